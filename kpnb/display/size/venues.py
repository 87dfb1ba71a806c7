"""Counts at mapped venues: the words and charts."""

from kpnb.analyses.labels import label
from kpnb.analyses.size.venues import VenueSize
from kpnb.display import text
from kpnb.display.dial import Dial
from kpnb.display.explorer import Explorer
from kpnb.display.section import section
from kpnb.language import lookup, mark, tr

_ALIKE = {
    (): mark("all that were"),
    ("type",): mark("its type"),
    ("site",): mark("its area"),
    ("type", "site"): mark("its type and area"),
}


def data_sentence(result: VenueSize) -> str:
    """The map, in a sentence."""
    return tr("Teams visited {visited:,} of {mapped:,} mapped venues.", **vars(result.areas[""]))


@section
def totals(result: VenueSize) -> None:
    """The size in each area."""
    rows = [
        {
            tr("Area"): label(area) or tr("All"),
            tr("Estimate (95% CI)"): total.size,
            tr("Venues mapped"): total.mapped,
            tr("Venues visited"): total.visited,
            tr("People counted"): lookup(total.seen),
        }
        for area, total in result.areas.items()
    ]
    text.table(rows, tr("Population size estimates from venue mapping"))


def explorers(result: VenueSize, *, truth: float | None = None) -> list[Explorer]:
    """The size under other corrections. `truth` draws a dashed line."""
    given = result.corrections
    dials = {
        "venues_per_woman": Dial(tr("Venues per person"), given["venues_per_woman"], 1, 3, 0.25),
        "share_at_venues": Dial(
            tr("Share who attend venues (%)"), given["share_at_venues"], 0.2, 1, 0.1, percent=True
        ),
    }
    explorer = Explorer(
        lambda **moved: {tr("Population size"): result.what_if(**moved)},
        dials,
        text.with_truth(tr("Venue-based estimate under other adjustments"), truth),
        tr("Population size"),
        reference=truth,
        point=tr(
            "The counts cannot tell us either correction, and each can move the size further than its interval."
        ),
        question=tr("Which correction raises the size, and which lowers it? When do they cancel?"),
        sentence=mark(
            "If {share_at_venues:g}% attend venues, and the mean number that each uses is {venues_per_woman:g}, the population size is about {first}."
        ),
    )
    return [explorer] if result.size and result.size.value else []


@section
def what_if(result: VenueSize, *, truth: float | None = None) -> None:
    """The sliders for the two corrections, for a page with no kernel."""
    for explorer in explorers(result, truth=truth):
        explorer.sliders()


def assumptions() -> list[tuple[str, str]]:
    """What the method assumes, and what happens if that fails."""
    return [
        (tr("The map holds every venue"), tr("Missed venues make the total too low")),
        (
            tr("Within each type and area, venues were chosen at random"),
            tr("If the busy ones were chosen, it is too high"),
        ),
    ]


def methods(result: VenueSize) -> list[str]:
    """The sentences of the methods paragraph."""
    whole = result.areas[""]
    lines = []
    if whole.visited < whole.mapped:
        lines.append(
            tr(
                "Each venue that was not visited took the mean count of {those} (strata: {strata}), with a 95% interval on the log scale and a finite-population correction.",
                strata=result.strata,
                those=tr(_ALIKE[result.by]),
            )
        )
    else:
        lines.append(tr("The counts of all venues were added up, so there is no sampling error."))
    if result.ranges:
        lines.append(
            tr(
                "A range given for a venue counted as its midpoint, and the sum of the ranges widened the interval."
            )
        )
    lines.append(
        tr(
            "The total was divided by the mean number of venues per person ({venues_per_woman:g}), and by the share of the population who attend venues ({share_at_venues:.0%}).",
            **result.corrections,
        )
    )
    if result.women_asked:
        lines.append(
            tr(
                "The interval allows for those two having been estimated from {people:,.0f} respondents.",
                people=result.women_asked,
            )
        )
    return lines
