"""The frame's optional columns, `area` and `reached`."""

import pandas as pd
import pytest
from openpyxl import Workbook

import kpnb
from kpnb import inputs
from kpnb.inputs import InputError, Reading
from tests.support import practice

SITES = ["Oru", "Brenna", "Lodu", "Makesh", "Tavi", "Sembe"]
POPULATIONS = [61000, 23500, 9100, 17300, 5200, 12900]
DISTRICTS = ["Kolo", "Kolo", "Mbara", "Mbara", "Mbara", "Zinde"]
PROVINCES = ["North"] * 5 + ["South"]
COUNTS = [900, 410, 0, 260, 75, 130]
NEEDED = {"site": SITES, "stratum": ["city"] * 2 + ["town"] * 4, "population": POPULATIONS}


@pytest.fixture
def read(write):
    def with_columns(extra, reading=None, needed=NEEDED):
        return inputs.read_frame(write(pd.DataFrame(needed | extra).to_csv(index=False)), reading)

    return with_columns


def values(table, name):
    return [None if pd.isna(value) else value for value in table.frame[name]]


def notes(table):
    return " ".join(map(str, table.cautions))


@pytest.mark.parametrize(
    "header", ["area", "District", "LGA", "Département", "Zone de santé", "Nom de la région", "County name"]
)
def test_an_area_is_found_under_its_usual_names(read, header):
    table = read({header: DISTRICTS})
    assert values(table, "area") == DISTRICTS and not table.cautions


def test_spellings_of_one_area_are_merged(read):
    table = read({"area": ["Haut Kolé", "HAUT KOLE", "Haut-Kolé", "HautKolé", "Zone 1 1", "Zone 11"]})
    assert values(table, "area") == ["Haut Kolé"] * 4 + ["Zone 1 1", "Zone 11"]


def test_of_two_levels_the_finer_is_used_and_the_other_can_be_chosen(read):
    both = {"Province": PROVINCES, "District": DISTRICTS}
    table = read(both)
    assert values(table, "area") == DISTRICTS and "`columns: {area: Province}`" in notes(table)
    assert values(read(both, Reading({"area": "Province"})), "area") == PROVINCES
    assert values(read({"area": PROVINCES, "District": DISTRICTS}), "area") == PROVINCES
    assert "area" not in read(both, Reading({"area": "none"})).frame


@pytest.mark.parametrize("header", ["District", "Area"])
def test_sites_in_a_column_that_is_named_as_areas_are_stay_the_sites(read, header):
    needed = {header if name == "site" else name: column for name, column in NEEDED.items()}
    table = read({}, Reading({"site": header}), needed)
    assert values(table, "site") == SITES and "area" not in table.frame
    for columns in ({"site": header, "area": header}, {"area": header}):
        table = read({}, reading := Reading(columns), needed)
        assert values(table, "site") == values(table, "area") == SITES and not reading.unused


@pytest.mark.parametrize("name", ["site", "stratum"])
def test_a_needed_column_can_be_the_area_too(read, name):
    table = read({}, Reading({"area": name}))
    assert values(table, "area") == values(table, name) == NEEDED[name]


@pytest.mark.parametrize(
    "cells",
    [[12.5, 300, 41, 8, 77, 1200], ["Urban", "Rural", "Peri-urban"] * 2, ["Urbain", "Zone rurale"] * 3],
)
def test_square_kilometres_and_kinds_of_place_are_no_areas(read, cells):
    table = read({"Area": cells})
    assert "area" not in table.frame and "was not read as the areas" in notes(table)
    assert values(read({"Area": cells, "District": DISTRICTS}), "area") == DISTRICTS


def test_districts_may_be_called_rural_or_have_codes(read):
    names = ["Kolo Urban", "Kolo Rural", "Mbara Rural"] * 2
    assert values(read({"District": names}), "area") == names
    assert values(read({"District": [1, 1, 2, 2, 2, 3]}, Reading({"area": "District"})), "area") == list(
        "112223"
    )


@pytest.mark.parametrize("repeat", ["", '"', "idem"])
def test_an_area_that_is_written_once_holds_the_rows_under_it(read, repeat):
    table = read({"District": ["Kolo", repeat, "Mbara", repeat, repeat, "Zinde"]})
    assert values(table, "area") == DISTRICTS and "the one above it was used" in notes(table)


@pytest.mark.parametrize(
    "cells",
    [
        ["Kolo", None, "Mbara", "Mbara", None, "Zinde"],
        ["Kolo", "Mbara", "Zinde", None, None, None],
        [*"ABCD", None, "E"],
    ],
)
def test_gaps_among_the_areas_stay_empty(read, cells):
    table = read({"District": cells})
    assert values(table, "area") == cells
    assert table.cautions[-1].rows == [row for row, cell in enumerate(cells, 2) if cell is None]


@pytest.mark.parametrize(
    "body",
    [
        "North,A,x,900,30\n,B,x,800,120\nNorth Total,,,1700,150\nSouth,C,y,500,9\n,D,y,400,0\nSouth Total,,,900,9\n",
        "North,,,1700,150\n,A,x,900,30\n,B,x,800,120\nSouth,,,900,9\n,C,y,500,9\n,D,y,400,0\n",
        "North,,,,\n,A,x,900,30\n,B,x,800,120\nSouth,,,,\n,C,y,500,9\n,D,y,400,0\n,,,,159\n",
    ],
)
def test_headings_and_subtotals_of_provinces_are_no_hotspots(write, body):
    frame = inputs.read_frame(write("Province,site,stratum,population,reached\n" + body)).frame
    assert frame[["site", "area", "reached"]].to_numpy().tolist() == [
        ["A", "North", 30],
        ["B", "North", 120],
        ["C", "South", 9],
        ["D", "South", 0],
    ]


def test_merged_cells_are_read_and_a_list_of_districts_is_no_rival_sheet(tmp_path):
    book = Workbook()
    for row in [[*NEEDED, "District"], *zip(*NEEDED.values(), DISTRICTS, strict=True)]:
        book.active.append(row)
    book.active.merge_cells("D4:D6")
    for row in [["Province", "District", "Population"], ["North", "Kolo", 90000]]:
        (book["List"] if "List" in book else book.create_sheet("List")).append(row)
    book.save(tmp_path / "book.xlsx")
    assert values(inputs.read_frame(tmp_path / "book.xlsx"), "area") == DISTRICTS


def test_hidden_areas_are_numbered_in_no_order_of_the_file_or_the_alphabet(read):
    def numbers(populations, order=1):
        needed = {name: column[::order] for name, column in (NEEDED | {"population": populations}).items()}
        table = read({"area": DISTRICTS[::order]}, Reading(hide_site_names=True), needed)
        return tuple(values(table, "area")[::order])

    assert numbers(POPULATIONS) == numbers(POPULATIONS, -1)
    shuffles = {numbers([first, *POPULATIONS[1:]]) for first in range(61001, 61031)}
    assert {shuffle[0] for shuffle in shuffles} == {"Zone 1", "Zone 2", "Zone 3"}
    assert all(pd.factorize(pd.Series(shuffle))[0].tolist() == [0, 0, 1, 1, 1, 2] for shuffle in shuffles)


@pytest.mark.parametrize(
    "header", ["site,Province,c1,c2,count\nOru,North", "Province,c1,c2,count\nOru", "site,c1,c2,count\nOru"]
)
def test_an_entry_for_area_leaves_the_sites_of_other_files_alone(read, write, header):
    reading, (head, start) = Reading({"area": "Province"}), header.split("\n")
    captures = write(f"{head}\n{start},1,1,20\n{start},1,0,50\n{start},0,1,40\n", "captures.csv")
    assert set(inputs.read_captures(captures, reading, by_site=True).frame["site"]) == {"Oru"}
    table = read({"Province": PROVINCES}, reading)
    assert values(table, "site") == SITES and values(table, "area") == PROVINCES


def test_an_entry_for_the_area_of_captures_asks_nothing_of_the_frame(read, write):
    reading = Reading({"area": "Lieu"})
    captures = write("Lieu,c1,c2,count\nOru,1,1,20\nOru,1,0,50\nOru,0,1,40\n", "captures.csv")
    inputs.read_captures(captures, reading, by_site=True)
    assert values(read({}, reading), "site") == SITES and not reading.unused
    with pytest.raises(InputError, match="no column `Lieu`"):
        read({}, Reading({"area": "Lieu"}))


@pytest.mark.parametrize(
    "header",
    ["reached", "KP_PREV", "KP_PREV FY24", "FSW reached (2024)", "Nombre de PS touchées", "Unique clients"],
)
def test_reach_is_found_under_its_usual_names(read, header):
    table = read({header: COUNTS})
    assert values(table, "reached") == COUNTS and not table.cautions


@pytest.mark.parametrize(
    "header", ["Contacts", "Visits", "Reached (target)", "KP_PREV target", "Reached (%)", "Not reached"]
)
def test_contacts_targets_and_shares_are_not_reach(read, header):
    table = read({header: COUNTS})
    assert "reached" not in table.frame and not table.cautions
    assert values(read({header: [7] * 6, "KP_PREV": COUNTS}), "reached") == COUNTS


@pytest.mark.parametrize(
    "headers",
    [
        ["Reached (2023)", "Reached (2024)"],
        ["reached", "Reached 2024"],
        ["Reached 2023", "Reached 2024 provisional"],
        ["MSM reached"],
        ["KP_PREV Q1"],
        ["Reached 15-24"],
        ["Beneficiaries"],
    ],
)
def test_two_years_and_look_alikes_are_asked_about(read, headers):
    columns = {header: [count + i for count in COUNTS] for i, header in enumerate(headers)}
    table = read(columns)
    assert "reached" not in table.frame and table.suspects(Reading()) == dict.fromkeys(headers, "reached")
    assert values(read(columns, Reading({"reached": headers[-1]})), "reached") == columns[headers[-1]]


def test_a_header_over_two_years_is_asked_about(write):
    text = "site,stratum,population,Reached,\n,,,2023,2024\nA,x,61000,500,600\nB,x,23500,410,450\n"
    table = inputs.read_frame(write(text))
    assert "reached" not in table.frame and table.suspects(Reading()) == {"Reached": "reached"}


def test_an_areas_count_on_each_of_its_hotspots_is_noticed(read):
    with pytest.raises(InputError, match=r"rows 2-6.*a whole area's"):
        read({"area": DISTRICTS, "reached": [900, 900, 260, 260, 260, 130]})
    (note,) = read({"reached": [900, 900, 0, 0, 75, 130]}).cautions
    assert note.rows == [2, 3] and "a whole area's" in note


def test_empty_is_unknown_and_zero_is_zero(read):
    cells = {"reached": [900, "", 0, "-", "<5", "< 10"]}
    table = read(cells)
    assert values(table, "reached") == [900, None, 0, None, 2, 5]
    assert [note.rows for note in table.cautions] == [[6, 7], [3, 5]] and "Write 0" in notes(table)
    assert values(read(cells, Reading(codes={"reached": {"<5": 4, "-": 0}})), "reached")[3:5] == [0, 4]


def test_optional_columns_that_are_left_empty_are_not_given(read):
    table = read({"area": [""] * 6, "reached": [""] * 6})
    assert list(table.frame) == list(NEEDED) and not table.cautions


@pytest.mark.parametrize(
    ("cells", "problem"),
    [
        ([900, 410, 9101, 260, 75, 130], "row 4 .site Lodu.*whole population"),
        ([0.4, 0.25, 0, 0.8, 1, 0.5], "fractions or percentages"),
        ([40.5, 25.1, 0, 80, 104.2, 50.9], "fractions or percentages"),
        ([1, 1, 0, 1, 0, 1], "fractions or percentages"),
        ([40, 25, 0, 80, 100, 50], "may be percentages"),
        (["40%"] * 6, "Expected a number"),
        ([900, -3, 0, 260, 75, 130], "0 or more"),
    ],
)
def test_what_cannot_be_people_reached_is_refused_with_a_way_to_set_it_aside(read, cells, problem):
    with pytest.raises(InputError, match=rf"{problem}.*`columns: {{reached: none}}`"):
        read({"Reached": cells})
    assert values(read({"Reached": cells}, Reading({"reached": "none"})), "population") == POPULATIONS


def test_small_counts_can_be_confirmed_but_a_column_of_coverage_cannot(read):
    small = [40, 25, 0, 80, 100, 50]
    assert values(read({"Reached": small}, Reading({"reached": "Reached"})), "reached") == small
    with pytest.raises(InputError, match="fractions or percentages"):
        read({"Coverage (%)": small}, Reading({"reached": "Coverage (%)"}))


@pytest.mark.parametrize("hide", [False, True])
def test_no_hotspot_is_called_outside_hotspots(read, hide):
    with pytest.raises(InputError, match=r"row 7.*name is kept"):
        read({"site": [*SITES[:5], "(Outside hotspots)"]}, Reading(hide_site_names=hide))


def test_results_list_hidden_areas_by_number_and_not_in_the_frames_order():
    sites = practice("sites").query("method == 'capture-recapture'")
    result = kpnb.analyse("national-size", sites=sites, frame=practice("frame"), hide_site_names=True)
    assert list(result.planning.areas) == [f"Zone {number}" for number in range(1, 12)]
