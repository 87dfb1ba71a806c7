"""A column's label: the user's, or else that of a Stata or SPSS file."""

import zipfile

import openpyxl
import pyreadstat
import pytest

import kpnb
from kpnb import inputs
from kpnb.errors import Refusal
from kpnb.inputs.formats.statistical import variable_label
from kpnb.questions.running.parameters import RULES, parameter_text, parse_parameters
from tests.chapters import run_question
from tests.inputs.test_round_years import chain

AWKWARD = {"q7": "Client's violence: hit, or threatened", "q8": "PrEP: current use"}


def survey(tag="a"):
    return chain(tag, people=120).assign(
        q7=["yes", "no", "no"] * 40, q8=["yes", "yes", "no", "no"] * 30, q9=range(120), age=[20, 30, 31] * 40
    )


def labelled(path, frame, **labels):
    write = pyreadstat.write_sav if path.suffix == ".sav" else pyreadstat.write_dta
    write(frame, str(path), column_labels=[labels.get(name) for name in frame])
    return path


def read(files, groups=("hiv", "q7", "q8"), join=None, **choices):
    reading = inputs.Reading(**choices)
    return inputs.read_survey(files, reading, question="shares", groups=groups, measures=["q9"], join=join)


@pytest.mark.parametrize("suffix", ["dta", "sav"])
def test_a_file_labels_her_columns_and_not_ours(tmp_path, suffix):
    in_file = {
        "hiv": "Q401. Final HIV result",
        "q7": "Q7. Ever arrested",
        "q8": "Q8",
        "q9": "Clients last week",
    }
    path = labelled(tmp_path / f"survey.{suffix}", survey(), **in_file)
    assert read(path).labels == {"q7": "Ever arrested", "q9": "Clients last week"}
    hers = {"Q7": "Arrest", "HIV": "HIV-1", "age_group": "Age band"}
    assert read(path, labels=hers).labels == {
        "q7": "Arrest",
        "q9": "Clients last week",
        "hiv": "HIV-1",
        "age_group": "Age band",
    }


@pytest.mark.parametrize(
    "label", ["CD4: count", "P24 antigen", "HSV2. Result", "15 - 24 years", "90 day recall"]
)
def test_a_number_that_is_part_of_the_words_stays(label):
    assert variable_label(label.split()[0].strip(":."), label) == label


def test_the_latest_rounds_label_wins_and_a_joined_file_has_its_own(tmp_path):
    later = labelled(tmp_path / "bbs 2024.dta", survey("b").drop(columns="q8"), q7="Arrested")
    earlier = labelled(tmp_path / "bbs 2021.sav", survey().drop(columns="q8"), q7="Jailed", q9="Clients")
    laboratory = labelled(tmp_path / "lab.dta", survey()[["id", "q8"]], q8="Active syphilis")
    table = read([later, earlier], join=laboratory, columns={"survey": "file name"})
    assert table.labels == {"q7": "Arrested", "q8": "Active syphilis", "q9": "Clients"}


def test_a_label_is_found_by_the_header_or_by_our_name(tmp_path):
    path = labelled(tmp_path / "survey.dta", survey().rename(columns={"hiv": "q401"}), q401="Final result")
    for groups in (["hiv"], ["q401"]):
        for entry in ("hiv", "q401"):
            table = read(path, groups, columns={"hiv": "q401"}, labels={entry: "HIV-1"})
            assert table.labels[groups[0]] == "HIV-1"
    sent = run_question("survey", survey=path, columns={"aware": "q8", "hiv": "q401"}, outcome="q401,q8").sent
    assert "HIV prevalence" in sent and "Final result" not in sent
    assert "Self-reported HIV-positive status" in sent


def test_two_columns_with_one_label_are_told_apart(tmp_path):
    path = labelled(tmp_path / "survey.dta", survey(), q7="Violence", q8="violence")
    assert read(path).labels == {"q7": "Violence (q7)", "q8": "violence (q8)"}


def test_a_label_for_no_column_is_refused(tmp_path):
    path = labelled(tmp_path / "survey.dta", survey().assign(district=1))
    assert read(path, labels={"district": "A column that is not analysed"}).labels == {}
    with pytest.raises(Refusal, match=r"`labels` mentions `distrct`.*Did you mean `?district") as refused:
        read(path, labels={"distrct": "District"})
    assert list(refused.value.settings) == ["labels"]


def test_a_hidden_site_is_not_named_by_a_label(tmp_path):
    path = labelled(tmp_path / "survey.dta", survey().assign(site="Bélé Town"), q7="Born in Bele-town")
    hers = {"q8": "Attends the BÉLÉ TOWN clinic"}
    sent = run_question("survey", survey=path, outcome="q7,q8", labels=hers, hide_site_names=True).sent
    assert "Born in Site 1" in sent and "Attends the Site 1 clinic" in sent
    assert "town" not in sent.lower()


@pytest.mark.parametrize(
    "given",
    [
        AWKWARD,
        parameter_text(AWKWARD),
        "{q7: Client's violence: hit, or threatened, q8: PrEP: current use}",
        "q7: Client's violence: hit, or threatened, q8: PrEP: current use",
        """{q7: "Client's violence: hit, or threatened", q8: 'PrEP: current use'}""",
        parse_parameters(
            """labels:\n  q7: "Client's violence: hit, or threatened"\n  q8: 'PrEP: current use'""", "file"
        )["labels"],
    ],
)
def test_punctuation_survives_however_labels_are_given(given):
    assert RULES["labels"].check("labels", given) == AWKWARD


@pytest.mark.parametrize("given", ["Violence", "{q7: A, q7: B}", "[q7]", {"q7": ["A"]}])
def test_labels_that_cannot_be_read_are_refused(given):
    with pytest.raises(Refusal, match="The parameter `labels`"):
        RULES["labels"].check("labels", given)


def test_a_label_is_text_in_every_file(tmp_path):
    path = labelled(tmp_path / "survey.sav", survey(), q7="<b>Arrested</b> & fined\x07")
    result = kpnb.analyse("survey", survey=path, outcome="q7,q8", by="q8", labels={"q8": "=1+1"})
    kpnb.save(result, out := tmp_path / "out")
    html = (out / "report.html").read_text("utf-8")
    assert "&lt;b&gt;Arrested&lt;/b&gt;" in html and "<b>Arrested" not in html
    with zipfile.ZipFile(out / "report.docx") as word:
        assert b"&lt;b&gt;Arrested&lt;/b&gt; &amp; fined" in word.read("word/document.xml")
    cells = [cell for sheet in openpyxl.load_workbook(out / "tables.xlsx") for row in sheet for cell in row]
    assert any("=1+1" in str(cell.value) for cell in cells)
    assert all(cell.data_type != "f" for cell in cells)
