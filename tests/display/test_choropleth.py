"""The chart of areas: its classes, its shapes, its labels, and what its data hold."""

import json
import re
from itertools import combinations

import numpy as np
import pandas as pd
import pytest

from kpnb.analyses.disclosure import Withheld
from kpnb.analyses.size.area_map import AreaMap
from kpnb.display.choropleth import BLUES, BROWNS, choropleth, class_breaks
from kpnb.display.outlines import STEPS
from kpnb.language import speaking
from kpnb.methods.estimate import PEOPLE, Estimate
from kpnb.publish.documents import figures


def square(x, y, side=1.0):
    return [[x, y], [x + side, y], [x + side, y + side], [x, y + side], [x, y]]


def people(value):
    return Estimate(value, 0.6 * value, 1.5 * value + 10, PEOPLE)


def drawn(rings, results, *, in_degrees=False, **options):
    """The specification of a map of `{name: the rings of its one polygon}`."""
    shapes = pd.DataFrame(
        (name, name if name in results else "", {"type": "MultiPolygon", "coordinates": [polygon]})
        for name, polygon in rings.items()
    ).set_axis(["name", "area", "geometry"], axis=1)
    figure = choropleth(AreaMap(shapes, in_degrees, ()), results, title="Map", legend="People", **options)
    return figure and figure.spec


def outlines(spec, kind="MultiPolygon"):
    rows = spec["datasets"]["rows"]
    return {row["name"]: row["outline"]["coordinates"] for row in rows if row["outline"]["type"] == kind}


def legend(spec):
    scale = spec["layer"][0]["encoding"]["fill"]["scale"]
    return dict(zip(scale["domain"], scale["range"], strict=True))


ROW = {name: [square(x, 0)] for x, name in enumerate("ABCDE")}


@pytest.mark.parametrize(
    ("values", "breaks"),
    [
        ([150, 300, 400, 700, 800, 900, 1200, 30000], [200, 500, 1000, 2000]),  # one city hides nothing
        ([1100, 1200, 1600, 1900], [1500]),
        ([3, 30, 60, 150, 300, 600, 1500, 3000, 6000, 15000], [50, 200, 2000, 10000]),
        ([999, 1000], [1000]),
        ([700, 700], []),
    ],
)
def test_classes_have_round_limits_and_none_is_empty(values, breaks):
    assert class_breaks(values) == breaks


@pytest.mark.parametrize("palette", [BLUES, BROWNS])
def test_each_shade_is_clearly_darker_in_grey(palette):
    greys = [np.dot(list(bytes.fromhex(colour[1:])), [0.299, 0.587, 0.114]) for colour in palette]
    assert max(np.diff(greys)) < -20


def test_no_estimate_is_hatched_and_is_not_zero():
    spec = drawn(ROW, {"A": people(0), "B": people(40), "C": people(5200), "D": Withheld(PEOPLE)})
    shades = {row["name"]: row["shade"] for row in spec["datasets"]["rows"]}
    assert shades == {"A": "0", "B": "1 to 49", "C": "50 or more", "D": "No estimate", "E": "No estimate"}
    assert list(legend(spec)) == ["50 or more", "1 to 49", "0", "No estimate"]
    assert len(set(legend(spec).values())) == 4
    assert set(outlines(spec, "MultiLineString")) == {"D", "E"}
    assert ">No estimate<" in figures.svg(spec)


def test_there_is_no_map_without_a_number_on_it():
    assert drawn(ROW, {"A": Withheld(PEOPLE), "Elsewhere": people(500)}) is None


def test_only_rounded_numbers_are_held_and_they_choose_the_class():
    spec = drawn(ROW, {"A": Estimate(998.7, 612.3, 1543.9, PEOPLE), "B": people(800)})
    first = spec["datasets"]["rows"][0]
    del first["outline"]
    assert first == {"name": "A", "text": "1,000 (610 to 1,500)", "shade": "1,000 or more"}
    assert not re.search(r"998|612|1543", json.dumps(spec))


def test_numbers_follow_the_language():
    with speaking("fr"):
        spec = drawn(ROW, {"A": people(900), "B": people(4000)})
    assert spec["datasets"]["rows"][1]["text"] == "4\u202f000 (2\u202f400 à 6\u202f000)"
    assert next(iter(legend(spec))).startswith("1\u202f000 ")


@pytest.mark.parametrize(("in_degrees", "width_over_height"), [(True, 0.5), (False, 1)])
def test_a_degree_of_longitude_is_half_as_long_at_60_north(in_degrees, width_over_height):
    rings = {"South": [square(10, 59)], "North": [square(10, 60)]}
    shapes = outlines(drawn(rings, {"South": people(100)}, in_degrees=in_degrees))
    south, north = (np.array(shapes[name][0][0]) for name in rings)
    width, height = np.ptp(south, axis=0)
    assert width / height == pytest.approx(width_over_height, abs=0.005)
    assert north[:, 1].max() == south[:, 1].min()  # down the page


@pytest.mark.parametrize("outer", [1, -1])
@pytest.mark.parametrize("inner", [1, -1])
def test_a_hole_has_no_fill_no_hatching_and_no_label(outer, inner):
    rings = {"Rim": [square(0, 0, 10)[::outer], square(3, 3, 4)[::inner]], "City": [square(3, 3, 4)]}
    spec = drawn(rings, {"City": people(100)})
    edge, hole = map(np.array, outlines(spec)["Rim"][0])
    turns = [np.sign(ring[:-1, 0] @ ring[1:, 1] - ring[1:, 0] @ ring[:-1, 1]) for ring in (edge, hole)]
    assert sorted(turns) == [-1, 1]
    points = [np.mean(line, axis=0) for line in outlines(spec, "MultiLineString")["Rim"]]
    points += [(label["x"], label["y"]) for label in spec["datasets"]["labels"] if label["name"] == "Rim"]
    in_hole = (points > hole.min(axis=0) + 1) & (points < hole.max(axis=0) - 1)
    assert len(points) > 100 and not in_hole.all(axis=1).any()


def test_a_city_too_small_to_see_has_a_dot_and_its_name():
    rings = {"Plain": [square(0, 0, 10)], "Capital": [square(2, 2, 0.01)]}
    datasets = drawn(rings, {"Plain": people(100), "Capital": people(9000)})["datasets"]
    assert {dot["name"] for dot in datasets["dots"]} == {"Capital"}
    assert {label["name"] for label in datasets["labels"]} == {"Capital", "Plain"}


def test_among_500_areas_the_highest_are_named_apart_and_each_shape_is_held_once():
    rings = {f"District {at}": [square(at % 25, at // 25)] for at in range(500)}
    spec = drawn(rings, {name: people(50 + at * 37 % 500 * 10) for at, name in enumerate(rings)})
    labels = [label for label in spec["datasets"]["labels"] if label["zoom"] == 100]
    assert labels[0]["name"] == "District 27" and 3 <= len(labels) <= 5  # 27 * 37 = 999
    middles = [np.array([one["x"] / STEPS + one["dx"], one["y"] / STEPS + one["dy"]]) for one in labels]
    assert all((abs(one - other) >= (55, 13)).any() for one, other in combinations(middles, 2))
    assert json.dumps(spec).count('"coordinates"') == 500


def test_names_are_only_data():
    name = "'+alert(1)+'</script><b>"
    spec = drawn({name: [square(0, 0)]}, {name: people(100)}, list_heading="Largest")
    assert "alert" not in json.dumps(spec["layer"])
    assert "&lt;/script&gt;&lt;b&gt;: 100 (60 to 160)" in figures.svg(spec)
