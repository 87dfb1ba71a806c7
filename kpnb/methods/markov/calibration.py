"""Calibration: fitting the model's unknown parameters to targets, once or from many starting points."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.optimize import least_squares

from kpnb import defaults
from kpnb.cautions.programme import NOT_FITTED, ON_BOUND, TARGETS_MISSED
from kpnb.language import tr
from kpnb.methods.stable_order import ROUNDING

from ..estimate import Array, Rng, require
from ..recruitment import Index
from .draws import Draws, sample
from .model import project_each
from .parameters import NO_PREP, PARAMETERS, UNIDENTIFIED, YEARS, Levers, check_parameters

# Moving a parameter across its whole range costs as much as missing one target by half its tolerance.
PULL = 1.0
STEP = 3e-4  # for slopes. A much shorter one would magnify rounding error, which differs between processors
BATCH = 250  # draws whose slopes are found in one pass through the model
FEWEST_MET = 0.1  # the share of draws that must meet the targets, for those alone to be kept
MOVED = 0.02  # the mean move, as a share of its range, above which a parameter counts as fitted

Fits = Index | slice  # some of the fits that are made at once
ALL = slice(None)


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
        self.measured = targets[["quantity", "population", "year", "scenario"]].to_numpy().tolist()
        self.values, self.tolerances = targets["value"].to_numpy(), targets["tolerance"].to_numpy()
        self.plans = {name: NO_PREP if name == "no-prep" else Levers() for name in targets["scenario"]}
        free = assumptions[assumptions["lower"] < assumptions["upper"]]
        self.names, self.logged = list(free.index), (free["lower"] > 0).to_numpy()
        self.bounds = free[["lower", "upper"]].to_numpy(float).T
        self.low, self.high = np.log(self.bounds, out=self.bounds.copy(), where=self.logged)
        self.guess = self.position(free["value"].to_numpy(float))

    def position(self, values: Array) -> Array:
        """The inverse of `parameters`. A value beyond a bound is put on it."""
        inside = np.clip(values, *self.bounds)
        return np.asarray((np.log(inside, out=inside, where=self.logged) - self.low) / (self.high - self.low))

    def parameters(self, u: Array, fits: Fits = ALL) -> dict[str, ArrayLike]:
        """The parameters at positions `u` (runs x free parameters, or one such row).

        The runs belong to these `fits`, in order and in equal numbers.
        """
        scaled = self.low + u * (self.high - self.low)
        values = np.clip(np.exp(scaled, out=scaled.copy(), where=self.logged), *self.bounds)
        held = {name: np.repeat(drawn[fits], len(u) // len(drawn[fits])) for name, drawn in self.held.items()}
        return self.fixed | held | dict(zip(self.names, values.T, strict=True))

    def modelled(self, u: Array, fits: Fits = ALL) -> Array:
        """Runs x targets of the model's values. The runs with and without PrEP go through it together."""
        if not self.plans:
            return np.empty((len(u), 0))
        p = self.parameters(u, fits)
        if list(self.plans) == ["no-prep"]:  # later years cannot matter
            p["end_year"] = max(self.targets["year"].max(), self.fixed["start_year"] + 1)
        runs = dict(zip(self.plans, project_each(self.start, p, [*self.plans.values()]), strict=True))
        columns = [
            runs[scenario].in_year(year).outcome(quantity, population)[0]
            for quantity, population, year, scenario in self.measured
        ]
        return np.array([np.broadcast_to(column, len(u)) for column in columns]).T

    def misses(self, u: Array) -> Array:
        """Runs x targets of the distance from each target, in tolerances."""
        return np.asarray((self.modelled(u) / self.values - 1) / self.tolerances)

    def residuals(self, u: Array, centre: Array, fits: Fits = ALL) -> Array:
        """Runs x terms: the log of each target's miss, and then the pull of each parameter to `centre`."""
        ratios = np.maximum(self.modelled(u, fits), 1e-12) / self.values
        return np.hstack([2 * np.log(ratios) / self.tolerances, PULL * (u - centre)])

    def jacobian(
        self, u: Array, centre: Array, fits: Fits = ALL, *, rough: bool = False
    ) -> tuple[Array, Array]:
        """Residuals (runs x terms) and their slopes (runs x terms x free parameters).

        The differences are one-sided and of second order. `rough` ones are of first order, in half the time.
        """
        k = len(self.names)
        step = np.where(u > 0.5, -STEP, STEP)
        moves = np.vstack([np.zeros(k), np.eye(k), 2 * np.eye(k)])
        if rough:
            moves = moves[: k + 1]
        nudged = u[:, None] + moves * step[:, None]
        r = self.residuals(nudged.reshape(-1, k), np.repeat(centre, len(moves), axis=0), fits)
        r = r.reshape(len(u), len(moves), -1)
        rise = r[:, 1:] - r[:, :1]
        if not rough:
            rise = 2 * rise[:, :k] - rise[:, k:] / 2
        return r[:, 0], (rise / step[:, :, None]).transpose(0, 2, 1)

    def settle(self, centre: Array, steps: int = 15, *, rough: bool = False) -> Array:
        """One fit from each row of `centre`, and pulled towards it: all at once, by Levenberg-Marquardt steps."""
        u, damping = centre.copy(), np.full(len(centre), 10.0)
        if not (len(self.targets) and self.names):
            return u
        n_fits, k = u.shape
        r = np.empty((n_fits, len(self.targets) + k))
        slopes = np.empty((n_fits, k, r.shape[1])).transpose(0, 2, 1)
        moved = np.arange(n_fits)  # a fit whose step was rejected keeps its residuals and slopes
        for _ in range(steps):
            for first in range(0, len(moved), BATCH):
                fits = moved[first : first + BATCH]
                r[fits], slopes[fits] = self.jacobian(u[fits], centre[fits], fits, rough=rough)
            gradient = np.einsum("rtk,rt->rk", slopes, r)
            free = ~(((u <= 0) & (gradient > 0)) | ((u >= 1) & (gradient < 0)))
            free_slopes = slopes * free[:, None]
            curvature = free_slopes.transpose(0, 2, 1) @ free_slopes + damping[:, None, None] * np.eye(k)
            trial = np.clip(u - np.linalg.solve(curvature, (gradient * free)[:, :, None])[:, :, 0], 0, 1)
            better = (self.residuals(trial, centre) ** 2).sum(axis=1) < (r**2).sum(axis=1) * (1 - ROUNDING)
            moved = np.flatnonzero(better)
            u[moved] = trial[moved]
            damping *= np.where(better, 0.3, 5)
        return u


@dataclass(frozen=True)
class Calibration:
    """A fit of the model to its targets.

    Parameters
    ----------
    parameters : dict of str to array_like
        The value of every parameter, fitted or not.
    table : pandas.DataFrame
        The assumptions with those values, and the columns ``fitted`` and ``on_bound`` (``lower``, ``upper`` or empty).
    targets : pandas.DataFrame
        The targets, with the columns ``modelled``, ``miss`` (in per cent) and ``met``.
    cautions : tuple of str
        Whether there were no targets, some were missed, or the fit sits on a bound.
    """

    parameters: dict[str, ArrayLike]
    table: pd.DataFrame
    targets: pd.DataFrame
    cautions: tuple[str, ...]


def _bounds_reached(u: Array) -> Array:
    """For each free parameter: `lower` or `upper` if it sits on that bound, and otherwise an empty string."""
    return np.select([u < 1e-3, u > 1 - 1e-3], ["lower", "upper"], "")


def _calibration(
    parameters: dict[str, ArrayLike],
    assumptions: pd.DataFrame,
    on_bound: pd.Series,
    targets: pd.DataFrame,
    modelled: Array,
) -> Calibration:
    """A fit, with its misses and cautions. `on_bound` has a row for each parameter that was fitted."""
    table = assumptions.assign(
        value=pd.Series(parameters, dtype=float), fitted=assumptions.index.isin(on_bound.index)
    )
    table["on_bound"] = on_bound.reindex(table.index, fill_value="")
    miss = modelled / targets["value"] - 1
    compared = targets.assign(modelled=modelled, miss=100 * miss, met=miss.abs() <= targets["tolerance"])
    cautions = []
    if targets.empty:
        cautions.append(NOT_FITTED())
    elif not compared["met"].all():
        cautions.append(TARGETS_MISSED(missed=int((~compared["met"]).sum()), targets=len(compared)))
    if (on_bound != "").any():
        cautions.append(
            ON_BOUND(
                parameters="; ".join(
                    f'"{tr(PARAMETERS[name][1])}"' for name in on_bound.index[on_bound != ""]
                )
            )
        )
    return Calibration(parameters, table, compared, tuple(cautions))


def calibrate(start: ArrayLike, assumptions: pd.DataFrame, targets: pd.DataFrame) -> Calibration:
    """Find the one best fit to the targets, by least squares within the bounds.

    Parameters
    ----------
    start : array_like
        The people in each state at the start: `POPULATIONS` x `STATES`.
    assumptions : pandas.DataFrame
        Indexed by parameter, with ``value``, ``lower`` and ``upper``. A parameter with a range is fitted within it.
    targets : pandas.DataFrame
        One row a target, with ``quantity``, ``population``, ``year``, ``scenario`` (``prep`` or ``no-prep``),
        ``value``, and ``tolerance`` as a fraction of the value.

    Returns
    -------
    Calibration
        The fit. With no targets, it holds the assumed values.

    Notes
    -----
    It minimises ``sum((2 log(modelled / target) / tolerance) ** 2) + sum((u - u0) ** 2)``. Here ``u`` is a free
    parameter's position from 0 to 1 between its bounds, in logs if they are positive, and ``u0`` is that of its
    assumed value. Targets are fewer than parameters, so this weak pull picks one fit.
    """
    problem = _Problem(start, assumptions, targets)
    u, centre = problem.guess, problem.guess[None]
    fitted = problem.names if len(targets) else []
    if fitted:

        @lru_cache(1)  # the slopes cost little more than the residuals, and are asked for next
        def jacobian_at(*position: float) -> tuple[Array, Array]:
            return problem.jacobian(np.array([position]), centre)

        u = least_squares(
            lambda v: jacobian_at(*v)[0][0],
            np.clip(u, 1e-6, 1 - 1e-6),
            jac=lambda v: jacobian_at(*v)[1][0],
            bounds=(0, 1),
            max_nfev=200,
        ).x
    parameters = problem.parameters(u)
    on_bound = pd.Series(_bounds_reached(u), problem.names, dtype=object)[fitted]
    return _calibration(parameters, assumptions, on_bound, targets, problem.modelled(u[None])[0])


def ensemble(
    start: ArrayLike,
    assumptions: pd.DataFrame,
    targets: pd.DataFrame,
    *,
    size: int = defaults.N_ENSEMBLE,
    rng: Rng = None,
) -> tuple[dict[str, ArrayLike], int]:
    """Find many parameter sets that all meet the targets.

    Each starts from a random point within the bounds, and is pulled towards that point as it is fitted. The spread
    shows what the targets leave open. It is not a confidence interval, and is too narrow where a target pushes every
    set to one bound: `refit` gives ranges to plan on.

    Parameters
    ----------
    start : array_like
        The people in each state at the start: `POPULATIONS` x `STATES`.
    assumptions : pandas.DataFrame
        Indexed by parameter, with ``value``, ``lower`` and ``upper``. A parameter with a range is fitted within it.
    targets : pandas.DataFrame
        One row a target, with ``quantity``, ``population``, ``year``, ``scenario`` (``prep`` or ``no-prep``),
        ``value``, and ``tolerance`` as a fraction of the value.
    size : int, default 100
        The number of starting points.
    rng : numpy.random.Generator or int, optional
        The source of random numbers, or its seed.

    Returns
    -------
    parameters : dict of str to array_like
        Every parameter. A fitted one has a value for each set that was kept.
    kept : int
        The number of sets that met every target.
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
    """Draw every parameter from its range, and then fit each draw to the targets.

    Targets that are forecasts under PrEP are left out. Efficacies and condom use, which no target can identify, keep
    their drawn values. Draws that miss a target are dropped, unless under a tenth would be left.

    Parameters
    ----------
    start : array_like
        The people in each state at the start: `POPULATIONS` x `STATES`.
    ranges : pandas.DataFrame
        Indexed by parameter. ``value`` is the median of its draws. ``lower`` and ``upper`` are their middle 95%,
        and the bounds of the fit.
    targets : pandas.DataFrame
        One row a target, with ``quantity``, ``population``, ``year``, ``scenario`` (``prep`` or ``no-prep``),
        ``value``, and ``tolerance`` as a fraction of the value.
    size : int, default 500
        The number of draws to try.
    rng : numpy.random.Generator or int, optional
        The source of random numbers, or its seed.

    Returns
    -------
    draws : Draws
        The fitted draws that were kept.
    calibration : Calibration
        The draws' medians. It calls a parameter fitted only if the targets moved it.
    """
    drawn, values = sample(ranges, size, rng), ranges["value"].to_dict()
    held = ranges.index.isin(UNIDENTIFIED) | ~ranges.index.isin(list(PARAMETERS))
    observed = targets[~is_forecast(targets, values)]
    before_prep = (observed["year"] <= values["prep_start_year"]) | (values["prep_final_coverage"] == 0)
    problem = _Problem(
        start,
        ranges.assign(lower=ranges["lower"].mask(held)),
        observed.assign(scenario=observed["scenario"].mask(before_prep, "no-prep")),  # which halves the runs
    )
    problem.held = {name: np.broadcast_to(drawn[name], size) for name in ranges.index[held]}
    centre = problem.position(np.reshape([drawn[name] for name in problem.names], (-1, size)).T)
    u = problem.settle(centre, steps=8, rough=True)
    met = (np.abs(problem.misses(u)) <= 1).all(axis=1)
    kept = np.flatnonzero(met if met.mean() >= FEWEST_MET else np.ones(size))
    parameters = problem.parameters(u) | {name: values[name] for name in YEARS}
    draws = Draws.of(np.asarray(start, float), parameters, size).take(kept)
    moved = np.abs(u - centre)[kept].mean(axis=0) > MOVED
    on_bound = pd.Series(_bounds_reached(np.median(u[kept], axis=0)), problem.names, dtype=object)[moved]
    modelled = np.median(problem.modelled(u)[kept], axis=0)
    return draws, _calibration(draws.medians, ranges, on_bound, observed, modelled)
