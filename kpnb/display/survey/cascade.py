"""The treatment cascade: the words and charts."""

from collections.abc import Iterable
from dataclasses import replace

from kpnb.analyses.disclosure import Result
from kpnb.analyses.survey.cascade import TARGET, Cascade
from kpnb.analyses.survey.shares import SurveyShares
from kpnb.analyses.survey.tables import Statistic
from kpnb.display import charts, rounding, text
from kpnb.display.section import section
from kpnb.language import lookup, tr
from kpnb.methods import Place

from . import cells
from .indicator_names import STEPS, plain_name


def treated(result: SurveyShares) -> Result:
    """The share on ART of all with HIV, in the latest round."""
    care = result.cascade
    return care.overall["on_art"].at(Place("", result.latest)) if care and "on_art" in care.overall else None


def key_statistics(result: SurveyShares) -> list[Statistic]:
    """ART coverage and viral load suppression among all with HIV, for a report's first table."""
    if not (care := result.cascade):
        return []
    statistics = [
        result.indicators.get("on_art" if care.is_adjusted else "on_art_reported"),
        care.suppression,
    ]
    return [statistic for statistic in statistics if statistic and statistic.at(Place("", result.latest))]


def _basis(care: Cascade) -> str:
    return tr("Biomarker-adjusted") if care.is_adjusted else tr("Self-reported")


def sentence(result: SurveyShares) -> str:
    """How many of those with HIV are on ART, or an empty string."""
    if not (care := result.cascade) or not (share := treated(result)):
        return ""
    values = {"share": rounding.with_ci(share), "basis": _basis(care).lower()}
    if number := care.untreated.get(""):
        return tr(
            "Among those living with HIV, {basis} ART coverage was {share}, and an estimated {people} were not on ART.",
            people=rounding.with_ci(number),
            **values,
        )
    return tr("Among those living with HIV, {basis} ART coverage was {share}.", **values)


def _point(care: Cascade, whole: Place) -> str:
    """The sentence on the cascade's lowest step, against the target."""
    shares = {step: share for step, statistic in care.steps.items() if (share := statistic.at(whole))}
    if not shares:
        return tr("Only self-reported estimates can be shown.")
    step, lowest = min(shares.items(), key=lambda pair: pair[1].value)
    values = {
        "step": tr(STEPS[step]),
        "share": rounding.with_ci(lowest),
        "target": TARGET,
        "basis": _basis(care).lower(),
    }
    if (lowest.upper or 100) < TARGET:
        return tr(
            'The lowest {basis} step shown is "{step}", at {share}, below the {target}% target.', **values
        )
    if all((share.lower or 0) >= TARGET for share in shares.values()):
        return tr("Every {basis} step shown meets the target of {target}%.", **values)
    return tr(
        'The lowest {basis} step shown is "{step}", at {share}. The survey cannot tell whether every step meets the {target}% target.',
        **values,
    )


def _rows(result: SurveyShares, heading: str, statistics: Iterable[Statistic]) -> list[cells.Row]:
    """A heading's row, and under it a row for each statistic that has a cell. Only the analyst gets the missing."""
    levels = {
        plain_name(statistic): cells.estimate(cell)
        | ({} if result.is_to_send else {tr("Missing"): lookup(cell.unanswered)})
        for statistic in statistics
        if (cell := statistic.cells.get(Place("", result.latest)))
    }
    return cells.variable(tr("Indicator"), heading, levels)


def _conditional(basis: str) -> str:
    return tr("{basis}, conditional", basis=basis)


def _steps_table(result: SurveyShares, care: Cascade) -> None:
    steps = list(care.steps.values())
    if not care.is_adjusted:
        steps = [replace(step, quantity="cascade_reported") for step in steps]
    overall = [statistic for step, statistic in care.overall.items() if step != "aware"]
    rows = _rows(result, _conditional(_basis(care)), steps)
    rows += _rows(result, tr("{basis}, unconditional", basis=_basis(care)), overall)
    notes = [*cells.basis(result), tr("Unconditional estimates are products of the conditional steps.")]
    if care.is_adjusted:
        rows += _rows(result, _conditional(tr("Self-reported")), care.reported.values())
        notes.append(
            tr(
                "Blood tests cannot identify people who know their status, do not disclose it and are not on ART. So awareness may be too low, and ART use among those aware too high. The unconditional estimates are more reliable."
            )
        )
    if care.suppression:
        rows += _rows(result, tr("Regardless of ART use"), [care.suppression])
        notes.append(_suppression_threshold(care))
    cells.table(rows, cells.of_round(result, tr("HIV treatment cascade")), notes)


def _site_tables(result: SurveyShares, care: Cascade) -> None:
    """Each site's steps; and its numbers of people, where population sizes are known."""
    places = {site: Place(site, result.latest) for site in cells.total_last(result)}
    if len(result.sites) > 1:
        rows = [
            {tr("Site"): cells.site_name(result, site)}
            | cells.side_by_side({tr(STEPS[step]): one.cells.get(place) for step, one in care.steps.items()})
            for site, place in places.items()
            if place in care.steps["aware"].cells
        ]
        caption = tr("{indicator} by site", indicator=tr("HIV treatment cascade"))
        cells.table(rows, cells.of_round(result, caption), [f"{_basis(care)}."])
    rows = [
        {
            tr("Site"): cells.site_name(result, site),
            tr("Living with HIV (95% CI)"): rounding.plain(care.living_with_hiv[site]),
            tr("Not on ART (95% CI)"): rounding.plain(care.untreated[site]),
        }
        for site in places
        if site in care.untreated
    ]
    cells.table(rows, cells.of_round(result, tr("Estimated number of people living with HIV")))


@section
def cascade(result: SurveyShares) -> None:
    """The three steps against their targets, in a chart and a table, and then at each site."""
    if not (care := result.cascade):
        text.warn(result.checks_of("no_cascade"))
        return
    whole = Place("", result.latest)
    cautions = result.checks_of("few_loads", "tests_differ", "cascade_lopsided")
    if not any(statistic.at(whole) for statistic in (*care.steps.values(), *care.reported.values())):
        text.say(tr("The cascade is withheld, or has too few answers."))
        text.warn(cautions)
        return
    versions = {_basis(care): care.steps} | {tr("Self-reported"): care.reported}
    point = _point(care, whole)
    if "suppressed" in care.reported and care.reported["suppressed"].at(whole):
        point += " " + tr(
            "In the self-reported cascade, viral load suppression is among those reporting ART."
        )
    charts.forest(
        {
            name: {tr(STEPS[step]): statistic.at(whole) for step, statistic in steps.items()}
            for name, steps in versions.items()
        },
        title=cells.of_round(result, tr("Progress towards the 95-95-95 targets (dashed line)")),
        axis=tr("Per cent of the previous step"),
        reference=TARGET,
        point=point,
    )
    _steps_table(result, care)
    _site_tables(result, care)
    text.warn(cautions)


def _suppression_threshold(care: Cascade) -> str:
    return tr(
        "Viral load suppression was defined as under {copies:,g} copies per mL.", copies=care.suppressed_load
    )


def methods(care: Cascade | None) -> list[str]:
    """The cascade's sentences in the methods paragraph."""
    if not care:
        return []
    lines = [
        tr("In the cascade, participants who were unaware of their HIV infection were counted as not on ART.")
    ]
    if care.by_drugs:
        lines.append(tr("Those with detectable antiretroviral drugs were counted as aware and on ART."))
    if care.by_load:
        lines.append(
            tr(
                "Those with a viral load under {copies:,g} copies per mL were counted as aware and on ART.",
                copies=care.undetectable_load,
            )
        )
    if "suppressed" in care.steps:
        lines.append(_suppression_threshold(care))
    lines.append(tr("Unconditional estimates are products of the conditional steps."))
    return lines
