"""A control for each of a chapter's parameters."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from typing import Any

import ipywidgets as widgets

from kpnb.analyses.labels import column_label
from kpnb.errors import Refusal
from kpnb.inputs.messages import labelled
from kpnb.language import lookup, spoken, tr
from kpnb.questions.running.parameters import RULES, check_given, is_file, parameter_text

from .choices import STRUCTURED, Choices
from .fields import Fields
from .labels import label_boxes
from .reading import TrialReading


class SettingControls:
    """The controls for one place on the page.

    `headers` gives the columns that a list may name, and `survey` what was read of the uploaded survey.
    """

    def __init__(
        self,
        choices: Choices,
        defaults: Mapping[str, Any],
        meanings: Mapping[str, str],
        headers: Callable[[], Sequence[str]],
        survey: Callable[[], TrialReading] = TrialReading,
    ) -> None:
        self._choices, self._meanings, self._fields = choices, meanings, Fields()
        self._headers, self._survey = headers, survey
        self.defaults = {name: value for name, value in defaults.items() if not is_file(name)}
        if "language" in defaults:
            self.defaults["language"] = spoken()
        self._mistake = "", dict[str, Any]()

    @property
    def mistake(self) -> str:
        """Why the last text that was typed was refused. Empty once any choice has changed."""
        message, values = self._mistake
        return message if values == self._choices.values else ""

    def elsewhere(self) -> "SettingControls":
        """A second set of controls on the same choices, for another place on the page."""
        return SettingControls(self._choices, self.defaults, self._meanings, self._headers, self._survey)

    def with_controls(self, names: Iterable[str]) -> list[str]:
        """The `names` that are settings of this question, apart from `columns`, `codes` and `sheet`."""
        return [name for name in dict.fromkeys(names) if name in self.defaults and name not in STRUCTURED]

    def controls(self, names: Iterable[str], *, in_sight: bool = False) -> list[widgets.Widget]:
        """The controls of these parameters, at their present values.

        Each shows its parameter's name, by which messages call it, but for the drop-down lists that are `in_sight`.
        """
        controls = []
        for name in names:
            label = self._label(name)
            if in_sight and RULES[name].control != "text" and name in self._meanings:
                label = lookup(self._meanings[name])
            controls += self._controls(name, label)
        return controls

    def _chosen_columns(self, name: str) -> list[str]:
        value = self._choices.values.get(name) or self.defaults[name]
        return RULES[name].convert(value) if value else []

    def _label(self, name: str) -> str:
        return f"{lookup(self._meanings.get(name, ''))} [{name}]"

    def changes(self, names: Iterable[str]) -> list[str]:
        """A line for each of these settings that is not at its default, with its value."""
        lines = []
        for name in names:
            value = parameter_text(self._choices.values.get(name))
            if value and value != parameter_text(self.defaults[name]):
                if RULES[name].control == "flag":
                    value = tr("yes") if self._choices.values[name] else tr("no")
                lines.append(labelled(self._label(name), value))
        return lines

    def _controls(self, name: str, label: str) -> list[widgets.Widget]:
        rule, default, take = RULES[name], self.defaults[name], partial(self._choices.set, name)
        value = self._choices.values.get(name)
        if rule.control == "columns":
            return self._column_lists(name, label, self._chosen_columns(name))
        if rule.control == "labels":
            lists = [other for other in self.defaults if RULES[other].control == "columns"]
            columns = [column for other in lists for column in self._chosen_columns(other)]
            return label_boxes(columns, self._choices, self._survey(), self._fields)
        if rule.control == "text":
            enter = partial(self._enter_text, name)
            return [self._fields.text(name, label, parameter_text(value), enter, parameter_text(default))]
        options: list[tuple[str, Any]] = [(lookup(words), word) for word, words in rule.options.items()]
        if rule.control == "flag":
            options = [(tr("no"), False), (tr("yes"), True)]
        if default is None:
            options.insert(0, (tr("(automatic)"), None))
        shown = default if value is None else value
        return [
            self._fields.pick(
                name, label, options, shown, lambda picked: take(None if picked == default else picked)
            )
        ]

    def _enter_text(self, name: str, text: str) -> None:
        if name not in STRUCTURED:
            return self._choices.set(name, text.strip())
        try:
            value = check_given({name: text}, self.defaults).get(name)
        except Refusal as refusal:
            value = self._choices.values.get(name)
            self._mistake = str(refusal), dict(self._choices.values)
        self._choices.set(name, value)

    def _column_lists(self, name: str, label: str, chosen: list[str]) -> list[widgets.Widget]:
        """One drop-down list for each column that the user has named, and one for the next."""

        def take(position: int, column: str | None) -> None:
            names = list(dict.fromkeys(filter(None, [*chosen[:position], column, *chosen[position + 1 :]])))
            self._choices.set(name, None if names == [self.defaults[name]] else names)

        offered = dict.fromkeys([*RULES[name].options, *self._headers(), *chosen])
        options = [
            (tr("(none)"), None),
            *(
                (column if column in self._headers() else column_label(column, {}), column)
                for column in offered
            ),
        ]
        return [
            self._fields.pick(
                (name, position),
                f"{label} ({position + 1})" if position else label,
                options,
                column,
                partial(take, position),
            )
            for position, column in enumerate([*chosen, None])
        ]
