"""The treatment cascade: the words and charts."""

from kpnb.analyses.disclosure import Result
from kpnb.analyses.survey.cascade import TARGET, Cascade
from kpnb.analyses.survey.shares import SurveyShares
from kpnb.display import charts, rounding, text
from kpnb.display.section import section
from kpnb.language import lookup, mark, tr
from kpnb.methods import Place

from . import cells

_STEPS = {"aware": mark("1. Know"), "on_art": mark("2. Treated"), "suppressed": mark("3. Suppressed")}


def treated(result: SurveyShares) -> Result:
    """The share treated of all with HIV, in the latest round."""
    care = result.cascade
    return care.overall["on_art"].at(Place("", result.latest)) if care and "on_art" in care.overall else None


def sentence(result: SurveyShares) -> str:
    """How many of those with HIV are treated, or an empty string."""
    if not (care := result.cascade) or not (share := treated(result)):
        return ""
    if number := care.untreated.get(""):
        return tr(
            "Of those with HIV, about {share} are treated, which leaves about {women} untreated.",
            share=rounding.plain(share),
            women=rounding.plain(number, tr("women")),
        )
    return tr("Of those with HIV, about {share} are treated.", share=rounding.plain(share))


def _point(care: Cascade, whole: Place) -> str:
    """The sentence on the cascade's lowest step, against the target."""
    shares = {step: share for step, statistic in care.steps.items() if (share := statistic.at(whole))}
    if not shares:
        return ""
    step, lowest = min(shares.items(), key=lambda pair: pair[1].value)
    values = {"step": tr(_STEPS[step]), "share": rounding.plain(lowest), "target": TARGET}
    if (lowest.upper or 100) < TARGET:
        return tr('The lowest step shown is "{step}", at {share}. That is short of {target}%.', **values)
    if all((share.lower or 0) >= TARGET for share in shares.values()):
        return tr("Every step shown meets the target of {target}%.", **values)
    if (lowest.lower or 0) >= TARGET:
        return tr("The estimates meet the target of {target}%, but not every range does.", **values)
    return tr(
        'The lowest step shown is "{step}", at {share}. The survey cannot tell whether it meets {target}%.',
        **values,
    )


@section
def cascade(result: SurveyShares) -> None:
    """The three steps against their targets, in a chart and a table, and then at each site."""
    if not (care := result.cascade):
        text.warn(result.checks_of("no_cascade"))
        return
    whole, corrected = Place("", result.latest), care.by_drugs or care.by_load
    notes = result.checks_of("few_loads", "tests_differ", "cascade_lopsided")
    if not any(statistic.at(whole) for statistic in (*care.steps.values(), *care.reported.values())):
        text.say(tr("The cascade is withheld, or has too few answers."))
        text.warn(notes)
        return
    versions = {tr("Corrected by blood tests"): care.steps} if corrected else {}
    versions[tr("By her own word")] = care.reported
    charts.forest(
        {
            name: {tr(_STEPS[step]): statistic.at(whole) for step, statistic in steps.items()}
            for name, steps in versions.items()
        },
        title=cells.of_round(result, tr("The treatment cascade; the dashed line is the 95-95-95 target")),
        axis=tr("Per cent of the step before"),
        reference=TARGET,
        point=_point(care, whole) or tr("Only the women's own word can be shown."),
    )
    columns = {tr("Of the step before"): care.steps, tr("Of all with HIV"): care.overall}
    if corrected:
        columns[tr("By her own word, of the step before")] = care.reported
    rows = [
        {
            tr("Step"): tr(_STEPS[step]),
            tr("Of how many"): lookup(cell.answers),
            tr("No answer or result"): lookup(cell.unanswered),
        }
        | {
            name: cells.marked(steps[step].cells.get(whole)) if step in steps else ""
            for name, steps in columns.items()
        }
        for step, statistic in care.steps.items()
        if (cell := statistic.cells.get(whole))
    ]
    cells.table(rows, cells.of_round(result, tr("The cascade, step by step and overall")))
    if corrected:
        text.say(
            tr(
                "Blood cannot find a woman who knows, keeps silent and is not treated. So step 1 may be too low and step 2 too high, beyond their ranges. The share treated of all with HIV is the safer figure."
            )
        )
    if care.suppression and (share := care.suppression.at(whole)):
        suppression = tr(
            "Of all women with HIV and a viral load, treated or not, {share} are under {copies:,g} copies per mL.",
            share=rounding.plain(share),
            copies=care.suppressed_load,
        )
        text.say(suppression)
    if len(result.sites) > 1 or care.untreated:
        counted = {tr("Women with HIV"): care.living_with_hiv, tr("Women not treated"): care.untreated}
        rows = [
            {tr("Site"): cells.site_name(result, site)}
            | {
                tr(_STEPS[step]): cells.marked(statistic.cells.get(place))
                for step, statistic in care.steps.items()
            }
            | {name: rounding.plain(by_site.get(site)) for name, by_site in counted.items() if by_site}
            for site in result.row_sites
            if (place := Place(site, result.latest)) in care.steps["aware"].cells
        ]
        cells.table(rows, cells.of_round(result, tr("The cascade, by site")))
    if not care.living_with_hiv:
        text.say(
            tr(
                "With the number of sex workers at each site, the report would also say how many are not treated."
            )
        )
    text.warn(notes)


def methods(care: Cascade | None) -> list[str]:
    """The cascade's sentences in the methods paragraph."""
    if not care:
        return []
    lines = [tr("In the cascade, a woman with HIV who was not aware of it counted as not treated.")]
    if care.by_drugs:
        lines.append(tr("One in whom antiretroviral drugs were detected counted as aware and treated."))
    if care.by_load:
        lines.append(
            tr(
                "One with a viral load under {copies:,g} copies per mL counted as aware and treated.",
                copies=care.undetectable_load,
            )
        )
    if "suppressed" in care.steps:
        lines.append(
            tr("Suppression was a load under {copies:,g} copies per mL.", copies=care.suppressed_load)
        )
    lines.append(tr("Shares of all women with HIV are products of the steps."))
    return lines
