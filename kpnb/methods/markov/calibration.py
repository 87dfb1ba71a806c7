"""Fitting the unknown parameters to targets, once and as an ensemble.

`assumptions` is indexed by parameter, with `value`, `lower` and `upper`; a parameter with a range
is fitted within it. `targets` has `quantity`, `population`, `year`, `scenario` (`prep` or
`no-prep`), `value`, and `tolerance` as a fraction of the value.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.optimize import least_squares

from kpnb.cautions.programme import NOT_FITTED, ON_BOUND, TARGETS_MISSED
from kpnb.language import tr

from ..estimate import Array, Rng, require
from ..ties import ROUNDING
from .draws import Draws, sample
from .model import project_each
from .parameters import NO_PREP, PARAMETERS, UNIDENTIFIED, YEARS, Levers, check_parameters

# Moving a parameter across its whole range costs as much as missing one target by half its tolerance.
PULL = 1.0
STEP = 3e-4  # for slopes. A much shorter one would magnify rounding error, which differs between processors
BATCH = 250  # draws that are fitted at once
FEWEST_MET = 0.1  # the share of draws that must meet the targets, for those alone to be kept
MOVED = 0.02  # the mean move, as a share of its range, above which a parameter counts as fitted


class _Problem:
    """The fit, with each free parameter rescaled to run from 0 to 1 (in logs, if positive)."""

    def __init__(self, start: ArrayLike, assumptions: pd.DataFrame, targets: pd.DataFrame) -> None:
        self.start, self.targets, self.fixed = start, targets, assumptions["value"].to_dict()
        self.held: dict[str, Array] = {}  # parameters with one value for each fit, which it may not move
        check_parameters(self.fixed)
        outside = targets[~targets["year"].between(self.fixed["start_year"], self.fixed["end_year"])]
        require(
            outside.empty,
            tr(
                "The target in row {rows} is outside the years of the run.",
                rows=", ".join(map(str, outside.index)),
            ),
        )
        free = assumptions[assumptions["lower"] < assumptions["upper"]]
        self.names, self.logged = list(free.index), (free["lower"] > 0).to_numpy()
        self.bounds = free[["lower", "upper"]].to_numpy(float).T
        self.low, self.high = np.log(self.bounds, out=self.bounds.copy(), where=self.logged)
        self.guess = self.position(free["value"].to_numpy(float))

    def position(self, values: Array) -> Array:
        """The inverse of `parameters`. A value beyond a bound is put on it."""
        inside = np.clip(values, *self.bounds)
        return np.asarray((np.log(inside, out=inside, where=self.logged) - self.low) / (self.high - self.low))

    def parameters(self, u: Array) -> dict[str, ArrayLike]:
        """The parameters at positions `u` (runs x free parameters, or one such row)."""
        scaled = self.low + u * (self.high - self.low)
        values = np.clip(np.exp(scaled, out=scaled.copy(), where=self.logged), *self.bounds)
        held = {name: np.repeat(own, len(u) // len(own)) for name, own in self.held.items()}
        return self.fixed | held | dict(zip(self.names, values.T, strict=True))

    def modelled(self, u: Array) -> Array:
        """Runs x targets. The runs with and without PrEP go through the model together."""
        plans = {name: NO_PREP if name == "no-prep" else Levers() for name in self.targets["scenario"]}
        p = self.parameters(u)
        if list(plans) == ["no-prep"]:  # later years cannot matter
            p["end_year"] = max(self.targets["year"].max(), self.fixed["start_year"] + 1)
        runs = dict(zip(plans, project_each(self.start, p, [*plans.values()]) if plans else [], strict=True))
        columns = [
            runs[t.scenario].outcome(t.quantity, t.population)[int(t.year - self.fixed["start_year"])]
            for t in self.targets.itertuples()
        ]
        return np.array([np.broadcast_to(own, len(u)) for own in columns]).reshape(-1, len(u)).T

    def misses(self, u: Array) -> Array:
        """Runs x targets of the distance from each target, in tolerances."""
        return np.asarray(
            (self.modelled(u) / self.targets["value"].to_numpy() - 1) / self.targets["tolerance"].to_numpy()
        )

    def residuals(self, u: Array, centre: Array) -> Array:
        ratios = np.maximum(self.modelled(u), 1e-12) / self.targets["value"].to_numpy()
        return np.hstack([2 * np.log(ratios) / self.targets["tolerance"].to_numpy(), PULL * (u - centre)])

    def jacobian(self, u: Array, centre: Array, *, rough: bool = False) -> tuple[Array, Array]:
        """Residuals (runs x terms) and their slopes (runs x terms x free parameters).

        The differences are one-sided and of second order. `rough` ones are of first order, in half the time.
        """
        k = len(self.names)
        step = np.where(u > 0.5, -STEP, STEP)
        moves = np.vstack([np.zeros(k), np.eye(k), 2 * np.eye(k)])
        if rough:
            moves = moves[: k + 1]
        nudged = u[:, None] + moves * step[:, None]
        r = self.residuals(nudged.reshape(-1, k), np.repeat(centre, len(moves), axis=0))
        r = r.reshape(len(u), len(moves), -1)
        rise = r[:, 1:] - r[:, :1]
        if not rough:
            rise = 2 * rise[:, :k] - rise[:, k:] / 2
        return r[:, 0], (rise / step[:, :, None]).transpose(0, 2, 1)

    def settle(self, centre: Array, steps: int = 15, *, rough: bool = False) -> Array:
        """One fit from each row of `centre`, and pulled towards it: all at once, by Levenberg-Marquardt steps."""
        u, damping = centre.copy(), np.full(len(centre), 10.0)
        for _ in range(steps if len(self.targets) and self.names else 0):
            r, slopes = self.jacobian(u, centre, rough=rough)
            gradient = np.einsum("rtk,rt->rk", slopes, r)
            held = ((u <= 0) & (gradient > 0)) | ((u >= 1) & (gradient < 0))
            slopes = slopes * ~held[:, None]
            curvature = slopes.transpose(0, 2, 1) @ slopes + damping[:, None, None] * np.eye(u.shape[1])
            trial = np.clip(u - np.linalg.solve(curvature, (gradient * ~held)[:, :, None])[:, :, 0], 0, 1)
            better = (self.residuals(trial, centre) ** 2).sum(axis=1) < (r**2).sum(axis=1) * (1 - ROUNDING)
            u[better] = trial[better]
            damping *= np.where(better, 0.3, 5)
        return u


@dataclass(frozen=True)
class Calibration:
    """The best fit. `table` adds `fitted` and `on_bound` to the assumptions, and `targets` adds
    `modelled`, `miss` (in per cent) and `met` to the targets."""

    parameters: dict[str, ArrayLike]
    table: pd.DataFrame
    targets: pd.DataFrame
    cautions: tuple[str, ...]


def _edges(u: Array) -> Array:
    return np.select([u < 1e-3, u > 1 - 1e-3], ["lower", "upper"], "")


def _judged(
    parameters: dict[str, ArrayLike],
    assumptions: pd.DataFrame,
    edge: pd.Series,
    targets: pd.DataFrame,
    modelled: Array,
) -> Calibration:
    """`edge` has a row for each parameter that was fitted."""
    table = assumptions.assign(
        value=pd.Series(parameters, dtype=float), fitted=assumptions.index.isin(edge.index)
    )
    table["on_bound"] = edge.reindex(table.index, fill_value="")
    miss = modelled / targets["value"] - 1
    met = targets.assign(modelled=modelled, miss=100 * miss, met=miss.abs() <= targets["tolerance"])
    cautions = []
    if targets.empty:
        cautions.append(NOT_FITTED())
    elif not met["met"].all():
        cautions.append(TARGETS_MISSED(missed=int((~met["met"]).sum()), targets=len(met)))
    if (edge != "").any():
        cautions.append(
            ON_BOUND(parameters="; ".join(f'"{tr(PARAMETERS[name][1])}"' for name in edge.index[edge != ""]))
        )
    return Calibration(parameters, table, met, tuple(cautions))


def calibrate(start: ArrayLike, assumptions: pd.DataFrame, targets: pd.DataFrame) -> Calibration:
    """Least squares on the log of each target, within the bounds.

    Targets are fewer than parameters, so a weak pull towards the starting values picks one fit.
    With no targets, the starting values are used as they are.
    """
    problem = _Problem(start, assumptions, targets)
    u, centre = problem.guess, problem.guess[None]
    fitted = problem.names if len(targets) else []
    if fitted:

        @lru_cache(1)  # the slopes cost little more than the residuals, and are asked for next
        def at(*position: float) -> tuple[Array, Array]:
            return problem.jacobian(np.array([position]), centre)

        u = least_squares(
            lambda v: at(*v)[0][0],
            np.clip(u, 1e-6, 1 - 1e-6),
            jac=lambda v: at(*v)[1][0],
            bounds=(0, 1),
            max_nfev=200,
        ).x
    parameters = problem.parameters(u)
    edge = pd.Series(_edges(u), problem.names, dtype=object)[fitted]
    return _judged(parameters, assumptions, edge, targets, problem.modelled(u[None])[0])


def ensemble(
    start: ArrayLike, assumptions: pd.DataFrame, targets: pd.DataFrame, *, size: int = 100, rng: Rng = None
) -> tuple[dict[str, ArrayLike], int]:
    """Many parameter sets that all meet the targets, and how many of the `size` tried were kept.

    Each starts from a random point within the bounds, and is pulled towards that point as it is
    fitted. The spread shows what the targets leave open. It is not a confidence interval, and is too
    narrow where a target pushes every set to one bound: `refit` gives ranges to plan on.
    """
    problem = _Problem(start, assumptions, targets)
    if not (problem.names and size):
        return problem.fixed, 0
    centre = np.random.default_rng(rng).random((size, len(problem.names)))
    u = problem.settle(centre)
    kept = u[(np.abs(problem.misses(u)) <= 1).all(axis=1)]
    return problem.parameters(kept), len(kept)


def is_forecast(targets: pd.DataFrame, parameters: Mapping[str, float]) -> pd.Series:
    """The targets that say what PrEP will do. They are some model's forecast, and never an observation."""
    later = targets["year"] > max(parameters["prep_start_year"], parameters["start_year"])
    return (targets["scenario"] == "prep") & later & (parameters["prep_final_coverage"] > 0)


def refit(
    start: ArrayLike, ranges: pd.DataFrame, targets: pd.DataFrame, *, size: int = 500, rng: Rng = None
) -> tuple[Draws, Calibration]:
    """Draw every parameter from its range, and then fit each draw to the targets that are not forecasts.

    Those in `UNIDENTIFIED` keep their drawn values. Draws that miss a target are dropped, unless nearly all
    do. The calibration is of the draws' medians, and calls a parameter fitted only if the targets moved it.
    """
    drawn, known = sample(ranges, size, rng), ranges["value"].to_dict()
    held = ranges.index.isin(UNIDENTIFIED) | ~ranges.index.isin(list(PARAMETERS))
    seen = targets[~is_forecast(targets, known)]
    alike = (seen["year"] <= known["prep_start_year"]) | (known["prep_final_coverage"] == 0)
    problem = _Problem(
        start,
        ranges.assign(lower=ranges["lower"].mask(held)),
        seen.assign(scenario=seen["scenario"].mask(alike, "no-prep")),  # which halves the runs
    )
    kept_as_drawn = {name: np.broadcast_to(drawn[name], size) for name in ranges.index[held]}
    centre = problem.position(np.reshape([drawn[name] for name in problem.names], (-1, size)).T)
    u = np.empty_like(centre)
    for batch in (slice(at, at + BATCH) for at in range(0, size, BATCH)):
        problem.held = {name: own[batch] for name, own in kept_as_drawn.items()}
        u[batch] = problem.settle(centre[batch], steps=8, rough=True)
    problem.held = kept_as_drawn
    met = (np.abs(problem.misses(u)) <= 1).all(axis=1)
    kept = np.flatnonzero(met if met.mean() >= FEWEST_MET else np.ones(size))
    every = problem.parameters(u) | {name: known[name] for name in YEARS}
    draws = Draws.of(np.asarray(start, float), every, size).take(kept)
    moved = np.abs(u - centre)[kept].mean(axis=0) > MOVED
    edge = pd.Series(_edges(np.median(u[kept], axis=0)), problem.names, dtype=object)[moved]
    modelled = np.median(problem.modelled(u)[kept], axis=0)
    return draws, _judged(draws.medians, ranges, edge, seen, modelled)
