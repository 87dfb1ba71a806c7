"""Three lists or more: the one size, unequal catchability and latent classes."""

from kpnb.analyses.disclosure import Result
from kpnb.analyses.size.captures import CaptureSize
from kpnb.display import charts, rounding, text
from kpnb.display.section import section
from kpnb.language import mark, tr, trn
from kpnb.methods import Estimate, LogLinearFit
from kpnb.methods.size.close_models import MAX_ODDS_RATIO
from kpnb.populations import FSW, KeyPopulation

from .captures import links

_UNEQUAL = {
    "Mh Chao": mark("Chao's lower bound, lists of one size (Mh)"),
    "Mth Chao": mark("Chao's lower bound (Mth)"),
    "Mth Darroch": mark("Darroch's model (Mth)"),
}


def too_wide(size: Estimate, floor: Result = None, population: KeyPopulation = FSW) -> str:
    """The answer, where its range is too wide to plan on. `floor` is a count that is above its lower limit."""
    least = rounding.plain(floor) if floor else rounding.figure(size, size.lower or 0)
    if size.upper is None:
        return tr(
            "There are at least {least} {population} in the area, but the data set no upper limit.",
            least=least,
            population=population.name,
        )
    return tr(
        "The estimated number of {population} in the area is between {least} and {most}, which is too wide a range for planning.",
        least=least,
        population=population.name,
        most=rounding.figure(size, size.upper),
    )


@section
def one_size(result: CaptureSize, *, truth: float | None = None) -> None:
    """The leading size, above those of the single methods. `truth` draws a dashed line."""
    if not ((many := result.many) and result.size):
        return
    verdict = (
        mark("The best-fitting models allow {limits} people. That is too wide for planning.")
        if result.has("too_wide")
        else mark("The model average is {size}. Its interval spans all the best-fitting models.")
    )
    charts.points(
        {
            tr("Sum of the areas"): result.size if result.added_up else None,
            tr("Model average"): many.close.estimate,
            tr("Chapman, rounds 1 and 2"): result.two_rounds[0].bounded,
            tr("Best model with interactions"): result.models[0].estimate,
            **{tr(_UNEQUAL[fit.model]): fit.estimate for fit in many.unequal if fit.model != "Mh Chao"},
            tr("Latent class model"): many.latent.estimate if many.latent.converged else None,
        },
        title=text.with_truth(tr("Capture-recapture estimates by model"), truth),
        axis=tr("Population size (log scale)"),
        reference=truth,
        point=tr(verdict, size=rounding.with_ci(result.size), limits=rounding.limits(result.size)),
        rounded=True,
        log=True,
    )


def _form(fit: LogLinearFit) -> str:
    return tr("Unequal: {form}", form=fit.form) if fit.form else tr("Equal")


@section
def models_that_fit(result: CaptureSize) -> None:
    """The rule for the leading size, the models in it, and each area's size by that rule."""
    if not (many := result.many):
        return
    text.say(
        tr(
            "Every set of pairwise interactions between lists was fitted, with equal and with unequal capture probabilities. The estimate is the weighted mean of the models within 2 of the lowest AIC, and its interval spans all their intervals."
        ),
        (
            tr(
                "The upper limit is higher still, because the lists also fit two classes of people whose odds of capture differ up to {odds}-fold. That limit is assumed.",
                odds=MAX_ODDS_RATIO,
            )
            if many.close.two_kinds
            else ""
        ),
        (
            tr(
                "The areas were unevenly covered, so each was estimated by itself, and the results were summed."
            )
            if result.added_up
            else ""
        ),
    )
    rows = [
        {
            tr("Lists"): links(fit.model),
            tr("Capture probabilities"): _form(fit),
            tr("Population size estimate"): fit.estimate,
            tr("AIC"): fit.aic,
            tr("Weight (%)"): 100 * weight,
        }
        for fit, weight in zip(many.close.models, many.close.weights, strict=True)
    ]
    text.table(rows, tr("Best-fitting models"))
    if len(result.by_area) > 1:
        text.estimates(
            {tr("Population size estimate"): result.by_area},
            tr("Capture-recapture estimates by area"),
            rows=tr("Area"),
        )


@section
def unequal(result: CaptureSize) -> None:
    """How often women were met, beside what equal chances would give; and the models that allow for the gap."""
    if not (many := result.many):
        return
    verdict = (
        mark(
            "More people were captured repeatedly than equal probabilities would give ({p}). Capture probabilities differ, or the lists are dependent."
        )
        if many.overlap_is_high
        else mark(
            "The data are consistent with equal capture probabilities ({p}). That does not prove them equal: people who are rarely captured leave no trace."
        )
    )
    charts.points(
        {trn("Captured once", "Captured {n} times", times): ratio for times, ratio in many.times_met.items()},
        title=tr("Observed and expected capture frequencies, under equal probabilities"),
        axis=tr("Per cent of the number expected (log scale); the dashed line is 100"),
        reference=100,
        point=tr(verdict, p=text.p_value(many.p)),
        rounded=True,
        log=True,
    )
    if not any(many.times_met.values()):
        text.say(tr(verdict, p=text.p_value(many.p)))
    rows = [
        {
            tr("Model"): tr(_UNEQUAL[fit.model]),
            tr("Population size estimate"): fit.estimate,
            tr("Standard error"): fit.se,
            tr("AIC"): fit.aic,
        }
        for fit in many.unequal
    ]
    text.table(rows, tr("Heterogeneity models, with profile likelihood intervals"))
    text.say(
        tr(
            "None of these is reported alone. Chao's are lower bounds. Darroch's assumes one form of heterogeneity, and the AIC cannot choose among such forms."
        ),
        (tr("A model that is not listed gave no stable size.") if len(many.unequal) < len(_UNEQUAL) else ""),
    )


@section
def latent(result: CaptureSize) -> None:
    """The latent class model's size, and whether its chains can be trusted."""
    if not (many := result.many):
        return
    fit = many.latent
    row = {
        tr("Population size estimate"): fit.estimate,
        tr("Chains"): fit.chains,
        tr("Effective draws"): round(fit.effective_size),
        tr("R-hat"): fit.agreement,
    }
    text.table([row], tr("Latent class model"), digits=3)
    text.say(
        tr(
            "This model allows up to five latent classes. It is not the reported estimate, because the lists say little about the class that is hardest to capture. Its prior fills that gap, and its interval is then often too low."
        )
    )
