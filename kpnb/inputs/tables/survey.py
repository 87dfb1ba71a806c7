"""The columns that a survey may have, and which of them a user's name means."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from kpnb.inputs.matching.table import Reading
from kpnb.inputs.messages import InputError, key
from kpnb.inputs.readers.survey.design import CLUSTER, STRATUM
from kpnb.inputs.readers.survey.optional_columns import CARE
from kpnb.inputs.values.columns import NUMERIC, Column
from kpnb.language import tr

ID = Column(
    "id",
    "id",
    (
        "participant_id",
        "respondent_id",
        "pid",
        "study_id",
        "subject_id",
        "ptid",
        "id_participant",
        "record_id",
    ),
)
SITE = Column("site", "label", ("site_name", "district"))
HIV = Column("hiv", "binary", ("hiv_status", "hiv_result", "vih"))
ISSUED = [Column(f"coupon_{i}", "id") for i in range(1, 21)]
DESIGN = [
    ID,
    SITE,
    Column("survey", "label"),
    Column("recruiter_id", "id", ("recruiter",)),
    Column("coupon", "id", ("own_coupon",)),
    *ISSUED,
]
LOADS = (
    "vl",
    "charge_virale",
    "carga_viral",
    *(
        form.format(name)
        for name in ("viral_load", "vl")
        for form in ("log_{}", "log10_{}", "{}_log", "{}_log10")
    ),
)
DATES = (
    *(
        form.format(name)
        for name in ("interview", "enrolment", "enrollment", "visit")
        for form in ("{}_date", "date_{}", "date_of_{}")
    ),
    *(f"date_{of}{name}" for name in ("entretien", "enquete") for of in ("", "d_", "de_l_")),
    *(f"{date}_{of}entrevista" for date in ("data", "fecha") for of in ("", "da_", "de_")),
)
RECENT = {
    "yes": ("recent", "recent infection", "recente", "reciente"),
    "no": (
        "not recent",
        "non-recent",
        "long-term",
        "long-term infection",
        "long-standing",
        "LT",
        "established",
        "ancienne",
        "antiga",
    ),
}
MEASURES = {
    c.name: c
    for c in (
        Column("network_size", "number", ("degree", "network_size_variable"), answers=True),
        Column("chain", "id", ("seed_id",)),
        CLUSTER,
        STRATUM,
        Column("site_type", "label"),
        Column("age", "number", low=5, high=110, answers=True),
        Column("age_first_sold", "number", low=1, high=110, answers=True),
        HIV,
        Column("odn", "lab", ("lag_odn",), high=20, low=-0.5, answers=True, skippable=True),
        Column("viral_load", "lab", LOADS, answers=True, skippable=True, skips_expected=True),
        Column(
            "recent",
            "binary",
            ("recency", "recent_infection"),
            choices=RECENT,
            skippable=True,
            unless=("odn", "viral_load"),
        ),
        Column("days_since_negative_test", "number", answers=True, skippable=True),
        Column("weight", "number", ("weights", "sampling_weight", "survey_weight", "rds_weight", "wt")),
        Column("used_service", "binary"),
        Column("got_object", "binary"),
        Column("interview_date", "date", DATES),
        *CARE,
    )
}


def group_columns(groups: Sequence[str], reading: Reading) -> dict[str, Column]:
    """The column behind each name to group by, which may be our name or the file's."""
    ours = {key(theirs): name for name, theirs in reading.columns.items()}
    design = {key(n): c for c in (*DESIGN, HIV, MEASURES["chain"]) for n in (c.name, *c.aliases)}
    found = {}
    for name in groups:
        known = design.get(key(ours.get(key(name), name)))
        if known and known.kind == "id":
            raise InputError(
                tr(
                    "`{name}` identifies participants, so results cannot be grouped by it. Choose another column.",
                    name=name,
                )
            )
        exact = known and key(known.name) in (
            key(name),
            key(ours.get(key(name), name)),
        )  # an alias may be a column of its own
        found[name] = known if known and exact else Column(name, "category", skippable=True)
    return found


def measure_column(name: str, reading: Reading, wanted: Mapping[str, Column]) -> Column:
    """The column behind a name whose numbers are to be averaged, which may be our name or the file's."""
    group_columns([name], reading)  # this refuses an id
    ours = next((own for own, theirs in reading.columns.items() if key(theirs) == key(name)), name)
    known = next((c for c in (*DESIGN, *MEASURES.values()) if key(c.name) == key(ours)), None)
    if known is None:
        return Column(name, "number", required=True, answers=True, skippable=True, averaged=True)
    if known.kind not in NUMERIC:
        raise InputError(
            tr("`measures` names `{name}`, which does not hold numbers. Name it in `outcome`.", name=name)
        )
    return replace(wanted.get(known.name, known), required=True)
