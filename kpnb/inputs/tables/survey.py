"""The tables of a survey: its participants, and the laboratory results that are joined to them."""

from dataclasses import replace

from kpnb.inputs.values.declaration import Column
from kpnb.language import mark

from .declaration import DeclaredTable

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
    label=mark("each woman's id"),
)
SITE = Column("site", "label", ("site_name", "district"), label=mark("the site"))
HIV = Column("hiv", "binary", ("hiv_status", "hiv_result", "vih"), label=mark("the HIV result"))
ISSUED = [Column(f"coupon_{i}", "id") for i in range(1, 21)]
DESIGN = [
    ID,
    SITE,
    Column("survey", "label", label=mark("the round of the survey")),
    Column("recruiter_id", "id", ("recruiter",), label=mark("her recruiter's id")),
    Column("coupon", "id", ("own_coupon",), label=mark("the coupon that she came with")),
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
CLUSTER = Column("cluster", "id", ("cluster_id", "psu", "venue_id", "grappe"))
STRATUM = Column("stratum", "label", ("strata", "strate", "estrato"), label=mark("the stratum"))
_ASKED_OF_SOME = Column("", "binary", skippable=True, skips_expected=True)
CARE = (
    replace(
        _ASKED_OF_SOME,
        name="aware",
        aliases=("known_positive", "aware_of_status"),
        label=mark("whether she knew of her HIV"),
    ),
    replace(
        _ASKED_OF_SOME,
        name="on_art",
        aliases=("on_arv", "on_treatment", "currently_on_art"),
        label=mark("whether she is on treatment"),
    ),
    replace(
        _ASKED_OF_SOME,
        name="arv_detected",
        aliases=("art_detected",),
        choices={"yes": ("detected", "detectable"), "no": ("not detected", "undetected", "undetectable")},
        label=mark("whether treatment was found in her blood"),
    ),
    replace(_ASKED_OF_SOME, name="tested_last_year"),
    Column("condom_last_client", "binary", skippable=True),
    Column("prevention_services", "count", high=20, answers=True, skippable=True),
)
MEASURES = {
    c.name: c
    for c in (
        Column(
            "network_size",
            "number",
            ("degree", "network_size_variable"),
            answers=True,
            label=mark("her network size"),
        ),
        Column("chain", "id", ("seed_id",), label=mark("her chain of recruitment")),
        CLUSTER,
        STRATUM,
        Column("site_type", "label"),
        Column("age", "number", low=5, high=110, answers=True, label=mark("her age")),
        Column(
            "age_first_sold",
            "number",
            low=1,
            high=110,
            answers=True,
            label=mark("her age when she first sold sex"),
        ),
        HIV,
        Column(
            "odn",
            "lab",
            ("lag_odn",),
            high=20,
            low=-0.5,
            answers=True,
            skippable=True,
            label=mark("the ODn of the recency test"),
        ),
        Column(
            "viral_load",
            "lab",
            LOADS,
            answers=True,
            skippable=True,
            skips_expected=True,
            label=mark("the viral load"),
        ),
        Column(
            "recent",
            "binary",
            ("recency", "recent_infection"),
            choices=RECENT,
            skippable=True,
            unless=("odn", "viral_load"),
            label=mark("whether the infection is recent"),
        ),
        Column(
            "days_since_negative_test",
            "number",
            answers=True,
            skippable=True,
            label=mark("the days since her last negative test"),
        ),
        Column(
            "weight",
            "number",
            ("weights", "sampling_weight", "survey_weight", "rds_weight", "wt"),
            label=mark("the survey weight"),
        ),
        Column("used_service", "binary", label=mark("whether she used the service")),
        Column("got_object", "binary", label=mark("whether she got the object")),
        Column("interview_date", "date", DATES, label=mark("the date of her interview")),
        *CARE,
    )
}
# Each question's required columns and its optional ones, apart from those that the weights need.
COLUMNS_BY_QUESTION: dict[str, tuple[list[str], list[str]]] = {
    "shares": ([], []),
    "age": (["age", "hiv"], ["age_first_sold", "site_type"]),
    "recency": (["hiv"], ["chain", "age", "odn", "viral_load", "recent", "days_since_negative_test"]),
    "size": ([], ["used_service", "got_object"]),
}

SURVEY = DeclaredTable("survey", mark("the survey"), columns=(*DESIGN, *MEASURES.values()))
LABORATORY = DeclaredTable("join", mark("laboratory results"), columns=SURVEY.columns)
