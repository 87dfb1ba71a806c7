"""An invented country's administrative areas: which holds each hotspot, and their boundaries."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

WITH_HOTSPOTS = (
    "Central Thuun",
    "Upper Wexhu",
    "Lower Wexhu",
    "Jurrow Plains",
    "North Ombrax",
    "South Ombrax",
    "Xandrey Hills",
    "Brazhek Lakes",
    "Knaveth Valley",
    "Ozzerin Plateau",
    "Ythrel Coast",
)
AREAS = (*WITH_HOTSPOTS, "Cwenth Forest", "Pryxel Marshes")
CENTRE = (-20.0, -30.0)  # longitude and latitude: the open South Atlantic
GOLDEN_ANGLE = np.pi * (3 - np.sqrt(5))
STEP = 0.045  # degrees between the points of a border


def areas_of(hotspots: int, rng: np.random.Generator) -> list[str]:
    """An area for each hotspot. Each of `WITH_HOTSPOTS` gets one before any gets a second."""
    others = rng.choice(WITH_HOTSPOTS, max(0, hotspots - len(WITH_HOTSPOTS)))
    return [str(name) for name in (*WITH_HOTSPOTS, *others)][:hotspots]


def _border(start: np.ndarray, end: np.ndarray) -> np.ndarray:
    """Points from one corner up to the next, which is left out. Both neighbours get the same points."""
    steps = int(np.ceil(np.linalg.norm(end - start) / STEP))
    return np.linspace(start, end, steps, endpoint=False)


def _bent(points: np.ndarray, waves: np.ndarray) -> np.ndarray:
    """Points moved by one wavy shear after another. A shear is one to one, so borders never cross."""
    for length, angle, phase in waves:
        along, across = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
        shift = 0.03 * length * np.sin(2 * np.pi * (points @ along) / length + phase)
        points = points + np.outer(shift, across)
    return points


def boundaries(names: Sequence[str], rng: np.random.Generator) -> dict[str, Any]:
    """GeoJSON of an island with one polygon for each name, from the middle outwards.

    The polygons are the inner cells of a Voronoi diagram of a jittered spiral. The outer cells are the sea.
    """
    from scipy.spatial import Voronoi

    turns = np.arange(4 * len(names) + 20)
    spiral = 0.5 * np.sqrt(turns + 0.5) * np.exp(1j * GOLDEN_ANGLE * turns)
    towns = np.column_stack([spiral.real, spiral.imag]) + rng.uniform(-0.2, 0.2, (len(turns), 2))
    diagram = Voronoi(towns)
    lengths = np.geomspace(3, 0.15, 24)
    waves = np.column_stack([lengths, *rng.uniform(0, 2 * np.pi, (2, len(lengths)))])
    features = []
    for i, name in enumerate(names):
        corners = diagram.vertices[diagram.regions[diagram.point_region[i]]]
        east, north = (corners - towns[i]).T
        corners = corners[np.argsort(np.arctan2(north, east))]  # anticlockwise, as GeoJSON asks
        outline = np.vstack([_border(start, end) for start, end in pairwise([*corners, corners[0]])])
        ring = (_bent(outline, waves) * (1.3, 1) + CENTRE).round(3).tolist()
        geometry = {"type": "Polygon", "coordinates": [[*ring, ring[0]]]}
        features.append({"type": "Feature", "properties": {"name": name}, "geometry": geometry})
    return {"type": "FeatureCollection", "features": features}
