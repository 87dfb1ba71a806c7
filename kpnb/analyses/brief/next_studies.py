"""What makes the number of new infections uncertain, and which studies would cut that most?"""

import math
from dataclasses import dataclass

import numpy as np

from kpnb.analyses.size.national import Hotspots
from kpnb.methods import Estimate, nation
from kpnb.methods.estimate import PER_CENT, Array
from kpnb.methods.size.consensus import ASSUMED_ERROR
from kpnb.methods.size.hierarchy import site_method_spread

from .burden import NationalDraws
from .site_hiv import HIV, INCIDENCE

NEW_SITES = 3  # the hotspots that a study of new places visits
HALVING = 1 / math.sqrt(3)  # a study with this part of an input's present error leaves half of it
MOST_STUDIES, LEAST_GAIN = 3, 2  # a third study is named only if it would cut the range by this per cent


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
    def best(self) -> list[Study]:
        """The two or three that would help most."""
        if self.studies[MOST_STUDIES - 1].gain.value < LEAST_GAIN:
            return self.studies[: MOST_STUDIES - 1]
        return self.studies[:MOST_STUDIES]


def _two_means(values: Array, draws: NationalDraws) -> Array:
    """The means of the surveyed sites' draws, weighted by their precision and by their size.

    A national rate follows the two.
    """
    rate = draws.spreads[INCIDENCE]
    weightings = (1 / rate.variance, np.median(draws.people[:, rate.at], axis=0))
    return np.column_stack([np.average(values, axis=1, weights=weights) for weights in weightings])


def _inputs(draws: NationalDraws) -> dict[str, Array]:
    """The draws of each source of uncertainty.

    Each holds those before it in part, so it is credited only with what it adds.
    """
    size = draws.size
    inputs = {
        "size_methods": size.biases,
        "size_at_studied_sites": np.log(size.people[:, size.hotspots["measured"]].sum(axis=1)),
        "size_at_other_hotspots": np.log(size.people.sum(axis=1)),
        "hotspot_share": np.log(size.national),
        "assay": draws.assay,
        "incidence_at_surveyed_sites": _two_means(draws.spreads[INCIDENCE].errors, draws),
        "incidence_elsewhere": np.log(draws.whole[INCIDENCE]),
        "hiv_prevalence": np.log1p(-draws.whole[HIV]),
    }
    return {name: values for name, values in inputs.items() if values is not None}


def next_studies(draws: NationalDraws, places: Hotspots, rng: np.random.Generator) -> NextStudies:
    """The sources of uncertainty in new infections, and the studies that would narrow their range.

    Each study is tried in every draw. A new survey or size study is as precise as those already made.
    """
    result, inputs, size = np.log(draws.new_infections), _inputs(draws), draws.size
    rate, names, studied = draws.spreads[INCIDENCE], size.hotspots.index, inputs["size_at_studied_sites"]
    typical = np.median(size.people, axis=0)
    one_study = math.hypot(site_method_spread(places.shared_bias), ASSUMED_ERROR)
    parts = typical[size.hotspots["measured"]] / typical[size.hotspots["measured"]].sum()
    largest = np.argsort(-typical, kind="stable")
    unsurveyed = [at for at in largest if at not in rate.at][:NEW_SITES]
    unstudied = [at for at in largest if not size.hotspots["measured"].iloc[at]][:NEW_SITES]
    outside = np.log(size.national / size.people.sum(axis=1))
    resurveyed = rate.places[:, rate.at] + rng.permutation(rate.errors)
    trials: dict[str, tuple[list[int], Array, Array | float]] = {
        "another_size_method": (
            [],
            studied,
            math.hypot(places.shared_bias, one_study * math.sqrt(parts @ parts)),
        ),
        "larger_survey": ([], _two_means(resurveyed, draws), 0),
        "hotspot_share": ([], outside, HALVING * outside.std()),
    }
    if unsurveyed:
        trials["survey_elsewhere"] = (
            unsurveyed,
            rate.places[:, unsurveyed],
            math.sqrt(np.median(rate.variance)),
        )
    if unstudied:  # by a method that is in use, so it says how these places compare with the others
        trials["size_elsewhere"] = unstudied, np.log(size.people[:, unstudied]) - studied[:, None], one_study
    if draws.assay is not None:
        trials["assay"] = [], draws.assay, HALVING
    studies = []
    for name, (at, measured, error) in trials.items():
        gain = nation.narrowing(result, measured, error, rng)
        method = "expected shortening of the range of new infections, on the log scale"
        studies.append(Study(name, list(names[at]), Estimate(gain, unit=PER_CENT, method=method)))
    method = "of the variance of the log of new infections"
    shares = nation.variance_shares(result, inputs)
    return NextStudies(
        {name: Estimate(share, unit=PER_CENT, method=method) for name, share in shares.items()},
        sorted(studies, key=lambda study: -study.gain.value),
    )
