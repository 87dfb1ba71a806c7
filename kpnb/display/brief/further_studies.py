"""What to measure next: in two lines for a director, and with its figure and table in the report."""

import pandas as pd

from kpnb.analyses.brief.country import CountryBrief
from kpnb.analyses.brief.next_studies import LEAST_GAIN, Study
from kpnb.display import charts, text
from kpnb.display.section import section
from kpnb.inputs.messages import all_of, in_sentence, in_turn, listing
from kpnb.language import mark, tr

from .places import short_site_name

MOST_BARS = 8
INPUTS = {
    "size_methods": mark("Bias in size estimation methods"),
    "size_at_studied_sites": mark("Size at the sites studied"),
    "size_at_other_hotspots": mark("Size at other hotspots"),
    "hotspot_share": mark("Size outside hotspots"),
    "assay": mark("Recency assay parameters"),
    "incidence_at_surveyed_sites": mark("Sampling error in incidence"),
    "incidence_trend": mark("Trend in incidence"),
    "incidence_methods": mark("Bias in incidence methods"),
    "incidence_elsewhere": mark("Incidence at other hotspots"),
    "hiv_prevalence": mark("HIV prevalence"),
}
STUDIES = {
    "another_size_method": mark("A further size estimation method at the sites already studied"),
    "larger_survey": mark("A repeat survey of the same size at the same sites"),
    "hotspot_share": mark("A study of the population outside hotspots"),
    "survey_elsewhere": mark("A survey at new sites ({sites})"),
    "size_elsewhere": mark("A size estimate at new sites ({sites})"),
    "assay": mark("Calibration of the test for recent infection"),
    "incidence_trend": mark("Use of the national trend in new infections"),
    "add_recency": mark("Testing of the survey's blood samples for recent infection"),
    "add_repeat_tests": mark("Analysis of clinics' records of repeat HIV tests"),
}
_TO_COLLECT = {
    "sites": mark("size studies at some hotspots"),
    "frame": mark("a list of all hotspots, with size studies at enough of them"),
    "survey": mark("a survey at several hotspots, with tests for HIV and for recent infection"),
    "site_column": mark("the site of each survey participant"),
    "incidence": mark("tests for recent infection in a large enough survey"),
}


def _described(study: Study) -> str:
    return tr(STUDIES[study.name], sites=listing(map(short_site_name, study.sites)))


def _still_needed(result: CountryBrief) -> str:
    """What a national estimate of new infections lacks."""
    names = [name for name in _TO_COLLECT if name in result.missing or result.why_unusable(name)]
    if "sites" in names and "frame" not in names:
        names.insert(1, "frame")
    needs = [tr(_TO_COLLECT[name]) for name in names or ["incidence"]]
    return tr(
        "A national estimate of new infections needs {inputs}.",
        inputs=in_turn(needs) if len(needs) > 2 else all_of(needs),
    )


@section
def next_steps(result: CountryBrief) -> None:
    """The study that would narrow the range most, unless none would gain enough; or what a national estimate needs."""
    if not (next_studies := result.next_studies):
        text.say(_still_needed(result))
    elif next_studies.best:
        study = next_studies.best[0]
        text.say(
            tr(
                "Of the studies considered, {study} would narrow the range for new infections most, by about {gain:.0f}%.",
                study=in_sentence(_described(study)),
                gain=study.gain.value,
            )
        )
    else:
        text.say(
            tr(
                "None of the studies considered would narrow the range for new infections by {least}% or more.",
                least=LEAST_GAIN,
            )
        )


@section
def uncertainty(result: CountryBrief) -> None:
    """Each input's share of the uncertainty in new infections."""
    if not (next_studies := result.next_studies):
        return
    shares = sorted(
        ((tr(INPUTS[name]), share.value) for name, share in next_studies.shares.items()),
        key=lambda pair: -pair[1],
    )
    point = tr(
        "The largest source is {source}, at {share:.0f}%.",
        source=in_sentence(shares[0][0]),
        share=shares[0][1],
    )
    if len(shares) > MOST_BARS:
        shares[MOST_BARS - 1 :] = [(tr("Other sources"), sum(share for _, share in shares[MOST_BARS - 1 :]))]
    charts.bars(
        pd.DataFrame(shares, columns=["label", "value"]),
        title=tr("Sources of uncertainty in new infections"),
        axis=tr("Share of variance (%)"),
        point=point,
        close=True,
    )


@section
def studies(result: CountryBrief) -> None:
    """The studies that would gain enough to be advised."""
    if next_studies := result.next_studies:
        rows = [
            {tr("Study"): _described(study), tr("Expected narrowing (%)"): study.gain.value}
            for study in next_studies.worthwhile
        ]
        note = tr(
            "Narrowing is on the log scale. Studies that would gain under {least}% are not listed, and costs are not considered.",
            least=LEAST_GAIN,
        )
        text.table(
            rows, tr("Effect of further studies on the interval for new infections"), digits=0, notes=[note]
        )
