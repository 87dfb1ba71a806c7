"""Which of a programme model's conclusions hold, whatever parameters meet its targets?"""

from dataclasses import dataclass

import pandas as pd

from kpnb import defaults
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


def _rank(effects: pd.DataFrame, single: pd.Series, population: str) -> Ranking:
    """Rank the best cases in one population. `single` names the scenarios that are not combinations."""
    all_cases = markov.robustness(effects, population=population)
    single_levers = markov.robustness(effects[effects["scenario"].isin(single)], population=population)
    ranges = {
        name: Estimate(row["median"], row["lower"], row["upper"], PEOPLE, ACROSS)
        for name, row in all_cases.iterrows()
    }
    return Ranking(
        ranges,
        single_levers["first"].idxmax(),
        single_levers["first"].max(),
        list(single_levers.index[single_levers["helps"] < SURE]),
    )


def _rows(programme: Programme, effects: pd.DataFrame, incidence: Array) -> tuple[dict[str, Ranking], Rows]:
    """The rankings among sex workers and in everyone, and their rows, with the last year's `incidence`."""
    rankings = {who: _rank(effects, programme.scenarios["scenario"], who) for who in ("fsw", "all")}
    rows: Rows = {
        ("ensemble_incidence", "", f"fsw {programme.years[1]} prep"): summarise(incidence, PER_1000, ACROSS)
    }
    for who, ranking in rankings.items():
        rows |= {
            ("ensemble_infections_averted", "", f"{who} {name} best"): averted
            for name, averted in ranking.averted.items()
        }
    return rankings, rows


def across_parameters(
    programme: Programme, *, n_ensemble: int = defaults.N_ENSEMBLE, rng: Rng = None
) -> Robustness:
    """Check which conclusions hold across parameter sets, by ranking the best cases in each draw.

    Parameters
    ----------
    programme : Programme
        From `programme_effect`.
    n_ensemble : int, default 100
        In the book's reconstruction, the number of other fits to all the paper's figures, whose values the rows
        then hold. With 0, there is no ranking in any analysis.
    rng : numpy.random.Generator or int, optional
        The source of random numbers, or its seed.

    Returns
    -------
    Robustness
        The programme, with the ranking of the best cases among sex workers and in the whole population.
    """
    fit, levers, ledger = programme.fit, programme.levers, Ledger()
    rankings: dict[str, Ranking] = {}
    if n_ensemble and not programme.has_no_fit:
        incidence = fit.draws.project([levers])[levers].outcome("incidence", "fsw")[-1]
        rankings, ledger.rows = _rows(programme, programme.drawn_effects, incidence)
    if programme.rebuilt:
        sets, kept = markov.ensemble(fit.start, fit.assumptions, fit.targets, size=n_ensemble, rng=rng)
        if kept >= FEW_SETS:
            effects = markov.scenario_effects(
                fit.start, sets, markov.with_combined(programme.scenarios), base=levers
            )
            incidence = markov.project(fit.start, sets, levers).outcome("incidence", "fsw")[-1]
            for name, rebuilt in _rows(programme, effects, incidence)[1].items():
                sourced = ledger.rows[name]
                assert rebuilt and sourced
                ledger.rows[name] = reconstruction.with_sourced_limits(fit, rebuilt, sourced)
    return Robustness(programme=programme, rankings=rankings, **ledger.close(parts=[programme]))
