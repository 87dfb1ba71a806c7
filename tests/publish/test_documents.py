"""The field guide's forms become files that run, and every table and figure of each document is accounted for."""

import re

import nbformat
import pandas as pd
import pytest

from kpnb import analyses, inputs
from kpnb.book import data_file, root
from kpnb.inputs.readers.sizes import ENUMERATION
from kpnb.publish.catalogue import chapters
from kpnb.questions import every_question

# The tables and the figures that each document has.
HELD = {
    "ali-2022": (4, 1),
    "fearon-2020": (3, 2),
    "kassanjee-2022": (2, 3),
    "manicaland-2012": (9, 9),
    "nsanzimana-2020": (2, 3),
}


def form(title):
    return (
        (root() / "chapters/field-guide.md").read_text("utf-8").split(f"### {title}\n")[1].split("\n### ")[0]
    )


def headings(title):
    return ",".join(re.search(r"^\| (.*) \|$", form(title), re.MULTILINE)[1].split(" | "))


def test_the_venue_log_is_a_venues_file(write):
    rows = "1,N,bar,Friday 10,yes,yes,8,,\n2,N,bar,Friday 11,yes,yes,,10,14\n3,N,bar,Saturday 9,yes,no,,,\n"
    assert analyses.venue_size(inputs.read_venues(write(f"{headings('Venue log')}\n{rows}"))).size.value == 30


def test_the_worksheet_is_a_frame(write):
    typed = f"{headings('Workshop worksheet')}\nAvelith,East,Mining,320,yes,Mines,9000,Like its neighbour\n"
    assert inputs.read_frame(write(typed)).frame.to_numpy().tolist() == [["Avelith", "Mines", 9000, "East"]]


def test_the_interview_gives_every_column_of_an_enumeration():
    asked = re.findall(r"^\| `(\w+)`", form("Interview"), re.MULTILINE)
    assert sorted(asked) == sorted("area" if c.name == "site" else c.name for c in ENUMERATION)


@pytest.mark.parametrize("study", [c.study for c in chapters().values() if c.study])
def test_every_table_and_figure_is_accounted_for(study):
    contents = pd.read_csv(data_file(f"{study}/contents.csv"))
    items = [
        f"{kind} {n + 1}"
        for kind, count in zip(("Table", "Figure"), HELD[study], strict=True)
        for n in range(count)
    ]
    assert list(contents["item"][:-1]) == items and contents["note"].notna().all()
    assert set(contents["status"]) <= {
        "rebuilt",
        "drawn from the text",
        "shown on simulated data",
        "left out",
    }


@pytest.mark.parametrize("name", [name for name, chapter in chapters().items() if chapter.study])
def test_a_chapter_keeps_its_authors_conclusions_apart_from_ours(name):
    cells = nbformat.read(chapters()[name].path, 4).cells
    (cell,) = (cell for cell in cells if cell.source.startswith("## What the authors concluded"))
    speakers = re.findall(r"^\*\*(They|We) ", cell.source, re.MULTILINE)
    assert speakers[-1] == "We" and set(speakers[:-1]) == {"They"} and "**They advise**" in cell.source
    assert "classroom" in cell.metadata.tags  # so a user's own notebook is without it


def test_each_method_names_a_question_of_the_upload_page_and_a_layout():
    page = (root() / "chapters/which-method.md").read_text("utf-8")
    rows = [line for line in page.splitlines() if line.startswith("| ") and "| You have" not in line]
    assert len(rows) > 20
    for row in rows:
        asked = re.search(r"\*\*(.+)\*\*<br>\[.+\]\(\.\./docs/preparing-data\.md#.+\) \|$", row)[1]
        assert sum(question.asks.startswith(asked) for question in every_question()) == 1
