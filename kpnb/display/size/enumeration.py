"""An enumeration, and the new infections modelled from it: the words and charts."""

from collections.abc import Mapping

from kpnb.analyses import disclosure
from kpnb.analyses.disclosure import Result
from kpnb.analyses.size.enumeration import Enumeration, Figures, Infections
from kpnb.display import charts, headline, rounding, text
from kpnb.display.dial import Dial
from kpnb.display.explorer import Explorer
from kpnb.display.section import section
from kpnb.inputs.messages import labelled
from kpnb.language import mark, tr

from . import words

_NUMBERS = {
    "enumerated": mark("N"),
    "share_of_women": mark("Percentage of {denominator}"),
    "hiv_prevalence": mark("HIV prevalence"),
    "sti_prevalence": mark("STI prevalence"),
}
_BEHAVIOUR = {
    "clients_per_year": mark("Clients per year"),
    "acts_per_client": mark("Acts per client"),
    "acts_per_client_as_printed": mark("Acts, Equation 2 as printed"),
    "acts_per_client_pooled": mark("Acts per client, pooled"),
    "acts_protected": mark("Acts with a condom"),
}
_FOUND = {
    "": mark("All"),
    "place": mark("At venues"),
    "snowball": mark("By referral"),
    "place only": mark("At venues only"),
    "both": mark("At venues and by referral"),
    "snowball only": mark("By referral only"),
}


def found_by(result: Enumeration, quantity: str) -> dict[str, Result]:
    """One figure for the women found at venues only, both ways, and by referral only."""
    return {
        tr(_FOUND[name]): result.by_method[name].get(quantity)
        for name in ("place only", "both", "snowball only")
    }


def _tabulate(groups: Mapping[str, Figures], first: str, headings: Mapping[str, str], caption: str) -> None:
    """Show a table of some groups, with those of the `headings` that any group has a figure for."""
    used = [
        quantity
        for quantity in headings
        if any(figures.get(quantity) is not None for figures in groups.values())
    ]
    if not used:
        return
    rows = [
        {first: name}
        | {
            headings[quantity]: f"<{disclosure.SMALL}"
            if quantity == "enumerated" and not figures[quantity]
            else figures.get(quantity)
            for quantity in used
        }
        for name, figures in groups.items()
    ]
    text.table(rows, caption)


def _by_method(result: Enumeration) -> dict[str, Figures]:
    return {tr(_FOUND[name]): figures for name, figures in result.by_method.items()}


@section
def tables(result: Enumeration, *, as_printed: bool = True) -> None:
    """An enumeration's figures, by source and by area. `as_printed` adds the guidelines' own Equation 2."""
    behaviour = {
        name: heading for name, heading in _BEHAVIOUR.items() if as_printed or not name.endswith("as_printed")
    }
    for groups, first, captions in (
        (
            _by_method(result),
            tr("Source"),
            (tr("Number enumerated and prevalence, by source"), tr("Sexual behaviour, by source")),
        ),
        (
            result.by_area,
            tr("Area"),
            (tr("Number enumerated and prevalence, by area"), tr("Sexual behaviour, by area")),
        ),
    ):
        for headings, caption in zip((_NUMBERS, behaviour), captions, strict=True):
            named = {
                name: tr(heading, denominator=result.key_population.denominator)
                for name, heading in headings.items()
            }
            _tabulate(groups, first, named, caption)


@section
def share_of_women(result: Enumeration) -> None:
    """The women counted in each area, as a share of all its women."""
    shares = {area: figures.get("share_of_women") for area, figures in result.by_area.items()}
    if any(shares.values()):
        charts.points(
            {tr("All"): result.everyone["share_of_women"]} | shares,
            title=tr(
                "Number enumerated, as a percentage of {denominator}",
                denominator=result.key_population.denominator,
            ),
            axis=words.share_heading(result.key_population),
            point=headline.highest_and_lowest(shares),
        )


@section
def prevalence(result: Enumeration) -> None:
    """The chart of HIV and STI prevalence."""
    groups = _by_method(result) | {
        labelled(tr("Area"), name): figures for name, figures in result.by_area.items()
    }
    series = {
        tr(_NUMBERS[quantity]): {name: figures.get(quantity) for name, figures in groups.items()}
        for quantity in ("hiv_prevalence", "sti_prevalence")
    }
    ranked = headline.highest_first(series[tr(_NUMBERS["hiv_prevalence"])])
    sentences = (
        tr(
            'Of the groups shown, HIV prevalence is highest in "{group}": {share}.',
            group=group,
            share=rounding.with_ci(share),
        )
        for group, share in ranked.items()
    )
    charts.forest(
        series,
        title=tr("HIV and STI prevalence, by source and by area"),
        axis=tr("Per cent"),
        point=next(sentences, ""),
    )
    if result.files:
        text.say(
            tr(
                "Each figure is based on the participants who answered that question. The intervals treat them as a random sample, which an enumeration is not."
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
        lambda **assumed: {tr("New HIV infections"): result.what_if(**assumed)},
        dials,
        title=tr("Modelled new infections among the enumerated women"),
        axis=tr("New infections per year"),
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


def methods(result: Enumeration, infections: Infections | None) -> list[str]:
    """The sentences of the methods paragraph."""
    lines = [tr("Each person found at a venue or by referral was counted once, and that count is a minimum.")]
    if result.files:
        lines.append(
            tr(
                "Prevalences are unweighted, among the participants with a result, and have 95% Wilson intervals."
            )
        )
    if infections and infections.number:
        lines.append(
            tr(
                "New infections were modelled with the Modes of Transmission equation, from the women's reported clients, acts and condom use. It assumed that {client_prevalence:.0%} of clients have HIV and {client_sti:.0%} an STI, a risk of {risk_per_act:.2%} in each unprotected act, and {sti_factor:g} times that risk with an STI.",
                **infections.assumed,
            )
        )
    return lines
