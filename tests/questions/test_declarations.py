"""What is declared of each question, and what is made from that."""

import subprocess
import sys
from dataclasses import replace
from graphlib import TopologicalSorter

import grimp
import nbformat
import pytest

from kpnb.book import data_file
from kpnb.errors import Refusal
from kpnb.inputs import tables
from kpnb.publish.catalogue import Chapter, chapter
from kpnb.publish.templates import write_template
from kpnb.questions import every_question, find
from kpnb.questions.declaring.question import Template
from kpnb.questions.running.parameters import read_parameter_file
from scripts.refresh_notebooks import parameter_cell

each_question = pytest.mark.parametrize("question", every_question(), ids=lambda question: question.name)


@pytest.mark.parametrize(
    ("name", "notebook"),
    [
        ("survey", "rds-survey"),
        ("local-size", "manicaland-guidelines"),
        ("national-size", "national-pse"),
        ("incidence-by-age", "zimbabwe-incidence"),
        ("incidence-recency", "south-africa-incidence"),
        ("programme", "rwanda-markov"),
        ("brief", "country-brief"),
    ],
)
def test_a_question_has_two_names(name, notebook):
    assert find(name) is find(notebook) and chapter(name).path.name == f"{notebook}.ipynb"


def test_a_misspelt_question_gets_a_suggestion():
    with pytest.raises(Refusal, match="Did you mean `programme`"):
        find("program")


@each_question
def test_the_parameter_cell_is_the_questions_and_leads_with_what_matters(question):
    cells = nbformat.read(chapter(question.name).path, 4).cells
    (source,) = (cell.source for cell in cells if "parameters" in cell.metadata.get("tags", []))
    assert source == parameter_cell(question), "Run `make notebooks`."
    names = [line.split(" = ")[0] for line in source.splitlines() if " = None" in line]
    main = [name for name in question.first if name in names]
    assert names[: len(main)] == main and 0 < len(main) <= 10


@each_question
def test_a_declaration_names_only_what_it_has(question):
    rules = question.settings.rules()
    files = {name for name, rule in rules.items() if rule.is_file} - {"workbook"}
    assert {source.name for source in question.inputs} == files
    named = [*question.in_sight, *question.own_data, *question.template.parameters, *question.template.short]
    named += [name for source in question.inputs for name in source.uses]
    assert set(named) - {"workbook"} <= set(rules)
    examples = [*question.template.files.values(), *(source.example for source in question.inputs)]
    assert all(data_file(example).is_file() for example in examples if example)
    assert all(question.meanings.values())


def test_a_question_with_no_files_has_a_template_with_no_workbook(tmp_path, monkeypatch):
    typed_only = replace(find("incidence-recency"), template=Template({}, {"n_tested": 900}))
    monkeypatch.setattr(Chapter, "question", typed_only)
    write_template(chapter("incidence-recency"), tmp_path)
    assert read_parameter_file(tmp_path / "parameters.yml")["n_tested"] == "900"
    assert not (tmp_path / "data.xlsx").exists()


def test_an_input_is_of_participants_unless_it_is_declared_otherwise():
    assert tables.holds("repeat_visits") is tables.Holds.PARTICIPANTS
    public = {s.name for q in every_question() for s in q.inputs if s.table.holds is tables.Holds.NOBODY}
    assert public.isdisjoint(
        {"survey", "join", "captures", "enumeration", "household", "venues", "prevalence"}
    )


def test_the_questions_load_without_the_analyses():
    code = "import sys, kpnb.questions.running.parameters; print({'numpy', 'pandas'} & set(sys.modules))"
    assert (
        subprocess.run([sys.executable, "-c", code], capture_output=True, encoding="utf-8").stdout
        == "set()\n"
    )


def test_there_is_no_circle_of_imports():
    graph = grimp.build_graph("kpnb", cache_dir=None)
    imports = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
    assert len(list(TopologicalSorter(imports).static_order())) == len(imports)  # a circle raises an error
