"""`report.docx` holds what `report.html` does, as Word's own headings, tables and pictures."""

import html
import re
import zipfile

import docx
import pytest
from docx.table import Table

from tests.support import practice, prose, run

AWKWARD = ["<b>x</b> & y", "{DATE}", "=1+1"]


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    folder = tmp_path_factory.mktemp("word")
    survey = (
        practice("survey")
        .head(1200)
        .replace(dict(zip(["Avelith", "Borimere", "Calenox"], AWKWARD, strict=True)))
    )
    survey.to_csv(folder / "s.csv", index=False)
    run("rds-survey", folder, survey="s.csv", n_boot=100, weights="none", title="Enquête\x0c <2026>")
    return folder / "out"


def squeezed(text):
    return re.sub(r"[\s`\ufffd]", "", text)


def test_the_same_words_in_the_same_order(out):
    page = re.sub(r"(?s)<head>.*?</head>| \(\d+ rows\)(?=</summary>)|<[^>]*>", "", prose(out))
    words = [
        "".join(cell.text for row in part.rows for cell in row.cells)
        if isinstance(part, Table)
        else part.text
        for part in docx.Document(out / "report.docx").iter_inner_content()
    ]
    assert squeezed("".join(words)) == squeezed(html.unescape(page))


def test_real_headings_tables_and_pictures(out):
    document, page = docx.Document(out / "report.docx"), prose(out)
    styled = [(paragraph.style.name, paragraph.text) for paragraph in document.paragraphs]
    assert styled[0] == ("Title", "Enquête\ufffd <2026>")
    assert [text for style, text in styled if style == "Heading 1"] == re.findall("<h2>(.*?)</h2>", page)
    assert [style for style, _ in styled].count("List Number") == page.count("<li><strong>") > 0
    assert len(document.tables) == page.count("<table>")
    captions = [text for style, text in styled if style == "Caption" and text.startswith("Figure")]
    assert (
        len(document.inline_shapes)
        == len(captions)
        == page.count("<figure")
        == len(list((out / "figures").iterdir()))
    )
    section = document.sections[0]
    for picture in document.inline_shapes:
        assert picture.width <= section.page_width - section.left_margin - section.right_margin + 1000
        assert len(picture._inline.docPr.get("descr")) > 30


def test_names_stay_text_and_nothing_leads_outside(out):
    cells = {
        cell.text
        for table in docx.Document(out / "report.docx").tables
        for row in table.rows
        for cell in row.cells
    }
    assert set(AWKWARD) <= cells
    with zipfile.ZipFile(out / "report.docx") as archive:
        assert not any(
            b"External" in archive.read(name) for name in archive.namelist() if name.endswith(".rels")
        )
        assert b"fld" not in archive.read("word/document.xml")


@pytest.mark.slow
def test_a_control_character_in_a_sites_name_stops_no_chart(tmp_path):
    (tmp_path / "s.csv").write_text(
        "site,method,estimate\n\x1b[31mNorth,census,120\nSouth,census,300\n", "utf-8"
    )
    assert "\x1b[31mNorth" in run("national-pse", tmp_path, sites="s.csv").loc["size_census"].index
    assert "\ufffd[31mNorth" in next((tmp_path / "out/figures").glob("01-*")).read_text("utf-8")
