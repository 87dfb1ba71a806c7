"""The boundaries of a country's administrative areas, matched to the frame's areas, for a map."""

from dataclasses import dataclass

import pandas as pd


@dataclass(frozen=True, repr=False)
class AreaMap:
    """What a map is drawn on. It holds no estimate.

    `shapes` has a row for each area of the boundaries file: its `name` in that file, the frame's matching `area` (or ""), and
    its `geometry`, a simplified GeoJSON MultiPolygon in the file's own x and y, with y upwards.
    """

    shapes: pd.DataFrame
    in_degrees: bool  # x and y are longitude and latitude; otherwise they are projected already
    without_shape: tuple[str, ...]  # the frame's areas that match no boundary
