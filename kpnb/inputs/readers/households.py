"""A household survey, and the groups of known size that it asked about."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from kpnb.inputs import tables
from kpnb.inputs.matching.form_exports import set_aside_repeats
from kpnb.inputs.matching.headers import missing_column
from kpnb.inputs.matching.layout import Sheet
from kpnb.inputs.matching.read_table import read_table
from kpnb.inputs.matching.reading import PLACE_LABELS
from kpnb.inputs.matching.subtotals import set_aside_subtotals
from kpnb.inputs.matching.table import Matches, Reading, Table
from kpnb.inputs.messages import InputError, key
from kpnb.inputs.tables.households import KNOWN, NEUTRAL_NAMES
from kpnb.inputs.values.declaration import Column, When
from kpnb.language import mark, tr
from kpnb.populations import FSW

from .denominators import denominator_sex
from .survey.design import number_clusters

NOT_A_COUNT = (97, 98, 99, 888, 997, 998, 999, 9998, 9999)  # nobody counts just so many acquaintances


def read_known_groups(path: str | Path, reading: Reading | None = None) -> Table:
    """Read the groups of known size that a network scale-up survey asked about.

    Parameters
    ----------
    path : str or pathlib.Path
        A file with the columns ``group``, which names a column of the household survey, and ``size``, in
        people.
    reading : Reading, optional
        The user's names, codes, sheet and encoding. Give the same one for every file of an analysis.

    Returns
    -------
    Table
        Its frame has one row for each group.
    """
    adjust = partial(set_aside_subtotals, amounts=["size"], name="group")
    table = read_table(path, "known_groups", tables.KNOWN_GROUPS.columns, reading, adjust=adjust)
    names = table.frame["group"].map(key)
    table.refuse(
        names.duplicated(keep=False),
        "group",
        tr("these rows repeat the same {columns}. Keep one.", columns="group"),
    )
    reserved = {
        key(name) for column in tables.HOUSEHOLD.columns for name in (column.name, *column.aliases)
    } | {*PLACE_LABELS, *map(key, NEUTRAL_NAMES.values())}
    table.refuse(
        names.isin(reserved),
        "group",
        tr("this column has another meaning in a household survey. Rename it in both files."),
    )
    return table


def _for_population(column: Column, reading: Reading) -> Column:
    """A column under its names for this key population. One survey may ask about several populations."""
    if column.name not in NEUTRAL_NAMES:
        return column
    neutral, code = NEUTRAL_NAMES[column.name], reading.key_population.code
    own = neutral.replace("members", code).replace("member", code)
    if reading.key_population == FSW and neutral not in {*reading.columns, *reading.codes}:
        return replace(column, aliases=(neutral, own))
    return replace(column, name=neutral, aliases=(own,))


def read_household(
    path: str | Path, reading: Reading | None = None, *, known_groups: Table | None = None
) -> Table:
    """Read a household survey, for network scale-up or a direct estimate.

    Parameters
    ----------
    path : str or pathlib.Path
        A file with one row for each respondent, and ``known_members`` or ``is_member``. For female sex
        workers, those may be called ``known_sex_workers`` and ``sold_sex``, as they always are in the frame. It may
        have ``sex``, ``weight``, ``cluster`` and ``stratum``.
    reading : Reading, optional
        The user's names, codes, sheet and encoding. Give the same one for every file of an analysis.
    known_groups : Table, optional
        The result of `read_known_groups`. The file then needs ``known_members``, and a column for each
        group with the number of its members whom the respondent knows.

    Returns
    -------
    Table
        Its frame has a column ``known:GROUP`` for each known group, and numbers the clusters and strata. If
        the file has weights, respondents without one above zero are left out.
    """
    reading = (reading or Reading()).of("household")
    groups = list(known_groups.frame["group"]) if known_groups else []
    declared = {column.name: _for_population(column, reading) for column in tables.HOUSEHOLD.columns}
    known, member = declared[KNOWN.name].name, declared["sold_sex"].name
    declared[KNOWN.name] = replace(declared[KNOWN.name], required=bool(groups))
    needs_sex = bool(denominator_sex(reading.key_population))
    declared["sex"] = replace(declared["sex"], asked=When(has=(member,)) if needs_sex else None)
    columns = [*declared.values(), *(replace(KNOWN, name=group, required=True, label="") for group in groups)]

    def adjust(sheet: Sheet, matches: Matches) -> None:
        if not {known, member} & set(matches):
            lacking = known if groups or known in reading.columns else member
            raise missing_column(lacking, Path(path).name, sheet.header, reading.columns.get(lacking))
        if not (member in matches and needs_sex) and "sex" in matches:
            del matches["sex"]
            reading.used |= {("columns", "sex"), ("codes", "sex")}
        set_aside_repeats(sheet, matches)

    table = read_table(path, "household", columns, reading, adjust=adjust)
    in_frame = {known: KNOWN.name, member: "sold_sex"}
    table.headers = {in_frame.get(name, name): header for name, header in table.headers.items()}
    table.frame = frame = table.frame.rename(columns=in_frame)
    table.columns = tables.HOUSEHOLD.columns
    for name in (name for name in (KNOWN.name, *groups) if name in frame):
        coded = frame[name].isin(NOT_A_COUNT)
        table.caution(
            coded, tr("a likely code for missing, such as {code}, was read as missing.", code=99), column=name
        )
        frame[name] = frame[name].mask(coded)
    if "sold_sex" in frame and frame["sold_sex"].min() == 1:
        raise InputError(
            tr(
                "{file}, column `{column}`: nobody says no. Write no for each respondent who answered no, and leave the cell empty only where there is no answer.",
                file=table.path.name,
                column=table.headers["sold_sex"],
            ),
            file=table.path.name,
        )
    if "cluster" in frame or "stratum" in frame:
        frame["cluster"], frame["stratum"] = number_clusters(table)
    table.frame = frame.rename(columns={g: f"known:{g}" for g in groups})
    if "weight" in frame:
        table.refuse(
            frame["weight"].notna() & ~(frame["weight"] > 0).any() | frame["weight"].isna().all(),
            "weight",
            tr("nobody has a weight above zero. Fill it in, or delete the column."),
        )
        table.leave_out(~(frame["weight"] > 0), mark("No weight"))
    return table
