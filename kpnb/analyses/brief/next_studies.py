"""What makes the number of new infections uncertain, and which studies would cut that most?"""

import math
from dataclasses import dataclass

import numpy as np

from kpnb.analyses.size.national import Hotspots
from kpnb.methods import Estimate, nation
from kpnb.methods.estimate import PER_CENT, Array
from kpnb.methods.incidence.combined import LOCAL_BIAS
from kpnb.methods.size.consensus import ASSUMED_ERROR
from kpnb.methods.size.hierarchy import site_method_spread
from kpnb.populations import FSW, KeyPopulation

from .burden import NationalDraws
from .incidence_evidence import ALLOWANCES
from .incidence_methods import RECENCY, REPEAT_TESTS, SiteIncidence
from .site_hiv import HIV, INCIDENCE

NEW_SITES = 3  # the hotspots that a study of new places visits
HALVING = 1 / math.sqrt(3)  # a study with this part of an input's present error leaves half of it
MOST_STUDIES, LEAST_GAIN = 3, 5  # assumed: a study is advised only if it would cut the range by this per cent
NEW_METHOD_ERROR = (
    0.25  # assumed: a method that is added is planned for this relative error, over all the sites
)
# Sex workers' yearly trend differed from all women's by -0.1% (-6.9% to 6.8%): the preprint of Jones et al. (2024).
TREND_FROM_ALL_WOMEN = 0.035

Inputs = dict[str, Array]  # the draws of each source of uncertainty
Trials = dict[str, tuple[list[int], Array, Array | float]]  # each study's hotspots, true findings and error


@dataclass(frozen=True)
class Study:
    """A study that could be made, and the per cent by which it would shorten the range."""

    name: str
    sites: list[str]
    gain: Estimate


@dataclass(frozen=True, repr=False)
class NextStudies:
    """Each input's share in the variance of the log of new infections, and the studies, best first."""

    shares: dict[str, Estimate]
    studies: list[Study]

    @property
    def worthwhile(self) -> list[Study]:
        """The studies that would gain enough to be advised. There may be none."""
        return [study for study in self.studies if study.gain.value >= LEAST_GAIN]

    @property
    def best(self) -> list[Study]:
        """The three of those that would help most."""
        return self.worthwhile[:MOST_STUDIES]


def _two_means(values: Array, draws: NationalDraws, variance: Array) -> Array:
    """The means of the surveyed sites' draws, weighted by their precision and by their size.

    A national rate follows the two.
    """
    sizes = np.median(draws.people[:, draws.spreads[INCIDENCE].at], axis=0) * np.isfinite(variance)
    return np.column_stack([np.average(values, axis=1, weights=weights) for weights in (1 / variance, sizes)])


def _of_one_method(
    draws: NationalDraws, unsurveyed: list[int], rng: np.random.Generator
) -> tuple[Inputs, Trials]:
    """The sources of uncertainty in the rate at the surveyed sites, and its studies, if one method gives it."""
    rate, inputs, trials = draws.spreads[INCIDENCE], Inputs(), Trials()
    if draws.assay is not None:
        inputs["assay"], trials["assay"] = draws.assay, ([], draws.assay, HALVING)
    inputs["incidence_at_surveyed_sites"] = _two_means(rate.errors, draws, rate.variance)
    resurveyed = rate.places[:, rate.at] + rng.permutation(rate.errors)
    trials["larger_survey"] = [], _two_means(resurveyed, draws, rate.variance), 0
    if unsurveyed:
        trials["survey_elsewhere"] = (
            unsurveyed,
            rate.places[:, unsurveyed],
            math.sqrt(np.median(rate.variance)),
        )
    return inputs, trials


def _of_combination(
    draws: NationalDraws,
    unsurveyed: list[int],
    rng: np.random.Generator,
    incidence: SiteIncidence,
) -> tuple[Inputs, Trials]:
    """The same for methods that are combined. A study by one of them learns only what that method measures."""
    rate, inputs, trials = draws.spreads[INCIDENCE], Inputs(), Trials()
    combination = incidence.combination
    assert combination
    posterior, logs = combination.draws, np.log(rate.places)
    today, rows = logs[:, rate.at], np.arange(len(logs)) % len(posterior.rates)
    typical, level = np.median(posterior.rates, axis=0), _two_means(today, draws, today.var(axis=0))
    measured, again, elsewhere = [], [], []
    for (name, evidence), offsets in zip(
        combination.evidence.items(), posterior.offsets[rows].T, strict=True
    ):
        offset = offsets[:, None]
        errors = evidence.relative_errors(typical * np.exp(np.median(offset)))[: len(rate.at)]
        measured.append(level + offset)
        if evidence.background_error:
            inputs["assay"] = posterior.background[rows]
            trials["assay"] = [], inputs["assay"], HALVING
        if name != REPEAT_TESTS:
            noise = np.where(np.isfinite(errors), errors, 0) * rng.standard_normal(today.shape)
            again.append(_two_means(today + offset + noise, draws, errors**2))
            error = math.hypot(np.median(errors[np.isfinite(errors)]), LOCAL_BIAS)
            elsewhere.append(rng.normal(logs[:, unsurveyed] + offset, error))
    if np.ptp(trend := posterior.trend[rows]):
        inputs["incidence_trend"] = trend
        if incidence.trend is None:
            trials["incidence_trend"] = [], trend, TREND_FROM_ALL_WOMEN
    inputs["incidence_at_surveyed_sites"] = np.column_stack(measured)
    if any(evidence.allowance.bias for evidence in combination.evidence.values()):
        inputs["incidence_methods"] = level
    if again:
        trials["larger_survey"] = [], np.column_stack(again), 0
        if unsurveyed:
            trials["survey_elsewhere"] = unsurveyed, np.column_stack(elsewhere), 0
    for name in (name for name in (RECENCY, REPEAT_TESTS) if name not in incidence.pooled):
        error = math.hypot(ALLOWANCES[name].bias, NEW_METHOD_ERROR)
        trials[f"add_{name}"] = [], level.mean(axis=1), error
    return inputs, trials


def next_studies(
    draws: NationalDraws,
    places: Hotspots,
    rng: np.random.Generator,
    incidence: SiteIncidence | None = None,
    population: KeyPopulation = FSW,
) -> NextStudies:
    """The sources of uncertainty in new infections, and the studies that would narrow their range.

    Each study is tried in every draw. A new survey or size study is as precise as those already made. Give
    `incidence` if the methods were combined.
    """
    result, size = np.log(draws.new_infections), draws.size
    names, measured = size.hotspots.index, size.hotspots["measured"]
    if not measured.any():  # every size rests on opinion, so their errors are those of the whole
        measured = ~measured
    studied, typical = np.log(size.people[:, measured].sum(axis=1)), np.median(size.people, axis=0)
    one_study = math.hypot(site_method_spread(places.shared_bias), ASSUMED_ERROR)
    parts = typical[measured] / typical[measured].sum()
    largest = np.argsort(-typical, kind="stable")
    unsurveyed = [at for at in largest if at not in draws.spreads[INCIDENCE].at][:NEW_SITES]
    unstudied = [at for at in largest if not measured.iloc[at]][:NEW_SITES]
    outside = np.log(size.national / size.people.sum(axis=1))
    if incidence and incidence.combination:
        of_rate, trials = _of_combination(draws, unsurveyed, rng, incidence)
    else:
        of_rate, trials = _of_one_method(draws, unsurveyed, rng)
    if population != FSW:  # only sex workers' trend is known to follow that of the general population
        trials.pop("incidence_trend", None)
    # Each input holds those before it in part, so it is credited only with what it adds.
    inputs = {
        "size_methods": size.biases,
        "size_at_studied_sites": studied,
        "size_at_other_hotspots": np.log(size.people.sum(axis=1)),
        "hotspot_share": np.log(size.national),
        **of_rate,
        "incidence_elsewhere": np.log(draws.whole[INCIDENCE]),
        "hiv_prevalence": np.log1p(-draws.whole[HIV]),
    }
    trials["another_size_method"] = (
        [],
        studied,
        math.hypot(places.shared_bias, one_study * math.sqrt(parts @ parts)),
    )
    trials["hotspot_share"] = [], outside, HALVING * outside.std()
    if unstudied:  # by a method that is in use, so it says how these places compare with the others
        trials["size_elsewhere"] = unstudied, np.log(size.people[:, unstudied]) - studied[:, None], one_study
    studies = []
    for name, (at, findings, error) in trials.items():
        gain = nation.narrowing(result, findings, error, rng)
        method = "expected shortening of the range of new infections, on the log scale"
        studies.append(Study(name, list(names[at]), Estimate(gain, unit=PER_CENT, method=method)))
    method = "of the variance of the log of new infections"
    shares = nation.variance_shares(
        result, {name: values for name, values in inputs.items() if values is not None}
    )
    return NextStudies(
        {name: Estimate(share, unit=PER_CENT, method=method) for name, share in shares.items()},
        sorted(studies, key=lambda study: -study.gain.value),
    )
