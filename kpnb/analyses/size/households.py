"""Population size from a household survey: by network scale-up, and by a direct question."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from kpnb import methods
from kpnb.analyses import disclosure
from kpnb.analyses.disclosure import Result, conceal, is_few, records
from kpnb.analyses.result import MANY_MISSING, Analysis, Ledger
from kpnb.cautions.households import (
    FEW_REPORT_SELLING_SEX,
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
from kpnb.inputs.readers.denominators import denominator_sex
from kpnb.language import mark, tr
from kpnb.methods import Clusters, Estimate
from kpnb.methods.estimate import PEOPLE

from .limits import denominator_setting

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
        """The size by network scale-up, or else that from the direct question."""
        return [self.own if self.scale_up is None else self.scale_up]

    def what_if(self, visibility: float) -> Estimate:
        """The scaled-up size, if respondents know of another share of the sex workers among their contacts."""
        assert self.scale_up
        return self.scale_up.times(self.visibility / visibility)


def _design_cautions(table: Table, lacking: float) -> list[str]:
    """The cautions about absent weights or clusters, and about the share of respondents `lacking` an answer."""
    cautions: list[str] = []
    if "weight" not in table.headers:
        cautions.append(HOUSEHOLD_UNWEIGHTED())
    if lacking > MANY_MISSING:
        cautions.append(HOUSEHOLD_MISSING())
    if "cluster" not in table.headers:
        cautions.append(HOUSEHOLD_UNCLUSTERED())
    return cautions


def _known_group_cautions(known: Mapping[str, KnownGroup]) -> list[str]:
    """A caution if the known groups cannot check each other, or if many of their sizes are missed."""
    if not known:
        return [ONE_KNOWN_GROUP()]
    missed = sum(group.missed for group in known.values())
    if missed >= MANY_MISSED * len(known):
        return [KNOWN_GROUPS_MISSED(missed=missed, groups=len(known), far=FAR)]
    return []


def _scale_up(
    table: Table, groups: Table, clusters: Clusters, visibility: float
) -> tuple[Result, dict[str, KnownGroup]]:
    """The size by network scale-up, and each known group as the others predict it."""
    people, (names, sizes) = table.frame, (groups.frame[name] for name in ("group", "size"))
    answers = people[["known_sex_workers", *(f"known:{name}" for name in names)]]
    used = answers.notna().all(axis=1)
    table.not_used(~used, mark("An empty count of contacts (left out of the scale-up only)"))
    if not used.any():
        raise InputError(
            tr(
                "No row of {file} has a count for the key population and for every known group. Write 0 for none.",
                file=table.path.name,
            ),
            file=table.path.name,
        )
    hidden, contacts = answers[used].iloc[:, 0], answers[used].iloc[:, 1:]
    weights, used_clusters = people["weight"][used], clusters[used]
    size = methods.network_scale_up(
        hidden, contacts, sizes, weights=weights, clusters=used_clusters, visibility=visibility
    )
    if disclosure.exposed([(hidden > 0).sum(), (hidden == 0).sum()]):
        return conceal(size, True), {}
    predicted = methods.predict_known_groups(contacts, sizes, weights=weights, clusters=used_clusters)
    known = {
        name: KnownGroup(n, estimate)
        for name, n, estimate in zip(names, sizes, predicted, strict=True)
        if estimate
    }
    size = size.with_cautions(*_known_group_cautions(known), *_design_cautions(table, 1 - used.mean()))
    return conceal(size, is_few(size.value)), known


def _share(table: Table, clusters: Clusters) -> Result:
    """The weighted per cent of the denominator's respondents who say that they are in the key population."""
    people, sex = table.frame, denominator_sex(table.key_population)
    eligible = people["sex"].eq(sex) if sex and "sex" in people else pd.Series(True, people.index)
    used = eligible & people["sold_sex"].notna()
    records.record_skips(
        table,
        ~used,
        mark("Not in the denominator, or no answer to the direct question (left out of that share only)"),
    )
    if not used.any():
        return None
    sold_sex, used_clusters = people["sold_sex"][used], clusters[used].collapsed()
    cautions: list[str] = [HOUSEHOLD_LOW()]
    if sold_sex.sum() < FEW_TOLD:
        cautions.append(FEW_REPORT_SELLING_SEX(few=FEW_TOLD))
    if "sex" in people or not sex:
        answered = used[eligible].mean()
    else:
        cautions.append(NO_SEX())
        answered = 2 * used.mean()  # half of the cells may be the other sex's, and rightly empty
    cautions += [*_design_cautions(table, 1 - answered), *used_clusters.cautions()]
    share = methods.clustered_proportion(sold_sex, people["weight"][used], used_clusters).with_cautions(
        *cautions
    )
    return conceal(
        share,
        disclosure.exposed([sold_sex.sum(), len(sold_sex) - sold_sex.sum()])
        or disclosure.traceable(sold_sex, people["weight"][used]),
    )


def household_size(
    household: Table,
    known_groups: Table | None = None,
    *,
    female_population: float | Mapping[str, float] | None = None,
    visibility: float = 1,
) -> HouseholdSize:
    """Estimate a population's size from a household survey, by network scale-up and by a direct question.

    Parameters
    ----------
    household : Table
        One row a respondent, from `read_household`.
    known_groups : Table, optional
        The groups of known size with which the survey was read, from `read_known_groups`. Network scale-up needs
        them.
    female_population : float or mapping of str to float, optional
        The denominator: the women, men or adults aged 15 to 49 who live there, or one for each area. The
        direct question needs it.
    visibility : float, default 1
        The share of their contacts who sell sex whom respondents know to do so, as a fraction.

    Returns
    -------
    HouseholdSize
        The size by each method that the inputs allow. Network scale-up leads.

    Notes
    -----
    Network scale-up gives ``(sex workers known / contacts in known groups) * size of the known groups / visibility``.
    The direct question gives the weighted share of women who say that they sold sex, times `female_population`.
    """
    table, _ = records.working_copy(household)
    people, ledger, setting = table.frame, Ledger(), denominator_setting(table.key_population)
    denominator = (
        sum(female_population.values()) if isinstance(female_population, Mapping) else female_population
    )
    people["weight"] = people.get("weight", 1.0)
    clusters = Clusters.of(people.get("cluster", np.arange(len(people))), people.get("stratum"))
    scale_up, known = _scale_up(table, known_groups, clusters, visibility) if known_groups else (None, {})
    if denominator and scale_up and scale_up.value > denominator:
        raise InputError(
            tr(
                "Network scale-up gives {size:,.0f} people, which is above `{setting}` ({total:,.0f}). Check that the sizes in `known_groups` are those of the same area.",
                setting=setting,
                size=scale_up.value,
                total=denominator,
            ),
            settings=[setting],
        )
    share = _share(table, clusters) if "sold_sex" in people else None
    direct_size: Result = None
    if denominator and share is not None:
        direct_size = share.times(denominator / 100, PEOPLE) if share else None
        direct_size = conceal(direct_size, not direct_size or is_few(direct_size.value), PEOPLE)
    needs, settings = [], []
    if "known_sex_workers" in people and scale_up is None:
        needs.append(tr("Network scale-up needs `known_groups` too."))
    if "sold_sex" in people and direct_size is None:
        needs.append(
            tr(
                "A size from `{column}` needs respondents who answered it, and `{setting}`.",
                column=table.headers["sold_sex"],
                setting=setting,
            )
        )
        settings.append(setting)
    if scale_up is None and direct_size is None:
        problem = tr("{file} gives no size.", file=table.path.name)
        raise InputError(" ".join([problem, *needs]), file=table.path.name, settings=settings)
    ledger.checks += needs
    for quantity, result in (
        ("size_scale_up", scale_up),
        ("size_household", direct_size),
        ("share_sold_sex", share),
    ):
        ledger.add(quantity, result)
    for name, group in known.items():
        ledger.add("known_group_predicted", group.predicted, group=name)
    return HouseholdSize(
        scale_up=scale_up,
        known=known,
        visibility=visibility,
        own=direct_size,
        share=share,
        respondents=disclosure.count(len(people)),
        design=tuple(name for name in ("weight", "cluster", "stratum") if name in table.headers),
        **ledger.close(table, *filter(None, [known_groups])),
    )
