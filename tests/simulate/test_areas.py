"""The practice country's areas, reach and boundaries."""

import json
from collections import Counter
from itertools import pairwise

import numpy as np

from kpnb.book import data_file
from tests.support import practice


def test_reach_is_within_the_true_size_and_is_the_services_count_where_there_is_one():
    reached = practice("frame").set_index("site")["reached"]
    coverage = reached / practice("truth").query("quantity == 'size'").set_index("site")["value"]
    service = practice("sites").query("method == 'service'").set_index("site")["m"]
    assert len(service) == 6 and reached[service.index].eq(service).all()
    assert coverage.le(1).all() and coverage.eq(0).sum() == 4
    assert coverage[coverage > 0].min() < 0.3 and coverage.max() > 0.75


def test_the_boundaries_hold_every_area_and_make_one_island_without_gaps():
    path = data_file("practice/boundaries.geojson")
    features = json.loads(path.read_bytes())["features"]
    rings = {f["properties"]["name"]: list(map(tuple, f["geometry"]["coordinates"][0])) for f in features}
    held = set(practice("frame")["area"])
    assert path.stat().st_size < 30_000 and held < set(rings) and (len(held), len(rings)) == (11, 13)
    for ring in rings.values():
        x, y = np.array(ring).T
        assert ring[0] == ring[-1] and x[:-1] @ y[1:] > x[1:] @ y[:-1]  # closed, and anticlockwise
    edges = Counter(frozenset(edge) for ring in rings.values() for edge in pairwise(ring))
    points = {point for ring in rings.values() for point in ring}
    assert set(edges.values()) == {1, 2}
    assert len(points) - len(edges) + len(rings) == 1  # Euler's formula, for one piece with no hole
