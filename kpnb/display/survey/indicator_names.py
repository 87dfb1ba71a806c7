"""What the steps of the cascade and the indicators are called."""

from kpnb.analyses.survey.tables import Statistic
from kpnb.language import mark, tr

_NAMES = {
    ("cascade", "aware"): mark("Know that they have HIV"),
    ("cascade", "on_art"): mark("Treated, of those who know"),
    ("cascade", "suppressed"): mark("Suppressed, of those treated"),
    ("cascade_overall", "aware"): mark("Know, of all with HIV"),
    ("cascade_overall", "on_art"): mark("Treated, of all with HIV"),
    ("cascade_overall", "suppressed"): mark("Treated and suppressed, of all with HIV"),
    ("cascade_reported", "aware"): mark("Say that they know, of all with HIV"),
    ("cascade_reported", "on_art"): mark("Say that they are treated, of those who say that they know"),
    ("cascade_reported", "suppressed"): mark("Suppressed, of those who say that they are treated"),
    ("viral_suppression", ""): mark("Suppressed, of all with HIV and a viral load"),
    ("indicator", "hiv_prevalence"): mark("HIV prevalence"),
    ("indicator", "knows_status"): mark("Know their HIV status"),
    ("indicator", "on_art"): mark("Treated, of all with HIV"),
    ("indicator", "viral_suppression"): mark("Suppressed, of all with HIV and a viral load"),
    ("indicator", "condom_use"): mark("Used a condom with the last client"),
    ("indicator", "prevention"): mark("Had two or more prevention services in three months"),
}


def name_of(statistic: Statistic) -> str:
    """The name of a step of the cascade or of an indicator. An empty string for any other statistic."""
    name = _NAMES.get((statistic.quantity, statistic.answer))
    return tr(name) if name else ""
