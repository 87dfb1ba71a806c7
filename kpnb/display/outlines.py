"""Boundaries as outlines in a picture's pixels, with their hatching and a place for a label."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kpnb.inputs.formats.outlines import signed_area

Points = NDArray[np.float64]  # a row of x and y for each
STEPS = 4  # in a pixel. A chart's coordinates are whole numbers of these
HATCH_GAP = 6  # pixels between the lines, across the page


def _in_steps(points: Points) -> list[Any]:
    """A line's coordinates for a chart, without the points that repeat the one before."""
    steps = np.round(points * STEPS).astype(int)
    return list(steps[np.r_[True, np.diff(steps, axis=0).any(axis=1)]].tolist())


def _spans(starts: Points, ends: Points, y: float) -> Points:
    """The left and right end of each stretch of a level line that lies inside these edges."""
    crosses = (starts[:, 1] > y) != (ends[:, 1] > y)
    (x1, y1), (x2, y2) = starts[crosses].T, ends[crosses].T
    return np.sort(x1 + (y - y1) * (x2 - x1) / (y2 - y1)).reshape(-1, 2)


def _edges(rings: Sequence[Points]) -> tuple[Points, Points]:
    return np.vstack([ring[:-1] for ring in rings]), np.vstack([ring[1:] for ring in rings])


@dataclass(frozen=True)
class Spot:
    """A point well inside an area, with the area's width there and the distance to its nearest edge."""

    x: float
    y: float
    width: float
    clearance: float


@dataclass(frozen=True)
class Outline:
    """One area, with y downwards. Each polygon is a list of closed rings: its outer edge, then its holes."""

    polygons: list[list[Points]]

    @cached_property
    def size(self) -> float:
        """The square pixels inside the outer edge of its largest polygon."""
        return max(abs(signed_area(polygon[0])) for polygon in self.polygons)

    def geometry(self) -> dict[str, Any]:
        """The area as GeoJSON. A hole is left unfilled only if it is wound against its outer edge."""
        polygons = [
            [
                _in_steps(ring if (signed_area(ring) > 0) == (at == 0) else ring[::-1])
                for at, ring in enumerate(polygon)
            ]
            for polygon in self.polygons
        ]
        return {"type": "MultiPolygon", "coordinates": polygons}

    def hatching(self) -> dict[str, Any]:
        """Diagonal lines that fill the area, as GeoJSON. Vega has no patterns."""
        lines = []
        for polygon in self.polygons:
            starts, ends = _edges([ring @ [[1, 1], [0, 1]] for ring in polygon])  # x, and x + y
            first, last = np.ceil(np.array([starts[:, 1].min(), starts[:, 1].max()]) / HATCH_GAP)
            for level in HATCH_GAP * np.arange(first, last):
                lines += [_in_steps(np.c_[x, level - x]) for x in _spans(starts, ends, level)]
        return {"type": "MultiLineString", "coordinates": [line for line in lines if len(line) > 1]}

    @cached_property
    def spot(self) -> Spot:
        """The place for a label, in the largest polygon. A centroid can lie in a hole or a bay."""
        polygon = max(self.polygons, key=lambda rings: abs(signed_area(rings[0])))
        starts, ends = _edges(polygon)
        along = ends - starts
        lengths = np.maximum((along**2).sum(axis=1), 1e-12)

        def candidates() -> Iterator[Spot]:
            top, bottom = starts[:, 1].min(), starts[:, 1].max()
            for y in top + (bottom - top) * np.array([4, 3, 5, 2, 6, 1, 7]) / 8:
                for left, right in _spans(starts, ends, y):
                    offsets = [(left + right) / 2, y] - starts
                    nearest = np.clip((offsets * along).sum(axis=1) / lengths, 0, 1)[:, None] * along
                    yield Spot((left + right) / 2, y, right - left, np.hypot(*(offsets - nearest).T).min())

        no_interior = Spot(starts[0, 0], starts[0, 1], 0, 0)
        return max(candidates(), key=lambda spot: round(spot.clearance, 6), default=no_interior)


def fitted(
    geometries: Sequence[Mapping[str, Any]], *, in_degrees: bool, box: tuple[int, int], margin: int
) -> tuple[list[Outline], int, int]:
    """MultiPolygons as large as fits a box, in their true proportions; and the width and height that they take.

    A degree of longitude is shortened by the cosine of the middle latitude. As much of `margin` as fits is left on each side.
    """
    areas = [
        [[np.array([*ring, ring[0]], dtype=float) for ring in polygon] for polygon in shape["coordinates"]]
        for shape in geometries
    ]
    rings = [ring for area in areas for polygon in area for ring in polygon]
    stretch = np.array([1.0, -1.0])
    if in_degrees:
        latitude = np.vstack(rings)[:, 1]
        stretch[0] = np.cos(np.radians((latitude.min() + latitude.max()) / 2))
    points = np.vstack(rings) * stretch
    extent = np.maximum(np.ptp(points, axis=0), 1e-12)
    scale = (box / extent).min()
    drawn_width, height = scale * extent
    width = min(drawn_width + 2 * margin, box[0])
    shift = [(width - drawn_width) / 2, 0] - scale * points.min(axis=0)
    outlines = [
        Outline([[ring * stretch * scale + shift for ring in polygon] for polygon in area]) for area in areas
    ]
    return outlines, round(width), round(height)
