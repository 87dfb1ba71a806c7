"""The sheets that make a template's workbook complete in itself: what goes where, and the settings."""

from collections.abc import Mapping, Sequence
from typing import Any

from kpnb.inputs.values.french import sheet_name
from kpnb.language import lookup, mark, spoken, tr, unreviewed
from kpnb.questions.running.workbook import GUIDE, SETTINGS

from .catalogue import Chapter
from .documents.record import Sheets

# Each sheet: what goes there, its columns, and what happens without it.
_SHEETS = {
    SETTINGS: (
        mark("A few national numbers, and facts about the laboratory test. Type each in the column value."),
        mark("Its last column explains each. An empty value takes the default."),
        mark("No programme is modelled without adult_population, adult_prevalence and start_year."),
    ),
    "survey": (
        mark("Your survey, with one row for each participant."),
        mark(
            "Needed: id, recruiter_id, network_size, site, hiv. For treatment: aware, on_art, and if you have them arv_detected and viral_load. For new infections: odn and viral_load, or recent; and age and age_first_sold. For sizes: used_service, got_object. The other columns are not needed. Delete any that you lack."
        ),
        mark("Only sizes are given."),
    ),
    "join": (
        mark("Laboratory results, if they are not in the survey's own sheet. One row for each participant."),
        mark("id, as in the survey, and any of its other columns."),
        mark("Nothing is lost."),
    ),
    "sites": (
        mark("Your size studies, with one row for each method at each site."),
        mark(
            "site and method. For a service or an object: m, the people reached; and p, the share of a survey's participants who were reached, such as 0.25 or 25%, with its 95% interval in p_lower and p_upper. Leave those three empty if the survey is in this workbook. For capture-recapture: c1, c2 and r2, the people met in each round and met again. For any other: estimate, with lower and upper."
        ),
        mark("No population size is estimated, unless captures has rows."),
    ),
    "captures": (
        mark("Lists of people who were met in several rounds, if you have not typed their totals in sites."),
        mark(
            "site, and a column for each round, with 1 if the person was met and 0 if not. One row for each person."
        ),
        mark("Nothing is lost."),
    ),
    "frame": (
        mark("Every hotspot in the country, studied or not: each town where the key population gathers."),
        mark(
            "site, spelt as in the other sheets; stratum, a name for a group of similar places; population, its people aged 15 to 49 (women for fsw, men for msm, otherwise all adults). Optional: area, the district or province that holds it; reached, the distinct people whom the programme reached there in a year, with 0 where there is no programme. Delete either column if you lack it."
        ),
        mark("Each site is given, but no national figure."),
    ),
    "costs": (
        mark(
            "What each service costs for one person for a year, in one currency. These are assumed examples in US dollars."
        ),
        mark("item and cost, and if you can lower and upper. Delete the rows that you cannot price."),
        mark("No costs are given."),
    ),
}


# The same, where the sizes are all that is asked for.
_SIZE_SHEETS = {
    "frame": _SHEETS["frame"],
    "sites": (*_SHEETS["sites"][:2], mark("No population size is estimated.")),
    "survey": (
        _SHEETS["survey"][0],
        mark(
            "Needed: id, recruiter_id, network_size, site; and used_service or got_object. The other columns are not needed."
        ),
        mark("A service or an object needs its own p in the sheet sites."),
    ),
}


def _guide(chapter: Chapter, explained: Mapping[str, Sequence[str]], file: str) -> Sheets:
    """The sheet that says what goes in each of the others. `file` is the one to run."""
    steps = [
        tr("Every number in this workbook is invented. Replace the rows of each sheet with your own."),
        tr("If you have nothing for a sheet, delete its rows, or the whole sheet. Keep the sheets' names."),
        tr(
            "Save the workbook. Upload it in kpnb app, or run: {command}",
            command=f"kpnb run {chapter.name} -f {file}",
        ),
    ]
    guide = [
        [tr("Sheet or step"), tr("What goes there"), tr("Columns"), tr("Without it")],
        *([tr("Step {number}", number=number), step] for number, step in enumerate(steps, 1)),
        *([sheet_name(name), *map(tr, texts)] for name, texts in explained.items()),
    ]
    if spoken() == "fr":
        guide.append([tr("Note"), unreviewed()])
    return {GUIDE: guide}


def size_guide(chapter: Chapter, file: str) -> Sheets:
    """The guide to a template of size studies, whose settings are in the parameter `file`."""
    return _guide(chapter, _SIZE_SHEETS, file)


def template_sheets(chapter: Chapter, examples: Sheets, values: dict[str, Any], file: str) -> Sheets:
    """Every sheet of a template workbook: the guide, the settings with their `values`, and the `examples`."""
    layout = chapter.question.template.workbook
    assert layout
    settings = [
        ["name", "value", tr("Meaning")],
        *(
            [name, values.get(name, ""), lookup(chapter.meanings[name])]
            for name in [*values, *layout.settings]
        ),
    ]
    sheets = (
        examples | {name: [list(columns)] for name, columns in layout.empty.items()} | {SETTINGS: settings}
    )
    return _guide(chapter, _SHEETS, file) | {name: sheets[name] for name in _SHEETS}
