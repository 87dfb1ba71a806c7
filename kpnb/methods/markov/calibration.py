"""Fitting the unknown parameters to targets, once and as an ensemble.

`assumptions` is indexed by parameter, with `value`, `lower` and `upper`; a parameter with a range
is fitted within it. `targets` has `quantity`, `population`, `year`, `scenario` (`prep` or
`no-prep`), `value`, and `tolerance` as a fraction of the value.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.optimize import least_squares

from kpnb.cautions import Caution, Weight
from kpnb.language import tr

from ..estimate import Array, Rng, require
from .model import project
from .parameters import PARAMETERS, check_parameters

PULL = (
    1.0  # moving a parameter across its whole range costs as much as missing one target by half its tolerance
)
STEP = 1e-6


class _Problem:
    """The fit, with each free parameter rescaled to run from 0 to 1 (in logs, if positive)."""

    def __init__(self, start: ArrayLike, assumptions: pd.DataFrame, targets: pd.DataFrame) -> None:
        self.start, self.targets, self.fixed = start, targets, assumptions["value"].to_dict()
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
        columns = free[["value", "lower", "upper"]].to_numpy(float).T
        value, self.low, self.high = np.log(columns, out=columns.copy(), where=self.logged)
        self.guess = (value - self.low) / (self.high - self.low)

    def parameters(self, u: Array) -> dict[str, ArrayLike]:
        """The parameters at positions `u` (runs x free parameters, or one such row)."""
        scaled = self.low + u * (self.high - self.low)
        values = np.clip(np.exp(scaled, out=scaled.copy(), where=self.logged), *self.bounds)
        return self.fixed | dict(zip(self.names, values.T, strict=True))

    def modelled(self, u: Array) -> Array:
        """Runs x targets. The runs with and without PrEP go through the model together."""
        n, p = len(u), self.parameters(np.vstack([u, u]))
        p["prep_final_coverage"] = np.repeat([1.0, 0.0], n) * np.asarray(p["prep_final_coverage"])
        run = project(self.start, p)
        columns = [
            run.outcome(t.quantity, t.population)[int(t.year - run.years[0])].reshape(2, n)[
                int(t.scenario == "no-prep")
            ]
            for t in self.targets.itertuples()
        ]
        return np.array(columns).reshape(-1, n).T

    def misses(self, u: Array) -> Array:
        """Runs x targets of the distance from each target, in tolerances."""
        return np.asarray(
            (self.modelled(u) / self.targets["value"].to_numpy() - 1) / self.targets["tolerance"].to_numpy()
        )

    def residuals(self, u: Array, centre: Array) -> Array:
        ratios = np.maximum(self.modelled(u), 1e-12) / self.targets["value"].to_numpy()
        return np.hstack([2 * np.log(ratios) / self.targets["tolerance"].to_numpy(), PULL * (u - centre)])

    def jacobian(self, u: Array, centre: Array) -> tuple[Array, Array]:
        """Residuals (runs x terms) and their slopes (runs x terms x free parameters)."""
        k = len(self.names)
        step = np.where(u > 0.5, -STEP, STEP)
        nudged = u[:, None] + np.vstack([np.zeros(k), np.eye(k)]) * step[:, None]
        r = self.residuals(nudged.reshape(-1, k), np.repeat(centre, k + 1, axis=0)).reshape(len(u), k + 1, -1)
        return r[:, 0], ((r[:, 1:] - r[:, :1]) / step[:, :, None]).transpose(0, 2, 1)


@dataclass(frozen=True)
class Calibration:
    """The best fit. `table` adds `fitted` and `on_bound` to the assumptions, and `targets` adds
    `modelled`, `miss` (in per cent) and `met` to the targets."""

    parameters: dict[str, ArrayLike]
    table: pd.DataFrame
    targets: pd.DataFrame
    cautions: tuple[str, ...]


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
    edge = pd.Series(
        np.select([u < 1e-3, u > 1 - 1e-3], ["lower", "upper"], ""), problem.names, dtype=object
    )[fitted]
    table = assumptions.assign(
        value=pd.Series(parameters, dtype=float), fitted=assumptions.index.isin(fitted)
    )
    table["on_bound"] = edge.reindex(table.index, fill_value="")
    modelled = problem.modelled(u[None])[0]
    miss = modelled / targets["value"] - 1
    met = targets.assign(modelled=modelled, miss=100 * miss, met=miss.abs() <= targets["tolerance"])
    cautions = []
    if targets.empty:
        cautions.append(
            Caution(
                "not_fitted",
                Weight.GRAVE,
                "No targets were given, so the model was not fitted. Its results only illustrate the assumptions.",
            )
        )
    elif not met["met"].all():
        cautions.append(
            Caution(
                "targets_missed",
                Weight.GRAVE,
                "The fit misses {missed} of {targets} targets. Do not plan from it until you know why.",
                missed=int((~met["met"]).sum()),
                targets=len(met),
            )
        )
    if (edge != "").any():
        cautions.append(
            Caution(
                "on_bound",
                Weight.BIAS,
                "The fit sits on a bound of these: {parameters}. The targets pull them to the edge of what is plausible, so results that lean on them are doubtful. Check their bounds, and the targets.",
                parameters="; ".join(f'"{tr(PARAMETERS[name][1])}"' for name in edge.index[edge != ""]),
            )
        )
    return Calibration(parameters, table, met, tuple(cautions))


def ensemble(
    start: ArrayLike, assumptions: pd.DataFrame, targets: pd.DataFrame, *, size: int = 100, rng: Rng = None
) -> tuple[dict[str, ArrayLike], int]:
    """Many parameter sets that all meet the targets, and how many of the `size` tried were kept.

    Each starts from a random point within the bounds, and is pulled towards that point as it is
    fitted (all at once, by Levenberg-Marquardt steps). The spread shows what the targets leave
    open. It is not a confidence interval.
    """
    problem = _Problem(start, assumptions, targets)
    if not (problem.names and size):
        return problem.fixed, 0
    centre = np.random.default_rng(rng).random((size, len(problem.names)))
    u, damping = centre.copy(), np.full(size, 10.0)
    for _ in range(15 if len(targets) else 0):
        r, slopes = problem.jacobian(u, centre)
        gradient = np.einsum("rtk,rt->rk", slopes, r)
        held = ((u <= 0) & (gradient > 0)) | ((u >= 1) & (gradient < 0))
        slopes = slopes * ~held[:, None]
        curvature = slopes.transpose(0, 2, 1) @ slopes + damping[:, None, None] * np.eye(u.shape[1])
        trial = np.clip(u - np.linalg.solve(curvature, (gradient * ~held)[:, :, None])[:, :, 0], 0, 1)
        better = (problem.residuals(trial, centre) ** 2).sum(axis=1) < (r**2).sum(axis=1)
        u[better] = trial[better]
        damping *= np.where(better, 0.3, 5)
    kept = u[(np.abs(problem.misses(u)) <= 1).all(axis=1)]
    return problem.parameters(kept), len(kept)
