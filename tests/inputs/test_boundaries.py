"""Boundaries as people have them, their simplification, and their match with the frame's areas."""

import json
from collections import Counter
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
import shapefile

from kpnb.analyses.size.area_map import match_areas
from kpnb.display.page import without_tasks
from kpnb.inputs import InputError, Reading, read_boundaries, read_frame
from kpnb.inputs.formats import grid
from tests.boundaries import box, feature, geojson, jagged_country, other_feature, shapefile_parts, zipped

DISTRICTS = [
    feature(box(30, -20), ADM2_FR="Bélà", ADM2_PCODE="X11", ADM1_FR="Nord"),
    feature(box(31, -20), ADM2_FR="Mont Kori", ADM2_PCODE="X12", ADM1_FR="Nord"),
    feature(box(30, -21, 2), ADM2_FR="Tamo", ADM2_PCODE="X21", ADM1_FR="Sud"),
]
PROVINCES = [feature(box(30, -20, 2), ADM1_FR="Nord"), feature(box(30, -21, 2), ADM1_FR="Sud")]
CLINIC = other_feature("Point", [30.4321, -19.4321], ADM2_FR="Blue Bar")
ROAD = other_feature("LineString", [[30.4321, -19.5], [31, -19]], ADM2_FR="Main Road")
SHAPEFILE = shapefile_parts("adm2", DISTRICTS)
LAYERS = zipped(
    shapefile_parts("adm0", [feature(box(30, -21, 2, 2), ADM0_FR="Pays")])
    | shapefile_parts("points", [CLINIC])
    | shapefile_parts("lines", [ROAD])
    | SHAPEFILE
    | shapefile_parts("adm1", PROVINCES)
    | {"metadata.json": b'{"source": "invented"}'}
)


@pytest.fixture
def mapped(tmp_path):
    """The map and the notes for a file's content and the frame's areas."""

    def read(content, areas, name="areas.zip", **choices):
        (path := tmp_path / name).write_bytes(content)
        reading = Reading(**choices)
        sites = [f"Town {letter}" for letter in "ABCDEFG"[: len(areas)]]
        hotspots = pd.DataFrame({"site": sites, "stratum": "All", "population": 9000, "area": areas})
        frame = read_frame(reading.hold("frame", hotspots), reading)
        boundaries = read_boundaries(path, reading, frame=frame)
        reading.check_used()
        area_map, cautions = match_areas(frame, boundaries)
        return area_map, " ".join([*boundaries.cautions, *cautions])

    return read


def signed_area(ring):
    return sum(a[0] * b[1] - b[0] * a[1] for a, b in pairwise(ring)) / 2


def surfaces(area_map):
    """By name. A hole counts against its area only if it runs clockwise."""
    return {
        row.name: sum(signed_area(ring) for polygon in row.geometry["coordinates"] for ring in polygon)
        for row in area_map.shapes.itertuples()
    }


def matches(area_map):
    return sorted(zip(area_map.shapes["name"], area_map.shapes["area"], strict=True))


def redrawn(change):
    return [feature(change(each["geometry"]["coordinates"][0]), **each["properties"]) for each in DISTRICTS]


FORMS = {
    "plain.geojson": geojson(DISTRICTS),
    "byte-order-mark.json": geojson(DISTRICTS, "utf-8-sig"),
    "notepad.json": geojson(DISTRICTS, "utf-16"),
    "latin-1.geojson": geojson(DISTRICTS, "latin-1"),
    "clockwise.geojson": geojson(redrawn(lambda ring: ring[::-1])),
    "unclosed.geojson": geojson(redrawn(lambda ring: ring[:-1])),
    "heights.geojson": geojson(redrawn(lambda ring: [[*point, 1200] for point in ring])),
    "geojson.zip": zipped({"areas/adm2.json": geojson(DISTRICTS)}),
    "shapefile.zip": zipped(SHAPEFILE),
    "no-index.zip": zipped({name: data for name, data in SHAPEFILE.items() if "shx" not in name}),
    "MAC.ZIP": zipped(
        {f"Carte/{name.upper()}": data for name, data in SHAPEFILE.items()}
        | {"__MACOSX/Carte/._ADM2.SHP": b"resource fork"}
    ),
    "latin-1.zip": zipped(shapefile_parts("a", DISTRICTS, encoding="latin-1")),
    "code-page.zip": zipped(shapefile_parts("a", DISTRICTS, encoding="cp850") | {"a.cpg": b"OEM 850\r\n"}),
    "wrong-code-page.zip": zipped(SHAPEFILE | {"adm2.cpg": b"88591"}),
    "heights.zip": zipped(shapefile_parts("a", DISTRICTS, kind=shapefile.POLYGONZ)),
    "layers.zip": LAYERS,
}


@pytest.mark.parametrize("name", FORMS)
def test_every_form_of_file_gives_the_same_map(mapped, name):
    area_map, notes = mapped(FORMS[name], ["BELA", "mont-kori"], name)
    assert matches(area_map) == [("Bélà", "BELA"), ("Mont Kori", "mont-kori"), ("Tamo", "")]
    assert surfaces(area_map) == pytest.approx({"Bélà": 1, "Mont Kori": 1, "Tamo": 2})
    assert area_map.in_degrees and area_map.without_shape == () and 'property "ADM2_FR"' in notes
    assert list(area_map.shapes) == ["name", "area", "geometry"]


@pytest.mark.parametrize(
    ("areas", "choices", "said"),
    [
        (["Nord", "Sud"], {}, 'layer "adm1", named by its property "ADM1_FR"'),
        (["Tamo", "Nord", "Bela"], {}, 'layer "adm2", named by its property "ADM2_FR"'),
        (["X11"], {}, 'layer "adm2", named by its property "ADM2_PCODE"'),
        (["Nord"], {"sheet": {"boundaries": "ADM2"}}, 'layer "adm2", named by its property "ADM1_FR"'),
        (["Tamo", "Nord", "Bela"], {"columns": {"boundary_name": "adm1_fr"}}, 'layer "adm1"'),
    ],
)
def test_the_layer_and_property_are_those_that_match_best_unless_she_chooses(mapped, areas, choices, said):
    assert said in mapped(LAYERS, areas, **choices)[1]


def test_a_wrong_choice_is_told_what_the_file_has(mapped):
    with pytest.raises(InputError, match="adm0, adm2, adm1"):
        mapped(LAYERS, ["Nord"], sheet={"boundaries": "points"})
    with pytest.raises(InputError, match="ADM2_FR, ADM2_PCODE"):
        mapped(LAYERS, ["Nord"], columns={"boundary_name": "NAME_2"})


def test_numbered_areas_are_not_matched_to_a_files_row_numbers(mapped):
    content = geojson([feature(box(n, 0), OBJECTID=n, name=name) for n, name in enumerate(["Abe", "Ede"], 1)])
    assert mapped(content, ["1", "2"])[0] is None


def test_of_a_dhis2_export_one_level_is_kept_and_no_facility(mapped):
    units = [
        feature(box(30, -21, 2, 2), name="Nord", level=2),
        other_feature(None, None, name="Lost", level=3),
    ]
    units += [feature(box(30, -20), name="Bela", level=3), feature(box(31, -20), name="Kori", level=3)]
    units += [other_feature("Point", [30.4321, -19.4321], name="Bela", level=4), ROAD]
    area_map, notes = mapped(geojson(units), ["Bela", "Lost"])
    assert matches(area_map) == [("Bela", "Bela"), ("Kori", "")] and area_map.without_shape == ("Lost",)
    assert "3 features are points or lines" in notes and "30.43" not in area_map.shapes.to_json()


def test_a_collection_keeps_only_its_polygons(mapped):
    parts = [each["geometry"] for each in (CLINIC, DISTRICTS[0], ROAD)]
    collection = feature(name="Bela") | {"geometry": {"type": "GeometryCollection", "geometries": parts}}
    area_map, _ = mapped(json.dumps(collection).encode(), ["Bela"])
    assert area_map.shapes["geometry"][0] == {"type": "MultiPolygon", "coordinates": [[box(30, -20)]]}


@pytest.mark.parametrize("write", [geojson, lambda features: zipped(shapefile_parts("a", features))])
def test_holes_and_islands_are_kept_and_a_small_area_is_drawn_last(mapped, write):
    city = box(1, 1)
    rural = other_feature("MultiPolygon", [[box(0, 0, 3, 3), city[::-1]], [box(5, 0)]], name="Rural")
    features = [feature(city, name="City"), other_feature(None, None, name="Lost"), rural]
    area_map, notes = mapped(write(features), ["City"])
    assert list(surfaces(area_map).items()) == [("Rural", 9), ("City", 1)] and "1 feature is" in notes


def test_projected_coordinates_are_kept_as_they_are(mapped):
    in_metres = redrawn(lambda ring: [[5e5 + 1e5 * (x - 30), 8e6 + 1e5 * (y + 20)] for x, y in ring])
    area_map, _ = mapped(zipped(shapefile_parts("utm", in_metres)), ["Tamo"])
    assert not area_map.in_degrees and surfaces(area_map)["Tamo"] == 2e10


def test_a_country_across_the_180th_meridian_is_in_one_piece(mapped):
    area_map, _ = mapped(
        geojson([feature(box(179, -17), name="West"), feature(box(-180, -17), name="East")]), ["East"]
    )
    rings = [geometry["coordinates"][0][0] for geometry in area_map.shapes["geometry"]]
    assert area_map.in_degrees and rings == [box(179, -17), box(180, -17)]


@pytest.mark.parametrize(
    ("features", "surface"),
    [
        ([feature(box(0, 0), name="Bela"), feature(box(1, 0), name="BELA")], 2),
        ([feature(box(x, 0), name=n, code=n[0]) for x, n in ((0, "Bela"), (9, "Bela"), (1, "Kori"))], 2),
        ([feature(box(x, 0), NAME_1="Bela", NAME_2=f"Ward {x}") for x in range(3)], 3),
    ],
)
def test_the_features_of_one_area_are_joined(mapped, features, surface):
    area_map, notes = mapped(geojson(features), ["Bela"])
    assert surfaces(area_map)["Bela"] == pytest.approx(surface) and "were joined" in notes


@pytest.mark.parametrize(
    "features",
    [
        [
            feature(box(x, 0), NAME_2=n, NAME_1=p)
            for x, n, p in ((0, "Bela", "N"), (1, "Bela", "S"), (2, "Kori", "S"))
        ],
        [feature(box(x, 0), shapeName=n, shapeID=x) for x, n in ((0, "Bela"), (5, "Bela"), (2, "Kori"))],
    ],
)
def test_neither_of_two_namesakes_is_coloured(mapped, features):
    area_map, notes = mapped(geojson(features), ["Bela", "Kori"])
    assert matches(area_map) == [("Bela", ""), ("Bela", ""), ("Kori", "Kori")]
    assert area_map.without_shape == ("Bela",) and "share each of these names" in notes


def test_unmatched_areas_are_listed_with_suggestions_that_are_not_sent(mapped):
    area_map, notes = mapped(geojson(DISTRICTS), ["MontKori", "Tamo District", "Bella", "Elsewhere", None])
    assert area_map.without_shape == ("Tamo District", "Bella", "Elsewhere")
    assert notes.endswith("For `Tamo District`, did you mean `Tamo`? For `Bella`, did you mean `Bélà`?")
    assert without_tasks(notes).endswith("not on the map: Tamo District, Bella, Elsewhere.")


def test_with_no_match_there_is_no_map_and_both_sets_of_names_are_shown(mapped):
    area_map, notes = mapped(geojson(DISTRICTS), ["Ouest", "Est"])
    assert area_map is None and "(Ouest, Est)" in notes and "(Bélà, Mont Kori, Tamo)" in notes


def test_too_many_areas_give_no_map(mapped):
    wards = [feature(box(n % 50 / 10, n // 50 / 10, 0.1, 0.1), name=f"Ward {n}") for n in range(2001)]
    area_map, notes = mapped(geojson(wards), ["Ward 7"])
    assert area_map is None and "have 2,001 areas" in notes


REFUSED = {
    "venues.geojson": (geojson([CLINIC, ROAD]), "has no polygons"),
    "venues.zip": (zipped(shapefile_parts("venues", [CLINIC])), "has no polygons"),
    "adm2.shp": (SHAPEFILE["adm2.shp"], "only part of a shapefile"),
    "no-table.zip": (zipped({"a.shp": SHAPEFILE["adm2.shp"]}), "only part of a shapefile"),
    "no-shapes.zip": (zipped({"a.dbf": SHAPEFILE["adm2.dbf"]}), "only part of a shapefile"),
    "topology.json": (b'{"type": "Topology", "arcs": [], "objects": {}}', "format TopoJSON"),
    "esri.json": (b'{"geometryType": "esriGeometryPolygon", "features": []}', "format Esri JSON"),
    "earth.kml": (b"<kml></kml>", "format KML"),
    "earth.kmz": (zipped({"doc.kml": b"<kml></kml>"}), "format KML"),
    "qgis.gpkg": (b"SQLite format 3\0", "format GeoPackage"),
    "cut.zip": (LAYERS[:900], "may be damaged"),
    "cut-shapes.zip": (zipped(SHAPEFILE | {"adm2.shp": SHAPEFILE["adm2.shp"][:300]}), "may be damaged"),
    "cut.geojson": (geojson(DISTRICTS)[:200], "may be damaged"),
    "words.geojson": (geojson([feature([["a", "b"]] * 4, name="Tamo")]), "may be damaged"),
    "frame.csv": (b"site,area\nA,Tamo\n", "or in another format"),
    "nameless.geojson": (geojson([feature(box(0, 0))]), "gives its areas no names"),
    "empty.geojson": (b"", "is empty"),
}


@pytest.mark.parametrize("name", REFUSED)
def test_a_file_that_cannot_be_mapped_is_refused_with_its_cause(mapped, name):
    content, cause = REFUSED[name]
    with pytest.raises(InputError, match=cause) as refusal:
        mapped(content, ["Tamo"], name)
    assert refusal.value.file == name


def test_a_zip_that_is_huge_when_unpacked_is_not_unpacked(mapped, monkeypatch):
    monkeypatch.setattr(grid, "MAX_BYTES", 100_000)
    with pytest.raises(InputError, match="over the limit"):
        mapped(zipped({"a.geojson": b" " * 200_000}), ["Tamo"])


@pytest.mark.parametrize(("across", "points"), [(8, 400), (28, 30)])
def test_simplifying_keeps_to_the_budget_opens_no_gap_and_loses_no_area(mapped, across, points):
    country = jagged_country(across, points)
    speck = feature(box(34, -20, 1e-5, 1e-5), name="Speck")
    area_map, _ = mapped(geojson([speck, *country]), ["Speck"])
    geometries, sizes = list(area_map.shapes["geometry"]), surfaces(area_map)
    assert len(json.dumps([geometry["coordinates"] for geometry in geometries])) <= 250_000
    assert len(sizes) == across**2 + 1 and min(sizes.values()) > 0
    assert np.mean(geometries[-1]["coordinates"][0][0][:4], axis=0) == pytest.approx([34, -20], abs=0.01)
    for district in country:
        true_size = signed_area(district["geometry"]["coordinates"][0])
        assert sizes[district["properties"]["name"]] == pytest.approx(true_size, rel=0.15)
    # With no gap, every edge is walked back by a neighbour, unless it is on the country's border.
    rings = [ring for geometry in geometries[:-1] for polygon in geometry["coordinates"] for ring in polygon]
    edges = Counter(edge for ring in rings for edge in pairwise(map(tuple, ring)))
    alone = np.array([edge for edge, count in edges.items() if edges[edge[::-1]] != count])
    assert np.abs(alone - (29, -19)).max(axis=2).min() > 3.9
