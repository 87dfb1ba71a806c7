"""Which of a programme model's conclusions hold, whatever parameters meet its targets?"""

from dataclasses import dataclass

import pandas as pd

from kpnb.cautions import Caution, Weight
from kpnb.methods import Estimate, markov
from kpnb.methods.estimate import PEOPLE, PER_1000, Rng

from .disclosure import Result
from .programme import Programme
from .result import Analysis, Ledger

FEW_SETS = 10
SURE = 95  # the per cent of parameter sets that must agree for a conclusion to hold
ACROSS = "median and middle 95% of parameter sets"


@dataclass(frozen=True)
class Ranking:
    """The best cases in one population, across the parameter sets."""

    averted: dict[str, Estimate]
    leader: str  # the single lever that most often averts most
    first: float  # the per cent of the sets in which it does
    doubtful: list[str]  # the single levers that do not nearly always help

    @property
    def holds(self) -> bool:
        """Whether nearly all the sets agree on the leader."""
        return self.first >= SURE


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Robustness(Analysis):
    """The programme's own answer still leads. `rankings` is empty where too few sets were kept."""

    programme: Programme
    rankings: dict[str, Ranking]
    kept: int
    tried: int

    @property
    def leading(self) -> list[Result]:
        """The infections averted in the whole population."""
        return self.programme.leading


def _rank(across: pd.DataFrame, single: pd.Series, population: str) -> Ranking:
    every = markov.robustness(across, population=population)
    alone = markov.robustness(across[across["scenario"].isin(single)], population=population)
    ranges = {
        name: Estimate(r["median"], r["lower"], r["upper"], PEOPLE, ACROSS) for name, r in every.iterrows()
    }
    return Ranking(
        ranges, alone["first"].idxmax(), alone["first"].max(), list(alone.index[alone["helps"] < SURE])
    )


def across_parameters(programme: Programme, *, n_ensemble: int = 100, rng: Rng = None) -> Robustness:
    """Fit again from random starting points, and run each scenario on every set that meets the targets."""
    fit, levers, ledger, rankings = programme.fit, programme.levers, Ledger(), {}
    sets, kept = markov.ensemble(fit.start, fit.assumptions, fit.targets, size=n_ensemble, rng=rng)
    if kept < FEW_SETS:
        ledger.checks.append(
            Caution(
                "no_ensemble",
                Weight.RANGE,
                "There is no ensemble: under {sets} parameter sets were tried or met the targets, or no parameter has bounds. Nothing is known about how far the conclusions depend on the parameters.",
                sets=FEW_SETS,
            )
        )
    else:
        across = markov.scenario_effects(
            fit.start, sets, markov.with_combined(programme.scenarios), base=levers
        )
        rates = markov.project(fit.start, sets, levers).outcome("incidence", "fsw")[-1]
        value, lower, upper = pd.Series(rates).quantile([0.5, 0.025, 0.975])
        group = f"fsw {programme.years[1]} prep"
        ledger.add("ensemble_incidence", Estimate(value, lower, upper, PER_1000, ACROSS), group=group)
        for who in ("fsw", "all"):
            rankings[who] = _rank(across, programme.scenarios["scenario"], who)
            for name, estimate in rankings[who].averted.items():
                ledger.add("ensemble_infections_averted", estimate, group=f"{who} {name} best")
    return Robustness(
        programme=programme, rankings=rankings, kept=kept, tried=n_ensemble, **ledger.close(parts=[programme])
    )
