"""The diagnostics of respondent-driven sampling: trees, convergence, bottlenecks, homophily and network sizes."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from kpnb import methods
from kpnb.analyses import disclosure
from kpnb.analyses.disclosure import SMALL, SMALL_GROUP, Result, conceal
from kpnb.analyses.disclosure.views.rounding import rounded
from kpnb.analyses.disclosure.views.rules import DECIMAL_FROM, has_few_on_a_side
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
from kpnb.inputs.messages import listing
from kpnb.language import tr
from kpnb.methods import RdsDesign
from kpnb.methods.estimate import SIGNIFICANCE_LEVEL, Rng

from .outcomes import Outcome

CONVERGENCE_TOLERANCE = 2  # the points by which an estimate may move over the last quarter of recruitment
STRONG_HOMOPHILY = 1.3  # homophily above this slows the mixing of groups
DEEP_WAVE = 4  # from this wave on, a woman is far from her seed
HEAVIEST_TENTH_LIMIT = 0.35  # the share of all weight that the heaviest tenth of the sample may carry
MOST_DRAWN = 3000  # women, in the chart of recruitment trees


@dataclass(frozen=True)
class Trees:
    """The layout of each site's trees that may be drawn, and the share of women in deep waves."""

    layouts: dict[str, pd.DataFrame]
    complete: bool  # no site was left out for want of room
    deep: float

    @property
    def shallow(self) -> bool:
        """Whether most women are close to a seed."""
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
class Checks:
    """The checks for one outcome, without the sites and trees that are withheld.

    `unsettled` and `split` hold the sites that failed, and are `None` where none could be checked.
    """

    running: pd.DataFrame
    trees: pd.DataFrame
    unsettled: list[str] | None
    split: Mapping[str, float | None] | None  # with the p-value of each, unless it is to be sent
    homophily: Result
    withheld: bool = False  # at every site, a verdict could show where a few women are

    @property
    def strong(self) -> bool:
        """Whether women mostly recruit others like themselves."""
        return bool(self.homophily and self.homophily.value > STRONG_HOMOPHILY)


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
    exact = Checks(
        running=running[running.duplicated("site", keep=False)],  # one point makes no line
        trees=by_size.drop(columns="order"),  # the order of the trees would follow that of the file
        unsettled=list(drift.index[drift > CONVERGENCE_TOLERANCE]) if len(drift) else None,
        split={site: p for site, p in p_values.items() if p < SIGNIFICANCE_LEVEL} if p_values else None,
        homophily=conceal(methods.homophily(found.column, design), "" in secret),
    )
    if not to_send:
        return exact
    few_pairs = in_focus.count() < DECIMAL_FROM or has_few_on_a_side(found.column.value_counts())
    return replace(
        exact,
        running=exact.running[:0],
        trees=exact.trees[:0],
        split=None if exact.split is None else dict.fromkeys(exact.split),
        homophily=conceal(rounded(exact.homophily, 2) if exact.homophily else exact.homophily, few_pairs),
        withheld=withheld,
    )


def failures(found: Outcome, own: Checks, *, leads: bool) -> list[str]:
    """A caution for each check that failed. It is only a note unless the outcome `leads`."""
    cautions: list[str] = []

    def message_values(sites: list[str]) -> dict[str, str]:
        return {"outcome": found.words, "sites": listing([site or tr("the survey") for site in sites], 4)}

    if own.split:
        kind = BOTTLENECK if leads else BOTTLENECK_NOTE
        cautions.append(kind(**message_values(list(own.split))))
    if own.unsettled:
        kind = UNSETTLED if leads else UNSETTLED_NOTE
        cautions.append(kind(**message_values(own.unsettled)))
    if own.strong:
        kind = HOMOPHILY if leads else HOMOPHILY_NOTE
        cautions.append(kind(outcome=found.name))
    if (own.split is None or own.unsettled is None) and not own.withheld:
        kind = UNCHECKED if leads else UNCHECKED_NOTE
        cautions.append(kind())
    return cautions


@dataclass(frozen=True)
class Networks:
    """The `label` and `value` of a bar for each class of network size, and how uneven the weights are."""

    classes: pd.DataFrame
    median: float
    heaviest: float  # the share of all weight on the tenth of the sample that has most

    @property
    def uneven(self) -> bool:
        """Whether a few women drive the estimates."""
        return self.heaviest > HEAVIEST_TENTH_LIMIT


def networks(people: pd.DataFrame, design: RdsDesign) -> Networks:
    """The reported network sizes. A class that under five women report is drawn as zero."""
    classes = methods.network_size_counts(people["network_size"])
    few = classes["people"].between(1, SMALL - 1)
    labels = [
        tr("{size} (said by <{few})", size=size, few=SMALL) if hidden else size
        for size, hidden in zip(classes["network_size"], few, strict=True)
    ]
    heaviest = np.sort(design.weights)[::-1][: max(len(people) // 10, 1)].sum() / design.weights.sum()
    return Networks(
        pd.DataFrame({"label": labels, "value": classes["people"].mask(few, 0)}),
        float(people["network_size"].median()),
        float(heaviest),
    )
