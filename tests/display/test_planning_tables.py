"""The planning table and the gaps in reach, as a report prints them and a workbook holds them."""

import re
from functools import cache

import numpy as np
import openpyxl
import pandas as pd
import pytest
from pytest import approx

import kpnb
from kpnb.book import INDENT
from kpnb.display import five_answers, planning, reach, reports
from kpnb.display.figure import Figure
from tests.analyses.test_planning import FRAME, SITES, column, practice_brief, sizes

SIZES, BURDEN = "Population sizes for planning", "HIV burden for planning"
BY_AREA, BY_HOTSPOT = "Reach by area", "Reach by hotspot"
usual = cache(sizes)


def parts(result):
    report = reports.report(result)
    return report.results.parts + report.methods.parts


def source(result, title):
    (table,) = (
        p.source for p in parts(result) if getattr(p, "source", {}).get("title", "").startswith(title)
    )
    return table


def printed(result, title):
    table = source(result, title)
    return pd.DataFrame(table["body"], columns=table["head"]).set_index(table["head"][0])


def notes(result, title):
    return " ".join(source(result, title)["notes"])


def drawn(result, title):
    (figure,) = (p for p in parts(result) if isinstance(p, Figure) and title in p.spec["title"])
    return pd.DataFrame(figure.spec["datasets"]["rows"]).set_index("label")


def number(cell):
    return int(re.match(r"[\d,]+", cell)[0].replace(",", ""))


def sheet(result):
    head, *body = reports.sheets(result)["Planning table"]
    return pd.DataFrame(body, columns=head)


def many(areas):
    rng = np.random.default_rng(1)
    more = pd.DataFrame({"site": [f"Town {n}" for n in range(494)], "stratum": "town"})
    more["population"] = rng.integers(2000, 20_000, len(more))
    more["reached"] = (more["population"] * rng.uniform(0.005, 0.015, len(more))).round()
    frame = pd.concat([FRAME.drop(columns="area"), more], ignore_index=True)
    return sizes(frame.assign(area=[f"District {n % areas}" for n in range(500)]) if areas else frame)


@pytest.mark.parametrize(
    ("title", "heading"),
    [
        (SIZES, "Planning size"),
        (BURDEN, "Living with HIV"),
        (BURDEN, "Not on treatment"),
        (BURDEN, "New infections per year"),
    ],
)
def test_printed_hotspots_add_up_to_their_area_and_areas_to_the_nation(title, heading):
    cells = printed(practice_brief(), title)[heading]
    assert cells.str.fullmatch(r"[\d,]+ \([\d,]+ to [\d,]+\)").all()
    people, is_hotspot = cells.map(number), cells.index.str.startswith(INDENT)
    *areas, outside, national = people[~is_hotspot]
    assert is_hotspot.sum() == 30 and sum(areas) + outside == national
    assert list(people[is_hotspot].groupby((~is_hotspot).cumsum()[is_hotspot]).sum()) == areas


def test_the_table_says_which_hotspots_were_studied():
    studied = printed(usual(), SIZES)["Studied"]
    assert studied[[INDENT + "Gate", INDENT + "Dam", "South", "National"]].tolist() == [
        "yes",
        "no",
        "1 of 3",
        "4 of 6",
    ]


def test_a_size_has_the_same_digits_wherever_it_is_printed():
    result = practice_brief()
    cells = printed(result, SIZES)["Planning size"].rename(lambda name: name.removeprefix(INDENT))
    chart = drawn(result, "Planning size by hotspot")
    assert len(chart) == 30 and chart["text"].to_dict() == cells[chart.index].to_dict()
    assert chart["series"].value_counts().to_dict() == {"Not studied": 17, "Studied": 13}
    assert printed(result, BY_HOTSPOT)["Planning size"][chart.index].equals(cells[chart.index])
    (main,) = five_answers.main_sites(reports.to_send(result)).parts
    with_hiv = printed(result, BURDEN)["Living with HIV"]
    for site, size, _, people, _ in main.source["body"]:
        assert (size, people) == (cells[site], with_hiv[INDENT + site])
    first_screen = reports.answer(result.country).chart.spec["datasets"]["rows"][1:]
    assert [row["text"] for row in first_screen] == [f"{site}: {cells[site]}" for site in chart.index[:5]]
    assert any(row["value"] % 100 for row in first_screen if row["value"] > 1000)  # two digits would differ


def test_a_chapter_shows_the_table_that_is_sent():
    assert planning.table(usual()).parts[1].table.source["body"] == source(usual(), SIZES)["body"]


def test_a_brief_gives_a_site_one_number_of_people_with_hiv():
    result = practice_brief()
    heads = [head for part in parts(result) for head in getattr(part, "source", {}).get("head", [])]
    assert heads.count("Living with HIV") == heads.count("New infections per year") == 1
    assert "rows do not add up" not in str(reports.report(result))
    assert len(column(result, "living_with_hiv")) == 6


def test_a_frame_of_three_columns_has_no_word_of_areas_or_reach():
    result = sizes(FRAME[["site", "stratum", "population"]])
    assert set(printed(result, SIZES).index) == {*FRAME["site"], "Outside hotspots", "National"}
    assert not re.search("area's|[Cc]overage|predictor|truncated", str(reports.report(result)))
    assert reach.sentence(result) == "" and "Reached" not in sheet(result)


def test_gaps_are_ranked_and_are_the_size_less_the_count():
    for title, places in (BY_AREA, 3), (BY_HOTSPOT, 6):
        table = printed(usual(), title)
        gaps = table["Not reached"].map(number)
        assert gaps[:places].is_monotonic_decreasing and gaps[:-1].sum() == gaps["National"]
        counted = table.drop("Outside hotspots").map(number)
        assert (counted["Planning size"] - counted["Reached"]).equals(counted["Not reached"])
        assert counted.at["National", "Reached"] == FRAME["reached"].sum()
    assert table.at["Gate", "Coverage"] == "0%"
    assert list(drawn(usual(), "Largest gaps").index) == list(printed(usual(), BY_AREA).index[:3])


def test_counts_that_predict_sizes_are_owned_up_to_wherever_coverage_is_given():
    assert "no independent check" in notes(usual(), BY_AREA) and "own counts" in reach.sentence(usual())
    assert "Without the counts, the national size" in str(reach.gaps(usual()))
    assert "was a predictor" in str(reports.report(usual()))
    floor_only = sizes(reach_as_predictor=False)
    said = str(reports.report(floor_only)) + reach.sentence(floor_only)
    assert "truncated" in said and not re.search("independent check|own counts|was a predictor", said)


def test_the_director_reads_the_national_coverage_and_the_two_largest_gaps():
    table = printed(usual(), BY_AREA)
    coverage, (first, second) = number(table.at["National", "Coverage"]), table.index[:2]
    assert re.search(f"reaches {coverage}% .* in {first} and {second}\\.", reach.sentence(usual()))


@pytest.mark.parametrize(("count", "is_queried"), [(420, False), (900, True)])
def test_a_count_that_raised_a_size_gives_no_coverage(count, is_queried):
    result = sizes(reached={"Mill": count}, reach_as_predictor=False)
    mill, areas = printed(result, BY_HOTSPOT).loc["Mill"], printed(result, BY_AREA)
    assert mill["Coverage"] == "size raised by the count" and mill["Reached"].endswith("*") == is_queried
    assert set(areas.index[areas["Coverage"].str.endswith("†")]) == {"North", "National"}
    assert "† The programme's count raised" in notes(result, BY_AREA)
    assert ("queried" in notes(result, BY_AREA)) == is_queried and "own counts" in reach.sentence(result)
    row = sheet(result).set_index("Hotspot").loc["Mill"]
    assert row["Coverage (%)"] == "size raised by the count" and ("queried" in row["Note"]) == is_queried


def test_coverage_is_of_the_hotspots_with_a_count():
    result = sizes(reached={"Mill": 900, "Pit": np.nan}, reach_set_aside=["Mill"])
    table, areas = printed(result, BY_HOTSPOT), printed(result, BY_AREA)
    assert table.loc[["Mill", "Pit"], "Reached"].tolist() == ["count set aside", "no programme count"]
    assert areas.at["North", "Reached"] == "counts incomplete" and "National" not in areas.index
    assert areas.at["Hotspots with a count", "Reached"] == "800"
    assert reach.sentence(result).startswith("Where it has counts")
    assert set(drawn(result, "Largest gaps").index) == {"Ford", "Port", "Gate", "Dam"}


def test_a_count_under_five_is_masked_and_left_out_of_totals():
    one, four = (sizes(reached={"Dam": n}) for n in (1, 4))
    table = printed(one, BY_HOTSPOT)
    assert table.loc[["Dam", "National"], "Reached"].tolist() == ["<5", "1,090"]
    assert "left out of totals" in notes(one, BY_HOTSPOT)
    assert str(reports.report(one)) == str(reports.report(four)) and sheet(one).equals(sheet(four))


def test_two_counts_under_five_are_not_said_to_total_under_five():
    assert printed(sizes(reached={"Mill": 4, "Ford": 4}), BY_AREA).at["North", "Reached"] == "withheld"


def test_a_withheld_size_says_so_and_is_neither_drawn_nor_ranked():
    tiny = pd.DataFrame([{"site": "Pit", "method": "census", "estimate": 3}])
    result = sizes(sites=pd.concat([SITES, tiny]), reached={"Pit": 0})
    cells = printed(result, SIZES)["Planning size"]
    assert set(cells.index[cells == "withheld"]) == {INDENT + "Pit", "South", "Outside hotspots"}
    assert "subtraction" in notes(result, SIZES) and "subtraction" not in notes(usual(), SIZES)
    assert "Pit" not in [*drawn(result, "Planning size by").index, *drawn(result, "Largest gaps").index]
    pit = sheet(reports.to_send(result)).set_index("Hotspot").loc["Pit"]
    assert pit[["Planning size", "Not reached", "Rank of the gap"]].tolist() == ["withheld", "withheld", ""]


@pytest.mark.parametrize(
    ("areas", "rows", "rest"),
    [(0, 33, "Other hotspots (470)"), (20, 22, None), (100, 33, "Other areas (70)")],
)
def test_500_hotspots_give_a_short_table_that_adds_up_and_a_whole_sheet(areas, rows, rest):
    result = many(areas)
    *places, national = (people := printed(result, SIZES)["Planning size"].map(number))
    assert len(people) == rows and sum(places) == national and (rest is None or rest in people)
    *gaps, all_gaps = printed(result, BY_HOTSPOT)["Not reached"].map(number)
    assert len(gaps) == 32 and sum(gaps) == all_gaps and "workbook" in notes(result, SIZES)
    assert len(drawn(result, "Planning size at the largest")) == 30
    assert (sheet(reports.to_send(result))["Level"] == "hotspot").sum() == 500


def test_both_workbooks_hold_numbers_that_sum_by_level_under_the_users_own_names(tmp_path):
    names = {"Mill": "=1+1", "Dam": "007", "North": "<b>Nord & Sud</b>"}
    result = sizes(FRAME.replace(names), SITES.replace(names))
    kpnb.save(result, tmp_path)
    assert "<td>&lt;b&gt;Nord &amp; Sud&lt;/b&gt;</td>" in (tmp_path / "report.html").read_text("utf-8")
    shown = number(printed(result, SIZES).at["National", "Planning size"])
    for file, position, national in ("tables", 0, shown), ("results", 1, result.size.value):
        page = openpyxl.load_workbook(tmp_path / f"{file}.xlsx").worksheets[position]
        head, *body = page.values
        table = pd.DataFrame(body, columns=head)
        assert (page["B2"].value, page["C2"].value, page["C2"].data_type) == (names["North"], "=1+1", "s")
        assert "007" in set(table["Hotspot"]) and table["Planning size"].iloc[-1] == approx(national)
        for heading in "Planning size", "Reached", "Not reached":
            total = table.groupby("Level")[heading].sum()
            assert total["hotspot"] == approx(total["area"])
            assert total["area"] + total["outside hotspots"] == approx(total["national"])
        hotspots = table[table["Level"] == "hotspot"].sort_values("Rank of the gap")
        assert list(hotspots["Rank of the gap"]) == [1, 2, 3, 4, 5, 6]
        assert hotspots["Not reached"].is_monotonic_decreasing
