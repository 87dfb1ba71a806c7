"""Where a programme model starts: its draws, and how they are fitted to three tables."""

from dataclasses import dataclass, replace
from functools import cache
from typing import Literal

import numpy as np
import pandas as pd

from kpnb import inputs
from kpnb.analyses.result import Analysis, Ledger
from kpnb.book import data_file
from kpnb.cautions.programme import (
    EXAMPLE_ASSUMPTIONS,
    EXAMPLE_TARGETS,
    EXAMPLE_TARGETS_GRAVE,
    FORECAST_TARGETS,
)
from kpnb.cautions.programme import FEW_DRAWS as FEW_DRAWS_CAUTION
from kpnb.inputs.matching.table import Table
from kpnb.language import mark, tr
from kpnb.methods import Estimate, markov
from kpnb.methods.estimate import Rng, require
from kpnb.methods.markov import Levers
from kpnb.methods.markov.calibration import is_forecast
from kpnb.methods.markov.draws import summarise
from kpnb.methods.markov.parameters import FURTHER, OF_THE_START, UNIDENTIFIED

NUMBERS = ["value", "lower", "upper"]
USUAL_COVERAGE = 0.5
N_DRAWS, FEW_DRAWS = 1000, 100
TUNED = mark("assumed, then tuned")  # no target can identify it, though the reconstruction moved it


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ModelFit(Analysis):
    """The model's starting states, assumptions and targets, and the draws that fit them.

    `ranges` is what was drawn from. `calibration` is of the draws' medians, but in the book's own
    `reconstruction` it is the one best fit to every target. `forecasts` are the targets that no draw was fitted to.
    """

    kind: Literal["reconstruction", "tables", "six numbers"]
    start: pd.DataFrame
    assumptions: pd.DataFrame
    targets: pd.DataFrame
    forecasts: pd.DataFrame
    calibration: markov.Calibration
    ranges: pd.DataFrame
    draws: markov.Draws
    tried: int

    @property
    def unreachable(self) -> bool:
        """Whether no setting could match her six numbers."""
        return bool(self.checks_of("unreachable"))

    def plan(self, levers: Levers) -> Levers:
        """The levers in force. Six numbers have no present plan, so there PrEP is itself a lever."""
        if self.kind != "six numbers":
            return levers
        first, last = (self.draws.parameters[name] for name in ("start_year", "end_year"))
        require(
            first <= (levers.prep_start_year or first) < last,
            tr(
                "`prep_start_year` must be from {first:.0f} to {last:.0f}. PrEP that women already take is in your incidence, so plan only what is added.",
                first=first,
                last=last - 1,
            ),
        )
        if levers.prep_uptake is not None:
            return levers
        if levers.prep_final_coverage is None:
            levers = replace(
                levers, prep_final_coverage=max(USUAL_COVERAGE, levers.prep_initial_coverage or 0)
            )
        if (levers.prep_start_year or first) == last - 1 and levers.prep_initial_coverage is None:
            levers = replace(levers, prep_initial_coverage=1)  # its first year is its last
        return levers


@cache
def borrowed_ranges() -> pd.DataFrame:
    """The ranges that the book lends, with their sources."""
    return pd.read_csv(data_file("planning/ranges.csv"), index_col="parameter").fillna({"source": ""})


@cache
def example(name: str) -> pd.DataFrame:
    """One of the book's own tables, such as `assumptions`."""
    table: Table = getattr(inputs, f"read_{name}")(data_file(f"nsanzimana-2020/{name}.csv"))
    return table.frame


def _is_example(table: Table) -> bool:
    """Whether a table holds just what the book's does, as an unchanged sheet of the template would."""
    ours, hers = (own.reset_index(drop=True) for own in (example(table.role), table.frame))
    return ours.shape == hers.shape and bool((ours == hers).all(axis=None))


def _ranges_of_tables(known: pd.DataFrame) -> pd.DataFrame:
    """Her rows, with the published ranges in place of any efficacy that she left at the book's example."""
    sourced, ours = borrowed_ranges(), example("assumptions").reindex(known.index)
    own = ~np.isclose(known[NUMBERS].astype(float), ours[NUMBERS].astype(float), equal_nan=True).all(axis=1)
    ranges = known.assign(source="", own=own).drop(list(OF_THE_START), errors="ignore")
    published = sourced.index[sourced["basis"] == "published"]
    taken = [name for name in (*published, *FURTHER) if name not in ranges.index[ranges["own"]]]
    return pd.concat([ranges.drop(taken, errors="ignore"), sourced.loc[taken].assign(own=False)])


def _example_cautions(populations: Table, assumptions: Table, targets: Table | None) -> list[str]:
    found: list[str] = []
    if assumptions.example and not populations.example:
        found.append(EXAMPLE_ASSUMPTIONS())
    if unread := assumptions.frame.index.intersection(list(OF_THE_START)).tolist():
        found.append(
            tr(
                "These are only for a start from six numbers, and were not used: {names}.",
                names=", ".join(unread),
            )
        )
    if targets and _is_example(targets):
        kind = EXAMPLE_TARGETS if _is_example(populations) else EXAMPLE_TARGETS_GRAVE
        found.append(kind())
    return found


def record_fit(
    ledger: Ledger, fit: markov.Calibration, forecasts: pd.DataFrame, draws: markov.Draws | None
) -> None:
    """Keep each target's miss and each parameter, with its limits if there are `draws`."""
    for t in pd.concat([own for own in (fit.targets, forecasts) if len(own)] or [forecasts]).itertuples():
        method = "calibration" if t.Index in fit.targets.index else "a forecast, which was not fitted"
        ledger.add(
            "target_miss",
            Estimate(t.miss, unit="%", method=method),
            group=f"{t.quantity} {t.population} {int(t.year)} {t.scenario}",
        )
    for name, p in fit.table.iterrows():
        method = "fitted" if p["fitted"] else p["basis"]
        varies = draws and np.ptp(draws.parameters[name]) > 0
        value = summarise(draws.parameters[name]) if draws and varies else Estimate(p["value"])
        ledger.add("parameter", replace(value, method=method), group=name)


def against_targets(draws: markov.Draws, targets: pd.DataFrame) -> pd.DataFrame:
    """How far the draws' median is from each target under the present plan."""
    run = draws.project([Levers()])[Levers()]
    modelled = [
        np.median(run.outcome(t.quantity, t.population)[int(t.year - run.years[0])])
        for t in targets.itertuples()
    ]
    return targets.assign(modelled=modelled, miss=lambda t: 100 * (t["modelled"] / t["value"] - 1))


def few_draws(kept: int, tried: int) -> list[str]:
    """A caution, if too few draws were kept."""
    few = FEW_DRAWS_CAUTION(kept=kept, tried=tried)
    return [few] * (kept < FEW_DRAWS)


def fit_model(
    populations: Table,
    assumptions: Table,
    targets: Table | None = None,
    *,
    n_draws: int = N_DRAWS,
    rng: Rng = None,
) -> ModelFit:
    """Draw the parameters from their ranges, and fit each draw to the targets that are not forecasts under PrEP.

    The book's example targets never stand in for a user's own populations. Where all three tables stand in
    for files that she did not give, the fit also holds the book's reconstruction.
    """
    ledger, known, own = Ledger(), assumptions.frame, not populations.example
    targets = None if targets and targets.example and own else targets
    known = known.assign(basis="assumed") if own and assumptions.example else known
    goals, ranges = targets.frame if targets else inputs.no_targets(), _ranges_of_tables(known)
    files = [table for table in (populations, assumptions, targets) if table]
    draws, fit = markov.refit(populations.frame, ranges, goals, size=n_draws, rng=rng)
    forecasts = against_targets(draws, goals[is_forecast(goals, known["value"].to_dict())])
    ranges = ranges.assign(fitted=fit.table["fitted"])
    ledger.checks += [*fit.cautions, *few_draws(len(draws), n_draws)]
    if rebuilt := bool(targets) and all(table.example for table in files):
        fit = markov.calibrate(populations.frame, known, goals)
        fit.table.loc[list(UNIDENTIFIED), ["fitted", "basis"]] = False, TUNED
        record_fit(ledger, fit, forecasts[:0], None)
    else:
        ledger.checks += _example_cautions(populations, assumptions, targets)
        record_fit(ledger, fit, forecasts, draws)
    if len(forecasts):
        ledger.checks.append(FORECAST_TARGETS(targets=len(forecasts)))
    return ModelFit(
        kind="reconstruction" if rebuilt else "tables",
        start=populations.frame,
        assumptions=known,
        targets=goals,
        forecasts=forecasts,
        calibration=fit,
        ranges=ranges,
        draws=draws,
        tried=n_draws,
        **ledger.close(*files),
    )
