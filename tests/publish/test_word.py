"""`report.docx` holds what `report.html` does, as Word's own headings, tables and pictures."""

import html
import re
import zipfile

import docx
import pandas as pd
import pytest

import kpnb
from kpnb.display import text
from kpnb.publish.documents import word
from kpnb.publish.documents.numbering import numbered_parts
from tests.support import practice, printed_pages, prose, run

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
    return re.sub(r"[\s`\ufffd]", "", text).replace("−", "-")


def test_the_same_words_in_the_same_order(out):
    page = re.sub(r"(?s)<head>.*?</head>| \(\d+ rows\)(?=</summary>)|<[^>]*>", "", prose(out))
    words = docx.Document(out / "report.docx").element.body.xpath(".//w:t/text()")
    assert squeezed("".join(words)) == squeezed(html.unescape(page))


def test_real_headings_tables_and_pictures(out):
    document, page = docx.Document(out / "report.docx"), prose(out)
    styled = [(paragraph.style.name, paragraph.text) for paragraph in document.paragraphs]
    assert styled[0] == ("Title", "Enquête\ufffd <2026>")
    assert [text for style, text in styled if style == "Heading 1"] == re.findall("<h2[^>]*>(.*?)</h2>", page)
    assert [style for style, _ in styled].count("List Number") == page.count("<li><strong>") > 0
    assert len(document.tables) == len(re.findall("<table[ >]", page))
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


def test_word_opens_it_outside_compatibility_mode(out):
    settings = docx.Document(out / "report.docx").settings.element
    assert settings.xpath("//w:compatSetting[@w:name='compatibilityMode']/@w:val") == ["15"]


def test_each_entry_of_the_contents_leads_to_its_heading(out):
    body = docx.Document(out / "report.docx").element.body
    entries = {link.anchor: link.text for link in body.xpath(".//w:hyperlink")}
    headings = {
        paragraph.xpath("w:bookmarkStart/@w:name")[0]: paragraph.text
        for paragraph in body.xpath("w:p[w:bookmarkStart]")
    }
    assert entries == headings and next(iter(entries.values())) == "1. Results" and len(entries) > 6
    page = prose(out)
    assert all(f'href="#{anchor}"' in page and f'id="{anchor}"' in page for anchor in entries)


def test_sliders_are_on_the_page_and_not_in_word(tmp_path):
    counts = {"n_tested": 5000, "n_positive": 1000, "n_recency_tested": 1000, "n_recent": 100}
    kpnb.save(kpnb.analyse("incidence-recency", **counts, n_boot=50), tmp_path)
    page, document = prose(tmp_path), docx.Document(tmp_path / "report.docx")
    with_sliders = page.count('<form class="kpnb-sliders"')
    assert len(document.inline_shapes) == page.count("<figure") - with_sliders and with_sliders
    assert not any("slider" in paragraph.text.lower() for paragraph in document.paragraphs)


def long_table(path, columns, interval):
    rows = [["Schooling", *[""] * columns]]
    rows += [[text.indented(f"A rather long name of level {n}"), *[interval] * columns] for n in range(70)]
    head = ["Indicator", *(f"Heading {n} of the estimates" for n in range(columns))]
    table = text.table_block(pd.DataFrame(rows, columns=head), "Levels", notes=["A note."])
    word.write(numbered_parts({"head": [text.heading("Title", 1), table]}), {}, path, scale=1)
    return path


def test_a_variable_spans_its_row_over_indented_levels_and_the_notes_follow(tmp_path):
    document = docx.Document(long_table(tmp_path / "t.docx", 2, "1.0"))
    _, variable, level = document.tables[0].rows[:3]
    assert variable.cells[0].grid_span == 3 and variable.cells[0].text == "Schooling"
    assert level.cells[0].text == "A rather long name of level 0"
    assert level.cells[0].paragraphs[0].style.paragraph_format.left_indent > 0
    assert [paragraph.text for paragraph in document.paragraphs] == ["Title", "Table 1. Levels", "A note."]


@pytest.mark.slow
@pytest.mark.parametrize("columns", [3, 6, 8])
def test_on_paper_no_interval_is_split_and_headings_repeat(tmp_path, columns):
    printed = printed_pages(long_table(tmp_path / "t.docx", columns, "-12.5 (-18.4 to -10.2)"))
    assert len(printed) > 1 and all("Indicator" in page for page in printed if "level" in page)
    assert len(re.findall(r"\(−18\.4[ \xa0]to[ \xa0]−10\.2\)", "".join(printed))) == 70 * columns


@pytest.mark.parametrize(("lines", "breaks"), [(10, True), (70, False)])
def test_a_first_page_that_runs_over_leaves_no_page_nearly_empty(tmp_path, lines, breaks):
    first_page = [text.heading("Title", 1), text.paragraphs(*["A line."] * lines)]
    parts = numbered_parts({"head": first_page, "rest": [text.heading("Results", 2)]})
    word.write(parts, {}, tmp_path / "t.docx", scale=1)
    assert (
        bool(docx.Document(tmp_path / "t.docx").paragraphs[-1].paragraph_format.page_break_before) == breaks
    )
