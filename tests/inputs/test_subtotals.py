"""Subtotals are left out under any label, and real rows that happen to be sums are kept."""

import numpy as np
import pytest

from kpnb import inputs
from kpnb.inputs import InputError

CITIES = "Velmoru,city,42000\nAntrel,city,26000\nQuiso,city,19000\n"
TOWNS = "Brenna,town,12000\nLodu,town,8000\nMakesh,town,6000\n"
FRAME = "site,stratum,population\n"
EAST, WEST = "E1,East,11\nE2,East,\nE3,East,22\nE4,East,7\nE5,East,\n", "W1,West,\nW2,West,8\nW3,West,9\n"


def says(table, words):
    return any(words in note for note in table.cautions)


@pytest.mark.parametrize("above", [False, True])
@pytest.mark.parametrize(
    "grand", ["", "Zandia,,113000\n", "Zandia,Zandia,113000\n", "Ensemble,Tous,113 000\n"]
)
@pytest.mark.parametrize(
    "labels",
    [
        ("City,city", "Town,town"),
        ("All,city", "All,town"),
        ("Ensemble,city", "Ensemble,town"),
        (",city", ",town"),
        (",", ","),
        ("Sous-total,", "Sous-total,"),
        ("Total das cidades,", "Total das vilas,"),
        ("Urban,city", "Rural,town"),
        ("Urban,", "Rural,"),
        ("Urban,u", "Rural,r"),
    ],
)
def test_subtotals_of_a_frame(write, labels, grand, above):
    city, town = f"{labels[0]},87000\n", f"{labels[1]},26000\n"
    body = grand + city + CITIES + town + TOWNS if above else CITIES + city + TOWNS + town + grand
    table = inputs.read_frame(write(FRAME + body))
    assert list(table.frame["population"]) == [42000, 26000, 19000, 12000, 8000, 6000]
    assert says(table, "total of other rows")


@pytest.mark.parametrize(
    "body",
    [
        CITIES + TOWNS + "City,city,87000\nTown,town,26000\n",
        CITIES + "City,city,87001\n" + TOWNS + "Town,town,26000\n",
        CITIES + TOWNS + "Zandia,country,113000\n",
    ],
)
def test_totals_apart_from_their_rows_or_rounded(write, body):
    assert inputs.read_frame(write(FRAME + body)).frame["population"].sum() == 113000


def test_a_stratum_of_one_hotspot_keeps_it(write):
    body = "Oru,capital,90000\nCapital,capital,90000\n" + TOWNS + "Town,town,26000\n"
    assert list(inputs.read_frame(write(FRAME + body)).frame["site"]) == ["Oru", "Brenna", "Lodu", "Makesh"]


def test_subtotals_of_regions_that_are_not_read(write):
    text = "region,site,stratum,population\nN,A,x,510\nN,B,y,320\nN,N,,830\nS,C,x,400\nS,D,y,150\nS,S,,550\n"
    assert inputs.read_frame(write(text)).frame["population"].sum() == 1380


@pytest.mark.parametrize(
    "body",
    [
        CITIES.replace("42000", "45000") + TOWNS,
        CITIES + TOWNS.replace("Brenna,town,12000", "Brenna,town,14000") + "Oru,town,3000\n",
        CITIES.replace("Velmoru", "City") + TOWNS.replace("Brenna", "Town"),
        "A,x,5000\nB,x,5000\nC,y,3000\nD,y,3000\n",
    ],
)
def test_a_hotspot_that_equals_others_is_kept_without_a_word(write, body):
    table = inputs.read_frame(write(FRAME + body))
    assert len(table.frame) == body.count("\n") and not table.cautions


def test_a_lone_sum_under_an_ordinary_name_is_kept_and_noted(write):
    table = inputs.read_frame(write(FRAME + CITIES + "Oru,city,87000\n" + TOWNS))
    assert len(table.frame) == 7 and says(table, "may be a total")


def test_a_total_that_does_not_add_up_is_refused(write):
    with pytest.raises(InputError, match="row 5.*counted twice"):
        inputs.read_frame(write(FRAME + CITIES + "City Total,city,80000\n" + TOWNS))


@pytest.mark.parametrize(
    "body",
    [
        f"{EAST},East,40\n{WEST},West,17\n",
        f"East,,40\n{EAST}West,,17\n{WEST}",
        f"{EAST}Total East,,40\n{WEST}Total West,,17\n,Grand Total,57\n",
        f"{EAST}Mashava,East,40\n{WEST}Chiredu,West,17\n",
    ],
)
def test_subtotals_of_venues(write, body):
    frame = inputs.read_venues(write("venue,area,count\n" + body)).frame
    assert (len(frame), frame["count"].sum()) == (8, 57)


def test_a_pivot_table_with_one_column_of_labels(write):
    frame = inputs.read_venues(write("name,count\nEast,40\na,11\nb,22\nc,7\nd,\nWest,17\ne,8\nf,9\n")).frame
    assert (len(frame), frame["count"].sum()) == (6, 57)


def test_venues_with_names_like_totals_are_kept(write):
    text = "venue,area,count,days\nA,E,4,All\nB,E,6,Fri\nTotal Garage,E,10,All\nC,E,3,All\nAll Stars Bar,W,3,Sat\nD,W,5,Sat\n"
    table = inputs.read_venues(write(text))
    assert len(table.frame) == 6 and not says(table, "It was left out")


def test_no_venue_is_lost_from_simulated_maps(write):
    rng = np.random.default_rng(0)
    for _ in range(60):
        lines = [
            f"{'' if rng.random() < 0.03 else f'v{area}{n}'},{area},{rng.choice(['bar', 'street'])},"
            f"{rng.geometric(0.12) if n == 0 or rng.random() < 0.6 else ''}\n"
            for area in "BCEFGH"[: rng.integers(1, 7)]
            for n in range(rng.integers(3, 12))
        ]
        assert len(inputs.read_venues(write("venue,area,type,count\n" + "".join(lines))).frame) == len(lines)


def test_a_total_of_sites(write):
    text = "site,method,estimate\nA,census,500\nA,sspse,640\nB,census,300\nB,sspse,410\n"
    totals = "National,census,800\nNational,sspse,1050\n"
    assert list(inputs.read_sites(write(text + totals)).frame["site"]) == list("AABB")
    alone = inputs.read_sites(write("site,method,estimate\n" + totals))
    assert len(alone.frame) == 2 and not alone.cautions


def test_a_total_of_known_groups(write):
    text = "group,size\nAll groups,6200\nnurses,4000\npriests,900\ntwins,1300\n"
    assert list(inputs.read_known_groups(write(text)).frame["size"]) == [4000, 900, 1300]


AREAS = "E,1,0,30\nE,0,1,20\nE,1,1,10\n{}W,1,0,7\nW,0,1,21\nW,1,1,3\n{}"


@pytest.mark.parametrize(
    "totals",
    [
        ("E,,,60\n", "W,,,31\n"),
        ("E Total,,,60\n", "W Total,,,31\n"),
        ("", "All,1,0,37\nAll,0,1,41\nAll,1,1,13\n"),
        ("", "Zandia,1,0,37\nZandia,0,1,41\nZandia,1,1,13\n"),
        ("E,1,Total,40\n", "W,1,Total,10\n"),
        ("", ""),
    ],
)
def test_totals_of_capture_histories(write, totals):
    frame = inputs.read_captures(write("area,c1,c2,count\n" + AREAS.format(*totals))).frame
    assert list(frame["count"]) == [30, 20, 10, 7, 21, 3]


def test_column_sums_under_women(write):
    text = "id,c1,c2\na1,1,0\na2,1,1\na3,0,1\na4,1,1\nEnsemble,3,3\n"
    assert len(inputs.read_captures(write(text)).frame) == 4


def test_a_district_that_is_called_after_its_town_keeps_the_town(write):
    body = "Oru,Oru,9000\nLodu,Oru,800\nBren,Oru,300\nOru,Oru,10100\nVel,Vel,5000\nVel,Vel,5000\n"
    assert list(inputs.read_frame(write(FRAME + body)).frame["population"]) == [9000, 800, 300, 5000]


def test_three_levels_of_totals(write):
    body = "Zandia,k,2000\nNorth,n,1500\nd1,x,700\nA,x,400\nB,x,300\nd2,y,800\nC,y,450\nD,y,350\n"
    body += "South,s,500\nd3,z,500\nE,z,220\nF,z,280\n"
    assert list(inputs.read_frame(write(FRAME + body)).frame["site"]) == list("ABCDEF")


@pytest.mark.parametrize("labels", [("All sites", "All sites"), ("Total Nord", "Total Sud")])
def test_a_subtotal_that_is_out_of_date_is_refused(write, labels):
    with pytest.raises(InputError, match="row 9.*counted twice"):
        inputs.read_frame(write(f"{FRAME}{CITIES}{labels[0]},city,87000\n{TOWNS}{labels[1]},town,25000\n"))


@pytest.mark.parametrize(
    "body",
    [f"East,,\n{EAST}West,,\n{WEST}N1,North,\n", f"{EAST},East,40\n{WEST},West,17\nN1,North,\n,North,0\n"],
)
def test_a_heading_or_a_total_of_nothing_is_no_venue(write, body):
    assert len(inputs.read_venues(write("venue,area,count\n" + body)).frame) == 9


def test_a_town_called_soma_and_a_column_about_something_else(write):
    text = "site,stratum,population,ages\nSoma,x,900,15-49\nB,x,4000,Total\nC,x,700,15-49\nD,y,650,15-49\n"
    assert len(inputs.read_frame(write(text)).frame) == 4


def test_a_hotspot_as_large_as_the_rest_is_no_grand_total(write):
    body = "A,x,5000\nB,x,3000\nTotal Nord,x,8000\nC,y,2000\nTotal Sud,y,2000\n"
    assert list(inputs.read_frame(write(FRAME + body)).frame["site"]) == list("ABC")


DISTRICTS = """Province,District name,Women,Size,From,To
North,Aval,26000,400,300,500
North,Brenna,49000,700,600,900
North,Corvo,64000,,,
North,Sub-total North,139000,1100,,
Lake,Dessa,97000,1500,1200,1900
Lake,Elmo,89000,1200,1000,1600
Lake,Sub-total Lake,186000,2700,,
"""


def test_one_table_of_all_districts_gives_both_the_studies_and_the_frame(write):
    file, names = write(DISTRICTS), {"site": "District name"}
    with pytest.raises(InputError, match="has no column `stratum`"):  # and the subtotals are not to blame
        inputs.read_frame(file, inputs.Reading(names))
    frame = inputs.read_frame(file, inputs.Reading(names | {"stratum": "Province", "population": "Women"}))
    assert frame.frame["population"].sum() == 139000 + 186000
    names |= {"estimate": "Size", "lower": "From", "upper": "To"}
    with pytest.raises(InputError, match="has no column `method`"):
        inputs.read_sites(file, inputs.Reading(names))
    studies = inputs.read_sites(file, inputs.Reading(names | {"method": "none"}))
    assert list(studies.frame["estimate"]) == [400, 700, 1500, 1200] and set(studies.frame["method"]) == {
        "other"
    }
    assert studies.left_out == {"Total row": [5, 8], "A place with no study": [4]}
