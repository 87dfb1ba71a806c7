"""The diagnostics of respondent-driven sampling: trees, convergence, bottlenecks, homophily and network sizes."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from kpnb import methods
from kpnb.analyses import disclosure
from kpnb.analyses.disclosure import SMALL, SMALL_GROUP, Result, Withheld, conceal
from kpnb.analyses.disclosure.views.rounding import rounded
from kpnb.analyses.disclosure.views.rules import DECIMAL_FROM, has_few_on_a_side
from kpnb.analyses.labels import label
from kpnb.cautions.recruitment import (
    BOTTLENECK,
    BOTTLENECK_NOTE,
    HOMOPHILY,
    HOMOPHILY_NOTE,
    UNCHECKED,
    UNCHECKED_NOTE,
    UNSETTLED,
    UNSETTLED_NOTE,
)
from kpnb.inputs.messages import all_of, bracketed, listing
from kpnb.language import tr
from kpnb.methods import RdsDesign
from kpnb.methods.estimate import SIGNIFICANCE_LEVEL, Rng

from .outcomes import Outcome

CONVERGENCE_TOLERANCE = 2  # the points by which an estimate may move over the last quarter of recruitment
STRONG_HOMOPHILY = 1.3  # homophily above this slows the mixing of groups
DEEP_WAVE = 4  # from this wave on, a participant is far from the seed
HEAVIEST_TENTH_LIMIT = 0.35  # the share of all weight that the heaviest tenth of the sample may carry
MOST_DRAWN = 3000  # participants, in the chart of recruitment trees


@dataclass(frozen=True)
class Trees:
    """The layout of each site's trees that may be drawn, and the share of participants in deep waves."""

    layouts: dict[str, pd.DataFrame]
    complete: bool  # no site was left out for want of room
    deep: float

    @property
    def shallow(self) -> bool:
        """Whether most participants are close to a seed."""
        return self.deep < 0.5


def trees(design: RdsDesign) -> Trees:
    """The recruitment trees, without ids or outcomes."""
    fits = np.cumsum([len(rows) for rows in design.sites.values()]) <= MOST_DRAWN
    layouts = {
        site: methods.tree_layout(design.forest.subset(rows))
        for (site, rows), fit in zip(design.sites.items(), fits, strict=True)
        if fit and len(rows) >= SMALL
    }
    return Trees(layouts, bool(fits.all()), float((design.forest.wave >= DEEP_WAVE).mean()))


@dataclass(frozen=True)
class SiteChecks:
    """One outcome's verdicts at one site. Each is `None` where it could not be judged."""

    converged: bool | None
    bottleneck: bool | None
    homophily: Result


@dataclass(frozen=True)
class Checks:
    """The checks for one outcome, without the sites and trees that are withheld.

    `unsettled` and `split` hold the sites that failed, and are `None` where none could be checked.
    """

    running: pd.DataFrame
    trees: pd.DataFrame
    unsettled: list[str] | None
    split: Mapping[str, float | None] | None  # with the p-value of each, unless it is to be sent
    homophily: Result
    withheld: bool = False  # at every site, a verdict could show where a few participants are
    by_site: Mapping[str, SiteChecks] = field(default_factory=dict)

    @property
    def strong(self) -> bool:
        """Whether participants mostly recruit others like themselves."""
        return bool(self.homophily and self.homophily.value > STRONG_HOMOPHILY)


def _homophily(found: Outcome, design: RdsDesign, sites: list[str], *, to_send: bool) -> Result:
    """The homophily at these sites. To send, it is rounded, and withheld where it rests on few pairs."""
    members = {site: design.sites[site] for site in sites}
    ratio = methods.homophily(found.column, replace(design, sites=members))
    if not (to_send and ratio):
        return ratio
    rows = np.concatenate(list(members.values()))
    answers = found.column.iloc[rows]
    few_pairs = answers[design.weights[rows] > 0].count() < DECIMAL_FROM
    return conceal(rounded(ratio, 2), few_pairs or has_few_on_a_side(answers.value_counts()))


def checks(found: Outcome, design: RdsDesign, *, to_send: bool = False, rng: Rng = None) -> Checks:
    """Check one outcome for convergence, bottlenecks and homophily.

    Each step of a running estimate is a group of its own, so the steps that are drawn are too large to
    count as small. Whether the estimate settled is judged on finer ones. Checks that are `to_send` have their
    verdicts alone, and none for a site where so few are on a side that a verdict would say where they are.
    """
    in_focus, secret = found.in_focus.where(design.weights > 0), found.secret

    def without_secret_sites(rows: pd.DataFrame) -> pd.DataFrame:
        return rows[~rows["site"].isin(secret)]

    # Whether a check passed gives no share back, so it may be said of any site that is not small itself.
    small = {
        site
        for site in secret
        if site in design.sites and in_focus.iloc[design.sites[site]].count() < SMALL_GROUP
    }
    counts_by_site = {
        site: [(in_focus.iloc[rows] == side).sum() for side in (0, 1)] for site, rows in design.sites.items()
    }
    one_sided = {site for site, counts in counts_by_site.items() if min(counts) < SMALL} if to_send else set()
    withheld = one_sided == set(design.sites) and small != set(design.sites)
    small |= one_sided
    fine_steps = methods.convergence(in_focus, design).query("site not in @small")
    by_tree, p_values = methods.bottlenecks(in_focus, design, rng=rng)
    seeds_by_site = [set(design.forest.seed[rows]) for rows in design.sites.values()]
    by_tree = without_secret_sites(by_tree).drop(
        disclosure.withheld(disclosure.tally(design.forest.seed, in_focus), seeds_by_site), errors="ignore"
    )
    by_size = by_tree.assign(order=pd.factorize(by_tree["site"])[0]).sort_values(
        ["order", "people", "per_cent"]
    )
    running = without_secret_sites(methods.convergence(in_focus, design, step=SMALL_GROUP))
    drift = methods.drift(fine_steps[fine_steps.groupby("site")["people"].transform("size") >= 4])
    p_values = {site: p for site, p in p_values.items() if site not in small}
    sites = [site for site, rows in design.sites.items() if design.weights[rows].any() or not to_send]
    at_sites = {
        site: conceal(_homophily(found, design, [site], to_send=to_send), site in secret or site in small)
        for site in sites
    }
    homophily = conceal(_homophily(found, design, sites, to_send=to_send), "" in secret)
    if to_send and any(isinstance(ratio, Withheld) for ratio in at_sites.values()):
        # The whole, less the other sites, would give a withheld one back.
        at_sites = {site: conceal(ratio, True) for site, ratio in at_sites.items()}
    if len(sites) == 1:
        at_sites = dict.fromkeys(sites, homophily)
    by_site = {
        site: SiteChecks(
            converged=bool(drift[site] <= CONVERGENCE_TOLERANCE) if site in drift.index else None,
            bottleneck=p_values[site] < SIGNIFICANCE_LEVEL if site in p_values else None,
            homophily=at_sites[site],
        )
        for site in sites
    }
    exact = Checks(
        running=running[running.duplicated("site", keep=False)],  # one point makes no line
        trees=by_size.drop(columns="order"),  # the order of the trees would follow that of the file
        unsettled=list(drift.index[drift > CONVERGENCE_TOLERANCE]) if len(drift) else None,
        split={site: p for site, p in p_values.items() if p < SIGNIFICANCE_LEVEL} if p_values else None,
        homophily=homophily,
        by_site=by_site,
    )
    if not to_send:
        return exact
    return replace(
        exact,
        running=exact.running[:0],
        trees=exact.trees[:0],
        split=None if exact.split is None else dict.fromkeys(exact.split),
        withheld=withheld,
    )


def named_sites(sites: Iterable[str], when: str = "") -> str:
    """Some sites, as they stand in a sentence, with their round if there are several. No site is the whole survey."""
    labels = [label(site) for site in sites if site]
    if not labels:
        return when or tr("the survey")
    names = (
        all_of([listing(labels[:-1]), listing(labels[-1:])]) if 1 < len(labels) <= 4 else listing(labels, 4)
    )
    return bracketed(names, when) if when else names


def failures(found: Outcome, own: Checks, *, leads: bool, when: str = "") -> list[str]:
    """A caution for each check that failed in the round `when`. It is only a note unless the outcome `leads`."""
    failed = []
    if own.split:
        failed.append((BOTTLENECK if leads else BOTTLENECK_NOTE, list(own.split)))
    if own.unsettled:
        failed.append((UNSETTLED if leads else UNSETTLED_NOTE, own.unsettled))
    if own.strong:
        failed.append((HOMOPHILY if leads else HOMOPHILY_NOTE, []))
    if (own.split is None or own.unsettled is None) and not own.withheld:
        failed.append((UNCHECKED if leads else UNCHECKED_NOTE, []))
    return [kind(outcome=found.words, sites=named_sites(sites, when)) for kind, sites in failed]


@dataclass(frozen=True)
class Networks:
    """The `label` and `value` of a bar for each class of network size, and how uneven the weights are."""

    classes: pd.DataFrame
    median: float
    heaviest: float  # the share of all weight on the tenth of the sample that has most

    @property
    def uneven(self) -> bool:
        """Whether a few participants drive the estimates."""
        return self.heaviest > HEAVIEST_TENTH_LIMIT


def networks(people: pd.DataFrame, design: RdsDesign) -> Networks:
    """The reported network sizes. A class that under five participants report is drawn as zero."""
    classes = methods.network_size_counts(people["network_size"])
    few = classes["people"].between(1, SMALL - 1)
    labels = [
        tr("{size} (n < {few})", size=size, few=SMALL) if hidden else size
        for size, hidden in zip(classes["network_size"], few, strict=True)
    ]
    heaviest = np.sort(design.weights)[::-1][: max(len(people) // 10, 1)].sum() / design.weights.sum()
    return Networks(
        pd.DataFrame({"label": labels, "value": classes["people"].mask(few, 0)}),
        float(people["network_size"].median()),
        float(heaviest),
    )
