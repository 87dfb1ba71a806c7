"""A control for each of a chapter's parameters."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from typing import Any

import ipywidgets as widgets

from kpnb.display.survey.cells import column as column_name
from kpnb.errors import Refusal
from kpnb.inputs.parameters import FLAG, NAMES, RULES, check_parameters, is_file, parameter_text
from kpnb.language import LANGUAGES, lookup, mark, spoken, tr

from .choices import STRUCTURED, Choices
from .fields import Fields

_LABELS = {
    "outcome": mark("What to estimate"),
    "by": mark("Compare groups by"),
    "measures": mark("Give the mean and median of"),
    "language": mark("The language of the report. The French is a model's translation, not yet reviewed"),
    "weights": mark("How to weight the women"),
}
_CHOICES = {
    "oral": mark("oral"),
    "median": mark("median"),
    "max": mark("max"),
    "drop": mark("drop"),
    "rds-ii": mark("By network size (rds-ii)"),
    "gile-ss": mark("By network size and population size (gile-ss)"),
    "given": mark("By a column of weights (given)"),
    "none": mark("No weights (none)"),
}


class Settings:
    """The controls for one place on the page. `headers` gives the columns that a list may name."""

    def __init__(
        self,
        choices: Choices,
        defaults: Mapping[str, Any],
        meanings: Mapping[str, str],
        headers: Callable[[], Sequence[str]],
    ) -> None:
        self._choices, self._meanings, self._headers, self._fields = choices, meanings, headers, Fields()
        self.defaults = {name: value for name, value in defaults.items() if not is_file(name)}
        self.defaults |= {"language": spoken()} if "language" in defaults else {}
        self._mistake = "", dict[str, Any]()

    @property
    def mistake(self) -> str:
        """What was wrong with a text that could not be kept, until she changes something."""
        said, values = self._mistake
        return said if values == self._choices.values else ""

    def elsewhere(self) -> "Settings":
        """The same controls for another place."""
        return Settings(self._choices, self.defaults, self._meanings, self._headers)

    def controls(self, names: Iterable[str]) -> list[widgets.Widget]:
        """The controls of these parameters, at their present values."""
        return [control for name in names for control in self._controls(name)]

    def _controls(self, name: str) -> list[widgets.Widget]:
        rule, default, take = RULES[name], self.defaults[name], partial(self._choices.set, name)
        meaning = lookup(_LABELS.get(name) or self._meanings.get(name, ""))
        label, value = tr("{meaning} [{name}]", meaning=meaning, name=name), self._choices.values.get(name)
        if rule is NAMES:
            return self._lists(name, label, value or (rule.convert(default) if default else []))
        options: list[tuple[str, Any]] = [(tr("no"), False), (tr("yes"), True)] if rule is FLAG else []
        if "choices" in rule.values:
            words = str(rule.values["choices"]).split(", ")
            options = [(LANGUAGES.get(word) or lookup(_CHOICES.get(word, word)), word) for word in words]
        if not options:
            enter = partial(self._enter, name)
            return [self._fields.text(name, label, parameter_text(value), enter, parameter_text(default))]
        options = [(tr("(automatic)"), None)] * (default is None) + options
        shown = default if value is None else value
        return [self._fields.pick(name, label, options, shown, lambda v: take(None if v == default else v))]

    def _enter(self, name: str, text: str) -> None:
        if name not in STRUCTURED:
            return self._choices.set(name, text.strip())
        try:
            value = check_parameters({name: text}, self.defaults)[name]
        except Refusal as refusal:
            value, self._mistake = self._choices.values.get(name), (str(refusal), dict(self._choices.values))
        self._choices.set(name, value)

    def _lists(self, name: str, label: str, chosen: list[str]) -> list[widgets.Widget]:
        """One list for each column that she has named, and one for the next."""

        def take(at: int, column: str | None) -> None:
            names = list(dict.fromkeys(filter(None, [*chosen[:at], column, *chosen[at + 1 :]])))
            self._choices.set(name, None if names == [self.defaults[name]] else names)

        known = dict.fromkeys([*["age_group"] * (name == "by"), *self._headers(), *chosen])
        options = [
            (tr("(none)"), None),
            *((own if own in self._headers() else column_name(own), own) for own in known),
        ]
        return [
            self._fields.pick(
                (name, at),
                tr("And also [{name} {number}]", name=name, number=at + 1) if at else label,
                options,
                column,
                partial(take, at),
            )
            for at, column in enumerate([*chosen, None])
        ]
