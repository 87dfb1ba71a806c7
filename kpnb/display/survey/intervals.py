"""The methods paragraph's sentences on how a survey's intervals were made."""

from kpnb.analyses.survey.shares import SurveyShares
from kpnb.language import mark, tr

TREE_CORRELATION = mark(
    "Confidence intervals (95% CI) allow for peer recruitment through a model of the correlation along each site's recruitment chains, averaged over its parameters by restricted likelihood."
)
_WILSON = mark(
    "For proportions, Wilson intervals were calculated at the effective sample size, and widened to cover the interval around the model's mean."
)


def _resampled(result: SurveyShares) -> list[str]:
    """The sentences on a bootstrap, and on the linearised interval of a survey without recruiters."""
    if result.venues:
        interval = mark(
            "Wilson 95% confidence intervals (CI) were calculated at the effective sample size, from a linearised variance with venues as clusters within sites and any strata. A stratum with one venue was merged with another."
        )
    elif not result.trees:
        interval = mark(
            "Wilson 95% confidence intervals (CI) were calculated at the effective sample size, from a linearised variance with any recruitment chains as clusters within sites and any strata."
        )
    elif result.by_tree:
        interval = mark(
            "Confidence intervals (95% CI) are percentiles of a tree bootstrap with {replicates:,} replicates, each counted by its total weight."
        )
    else:
        interval = mark(
            "Confidence intervals (95% CI) come from a bootstrap that simulates recruitment along the observed trees, with {replicates:,} replicates."
        )
    lines = [tr(interval, replicates=result.n_boot)]
    if result.has("flat_bootstrap"):
        lines.append(tr("Where the replicates did not vary, Wilson's interval was used."))
    if result.by_round or result.levels or result.measures or result.cascade or result.age:
        shared = (
            mark(
                "Subgroups and other tables share one resampling of the whole survey's trees, with {replicates:,} replicates."
            )
            if result.trees
            else mark(
                "Subgroups and other tables share one Rao-Wu bootstrap of the whole survey's clusters, with {replicates:,} replicates."
            )
        )
        lines.append(tr(shared, replicates=result.shared_replicates))
        lines.append(
            tr(
                "In those tables, no interval of a proportion is narrower than for independent participants with the same weights, unless both categories occur in many clusters."
            )
        )
    return lines


def methods(result: SurveyShares) -> list[str]:
    """The sentences on the intervals of proportions, differences and quantiles, and on the diagnostics."""
    lines = [tr(TREE_CORRELATION), tr(_WILSON)] if result.modelled else _resampled(result)
    if result.by_round:
        lines.append(tr("Each round was weighted and analysed separately."))
    if result.by_round or result.levels:
        lines.append(
            tr(
                "Confidence intervals for differences used Newcombe's method, allowing for the survey design; p-values were not adjusted for multiple comparisons."
            )
        )
    if result.measures:
        lines.append(
            tr("Medians and quartiles were read from the cumulative weights, with Woodruff intervals.")
        )
    if result.by_outcome:
        lines.append(tr("Recruitment was assessed at each site for convergence, bottlenecks and homophily."))
    return lines
