"""Parameters by name, whatever their question: checking some of them, and reading them from a file."""

import json
import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import yaml

from kpnb.inputs.formats.files import check_file, decode
from kpnb.inputs.messages import InputError
from kpnb.inputs.settings.parsing import TextLoader
from kpnb.inputs.settings.rules import EMPTY, FILES
from kpnb.inputs.tables import BOUNDARIES
from kpnb.language import tr
from kpnb.questions import every_question
from kpnb.questions.declaring.settings import refuse_unknown

from . import invented

# A name has one rule in every question, so that saved choices and workbooks can pass between them.
RULES = {name: rule for question in every_question() for name, rule in question.settings.rules().items()}
_EARLIER_ASSAY = [("mdri_days", "145"), ("frr", "0.005")]


def check_given(given: Mapping[str, Any], known: Mapping[str, Any]) -> dict[str, Any]:
    """The parameters that are not empty, as Python values. Each must be `known`, and its files must be there."""
    checked = {}
    for name, value in given.items():
        refuse_unknown(name, known)
        if invented.is_marked(value):
            checked[name] = value
        elif not RULES[name].is_empty(value):
            checked[name] = RULES[name].check(name, value)
            RULES[name].check_files(checked[name])
    return checked


def parameter_text(value: Any) -> str:
    """A parameter's value as it could be typed after `-p`."""
    return "" if value is None else value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def is_file(name: str) -> bool:
    """Whether a parameter names a file."""
    return name in RULES and RULES[name].is_file


def is_table(name: str) -> bool:
    """Whether a parameter names a table, for which a workbook's sheet or a data frame can stand."""
    return is_file(name) and name not in ("workbook", BOUNDARIES.name)


def paths_in(name: str, value: Any) -> list[str]:
    """The files that a checked parameter names."""
    return RULES[name].paths(value) if name in RULES else []


def anchor_paths(given: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    """The parameters, with each relative file path taken from `folder`."""

    def anchor(value: Any) -> Any:
        if not isinstance(value, str) or value.strip() in EMPTY:
            return value
        return str((folder / Path(value.strip().replace("\\", "/")).expanduser()).absolute())

    def listed(value: Any) -> Any:
        """`[a.csv, b.csv]` or `a.csv,b.csv` as a list, unless it is the name of one file."""
        if not isinstance(value, str) or os.path.isfile(anchor(value)):
            return value
        parts = [part.strip(" \"'") for part in value.strip().strip("[]").split(",")]
        return (
            parts if value.strip().startswith("[") or all(os.path.isfile(anchor(p)) for p in parts) else value
        )

    anchored = dict(given)
    for name, value in given.items():
        value = listed(value) if RULES.get(name) is FILES else value
        if is_file(name):
            anchored[name] = [anchor(v) for v in value] if isinstance(value, list) else anchor(value)
    return anchored


def _without_an_earlier_templates_assay(given: dict[str, Any], text: str) -> dict[str, Any]:
    """Earlier templates stated the book's MDRI and FRR. Left as they were, those must not pass for the user's own.

    Such a file opens with a sentence that names the chapter. Today's names the question.
    """
    if re.match(r"# .+ kpnb run south-africa-incidence -f ", text):
        return {name: value for name, value in given.items() if (name, value) not in _EARLIER_ASSAY}
    return given


def parse_parameters(text: str, source: str) -> dict[str, Any]:
    """Parameters written as YAML. `source` names the text in a message."""
    try:
        given = yaml.load(text.replace("\t", "  ").replace("\u00a0", " "), TextLoader) or {}
    except yaml.YAMLError as error:
        at = getattr(error, "problem_mark", None)
        place = tr("{file}, line {line}", file=source, line=at.line + 1) if at else source
        problem = getattr(error, "problem", tr("this is not YAML"))
        raise InputError(
            tr(
                "{place}: {problem}. Write one `name: value` on each line, and Windows paths without quotation marks.",
                place=place,
                problem=problem,
            )
        ) from None
    if not isinstance(given, dict):
        raise InputError(tr("{file} must hold one `name: value` on each line.", file=source))
    return _without_an_earlier_templates_assay(given, text)


def read_parameter_file(path: Path, *, mark_invented: bool = False) -> dict[str, Any]:
    """Read a YAML file of parameters. Its paths are taken from its own folder. A workbook stands for itself.

    With `mark_invented`, each number that is still a template's carries a mark, which the run cautions about.
    """
    check_file(path)
    if path.suffix.lower() in (".xlsx", ".xlsm", ".xls", ".ods"):
        return {"workbook": str(path.absolute())}
    text = decode(path.read_bytes(), path.name)[0]
    given = parse_parameters(text, path.name)
    return anchor_paths(invented.marked(given, text) if mark_invented else given, path.parent)
