"""Which of a programme model's conclusions hold, whatever parameters meet its targets?"""

from dataclasses import dataclass

import pandas as pd

from kpnb.analyses.disclosure import Result
from kpnb.analyses.result import Analysis, Ledger, Rows
from kpnb.methods import Estimate, markov
from kpnb.methods.estimate import PEOPLE, PER_1000, Array, Rng
from kpnb.methods.markov.draws import summarise

from . import reconstruction
from .effects import Programme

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
    """The programme's own answer still leads. `rankings` is empty if they were not asked for."""

    programme: Programme
    rankings: dict[str, Ranking]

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


def _rows(programme: Programme, across: pd.DataFrame, rates: Array) -> tuple[dict[str, Ranking], Rows]:
    rankings = {who: _rank(across, programme.scenarios["scenario"], who) for who in ("fsw", "all")}
    rows: Rows = {
        ("ensemble_incidence", "", f"fsw {programme.years[1]} prep"): summarise(rates, PER_1000, ACROSS)
    }
    for who, ranking in rankings.items():
        rows |= {
            ("ensemble_infections_averted", "", f"{who} {n} best"): own for n, own in ranking.averted.items()
        }
    return rankings, rows


def across_parameters(programme: Programme, *, n_ensemble: int = 100, rng: Rng = None) -> Robustness:
    """Rank the scenarios in each draw, unless `n_ensemble` is 0.

    In the book's reconstruction, the rows hold the values of `n_ensemble` fits to all the paper's figures.
    """
    fit, levers, ledger = programme.fit, programme.levers, Ledger()
    rankings: dict[str, Ranking] = {}
    if n_ensemble and not programme.has_no_fit:
        rates = fit.draws.project([levers])[levers].outcome("incidence", "fsw")[-1]
        rankings, ledger.rows = _rows(programme, programme.drawn_effects, rates)
    if programme.rebuilt:
        sets, kept = markov.ensemble(fit.start, fit.assumptions, fit.targets, size=n_ensemble, rng=rng)
        if kept >= FEW_SETS:
            across = markov.scenario_effects(
                fit.start, sets, markov.with_combined(programme.scenarios), base=levers
            )
            rates = markov.project(fit.start, sets, levers).outcome("incidence", "fsw")[-1]
            for name, own in _rows(programme, across, rates)[1].items():
                sourced = ledger.rows[name]
                assert own and sourced
                ledger.rows[name] = reconstruction.beside(fit, own, sourced)
    return Robustness(programme=programme, rankings=rankings, **ledger.close(parts=[programme]))
