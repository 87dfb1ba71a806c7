"""The timetable adds up, and the bean exercise's numbers are right."""

import re

import pytest

from kpnb.book import root
from tests.chapters import run_question


def rows(page, heading):
    """The cells of the tables under a heading, without their first two lines."""
    text = (root() / "chapters" / f"{page}.md").read_text("utf-8")
    section = re.split(r"\n#+ ", text.split(f"# {heading}")[1])[0]
    lines = [line for line in section.splitlines() if line.startswith("|")]
    return [[cell.strip() for cell in line[1:-1].split("|")] for line in lines[2:]]


@pytest.mark.parametrize("day", ["Day 1", "Day 2", "Day 3", "The one-day version"])
def test_a_day_adds_up_and_has_its_breaks(day):
    now, at_work = 9 * 60, 0
    for start, minutes, block, objective, *_ in rows("trainers-guide", day):
        assert start == f"{now // 60:02}:{now % 60:02}"
        rest = block in ("Break", "Lunch")
        now, at_work = now + int(minutes), 0 if rest else at_work + int(minutes)
        assert at_work <= 110 and (rest or objective)
    assert now == 16 * 60 + 30


def test_the_one_day_version_has_the_blocks_marked_for_it():
    blocks = [row for day in (1, 2, 3) for row in rows("trainers-guide", f"Day {day}") if row[3]]
    assert {row[4] for row in blocks} == {"Keep", "Drop"}
    kept = [row[2].split("**")[1].rstrip(".") for row in blocks if row[4] == "Keep"]
    assert kept == [row[2] for row in rows("trainers-guide", "The one-day version") if row[3]]


@pytest.mark.parametrize("row", rows("bean-exercise", "A worked example"), ids=lambda row: row[0])
def test_the_beans_by_hand_and_on_the_upload_page(row, write):
    a, b, c, estimate = map(int, row[1:5])
    assert estimate == round((a + 1) * (b + 1) / (c + 1) - 1)
    typed = write(f"capture_1,capture_2,count\n1,1,{c}\n1,0,{a - c}\n0,1,{b - c}\n")
    assert f"is {row[5]}" in run_question("manicaland-guidelines", captures=typed).at("answer")
