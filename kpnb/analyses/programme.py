"""What would a programme change, by a model of sex workers, their clients and everyone else?"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace

import pandas as pd

from kpnb import inputs
from kpnb.cautions import Caution, Weight
from kpnb.inputs.table import Table
from kpnb.methods import Estimate, markov
from kpnb.methods.estimate import PEOPLE, PER_1000, Rng
from kpnb.methods.markov import Levers

from .disclosure import Result
from .result import Analysis, Ledger

EVERYONE = (*markov.POPULATIONS, "all")
MEASURES = {
    "prevalence": ("prevalence_change", "points"),
    "incidence": ("incidence_change", PER_1000),
    "incidence_per_cent": ("incidence_change_per_cent", "%"),
    "infections_averted": ("infections_averted", PEOPLE),
    "deaths_averted": ("deaths_averted", PEOPLE),
}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ModelFit(Analysis):
    """The model's starting states, assumptions and targets, and the parameters that fit them."""

    start: pd.DataFrame
    assumptions: pd.DataFrame
    targets: pd.DataFrame
    calibration: markov.Calibration


def fit_model(populations: Table, assumptions: Table, targets: Table | None = None) -> ModelFit:
    """Fit the parameters that have bounds to the targets.

    The book's example targets are never used for a user's own populations.
    """
    ledger, known, own = Ledger(), assumptions.frame, not populations.example
    targets = None if targets and targets.example and own else targets
    if own and assumptions.example:
        known = known.assign(basis="assumed")
        ledger.checks.append(
            Caution(
                "example_assumptions",
                Weight.BIAS,
                "No assumptions file was given. The years and every parameter are the book's example values, which may not fit your country.",
            )
        )
    goals = targets.frame if targets else inputs.no_targets()
    fit = markov.calibrate(populations.frame, known, goals)
    ledger.checks += fit.cautions
    for t in fit.targets.itertuples():
        miss = Estimate(t.miss, unit="%", method="calibration")
        ledger.add("target_miss", miss, group=f"{t.quantity} {t.population} {int(t.year)} {t.scenario}")
    for name, p in fit.table.iterrows():
        ledger.add(
            "parameter", Estimate(p["value"], method="fitted" if p["fitted"] else p["basis"]), group=name
        )
    files = [table for table in (populations, assumptions, targets) if table]
    return ModelFit(
        start=populations.frame, assumptions=known, targets=goals, calibration=fit, **ledger.close(*files)
    )


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Programme(Analysis):
    """The infections averted lead: by the levers if any was moved, and else by PrEP.

    `course` is keyed by quantity, population and plan (`prep` or `no-prep`), and `averted` by cause
    (`prep` or `levers`), event and population.
    """

    fit: ModelFit
    levers: Levers
    years: tuple[int, int]
    course: dict[tuple[str, str, str], dict[int, Estimate]]
    unchanged: dict[int, Estimate]  # incidence among sex workers with no lever moved
    averted: dict[tuple[str, str, str], Estimate]
    states: dict[str, dict[str, dict[int, Estimate]]]  # under the programme, by population and state
    scenarios: pd.DataFrame
    scenarios_borrowed: bool
    effects: pd.DataFrame
    n_simulations: int

    @property
    def cause(self) -> str:
        """What the leading number is the effect of."""
        return "prep" if self.levers == Levers() else "levers"

    @property
    def leading(self) -> list[Result]:
        """The infections averted in the whole population."""
        return [self.averted[self.cause, "infections", "all"]]

    @property
    def usable(self) -> bool:
        """Whether the model was fitted, and met its targets. Otherwise nobody should plan on its numbers."""
        return all(caution.weight < Weight.GRAVE for caution in self.cautions)

    @property
    def coverage(self) -> float:
        """The share of sex workers without HIV who take PrEP in the last year."""
        lever = self.levers.prep_final_coverage
        return float(
            self.fit.calibration.table.at["prep_final_coverage", "value"] if lever is None else lever
        )

    @property
    def cut_short(self) -> list[tuple[str, float, float]]:
        """The cases that would take a share below 0 or above 1: their scenario, the move asked, and that made."""
        known, found = self.fit.calibration.table["value"], []
        for row in self.scenarios[~self.scenarios["lever"].str.endswith("_factor")].itertuples():
            moved = getattr(self.levers, row.lever)
            if row.lever.startswith("prep"):
                share = known[row.lever] if moved is None else moved
            else:
                share = min(max(known[row.lever.replace("change", "use")] + moved, 0), 1)
            for asked in (row.best, row.worst):
                if abs((made := min(max(asked, -share), 1 - share)) - asked) > 0.005:
                    found.append((row.scenario, asked, made))
        return found

    def what_if(self, **levers: float) -> dict[str, dict[int, Estimate]]:
        """Incidence among sex workers and clients, with some levers moved. The model is not fitted again."""
        return self.what_if_each([levers])[0]

    def what_if_each(self, settings: Sequence[Mapping[str, float]]) -> list[dict[str, dict[int, Estimate]]]:
        """The same for many settings of the levers at once."""
        moved = [replace(self.levers, **own) for own in settings]
        return [
            {who: markov.yearly_estimates(run, "incidence", who) for who in ("fsw", "clients")}
            for run in markov.project_each(self.fit.start, self.fit.calibration.parameters, moved)
        ]


def _effects(
    fit: ModelFit, levers: Levers, cases: pd.DataFrame, ledger: Ledger, *, borrowed: bool
) -> pd.DataFrame:
    effects = markov.scenario_effects(
        fit.start, fit.calibration.parameters, markov.with_combined(cases), base=levers
    )
    method = "Markov model, assumed scenario" + ", borrowed from the book's example" * borrowed
    for effect in effects.itertuples():
        for column, (quantity, unit) in MEASURES.items():
            change = Estimate(getattr(effect, column), unit=unit, method=method)
            ledger.add(quantity, change, group=f"{effect.population} {effect.scenario} {effect.case}")
    if borrowed:
        ledger.checks.append(
            Caution(
                "borrowed_scenarios",
                Weight.NOTE,
                "The best and worst cases are borrowed from the book's example, and may not be realistic where you work. Give your own as `scenarios`.",
            )
        )
    return effects


def programme_effect(
    fit: ModelFit,
    levers: Levers | None = None,
    *,
    scenarios: Table | pd.DataFrame,
    n_simulations: int = 1000,
    borrowed: Collection[str] = (),
    rng: Rng = None,
) -> Programme:
    """The epidemic's course with and without PrEP, what the levers avert, and best and worst cases.

    `scenarios` is from `read_scenarios`, or a frame in the form that `markov.with_combined` takes. If
    `borrowed` names it, its results say that it is the book's example.
    """
    files = [scenarios] if isinstance(scenarios, Table) else []
    cases, lent = scenarios.frame if isinstance(scenarios, Table) else scenarios, "scenarios" in borrowed
    levers, ledger, start, parameters = levers or Levers(), Ledger(), fit.start, fit.calibration.parameters
    plans = {"prep": levers, "no-prep": replace(levers, prep_final_coverage=0)}
    expected = {name: markov.project(start, parameters, plan) for name, plan in plans.items()}
    by_chance = {
        name: markov.project(start, parameters, plan, n_simulations=n_simulations, rng=rng)
        for name, plan in plans.items()
        if n_simulations
    }
    first, last = map(int, expected["prep"].years[[0, -1]])
    course = {
        (quantity, who, plan): markov.yearly_estimates(
            expected[plan], quantity, who, chance=by_chance.get(plan)
        )
        for quantity in ("incidence", "prevalence", "living_with_hiv")
        for who in EVERYONE
        for plan in plans
    }
    for (quantity, who, plan), years in course.items():
        for year, estimate in years.items():
            if year > first or plan == "prep":
                ledger.add(
                    quantity, estimate, group=f"{who} {year} {plan}" if year > first else f"{who} {year}"
                )

    states = {who: markov.yearly_states(expected["prep"], who) for who in markov.POPULATIONS}
    for who, by_state in states.items():
        for state, years in by_state.items():
            for year, estimate in years.items():
                ledger.add("people_in_state", estimate, group=f"{who} {year} {state}")
    unchanged, averted = markov.project(start, parameters), {}
    for cause, without in (("prep", expected["no-prep"]), ("levers", unchanged)):
        for event in ("infections", "deaths"):
            for who in EVERYONE:
                saved = (without.outcome(event, who) - expected["prep"].outcome(event, who))[-1, 0]
                averted[cause, event, who] = Estimate(saved, unit=PEOPLE, method="Markov model")
                ledger.add(f"{event}_averted", averted[cause, event, who], group=f"{who} {cause}")

    effects = _effects(fit, levers, cases, ledger, borrowed=lent)
    efficacy = fit.calibration.table.loc["prep_efficacy"]
    if efficacy["on_bound"] == "upper" and averted["prep", "infections", "all"].value > 0:
        ledger.checks.append(
            Caution(
                "best_prep",
                Weight.BIAS,
                "The fit takes PrEP to prevent {efficacy:.0%} of infections, which is its upper bound.",
                efficacy=efficacy["value"],
            )
        )
    ledger.checks.append(
        Caution(
            "simple_model",
            Weight.ROUTINE,
            "This is a simple model, and meeting its targets does not validate it. Trust the direction of its effects more than their size.",
        )
    )
    return Programme(
        fit=fit,
        levers=levers,
        years=(first, last),
        course=course,
        unchanged=markov.yearly_estimates(unchanged, "incidence", "fsw"),
        averted=averted,
        states=states,
        scenarios=cases,
        scenarios_borrowed=lent,
        effects=effects,
        n_simulations=n_simulations,
        **ledger.close(*files, parts=[fit]),
    )
