"""What levers change, under one parameter set or across an ensemble."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from kpnb.language import mark

from ..estimate import PEOPLE, PER_1000, PER_CENT, Estimate
from .draws import DRAWN
from .model import Projection, project_each
from .parameters import EVERYONE, POPULATIONS, STATES, Levers
from .prep import prep_terms

TOGETHER = mark("All services")
UNITS = {"incidence": PER_1000, "prevalence": PER_CENT, "living_with_hiv": PEOPLE}


def yearly_estimates(
    run: Projection, quantity: str, population: str, *, chance: Projection | None = None
) -> dict[int, Estimate]:
    """A quantity in each year: the median of the expected-value runs, with the middle 95% of them or of `chance` runs."""
    values, many = run.outcome(quantity, population), run.states.shape[-1] > 1
    middle = np.median(values, axis=1)
    if not (chance or many):
        limits: Any = [(None, None)] * len(values)
    else:
        limits = np.percentile(
            chance.outcome(quantity, population) if chance else values, [2.5, 97.5], axis=1
        ).T
    if chance:  # in the first year, chance has not yet acted
        limits = np.where(limits[:, :1] == limits[:, 1:], middle[:, None], limits)
    if many:  # whole people may start a little off the middle
        limits = np.c_[np.minimum(limits[:, 0], middle), np.maximum(limits[:, 1], middle)]
    method = (
        DRAWN + ", with chance" * bool(chance)
        if many
        else "Markov model" + "; range of chance variation only" * bool(chance)
    )
    return {
        int(year): Estimate(value, lower, upper, UNITS[quantity], method)
        for year, value, (lower, upper) in zip(run.years, middle, limits, strict=True)
    }


def yearly_states(run: Projection, population: str) -> dict[str, dict[int, Estimate]]:
    """The people in each of the six states in each year, as a mean of the runs. The dead are those since the start."""
    at = POPULATIONS.index(population)
    people = dict(zip(STATES, run.states[:, at].mean(axis=-1).T, strict=True))
    method = "Markov model" + ", mean of draws" * (run.states.shape[-1] > 1)
    return {
        state: {
            int(year): Estimate(n, unit=PEOPLE, method=method) for year, n in zip(run.years, own, strict=True)
        }
        for state, own in (people | {"dead": run.deaths[:, at].mean(axis=-1)}).items()
    }


def shifted(base: Levers, parameters: Mapping[str, Any], changes: Mapping[str, float]) -> Levers:
    """The base levers, with each factor multiplied and each share added to."""
    moved: dict[str, Any] = {}
    for name, change in changes.items():
        now = (vars(base) | prep_terms(parameters, base))[name]
        if name.endswith("_factor"):
            moved[name] = min(now * change, 100)
        else:
            moved[name] = float(np.clip(np.mean(now) + change, 0 if name.startswith("prep") else -1, 1))
    return replace(base, **moved)


def scenario_effects(
    start: ArrayLike,
    parameters: Mapping[str, ArrayLike],
    scenarios: Mapping[tuple[str, str], Mapping[str, float]],
    *,
    base: Levers | None = None,
) -> pd.DataFrame:
    """The last year of each scenario against the base: one row a scenario, case, population and run.

    `scenarios` maps a name and a case, such as `("PrEP", "best")`, to changes in the levers:
    factors multiply the base's, and shares add to it.
    `prevalence` is a change in points, and `incidence` a change per 1,000 person-years.
    """
    base = base or Levers()
    moved = [shifted(base, parameters, changes) for changes in scenarios.values()]
    reference, *runs = project_each(start, parameters, [base, *moved])
    return effects_against(reference, dict(zip(scenarios, runs, strict=True)))


def effects_against(reference: Projection, runs: Mapping[tuple[str, str], Projection]) -> pd.DataFrame:
    """`scenario_effects`, from projections that are already made."""
    parts = []
    for (name, case), run in runs.items():
        for population in EVERYONE:
            gap = {
                q: run.outcome(q, population)[-1] - reference.outcome(q, population)[-1]
                for q in ("prevalence", "incidence", "infections", "deaths")
            }
            level = reference.outcome("incidence", population)[-1]
            row = {
                "scenario": name,
                "case": case,
                "population": population,
                "run": np.arange(len(level)),
                "prevalence": gap["prevalence"],
                "incidence": gap["incidence"],
                "incidence_per_cent": 100 * gap["incidence"] / np.maximum(level, 1e-300),
                "infections_averted": -gap["infections"],
                "deaths_averted": -gap["deaths"],
            }
            parts.append(pd.DataFrame(row))
    return pd.concat(parts, ignore_index=True)


def with_combined(scenarios: pd.DataFrame) -> dict[tuple[str, str], dict[str, float]]:
    """Scenarios from a table of `scenario`, `lever`, `best`, `worst`, `group` and `combine`.

    The rows of each group are also set together, and so are all rows marked `combine`.
    """
    found = {}
    groups = [
        *scenarios.groupby("scenario", sort=False),
        *scenarios.groupby("group", sort=False),
        (TOGETHER, scenarios[scenarios["combine"] == 1]),
    ]
    for name, rows in groups:
        for case in ("best", "worst") if len(rows) else ():
            found[name, case] = dict(zip(rows["lever"], rows[case], strict=True))
    return found


def robustness(
    effects: pd.DataFrame, *, population: str, measure: str = "infections_averted"
) -> pd.DataFrame:
    """For each best case across an ensemble: the measure's median and middle 95%, the per cent of
    parameter sets in which it is above zero, and the per cent in which it ranks first."""
    chosen = effects[(effects["population"] == population) & (effects["case"] == "best")]
    wide = chosen.pivot(index="run", columns="scenario", values=measure)[chosen["scenario"].unique()]
    return pd.DataFrame(
        {
            "median": wide.median(),
            "lower": wide.quantile(0.025),
            "upper": wide.quantile(0.975),
            "helps": 100 * (wide > 0).mean(),
            "first": 100 * wide.eq(wide.max(axis=1), axis=0).mean(),
        }
    )
