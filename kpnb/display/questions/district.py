"""A local study: the words and charts for capture-recapture, an enumeration and new infections."""

from collections.abc import Mapping

from kpnb.analyses import disclosure
from kpnb.analyses.captures import CaptureSize
from kpnb.analyses.disclosure import Result
from kpnb.analyses.district import LocalStudy
from kpnb.analyses.enumeration import Enumeration, Figures, Infections
from kpnb.inputs.messages import listing
from kpnb.language import mark, tr, trn
from kpnb.methods.size.loglinear import ALL_MODELS

from .. import charts, headline, rounding, text
from ..explorer import Dial, Explorer
from ..headline import Answer
from ..section import Section, section

_NUMBERS = {
    "enumerated": mark("Women"),
    "share_of_women": mark("Share of all women"),
    "hiv_prevalence": mark("HIV"),
    "sti_prevalence": mark("STI"),
}
_BEHAVIOUR = {
    "clients_per_year": mark("Clients a year"),
    "acts_per_client": mark("Acts a client"),
    "acts_per_client_as_printed": mark("Acts, Equation 2 as printed"),
    "acts_per_client_pooled": mark("All acts over all clients"),
    "acts_protected": mark("Acts protected"),
}
_FOUND = {
    "": mark("All"),
    "place": mark("At venues"),
    "snowball": mark("By referral"),
    "place only": mark("At venues only"),
    "both": mark("Both ways"),
    "snowball only": mark("By referral only"),
}
_POPULATIONS = {
    "de facto": mark("Everyone present"),
    "de jure": mark("Residents"),
    "de facto stratified": mark("Everyone present, area by area"),
    "de jure stratified": mark("Residents, area by area"),
}
_COUNTS = {"n1": mark("Round 1"), "n2": mark("Round 2"), "m": mark("Both")}


def found_by(result: Enumeration, quantity: str) -> dict[str, Result]:
    """One figure for the women found at venues only, both ways, and by referral only."""
    return {
        tr(_FOUND[name]): result.by_method[name].get(quantity)
        for name in ("place only", "both", "snowball only")
    }


def _links(model: str) -> str:
    """A log-linear model, in words."""
    terms = [term.split("&") if "&" in term else list(term) for term in model.split(",") if term != "10"]
    pairs = [tr("{one} with {other}", one=term[0], other=term[1]) for term in terms if len(term) == 2]
    return tr("Linked: {pairs}", pairs=", ".join(pairs)) if pairs else tr("No lists linked")


def _size_sentence(result: LocalStudy) -> str:
    captures = result.captures
    if not result.size:
        return tr("The number of sex workers is withheld, to protect a small group of women.")
    if result.is_count:
        return tr(
            "At least {size} women sell sex in the area: the teams counted that many.",
            size=rounding.plain(result.size),
        )
    if captures and not captures.measured:
        return tr(
            "At least {seen} women sell sex in the area, but these visits cannot say how many more.",
            seen=captures.seen,
        )
    if result.floor:
        return tr(
            "About {size} women sell sex in the area, and no fewer than the {count} whom the teams counted.",
            size=rounding.plain(result.size),
            count=rounding.plain(result.floor),
        )
    return tr("About {size} women sell sex in the area.", size=rounding.plain(result.size))


def _data(result: LocalStudy) -> list[str]:
    lines, captures, women = [], result.captures, result.enumeration
    if captures:
        lines.append(
            tr(
                "The study compared {lists} lists of women, from repeat visits or services.",
                lists=captures.lists,
            )
        )
    if women:
        found = women.everyone["enumerated"]
        count = disclosure.count(found.value) if found else f"<{disclosure.SMALL}"
        lines.append(tr("Teams counted {women} sex workers, at venues and through other women.", women=count))
    areas = dict.fromkeys([*(r.site for r in captures.two_rounds if r.site)] if captures else [])
    if areas := areas | dict.fromkeys(women.by_area if women else []):
        lines.append(trn("Area: {areas}.", "Areas: {areas}.", len(areas), areas=listing(areas, 3)))
    return lines


def answer(result: LocalStudy) -> Answer:
    """The size, HIV prevalence and new infections, as far as the files give them."""
    figures = result.enumeration.everyone if result.enumeration else {}
    hiv, number = figures.get("hiv_prevalence"), result.infections.leading[0] if result.infections else None
    estimated = not result.is_count and result.captures and result.captures.measured
    sentences = [_size_sentence(result)]
    if hiv:
        sentences.append(tr("Of the women counted and tested, {share} have HIV.", share=rounding.plain(hiv)))
    elif hiv is not None:
        sentences.append(tr("Their HIV results are withheld, to protect a small group."))
    if number:
        sentences.append(
            tr(
                "A simple model suggests that about {number} of the women counted get HIV each year.",
                number=rounding.plain(number),
            )
        )
    sizes: dict[str, Result] = {tr("Sex workers, estimated"): result.size} if estimated else {}
    sizes[tr("Counted by the teams")] = figures.get("enumerated")
    ranged = any(r and r.lower is not None for r in (hiv, *sizes.values()))
    sureness = [
        tr("The count is a minimum, and has no range.") if result.size and not estimated else "",
        headline.likely() * ranged,
        tr("New infections come from a model, and are only a rough guide.") if number else "",
    ]
    doubt = tr(
        "The main doubt is that some women stay hidden from every team and service. So the true number is probably higher: plan for more."
    )
    if estimated or not result.enumeration:
        chart = headline.chart(sizes, title=tr("Sex workers in the area"), axis=tr("Women"))
    else:
        counts = {tr("All"): figures["enumerated"]} | found_by(result.enumeration, "enumerated")
        chart = headline.chart(counts, title=tr("How the women were found"), axis=tr("Women"))
    others = {
        tr("Those counted, among all women who live there"): figures.get("share_of_women"),
        tr("Have HIV"): hiv,
        tr("Women who get HIV each year, by a model"): number,
    }
    met = (
        {tr("Different women met"): result.captures.seen}
        if result.captures and not result.enumeration
        else {}
    )
    return Answer(
        tr("A local study of sex workers"),
        " ".join(_data(result)),
        sentences,
        " ".join(filter(None, sureness)),
        chart,
        headline.table({**sizes, **met, **others}),
        doubt if result.size else "",
    )


@section
def two_rounds(result: CaptureSize, *, truth: float | None = None) -> None:
    """Chapman's estimate. `truth` draws a dashed line."""
    title = tr("Chapman's estimate from rounds 1 and 2")
    pooled = {tr(_POPULATIONS[size.group]): size.bounded for size in result.two_rounds if not size.site}
    point = headline.highest_and_lowest(pooled)
    drawn = (
        title
        if truth is None
        else tr("{title}; the dashed line is the truth for everyone present", title=title)
    )
    charts.points(pooled, title=drawn, axis=tr("Women"), reference=truth, point=point)
    areas = any(size.site for size in result.two_rounds)
    rows = [
        {
            **({tr("Area"): size.site or tr("All")} if areas else {}),
            tr("Population"): tr(_POPULATIONS[size.group]),
            **{tr(_COUNTS[name]): women for name, women in size.counts.items()},
            tr("Seber interval"): size.seber,
            tr("Bounded interval"): size.bounded,
        }
        for size in result.two_rounds
    ]
    text.table(rows, title)


@section
def models(result: CaptureSize, *, truth: float | None = None) -> None:
    """The log-linear models, where there are three lists or more."""
    if not result.models:
        return
    text.say(
        tr(
            "With three or more lists, log-linear models can allow for lists that depend on each other. Two lists are linked if being on one changes a woman's chance of being on the other."
        ),
        tr("A lower AIC is a better fit. Models within 2 of the best are about as good."),
        tr("With six lists or more, dependences are added one at a time, for as long as the AIC falls.")
        * (result.lists > ALL_MODELS),
    )
    charts.points(
        {_links(fit.model): fit.estimate for fit in result.models[:8]},
        title=text.with_truth(tr("Log-linear models, best first, with profile intervals"), truth),
        axis=tr("Women"),
        reference=truth,
        point=tr(
            "Report the best model, with limits that span all those about as good: {size}.", size=result.size
        ),
    )
    rows = [
        {
            tr("Model"): _links(fit.model),
            tr("Size"): fit.estimate,
            tr("Deviance"): fit.deviance,
            tr("AIC"): fit.aic,
        }
        for fit in result.models
    ]
    text.table(rows, tr("Log-linear models"))


def _tabulate(groups: Mapping[str, Figures], first: str, captions: tuple[str, str]) -> None:
    for headings, caption in zip((_NUMBERS, _BEHAVIOUR), captions, strict=True):
        if used := [q for q in headings if any(own.get(q) is not None for own in groups.values())]:
            rows = [
                {first: name}
                | {
                    tr(headings[q]): f"<{disclosure.SMALL}"
                    if q == "enumerated" and not own[q]
                    else own.get(q)
                    for q in used
                }
                for name, own in groups.items()
            ]
            text.table(rows, caption)


def _by_method(result: Enumeration) -> dict[str, Figures]:
    return {tr(_FOUND[name]): own for name, own in result.by_method.items()}


@section
def tables(result: Enumeration) -> None:
    """An enumeration's figures, by the method that found her and by area."""
    _tabulate(
        _by_method(result),
        tr("Found"),
        (tr("By method: numbers and prevalence"), tr("By method: behaviour")),
    )
    _tabulate(result.by_area, tr("Area"), (tr("By area: numbers and prevalence"), tr("By area: behaviour")))


@section
def prevalence(result: Enumeration) -> None:
    """The chart of HIV and STI prevalence."""
    groups = _by_method(result) | {tr("Area: {name}", name=name): own for name, own in result.by_area.items()}
    series = {
        tr(_NUMBERS[q]): {name: own.get(q) for name, own in groups.items()}
        for q in ("hiv_prevalence", "sti_prevalence")
    }
    ranked, _ = headline.extremes(series[tr("HIV")], len(groups))
    said = (
        tr('Of the groups shown, "{group}" has most HIV: {share}.', group=group, share=rounding.plain(share))
        for group, share in ranked.items()
    )
    charts.forest(
        series,
        title=tr("HIV and STI prevalence, by method and by area"),
        axis=tr("Per cent of women"),
        point=next(said, ""),
    )
    if result.files:
        text.say(
            tr(
                "Each figure uses the women who answered that question. The intervals treat them as a random sample, which an enumeration is not."
            )
        )


def explorers(result: Infections) -> list[Explorer]:
    """New infections under other assumptions."""
    given = result.assumed
    dials = {
        "client_prevalence": Dial(
            tr("Clients with HIV (%)"), given["client_prevalence"], 0.05, 0.5, 0.05, percent=True
        ),
        "risk_per_act": Dial(
            tr("Risk in one act (%)"), given["risk_per_act"], 0.001, 0.007, 0.001, percent=True
        ),
        "client_sti": Dial(tr("Clients with an STI (%)"), given["client_sti"], 0, 0.4, 0.05, percent=True),
        "sti_factor": Dial(tr("Times that an STI raises the risk"), given["sti_factor"], 1.4, 19.5, 1),
    }
    explorer = Explorer(
        lambda **assumed: {tr("New infections"): result.what_if(**assumed)},
        dials,
        title=tr("Modelled new infections among the enumerated women"),
        axis=tr("Infections a year"),
        point=tr(
            "The answer is nearly proportional to these assumed values, so it is only as good as they are."
        ),
        question=tr("Double the share of clients with HIV. What happens to the new infections?"),
        sentence=mark(
            "If {client_prevalence:g}% of clients have HIV, and one act carries a risk of {risk_per_act:g}%, the model gives {first} infections a year."
        ),
    )
    return [explorer] if result.number else []


@section
def infections(result: Infections) -> None:
    """The modelled new infections, with sliders."""
    if result.number:
        text.say(
            tr(
                "With these assumptions, the equation gives {number:.1f} infections a year, or {rate}.",
                number=result.number.value,
                rate=result.rate,
            )
        )
        text.warn(result.own_checks)
        explorers(result)[0].sliders("client_prevalence", "risk_per_act")
    elif result.number is not None:
        text.say(tr("New infections are withheld, to protect a small group."))


def in_full(result: LocalStudy) -> list[tuple[str, Section]]:
    """The sections of a report's results."""
    found = []
    if captures := result.captures:
        why = [
            tr(
                "Everyone present is the de facto population, and the residents are the de jure one. A total made area by area is called stratified."
            ),
            tr(
                "Chapman's estimate does not lead, because it uses two lists only and assumes that they are independent."
            )
            * bool(captures.models),
            tr("Seber's interval does not lead, because it can fall below the number of women seen."),
            tr("These estimates do not lead, because more women than that were found one by one.")
            * result.has("below_count"),
        ]
        found.append(
            (
                tr("Capture-recapture"),
                models(captures) + Section([text.paragraphs(*why)]) + two_rounds(captures),
            )
        )
    if result.enumeration:
        found.append((tr("Enumeration"), tables(result.enumeration) + prevalence(result.enumeration)))
    if result.infections:
        found.append((tr("New infections in a year"), infections(result.infections)))
    return found


def all_checks(result: LocalStudy) -> list[tuple[str, Section]]:
    """The sections of a report's checks."""
    rows = [
        (tr("Nobody comes or goes between rounds"), tr("If women move in and out, the estimate is too high")),
        (tr("Tags are recognised"), tr("Forgotten tags make it too high, and wrongly claimed ones too low")),
        (
            tr("The rounds are independent"),
            tr("It is too high if tagged women avoid the team, and too low if they seek it out"),
        ),
        (tr("All are equally easy to meet"), tr("If some are rarely at venues, it is too low")),
    ]
    return [(tr("Assumptions"), Section([text.assumptions(rows)]))] if result.captures else []


def methods(result: LocalStudy) -> list[str]:
    """The sentences of the methods paragraph."""
    lines = _data(result)
    if (captures := result.captures) and captures.models:
        lines.append(
            tr(
                "Population size was estimated by log-linear capture-recapture models with pairwise dependences between lists. The model with the lowest AIC was chosen ({model}), and its limits span the 95% profile likelihood intervals of all models within 2 of that AIC.",
                model=_links(captures.models[0].model).lower(),
            )
        )
    elif captures and captures.lists == 2:
        lines.append(
            tr(
                "Population size was estimated by Chapman's two-round capture-recapture estimator, with a 95% likelihood interval."
            )
        )
    if result.enumeration:
        lines.append(
            tr("Each woman found at a venue or by referral was counted once, and that count is a minimum.")
            if not (result.is_count and captures)
            else tr(
                "The count of women found at a venue or by referral is reported as the size, and is a minimum."
            )
        )
        if result.enumeration.files:
            lines.append(
                tr(
                    "Prevalences are unweighted, among the women with a result, and have 95% Wilson intervals."
                )
            )
    if result.infections and result.infections.number:
        lines.append(
            tr(
                "New infections were modelled with the Modes of Transmission equation, from the women's reported clients, acts and condom use. It assumed that {client_prevalence:.0%} of clients have HIV and {client_sti:.0%} an STI, a risk of {risk_per_act:.2%} in each unprotected act, and {sti_factor:g} times that risk with an STI.",
                **result.infections.assumed,
            )
        )
    return lines
