"""What `kpnb template` writes: a workbook of examples, and a parameter file that runs it."""

import csv
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import yaml

from kpnb import scratch
from kpnb.book import data_file
from kpnb.inputs.values.french import choice, heading, sheet_name
from kpnb.language import lookup, spoken, tr, unreviewed

from .catalogue import Chapter
from .documents.record import write_workbook
from .output_folder import deliver

WORKBOOK, PARAMETER_FILE = "data.xlsx", "parameters.yml"
SHORT_FILE = "six-numbers.yml"  # for a chapter that can also start without the workbook


def _template_cell(cell: str) -> Any:
    """An example's cell as a template holds it: a number where it is one, and never marked as published."""
    try:
        return float(cell)
    except ValueError:
        return "assumed" if cell == "published" else cell  # published for the case study, not for her country


def _translated_sheet(sheet: list[list[Any]]) -> list[list[Any]]:
    """A sheet with its headings, methods and priced items in the reader's language."""
    head, *rows = sheet
    choice_columns = [position for position, name in enumerate(head) if name in ("method", "item")]
    body = [
        [choice(cell) if position in choice_columns else cell for position, cell in enumerate(row)]
        for row in rows
    ]
    return [list(map(heading, head)), *body]


def _example_sheet(example: str, empty_columns: Mapping[str, Sequence[str]]) -> list[list[Any]]:
    """An example's rows, with the `empty_columns` that follow each of its own."""
    with data_file(example).open(encoding="utf-8", newline="") as stream:
        reader = csv.DictReader(stream)
        head = [name for given in reader.fieldnames or [] for name in (given, *empty_columns.get(given, ()))]
        return [head, *([_template_cell(row.get(name, "")) for name in head] for row in reader)]


def write_template(chapter: Chapter, out: Path) -> None:
    """Write a workbook with one filled-in sheet for each input, and a parameter file that runs it."""
    template = chapter.question.template
    files, spare = dict(sorted(template.files.items())), dict(template.spare)
    sheets = {
        name: _example_sheet(example, template.empty_columns.get(name, {}))
        for name, example in (files | spare).items()
    }
    notes = []
    if len(files) > 1:
        notes.append(tr("Put a # in front of each file that you do not have."))
    for name in spare:
        notes.append(
            tr(
                "To use the sheet {name} instead, set sheet: {name} and weights: given.",
                name=sheet_name(name),
            )
        )
    title = {"title": tr("Example data from the template, not real results")}
    if spoken() != "en":
        title["language"] = spoken()
    values = title | dict.fromkeys(files, WORKBOOK) | dict(template.parameters)
    if template.empty_columns and not template.workbook:
        from .template_sheets import size_guide  # it loads the readers

        sheets = size_guide(chapter, PARAMETER_FILE) | sheets
    if template.workbook:
        from .template_sheets import template_sheets

        sheets = template_sheets(chapter, sheets, title | template.practice_settings, WORKBOOK)
        values = {"workbook": WORKBOOK}
        notes = [
            tr("You need not open this file: the workbook holds the settings. One that you set here wins.")
        ]
    texts = {PARAMETER_FILE: _parameter_file(chapter, PARAMETER_FILE, values, notes)}
    if template.short:
        texts[SHORT_FILE] = _parameter_file(chapter, SHORT_FILE, title | dict(template.short), [])
    with scratch.folder() as folder:
        translated = {sheet_name(name): _translated_sheet(rows) for name, rows in sheets.items()}
        wrapped = [sheet_name(name) for name in sheets if name not in files | spare]
        if sheets:
            write_workbook(translated, Path(folder, WORKBOOK), wrapped=wrapped)
        for name, text in texts.items():
            Path(folder, name).write_text(text, "utf-8")
        deliver(folder, out, f"template-{chapter.name}")


def _parameter_file(chapter: Chapter, file: str, given: dict[str, Any], notes: list[str]) -> str:
    """The text of a template's parameter file: the `given` settings, then the others commented out."""
    lines = [
        "# " + tr("Run this file with: {command}", command=f"kpnb run {chapter.question.name} -f {file}"),
        "# " + tr("To set a parameter, remove the # in front of its name."),
        *(f"# {note}" for note in notes),
    ]
    if spoken() == "fr":
        lines.append(f"# {unreviewed()}")
    for name in sorted(chapter.question.offered, key=lambda name: name not in given):
        value = given.get(name, chapter.defaults[name])
        setting = (
            f"{name}:"
            if value is None
            else yaml.safe_dump(
                {name: value}, default_flow_style=True, width=200, allow_unicode=True
            ).strip()[1:-1]
        )
        lines += ["", f"# {lookup(chapter.meanings[name])}", setting if name in given else f"# {setting}"]
    return "\n".join(lines) + "\n"
