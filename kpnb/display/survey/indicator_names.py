"""What the steps of the cascade and the indicators are called."""

from kpnb.analyses.survey.tables import Statistic
from kpnb.inputs.tables.indicators import INDICATORS
from kpnb.language import mark, tr

STEPS = {
    "aware": mark("Aware of HIV status, among those with HIV"),
    "on_art": mark("On ART, among those aware"),
    "suppressed": mark("Viral load suppression, among those on ART"),
}
_NAMES = {
    **{
        (quantity, step): name for quantity in ("cascade", "cascade_reported") for step, name in STEPS.items()
    },
    ("cascade_overall", "aware"): STEPS["aware"],
    ("cascade_overall", "on_art"): mark("On ART, among those with HIV"),
    ("cascade_overall", "suppressed"): mark("On ART and virally suppressed, among those with HIV"),
    ("viral_suppression", ""): mark("Viral load suppression, among those with HIV"),
    **{("indicator", indicator.name): indicator.label for indicator in INDICATORS},
    ("indicator", "on_art"): mark("On ART (self-report or blood test), among those with HIV"),
    ("indicator", "on_art_reported"): mark("On ART (self-report), among those with HIV"),
    ("cascade_reported", "suppressed"): mark("Viral load suppression, among those reporting ART"),
}


def plain_name(statistic: Statistic) -> str:
    """The name of a step of the cascade or of an indicator. An empty string for any other statistic."""
    name = _NAMES.get((statistic.quantity, statistic.answer))
    return tr(name) if name else ""


def name_of(statistic: Statistic) -> str:
    """The same, for a table whose headings do not say that a step is self-reported."""
    if statistic.quantity == "cascade_reported" and statistic.answer != "suppressed":
        return tr("{indicator} (self-reported)", indicator=plain_name(statistic))
    return plain_name(statistic)
