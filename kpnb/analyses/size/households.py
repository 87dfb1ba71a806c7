"""How many sex workers are there, by a household survey: whom people know, and what women say of themselves?"""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from kpnb import methods
from kpnb.analyses import disclosure
from kpnb.analyses.disclosure import Result, conceal, is_few, records
from kpnb.analyses.result import MANY_MISSING, Analysis, Ledger
from kpnb.cautions.households import FEW_TOLD as FEW_TOLD_CAUTION
from kpnb.cautions.households import (
    HOUSEHOLD_LOW,
    HOUSEHOLD_MISSING,
    HOUSEHOLD_UNCLUSTERED,
    HOUSEHOLD_UNWEIGHTED,
    KNOWN_GROUPS_MISSED,
    NO_SEX,
    ONE_KNOWN_GROUP,
)
from kpnb.inputs.matching.table import Table
from kpnb.inputs.messages import InputError
from kpnb.language import mark, tr
from kpnb.methods import Clusters, Estimate
from kpnb.methods.estimate import PEOPLE, caution_if

FAR = 1.5  # a known group is missed if its size is outside its interval, and this many times off
MANY_MISSED = 0.25
FEW_TOLD = 10


@dataclass(frozen=True)
class KnownGroup:
    """A group's true size, and the size that the other groups predict for it."""

    size: float
    predicted: Estimate

    @property
    def factor(self) -> float:
        """How many times too high or too low the prediction is."""
        ratio = self.predicted.value / self.size
        return max(ratio, 1 / ratio) if ratio else math.inf

    @property
    def missed(self) -> bool:
        """Whether it is far off, by more than chance."""
        lower, upper = self.predicted.interval
        return self.factor > FAR and not (lower or 0) <= self.size <= (upper or math.inf)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class HouseholdSize(Analysis):
    """Network scale-up leads. `own` is the women who say that they sold sex, and `share` their per cent."""

    scale_up: Result
    known: dict[str, KnownGroup]
    visibility: float
    own: Result
    share: Result
    respondents: str
    design: tuple[str, ...]  # those of weight, cluster and stratum that the file has

    @property
    def leading(self) -> list[Result]:
        """The better of its sizes."""
        return [self.own if self.scale_up is None else self.scale_up]

    def what_if(self, visibility: float) -> Estimate:
        """The scaled-up size, if respondents know of another share of the sex workers among their contacts."""
        assert self.scale_up
        return self.scale_up.times(self.visibility / visibility)


def _design_cautions(table: Table, lacking: float) -> tuple[str, ...]:
    unweighted = HOUSEHOLD_UNWEIGHTED()
    unclustered = HOUSEHOLD_UNCLUSTERED()
    missing = HOUSEHOLD_MISSING()
    return (
        *caution_if("weight" not in table.headers, unweighted),
        *caution_if(lacking > MANY_MISSING, missing),
        *caution_if("cluster" not in table.headers, unclustered),
    )


def _check(known: Mapping[str, KnownGroup]) -> tuple[str, ...]:
    if not known:
        return (ONE_KNOWN_GROUP(),)
    missed = sum(group.missed for group in known.values())
    caution = KNOWN_GROUPS_MISSED(missed=missed, groups=len(known), far=FAR)
    return caution_if(missed >= MANY_MISSED * len(known), caution)


def _scale_up(
    table: Table, groups: Table, clusters: Clusters, visibility: float
) -> tuple[Result, dict[str, KnownGroup]]:
    people, (names, sizes) = table.frame, (groups.frame[name] for name in ("group", "size"))
    answers = people[["known_sex_workers", *(f"known:{name}" for name in names)]]
    used = answers.notna().all(axis=1)
    table.not_used(~used, mark("An empty count of contacts (left out of the scale-up only)"))
    if not used.any():
        raise InputError(
            tr(
                "No row of {file} has a count for sex workers and for every known group. Write 0 for none.",
                file=table.path.name,
            )
        )
    hidden, contacts = answers[used].iloc[:, 0], answers[used].iloc[:, 1:]
    weights, own = people["weight"][used], clusters[used]
    size = methods.network_scale_up(
        hidden, contacts, sizes, weights=weights, clusters=own, visibility=visibility
    )
    if disclosure.exposed([(hidden > 0).sum(), (hidden == 0).sum()]):
        return conceal(size, True), {}
    predicted = methods.predict_known_groups(contacts, sizes, weights=weights, clusters=own)
    known = {
        name: KnownGroup(n, found) for name, n, found in zip(names, sizes, predicted, strict=True) if found
    }
    return conceal(
        size.with_cautions(*_check(known), *_design_cautions(table, 1 - used.mean())), is_few(size.value)
    ), known


def _share(table: Table, clusters: Clusters) -> Result:
    people = table.frame
    women = people["sex"].eq("female") if "sex" in people else pd.Series(True, people.index)
    used = women & people["sold_sex"].notna()
    records.skipped(
        table, ~used, mark("Not a woman who said whether she sold sex (left out of that share only)")
    )
    if not used.any():
        return None
    said, own = people["sold_sex"][used], clusters[used].collapsed()
    few = FEW_TOLD_CAUTION(few=FEW_TOLD)
    low = HOUSEHOLD_LOW()
    unsexed = NO_SEX()
    cautions = (
        low,
        *caution_if(said.sum() < FEW_TOLD, few),
        *caution_if("sex" not in people, unsexed),
        # Without that column, half of the cells may be the men's, and rightly empty.
        *_design_cautions(table, 1 - (used[women].mean() if "sex" in people else 2 * used.mean())),
        *own.cautions(),
    )
    share = methods.clustered_proportion(said, people["weight"][used], own).with_cautions(*cautions)
    return conceal(
        share,
        disclosure.exposed([said.sum(), len(said) - said.sum()])
        or disclosure.traceable(said, people["weight"][used]),
    )


def household_size(
    household: Table,
    known_groups: Table | None = None,
    *,
    female_population: float | Mapping[str, float] | None = None,
    visibility: float = 1,
) -> HouseholdSize:
    """Network scale-up, given the `known_groups` with which the survey was read; and the survey's own answer.

    That answer is the share of women who say that they sold sex, times the `female_population`.
    """
    table, _ = records.working_copy(household)
    people, ledger = table.frame, Ledger()
    women = sum(female_population.values()) if isinstance(female_population, Mapping) else female_population
    people["weight"] = people.get("weight", 1.0)
    clusters = Clusters.of(people.get("cluster", np.arange(len(people))), people.get("stratum"))
    scale_up, known = _scale_up(table, known_groups, clusters, visibility) if known_groups else (None, {})
    if women and scale_up and scale_up.value > women:
        raise InputError(
            tr(
                "Network scale-up gives {size:,.0f} sex workers, which is above `female_population` ({women:,.0f}). Check that the sizes in `known_groups` are those of the same area.",
                size=scale_up.value,
                women=women,
            )
        )
    share = _share(table, clusters) if "sold_sex" in people else None
    own: Result = None
    if women and share is not None:
        own = share.times(women / 100, PEOPLE) if share else None
        own = conceal(own, not own or is_few(own.value), PEOPLE)
    needs = [
        *[tr("Network scale-up needs `known_groups` too.")]
        * ("known_sex_workers" in people and scale_up is None),
        *[tr("A size from `sold_sex` needs women who answered it, and `female_population`.")]
        * ("sold_sex" in people and own is None),
    ]
    if scale_up is None and own is None:
        raise InputError(" ".join([tr("{file} gives no size.", file=table.path.name), *needs]))
    ledger.checks += needs
    for quantity, result in (("size_scale_up", scale_up), ("size_household", own), ("share_sold_sex", share)):
        ledger.add(quantity, result)
    for name, group in known.items():
        ledger.add("known_group_predicted", group.predicted, group=name)
    return HouseholdSize(
        scale_up=scale_up,
        known=known,
        visibility=visibility,
        own=own,
        share=share,
        respondents=disclosure.count(len(people)),
        design=tuple(name for name in ("weight", "cluster", "stratum") if name in table.headers),
        **ledger.close(table, *filter(None, [known_groups])),
    )
