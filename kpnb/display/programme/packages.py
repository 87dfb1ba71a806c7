"""What a programme costs, and which package is worth buying: the words and charts."""

from typing import Any

import altair as alt
import numpy as np
import pandas as pd

from kpnb.analyses.programme.cost_effectiveness import NOTHING
from kpnb.analyses.programme.effects import Programme
from kpnb.display import charts, rounding, text
from kpnb.display.figure import COLOURS, Figure, chart
from kpnb.display.section import section
from kpnb.inputs.messages import in_turn
from kpnb.language import lookup, mark, numeral, tr
from kpnb.methods.markov.economics import YEARS_AFTER

from . import model_inputs

NAMES = {
    NOTHING: mark("Nothing more"),
    "oral": mark("A. Oral PrEP"),
    "injectable": mark("B. Injectable PrEP"),
    "condoms": mark("C. Condoms"),
    "care": mark("D. Care: test and treat"),
    "condoms+care": mark("E. Condoms and care"),
    "oral+condoms": mark("F. Oral PrEP and condoms"),
    "injectable+condoms": mark("G. Injectable and condoms"),
    "oral+condoms+care": mark("H. All, with oral PrEP"),
    "injectable+condoms+care": mark("I. All, with injectable"),
}
SELDOM = 5  # a package that is never best in this per cent of draws gets no line


def _in(title: str, result: Programme, **values: Any) -> str:
    """A title with the currency, which says so if the prices are examples."""
    currency = lookup(result.money.currency)
    unit = tr("{currency}, example prices", currency=currency) if result.money.example else currency
    return tr("{title} ({unit})", title=tr(title, last=result.years[1], **values), unit=unit)


@section
def costs(result: Programme) -> None:
    """The plan's budget, savings and cost-effectiveness."""
    figures = {
        tr("Spent on the programme"): "programme_cost",
        tr("Saved on treatment"): "treatment_cost_saved",
        tr("Net cost"): "cost",
        tr("For each infection averted"): "cost_per_infection_averted",
        tr("For each DALY averted"): "cost_per_daly_averted",
    }
    text.table(
        [
            {tr("What"): name, tr("Amount"): rounding.plain(result.of(quantity))}
            for name, quantity in figures.items()
        ],
        _in(mark("Costs to {last}, discounted"), result),
    )
    text.say(
        tr(
            "It averts about {dalys} DALYs, discounted. A DALY is a year of healthy life lost, to illness or to an early death.",
            dalys=rounding.plain(result.of("dalys_averted")),
        ),
        tr(
            "Like costs, later infections count for less. So the net cost is divided by {infections} infections, and not by all those averted.",
            infections=rounding.plain(result.of("discounted_infections_averted")),
        )
        * bool(result.money.accounts.rate and result.of("cost_per_infection_averted")),
    )
    text.warn(result.checks_of("no_price", "no_treatment_cost"))
    if all(result.budget.values()):
        text.table(
            [
                {tr("Year"): str(year), tr("Budget"): rounding.plain(own)}
                for year, own in result.budget.items()
                if own and own.upper != 0
            ],
            _in(mark("Each year's budget, before savings and not discounted"), result),
        )


@section
def prices(result: Programme) -> None:
    """The price of each item."""
    rows = [
        {
            tr("What is bought"): model_inputs.named(item, result),
            tr("Price"): numeral(own["cost"], ",.10g"),
            tr("Range"): tr("{lower:,.10g} to {upper:,.10g}", **own) if own["lower"] < own["upper"] else "",
            tr("Basis"): tr("assumed example") if own["example"] else tr("yours"),
        }
        for item, own in result.money.table.iterrows()
    ]
    text.table(rows, _in(mark("Prices"), result))


def _letter(name: str) -> str:
    return tr(NAMES[name]).split(".")[0]


def _label(result: Programme, name: str) -> str:
    """A package's name, with what dominates it."""
    beaten = result.packages.beaten
    if name not in beaten:
        return tr(NAMES[name])
    by = _letter(beaten[name]) if beaten[name] else tr("a mix")
    return tr("{package} (dominated by {by})", package=tr(NAMES[name]), by=by)


def _plane(result: Programme) -> None:
    found = result.packages
    rows = pd.DataFrame(
        {
            "series": tr(NAMES[name]),
            "letter": "" if name == NOTHING else _letter(name),
            "dalys": dalys,
            "cost": cost,
            "efficient": name in found.efficient,
        }
        for name, (dalys, cost) in found.medians.items()
    )
    places = rows[["dalys", "cost"]].to_numpy()
    gaps = places[:, None] - places
    close = (np.abs(gaps) <= 0.1 * np.ptp(places, axis=0)).all(axis=2)
    rows["crowded"] = (close & (gaps[..., 0] > 0)).any(axis=1)  # on its left, where its letter would go
    ticks: dict[str, Any] = {"format": ",~r", "tickCount": 5, "labelOverlap": "greedy"}
    base = chart().encode(
        x=alt.X("dalys:Q", title=tr("DALYs averted"), scale=alt.Scale(padding=14), axis=alt.Axis(**ticks)),
        y=alt.Y("cost:Q", title=tr("Net cost"), scale=alt.Scale(padding=14), axis=alt.Axis(**ticks)),
    )
    layers = [
        base.transform_filter("datum.efficient").mark_line(color=charts.GREY, strokeWidth=1.5),
        base.transform_filter("datum.efficient").mark_circle(size=130, opacity=1).encode(tooltip="series:N"),
        base.transform_filter("!datum.efficient")
        .mark_point(shape="cross", angle=45, size=110, filled=True, opacity=1, color=COLOURS[1])
        .encode(tooltip="series:N"),
        base.mark_text(dx=alt.ExprRef("datum.crowded ? 11 : -11"), dy=-7, fontWeight="bold").encode(
            text="letter:N"
        ),
    ]
    title = _in(mark("What each package costs and averts by {last}, as modelled"), result)
    point = tr(
        "Dots on the line are worth buying at some budget. A cross is dominated: another package, or a mix of two, averts more DALYs for the same money. It may still be worth adding to that one. The table above has the letters, and the ranges."
    )
    best = ", ".join(tr(NAMES[name]) for name in found.efficient)
    alt_text = tr("{title}. On the line, cheapest first: {packages}.", title=title, packages=best)
    Figure.of(layers, rows, title=title, alt_text=alt_text, height=240).show(point)


@section
def compared(result: Programme) -> None:
    """Each package against doing nothing more, as a table and on the cost-effectiveness plane."""
    found, every = result.packages, result.packages.levers["oral+condoms+care"]
    prep = (
        tr("Each year, {uptake:.0%} of the women not on PrEP start it.", uptake=every.prep_uptake)
        if every.prep_uptake is not None
        else tr(
            "Both kinds of PrEP rise to {coverage:.0%} coverage.",
            coverage=result.coverage or every.prep_final_coverage or 0,
        )
    )
    sizes = tr(
        "Condom use in sex work rises by {points:g} points. Sex workers are tested {testing:g} times as often, and start or return to treatment {treatment:g} times as fast.",
        points=round(100 * every.condom_change_sex_work, 6),
        testing=every.fsw_testing_factor,
        treatment=every.fsw_treatment_factor,
    )
    text.say(
        f"{prep} {sizes}",
        tr(
            "PrEP starts in {prep}, and the other services in {others}.",
            prep=int(result.terms["prep_start_year"]),
            others=int(result.fit.draws.parameters["change_year"]),
        )
        * bool(result.terms["prep_start_year"] != result.fit.draws.parameters["change_year"]),
        tr("The example prices of condoms, testing and support are little more than guesses.")
        * result.money.example,
    )
    columns = {
        tr("Infections averted"): "infections_averted",
        tr("Budget a year"): "yearly_budget",
        tr("For each infection"): "cost_per_infection_averted",
        tr("For each DALY"): "cost_per_daly_averted",
    }
    text.table(
        [
            {tr("Package"): _label(result, name)}
            | {head: rounding.plain(own[quantity]) for head, quantity in columns.items()}
            for name, own in found.results.items()
        ],
        _in(mark("Each package against doing nothing more, to {last}"), result),
    )
    if len(found.costs["plan"]) > 1:
        _plane(result)
    steps = [
        tr(
            "{question}: {answer}",
            question=tr(NAMES[name]),
            answer=rounding.plain(own["incremental_cost_per_daly_averted"]),
        )
        for name in found.efficient
        if "incremental_cost_per_daly_averted" in (own := found.results.get(name, {}))
    ]
    if steps:
        text.say(
            tr(
                "Each step along the line buys its extra DALYs at this cost each. {steps}.",
                steps=in_turn(steps),
            )
        )
    if len(found.costs["plan"]) < len(found.levers):
        text.say(tr("A package with no price is left out of the charts, and cannot be the best buy."))
    if (price := found.matching_price) and price.value > 0:
        text.say(
            tr(
                "Injectable PrEP averts an infection for the same cost as oral PrEP when a year of it, with its visits, costs about {price} {currency}. Below that, it is the better buy.",
                price=rounding.plain(price),
                currency=lookup(result.money.currency),
            )
        )
    elif price:
        text.say(
            tr("Even if it were free, injectable PrEP would cost more for each infection than oral PrEP.")
        )


def _thresholds(result: Programme) -> list[float]:
    """From zero to twice her threshold, or twice the dearest step along the frontier."""
    found = result.packages
    dalys, cost = np.diff([found.medians[name] for name in found.efficient], axis=0).T
    top = 2 * max(result.money.threshold or 0, *(cost / dalys), 10)
    return [float(own) for own in np.linspace(0, float(f"{top:.1g}"), 41)]


@section
def best(result: Programme) -> None:
    """The chance that each package is best, at her threshold and at others."""
    found, threshold = result.packages, result.money.threshold
    if len(found.costs["plan"]) < 2:
        return
    at_each = {own: found.chances(own) for own in _thresholds(result)}
    series = {
        tr(NAMES[name]): {own: chances[name] for own, chances in at_each.items()}
        for name in found.costs["plan"]
    }
    if threshold is None:
        point = tr(
            "Find what a DALY is worth to you along the bottom. The highest line there is the likeliest best buy."
        )
    else:
        (now, chance), (later, later_chance) = (
            found.likeliest(threshold, own) for own in ("plan", "lifetime")
        )
        point = tr(
            'If a DALY is worth {threshold:,.10g}, the likeliest best buy is "{now}" ({chance:.0f}% of draws). With {years} more years of illness and treatment counted, it is "{later}" ({later_chance:.0f}%).',
            threshold=threshold,
            now=tr(NAMES[now]),
            chance=chance.value,
            years=YEARS_AFTER,
            later=tr(NAMES[later]),
            later_chance=later_chance.value,
        )
    charts.lines(
        {name: own for name, own in series.items() if max(chance.value for chance in own.values()) >= SELDOM},
        title=tr("The chance that each package is the best buy, to {last}", last=result.years[1]),
        x=_in(mark("What a DALY is worth"), result),
        axis=tr("Per cent of draws"),
        point=point,
    )
    chances = (
        {own: found.chances(threshold, own) for own in ("plan", "lifetime")} if threshold is not None else {}
    )
    heads = {
        "plan": tr("Chance best, to {last} (%)", last=result.years[1]),
        "lifetime": tr("Chance best, with later years (%)"),
    }
    text.table(
        [
            {tr("Package"): tr(NAMES[name])}
            | {heads[horizon]: own[name].value for horizon, own in chances.items()}
            | {
                tr("For each DALY, with later years"): rounding.plain(
                    found.results.get(name, {}).get("lifetime_cost_per_daly_averted")
                )
            }
            for name in found.costs["plan"]
        ],
        _in(
            mark("Counting {years} more years of illness and treatment, but no more infections"),
            result,
            years=YEARS_AFTER,
        ),
        digits=0,
    )
