"""A household survey's two sizes: the words and charts."""

from kpnb.analyses.size.households import HouseholdSize
from kpnb.display import charts, text
from kpnb.display.dial import Dial
from kpnb.display.explorer import Explorer
from kpnb.display.section import section
from kpnb.language import mark, tr

_DESIGN = {"weight": mark("weights"), "cluster": mark("clusters"), "stratum": mark("strata")}


def data_sentence(result: HouseholdSize) -> str:
    """The survey, in a sentence."""
    return tr("A household survey asked {people} people.", people=result.respondents)


@section
def scale_up(result: HouseholdSize) -> None:
    """The scaled-up size, and how well each known group is predicted from the others."""
    if result.scale_up is None:
        return
    text.table(
        [{tr("Method"): tr("Network scale-up"), tr("Sex workers"): result.scale_up}],
        tr("The size from whom people know"),
    )
    known = dict(sorted(result.known.items(), key=lambda pair: pair[1].size))
    charts.forest(
        {"": {name: group.predicted.times(100 / group.size, "%") for name, group in known.items()}},
        title=tr("Each known group, predicted from the others; the smallest is first"),
        axis=tr("Predicted size, as a per cent of the true one"),
        reference=100,
        point=tr(
            "Groups that are clearly missed: {missed} of {groups}. The estimate for sex workers could be as far out as these are.",
            groups=len(known),
            missed=sum(group.missed for group in known.values()),
        ),
    )
    rows = [
        {tr("Group"): name, tr("True size"): round(group.size), tr("Predicted"): group.predicted}
        for name, group in known.items()
    ]
    text.table(rows, tr("The known groups"))


@section
def own_answer(result: HouseholdSize) -> None:
    """The women who say that they sold sex."""
    if result.share is not None:
        row = {tr("Share of women"): result.share}
        if result.own is not None:
            row[tr("Sex workers")] = result.own
        text.table([row], tr("Women who say at home that they sold sex"))


def explorers(result: HouseholdSize, *, truth: float | None = None) -> list[Explorer]:
    """The scaled-up size under another visibility. `truth` draws a dashed line."""
    explorer = Explorer(
        lambda visibility: {tr("Sex workers"): result.what_if(visibility)},
        {
            "visibility": Dial(
                tr("Contacts whose sex work is known (%)"), result.visibility, 0.2, 1, 0.1, percent=True
            )
        },
        text.with_truth(tr("Network scale-up, if people do not always know who sells sex"), truth),
        tr("Women"),
        reference=truth,
        point=tr(
            "People cannot report what they do not know, so the estimate is too low until it allows for that."
        ),
        question=tr("How much larger is the size if only half of their contacts' sex work is known?"),
        sentence=mark(
            "If people know of {visibility:g}% of the sex workers among their contacts, there are about {first}."
        ),
    )
    return [explorer] if result.scale_up and result.scale_up.value else []


@section
def what_if(result: HouseholdSize, *, truth: float | None = None) -> None:
    """The slider for visibility, for a page with no kernel."""
    for explorer in explorers(result, truth=truth):
        explorer.sliders()


def assumptions(result: HouseholdSize) -> list[tuple[str, str]]:
    """What the methods assume, and what happens if that fails."""
    rows = []
    if result.scale_up is not None:
        rows += [
            (tr("People know who among their contacts sells sex"), tr("If not, network scale-up is too low")),
            (
                tr("They count contacts equally well in every group"),
                tr("Small groups tend to be overcounted, and large ones undercounted"),
            ),
        ]
    if result.share is not None:
        rows += [
            (
                tr("Sex workers are at home, and tell"),
                tr("If not, the household survey's own answer is too low"),
            )
        ]
    return rows


def methods(result: HouseholdSize) -> list[str]:
    """The sentences of the methods paragraph."""
    lines = []
    if result.scale_up is not None:
        lines.append(
            tr(
                "Network scale-up multiplied the ratio of sex workers known to contacts in groups of known size by those groups' total size, and assumed that {visibility:.0%} of sex work among contacts is known. Each group was checked against its prediction from the others.",
                visibility=result.visibility,
            )
        )
    if result.own is not None:
        lines.append(
            tr("The share of women who said that they sold sex was multiplied by the number of women.")
        )
    if result.design:
        lines.append(
            tr(
                "The household estimates used the survey's {design}, with linearised 95% intervals.",
                design=", ".join(tr(_DESIGN[name]) for name in result.design),
            )
        )
    else:
        lines.append(tr("The household survey was treated as a simple random sample."))
    return lines
