"""What a programme would change: the words and charts."""

from dataclasses import asdict, replace
from typing import Any

from kpnb.analyses.programme import ModelFit, Programme
from kpnb.analyses.robustness import Robustness
from kpnb.language import mark, tr
from kpnb.methods import Estimate, markov

from .. import charts, headline, rounding, text
from ..explorer import Dial, Explorer
from ..headline import Answer
from ..section import Section, section
from . import scenarios
from .scenarios import NAMES

RATE = mark("Infections per 1,000 person-years")
_PLANS = {"prep": mark("{who}, PrEP"), "no-prep": mark("{who}, no PrEP")}
_STATES = {
    "negative": mark("Without HIV"),
    "undiagnosed": mark("Not diagnosed"),
    "diagnosed": mark("Diagnosed, not treated"),
    "suppressed": mark("Treated, suppressed"),
    "unsuppressed": mark("Treated, not suppressed"),
    "dead": mark("Died since the start"),
}
_LEVERS = {
    "prep_start_year": mark("PrEP starts in {value:g}"),
    "prep_initial_coverage": mark("PrEP reaches {value:.0%} in its first year"),
    "prep_final_coverage": mark("PrEP reaches {value:.0%} in the last year"),
    "testing_factor": mark("testing is {value:g} times as frequent"),
    "fsw_testing_factor": mark("sex workers' own testing is multiplied by {value:g}"),
    "treatment_factor": mark("treatment starts {value:g} times as fast"),
    "failure_factor": mark("treatment fails {value:g} times as often"),
    "condom_change_sex_work": mark("condom use in sex work changes by {points:+g} points"),
    "condom_change_general": mark("other condom use changes by {points:+g} points"),
    "sex_worker_factor": mark("the number of sex workers ends at {value:g} times that expected"),
}


def _moved(levers: markov.Levers) -> str:
    usual = asdict(markov.Levers())
    return "; ".join(
        tr(_LEVERS[name], value=value, points=round(100 * value, 6))
        for name, value in asdict(levers).items()
        if value != usual[name]
    )


def _effect(result: Programme) -> list[str]:
    everyone, women = (result.averted[result.cause, "infections", who] for who in ("all", "fsw"))
    values = {
        "first": max(result.years[0], int(result.fit.calibration.table.at["prep_start_year", "value"])),
        "last": result.years[1],
        "infections": rounding.plain(replace(everyone, value=abs(everyone.value))),
        "women": rounding.plain(women),
        "coverage": result.coverage,
    }
    if result.cause == "levers":
        message = (
            mark(
                "Compared with the present plan, these changes would prevent about {infections} HIV infections by {last}."
            )
            if everyone.value >= 0
            else mark(
                "Compared with the present plan, these changes would add about {infections} HIV infections by {last}."
            )
        )
        return [
            tr("The changes tested are: {changes}.", changes=_moved(result.levers)),
            tr(message, **values),
        ]
    message = (
        mark(
            "At best, PrEP (a medicine that prevents HIV) would prevent about {infections} infections from {first} to {last}, if it starts in {first} and reaches {coverage:.0%} of sex workers without HIV."
        )
        if result.has("best_prep")
        else mark(
            "PrEP (a medicine that prevents HIV) would prevent about {infections} infections from {first} to {last}, if it starts in {first} and reaches {coverage:.0%} of sex workers without HIV."
        )
    )
    return [
        tr(message, **values),
        tr("About {women} of those infections would have been among sex workers.", **values),
    ]


def answer(whole: Robustness) -> Answer:
    """The infections that the levers, or else PrEP, would avert."""
    result = whole.programme
    first, last = result.years
    title = tr("What an HIV programme for sex workers would change")
    data = tr(
        "A computer model follows {fsw:,.0f} sex workers, {clients:,.0f} clients and {general:,.0f} other people from {first} to {last}.",
        first=first,
        last=last,
        **result.fit.start.sum(axis=1),
    )
    if not result.usable:
        met = result.fit.calibration.targets["met"]
        sentences = [
            tr(
                "There is no answer to plan on, because the model has not been shown to match local figures on HIV."
            ),
            tr('What it gives all the same is under "Results in full", for the analyst.'),
        ]
        matched = {
            tr("Local figures given"): str(len(met)),
            tr("Of those, matched by the model"): str(met.sum()),
        }
        return Answer(title, data, sentences, "", None, headline.table(matched))
    planned = result.course["incidence", "fsw", "prep"]
    if result.cause == "levers":
        series = {tr("With the changes"): planned, tr("The present plan"): result.unchanged}
        message = mark(
            "In {last}, about {rate} in every 100 sex workers without HIV would get it, against {other} under the present plan."
        )
    else:
        series = {tr("With PrEP"): planned, tr("Without PrEP"): result.course["incidence", "fsw", "no-prep"]}
        message = mark(
            "In {last}, about {rate} in every 100 sex workers without HIV would get it, against {other} without PrEP."
        )
    per_100 = {
        name: {year: Estimate(e.value / 10) for year, e in own.items()} for name, own in series.items()
    }
    rate, other = (rounding.plain(own[last]) for own in per_100.values())
    figures: dict[str, Any] = {
        tr("Infections prevented by {last}, in everyone", last=last): result.leading[0],
        tr("Among sex workers"): result.averted[result.cause, "infections", "fsw"],
        tr("Among clients"): result.averted[result.cause, "infections", "clients"],
        tr("Among everyone else"): result.averted[result.cause, "infections", "general"],
    }
    if any(figure and figure.value <= -0.5 for figure in figures.values()):
        figures[tr("A minus sign means")] = tr("more infections")
    return Answer(
        title,
        data,
        [*_effect(result), tr(message, last=last, rate=rate, other=other)],
        tr(
            "These numbers come from a model, were not measured, and have no range. Whether infections rise or fall is much surer than by how many."
        ),
        charts.curves(
            charts.tidy(per_100),
            title=tr("New HIV infections among sex workers, as modelled"),
            x=tr("Year"),
            axis=tr("Each year, in 100 women without HIV"),
        ),
        headline.table(figures),
        tr(
            "The main doubt is the values assumed for risk, condoms and PrEP. If fewer women take up a service, or use it less well, its effect here is too high. Ask for the same report with less hopeful values."
        ),
    )


@section
def start(fit: ModelFit) -> None:
    """The people in each state at the start."""
    names = {name: tr(words) for name, words in NAMES.items()}
    people = fit.start.round().astype(int).rename(index=names, columns=str.capitalize)
    text.table(people.rename_axis(tr("Population")).reset_index(), tr("People at the start"))


@section
def calibration(fit: ModelFit) -> None:
    """How well the fit meets its targets, and every parameter."""
    quantities = {
        "living_with_hiv": (tr("living with HIV"), ",.0f"),
        "incidence": (tr("incidence"), ".2f"),
        "prevalence": (tr("prevalence"), ".2f"),
    }
    rows = [
        {
            tr("Quantity"): quantities[t.quantity][0],
            tr("Among"): tr(NAMES[t.population]),
            tr("Year"): str(int(t.year)) if t.scenario == "prep" else tr("{year}, no PrEP", year=int(t.year)),
            tr("Target"): format(t.value, quantities[t.quantity][1]),
            tr("Model"): format(t.modelled, quantities[t.quantity][1]),
            tr("Miss (%)"): t.miss,
            tr("Within tolerance"): t.met,
        }
        for t in fit.calibration.targets.itertuples()
    ]
    text.table(
        rows,
        tr("How well the fit meets its targets (incidence per 1,000 person-years; prevalence in per cent)"),
    )
    text.warn(fit.calibration.cautions)
    own = not all(table.example for table in fit.files)  # she needs the names, to change her file
    rows = [
        {
            tr("Meaning"): tr(markov.PARAMETERS[name][1]),
            **({tr("Name"): name} if own else {}),
            tr("Value"): format(p["value"], ".4g" if p["value"] > 100 else ".2g" if p["fitted"] else "g"),
            tr("Basis"): "fitted" if p["fitted"] else p["basis"],
            tr("Assumed bounds"): tr("{lower:g} to {upper:g}", lower=p["lower"], upper=p["upper"])
            if p["lower"] < p["upper"]
            else "",
            tr("On a bound"): p["on_bound"],
        }
        for name, p in fit.calibration.table.iterrows()
    ]
    text.table(rows, tr("Every parameter"))


def _with_and_without(result: Programme, quantity: str, chosen: list[str], title: str) -> None:
    axis, point = {
        "incidence": (
            RATE,
            mark(
                "{who}: in {last}, {with_prep:.3g} in 1,000 get HIV with PrEP, against {without:.3g} without it."
            ),
        ),
        "prevalence": (
            mark("HIV prevalence (%)"),
            mark("{who}: in {last}, {with_prep:.1f}% have HIV with PrEP, against {without:.1f}% without it."),
        ),
        "living_with_hiv": (
            mark("People with HIV"),
            mark(
                "{who}: in {last}, {with_prep:,.0f} live with HIV with PrEP, against {without:,.0f} without it."
            ),
        ),
    }[quantity]
    series = {
        tr(words, who=tr("All") if who == "all" else tr(NAMES[who])): result.course[quantity, who, plan]
        for who in chosen
        for plan, words in _PLANS.items()
    }
    last = result.years[1]
    with_prep, without = (result.course[quantity, chosen[0], plan][last].value for plan in _PLANS)
    said = tr(point, who=tr(NAMES[chosen[0]]), last=last, with_prep=with_prep, without=without)
    charts.lines(series, title=title, x=tr("Year"), axis=tr(axis), point=said)


@section
def course(result: Programme) -> None:
    """The epidemic's course, with and without PrEP."""
    _with_and_without(
        result, "incidence", ["fsw", "clients"], tr("Modelled HIV incidence among sex workers and clients")
    )
    _with_and_without(
        result, "prevalence", ["fsw", "clients"], tr("Modelled HIV prevalence among sex workers and clients")
    )
    _with_and_without(result, "incidence", ["all"], tr("Modelled HIV incidence in the whole population"))


@section
def living_with_hiv(result: Programme) -> None:
    """The number of people with HIV, with and without PrEP."""
    _with_and_without(
        result,
        "living_with_hiv",
        ["fsw", "clients"],
        tr("Sex workers and clients living with HIV, as modelled"),
    )
    _with_and_without(result, "living_with_hiv", ["all"], tr("Everyone living with HIV, as modelled"))


@section
def states(result: Programme) -> None:
    """Sex workers and clients in each of the six states, under the programme."""
    for who in ("fsw", "clients"):
        own, (first, last) = result.states[who], result.years
        began, ended = (
            own["suppressed"][year].value / max(result.course["living_with_hiv", who, "prep"][year].value, 1)
            for year in result.years
        )
        charts.lines(
            {tr(_STATES[state]): years for state, years in own.items()},
            title=tr("{who}: the six states, as modelled", who=tr(NAMES[who])),
            x=tr("Year"),
            axis=tr("People (log scale)"),
            log=True,
            point=tr(
                "Of those with HIV, {began:.0%} are suppressed in {first}, and {ended:.0%} in {last}.",
                began=began,
                ended=ended,
                first=first,
                last=last,
            ),
        )


@section
def averted(result: Programme) -> None:
    """The infections and deaths that PrEP averts, and those that any levers do."""
    headings = {
        ("prep", "infections"): tr("Infections prevented by PrEP"),
        ("prep", "deaths"): tr("Deaths prevented by PrEP"),
    }
    if result.cause == "levers":
        headings |= {
            ("levers", "infections"): tr("Infections prevented by the changes"),
            ("levers", "deaths"): tr("Deaths prevented by the changes"),
        }
    rows = [
        {tr("Population"): tr(name)} | {head: result.averted[*key, who] for key, head in headings.items()}
        for who, name in NAMES.items()
    ]
    text.table(
        rows, tr("Averted by {last}, as modelled (a negative number is an increase)", last=result.years[1])
    )


def explorers(result: Programme) -> list[Explorer]:
    """Incidence under any setting of the levers."""
    levers, dials = result.levers, {}
    dials["prep_final_coverage"] = Dial(
        tr("PrEP coverage in the last year (%)"), result.coverage, 0, 1, 0.1, paper=0.65, percent=True
    )
    for name, label in (
        ("condom_change_sex_work", tr("Change in condom use in sex work (points)")),
        ("condom_change_general", tr("Change in other condom use (points)")),
    ):
        dials[name] = Dial(label, getattr(levers, name), -0.3, 0.3, 0.1, paper=0, percent=True)
    for name, label, low, high in (
        ("testing_factor", tr("Testing (times the present rate)"), 0.25, 3),
        ("fsw_testing_factor", tr("Testing of sex workers alone (times that again)"), 0.25, 3),
        ("treatment_factor", tr("Starting treatment (times the present rate)"), 0.25, 3),
        ("failure_factor", tr("Losing suppression (times the present rate)"), 0.25, 3),
        ("sex_worker_factor", tr("Number of sex workers (times the expected)"), 0.5, 2),
    ):
        dials[name] = Dial(label, getattr(levers, name), low, high, 0.25, paper=1)

    def each(settings: list[dict[str, float]]) -> list[dict[str, Any]]:
        return [
            {tr(NAMES[who]): years for who, years in own.items()} for own in result.what_if_each(settings)
        ]

    explorer = Explorer(
        lambda **moved: each([moved])[0],
        dials,
        tr("Modelled HIV incidence under your programme"),
        tr(RATE),
        x=tr("Year"),
        at_once=each,
        point=tr(
            "PrEP mainly protects the women who take it. Condoms protect their clients too. The dashed lines stay where you began."
        ),
        question=tr(
            "Take PrEP down to its lowest value. Can more condom use make up for it among sex workers? And among clients?"
        ),
        sentence=mark(
            "In the last year, incidence per 1,000 is {first} among sex workers and {second} among clients."
        ),
    )
    return [explorer]


@section
def what_if(result: Programme) -> None:
    """Two of those sliders, for a page with no kernel."""
    explorers(result)[0].sliders("prep_final_coverage", "condom_change_sex_work")


def in_full(whole: Robustness) -> list[tuple[str, Section]]:
    """The sections of a report's results."""
    result = whole.programme
    bands = tr(
        "The bands hold 95% of runs in which people are allocated by chance. They leave out the larger doubt about the inputs."
    )
    moves = tr(
        "Each scenario is a further change, of an assumed size, on top of the programme above. So its numbers are not the answer's, and a ranking does not compare equal budgets."
    )
    return [
        (tr("What is averted"), averted(result)),
        (
            tr("The course of the epidemic"),
            Section([text.paragraphs(bands)] * bool(result.n_simulations))
            + course(result)
            + living_with_hiv(result)
            + states(result),
        ),
        (tr("Another programme"), what_if(result)),
        (
            tr("Best and worst cases"),
            Section([text.paragraphs(moves)])
            + scenarios.definitions(result)
            + scenarios.infections(result, "best")
            + scenarios.infections(result, "worst")
            + scenarios.tornadoes(result),
        ),
    ]


def all_checks(result: Robustness) -> list[tuple[str, Section]]:
    """The sections of a report's checks."""
    rows = [
        (
            tr("Everyone in a population has the same risk"),
            tr("A programme that reaches those at most risk does more than shown"),
        ),
        (
            tr("Infectiousness does not peak just after infection"),
            tr("If it does, testing and treatment do less than shown"),
        ),
        (tr("PrEP users keep using condoms"), tr("If they do not, PrEP does less than shown")),
        (
            tr("The general population is one group, of all ages and both sexes"),
            tr("Its results are only rough averages"),
        ),
        (tr("Benefits stop in the last year"), tr("Deaths averted are far too few")),
    ]
    return [
        (tr("The start and the fit"), start(result.programme.fit) + calibration(result.programme.fit)),
        (tr("Which conclusions hold?"), scenarios.robustness(result)),
        (tr("Assumptions"), Section([text.assumptions(rows)])),
    ]


def methods(whole: Robustness) -> list[str]:
    """The sentences of the methods paragraph."""
    result, kept, tried = whole.programme, whole.kept, whole.tried
    fit = result.fit.calibration
    met = fit.targets["met"]
    return [
        tr(
            "A Markov model, after Nsanzimana et al. 2020, moved sex workers, clients and the general population between six states in three-month cycles from {first} to {last}.",
            first=result.years[0],
            last=result.years[1],
        ),
        tr(
            "Parameters with bounds ({fitted}) were fitted by least squares, and the fit meets {met} of {targets} targets.",
            fitted=fit.table["fitted"].sum(),
            met=met.sum(),
            targets=len(met),
        )
        if len(met)
        else tr("The model was not fitted to any target, so its figures only illustrate the assumptions."),
        tr(
            "PrEP reached {coverage:.0%} of sex workers without HIV in the last year, and lowered their risk by {efficacy:.0%}.",
            coverage=result.coverage,
            efficacy=fit.table.at["prep_efficacy", "value"],
        ),
        tr(
            "Infections averted are the difference from the same model without these changes: {changes}.",
            changes=_moved(result.levers),
        )
        if result.cause == "levers"
        else tr("Infections averted are the difference from the same model without PrEP."),
        tr("The best and worst cases were borrowed from the book's example.") * result.scenarios_borrowed,
        tr("Chance variation was shown by {runs:,} stochastic runs.", runs=result.n_simulations)
        * bool(result.n_simulations),
        tr("Scenarios were repeated on {kept} of {tried} other parameter sets.", kept=kept, tried=tried)
        * bool(whole.rankings),
    ]
