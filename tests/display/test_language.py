"""Every message for a user can be translated."""

import ast
import re
from gettext import NullTranslations
from string import Formatter

import pytest

from kpnb import language
from kpnb.book import root
from kpnb.cautions import Caution, Weight
from kpnb.cautions.catalogue import KINDS
from kpnb.errors import Refusal
from kpnb.publish.catalogue import chapters
from tests.chapters import quick, quick_run, run_question

# The position of the message among each call's arguments.
TRANSLATORS = {"tr": 0, "trn": 1, "mark": 0, "Caution": 2}
SPEAKERS = {"Refusal": 0, "NoAnswer": 0, "InputError": 0, "require": 1, "require_answer": 1, "caution_if": 1}
SPEAKERS |= {"refuse": 2, "caution": 1, "not_used": 1, "leave_out": 1, "say": 0, "callout": 0, "echo": 0}


def calls(names):
    for path in (root() / "kpnb").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            name = isinstance(node, ast.Call) and getattr(node.func, "id", getattr(node.func, "attr", ""))
            if name in names and len(node.args) > names[name]:
                yield f"{path.name}:{node.lineno}", name, node, node.args[names[name]]


def fields(message):
    return {name for _, name, _, _ in Formatter().parse(message) if name is not None}


def test_no_error_or_caution_is_given_as_a_bare_string():
    def is_bare(node):
        if isinstance(node, ast.JoinedStr):
            return any(is_bare(part) for part in node.values)
        return isinstance(node, ast.Constant) and bool(re.search("[a-z]{2} [a-z]{2}", str(node.value)))

    found = list(calls(SPEAKERS))
    assert len(found) > 200 and [where for where, _, _, message in found if is_bare(message)] == []


def test_each_message_is_a_whole_literal_whose_values_are_named():
    wrong = []
    for where, name, call, message in calls(TRANSLATORS):
        if isinstance(message, ast.JoinedStr | ast.BinOp):
            wrong.append(where)
        elif isinstance(message, ast.Constant):
            needed, given = fields(message.value), {keyword.arg for keyword in call.keywords}
            complete = (
                name == "mark" or None in given or needed <= given | ({"n"} if name == "trn" else set())
            )
            wrong += [where] * (not complete or not all(field.isidentifier() for field in needed))
    assert wrong == []


def test_each_caution_is_called_with_the_values_of_its_message():
    checked = 0
    for path in (root() / "kpnb").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            name = getattr(node.func, "id", "") if isinstance(node, ast.Call) else ""
            if kind := KINDS.get(name.removesuffix("_CAUTION")):
                given = {keyword.arg for keyword in node.keywords}
                assert None in given or fields(kind.message) <= given, f"{path.name}:{node.lineno}"
                checked += 1
    assert checked > 100


class Marked(NullTranslations):
    def gettext(self, message):
        return f"«{message}»"

    def ngettext(self, singular, plural, n):
        return f"«{singular if n == 1 else plural}»"


def untranslated(text):
    while (shorter := re.sub("«[^«»]*»", "", text)) != text:
        text = shorter
    return re.findall("[A-Za-z]{2,}", text)


@pytest.mark.parametrize("name", chapters())
def test_a_catalogue_reaches_every_sentence_of_a_report_and_no_result(name):
    english = quick_run(name)
    with language.using(Marked()):
        out = run_question(name, **quick(name))
    assert out.record["results"] == english.record["results"]
    said = [part.get("title", "") for part in out.report]
    said += [str(item) for part in out.report for item in part.get("items", [])]
    assert len(said) > 25 and [line for line in said if untranslated(line)] == []


def test_a_refusal_and_a_caution_are_translated_with_their_values(write):
    with language.using(Marked()):
        caution = Caution("few", Weight.NOTE, "Only {women} at {site}.", women=3, site="{x}")
        with pytest.raises(Refusal) as refusal:
            run_question("rds-survey", survey=write("id,recruiter_id,network_size,hiv\n1,,5,1\n2,1,5,2\n"))
    assert caution == "«Only 3 at {x}.»" and caution.values == {"women": 3, "site": "{x}"}
    assert "data.csv" in str(refusal.value) and untranslated(str(refusal.value)) == []
