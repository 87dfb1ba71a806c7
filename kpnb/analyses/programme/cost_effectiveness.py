"""What a plan averts and costs, as estimates, and how the usual packages compare."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from kpnb import inputs
from kpnb.analyses.disclosure import NotGiven
from kpnb.analyses.result import Ledger
from kpnb.book import data_file
from kpnb.cautions.programme import EXAMPLE_COSTS, NO_TREATMENT_COST, SOME_EXAMPLE_COSTS
from kpnb.cautions.programme import NO_PRICE as NO_PRICE_CAUTION
from kpnb.errors import Refusal
from kpnb.inputs.matching.table import Table
from kpnb.language import mark, tr
from kpnb.methods import Estimate, markov
from kpnb.methods.estimate import PEOPLE, PER_CENT, Array, Rng
from kpnb.methods.markov import Levers, choice
from kpnb.methods.markov.draws import DRAWN, sample, summarise
from kpnb.methods.markov.economics import Gain
from kpnb.methods.markov.parameters import EVERYONE, NO_PREP

from .model_fit import USUAL_COVERAGE

DOLLARS, HER_CURRENCY, DALYS = mark("US dollars"), mark("in your currency"), "DALYs"
USUAL_THRESHOLD = 500  # US dollars for a DALY
OTHER_CURRENCY = 10  # times the example prices, above which hers are not taken to be in dollars
MORE_CONDOMS, MORE_CARE = 0.1, 2.0  # the packages' sizes, unless her own levers raise them
SAVES, NO_GAIN, NO_PRICE = mark("probably saves money"), mark("no clear gain"), mark("no price")
NOTHING = "nothing"
Figure = Estimate | NotGiven


@dataclass(frozen=True)
class Money:
    """The prices, with their draws in `accounts`. `threshold` is what a DALY is worth, if that is known."""

    table: pd.DataFrame
    accounts: markov.Accounts
    example: bool
    currency: str
    threshold: float | None

    @property
    def method(self) -> str:
        """The method of a sum of money."""
        return f"{DRAWN}, discounted" + ", example costs" * self.example


@cache
def _example_costs() -> pd.DataFrame:
    return inputs.read_costs(data_file("planning/costs.csv")).frame


def price(
    draws: markov.Draws,
    costs: Table | None,
    rate: float,
    currency: str | None,
    threshold: float | None,
    rng: Rng,
    *,
    examples: bool = True,
) -> Money:
    """Draw her prices, or else the book's `examples`. The book's never fill a gap in hers, which may be in any currency."""
    ours = _example_costs().astype(float)
    table = costs.frame.astype(float) if costs else ours if examples else ours[:0]
    unchanged = (table == ours.loc[table.index]).all(axis=1)
    other_scale = (table["cost"] / ours["cost"])[table.index[~unchanged]].median() > OTHER_CURRENCY
    if unchanged.any() and (other_scale or not re.search(r"us|dollar|\$", currency or "$", re.IGNORECASE)):
        raise Refusal(
            tr(
                "`costs` seems to be in another currency, but these rows still hold the template's prices in US dollars: {items}. Replace or delete them.",
                items=", ".join(table.index[unchanged]),
            )
        )
    example = bool(unchanged.all())
    prices = sample(table.rename(columns={"cost": "value"}), len(draws), rng, places=draws.places)
    return Money(
        table.assign(example=unchanged),
        markov.Accounts(draws.parameters, prices, rate),
        example,
        DOLLARS if example else currency or HER_CURRENCY,
        USUAL_THRESHOLD if example and threshold is None else threshold,
    )


def cost_cautions(money: Money, gain: Gain) -> list[str]:
    """What the costs of the leading plan lack."""
    found: list[str] = []
    if gain.unpriced:
        found.append(NO_PRICE_CAUTION(items=", ".join(gain.unpriced)))
    elif money.example:
        found.append(EXAMPLE_COSTS())
    if left := [] if money.example else money.table.index[money.table["example"]].tolist():
        found.append(SOME_EXAMPLE_COSTS(items=", ".join(left)))
    if "treatment" not in money.table.index:
        found.append(NO_TREATMENT_COST())
    return found


def _sum(amounts: Array, money: Money, method: str = "") -> Figure:
    if np.isnan(amounts).any():
        return NotGiven(money.currency, NO_PRICE)
    return summarise(amounts, money.currency, method or money.method)


def ratio(cost: Array, effect: Array, money: Money) -> Figure:
    """A cost for each unit of effect. A limit of 0 means that it may save money, and no upper limit that it may not help."""
    if np.isnan(cost).any():
        return NotGiven(money.currency, NO_PRICE)
    ratios = choice.cost_per_effect(cost, effect)
    lower, upper = np.quantile(ratios, [0.025, 0.975], method="nearest")
    value = np.median(ratios)
    if not 0 < value < np.inf:
        return NotGiven(money.currency, SAVES if value == 0 else NO_GAIN)
    return Estimate(value, lower, upper if upper < np.inf else None, money.currency, money.method)


def figures(gain: Gain, who: str, money: Money, method: str = DRAWN) -> dict[str, Figure]:
    """The results of one comparison, counting the gains of one population against the whole programme's cost."""
    at = EVERYONE.index(who)
    return {
        "infections_averted": summarise(gain.infections[at], PEOPLE, method),
        "deaths_averted": summarise(gain.deaths[at], PEOPLE, method),
        "dalys_averted": summarise(gain.dalys[at], DALYS, f"{method}, discounted"),
        "cost": _sum(gain.cost[at], money),
        "cost_per_infection_averted": ratio(gain.cost[at], gain.discounted_infections[at], money),
        "cost_per_daly_averted": ratio(gain.cost[at], gain.dalys[at], money),
    }


def budget(gain: Gain, money: Money) -> dict[str, Figure]:
    """The parts of the cost, the infections that it is divided by, and the mean spending of a year that has any."""
    running = gain.budget[np.argmax((np.abs(gain.budget) > choice.NEGLIGIBLE).any(axis=1)) :]
    return {
        "programme_cost": _sum(gain.spent, money),
        "treatment_cost_saved": _sum(
            gain.saved[-1] * (1 if "treatment" in money.table.index else np.nan), money
        ),
        "discounted_infections_averted": summarise(gain.discounted_infections[-1], PEOPLE),
        "yearly_budget": _sum(running.mean(axis=0), money, money.method.replace("discounted", "mean year")),
    }


def yearly_budget(gain: Gain, money: Money, first: int) -> dict[int, Figure]:
    """Each year's spending, before any saving on treatment."""
    method = money.method.replace(", discounted", "")
    return {year: _sum(own, money, method) for year, own in enumerate(gain.budget, first)}


def usual_packages(plan: Levers, coverage: float) -> dict[str, Levers]:
    """Each service alone and together, at her sizes where her plan has them. `coverage` is its final one."""
    prep = plan.prep if coverage > 0 else replace(plan.prep, prep_final_coverage=USUAL_COVERAGE)
    other = replace(prep, prep_effectiveness=None, prep_continuation=None)  # hers are of her own product
    oral, injectable = (
        prep if product == plan.prep_product else replace(other, prep_product=product)
        for product in ("oral", "injectable")
    )
    condoms: dict[str, Any] = {
        "condom_change_sex_work": plan.condom_change_sex_work
        if plan.condom_change_sex_work > 0
        else MORE_CONDOMS
    }
    care: dict[str, Any] = {
        name: getattr(plan, name) if getattr(plan, name) > 1 else MORE_CARE
        for name in ("fsw_testing_factor", "fsw_treatment_factor")
    }
    return {
        NOTHING: NO_PREP,
        "oral": oral,
        "injectable": injectable,
        "condoms": replace(NO_PREP, **condoms),
        "care": replace(NO_PREP, **care),
        "condoms+care": replace(NO_PREP, **condoms, **care),
        "oral+condoms": replace(oral, **condoms),
        "injectable+condoms": replace(injectable, **condoms),
        "oral+condoms+care": replace(oral, **condoms, **care),
        "injectable+condoms+care": replace(injectable, **condoms, **care),
    }


@dataclass(frozen=True)
class Packages:
    """Each package against doing nothing more, in the whole population.

    `costs` and `dalys` are the draws of those that have a price, by horizon: `plan` or `lifetime`. `efficient`
    and `beaten` are as `choice.frontier` gives them, from the medians at the plan's horizon.
    """

    levers: dict[str, Levers]
    results: dict[str, dict[str, Figure]]
    costs: dict[str, dict[str, Array]]
    dalys: dict[str, dict[str, Array]]
    medians: dict[str, tuple[float, float]]  # of the DALYs and the cost
    efficient: list[str]
    beaten: dict[str, str]
    matching_price: Figure  # of a year of injectable PrEP, for the same cost per infection as oral

    def chances(self, threshold: float, horizon: str = "plan") -> dict[str, Estimate]:
        """The chance that each priced package has the highest net benefit, if a DALY is worth this much."""
        costs, dalys = (np.array(list(own[horizon].values())) for own in (self.costs, self.dalys))
        method = f"share of draws, at {threshold:g} for a DALY"
        return {
            name: Estimate(chance, unit=PER_CENT, method=method)
            for name, chance in zip(
                self.costs[horizon], choice.chance_best(costs, dalys, threshold), strict=True
            )
        }

    def likeliest(self, threshold: float, horizon: str = "plan") -> tuple[str, Estimate]:
        """The package that is most often best, and how often."""
        return max(self.chances(threshold, horizon).items(), key=lambda pair: pair[1].value)


def _matching_price(
    runs: Mapping[Levers, markov.Projection], levers: dict[str, Levers], money: Money
) -> Figure:
    free = replace(money.accounts, prices={**money.accounts.prices, "injectable_prep": 0})
    oral, injectable = (free.gain(runs, levers[name], NO_PREP) for name in ("oral", "injectable"))
    if oral.discounted_infections[-1].min() <= choice.NEGLIGIBLE:
        return NotGiven(money.currency, NO_GAIN)
    allowed = oral.cost[-1] * injectable.discounted_infections[-1] / oral.discounted_infections[-1]
    return _sum((allowed - injectable.cost[-1]) / injectable.prep_years, money)


def compare(
    runs: Mapping[Levers, markov.Projection], levers: dict[str, Levers], money: Money, ledger: Ledger
) -> Packages:
    """Compare the packages, and record them under the groups `all package=NAME`."""
    later_dalys, later_treatment = money.accounts.afterwards()
    costs: dict[str, dict[str, Array]] = {"plan": {}, "lifetime": {}}
    dalys: dict[str, dict[str, Array]] = {"plan": {}, "lifetime": {}}
    results = {}
    for name, own in levers.items():
        gain = money.accounts.gain(runs, own, NO_PREP)
        cost = gain.cost[-1] - (gain.living * later_treatment).sum(axis=0)
        health = gain.dalys[-1] + (gain.living * later_dalys).sum(axis=0)
        if not gain.unpriced:  # a copy lets go of the other populations
            costs["plan"][name], costs["lifetime"][name] = gain.cost[-1].copy(), cost
            dalys["plan"][name], dalys["lifetime"][name] = gain.dalys[-1].copy(), health
        if name != NOTHING:
            results[name] = figures(gain, "all", money) | budget(gain, money)
            results[name]["lifetime_cost_per_daly_averted"] = ratio(cost, health, money)
    medians = {
        name: (float(np.median(dalys["plan"][name])), float(np.median(own)))
        for name, own in costs["plan"].items()
    }
    found = Packages(
        levers,
        results,
        costs,
        dalys,
        medians,
        *choice.frontier(medians),
        _matching_price(runs, levers, money),
    )
    for before, name in pairwise(found.efficient):
        step = (own["plan"][name] - own["plan"][before] for own in (costs, dalys))
        if name != NOTHING:
            results[name]["incremental_cost_per_daly_averted"] = ratio(next(step), next(step), money)
    for name, quantities in results.items():
        for quantity, result in quantities.items():
            ledger.add(quantity, result or None, group=f"all package={name}")
    for name in medians:
        how = (
            "dominated"
            if found.beaten.get(name)
            else "extendedly dominated"
            if name in found.beaten
            else "efficient"
        )
        ledger.add("dominated", Estimate(name in found.beaten, method=how), group=f"all package={name}")
    for name, chance in found.chances(money.threshold).items() if money.threshold is not None else ():
        ledger.add("chance_best", chance, group=f"all package={name}")
    ledger.add("injectable_matching_price", found.matching_price)
    return found
