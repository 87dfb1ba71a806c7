"""The types of settings. Each is a Python type with a `Rule`, which pydantic applies to what was given."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Annotated, Any, Literal

import yaml
from pydantic_core import CoreSchema, core_schema

from kpnb.defaults import STEEPEST_TREND
from kpnb.inputs.formats.files import check_file
from kpnb.inputs.messages import InputError, listing, plain
from kpnb.language import LANGUAGES, mark, tr
from kpnb.populations import KEY_POPULATIONS

from . import parsing

MAX_BOOT = 200_000
EMPTY = ("", "null", "~", "None")


@dataclass(frozen=True)
class Rule:
    """What a setting may be, how to get it from what was given, and which control asks for it."""

    expected: str  # a sentence for `tr`, whose names take the `values`
    convert: parsing.Parser
    values: Mapping[str, object] = field(default_factory=dict, hash=False)
    control: Literal["text", "flag", "choice", "columns", "labels", "file", "files"] = "text"
    # For a choice: each value, and its words on a page. For columns: those offered besides the file's.
    options: Mapping[str, str] = field(default_factory=dict, hash=False)
    by_site: bool = False  # it may be a mapping whose keys are the names of sites

    @property
    def is_file(self) -> bool:
        """Whether the setting names one file or several."""
        return self.control in ("file", "files")

    def is_empty(self, value: Any) -> bool:
        """Whether a value says that the setting is not given."""
        if isinstance(value, str):
            return value.strip() in EMPTY and not (value == "None" and "none" in self.options)
        return value is None

    def paths(self, value: Any) -> list[str]:
        """The files that a checked value names."""
        if value is None or not self.is_file:
            return []
        return value if isinstance(value, list) else [value]

    def check(self, name: str, value: Any) -> Any:
        """The Python value of the setting `name`. A bad one is refused by that name."""
        try:
            return self.convert(value)
        except (ValueError, TypeError, AttributeError, yaml.YAMLError) as error:
            sentences = [tr("The parameter `{name}` is {value}.", name=name, value=listing([value]))]
            if isinstance(error, parsing.GivenTwice):
                sentences.append(tr("`{name}` is given twice. Keep one.", name=error.name))
            sentences.append(tr(self.expected, **self.values))
            raise InputError(" ".join(sentences), settings=[name]) from None

    def check_files(self, value: Any) -> None:
        """Refuse a checked value that names a file which is absent, locked or too large."""
        for path in self.paths(value):
            check_file(Path(path))

    def __get_pydantic_core_schema__(self, *_: Any) -> CoreSchema:
        return core_schema.with_info_plain_validator_function(
            lambda value, info: self.check(info.field_name or "", value)
        )


def number(
    expected: str, low: float, high: float = math.inf, *, whole: bool = False, people: bool = False
) -> Rule:
    """The rule for a number between two limits. With `people`, 38.000 is refused as unclear."""
    return Rule(
        expected,
        partial(parsing.number, low=low, high=high, whole=whole, people=people),
        {"low": low, "high": high},
    )


def choice(*words: str, labels: Mapping[str, str] | None = None) -> Rule:
    """The rule for one of a few words. A page shows each under its label, if it has one."""
    spellings = [word.replace("_", "-") for word in words]
    return Rule(
        mark("It must be one of {choices}."),
        lambda value: words[spellings.index(plain(value).replace("_", "-"))],
        {"choices": ", ".join(words)},
        control="choice",
        options={word: (labels or {}).get(word, word) for word in words},
    )


# What `number` expects, where its limits say it all.
BETWEEN = mark("It must be a number from {low:,g} to {high:,g}.")
WHOLE_BETWEEN = mark("It must be a whole number from {low:,g} to {high:,g}.")
FRACTION_BETWEEN = mark("It must be a fraction from {low:g} to {high:g} (write 5% as 0.05).")

FILE = Rule(mark("It must be the path of a file."), parsing.text, control="file")
FILES = Rule(
    mark("It must be the path of a file, or a list such as [north.csv, south.xlsx]."),
    parsing.files,
    control="files",
)
FLAG = Rule(mark("It must be true or false."), parsing.flag, control="flag")
NAMES = Rule(mark("It must be a column's name, or a list of them."), parsing.names, control="columns")
FRACTION = number(FRACTION_BETWEEN, 0, 1)
PEOPLE = number(mark("It must be a number of people, 1 or more, such as 38000."), 1, people=True)

BANDS = Rule(mark("It must be bands that do not overlap, such as 18-24,25-39."), parsing.bands)
TREND = Rule(
    mark(
        "It must be a fraction from -{steepest:g} to {steepest:g} (write a fall of 5% a year as -0.05). A range may follow it, lowest first: -0.05 (-0.08 to -0.02)."
    ),
    parsing.with_range(number("", -STEEPEST_TREND, STEEPEST_TREND).convert),
    {"steepest": STEEPEST_TREND},
)

Bands = Annotated[list[tuple[int, int]], BANDS]
File = Annotated[str, FILE]
Files = Annotated[str | list[str], FILES]
Flag = Annotated[bool, FLAG]
Text = Annotated[str, Rule(mark("It must be text."), parsing.text)]
Language = Annotated[
    str,
    Rule(
        mark("It must be one of {choices}."),
        parsing.language,
        {"choices": ", ".join(LANGUAGES)},
        control="choice",
        options=LANGUAGES,
    ),
]
PopulationCode = Annotated[
    str,
    choice(*KEY_POPULATIONS, labels={code: known.marked_name for code, known in KEY_POPULATIONS.items()}),
]
Columns = Annotated[list[str], NAMES]
Labels = Annotated[
    dict[str, str],
    Rule(
        mark("It must be columns with the words to print for them, such as {{on_prep: Current PrEP use}}."),
        parsing.labels,
        control="labels",
    ),
]
Headers = Annotated[list[str], Rule(NAMES.expected, NAMES.convert)]
SiteNames = Annotated[list[str], Rule(mark("It must be a site's name, or a list of them."), parsing.names)]
Groups = Annotated[
    list[str], Rule(NAMES.expected, NAMES.convert, control="columns", options={"age_group": "age_group"})
]
Weights = Annotated[
    str,
    choice(
        "rds-ii",
        "gile-ss",
        "given",
        "none",
        labels={
            "rds-ii": mark("By network size (rds-ii)"),
            "gile-ss": mark("By network size and population size (gile-ss)"),
            "given": mark("By a column of weights (given)"),
            "none": mark("No weights (none)"),
        },
    ),
]

Fraction = Annotated[float, FRACTION]
PositiveFraction = Annotated[
    float, number(mark("It must be a fraction above 0 and at most 1 (write 95% as 0.95)."), 1e-9, 1)
]
Change = Annotated[float, number(FRACTION_BETWEEN, -1, 1)]
YearlyRate = Annotated[float, number(FRACTION_BETWEEN, -0.5, 0.5)]
TrendWithRange = Annotated[float | list[float], TREND]
Positive = Annotated[float, number(mark("It must be a number above 0."), 1e-9)]
NonNegative = Annotated[float, number(mark("It must be a number, 0 or more."), 0)]
Ratio = Annotated[float, number(BETWEEN, 0.01, 100)]
Multiple = Annotated[float, number(BETWEEN, 1, 100)]
Count = Annotated[int, number(mark("It must be a whole number, 0 or more."), 0, whole=True)]
Replicates = Annotated[int, number(WHOLE_BETWEEN, 1, MAX_BOOT, whole=True)]
Year = Annotated[int, number(mark("It must be a year."), 1900, 2200, whole=True)]
People = Annotated[float, PEOPLE]
PeopleBySite = Annotated[
    float | dict[str, float],
    Rule(
        mark("It must be a number of people, or one for each site such as {{North: 1200}}."),
        parsing.one_or_each(PEOPLE.convert),
        by_site=True,
    ),
]
PeopleWithRangeBySite = Annotated[
    Any,
    Rule(
        mark(
            "It must be a number of people, or one for each site such as {{North: 1200}}. A range follows its number: 1200 (900 to 1600)."
        ),
        parsing.one_or_each(parsing.with_range(PEOPLE.convert)),
        by_site=True,
    ),
]
AgeCuts = Annotated[
    list[int], Rule(mark("It must be the ages at which groups begin, such as 25 or 25,35."), parsing.age_cuts)
]
Sheet = Annotated[
    str | dict[str, str],
    Rule(
        mark("It must be a sheet's name, or one for each input such as {{sites: Sheet1}}."),
        parsing.one_or_each(parsing.text),
    ),
]
ColumnNames = Annotated[
    dict[str, str],
    Rule(
        mark("It must be our names with yours, such as {{network_size: Q107}}."),
        parsing.mapping(parsing.text),
    ),
]
Codes = Annotated[
    dict[str, dict[str, Any]],
    Rule(
        mark("It must be your values with ours, such as {{hiv: {{1: positive, 2: negative}}}}."),
        parsing.mapping(parsing.mapping(lambda meaning: meaning)),
    ),
]
