"""A survey's report: the order of its sections, its sliders and its methods."""

from kpnb.analyses.disclosure import Result
from kpnb.analyses.survey.shares import SurveyShares
from kpnb.display.dial import Dial
from kpnb.display.explorer import Explorer
from kpnb.display.report_parts import NEW_PARAGRAPH, ReportParts
from kpnb.display.section import Section, section
from kpnb.display.size import sspse
from kpnb.inputs.messages import all_of
from kpnb.inputs.readers.survey.needed_columns import READY_MADE
from kpnb.language import mark, tr

from . import (
    cells,
    indicators,
    intervals,
    key_findings,
    outcomes,
    participants,
    risk_factors,
    rounds,
    subgroups,
    weights,
)
from .cascade import cascade
from .cascade import methods as cascade_methods
from .key_findings import answer
from .outcomes import estimates as estimates
from .participants import sample
from .recruitment import for_analyst, for_report
from .recruitment import network_sizes as network_sizes
from .recruitment import recruitment as recruitment
from .recruitment import trees as trees
from .sheets import sheets


def explorers(result: SurveyShares) -> list[Explorer]:
    """The first outcome under another sampling fraction, and another smallest network size."""
    if not ((reweighting := result.what_if) and result.networks):
        return []
    typical = max(int(result.networks.median), 3)
    dials = {
        "sampling_fraction": Dial(
            tr("Share of the population surveyed (%)"),
            reweighting.sampling_fraction,
            0.1,
            0.9,
            0.1,
            percent=True,
        ),
        "smallest_network_size": Dial(
            tr("Smallest network size allowed"),
            reweighting.smallest_network_size,
            1,
            typical,
            max(typical // 5, 1),
        ),
    }

    def compare(**values: float) -> dict[str, Result]:
        moved = reweighting.compute(**values)
        return {
            tr("Successive sampling, with your sliders"): moved,
            "RDS-II": reweighting.rds_ii,
            tr("Unweighted"): reweighting.unweighted,
        }

    explorer = Explorer(
        compare,
        dials,
        title=tr(
            mark("The estimate of {outcome} over all rounds, under other assumptions")
            if result.by_round
            else mark("The estimate of {outcome}, under other assumptions"),
            outcome=result.outcomes[0].words,
        ),
        axis=key_findings.axis(result, result.outcomes[0]),
        point=tr("Both sliders even out the weights. They show how much the answer leans on them."),
        question=tr(
            "How much of the population must the survey reach before the estimate is two points above RDS-II?"
        ),
        sentence=mark(
            "If the survey reached {sampling_fraction:g}% of the population, and no network size is below {smallest_network_size:g}, the estimate is {first}."
        ),
    )
    return [explorer]


@section
def what_if(result: SurveyShares) -> None:
    """The sliders for the sampling fraction and the smallest network size, for a page with no kernel."""
    for explorer in explorers(result):
        explorer.sliders()


def in_full(result: SurveyShares) -> list[tuple[str, Section]]:
    """The sections of a report's results."""
    return [
        (tr("Sample characteristics"), sample(result) + participants.first_table(result)),
        (
            key_findings.totals(result, result.outcomes[0])[0],
            outcomes.first_outcome(result, chart=not key_findings.draws_every_site(result)),
        ),
        (subgroups.heading(result), subgroups.subgroups(result)),
        (risk_factors.heading(result), risk_factors.risk_factors(result)),
        (tr("Other indicators"), outcomes.other_outcomes(result) + subgroups.numbers(result)),
        (tr("HIV treatment cascade"), cascade(result)),
        (tr("Change between rounds"), rounds.change(result)),
        (tr("Indicators for Global AIDS Monitoring"), indicators.indicators(result)),
        (tr("Population size estimate"), sspse.sizes(result)),
    ]


def all_checks(result: SurveyShares) -> list[tuple[str, Section]]:
    """The sections of a report's checks."""
    return for_report(result)


def private_checks(result: SurveyShares) -> list[tuple[str, Section]]:
    """The charts that follow individual participants. The report has only their verdicts."""
    return [
        *for_analyst(result),
        (tr("Under other weights"), what_if(result)),
    ]


def methods(result: SurveyShares) -> list[str]:
    """The sentences of the methods paragraph."""
    whole, lines = result.latest_sample[""], key_findings.who(result)
    if whole.last_wave is not None:
        lines.append(
            tr(
                "The number of seeds was {seeds}, and the longest chain reached wave {wave}.",
                seeds=whole.seeds,
                wave=whole.last_wave,
            )
        )
    lines.append(weights.sentence(result.weights))
    if result.weights not in READY_MADE:
        rule = {
            "median": mark("Any missing network size was set to the site's median."),
            "max": mark("Any missing network size was set to the site's maximum."),
            "drop": mark("Participants without a network size were excluded."),
        }
        lines.append(tr(rule[result.missing_network_size]))
    if result.trees:
        lines.append(
            tr("Seeds were excluded from the estimates.") if result.drop_seeds else tr("Seeds were included.")
        )
    lines.append(tr("Missing answers were excluded from each denominator."))
    if result.coded:
        columns = all_of(tr('"{label}"', label=cells.column(result, name)) for name in result.coded)
        lines.append(tr("For {columns}, the code 1 was read as yes, and 0 as no.", columns=columns))
    lines += weights.pooling(result.sample_average, result.by_population)
    if result.by_population:
        lines.append(
            tr(
                "The totals carry the uncertainty of those populations, and stand for the surveyed sites only."
            )
            if result.uncertain_sizes
            else tr(
                "Those populations were taken as exact, and the totals stand for the surveyed sites only."
            )
        )
    lines += outcomes.site_comparison(result)
    lines += [NEW_PARAGRAPH, *intervals.methods(result), NEW_PARAGRAPH, *risk_factors.methods(result)]
    return [*lines, NEW_PARAGRAPH, *cascade_methods(result.cascade), *sspse.methods(result.from_order)]


REPORT = ReportParts(
    SurveyShares,
    answer=answer,
    in_full=in_full,
    methods=methods,
    all_checks=all_checks,
    explorers=explorers,
    sheets=sheets,
    private_checks=private_checks,
)
