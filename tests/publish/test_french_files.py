"""The files of a French run, and the French templates."""

import docx
import openpyxl
import pytest

from kpnb.language import speaking
from kpnb.publish.catalogue import chapters
from kpnb.publish.templates import write_template
from kpnb.questions.running.parameters import read_parameter_file
from tests.chapters import run_question
from tests.french import english_in
from tests.support import kpnb, pages, practice


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """The brief's template in each language, and its run."""
    folder = tmp_path_factory.mktemp("french")
    for language in ("en", "fr"):
        kpnb("template", "country-brief", "--language", language, "--out", language, cwd=folder)
        done = kpnb(
            "run", "country-brief", "-f", f"{language}/data.xlsx", "--out", f"{language}/out", cwd=folder
        )
        (folder / language / "said.txt").write_text(done.stdout + done.stderr, "utf-8")
    return folder


@pytest.mark.slow
def test_results_csv_is_the_same_bytes_in_both_languages(folder):
    assert (folder / "fr/out/results.csv").read_bytes() == (folder / "en/out/results.csv").read_bytes()


@pytest.mark.slow
def test_the_workbooks_own_setting_makes_every_file_french(folder):
    out = folder / "fr/out"
    assert '<html lang="fr">' in (out / "report.html").read_text("utf-8")
    for name in ("brief.docx", "report.docx"):
        word = docx.Document(out / name)
        said = [paragraph.text for paragraph in word.paragraphs]
        assert (
            english_in(said, hers=" ".join(["City Town Border Growth point", *practice("frame")["area"]]))
            == []
            and 'w:val="fr-FR"' in word.styles.element.xml
        )
        assert any("n’a pas été relue" in line for line in said)
    for book in map(openpyxl.load_workbook, (out / "results.xlsx", folder / "fr/data.xlsx")):
        heads = [str(cell.value) for sheet in book for cell in sheet[1]]
        assert len(heads) > 20 and english_in([*book.sheetnames, *heads], hers="clients schooling") == []
    said = (folder / "fr/said.txt").read_text("utf-8") + (out / "private/DO-NOT-SEND.txt").read_text("utf-8")
    assert english_in(said.splitlines()) == []
    assert any("0\u202f000<" in path.read_text("utf-8") for path in (out / "figures").iterdir())  # on an axis


@pytest.mark.slow
def test_a_french_brief_has_two_pages(folder):
    assert pages(folder / "fr/out/brief.docx") == 2


@pytest.mark.parametrize("name", [n for n in chapters() if n != "country-brief"])
def test_a_french_template_is_read_as_the_english_one_is(name, tmp_path):
    found = []
    for language in ("en", "fr"):
        with speaking(language):
            write_template(chapters()[name], tmp_path / language)
        given = read_parameter_file(tmp_path / language / "parameters.yml")
        fewer = {"n_boot": 20, "n_ensemble": 0, "n_simulations": 0, "n_draws": 20}
        given |= {n: v for n, v in fewer.items() if n in chapters()[name].defaults}
        found.append(run_question(name, **given).record)
    assert found[1]["parameters"]["language"] == "fr" and found[0]["results"] == found[1]["results"]
    assert len(found[0]["cautions"]) == len(found[1]["cautions"])


@pytest.mark.parametrize(
    "how",
    [["-p", "language", "fr"], ["--language", "français"], ["-f", "parameters.yml"]],
    ids=lambda how: how[0],
)
def test_a_refusal_is_french_however_french_was_asked_for(how, tmp_path):
    (tmp_path / "parameters.yml").write_text("language: FR\n", "utf-8")
    said = kpnb("run", "rds-survey", "-p", "seed", "x", *how, cwd=tmp_path, status=2).stderr
    assert said.startswith("Erreur\u00a0: Le paramètre `seed` vaut x.")


def test_another_language_is_refused(tmp_path):
    assert "one of en, fr" in kpnb("run", "rds-survey", "-p", "language", "pt", cwd=tmp_path, status=2).stderr
