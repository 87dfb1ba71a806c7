"""A survey's recruitment diagnostics: the report's table, and the charts for the analyst."""

from kpnb.analyses.disclosure import Result
from kpnb.analyses.survey.diagnostics import Diagnostics
from kpnb.analyses.survey.outcomes import Outcome
from kpnb.analyses.survey.recruitment import (
    CONVERGENCE_TOLERANCE,
    MOST_DRAWN,
    STRONG_HOMOPHILY,
    Checks,
    Networks,
    Trees,
    named_sites,
)
from kpnb.analyses.survey.shares import SurveyShares
from kpnb.display import charts, headline, text
from kpnb.display.section import Section, section
from kpnb.inputs.messages import bracketed, in_sentence
from kpnb.language import lookup, mark, numeral, tr

MOST_CHARTED = 3  # outcomes; the rest have only their tables
NOT_ASSESSED = mark("Not assessed")


def _round(result: SurveyShares, when: str) -> tuple[str, Diagnostics]:
    """A round and its diagnostics. An empty name is the latest."""
    when = when or result.latest
    return when, result.diagnostics[when]


def _titled(title: str, when: str) -> str:
    return bracketed(title, when) if when else title


def _depth(summary: Trees) -> str:
    return tr("{deep:.0%} of participants were recruited in wave 4 or later.", deep=summary.deep)


def _weights(networks: Networks) -> str:
    return tr(
        "The median network size was {median:g}. The 10% of participants with the largest weights carried {share:.0%} of the total weight.",
        median=networks.median,
        share=networks.heaviest,
    )


def _verdict(answer: bool | None) -> str:
    if answer is None:
        return tr(NOT_ASSESSED)
    return tr("Yes") if answer else tr("No")


def _homophily(ratio: Result) -> str:
    if ratio is None:
        return tr(NOT_ASSESSED)
    return numeral(ratio.value, ".2f") if ratio else lookup(ratio.short)


def _rows(result: SurveyShares, outcome: Outcome, when: str) -> list[dict[str, object]]:
    """One round's rows: each site, and then all of them if there are several."""
    checks, samples = (
        result.diagnostics[when].by_outcome[outcome.name],
        result.by_round.get(when, result.sample),
    )
    cells = {
        site: (_verdict(at_site.converged), _verdict(at_site.bottleneck), at_site.homophily)
        for site, at_site in checks.by_site.items()
    }
    if len(cells) > 1:
        cells[""] = ("", "", checks.homophily)
    return [
        {
            **({tr("Round"): when} if when else {}),
            tr("Site"): headline.place(site) if site else tr("All"),
            tr("Seeds"): samples[site].seeds,
            tr("Waves"): samples[site].last_wave,
            tr("Convergence reached"): converged,
            tr("Bottleneck detected"): bottleneck,
            tr("Homophily"): _homophily(homophily),
        }
        for site, (converged, bottleneck, homophily) in cells.items()
    ]


def _table(result: SurveyShares, outcome: Outcome, *, with_notes: bool = True) -> None:
    """Show one outcome's diagnostics at each site, the latest round first."""
    notes = tr(
        "Convergence: the estimate moved by {points} percentage points or less over the last quarter of recruitment. Bottleneck: the seeds' recruitment chains differ by more than chance (p < 0.05). Homophily: pairs of recruiter and recruit with the same result, observed over expected; above {strong:g} is strong. A site with too few participants, or with fewer than five on either side of the result, is not assessed.",
        points=CONVERGENCE_TOLERANCE,
        strong=STRONG_HOMOPHILY,
    )
    text.table(
        [row for when in result.diagnostics for row in _rows(result, outcome, when)],
        tr("Recruitment diagnostics for {outcome}, by site", outcome=outcome.words),
        notes=[notes] if with_notes else [],
    )


@section
def summary(result: SurveyShares) -> None:
    """The report's diagnostics: the latest round's waves and weights, and one table for the first outcome."""
    facts = [_depth(result.trees)] if result.trees else []
    if result.networks:
        facts.append(_weights(result.networks))
    if facts and result.latest:
        text.say(tr("In {round}, {sentence}", round=result.latest, sentence=in_sentence(" ".join(facts))))
    elif facts:
        text.say(" ".join(facts))
    if result.by_outcome:
        _table(result, result.outcomes[0])


@section
def tables(result: SurveyShares) -> None:
    """A table of diagnostics for every outcome."""
    if result.by_outcome:
        for outcome in result.outcomes:
            _table(result, outcome, with_notes=outcome is result.outcomes[0])


@section
def trees(result: SurveyShares, when: str = "") -> None:
    """The recruitment trees of the round `when`, or of the latest, and how deep they go."""
    when, diagnostics = _round(result, when)
    if not (forest := diagnostics.trees):
        return
    if forest.layouts:
        charts.trees(forest.layouts, title=_titled(tr("Recruitment trees"), when), point=_depth(forest))
    else:
        text.say(_depth(forest))
    if not forest.complete:
        text.say(tr("Only the sites that fit within {most:,} participants are drawn.", most=MOST_DRAWN))


def _convergence(outcome: str, checks: Checks, when: str) -> None:
    """Show the running estimate, with its verdict."""
    if checks.unsettled is None:
        verdict = tr("Convergence could not be assessed.")
    elif checks.unsettled:
        verdict = tr(
            "The estimate did not converge in {sites}: it moved by more than {points} points over the last quarter of recruitment.",
            points=CONVERGENCE_TOLERANCE,
            sites=named_sites(checks.unsettled),
        )
    else:
        verdict = tr(
            "The estimate converged: it moved by {points} points or less over the last quarter of recruitment.",
            points=CONVERGENCE_TOLERANCE,
        )
    if checks.running.empty:
        text.say(verdict)
    charts.lines(
        checks.running.set_axis(["series", "label", "value"], axis=1),
        title=_titled(tr("Running estimate of {outcome}", outcome=outcome), when),
        x=tr("Participants so far, wave by wave"),
        axis=tr("Per cent"),
        point=verdict,
    )


def _bottlenecks(outcome: str, checks: Checks, when: str) -> None:
    """Show each large tree's estimate, with the verdict on bottlenecks."""
    if checks.split is None:
        verdict = tr("Bottlenecks could not be assessed.")
    elif checks.split:
        sites = ", ".join(
            named_sites([site]) + ("" if p is None else f" ({text.p_value(p)})")
            for site, p in checks.split.items()
        )
        verdict = tr(
            "The trees differ by more than chance in {sites}, which suggests a bottleneck.", sites=sites
        )
    else:
        verdict = tr(
            "The trees differ no more than chance would explain, so there is no sign of a bottleneck."
        )
    if len(checks.trees):
        title = tr(
            "Each large tree's estimate of {outcome}; larger circles are larger trees", outcome=outcome
        )
        charts.spread(
            checks.trees.set_axis(["label", "people", "value"], axis=1).replace({"label": {"": tr("All")}}),
            title=_titled(title, when),
            axis=tr("Per cent"),
            point=verdict,
        )
    else:
        text.say(verdict)


@section
def recruitment(result: SurveyShares, when: str = "") -> None:
    """Convergence, bottlenecks and homophily of the first outcomes, in the round `when` or the latest."""
    when, diagnostics = _round(result, when)
    if not diagnostics.by_outcome:
        return
    for outcome in result.outcomes[:MOST_CHARTED]:
        checks = diagnostics.by_outcome[outcome.name]
        _convergence(outcome.words, checks, when)
        _bottlenecks(outcome.words, checks, when)
        if checks.homophily:
            text.say(
                tr(
                    "Homophily for {outcome} is {times:.2f}: recruiter and recruit have the same result that many times as often as by chance. Above {strong:g} is strong.",
                    outcome=outcome.words,
                    times=checks.homophily.value,
                    strong=STRONG_HOMOPHILY,
                )
            )


@section
def network_sizes(result: SurveyShares, when: str = "") -> None:
    """The network sizes reported in the round `when`, or the latest, and how uneven their weights are."""
    when, diagnostics = _round(result, when)
    if networks := diagnostics.networks:
        title = _titled(tr("Reported network sizes"), when)
        charts.bars(networks.classes, title=title, axis=tr("Participants"), point=_weights(networks))
        if networks.classes.empty:
            text.say(_weights(networks))


def for_report(result: SurveyShares) -> list[tuple[str, Section]]:
    """The report's section of diagnostics, with its heading."""
    return [(tr("Recruitment diagnostics"), summary(result))]


def for_analyst(result: SurveyShares) -> list[tuple[str, Section]]:
    """The sections of the private page: every outcome's table, and then each round's charts, the latest first."""
    sections = [(tr("Recruitment diagnostics"), tables(result))]
    for when in result.diagnostics:
        sections += [
            (_titled(tr("Recruitment trees"), when), trees(result, when)),
            (_titled(tr("Convergence, bottlenecks and homophily"), when), recruitment(result, when)),
            (_titled(tr("Reported network sizes"), when), network_sizes(result, when)),
        ]
    return sections
