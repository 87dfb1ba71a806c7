"""A director's limitations hold no technical term, and every other report keeps them."""

import re
from string import Formatter

from kpnb.cautions import CautionKind, Weight, households, programme, recruitment, survey, venues
from kpnb.cautions.catalogue import KINDS
from kpnb.cautions.plain import PLAIN
from kpnb.display.advice import advice

TECHNICAL = re.compile(
    r"incidence|interval|chains?\b|seeds?\b|waves?\b|bottleneck|convergence|homophily|cluster|weight|network"
    r"|\bpool|capture|sampl(ing|e\b)|prior\b|cascade|seroconver|calibrat|parameter|false recent|mean duration"
    r"|antiretroviral|unique object|\bids?\b|outcome|imputed|stratif",
    re.IGNORECASE,
)
# A brief has no household survey, venue count or calibration, and no estimate pooled over the survey's sites.
NOT_IN_A_BRIEF = [
    *(
        kind
        for subject in (households, venues)
        for kind in vars(subject).values()
        if isinstance(kind, CautionKind)
    ),
    *(programme.EXAMPLE_TARGETS, programme.NOT_FITTED, programme.TARGETS_MISSED, programme.ON_BOUND),
    *(survey.POOLED_BY_SAMPLE, survey.LARGE_PLACE_LEFT_OUT, survey.SITES_DIFFER, survey.SMALL_SITE_MAGNIFIED),
]


def fields(message):
    return {name for _, name, _, _ in Formatter().parse(message) if name}


def test_no_limitation_of_a_brief_holds_a_technical_term():
    elsewhere = {kind.key for kind in NOT_IN_A_BRIEF}
    technical = [
        (name, sentence)
        for name, kind in KINDS.items()
        if kind.weight > Weight.NOTE and kind.key not in elsewhere
        for sentence in (kind.advice.problem, kind.advice.direction)
        if TECHNICAL.search(re.sub(r"{.*?}", "", PLAIN.get(sentence, sentence)))
    ]
    assert technical == []


def test_plain_wording_needs_no_value_that_its_caution_lacks():
    assert [plain for sentence, plain in PLAIN.items() if not fields(plain) <= fields(sentence)] == []


def test_other_reports_keep_the_fields_term():
    caution = recruitment.BOTTLENECK(sites="North", outcome="HIV prevalence")
    assert "bottleneck" in advice(caution).problem
    assert (
        advice(caution, plain=True).problem
        == "In North, the survey reached separate groups with different HIV levels."
    )
