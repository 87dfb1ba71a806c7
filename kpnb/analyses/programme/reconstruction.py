"""The book's own case: one best fit to all of a paper's figures, its forecasts under PrEP included.

Its values keep their rows. What the draws give stands beside them, under names that start with `sourced_`.
"""

from collections.abc import Mapping
from dataclasses import replace

import pandas as pd

from kpnb.analyses.result import Ledger
from kpnb.cautions.programme import BEST_PREP
from kpnb.methods import Estimate, markov
from kpnb.methods.markov import Levers
from kpnb.methods.markov.parameters import EVERYONE
from kpnb.methods.markov.scenarios import effects_against

from .model_fit import ModelFit


def can_run(levers: Levers) -> bool:
    """Whether these levers keep to the paper's kind of PrEP."""
    return levers.prep_product == "oral" and levers.prep_effectiveness is None and levers.prep_uptake is None


def as_draws(fit: ModelFit) -> markov.Draws:
    """The best fit, as one draw."""
    return markov.Draws.of(fit.start.to_numpy(float), fit.calibration.parameters, 1)


def with_sourced_limits(fit: ModelFit, rebuilt: Estimate, sourced: Estimate) -> Estimate:
    """The reconstruction's value. Its limits are the draws', widened if need be to hold it and any of its own."""
    ends = [end for end in (rebuilt.value, *rebuilt.interval, *sourced.interval) if end is not None]
    efficacy = fit.calibration.table.at["prep_efficacy", "value"]
    method = f"{rebuilt.method}, with PrEP efficacy {efficacy:.2f}; its limits take in the sourced ranges"
    return replace(rebuilt, lower=min(ends), upper=max(ends), method=method)


def record(
    fit: ModelFit,
    runs: Mapping[Levers, markov.Projection],
    levers: Levers,
    against: Mapping[str, Levers],
    cases: Mapping[tuple[str, str], Levers],
    changes: Mapping[str, tuple[str, str]],
    ledger: Ledger,
) -> pd.DataFrame:
    """Put the values of its `runs` in the rows that hold the draws', and return its scenarios' effects."""
    values = {}
    for cause, other in against.items():
        for event in ("infections", "deaths"):
            for who in EVERYONE:
                saved = runs[other].outcome(event, who) - runs[levers].outcome(event, who)
                values[f"{event}_averted", f"{who} {cause}"] = saved[-1, 0], "Markov model"
    effects = effects_against(runs[levers], {case: runs[plan] for case, plan in cases.items()})
    names = {column: quantity for column, (quantity, _) in changes.items()} | {
        n: n for n in ("infections_averted", "deaths_averted")
    }
    for effect in effects.itertuples():
        for column, quantity in names.items():
            group = f"{effect.population} {effect.scenario} {effect.case}"
            values[quantity, group] = getattr(effect, column), "Markov model, assumed scenario"
    for (quantity, group), (value, method) in values.items():
        sourced = ledger.rows[quantity, "", group]
        assert sourced
        ledger.add(
            quantity,
            with_sourced_limits(fit, Estimate(value, unit=sourced.unit, method=method), sourced),
            group=group,
        )
        ledger.add(f"sourced_{quantity}", sourced, group=group)
    ledger.checks.append(BEST_PREP(efficacy=fit.calibration.table.at["prep_efficacy", "value"]))
    return effects
