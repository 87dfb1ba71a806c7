"""The model itself: three populations move through six states in three-month cycles.

Arrays end in an axis of runs, so that many parameter sets or chance runs go at once.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass
from types import SimpleNamespace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from kpnb.language import tr

from ..estimate import Array, Rng, require
from .parameters import POPULATIONS, YEARS, Levers, check_parameters

CYCLES_PER_YEAR = 4
NEGATIVE, UNDIAGNOSED, DIAGNOSED, SUPPRESSED, UNSUPPRESSED = range(5)
FSW, CLIENTS, GENERAL = range(3)
TINY = 1e-300  # stands in for an empty population in a denominator

Draw = Callable[[Array, Any], Array]  # how many of n people move, each with this chance


@dataclass(frozen=True)
class Projection:
    """The model at the start of each year. Events are counted from the start of the run."""

    years: np.ndarray
    states: Array  # years x populations x living states x runs
    hazard: Array  # years x populations x runs: infections for each susceptible person-year
    infections: Array  # years x populations x runs
    deaths: Array  # years x populations x runs
    births: Array  # years x runs

    def only(self, runs: slice) -> "Projection":
        """Some of the runs."""
        return Projection(
            self.years, *(series[..., runs] for name, series in vars(self).items() if name != "years")
        )

    def outcome(self, quantity: str, population: str) -> Array:
        """Years x runs of `incidence` (per 1,000 susceptible person-years), `prevalence` (per cent),
        `living_with_hiv`, `size`, `infections` or `deaths`, in a population or in `all`."""
        chosen = slice(None) if population == "all" else [POPULATIONS.index(population)]
        if quantity in ("infections", "deaths"):
            return np.asarray(getattr(self, quantity)[:, chosen].sum(axis=1))
        states = self.states[:, chosen]
        negative, positive = states[:, :, NEGATIVE], states[:, :, UNDIAGNOSED:].sum(axis=(1, 2))
        if quantity == "incidence":
            return np.asarray(
                1000 * (self.hazard[:, chosen] * negative).sum(axis=1) / (negative.sum(axis=1) + TINY)
            )
        size = positive + negative.sum(axis=1)
        return np.asarray(
            {"living_with_hiv": positive, "size": size, "prevalence": 100 * positive / (size + TINY)}[
                quantity
            ]
        )


def _chance(rate: Any) -> Array:
    return np.asarray(-np.expm1(-np.asarray(rate) / CYCLES_PER_YEAR))


class _Rules:
    """The parts of a cycle that stay the same while the levers do."""

    def __init__(self, p: Mapping[str, Any], levers: Any, runs: int) -> None:
        def partnership(risk: Array, condoms: Array, acts: Array) -> tuple[Array, Array]:
            """A year's risk from one partner with HIV: not suppressed, and suppressed."""
            per_act = risk * (1 - np.clip(condoms, 0, 1) * p["condom_efficacy"])
            return 1 - (1 - per_act) ** acts, 1 - (1 - per_act * (1 - p["art_efficacy"])) ** acts

        def rows(*values: Any) -> Array:
            return np.array([np.broadcast_to(v, runs) for v in values])

        paid = p["condom_use_sex_work"] + levers.condom_change_sex_work
        self.to_women = partnership(p["risk_to_women"], paid, p["acts_per_client"])
        self.to_men = partnership(p["risk_to_men"], paid, p["acts_per_client"])
        self.unpaid = partnership(
            p["risk_general"], p["condom_use_general"] + levers.condom_change_general, p["general_acts"]
        )
        ill, treated = p["excess_mortality_unsuppressed"], p["excess_mortality_suppressed"]
        self.death = _chance(p["mortality"] + rows(0, ill, ill, treated, ill))
        self.testing = _chance(
            levers.testing_factor
            * rows(levers.fsw_testing_factor * p["testing_rate_fsw"], *[p["testing_rate_others"]] * 2)
        )
        self.treatment = _chance(levers.treatment_factor * p["treatment_rate"])
        self.failure = _chance(levers.failure_factor * p["failure_rate"])
        self.resuppression, self.exit = _chance(p["resuppression_rate"]), _chance(1 / p["years_in_sex_work"])
        self.entry_odds = [rows(1, *[p[name]] * 4) for name in ("entry_odds_fsw", "entry_odds_clients")]


def prep_coverage(time: float, p: Mapping[str, Any]) -> Array:
    """Zero until PrEP starts, the initial coverage a year later, then a line to the final coverage.

    It never exceeds the final coverage, so a final coverage of zero means no PrEP.
    """
    since, final = time - p["prep_start_year"], p["prep_final_coverage"]
    initial = np.minimum(p["prep_initial_coverage"], final)
    later = np.clip((since - 1) / max(p["end_year"] - p["prep_start_year"] - 1, 1), 0, 1)
    return np.asarray(initial * np.clip(since, 0, 1) + (final - initial) * later)


def _hazard(x: Array, p: Mapping[str, Any], rules: _Rules, time: float) -> Array:
    size = x.sum(axis=1) + TINY
    infectious = (x[:, UNDIAGNOSED] + x[:, DIAGNOSED] + x[:, UNSUPPRESSED]) / size
    suppressed = x[:, SUPPRESSED] / size

    def from_partner(population: int, risks: tuple[Array, Array]) -> Array:
        return np.asarray(infectious[population] * risks[0] + suppressed[population] * risks[1])

    protection = 1 - prep_coverage(time, p) * p["prep_efficacy"]
    paid_partners = p["clients_per_year"] * size[FSW] / np.maximum(size[CLIENTS], 1)
    client_share = np.minimum(
        size[CLIENTS] / np.maximum(size[GENERAL], 1), 1
    )  # of the general population's partners
    general = from_partner(GENERAL, rules.unpaid)
    return np.array(
        [
            p["clients_per_year"] * from_partner(CLIENTS, rules.to_women) * protection,
            paid_partners * from_partner(FSW, rules.to_men) + p["general_partners"] * general,
            p["general_partners"]
            * (client_share * from_partner(CLIENTS, rules.unpaid) + (1 - client_share) * general),
        ]
    )


def _change_state(
    x: Array, hazard: Array, p: Mapping[str, Any], rules: _Rules, draw: Draw
) -> tuple[Array, Array]:
    """Move people between states, in place. Returns each population's infections and deaths."""
    died = draw(x, rules.death)
    x -= died
    infected, diagnosed = draw(x[:, NEGATIVE], _chance(hazard)), draw(x[:, UNDIAGNOSED], rules.testing)
    started = draw(x[:, DIAGNOSED], rules.treatment)
    responded = draw(started, p["suppressed_at_start"])
    failed, regained = draw(x[:, SUPPRESSED], rules.failure), draw(x[:, UNSUPPRESSED], rules.resuppression)
    for state, leaving, arriving in (
        (NEGATIVE, infected, 0),
        (UNDIAGNOSED, diagnosed, infected),
        (DIAGNOSED, started, diagnosed),
        (SUPPRESSED, failed, responded + regained),
        (UNSUPPRESSED, regained, started - responded + failed),
    ):
        x[:, state] = x[:, state] - leaving + arriving
    return infected, died.sum(axis=1)


def _change_population(x: Array, wanted: Array, rules: _Rules, draw: Draw) -> None:
    """Retire sex workers and clients, and recruit up to the wanted numbers. All keep their state."""
    for group in (FSW, CLIENTS):
        size = x[group].sum(axis=0)
        leaving = draw(x[group], np.maximum(rules.exit, 1 - wanted[group] / np.maximum(size, 1e-9)))
        places = np.maximum(wanted[group] - size + leaving.sum(axis=0), 0)
        odds = rules.entry_odds[group]
        entering = draw(
            x[GENERAL], np.minimum(places * odds / np.maximum((x[GENERAL] * odds).sum(axis=0), 1e-9), 1)
        )
        x[group] = x[group] - leaving + entering
        x[GENERAL] = x[GENERAL] - entering + leaving


def project(
    start: ArrayLike,
    parameters: Mapping[str, ArrayLike],
    levers: Levers | None = None,
    *,
    n_simulations: int = 0,
    rng: Rng = None,
) -> Projection:
    """Run the model from `start` (populations x living states), after Nsanzimana et al. 2020.

    A parameter may be an array, with one value a run. By default, each cycle moves the expected
    number of people. With `n_simulations`, that many runs allocate whole people multinomially.
    """
    check_parameters(parameters)
    return _project(start, parameters, asdict(levers or Levers()), n_simulations, rng)


def project_each(
    start: ArrayLike, parameters: Mapping[str, ArrayLike], levers: Sequence[Levers]
) -> list[Projection]:
    """`project` under each of several levers. They go through the model together, which is far quicker."""
    check_parameters(parameters)
    if len({own.prep_start_year for own in levers}) > 1:  # the runs of one pass share their years
        return [project(start, parameters, own) for own in levers]
    runs = max(np.size(value) for value in parameters.values())
    tiled = {
        name: np.tile(value, len(levers)) if np.ndim(value) else value for name, value in parameters.items()
    }
    together: dict[str, Any] = {"prep_start_year": levers[0].prep_start_year}
    for name in asdict(levers[0]).keys() - {"prep_start_year"}:
        values = (parameters[name] if (value := getattr(own, name)) is None else value for own in levers)
        together[name] = np.concatenate([np.broadcast_to(value, runs) for value in values])
    whole = _project(start, tiled, together, 0, None)
    return [whole.only(slice(at * runs, (at + 1) * runs)) for at in range(len(levers))]


def _project(
    start: ArrayLike, parameters: Mapping[str, Any], moved: dict[str, Any], n_simulations: int, rng: Rng
) -> Projection:
    levers = SimpleNamespace(**moved)
    first = np.asarray(start, float)
    require(
        first.shape == (3, 5) and (first >= 0).all(),
        tr("The starting states must be 3 x 5 numbers of people, none negative."),
    )
    p: dict[str, Any] = {k: np.asarray(v, float) for k, v in parameters.items()}
    p |= {k: v for k, v in moved.items() if k in p and v is not None}
    p |= {k: float(p[k]) for k in YEARS}
    runs = max(n_simulations, *(np.size(v) for v in p.values()))
    generator = np.random.default_rng(rng)

    def by_chance(n: Array, chance: Any) -> Array:
        return np.asarray(generator.binomial(n.astype(np.int64), chance), float)

    draw: Draw = by_chance if n_simulations else np.multiply
    whole = np.rint if n_simulations else np.asarray
    x = np.repeat(whole(first)[:, :, None], runs, axis=2)
    sizes = x.sum(axis=1)
    before, after = _Rules(p, Levers(), runs), _Rules(p, levers, runs)
    infections, deaths, births = np.zeros((3, runs)), np.zeros((3, runs)), np.zeros(runs)
    years = np.arange(int(p["start_year"]), int(p["end_year"]) + 1)
    change_year, kept = max(p["change_year"], years[0]), []
    for cycle in range((len(years) - 1) * CYCLES_PER_YEAR + 1):
        time = years[0] + cycle / CYCLES_PER_YEAR
        rules = after if time >= change_year else before
        hazard = _hazard(x, p, rules, time)
        if cycle % CYCLES_PER_YEAR == 0:
            kept.append((x.copy(), hazard, infections, deaths, births))
        if time == years[-1]:
            break
        infected, died = _change_state(x, hazard, p, rules, draw)
        elapsed = (cycle + 1) / CYCLES_PER_YEAR
        progress = max(years[0] + elapsed - change_year, 0) / max(years[-1] - change_year, 1)
        _change_population(
            x, sizes * (1 + p["sex_work_growth"]) ** elapsed * levers.sex_worker_factor**progress, rules, draw
        )
        born = whole(
            np.maximum(sizes.sum(axis=0) * (1 + p["population_growth"]) ** elapsed - x.sum(axis=(0, 1)), 0)
        )
        x[GENERAL, NEGATIVE] += born
        infections, deaths, births = infections + infected, deaths + died, births + born
    return Projection(years, *(np.array(series) for series in zip(*kept, strict=True)))
