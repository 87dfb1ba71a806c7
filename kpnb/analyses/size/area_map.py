"""The boundaries of a country's administrative areas, matched to the frame's areas, for a map."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from difflib import get_close_matches

import numpy as np
import pandas as pd

from kpnb.cautions import Caution
from kpnb.cautions.maps import (
    AREAS_UNMATCHED,
    NAMESAKE_AREAS,
    NO_AREA_MATCHED,
    NO_AREAS_TO_MAP,
    TOO_MANY_AREAS,
)
from kpnb.inputs.formats.outlines import are_degrees, surface
from kpnb.inputs.matching.table import Table
from kpnb.inputs.messages import key, listing
from kpnb.inputs.readers.frame_areas import area_key
from kpnb.language import tr

MOST_AREAS = 2000  # more would not fit the budget of a map's coordinates
MOST_LISTED = 30


@dataclass(frozen=True, repr=False)
class AreaMap:
    """What a map is drawn on. It holds no estimate.

    `shapes` has a row for each area of the boundaries file: its `name` in that file, the frame's matching `area` (or ""), and
    its `geometry`, a simplified GeoJSON MultiPolygon in the file's own x and y, with y upwards. The largest come first, so
    that none is drawn over a smaller one. Across the 180th meridian, longitudes go on past 180.
    """

    shapes: pd.DataFrame
    in_degrees: bool  # x and y are longitude and latitude; otherwise they are projected already
    without_shape: tuple[str, ...]  # the frame's areas that match no boundary


def _unmatched(areas: Sequence[str], free_names: Sequence[str]) -> Caution:
    """The caution about areas that match no boundary, with the likeliest for each of those that are not taken."""
    names, hints = {key(name): name for name in free_names}, ""
    for area in areas[:MOST_LISTED]:
        spelt = key(area)
        overlapping = [
            name for name in names if min(len(name), len(spelt)) > 3 and (name in spelt or spelt in name)
        ]
        if close := get_close_matches(spelt, overlapping, 1, 0) or get_close_matches(spelt, names, 1, 0.7):
            hints += " " + tr(
                "For `{area}`, did you mean `{name}`?", area=listing([area]), name=listing([names[close[0]]])
            )
    return AREAS_UNMATCHED(areas=listing(areas, MOST_LISTED), hints=hints)


def match_areas(frame: Table, boundaries: Table | None) -> tuple[AreaMap | None, list[Caution]]:
    """The boundaries with the frame's area for each, if a map can be drawn; and the cautions about the match."""
    if boundaries is None or boundaries.frame.empty:  # its reader has said why
        return None, []
    shapes = boundaries.frame
    if "area" not in frame.frame or frame.frame["area"].isna().all():
        return None, [NO_AREAS_TO_MAP()]
    if len(shapes) > MOST_AREAS:
        return None, [TOO_MANY_AREAS(n=len(shapes), limit=MOST_AREAS)]
    areas = {area_key(area): area for area in frame.frame["area"].dropna().unique()}
    keys = [area_key(name) if name else "" for name in shapes["name"]]
    times_named = Counter(keys)
    shapes = shapes.assign(area=[areas.get(name, "") if times_named[name] == 1 else "" for name in keys])
    free_names = [name for name in shapes.loc[shapes["area"] == "", "name"] if name]
    unmatched = [area for name, area in areas.items() if not times_named[name]]
    cautions = [_unmatched(unmatched, free_names)] if unmatched else []
    if namesakes := [area for name, area in areas.items() if times_named[name] > 1]:
        cautions.append(NAMESAKE_AREAS(areas=listing(namesakes, MOST_LISTED)))
    if len(unmatched) == len(areas):
        return None, [NO_AREA_MATCHED(areas=listing(unmatched, 3), names=listing(free_names, 3))]
    if (shapes["area"] == "").all():
        return None, cautions
    shapes = shapes.iloc[np.argsort([-surface(geometry) for geometry in shapes["geometry"]], kind="stable")]
    corners = np.array([geometry["coordinates"][0][0][0] for geometry in shapes["geometry"]])
    shapes = shapes[["name", "area", "geometry"]].reset_index(drop=True)
    return AreaMap(shapes, are_degrees(corners), (*unmatched, *namesakes)), cautions
