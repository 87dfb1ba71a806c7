"""What would a programme change, and at what cost, by a model of sex workers, their clients and everyone else?"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from kpnb.analyses.disclosure import NotGiven, Result
from kpnb.analyses.result import Analysis, Ledger
from kpnb.cautions import Weight
from kpnb.cautions.programme import BORROWED_SCENARIOS, SIMPLE_MODEL, UNSTEADY_GRAVE
from kpnb.cautions.programme import UNSTEADY as UNSTEADY_CAUTION
from kpnb.inputs.matching.table import Table
from kpnb.language import mark
from kpnb.methods import Estimate, markov
from kpnb.methods.estimate import PEOPLE, PER_1000, PER_CENT, Rng
from kpnb.methods.markov import Levers
from kpnb.methods.markov.choice import cost_per_effect
from kpnb.methods.markov.draws import DRAWN, Batches, influence, summarise
from kpnb.methods.markov.economics import Gain
from kpnb.methods.markov.parameters import EVERYONE, NO_PREP
from kpnb.methods.markov.prep import PRODUCTS, prep_terms
from kpnb.methods.markov.scenarios import effects_against, shifted

from . import cost_effectiveness, reconstruction
from .model_fit import ModelFit, example

CHANGES = {
    "prevalence": ("prevalence_change", "points"),
    "incidence": ("incidence_change", PER_1000),
    "incidence_per_cent": ("incidence_change_per_cent", PER_CENT),
}
# The rise in incidence, with no programme, above which six numbers do not describe a steady epidemic.
UNSTEADY = 1.5
MOVES = 5  # the per cent of the spread from which an input is said to move the answer
NO_FIT = mark("the model cannot match the six numbers")
Course = dict[tuple[str, str, str], dict[int, Estimate]]


def _cause(levers: Levers) -> str:
    return "prep" if levers == levers.prep else "levers"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Programme(Analysis):
    """The infections averted lead: by PrEP against none, or by all the levers if another was moved.

    `figures` is keyed by quantity and group, and is always from the draws. `course` is keyed by quantity,
    population and plan (`prep` or `no-prep`). It, `states` and `effects` are the reconstruction's if `rebuilt`.
    """

    fit: ModelFit
    levers: Levers
    years: tuple[int, int]
    rebuilt: bool
    figures: dict[tuple[str, str], cost_effectiveness.Figure]
    course: Course
    by_year: dict[int, Estimate]  # the infections averted so far
    states: dict[str, dict[str, dict[int, Estimate]]]  # under the programme, by population and state
    reach: dict[str, Estimate]  # in the last year
    budget: dict[int, cost_effectiveness.Figure]
    money: cost_effectiveness.Money
    packages: cost_effectiveness.Packages
    influence: pd.DataFrame  # inputs x (infections, cost), in per cent of the spread
    scenarios: pd.DataFrame
    scenarios_borrowed: bool
    effects: pd.DataFrame  # one row for each scenario, case and population
    drawn_effects: pd.DataFrame  # and for each draw
    n_simulations: int

    @property
    def cause(self) -> str:
        """What the leading number is the effect of."""
        return _cause(self.levers)

    def of(self, quantity: str, who: str = "all") -> cost_effectiveness.Figure:
        """A result of that cause, such as `cost_per_infection_averted`."""
        return self.figures[quantity, f"{who} {self.cause}"]

    @property
    def leading(self) -> list[Result]:
        """The infections averted in the whole population, and the cost of each."""
        names = ("infections_averted", "cost_per_infection_averted")
        return [NotGiven(reason=NO_FIT)] if self.has_no_fit else [self.of(name) for name in names]

    @property
    def has_no_fit(self) -> bool:
        """Whether no setting could match her six numbers. Every projection is then withheld."""
        return self.fit.unreachable

    @property
    def usable(self) -> bool:
        """Whether the model was fitted, and met its targets. Otherwise nobody should plan on its numbers."""
        return all(caution.weight < Weight.GRAVE for caution in self.cautions)

    @property
    def terms(self) -> dict[str, Any]:
        """The PrEP parameters in force, for each draw."""
        return prep_terms(self.fit.draws.parameters, self.levers)

    @property
    def coverage(self) -> float:
        """The share of sex workers without HIV who take PrEP in the last year."""
        return round(self.reach["prep_coverage"].value / 100, 9)

    @property
    def cut_short(self) -> list[tuple[str, float, float]]:
        """The cases that would take a share below 0 or above 1: their scenario, the move asked, and that made."""
        known, found = self.fit.calibration.table["value"], []
        for row in self.scenarios[~self.scenarios["lever"].str.endswith("_factor")].itertuples():
            if row.lever.startswith("prep"):
                share = float(np.mean(self.terms[row.lever]))
            else:
                share = min(
                    max(known[row.lever.replace("change", "use")] + getattr(self.levers, row.lever), 0), 1
                )
            for asked in (row.best, row.worst):
                if abs((made := min(max(asked, -share), 1 - share)) - asked) > 0.005:
                    found.append((row.scenario, asked, made))
        return found

    def what_if(self, **levers: Any) -> dict[str, dict[int, Estimate]]:
        """Incidence among sex workers and clients, with some levers moved. The model is not fitted again."""
        return self.what_if_each([levers])[0]

    def what_if_each(self, settings: Sequence[Mapping[str, Any]]) -> list[dict[str, dict[int, Estimate]]]:
        """The same for many settings of the levers at once."""
        moved = [replace(self.levers, **own) for own in settings]
        rebuilt = self.rebuilt and all(map(reconstruction.can_run, moved))
        runs = Batches(reconstruction.as_draws(self.fit) if rebuilt else self.fit.draws, moved)
        return [
            {who: markov.yearly_estimates(runs[own], "incidence", who) for who in ("fsw", "clients")}
            for own in moved
        ]

    def averted_with_protection(self, share: float) -> Estimate:
        """The infections that the plan's PrEP averts, if it gives this share of the protection in each draw."""
        draws, efficacy = self.fit.draws, PRODUCTS[self.levers.prep_product]
        protection = np.minimum(share * self.terms["prep_efficacy"], 1)
        weaker = replace(draws, parameters=draws.parameters | {efficacy: protection})
        plan = replace(self.levers, prep_effectiveness=None)
        without = replace(plan, prep_final_coverage=0)
        runs = Batches(weaker, [without, plan])
        return summarise((runs[without].infections - runs[plan].infections)[-1].sum(axis=0), PEOPLE)

    def averted_if_each(self, settings: Sequence[Mapping[str, Any]]) -> list[tuple[Estimate, Estimate]]:
        """For each setting: the infections averted against doing nothing more, and against the present plan."""
        moved = [replace(self.levers, **own) for own in settings]
        runs = Batches(self.fit.draws, [NO_PREP, Levers(), *moved])
        total = {own: run.infections[-1].sum(axis=0) for own, run in runs.items()}
        return [
            (summarise(total[NO_PREP] - total[own], PEOPLE), summarise(total[Levers()] - total[own], PEOPLE))
            for own in moved
        ]


def _course(
    draws: markov.Draws,
    expected: Mapping[Levers, markov.Projection],
    plans: dict[str, Levers],
    ledger: Ledger,
    *,
    six: bool,
    n_simulations: int,
    rng: Rng,
) -> tuple[Course, dict[str, Any]]:
    """Each year's incidence, prevalence, people with HIV and states. Six numbers' first year is as she gave it."""
    cycled = draws.take(np.arange(n_simulations) % len(draws)).rounded()
    by_chance = {
        name: markov.project(cycled.start, cycled.parameters, plan, n_simulations=n_simulations, rng=rng)
        for name, plan in plans.items()
        if n_simulations
    }
    first, course = int(draws.parameters["start_year"]), {}
    for quantity in ("incidence", "prevalence", "living_with_hiv"):
        for who in EVERYONE:
            given = {first: markov.yearly_estimates(expected[NO_PREP], quantity, who)[first]} if six else {}
            for plan, levers in plans.items():
                years = (
                    markov.yearly_estimates(expected[levers], quantity, who, chance=by_chance.get(plan))
                    | given
                )
                course[quantity, who, plan] = years
                for year, estimate in years.items():
                    if year > first or plan == "prep":
                        ledger.add(quantity, estimate, group=f"{who} {year}" + f" {plan}" * (year > first))
    states = {who: markov.yearly_states(expected[plans["prep"]], who) for who in markov.POPULATIONS}
    for who, by_state in states.items():
        for state, years in by_state.items():
            for year, estimate in years.items():
                ledger.add("people_in_state", estimate, group=f"{who} {year} {state}")
    return course, states


def _reach(run: markov.Projection) -> dict[str, Estimate]:
    assert run.prep is not None
    on_prep, negative = run.prep[-1, 0], run.states[-1, 0, 0]
    return {
        "women_on_prep": summarise(on_prep, PEOPLE),
        "prep_coverage": summarise(100 * on_prep / np.maximum(negative, 1e-300), PER_CENT),
        "prep_starts": summarise(run.prep[-1, 2] - run.prep[-2, 2], PEOPLE),
        "sex_workers": summarise(run.outcome("size", "fsw")[-1], PEOPLE),
    }


def _by_population(
    gain: Gain, name: str, money: cost_effectiveness.Money, method: str
) -> dict[tuple[str, str], cost_effectiveness.Figure]:
    return {
        (quantity, f"{who} {name}"): figure
        for who in EVERYONE
        for quantity, figure in cost_effectiveness.figures(gain, who, money, method).items()
    }


def _cases(
    runs: Batches,
    levers: Levers,
    moved: Mapping[tuple[str, str], Levers],
    money: cost_effectiveness.Money,
    method: str,
) -> tuple[dict[tuple[str, str], cost_effectiveness.Figure], pd.DataFrame, pd.DataFrame]:
    """Each best and worst case against the plan: its figures, its effects in each draw, and their medians."""
    figures: dict[tuple[str, str], cost_effectiveness.Figure] = {}
    changes, drawn, medians = {}, [], []
    for (name, case), own in moved.items():
        figures |= _by_population(money.accounts.gain(runs, own, levers), f"{name} {case}", money, method)
        drawn.append(effects_against(runs[levers], {(name, case): runs[own]}))
        groups = drawn[-1].drop(columns="run").groupby(["scenario", "case", "population"], sort=False)
        medians.append(groups.median().reset_index())
        for (_, _, who), effects in groups:
            for column, (quantity, unit) in CHANGES.items():
                changes[quantity, f"{who} {name} {case}"] = summarise(effects[column], unit, method)
    return figures | changes, pd.concat(drawn, ignore_index=True), pd.concat(medians, ignore_index=True)


def _influence(fit: ModelFit, money: cost_effectiveness.Money, gain: Gain, ledger: Ledger) -> pd.DataFrame:
    """The inputs' shares in the spread of the infections averted, which are recorded, and of the cost of each."""
    drawn = {name: fit.draws.parameters[name] for name in fit.ranges["value"].dropna().index}
    infections = influence(drawn, gain.infections[-1])
    for name, share in infections.items():
        ledger.add(
            "input_share", Estimate(share, unit=PER_CENT, method="squared rank correlation"), group=name
        )
    each = cost_per_effect(gain.cost[-1], gain.discounted_infections[-1])
    return pd.DataFrame(
        {"infections": infections, "cost": influence({**drawn, **money.accounts.prices}, each)}
    )


def _cautions(fit: ModelFit, nothing: markov.Projection, *, borrowed: bool) -> list[str]:
    found: list[str] = []
    began, ended = np.median(nothing.outcome("incidence", "fsw")[[0, -1]], axis=1)
    if fit.kind == "six numbers" and ended > UNSTEADY * began > 0 and not fit.unreachable:
        kind = UNSTEADY_GRAVE if ended > 2 * UNSTEADY * began else UNSTEADY_CAUTION
        found.append(kind(began=began / 10, ended=ended / 10))
    if borrowed:
        found.append(BORROWED_SCENARIOS())
    return [
        *found,
        SIMPLE_MODEL(),
    ]


def programme_effect(
    fit: ModelFit,
    levers: Levers | None = None,
    *,
    scenarios: Table | pd.DataFrame | None = None,
    costs: Table | None = None,
    example_costs: bool = True,
    discount_rate: float = 0.03,
    currency: str | None = None,
    daly_threshold: float | None = None,
    n_simulations: int = 1000,
    borrowed: Collection[str] = (),
    rng: Rng = None,
) -> Programme:
    """What the levers avert and cost, the epidemic's course, the usual packages, and best and worst cases.

    `fit` is from `simple_start` or `fit_model`. Without `costs`, from `read_costs`, the book's examples are used,
    unless `example_costs` is false.
    `scenarios` is from `read_scenarios`, or a frame in the form that `markov.with_combined` takes. If it is
    not given, or `borrowed` names it, its results say that it is the book's example.
    """
    lent, ledger, draws = scenarios is None or "scenarios" in borrowed, Ledger(), fit.draws
    cases = example("scenarios") if scenarios is None else getattr(scenarios, "frame", scenarios)
    levers = fit.plan(levers or Levers())
    money = cost_effectiveness.price(
        draws, costs, discount_rate, currency, daly_threshold, rng, examples=example_costs
    )
    cause, first, last = _cause(levers), *(int(draws.parameters[name]) for name in ("start_year", "end_year"))
    against = {"prep": replace(levers, prep_final_coverage=0), "levers": Levers()}
    moved = {
        case: shifted(levers, draws.parameters, own) for case, own in markov.with_combined(cases).items()
    }
    usual = cost_effectiveness.usual_packages(
        levers, np.mean(prep_terms(draws.parameters, levers)["prep_final_coverage"])
    )
    runs = Batches(draws, [], keep=[levers, against["prep"], NO_PREP], tally=True)
    rebuilt = fit.kind == "reconstruction" and reconstruction.can_run(levers)
    shown = reconstruction.as_draws(fit) if rebuilt else draws
    expected = shown.project([levers, *against.values(), *moved.values()]) if rebuilt else runs
    course, states = _course(
        shown,
        expected,
        {"prep": levers, "no-prep": against["prep"]},
        ledger,
        six=fit.kind == "six numbers",
        n_simulations=n_simulations,
        rng=rng,
    )
    reach, cautions = _reach(runs[levers]), _cautions(fit, runs[NO_PREP], borrowed=lent)

    runs.turn_to([*against.values(), *moved.values()], keep=[levers])
    gains = {name: money.accounts.gain(runs, levers, other) for name, other in against.items()}
    so_far = (runs[against[cause]].infections - runs[levers].infections).sum(axis=1)
    figures: dict[tuple[str, str], cost_effectiveness.Figure] = {}
    for name, gain in gains.items():
        figures |= _by_population(gain, name, money, DRAWN)
        figures |= {
            (quantity, f"all {name}"): own for quantity, own in cost_effectiveness.budget(gain, money).items()
        }
    method = f"{DRAWN}, assumed scenario" + ", borrowed from the book's example" * lent
    of_cases, drawn, effects = _cases(runs, levers, moved, money, method)
    figures |= of_cases
    for (quantity, group), figure in figures.items():
        ledger.add(quantity, figure if figure or group == f"all {cause}" else None, group=group)
    if rebuilt:
        effects = reconstruction.record(fit, expected, levers, against, moved, CHANGES, ledger)

    budget = cost_effectiveness.yearly_budget(gains[cause], money, first)
    for quantity, estimate in reach.items():
        ledger.add(quantity, estimate, group=f"fsw {last} prep")
    for year, figure in budget.items():
        ledger.add("yearly_budget", figure, group=f"all {year} {cause}")
    shares = _influence(fit, money, gains[cause], ledger)
    runs.turn_to(list(usual.values()), keep=[NO_PREP])
    packages = cost_effectiveness.compare(runs, usual, money, ledger)
    ledger.checks += [*cost_effectiveness.cost_cautions(money, gains[cause]), *cautions]
    if fit.unreachable:
        ledger.rows = {name: NotGiven(row.unit, NO_FIT) for name, row in ledger.rows.items()}
    return Programme(
        fit=fit,
        levers=levers,
        years=(first, last),
        rebuilt=rebuilt,
        figures=figures,
        course=course,
        by_year={year: summarise(own, PEOPLE) for year, own in enumerate(so_far, first)},
        states=states,
        reach=reach,
        budget=budget,
        money=money,
        packages=packages,
        influence=shares,
        scenarios=cases,
        scenarios_borrowed=lent,
        effects=effects,
        drawn_effects=drawn,
        n_simulations=n_simulations,
        **ledger.close(*(own for own in (scenarios, costs) if isinstance(own, Table)), parts=[fit]),
    )
