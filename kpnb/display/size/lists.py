"""Three lists or more: the one size, unequal catchability and latent classes."""

from kpnb.analyses.disclosure import Result
from kpnb.analyses.size.captures import CaptureSize
from kpnb.display import charts, rounding, text
from kpnb.display.section import section
from kpnb.language import mark, tr, trn
from kpnb.methods import Estimate, LogLinearFit
from kpnb.methods.size.close_models import MAX_ODDS_RATIO

from .captures import links

_UNEQUAL = {
    "Mh Chao": mark("Chao's lower bound, lists of one size (Mh)"),
    "Mth Chao": mark("Chao's lower bound (Mth)"),
    "Mth Darroch": mark("Darroch's model (Mth)"),
}


def too_wide(size: Estimate, floor: Result = None) -> str:
    """The answer, where its range is too wide to plan on. `floor` is a count that is above its lower limit."""
    least = rounding.plain(floor) if floor else rounding.figure(size, size.lower or 0)
    if size.upper is None:
        return tr(
            "At least {least} women sell sex in the area, but the lists set no upper limit to plan on.",
            least=least,
        )
    return tr(
        "Between {least} and {most} women sell sex in the area, which is too wide a range to plan on.",
        least=least,
        most=rounding.figure(size, size.upper),
    )


@section
def one_size(result: CaptureSize, *, truth: float | None = None) -> None:
    """The leading size, above those of the single methods. `truth` draws a dashed line."""
    if not ((many := result.many) and result.size):
        return
    verdict = (
        mark("The models that fit allow {limits} women. That is too wide to plan on.")
        if result.has("too_wide")
        else mark("Report {size}. Its range spans the models that these lists cannot tell apart.")
    )
    charts.points(
        {
            tr("The areas, added up"): result.size if result.added_up else None,
            tr("All models that fit"): many.close.estimate,
            tr("Chapman, rounds 1 and 2"): result.two_rounds[0].bounded,
            tr("Best model of linked lists"): result.models[0].estimate,
            **{tr(_UNEQUAL[fit.model]): fit.estimate for fit in many.unequal if fit.model != "Mh Chao"},
            tr("Latent classes"): many.latent.estimate if many.latent.converged else None,
        },
        title=text.with_truth(tr("One size, and each method's own"), truth),
        axis=tr("Women (log scale)"),
        reference=truth,
        point=tr(verdict, size=rounding.plain(result.size), limits=rounding.limits(result.size)),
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
            "Every way of linking the lists in pairs was tried, with equal and with unequal chances of being met. The models within 2 of the lowest AIC fit about equally well. The size is their weighted mean, and its range spans all their intervals."
        ),
        (
            tr(
                "The upper limit is higher still, because the lists also fit two kinds of women, of whom one has up to {odds} times the odds of being met. That limit on the gap is assumed.",
                odds=MAX_ODDS_RATIO,
            )
            if many.close.two_kinds
            else ""
        ),
        (
            tr(
                "The areas were unevenly covered, so pooling them would give too low a size. The rule was applied to each, and their sizes and limits were added up."
            )
            if result.added_up
            else ""
        ),
    )
    rows = [
        {
            tr("Lists"): links(fit.model),
            tr("Chances"): _form(fit),
            tr("Size"): fit.estimate,
            tr("AIC"): fit.aic,
            tr("Weight (%)"): 100 * weight,
        }
        for fit, weight in zip(many.close.models, many.close.weights, strict=True)
    ]
    text.table(rows, tr("The models that fit"))
    if len(result.by_area) > 1:
        text.estimates(
            {tr("Size"): result.by_area}, tr("Each area by itself, by the same rule"), rows=tr("Area")
        )


@section
def unequal(result: CaptureSize) -> None:
    """How often women were met, beside what equal chances would give; and the models that allow for the gap."""
    if not (many := result.many):
        return
    verdict = (
        mark(
            "More women were met often than equal chances would give ({p}). Some are easier to meet, or some lists are linked."
        )
        if many.overlap_is_high
        else mark(
            "Equal chances could give this ({p}). That does not prove them equal: women who are hardly ever met leave no trace."
        )
    )
    charts.points(
        {trn("Met once", "Met {n} times", times): ratio for times, ratio in many.times_met.items()},
        title=tr("Women met, against those expected if all were equally easy to meet"),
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
            tr("Size"): fit.estimate,
            tr("Standard error"): fit.se,
            tr("AIC"): fit.aic,
        }
        for fit in many.unequal
    ]
    text.table(rows, tr("Models of unequal chances, with profile intervals"))
    text.say(
        tr(
            "None of these leads by itself. Chao's are lower bounds. Darroch's assumes one shape for the differences between women, and the AIC cannot choose among such shapes."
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
        tr("Size"): fit.estimate,
        tr("Chains"): fit.chains,
        tr("Effective draws"): round(fit.effective_size),
        tr("Agreement (R-hat; 1 is best)"): fit.agreement,
    }
    text.table([row], tr("The latent class model"), digits=3)
    text.say(
        tr(
            "This model sorts the women into up to five unseen kinds. It does not lead, because the lists say little about the kind that is hardest to meet. Its prior fills that gap, and its interval is then often too low."
        )
    )
