"""The column of a survey that a user means when she names a subgroup, an outcome or a measure."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from kpnb.inputs.matching.reading import Reading
from kpnb.inputs.messages import InputError, key
from kpnb.inputs.tables.survey import DESIGN, HIV, INDICATOR_COLUMNS, MEASURES
from kpnb.inputs.values.declaration import NUMERIC, Column
from kpnb.language import tr


def group_columns(groups: Sequence[str], reading: Reading) -> dict[str, Column]:
    """The column behind each name to group by, which may be our name or the file's."""
    by_header = {key(header): name for name, header in reading.columns.items()}
    design = {key(n): c for c in (*DESIGN, HIV, MEASURES["chain"]) for n in (c.name, *c.aliases)}
    columns = {}
    for name in groups:
        known = design.get(key(by_header.get(key(name), name)))
        if known and known.kind == "id":
            raise InputError(
                tr(
                    "`{name}` identifies participants, so results cannot be grouped by it. Choose another column.",
                    name=name,
                )
            )
        exact = known and key(known.name) in (
            key(name),
            key(by_header.get(key(name), name)),
        )  # an alias may be a column of its own
        label = MEASURES[name].label if name in MEASURES else ""
        columns[name] = known if known and exact else Column(name, "category", skippable=True, label=label)
    return columns


def measure_column(name: str, reading: Reading, wanted: Mapping[str, Column]) -> Column:
    """The column behind a name whose numbers are to be averaged, which may be our name or the file's."""
    group_columns([name], reading)  # this refuses an id
    column_name = next(
        (mapped for mapped, header in reading.columns.items() if key(header) == key(name)), name
    )
    known = next((c for c in (*DESIGN, *MEASURES.values()) if key(c.name) == key(column_name)), None)
    if known is None or known.name in INDICATOR_COLUMNS:  # the user's may hold titres or scores
        return Column(name, "number", required=True, answers=True, skippable=True, averaged=True)
    if known.kind not in NUMERIC:
        raise InputError(
            tr("`measures` names `{name}`, which does not hold numbers. Name it in `outcome`.", name=name),
            settings=["measures", "outcome"],
        )
    return replace(wanted.get(known.name, known), required=True)
