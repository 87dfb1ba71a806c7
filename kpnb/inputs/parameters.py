"""Checking notebook parameters, whether they come as text or as Python values."""

import json
import math
import os
import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path
from typing import Any

import yaml

from kpnb.language import LANGUAGES, code_of, mark, tr

from .formats.files import check_file, decode
from .messages import InputError, listing, nearest, plain
from .values import cells

MAX_BOOT = 200_000


class _GivenTwice(yaml.MarkedYAMLError):
    """A key that stands twice in one mapping."""

    def __init__(self, name: str, place: yaml.Mark) -> None:
        super().__init__(problem=tr("`{name}` is given twice", name=name), problem_mark=place)
        self.name = name


class _TextLoader(yaml.BaseLoader):
    """YAML in which every value stays text, so that 007 and `no` survive, and no key repeats."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        seen = set()
        for name, _ in node.value:
            if (word := str(name.value).strip()) in seen:
                raise _GivenTwice(word, name.start_mark)
            seen.add(word)
        return super().construct_mapping(node, deep)


def _structure(value: Any) -> Any:
    """Parse text that is written as a YAML list or mapping."""
    if isinstance(value, str) and value.strip()[:1] in ("[", "{"):
        return yaml.load(value, _TextLoader)
    return value


@dataclass(frozen=True)
class Rule:
    """What a parameter may be, and how to get it from what was given.

    `expected` is a sentence for `tr`, whose names take the `values`.
    """

    expected: str
    convert: Callable[[Any], Any]
    values: Mapping[str, object] = field(default_factory=dict, hash=False)


def _number(
    expected: str, low: float, high: float = math.inf, *, whole: bool = False, people: bool = False
) -> Rule:
    def convert(value: Any) -> float:
        word = cells.numeral(cells.text(value))
        if isinstance(value, str) and cells.is_ambiguous(word) and (word[-4] == ",") != (high >= 1000):
            word = word.replace(",", ".")
        if isinstance(value, str) and cells.is_ambiguous(word) and people and word[-4] == ".":
            raise ValueError  # 38.000 is 38,000 in much of the world
        number = value if isinstance(value, float) else cells.to_number(word, ".")
        number = cells.to_number(word, ",") if number is None else number
        if number is not None and str(value).endswith("%"):
            number = round(number / 100, 15) if high <= 1 else None
        if number is None or not (low <= number <= high and math.isfinite(number)) or (whole and number % 1):
            raise ValueError
        return int(number) if whole or (number % 1 == 0 and high > 1) else float(number)

    return Rule(expected, convert, {"high": high})


def _choice(*choices: str) -> Rule:
    return Rule(
        mark("It must be one of {choices}."),
        lambda value: choices[choices.index(plain(value).replace("_", "-"))],
        {"choices": ", ".join(choices)},
    )


def _language(value: Any) -> str:
    if code := code_of(value):
        return code
    raise ValueError


def _flag(value: Any) -> bool:
    word = cells.code_text(value)
    if word not in cells.YES | cells.NO | {"0", "1", "on", "off"}:
        raise ValueError
    return word in cells.YES | {"1", "on"}


def _text(value: Any) -> str:
    if isinstance(value, list | dict):
        raise ValueError
    return str(value)


def _names(value: Any, *, unique: bool = True) -> list[str]:
    value = _structure(value)
    names = [
        _text(v).strip() for v in (value if isinstance(value, list | tuple) else _text(value).split(","))
    ]
    if not (names and all(names)):
        raise ValueError
    return list(dict.fromkeys(names)) if unique else names


def _four_counts(value: Any) -> list[int]:
    tested, positive, recency_tested, recent = (int(word) for word in _names(value, unique=False))
    return [tested, positive, recency_tested, recent]


def _bands(value: Any) -> list[list[int]]:
    value, bands = _structure(value), []
    for band in re.split(r"[,;]", value) if isinstance(value, str) else value:
        low, high = map(int, re.split("[-\u2013]|to", band) if isinstance(band, str) else band)
        bands.append([low, high])
    bands.sort()
    if (
        not bands
        or any(not 0 <= a <= b <= 110 for a, b in bands)
        or any(a[1] >= b[0] for a, b in pairwise(bands))
    ):
        raise ValueError
    return bands


def _cuts(value: Any) -> list[int]:
    cuts = sorted({int(word) for word in _names(value)})
    if not 5 < cuts[0] <= cuts[-1] <= 110:
        raise ValueError
    return cuts


def _mapping(each: Callable[[Any], Any]) -> Callable[[Any], dict[str, Any]]:
    return lambda value: {cells.text(k): each(v) for k, v in _structure(value).items()}


def _one_or_each(one: Callable[[Any], Any]) -> Callable[[Any], Any]:
    return lambda value: _mapping(one)(value) if isinstance(_structure(value), Mapping) else one(value)


def _ranged(one: Rule) -> Callable[[Any], float | list[float]]:
    """A number; or with its range, as `1,200 (900 to 1,600)` or a list of three."""

    def convert(value: Any) -> float | list[float]:
        value = _structure(value)
        if isinstance(value, str) and (
            found := re.fullmatch(r"(.+)\((.+?)(?:to|[-\u2013\u00e0])(.+)\)\s*", value)
        ):
            value = [part.strip() for part in found.groups()]
        if not isinstance(value, list | tuple):
            return float(number) if (number := one.convert(value)) % 1 else int(number)
        number, lower, upper = map(one.convert, value)
        if not lower <= number <= upper:
            raise ValueError
        return [number, lower, upper]

    return convert


def _files(value: Any) -> str | list[str]:
    """One path as it is, or several as a list."""
    if isinstance(value, str) and os.path.isfile(value):  # its name may start with a bracket
        return value
    value = _structure(value)
    paths = [_text(v).strip() for v in value] if isinstance(value, list | tuple) else [_text(value)]
    if not (paths and all(paths)):
        raise ValueError
    return paths if len(paths) > 1 else paths[0]


FILE = Rule(mark("It must be the path of a file."), _text)
FILES = Rule(mark("It must be the path of a file, or a list such as [north.csv, south.xlsx]."), _files)
FLAG = Rule(mark("It must be true or false."), _flag)
NAMES = Rule(mark("It must be a column's name, or a list of them."), _names)
EMPTY = ("", "null", "~", "None")
_FRACTION = _number(mark("It must be a fraction from 0 to 1 (write 5% as 0.05)."), 0, 1)
_CHANGE = _number(mark("It must be a fraction from -1 to 1 (write 5% as 0.05)."), -1, 1)
_RATE = _number(mark("It must be a yearly rate from -0.5 to 0.5 (write 5% as 0.05)."), -0.5, 0.5)
_SHARE = _number(mark("It must be a fraction above 0 and at most 1 (write 95% as 0.95)."), 1e-9, 1)
_POSITIVE = _number(mark("It must be a number above 0."), 1e-9)
_PEOPLE = _number(mark("It must be a number of people, 1 or more, such as 38000."), 1, people=True)
_AGE = _number(mark("It must be an age in years, from 0 to 110."), 0, 110)
_FACTOR = _number(mark("It must be a factor from 0 to 100, where 1 is no change."), 0, 100)

_GROUPS: list[tuple[Rule, str]] = [
    (FILES, "survey join"),
    (
        FILE,
        "prevalence sites frame captures enumeration venues household known_groups populations assumptions targets scenarios costs workbook",
    ),
    (Rule(mark("It must be text."), _text), "title encoding currency"),
    (Rule(mark("It must be one of {choices}."), _language, {"choices": ", ".join(LANGUAGES)}), "language"),
    (FLAG, "hide_site_names drop_seeds use_weights reflex_testing"),
    (
        _number(mark("It must be a whole number, 0 or more."), 0, whole=True),
        "seed n_tested n_positive n_recency_tested n_recent max_age max_years_selling",
    ),
    (_number(mark("It must be a whole number from 1 to {high:,}."), 1, MAX_BOOT, whole=True), "n_boot"),
    (_number(mark("It must be a whole number from 0 to 20,000."), 0, 20_000, whole=True), "n_simulations"),
    (_number(mark("It must be a whole number from 0 to 1,000."), 0, 1000, whole=True), "n_ensemble"),
    (_number(mark("It must be a year."), 1900, 2200, whole=True), "prep_start_year start_year"),
    (_number(mark("It must be a whole number of years, from 1 to 50."), 1, 50, whole=True), "horizon_years"),
    (_number(mark("It must be a whole number from 10 to 5,000."), 10, 5000, whole=True), "n_draws"),
    (_number(mark("It must be a fraction from 0 to 0.25 (write 3% as 0.03)."), 0, 0.25), "discount_rate"),
    (_choice("oral", "injectable"), "prep_product"),
    (
        Rule(
            mark("It must be a number of people. A range may follow it: 38000 (30000 to 48000)."),
            _ranged(_PEOPLE),
        ),
        "sex_workers",
    ),
    (
        Rule(
            mark(
                "It must be a fraction from 0 to 1 (write 4% as 0.04). A range may follow it: 0.04 (0.03 to 0.055)."
            ),
            _ranged(_FRACTION),
        ),
        "fsw_prevalence fsw_incidence",
    ),
    (
        Rule(
            mark("It must be a sheet's name, or one for each input such as {{sites: Sheet1}}."),
            _one_or_each(_text),
        ),
        "sheet",
    ),
    (
        Rule(mark("It must be our names with yours, such as {{network_size: Q107}}."), _mapping(_text)),
        "columns",
    ),
    (
        Rule(
            mark("It must be your values with ours, such as {{hiv: {{1: positive, 2: negative}}}}."),
            _mapping(_mapping(lambda v: v)),
        ),
        "codes",
    ),
    (NAMES, "outcome by multiple_choice measures"),
    (
        Rule(mark("It must be bands that do not overlap, such as 18-24,25-39."), _bands),
        "age_bands years_selling_bands",
    ),
    (
        Rule(
            mark("It must be a number of people, or one for each site such as {{North: 1200}}."),
            _one_or_each(_PEOPLE.convert),
        ),
        "female_population prior_size service_count",
    ),
    (
        Rule(
            mark(
                "It must be a number of people, or one for each site such as {{North: 1200}}. A range follows its number: 1200 (900 to 1600)."
            ),
            _one_or_each(_ranged(_PEOPLE)),
        ),
        "population_size",
    ),
    (Rule(mark("It must be four counts in order, such as 4000,900,880,60."), _four_counts), "second_survey"),
    (_choice("rds-ii", "gile-ss", "given", "none"), "weights"),
    (_choice("tree", "recruitment", "gile"), "bootstrap"),
    (_choice("median", "max", "drop"), "missing_network_size"),
    (_choice("delta", "inverted"), "multiplier_interval"),
    (
        _FRACTION,
        "frr mdri_rse frr_rse general_prevalence excess_mortality client_prevalence client_sti risk_per_act "
        "prep_initial_coverage prep_final_coverage mobility tag_loss unequal_catchability regular_share random_share "
        "adult_prevalence prep_uptake prep_continuation prep_effectiveness",
    ),
    (_CHANGE, "condom_change_sex_work condom_change_general trap_avoidance"),
    (_RATE, "excess_exit excess_attrition prevalence_trend"),
    (
        _SHARE,
        "hotspot_share share_at_venues visibility sampling_fraction planned_precision planned_relative_error",
    ),
    (_POSITIVE, "mdri_days cutoff_days lookback_years"),
    (
        _number(mark("It must be a number from 0.01 to 100."), 0.01, 100),
        "odn_threshold design_effect recency_design_effect sex_worker_factor size_correction",
    ),
    (
        _number(mark("It must be a number from 1 to 100."), 1, 100),
        "outside_factor sti_factor venues_per_woman",
    ),
    (_number(mark("It must be a number from 0 to 2, such as 0.4."), 0, 2), "shared_bias"),
    (_number(mark("It must be a number, 0 or more."), 0), "viral_load_threshold daly_threshold"),
    (_number(mark("It must be a number of copies per mL, from 0 to 1,000."), 0, 1000), "undetectable_load"),
    (
        _number(mark("It must be a number of copies per mL, from 20 to 10,000."), 20, 10_000),
        "suppressed_load",
    ),
    (
        _PEOPLE,
        "smallest_network_size national_population women_asked planned_count planned_size adult_population",
    ),
    (_number(mark("It must be a number of days, from 14 to 3,650."), 14, 3650), "test_interval_days"),
    (_number(mark("It must be a number of days, from 0 to 3,650."), 0, 3650), "suppression_days"),
    (Rule(mark("It must be the ages at which groups begin, such as 25 or 25,35."), _cuts), "age_cuts"),
    (_AGE, "debut_age reference_age"),
    (_FACTOR, "testing_factor fsw_testing_factor treatment_factor fsw_treatment_factor failure_factor"),
]
RULES = {name: rule for rule, names in _GROUPS for name in names.split()}


def check_parameters(given: Mapping[str, Any], defaults: Mapping[str, Any]) -> dict[str, Any]:
    """The given parameters as Python values. An empty one takes its default."""
    checked = {}
    for name, value in given.items():
        if name == "workbook" and name not in defaults:
            raise InputError(
                tr(
                    "Only country-brief takes a whole workbook. Give this chapter its files by name, as in `-p survey FILE`."
                )
            )
        if name not in defaults:
            raise InputError(
                tr("There is no parameter `{name}` in this chapter.", name=name)
                + nearest(name, defaults)
                + " "
                + tr("`kpnb list CHAPTER` shows them all.")
            )
        if value is None or (
            isinstance(value, str) and value.strip() in EMPTY and (name, value) != ("weights", "None")
        ):
            value = defaults[name]
        try:
            checked[name] = None if value is None else RULES[name].convert(value)
        except (ValueError, TypeError, AttributeError, yaml.YAMLError) as error:
            said = [tr("The parameter `{name}` is {value}.", name=name, value=listing([value]))]
            if isinstance(error, _GivenTwice):
                said.append(tr("In it, `{name}` is given twice.", name=error.name))
            said.append(tr(RULES[name].expected, **RULES[name].values))
            raise InputError(" ".join(said)) from None
        for path in paths_in(name, checked[name]):
            check_file(Path(path))
    return checked


def parameter_text(value: Any) -> str:
    """A parameter's value as it could be typed after `-p`."""
    return "" if value is None else value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def is_file(name: str) -> bool:
    """Whether a parameter names a file."""
    return RULES.get(name) in (FILE, FILES)


def paths_in(name: str, value: Any) -> list[str]:
    """The files that a checked parameter names."""
    if value is None or not is_file(name):
        return []
    return value if isinstance(value, list) else [value]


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


def parse_parameters(text: str, source: str) -> dict[str, Any]:
    """Parameters written as YAML. `source` names the text in a message."""
    try:
        given = yaml.load(text.replace("\t", "  ").replace("\u00a0", " "), _TextLoader) or {}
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
    return given


def read_parameter_file(path: Path) -> dict[str, Any]:
    """Read a YAML file of parameters. Its paths are taken from its own folder. A workbook stands for itself."""
    check_file(path)
    if path.suffix.lower() in (".xlsx", ".xlsm", ".xls", ".ods"):
        return {"workbook": str(path.absolute())}
    return anchor_paths(parse_parameters(decode(path.read_bytes(), path.name)[0], path.name), path.parent)


def require_together(values: Mapping[str, Any], names: Collection[str]) -> None:
    """Refuse a set of parameters of which only some are given."""
    absent = [name for name in names if values[name] is None]
    if 0 < len(absent) < len(names):
        raise InputError(
            tr(
                "These parameters go together: {names}. Give {absent} too.",
                names=listing(names),
                absent=listing(absent),
            )
        )


def check_combination(values: Mapping[str, Any]) -> None:
    """Refuse checked parameters that cannot go together. Each rule holds in the chapters that have its names."""
    given = {name for name, value in values.items() if value is not None}
    for names in (
        ["planned_count", "planned_size"],
        ["n_tested", "n_positive", "n_recency_tested", "n_recent"],
        ["regular_share", "random_share", "test_interval_days", "suppression_days"],
        [
            "sex_workers",
            "fsw_prevalence",
            "fsw_incidence",
            "adult_population",
            "adult_prevalence",
            "start_year",
        ],
    ):
        if names[0] in values:
            require_together(values, names)
    if "suppressed_load" in given and values["undetectable_load"] > values["suppressed_load"]:
        raise InputError(tr("`undetectable_load` cannot be above `suppressed_load`. Lower it."))
    if "sex_workers" in given and given & {"populations", "targets"}:
        raise InputError(
            tr(
                "The six numbers take the place of the tables. Give them, or `populations` and `targets`, but not both."
            )
        )
    if "populations" in values and "sex_workers" not in given and values["horizon_years"] != 10:
        raise InputError(
            tr("`horizon_years` goes with the six numbers. With tables, set `end_year` in `assumptions`.")
        )
    if "currency" in given and "costs" not in given and "workbook" not in values:
        raise InputError(tr("`currency` names that of your `costs`. The example costs are in US dollars."))
    if "join" in given and "survey" not in given:
        raise InputError(tr("`join` adds columns to a survey, so it needs `survey` too."))
    if "known_groups" in given and "household" not in given:
        raise InputError(tr("`known_groups` describes a household survey, so it needs `household` too."))
    if "regular_share" in given and values["viral_load_threshold"] == 0:
        raise InputError(
            tr(
                "Testing shortens the MDRI only where a low viral load rules out a recent infection, and `viral_load_threshold` is 0. Remove `regular_share` and the three that go with it."
            )
        )
    if "sites" in values and "prior_size" in given and "survey" not in given:
        raise InputError(
            tr("`prior_size` is for a size from the order of a survey, so it needs `survey` too.")
        )
    if "service_count" in given and "survey" not in given:
        raise InputError(
            tr("`service_count` needs `survey` too, for the share of women who used that service.")
        )
    studies = {"sites", "service_count", "captures", "prior_size"}
    sizes_only = "sites" in values and "workbook" not in values  # a brief does what it can without them
    if sizes_only and not given & studies and given & {"frame", "survey"}:
        raise InputError(
            tr(
                "`frame` and `survey` need `sites` too: the table with one row for each site and method. Or give `service_count`, `captures` or `prior_size`."
            )
        )
    if {"survey", "prevalence"} <= given:
        raise InputError(tr("Give `survey` or `prevalence`, but not both."))
    if "survey" in given and given & {"n_tested", "second_survey", "planned_relative_error"}:
        raise InputError(
            tr(
                "Give `survey` or the four counts, but not both. `second_survey` and `planned_relative_error` go with the counts."
            )
        )
