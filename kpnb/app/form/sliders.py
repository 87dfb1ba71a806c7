"""A panel's sliders. They are on show only while their charts are of the present files and choices."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import ipywidgets as widgets

from kpnb.display.controls import Controls
from kpnb.display.explorer import Explorer
from kpnb.language import tr

from .choices import Choices
from .fields import Fold, element


class Sliders:
    """A slider that is moved sets its parameter among the `choices`, and calls `moved`."""

    def __init__(self, choices: Choices, moved: Callable[[], None]) -> None:
        self._choices, self._moved = choices, moved
        self.fold = Fold(tr("What if? Move the inputs"), self._contents)
        self.show([])

    def show(self, explorers: Sequence[Explorer]) -> None:
        """Take explorers that start at the present choices."""
        self._explorers, self._are_current, self._before = explorers, True, dict(self._choices.values)
        self._controls: list[Controls] | None = None
        self.fold.box.layout.display = None if explorers else "none"
        self.fold.show()

    def withdraw(self) -> None:
        """Take their charts out of sight."""
        self._are_current = False
        self.fold.show()

    @property
    def controls(self) -> list[Controls]:
        """Those of each explorer, which are made when they are first needed."""
        if self._controls is None:
            self._controls = [Controls(explorer) for explorer in self._explorers]
            for own in self._controls:
                for name, slider in own.sliders.items():
                    slider.observe(partial(self._slid, own, name), "value")
        return self._controls

    def _contents(self) -> list[widgets.Widget]:
        if self._are_current:
            return [own.box for own in self.controls]
        return [widgets.HTML(element("p", tr("Get the answer, and these charts will be of your own data.")))]

    def _slid(self, controls: Controls, name: str, _: Any) -> None:
        self._choices.values.pop(name, None)
        if (value := controls.moved.get(name, self._before.get(name))) is not None:
            self._choices.values[name] = value
        self._moved()
