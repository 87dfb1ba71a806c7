"""Whether a survey's recruitment went well: the words and charts."""

from kpnb.analyses.survey.recruitment import MOST_DRAWN, SETTLED, Checks
from kpnb.analyses.survey.shares import SurveyShares
from kpnb.display import charts, text
from kpnb.display.section import section
from kpnb.language import mark, tr

from .cells import IN_FULL


@section
def trees(result: SurveyShares) -> None:
    """The recruitment trees, and how deep they go."""
    if not (found := result.trees):
        return
    depth = (
        mark(
            "{deep:.0%} of participants are in wave 4 or later. Most women are close to a seed, so the choice of seeds may still shape the estimates."
        )
        if found.shallow
        else mark(
            "{deep:.0%} of participants are in wave 4 or later. Most of the sample is therefore far from the seeds."
        )
    )
    if found.layouts:
        charts.trees(found.layouts, title=tr("Recruitment trees"), point=tr(depth, deep=found.deep))
    else:
        text.say(tr(depth, deep=found.deep))
    if not found.complete:
        text.say(tr("Only the sites that fit within {most:,} participants are drawn.", most=MOST_DRAWN))


def _settled(own: Checks) -> str:
    if own.unsettled is None:
        return tr("The sample is too small to judge convergence.")
    message = (
        mark(
            "Over the last quarter of recruitment, the estimate moved by more than {points} points in {sites}. More waves might have changed it."
        )
        if own.unsettled
        else mark(
            "The estimate moved by {points} points or less over the last quarter of recruitment, so it had settled."
        )
    )
    return tr(message, points=SETTLED, sites=", ".join(site or tr("the survey") for site in own.unsettled))


def _convergence(outcome: str, own: Checks) -> None:
    if own.running.empty:
        text.say(_settled(own))
    charts.lines(
        own.running.set_axis(["series", "label", "value"], axis=1),
        title=tr("Running estimate of {outcome}", outcome=outcome),
        x=tr("Participants so far, wave by wave"),
        axis=tr("Per cent"),
        point=_settled(own),
    )


def _bottlenecks(outcome: str, own: Checks) -> None:
    if own.split is None:
        verdict = tr("There are too few large trees to look for a bottleneck.")
    elif own.split:
        sites = ", ".join(
            (site or tr("the survey")) + ("" if p is None else f" ({text.p_value(p)})")
            for site, p in own.split.items()
        )
        verdict = tr(
            "The trees differ by more than chance in {sites}. The network may hold separate groups, so the choice of seeds matters.",
            sites=sites,
        )
    else:
        verdict = tr(
            "The trees differ no more than chance would explain, so there is no sign of a bottleneck."
        )
    if len(own.trees):
        charts.spread(
            own.trees.set_axis(["label", "people", "value"], axis=1).replace({"label": {"": tr("All")}}),
            title=tr(
                "Each large tree's estimate of {outcome}; larger circles are larger trees", outcome=outcome
            ),
            axis=tr("Per cent"),
            point=verdict,
        )
    else:
        text.say(verdict)


@section
def recruitment(result: SurveyShares) -> None:
    """Convergence, bottlenecks and homophily, for the first outcomes. Any other's failure is among the notes."""
    for found in result.outcomes[:IN_FULL] if result.by_outcome else []:
        own = result.by_outcome[found.name]
        if result.is_to_send and len(result.outcomes) > 1:  # no chart's title says what the verdicts are of
            text.lead(tr("Checks of {outcome}.", outcome=found.words))
        if own.withheld:
            text.say(tr("The verdicts are withheld."))
            continue
        _convergence(found.words, own)
        _bottlenecks(found.words, own)
        if own.homophily:
            alike = (
                mark(
                    "Recruiter and recruit have the same HIV status {times:.2f} times as often as chance would give."
                )
                if found.is_hiv
                else mark(
                    'Recruiter and recruit give the same answer to "{name}" {times:.2f} times as often as chance would give.'
                )
            )
            verdict = (
                tr("That is strong homophily: long chains are needed, and intervals are wide.")
                if own.strong
                else tr("That is little enough for recruitment to mix the groups.")
            )
            text.say(f"{tr(alike, name=found.name, times=own.homophily.value)} {verdict}")
    if result.is_to_send and result.by_outcome:
        text.say(
            tr(
                "A site with fewer than five women on one side is not judged here. The charts behind these checks follow individual women, so the analyst keeps them, in private/checks.html."
            )
        )


@section
def network_sizes(result: SurveyShares) -> None:
    """The reported network sizes, and whether a few women carry the estimates."""
    if found := result.networks:
        facts = tr(
            "The median network size is {median:g}. The tenth of the sample with the largest weights carries {share:.0%} of all weight.",
            median=found.median,
            share=found.heaviest,
        )
        verdict = (
            tr("A few people drive the estimates: check their answers.")
            if found.uneven
            else tr("No small group dominates the estimates.")
        )
        point = f"{facts} {verdict}"
        charts.bars(found.classes, title=tr("Reported network sizes"), axis=tr("Participants"), point=point)
        if found.classes.empty:
            text.say(point)
