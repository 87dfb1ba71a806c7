"""A household survey's two sizes: the words and charts."""

from kpnb.analyses.size.households import HouseholdSize
from kpnb.display import charts, text
from kpnb.display.dial import Dial
from kpnb.display.explorer import Explorer
from kpnb.display.section import section
from kpnb.language import mark, tr

from . import words

_DESIGN = {"weight": mark("weights"), "cluster": mark("clusters"), "stratum": mark("strata")}


def data_sentence(result: HouseholdSize) -> str:
    """The survey, in a sentence."""
    return tr("The household survey had {people} respondents.", people=result.respondents)


@section
def scale_up(result: HouseholdSize) -> None:
    """The scaled-up size, and how well each known group is predicted from the others."""
    if result.scale_up is None:
        return
    text.table(
        [{tr("Method"): tr("Network scale-up"), tr("Estimate (95% CI)"): result.scale_up}],
        tr("Network scale-up estimate"),
    )
    known = dict(sorted(result.known.items(), key=lambda pair: pair[1].size))
    charts.forest(
        {"": {name: group.predicted.times(100 / group.size, "%") for name, group in known.items()}},
        title=tr("Each known group, predicted from the others; the smallest is first"),
        axis=tr("Predicted size, as a per cent of the true one"),
        reference=100,
        point=tr(
            "The size of {missed} of the {groups} known groups is clearly missed. The estimate for the key population could have a similar error.",
            groups=len(known),
            missed=sum(group.missed for group in known.values()),
        ),
    )
    rows = [
        {tr("Group"): name, tr("Known size"): round(group.size), tr("Predicted size"): group.predicted}
        for name, group in known.items()
    ]
    text.table(rows, tr("Known and predicted sizes of the reference groups"))


@section
def own_answer(result: HouseholdSize) -> None:
    """The respondents who say that they are in the key population."""
    if result.share is not None:
        row = {words.share_heading(result.key_population): result.share}
        if result.own is not None:
            row[tr("Population size estimate")] = result.own
        text.table([row], tr("Self-reported membership of the key population in the household survey"))


def explorers(result: HouseholdSize, *, truth: float | None = None) -> list[Explorer]:
    """The scaled-up size under another visibility. `truth` draws a dashed line."""
    explorer = Explorer(
        lambda visibility: {tr("Population size"): result.what_if(visibility)},
        {"visibility": Dial(tr("Visibility to contacts (%)"), result.visibility, 0.2, 1, 0.1, percent=True)},
        text.with_truth(tr("Network scale-up estimate, by assumed visibility"), truth),
        tr("Population size"),
        reference=truth,
        point=tr(
            "People cannot report what they do not know, so the estimate is too low until it allows for that."
        ),
        question=tr("How much larger is the size if visibility is only 50%?"),
        sentence=mark(
            "If respondents know of {visibility:g}% of the key population among their contacts, its size is about {first}."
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
            (
                tr("Respondents know which contacts belong to the key population"),
                tr("If not, network scale-up is too low"),
            ),
            (
                tr("They count contacts equally well in every group"),
                tr("Small groups tend to be overcounted, and large ones undercounted"),
            ),
        ]
    if result.share is not None:
        rows += [
            (
                tr("Members of the key population are at home, and disclose"),
                tr("If not, the estimate from the direct question is too low"),
            )
        ]
    return rows


def methods(result: HouseholdSize) -> list[str]:
    """The sentences of the methods paragraph."""
    lines = []
    if result.scale_up is not None:
        lines.append(
            tr(
                "Network scale-up multiplied the ratio of contacts in the key population to contacts in groups of known size by those groups' total size, and assumed a visibility of {visibility:.0%}. Each group was checked against its prediction from the others.",
                visibility=result.visibility,
            )
        )
    if result.own is not None:
        lines.append(
            tr(
                "The proportion who reported belonging to the key population was multiplied by the number of {denominator}.",
                denominator=result.key_population.denominator,
            )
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
