"""A chapter's panel: the reader for each of its uploads, and the run behind its button."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from kpnb import inputs
from kpnb.analyses import Analysis
from kpnb.book import data_file
from kpnb.display.explorer import Explorer
from kpnb.errors import Refusal
from kpnb.inputs.matching.table import Reading, Table
from kpnb.inputs.parameters import RULES, is_file
from kpnb.inputs.readers.survey.optional_columns import LABORATORY
from kpnb.inputs.readers.survey.participants import MEASURES
from kpnb.language import lookup, mark, tr
from kpnb.publish import private
from kpnb.publish.catalogue import Chapter
from kpnb.publish.documents.record import Record
from kpnb.publish.questions import QUESTIONS
from kpnb.publish.runner import run_chapter

from .direct import run_here
from .panel import Form, Panel
from .upload import Source

_LABELS = {
    "survey": mark("the survey"),
    "join": mark("laboratory results"),
    "prevalence": mark("prevalence by age"),
    "sites": mark("the sites' studies"),
    "frame": mark("the hotspots"),
    "captures": mark("capture histories"),
    "enumeration": mark("the enumeration"),
    "venues": mark("the venues"),
    "household": mark("the household survey"),
    "known_groups": mark("the known groups"),
    "populations": mark("the populations"),
    "assumptions": mark("assumptions"),
    "targets": mark("targets"),
    "scenarios": mark("scenarios"),
    "costs": mark("prices"),
}
_FOR_A_SURVEY = "join outcome by multiple_choice measures age_cuts weights use_weights prior_size"


def _survey(chapter: Chapter, path: Any, reading: Reading, **given: Any) -> Table:
    p = chapter.defaults | given
    outcome = RULES["outcome"].convert(p["outcome"]) if "outcome" in p else []
    return inputs.read_survey(
        path,
        reading,
        question=QUESTIONS[chapter.name].survey,
        weights=p["weights"] or {True: "rds-ii", False: "none"}.get(p.get("use_weights")),  # type: ignore[arg-type]
        groups=[*outcome, *(p.get("by") or [])],
        ordered=p.get("prior_size") is not None,
        **{
            name: given[name] for name in ("join", "multiple_choice", "measures", "age_cuts") if name in given
        },
    )


def _household(path: str, reading: Reading, known_groups: str | None = None) -> Table:
    known = None
    with suppress(Refusal):  # that file's own place says what is wrong with it
        own = Reading(reading.columns, reading.codes, reading.sheet, reading.encoding)
        known = inputs.read_known_groups(known_groups, own) if known_groups else None
    return inputs.read_household(path, reading, known_groups=known)


def sources(chapter: Chapter) -> list[Source]:
    """Each of a chapter's inputs, with the reader that checks an upload by itself."""
    special: dict[str, tuple[Callable[..., Table] | None, list[str]]] = {
        "survey": (partial(_survey, chapter), [n for n in _FOR_A_SURVEY.split() if n in chapter.defaults]),
        "join": (None, []),
        "captures": (partial(inputs.read_captures, by_site="sites" in chapter.defaults), []),
        "household": (_household, ["known_groups"]),
        "assumptions": (inputs.read_ranges, []),
    }
    found = []
    for name in (n for n in chapter.defaults if is_file(n) and n != "workbook"):
        read, uses = special.get(name) or (getattr(inputs, f"read_{name}"), [])
        offered = [MEASURES[n] for n in LABORATORY] * (
            name == "survey" and "suppressed_load" in chapter.defaults
        )
        meaning = lookup(chapter.meanings[name]).split(";")[0].strip()
        recency = (name, QUESTIONS[chapter.name].survey) == ("survey", "recency")
        found.append(
            Source(name, read, offered, uses=uses, label=_LABELS[name], meaning=meaning, of_recency=recency)
        )
    return found


def practice(chapter: Chapter) -> dict[str, Any]:
    """The parameters of a run on invented data, under a title that says so."""
    own = chapter.template
    given = {role: str(data_file(file)) for role, file in own["files"].items()} | own["parameters"]
    if "short" in own:
        given = {name: given.get(name, value) for name, value in own["short"].items()}
    return given | {"title": tr("Practice data: invented, and not real results")}


def _said(record: Record, out: Path, *, with_concerns: bool) -> tuple[list[str], list[str]]:
    notes = record["concerns"] * with_concerns + record["cautions"] + private.for_the_screen(out)
    return record["findings"], notes


def panel(
    chapter: Chapter, explorers: Sequence[Explorer] = (), base: Mapping[str, Any] | None = None
) -> Panel:
    """A chapter's panel. With a notebook's parameters as its `base`, it can report on the book's example too."""

    def reporter(parameters: dict[str, Any], out: Path) -> tuple[list[str], list[str]]:
        return _said(run_chapter(chapter, parameters, out), out, with_concerns=True)

    def analyst(
        parameters: dict[str, Any], out: Path, answered: Callable[[Analysis, Record], None]
    ) -> tuple[list[str], list[str]]:
        if chapter.is_own(parameters):
            return _said(run_here(chapter, parameters, out, answered), out, with_concerns=False)
        if base is None or any(map(is_file, parameters)):
            raise Refusal(tr("Some of your data are still needed.") + " " + tr(QUESTIONS[chapter.name].needs))
        return reporter(parameters, out)

    form = Form(chapter.defaults, chapter.meanings, QUESTIONS[chapter.name].first, analyst)
    return Panel(chapter.name, explorers, sources(chapter), base or {}, reporter, form=form)
