"""The model itself: three populations move through six states in three-month cycles.

Arrays end in an axis of runs, so that many parameter sets or chance runs go at once.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from kpnb.language import tr

from ..estimate import Array, Rng, require
from .parameters import POPULATIONS, YEARS, Levers, check_parameters
from .prep import prep_coverage, prep_terms, still_on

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
    lived: Array | None = None  # person-years, shaped as `states`
    prep: Array | None = None  # years x (women on PrEP, their person-years, their starts) x runs

    def only(self, runs: slice) -> "Projection":
        """Some of the runs."""
        series = {name: own for name, own in vars(self).items() if name != "years" and own is not None}
        return Projection(self.years, **{name: own[..., runs] for name, own in series.items()})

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
        support = rows(levers.fsw_treatment_factor, 1, 1)
        self.treatment = _chance(support * levers.treatment_factor * p["treatment_rate"])
        self.failure = _chance(levers.failure_factor * p["failure_rate"])
        self.resuppression = _chance(support * p["resuppression_rate"])
        self.exit = _chance(1 / p["years_in_sex_work"])
        self.entry_odds = [rows(1, *[p[name]] * 4) for name in ("entry_odds_fsw", "entry_odds_clients")]


def _hazard(x: Array, p: Mapping[str, Any], rules: _Rules, coverage: Any, recent: Any) -> Array:
    """`recent` holds those infected in the last cycle, who may count as several people each."""
    size, early = x.sum(axis=1) + TINY, (p.get("early_infectiousness", 1) - 1) * recent
    infectious = (x[:, UNDIAGNOSED] + x[:, DIAGNOSED] + x[:, UNSUPPRESSED] + early) / size
    suppressed = x[:, SUPPRESSED] / size

    def from_partner(population: int, risks: tuple[Array, Array]) -> Array:
        return np.asarray(infectious[population] * risks[0] + suppressed[population] * risks[1])

    protection = 1 - coverage * p["prep_efficacy"]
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


def _recent_at_start(p: Mapping[str, Any], runs: int) -> Array:
    return np.array([np.broadcast_to(p.get(f"recent_{who}", 0), runs) for who in POPULATIONS])


def first_hazard(start: Array, parameters: Mapping[str, Any]) -> Array:
    """Populations x runs of the hazard in these states (populations x living states x runs), without PrEP."""
    runs = start.shape[-1]
    return _hazard(
        start, parameters, _Rules(parameters, Levers(), runs), 0, _recent_at_start(parameters, runs)
    )


def follow_yearly(parameters: Mapping[str, Any], years: int, runs: int) -> Iterator[Array]:
    """The person-years of one adult with HIV, in each later year in turn: first state x state x runs."""
    rules = _Rules(parameters, Levers(), runs)
    rules.testing, rules.treatment, rules.resuppression = (
        own[GENERAL] for own in (rules.testing, rules.treatment, rules.resuppression)
    )
    x = np.repeat(np.eye(5)[:, :, None], runs, axis=2)  # each first state stands in for a population
    x[:, NEGATIVE] = 0
    for _ in range(years):
        lived = np.zeros_like(x)
        for _ in range(CYCLES_PER_YEAR):
            lived += x / CYCLES_PER_YEAR
            _change_state(x, np.zeros(1), parameters, rules, np.multiply)
        yield lived


def follow(parameters: Mapping[str, Any], years: int, runs: int) -> Array:
    """All of `follow_yearly`: years x first state x state x runs."""
    return np.array(list(follow_yearly(parameters, years, runs)))


def project(
    start: ArrayLike,
    parameters: Mapping[str, ArrayLike],
    levers: Levers | None = None,
    *,
    n_simulations: int = 0,
    rng: Rng = None,
) -> Projection:
    """Run the model from `start` (populations x living states), after Nsanzimana et al. 2020.

    A parameter may be an array, with one value a run, and `start` may then end in an axis of runs too. By
    default, each cycle moves the expected number of people. With `n_simulations`, that many runs allocate
    whole people multinomially.
    """
    check_parameters(parameters)
    return _project(start, parameters, _moved(parameters, levers or Levers()), n_simulations, rng)


def project_each(
    start: ArrayLike, parameters: Mapping[str, ArrayLike], levers: Sequence[Levers], *, tally: bool = False
) -> list[Projection]:
    """`project` under each of several levers. They go through the model together, which is far quicker.

    With `tally`, each projection also counts person-years and the use of PrEP.
    """
    check_parameters(parameters)
    moved = [_moved(parameters, own) for own in levers]
    if len({float(own["prep_start_year"]) for own in moved}) > 1:  # the runs of one pass share their years
        return [project_each(start, parameters, [own], tally=tally)[0] for own in levers]
    runs = max(np.size(value) for value in parameters.values())
    tiled = {
        name: np.tile(value, len(levers)) if np.ndim(value) else value for name, value in parameters.items()
    }
    together = {
        name: np.concatenate([np.broadcast_to(own[name], runs) for own in moved]) for name in moved[0]
    }
    together["prep_start_year"] = moved[0]["prep_start_year"]
    first = np.tile(start, len(levers)) if np.ndim(start) == 3 else start
    whole = _project(first, tiled, together, 0, None, tally=tally)
    return [whole.only(slice(at * runs, (at + 1) * runs)) for at in range(len(levers))]


def _moved(parameters: Mapping[str, Any], levers: Levers) -> dict[str, Any]:
    """The levers as numbers."""
    others = {name: value for name, value in vars(levers).items() if not name.startswith("prep")}
    return others | prep_terms(parameters, levers)


def _project(
    start: ArrayLike,
    parameters: Mapping[str, Any],
    moved: dict[str, Any],
    n_simulations: int,
    rng: Rng,
    *,
    tally: bool = False,
) -> Projection:
    levers = SimpleNamespace(**moved)
    first = np.asarray(start, float)
    require(
        first.shape[:2] == (3, 5) and first.ndim <= 3 and (first >= 0).all(),
        tr("The starting states must be 3 x 5 numbers of people, none negative."),
    )
    p: dict[str, Any] = {k: np.asarray(v, float) for k, v in {**parameters, **moved}.items()}
    p |= {k: float(p[k]) for k in YEARS}
    runs = max(n_simulations, first[0, 0].size, *(np.size(v) for v in p.values()))
    generator = np.random.default_rng(rng)

    def by_chance(n: Array, chance: Any) -> Array:
        return np.asarray(generator.binomial(n.astype(np.int64), chance), float)

    draw: Draw = by_chance if n_simulations else np.multiply
    whole = np.rint if n_simulations else np.asarray
    x = np.broadcast_to(whole(first).reshape(3, 5, -1), (3, 5, runs)).copy()
    sizes = x.sum(axis=1)
    before, after = _Rules(p, Levers(), runs), _Rules(p, levers, runs)
    infections, deaths, births = np.zeros((3, runs)), np.zeros((3, runs)), np.zeros(runs)
    lived, prep_years, starts, staying = np.zeros_like(x), np.zeros(runs), np.zeros(runs), None
    years = np.arange(int(p["start_year"]), int(p["end_year"]) + 1)
    change_year, infected = max(p["change_year"], years[0]), _recent_at_start(p, runs)
    kept: list[Array] = []  # filled year by year, since stacking at the end would need twice the memory
    for cycle in range((len(years) - 1) * CYCLES_PER_YEAR + 1):
        time = years[0] + cycle / CYCLES_PER_YEAR
        rules, coverage = after if time >= change_year else before, prep_coverage(time, p)
        hazard = _hazard(x, p, rules, coverage, infected) * (1 + p.get("risk_trend", 0)) ** (time - years[0])
        on_prep = coverage * x[FSW, NEGATIVE]
        if cycle % CYCLES_PER_YEAR == 0:
            counts = (lived, np.array([on_prep, prep_years, starts])) if tally else ()
            now = (x, hazard, infections, deaths, births, *counts)
            kept = kept or [np.empty((len(years), *own.shape)) for own in now]
            for series, own in zip(kept, now, strict=True):
                series[cycle // CYCLES_PER_YEAR] = own
        if time == years[-1]:
            break
        if tally:
            lived += x / CYCLES_PER_YEAR
            prep_years += on_prep / CYCLES_PER_YEAR
            starts += 0 if staying is None else np.maximum(on_prep - staying, 0)
            staying = on_prep * still_on(p) ** (1 / CYCLES_PER_YEAR)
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
    return Projection(years, *kept)
