"""Simplifying the outlines of areas, so that a map of any file is small enough to send.

The vertices in each cell of a grid are merged at their mean, and then those at the slightest bends are dropped. A vertex
that neighbours share is moved or dropped for both, so no gap opens.
"""

import heapq
import json
import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import chain, pairwise
from typing import Any

import numpy as np

from .layers import Polygon

MOST_BYTES = 250_000  # of coordinates, as JSON
FINEST, COARSEST = 4000, 40  # the cells across a map
SLIGHT_BEND = 2  # to drop a vertex may move at most this many cells' area across a border
THINNING = 4  # dropping vertices is tried once there are at most this many times too many


def are_degrees(points: np.ndarray) -> bool:
    """Whether some rows of x and y can be longitudes and latitudes. Projected ones are in metres, and far larger."""
    return bool((np.abs(points) <= (360.5, 90.5)).all())


def _in_one_piece(points: np.ndarray) -> np.ndarray:
    """The points, with longitudes going on past 180 if the country lies across that meridian."""
    eastward = points[:, 0] % 360
    if are_degrees(points) and np.ptp(eastward) < 180 < np.ptp(points[:, 0]):
        return np.column_stack([eastward, points[:, 1]])
    return points


def signed_area(ring: np.ndarray) -> float:
    """The area within a ring, which is positive if it runs anticlockwise."""
    x, y = (ring - ring[0]).T
    return float(x[:-1] @ y[1:] - x[1:] @ y[:-1]) / 2


def surface(geometry: dict[str, Any]) -> float:
    """The area within the outer rings of a simplified geometry, in its own units."""
    return sum(signed_area(np.array(polygon[0])) for polygon in geometry["coordinates"])


def _decimals(cell: float) -> int:
    """The decimals that place a point to half a cell or better."""
    return math.ceil(-math.log10(cell / 2))


def _without_spikes(ring: np.ndarray) -> list[int]:
    """A ring of cells without repeats, or paths that go out and come straight back. It is empty if nothing is left."""
    path: list[int] = []
    for cell in [*ring[np.diff(ring, prepend=-1) != 0].tolist(), int(ring[0])]:
        if path[-2:-1] == [cell]:
            path.pop()
        elif path[-1:] != [cell]:
            path.append(cell)
    while len(path) > 3 and path[1] == path[-2]:
        path = path[1:-1]
    return path[:-1] if len(path) > 3 else []


def _thinned(
    paths: list[list[int]], places: list[list[float]], excess: int, slight: float
) -> list[list[int]]:
    """The rings with up to `excess` fewer vertices. The one whose triangle with its neighbours is least goes first.

    A vertex stays if three borders meet at it, or if its triangle is a whole ring, or larger than `slight`.
    """
    neighbours: dict[int, set[int]] = defaultdict(set)
    for path in filter(None, paths):
        for start, end in pairwise([*path, path[0]]):
            neighbours[start].add(end)
            neighbours[end].add(start)

    def bend(vertex: int) -> float:
        if len(neighbours[vertex]) != 2:
            return math.inf
        before, after = sorted(neighbours[vertex])
        (x, y), (x1, y1), (x2, y2) = places[vertex], places[before], places[after]
        return math.inf if after in neighbours[before] else abs((x1 - x) * (y2 - y) - (x2 - x) * (y1 - y)) / 2

    uses, queue = Counter(chain(*paths)), sorted((bend(vertex), vertex) for vertex in neighbours)
    while excess > 0 and queue and queue[0][0] <= slight:
        size, vertex = heapq.heappop(queue)
        if size == bend(vertex):  # or else a neighbour has gone since it was queued
            ends, neighbours[vertex] = neighbours[vertex], set()
            excess -= uses[vertex]
            for end in ends:
                neighbours[end] = (neighbours[end] | ends) - {vertex, end}
            for end in ends:
                heapq.heappush(queue, (bend(end), end))
    return [[vertex for vertex in path if neighbours[vertex]] for path in paths]


def _square(rings: Sequence[np.ndarray], cell: float) -> np.ndarray:
    """What stands for an area that is narrower than a cell: a square on its largest part, at least a cell wide."""
    largest = max(rings, key=lambda ring: abs(signed_area(ring)))
    side = max(math.sqrt(abs(signed_area(largest))), cell)
    corners = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1)])
    return (largest.mean(axis=0) + corners * side / 2).round(_decimals(cell))


def _turned(ring: np.ndarray, sign: int, cell: float) -> list[list[float]]:
    """A closed ring that runs anticlockwise if `sign` is 1, and clockwise if it is -1. It is empty if it has no area."""
    if len(ring) < 3 or abs(area := signed_area(ring)) < 1e-6 * cell**2:
        return []
    closed = np.vstack([ring, ring[:1]])
    return (closed if sign * area > 0 else closed[::-1]).tolist()


def _coordinates(
    areas: Sequence[Sequence[Polygon]], originals: list[np.ndarray], rings: list[np.ndarray], cell: float
) -> list[Any]:
    """Each area's polygons, from all the simplified `rings` and their `originals`, which are in the areas' order."""
    coordinates, at = [], 0
    for area in areas:
        kept, outer_rings = [], []
        for polygon in area:
            outer_rings.append(originals[at])
            if outer := _turned(rings[at], 1, cell):
                holes = (_turned(hole, -1, cell) for hole in rings[at + 1 : at + len(polygon)])
                kept.append([outer, *filter(None, holes)])
            at += len(polygon)
        coordinates.append(kept or [[_square(outer_rings, cell).tolist()]])
    return coordinates


def simplified(areas: Sequence[Sequence[Polygon]]) -> list[dict[str, Any]]:
    """Each area as a GeoJSON MultiPolygon, with outer rings anticlockwise. No area is lost, but a small island may be."""
    rings = [ring for area in areas for polygon in area for ring in polygon]
    starts = np.cumsum([0, *map(len, rings[:-1])])
    points = _in_one_piece(np.concatenate(rings))
    offsets, originals = points - points.min(axis=0), np.split(points, starts[1:])
    extent = float(offsets.max()) or 1.0
    widest = len(
        json.dumps(np.where(points.min(axis=0) < 0, -1, 1) * np.abs(points).max(axis=0) // 1, default=list)
    )
    cell = extent / FINEST
    while True:
        is_last = cell > extent / COARSEST
        budget = MOST_BYTES // (widest + 2 * max(_decimals(cell), 1))
        cells = (offsets / cell).astype(np.int64) @ (FINEST + 1, 1)
        lengths = np.add.reduceat(np.diff(cells, prepend=-1) != 0, starts, dtype=np.int64)
        if is_last or lengths[lengths > 2].sum() <= THINNING * budget:
            _, cells, counts = np.unique(cells, return_inverse=True, return_counts=True)
            means = np.column_stack([np.bincount(cells, axis) / counts for axis in points.T]).round(
                _decimals(cell)
            )
            paths = [
                _without_spikes(ring) if length > 1 else []
                for ring, length in zip(np.split(cells, starts[1:]), lengths, strict=True)
            ]
            excess = sum(len(path) + 2 for path in paths if path) + len(areas) - budget
            paths = _thinned(paths, means.tolist(), excess, SLIGHT_BEND * cell**2)
            coordinates = _coordinates(areas, originals, [means[path] for path in paths], cell)
            if is_last or len(json.dumps(coordinates)) <= MOST_BYTES:
                return [{"type": "MultiPolygon", "coordinates": polygons} for polygons in coordinates]
        cell *= 1.4
