"""Incidence from a test for recent infection, given the survey's counts."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from kpnb.cautions.recency import BELOW_FALSE_RECENT, DELTA_FEW_RECENT, RECENCY_MISSING
from kpnb.cautions.recency import FEW_RECENT as FEW_RECENT_CAUTION
from kpnb.errors import Refusal
from kpnb.language import tr

from ..estimate import DAYS_PER_YEAR, PEOPLE, Array, Estimate, Z, incidence_estimate, require
from ..proportions import wilson_limits
from ..resampling import ratio

FEW_RECENT = 10
MANY_RECENT = 50  # from here on, a symmetric interval will do
METHOD = "recent infection (Method 3)"


@dataclass(frozen=True)
class Assay:
    """A recency test: its mean duration of recent infection (MDRI), its false recent rate (FRR),
    the cut-off time T, and the relative standard errors of the first two."""

    mdri_days: float
    frr: float
    cutoff_days: float = 2 * DAYS_PER_YEAR
    mdri_rse: float = 0.0
    frr_rse: float = 0.0

    def __post_init__(self) -> None:
        for name in ("mdri_days", "cutoff_days"):
            days = getattr(self, name)
            require(
                days >= 14,
                tr(
                    "`{name}` is {days:g}, which looks like years or months. Give it in days.",
                    name=name,
                    days=days,
                ),
            )
        require(0 <= self.frr < 1, tr("`frr` must be a fraction: write 0.5% as 0.005."))
        require(
            self.window > 0,
            tr(
                "`mdri_days` ({mdri_days:g}) must be above `frr` times `cutoff_days` ({product:g}). "
                "`frr` is a fraction: write 0.5% as 0.005.",
                mdri_days=self.mdri_days,
                product=self.frr * self.cutoff_days,
            ),
        )
        require(self.mdri_days <= self.cutoff_days, tr("`mdri_days` cannot be longer than `cutoff_days`."))

    @property
    def window(self) -> float:
        """`MDRI - FRR x T`, in years."""
        return (self.mdri_days - self.frr * self.cutoff_days) / DAYS_PER_YEAR

    def rate(self, prevalence: ArrayLike, recent: ArrayLike) -> Array:
        """`L = (P_R - FRR) / (MDRI - FRR T) x P / (1 - P)`, for each year at risk."""
        p = np.asarray(prevalence, float)
        return (np.asarray(recent, float) - self.frr) / self.window * ratio(p, 1 - p)

    def alternatives(self, **values: Sequence[float]) -> dict[str, "Assay"]:
        """Assays that each change one field, for a sensitivity analysis. Impossible ones are left out.

        >>> list(Assay(130, 0.002).alternatives(frr=[0.01, 0.5]))
        ['frr=0.01']
        """
        found = {}
        for name, others in values.items():
            for value in others:
                with suppress(Refusal):
                    found[f"{name}={value:g}"] = replace(self, **{name: value})
        return found

    def errors(self, prevalence: float | Array, rate: float | Array) -> Array:
        """The signed change in the rate for one standard error of the MDRI, and of the FRR."""
        by_mdri = -rate * self.mdri_days / DAYS_PER_YEAR * self.mdri_rse
        by_frr = (
            (rate * self.cutoff_days / DAYS_PER_YEAR - prevalence / (1 - prevalence))
            * self.frr
            * self.frr_rse
        )
        return np.array([by_mdri, by_frr]) / self.window


@dataclass(frozen=True)
class RecencyCounts:
    """A survey's four counts, with the design effects of HIV prevalence and of recency."""

    tested: float
    positive: float
    recency_tested: float
    recent: float
    design_effect: float = 1.0
    recency_design_effect: float = 1.0

    def __post_init__(self) -> None:
        require(
            0 <= self.recent <= self.recency_tested <= self.positive <= self.tested,
            tr(
                "The counts must be in order: `n_recent` <= `n_recency_tested` <= `n_positive` <= `n_tested`."
            ),
        )
        require(
            self.positive < self.tested,
            tr("Nobody is HIV-negative, so nobody is at risk and incidence has no value."),
        )
        require(
            self.recency_tested > 0,
            tr("No woman with HIV has a recency result, so incidence cannot be estimated."),
        )

    @property
    def fractions(self) -> Array:
        """HIV prevalence, and the share of recent infections among those tested for recency."""
        return np.array([self.positive / self.tested, self.recent / self.recency_tested])

    @property
    def sizes(self) -> Array:
        """The effective sample sizes behind `fractions`."""
        return np.array([self.tested / self.design_effect, self.recency_tested / self.recency_design_effect])

    def cautions(self, assay: Assay) -> list[str]:
        """What a reader should know before trusting an estimate from these counts."""
        notes: list[str] = []
        if self.recent < FEW_RECENT:
            notes.append(FEW_RECENT_CAUTION(recent=FEW_RECENT))
        if self.fractions[1] < assay.frr:
            notes.append(BELOW_FALSE_RECENT())
        if self.recency_tested < 0.95 * self.positive:
            notes.append(RECENCY_MISSING())
        return notes


def sampling_errors(fractions: Array, sizes: Array, assay: Assay) -> Array:
    """The change in the rate for one standard error of HIV prevalence, and of recency."""
    p, recent = fractions
    gradient = np.array([(recent - assay.frr) / (1 - p) ** 2, p / (1 - p)]) / assay.window
    return np.asarray(gradient * np.sqrt(fractions * (1 - fractions) / sizes))


def recency_incidence(counts: RecencyCounts, assay: Assay, *, interval: str = "score") -> Estimate:
    """Kassanjee's estimator from counts.

    `delta` is the symmetric interval of the R package inctools. `score` takes Wilson's limits for
    the share of recent infections and adds the other errors in quadrature, which keeps its
    coverage when recent infections are few.

    >>> print(recency_incidence(RecencyCounts(5000, 1000, 1000, 100), Assay(200, 0.01, 730, 0.05, 0.2), interval="delta"))
    4.26 (3.23 to 5.30) per 100 person-years
    """
    require(interval in ("score", "delta"), tr("The interval must be score or delta."))
    p, recent = counts.fractions
    rate = float(assay.rate(p, recent))
    by_prevalence, by_recency = Z * sampling_errors(counts.fractions, counts.sizes, assay)
    others = np.linalg.norm([by_prevalence, *Z * assay.errors(p, rate)])
    if interval == "score":
        reach = np.abs(assay.rate(p, wilson_limits(recent, counts.sizes[1])) - rate)
    else:
        reach = np.array([by_recency, by_recency])
    below, above = np.hypot(reach, others)
    cautions = counts.cautions(assay)
    if interval == "delta" and counts.recent < MANY_RECENT:
        cautions.append(DELTA_FEW_RECENT())
    return incidence_estimate(rate, rate - below, rate + above, f"{METHOD}, {interval} interval", cautions)


def recency_sample_size(
    assay: Assay,
    *,
    incidence: float,
    prevalence: float,
    relative_error: float,
    recency_coverage: float = 1.0,
    design_effect: float = 1.0,
    recency_design_effect: float = 1.0,
) -> Estimate:
    """The people to test for a relative standard error, at a yearly `incidence` such as 0.046."""
    require(
        incidence > 0 and 0 < prevalence < 1,
        tr("Planning needs an incidence above 0 and a prevalence between 0 and 1."),
    )
    recent = incidence * (1 - prevalence) / prevalence * assay.window + assay.frr
    require(recent < 1, tr("This incidence is too high for this prevalence."))
    for_one_person = np.array([1 / design_effect, prevalence * recency_coverage / recency_design_effect])
    variance = (sampling_errors(np.array([prevalence, recent]), for_one_person, assay) ** 2).sum()
    allowed = (relative_error * incidence) ** 2 - (assay.errors(prevalence, incidence) ** 2).sum()
    require(
        allowed > 0,
        tr("No sample is large enough: the assay's own uncertainty is above the error that you ask for."),
    )
    return Estimate(math.ceil(variance / allowed), unit=PEOPLE, method="sample size, delta method")
