"""Whether a survey's recruitment went well: the words and charts."""

from kpnb.analyses.survey.recruitment import CONVERGENCE_TOLERANCE, MOST_DRAWN, Checks
from kpnb.analyses.survey.shares import SurveyShares
from kpnb.display import charts, text
from kpnb.display.section import section
from kpnb.language import mark, tr

from .cells import IN_FULL


@section
def trees(result: SurveyShares) -> None:
    """The recruitment trees, and how deep they go."""
    if not (summary := result.trees):
        return
    depth = (
        mark(
            "{deep:.0%} of participants are in wave 4 or later. Most women are close to a seed, so the choice of seeds may still shape the estimates."
        )
        if summary.shallow
        else mark(
            "{deep:.0%} of participants are in wave 4 or later. Most of the sample is therefore far from the seeds."
        )
    )
    if summary.layouts:
        charts.trees(summary.layouts, title=tr("Recruitment trees"), point=tr(depth, deep=summary.deep))
    else:
        text.say(tr(depth, deep=summary.deep))
    if not summary.complete:
        text.say(tr("Only the sites that fit within {most:,} participants are drawn.", most=MOST_DRAWN))


def _settled(checks: Checks) -> str:
    """The verdict on convergence."""
    if checks.unsettled is None:
        return tr("The sample is too small to judge convergence.")
    message = (
        mark(
            "Over the last quarter of recruitment, the estimate moved by more than {points} points in {sites}. More waves might have changed it."
        )
        if checks.unsettled
        else mark(
            "The estimate moved by {points} points or less over the last quarter of recruitment, so it had settled."
        )
    )
    return tr(
        message,
        points=CONVERGENCE_TOLERANCE,
        sites=", ".join(site or tr("the survey") for site in checks.unsettled),
    )


def _convergence(outcome: str, checks: Checks) -> None:
    """Show the running estimate, with its verdict."""
    if checks.running.empty:
        text.say(_settled(checks))
    charts.lines(
        checks.running.set_axis(["series", "label", "value"], axis=1),
        title=tr("Running estimate of {outcome}", outcome=outcome),
        x=tr("Participants so far, wave by wave"),
        axis=tr("Per cent"),
        point=_settled(checks),
    )


def _bottlenecks(outcome: str, checks: Checks) -> None:
    """Show each large tree's estimate, with the verdict on bottlenecks."""
    if checks.split is None:
        verdict = tr("There are too few large trees to look for a bottleneck.")
    elif checks.split:
        sites = ", ".join(
            (site or tr("the survey")) + ("" if p is None else f" ({text.p_value(p)})")
            for site, p in checks.split.items()
        )
        verdict = tr(
            "The trees differ by more than chance in {sites}. The network may hold separate groups, so the choice of seeds matters.",
            sites=sites,
        )
    else:
        verdict = tr(
            "The trees differ no more than chance would explain, so there is no sign of a bottleneck."
        )
    if len(checks.trees):
        charts.spread(
            checks.trees.set_axis(["label", "people", "value"], axis=1).replace({"label": {"": tr("All")}}),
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
    if not result.by_outcome:
        return
    for outcome in result.outcomes[:IN_FULL]:
        checks = result.by_outcome[outcome.name]
        if result.is_to_send and len(result.outcomes) > 1:  # no chart's title says what the verdicts are of
            text.lead(tr("Checks of {outcome}.", outcome=outcome.words))
        if checks.withheld:
            text.say(tr("The verdicts are withheld."))
            continue
        _convergence(outcome.words, checks)
        _bottlenecks(outcome.words, checks)
        if checks.homophily:
            alike = (
                mark(
                    "Recruiter and recruit have the same HIV status {times:.2f} times as often as chance would give."
                )
                if outcome.is_hiv
                else mark(
                    'Recruiter and recruit give the same answer to "{name}" {times:.2f} times as often as chance would give.'
                )
            )
            verdict = (
                tr("That is strong homophily: long chains are needed, and intervals are wide.")
                if checks.strong
                else tr("That is little enough for recruitment to mix the groups.")
            )
            text.say(f"{tr(alike, name=outcome.name, times=checks.homophily.value)} {verdict}")
    if result.is_to_send:
        text.say(
            tr(
                "A site with fewer than five women on one side is not judged here. The charts behind these checks follow individual women, so the analyst keeps them, in private/checks.html."
            )
        )


@section
def network_sizes(result: SurveyShares) -> None:
    """The reported network sizes, and whether a few women carry the estimates."""
    if networks := result.networks:
        facts = tr(
            "The median network size is {median:g}. The tenth of the sample with the largest weights carries {share:.0%} of all weight.",
            median=networks.median,
            share=networks.heaviest,
        )
        verdict = (
            tr("A few people drive the estimates: check their answers.")
            if networks.uneven
            else tr("No small group dominates the estimates.")
        )
        point = f"{facts} {verdict}"
        charts.bars(
            networks.classes, title=tr("Reported network sizes"), axis=tr("Participants"), point=point
        )
        if networks.classes.empty:
            text.say(point)
