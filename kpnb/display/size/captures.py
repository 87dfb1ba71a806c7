"""Capture-recapture: the words and charts."""

from kpnb.analyses.size.captures import CaptureSize
from kpnb.display import charts, headline, text
from kpnb.display.section import section
from kpnb.language import mark, tr
from kpnb.methods.size.close_models import MAX_ODDS_RATIO
from kpnb.methods.size.loglinear import MAX_LISTS_FOR_ALL_MODELS

_POPULATIONS = {
    "de facto": mark("Everyone present"),
    "de jure": mark("Residents"),
    "de facto stratified": mark("Everyone present, stratified by area"),
    "de jure stratified": mark("Residents, stratified by area"),
}
_COUNTS = {"n1": mark("Round 1"), "n2": mark("Round 2"), "m": mark("Recaptured")}


def links(model: str) -> str:
    """A log-linear model, in words."""
    terms = [term.split("&") if "&" in term else list(term) for term in model.split(",") if term != "10"]
    pairs = [tr("{one} with {other}", one=term[0], other=term[1]) for term in terms if len(term) == 2]
    return tr("Interactions: {pairs}", pairs=", ".join(pairs)) if pairs else tr("Independent lists")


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
    charts.points(pooled, title=drawn, axis=tr("Population size"), reference=truth, point=point)
    areas = any(size.site for size in result.two_rounds)
    rows = [
        {
            **({tr("Area"): size.site or tr("All")} if areas else {}),
            tr("Population"): tr(_POPULATIONS[size.group]),
            tr("Estimate (bounded 95% CI)"): size.bounded,
            **{tr(_COUNTS[name]): women for name, women in size.counts.items()},
            tr("Estimate (Seber 95% CI)"): size.seber,
        }
        for size in result.two_rounds
    ]
    text.table(rows, title)
    text.warn(result.checks_of("chapman_below_met"))


@section
def models(result: CaptureSize, *, truth: float | None = None) -> None:
    """The models of dependent lists alone, where there are three lists or more."""
    if not result.models:
        return
    text.say(
        tr(
            "With three or more lists, log-linear models can allow for dependence between lists. Two lists interact if being on one changes a person's chance of being on the other."
        ),
        tr("A lower AIC is a better fit. Models within 2 of the best are about as good."),
        (
            tr("With six lists or more, dependences are added one at a time, for as long as the AIC falls.")
            if result.lists > MAX_LISTS_FOR_ALL_MODELS
            else ""
        ),
    )
    charts.points(
        {links(fit.model): fit.estimate for fit in result.models[:8]},
        title=text.with_truth(tr("Log-linear models, best first, with profile intervals"), truth),
        axis=tr("Population size"),
        reference=truth,
        point=tr(
            "These models assume equal capture probabilities, so none of them is the reported estimate."
        ),
    )
    rows = [
        {
            tr("Model"): links(fit.model),
            tr("Population size estimate"): fit.estimate,
            tr("Deviance"): fit.deviance,
            tr("AIC"): fit.aic,
        }
        for fit in result.models
    ]
    text.table(rows, tr("Log-linear models"))


@section
def catchability(result: CaptureSize) -> None:
    """How much of each area round 1 reached, by the share of round 2 that it had met."""
    by_population = result.catchability
    if not any(site for population in by_population.values() for site in population.shares):
        return
    first = by_population["de facto"]
    if first.p is None:
        point = tr("Too few areas can be shown to compare them.")
    else:
        verdict = (
            mark(
                "The areas differ by more than chance ({p}), so check the answer against the total made area by area."
            )
            if first.differs
            else mark("Chance could explain these differences between areas ({p}).")
        )
        point = tr(verdict, p=text.p_value(first.p))
    series = {tr(_POPULATIONS[group]): population.shares for group, population in by_population.items()}
    title = tr("Capture probability: percentage of round 2 already captured in round 1")
    charts.forest(series, title=title, axis=tr("Per cent"), point=point)
    text.estimates(series, title, rows=tr("Area"))


def assumptions() -> list[tuple[str, str]]:
    """What the method assumes, and what happens if that fails."""
    return [
        (
            tr("The population is closed between rounds"),
            tr("If people move in and out, the estimate is too high"),
        ),
        (tr("Tags are recognised"), tr("Forgotten tags make it too high, and wrongly claimed ones too low")),
        (
            tr("The rounds are independent"),
            tr("It is too high if tagged people avoid the team, and too low if they seek it out"),
        ),
        (tr("Everyone has the same capture probability"), tr("If some are rarely at venues, it is too low")),
    ]


def methods(result: CaptureSize) -> list[str]:
    """The sentences of the methods paragraph."""
    chapman = tr(
        "Population size was estimated by Chapman's two-round capture-recapture estimator, with a 95% likelihood interval."
    )
    if result.added_up and result.lists == 2:
        chapman = tr(
            "Population size was estimated by Chapman's two-round estimator, with a 95% log-normal interval."
        )
    lines = [several_lists() if result.lists > 2 else chapman]
    if result.added_up:
        lines.append(
            tr(
                "The areas were unevenly covered, so each was estimated by itself, and the results were summed."
            )
        )
    return lines


def several_lists() -> str:
    """The rule for three lists or more, for a methods paragraph."""
    return tr(
        "From three lists or more, size was estimated by log-linear capture-recapture models with pairwise dependences, each without heterogeneity and with Chao's and Darroch's. The estimate is the geometric mean, by Akaike weights, of the models within 2 of the lowest AIC. Its limits span their 95% profile likelihood intervals, and that of a two-class mixture whose odds of capture differ up to {odds}-fold.",
        odds=MAX_ODDS_RATIO,
    )
