"""A map of areas, shaded by a number of people. `static/chart-words.js` rearranges it for a phone."""

import textwrap
from bisect import bisect_right
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

import altair as alt
import numpy as np
import pandas as pd

from kpnb.analyses.disclosure import Result
from kpnb.analyses.disclosure.views.rounding import rounded
from kpnb.analyses.labels import label
from kpnb.analyses.size.area_map import AreaMap
from kpnb.inputs.messages import in_turn, labelled
from kpnb.language import numeral, tr

from . import map_labels, outlines, rounding
from .figure import Figure, chart
from .headline import highest_first
from .map_labels import FONT_SIZE, LINE

# ColorBrewer's YlGnBu and YlOrBr. Each shade is darker than the last, in grey too. The first is for zero.
BLUES = ("#ffffcc", "#c7e9b4", "#7fcdbb", "#41b6c4", "#2c7fb8", "#253494")
BROWNS = ("#ffffd4", "#fee391", "#fec44f", "#fe9929", "#d95f0e", "#993404")
MOST_BREAKS = 4
FULL, COMPACT = (440, 400), (270, 172)  # the most pixels for the map itself
GAP = 20  # between the map and its legend
ZOOMS = (100, 75, 60)  # the sizes, in per cent, for which labels are placed
TINY, MOST_DOTS = 30, 20  # an area under so many square pixels gets a dot, if it is among the first
LIST_LETTERS = 54  # in a line
HATCHED_SQUARE = "M-1,-1H1V1H-1ZM-1,0L0,-1M-1,1L1,-1M0,1L1,0"


def class_breaks(values: Sequence[float]) -> list[int]:
    """Round numbers that part positive values into five classes at most, none of them empty.

    They rise by ratios, so that one large city does not leave every other area in the lowest class.

    >>> class_breaks([300, 450, 700, 900, 1500, 2500, 12000])
    [500, 1000, 2000, 5000]
    """
    ordered = sorted(values)
    breaks: list[int] = []
    for digits in ((10, 20, 50), (10, 15, 20, 30, 50, 70)):
        steps = [digit * 10**power for power in range(8) for digit in digits]
        lowest_by_count = {bisect_right(ordered, step - 0.5): step for step in reversed(steps)}
        breaks = sorted(step for below, step in lowest_by_count.items() if 0 < below < len(ordered))
        if len(breaks) >= MOST_BREAKS - 1:
            break
    while len(breaks) > MOST_BREAKS and breaks[0] <= np.quantile(ordered, 0.15):
        del breaks[0]  # a few very small areas need no class of their own
    kept = np.linspace(0, len(breaks) - 1, min(len(breaks), MOST_BREAKS)).round().astype(int)
    return [breaks[at] for at in kept]


def _classes(values: Sequence[float], palette: Sequence[str]) -> dict[float, tuple[str, str]]:
    """The name and colour of each class, by its lowest value. Zero is a class of its own."""
    classes = {0.0: (numeral(0, "d"), palette[0])} if 0 in values else {}
    if not (positive := [value for value in values if value > 0]):
        return classes
    starts = [1, *class_breaks(positive)]
    if len(starts) == 1:
        starts = [int(min(positive))]
    names = [
        tr("{lower} to {upper}", lower=numeral(start, ",d"), upper=numeral(end - 1, ",d"))
        for start, end in pairwise(starts)
    ]
    names.append(tr("{number:,} or more", number=starts[-1]))
    shades = np.linspace(1, len(palette) - 1, len(starts)).round().astype(int)
    return classes | {
        start: (name, palette[shade]) for start, name, shade in zip(starts, names, shades, strict=True)
    }


def _list_of_highest(heading: str, entries: Sequence[str], note: str, room: int) -> list[dict[str, Any]]:
    """The lines of a heading, of as many whole entries as there is `room` for, and of a note."""
    lines: list[str] = []
    last = textwrap.wrap(note, LIST_LETTERS)
    for entry in entries:
        wrapped = textwrap.wrap(entry, LIST_LETTERS)
        if lines and 1 + len(lines) + len(wrapped) + len(last) > room:
            break
        lines += wrapped
    return [
        {"text": line, "line": at, "is_note": at > len(lines)}
        for at, line in enumerate([heading, *lines, *last])
    ]


def _marks(drawn: Sequence[outlines.Outline], areas: pd.DataFrame, size: tuple[int, int]) -> dict[str, Any]:
    """The labels and the dots, at each zoom. `areas` has the highest first."""
    spots = [drawn[at].spot for at in areas.index]
    shaded = areas[["name", "text", "shade"]].to_dict("records")
    tiny = [rank for rank, at in enumerate(areas.index[areas["value"].notna()]) if drawn[at].size < TINY]
    labels, dots = [], []
    for zoom in ZOOMS:
        placed = map_labels.placed(
            list(areas["name"]), spots, dots=tiny[:MOST_DOTS], size=size, zoom=zoom / 100
        )
        labels += [shaded[rank] | place | {"zoom": zoom} for rank, place in placed.items()]
        dotted = {*tiny[:MOST_DOTS], *(rank for rank, place in placed.items() if place["dy"])}
        dots += [
            shaded[rank] | map_labels.position(spots[rank]) | {"zoom": zoom}
            for rank in sorted(dotted, reverse=True)
        ]
    return {"labels": labels, "dots": dots}


def choropleth(
    area_map: AreaMap,
    results: Mapping[str, Result],
    *,
    title: str,
    legend: str,
    palette: Sequence[str] = BLUES,
    list_heading: str = "",
    list_note: str = "",
) -> Figure | None:
    """A map of the results, which are by the frame's areas. `None` if no area on it has a number.

    An area without a number is hatched. With a `list_heading` the map is small, and the highest results are listed beside it,
    above any `list_note`.
    """
    ranked = {area: rounded(result) for area, result in highest_first(results).items() if result}
    shapes = area_map.shapes.reset_index(drop=True)
    if not shapes["area"].isin(ranked).any():
        return None
    no_estimate = tr("No estimate")
    areas = pd.DataFrame(
        {
            "name": shapes["area"].where(shapes["area"] != "", shapes["name"]),
            "value": shapes["area"].map({area: float(result.value) for area, result in ranked.items()}),
            "text": [rounding.plain(ranked.get(area)) or no_estimate for area in shapes["area"]],
        }
    ).sort_values("value", ascending=False, kind="stable")
    classes = _classes(list(areas["value"].dropna()), palette)
    areas["shade"] = [
        no_estimate if np.isnan(value) else classes[max(start for start in classes if start <= value)][0]
        for value in areas["value"]
    ]
    colours = dict(reversed(classes.values()))
    if areas["value"].isna().any():
        colours[no_estimate] = "white"

    drawn, width, height = outlines.fitted(
        list(shapes["geometry"]),
        in_degrees=area_map.in_degrees,
        box=COMPACT if list_heading else FULL,
        margin=25,
    )
    rows = []
    for at in shapes.index:  # the largest come first, so a city is drawn over the area around it
        row = areas.loc[at, ["name", "text", "shade"]].to_dict()
        rows.append(row | {"outline": drawn[at].geometry()})
        if row["shade"] == no_estimate:
            rows.append(row | {"outline": drawn[at].hatching()})
    datasets = _marks(drawn, areas, (width, height))

    columns = 2 if list_heading else 1
    legend_height = 26 + 16 * -(-len(colours) // columns)
    layers = _layers(colours, no_estimate, legend, left=width + GAP, columns=columns)
    entries = [labelled(label(area), rounding.plain(result)) for area, result in ranked.items()]
    panel_height = legend_height
    if list_heading:
        room = (COMPACT[1] - legend_height) // LINE
        datasets["list"] = _list_of_highest(list_heading, entries, list_note, room)
        layers.append(_list_layer(left=width + GAP, top=legend_height))
        panel_height += LINE * len(datasets["list"])
    alt_text = tr("{title}. The highest values are {story}.", title=title, story=in_turn(entries[:5]))
    spec = Figure.of(
        layers, pd.DataFrame(rows), title=title, alt_text=alt_text, height=max(height, panel_height)
    ).spec
    projection = {"type": "identity", "scale": 1 / outlines.STEPS, "translate": [0, 0]}
    datasets["layout"] = [{"width": width, "height": height, "panel": panel_height, "zooms": list(ZOOMS)}]
    return Figure(spec | {"projection": projection, "datasets": spec["datasets"] | datasets})


def has_dots(figure: Figure) -> bool:
    """Whether a map at its full size marks any small area with a dot."""
    return any(dot["zoom"] == ZOOMS[0] for dot in figure.spec["datasets"]["dots"])


def _layers(
    colours: Mapping[str, str], no_estimate: str, title: str, *, left: int, columns: int
) -> list[Any]:
    """The areas with their legend, then the dots, then the labels on a white halo."""
    hatched = list(colours).index(no_estimate) if no_estimate in colours else -1
    legend = alt.Legend(
        title=title,
        orient="none",
        legendX=left,
        legendY=0,
        columns=columns,
        direction="vertical",
        titleFontSize=FONT_SIZE,
        titleLimit=0,
        labelFontSize=FONT_SIZE,
        symbolType=alt.ExprRef(f"datum.index == {hatched} ? '{HATCHED_SQUARE}' : 'square'"),
        symbolSize=150,
        symbolStrokeColor="#666666",
        symbolStrokeWidth=0.7,
    )
    scale = alt.Scale(domain=list(colours), range=list(colours.values()))
    shading = {
        "fill": alt.Fill("shade:N", scale=scale, legend=legend),
        "tooltip": [alt.Tooltip("name:N", title=tr("Area")), alt.Tooltip("text:N", title=title)],
    }
    stroke = alt.ExprRef("datum.outline.type == 'MultiPolygon' ? '#555555' : '#888888'")

    def at_spots(dataset: str) -> alt.Chart:
        at_full_size = alt.Chart(alt.NamedData(dataset)).transform_filter(
            alt.FieldEqualPredicate(field="zoom", equal=ZOOMS[0])
        )
        return at_full_size.encode(longitude=alt.Longitude("x:Q"), latitude=alt.Latitude("y:Q"))

    labels = at_spots("labels").encode(text=alt.Text("lines:N"))
    font: dict[str, Any] = {
        "fontSize": FONT_SIZE,
        "dx": alt.ExprRef("datum.dx"),
        "lineHeight": FONT_SIZE + 1,
        "dy": alt.ExprRef(f"datum.dy - {FONT_SIZE // 2 + 1} * (length(datum.lines) - 1)"),
    }
    return [
        chart()
        .mark_geoshape(stroke=stroke, strokeWidth=0.6, strokeJoin="round")
        .encode(shape=alt.Shape("outline:G"), **shading),
        at_spots("dots").mark_point(size=60, opacity=1, stroke="#222222", strokeWidth=1).encode(**shading),
        labels.mark_text(stroke="white", strokeWidth=3, strokeJoin="round", **font),
        labels.mark_text(**font).encode(tooltip=shading["tooltip"]),
    ]


def _list_layer(*, left: int, top: int) -> Any:
    """The list of the highest results, whose first line is its heading."""
    return (
        alt.Chart(alt.NamedData("list"))
        .mark_text(
            align="left",
            baseline="top",
            fontSize=FONT_SIZE,
            fontWeight=alt.ExprRef("datum.line ? 'normal' : 'bold'"),
            fontStyle=alt.ExprRef("datum.is_note ? 'italic' : 'normal'"),
            dy=alt.ExprRef(f"{LINE} * datum.line"),
        )
        .encode(x=alt.XValue(left), y=alt.YValue(top), text=alt.Text("text:N"))
    )
