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
    """The fold that holds a panel's sliders. Moving one sets its parameter in `choices`, and calls `moved`."""

    def __init__(self, choices: Choices, moved: Callable[[], None]) -> None:
        self._choices, self._on_move = choices, moved
        self.fold = Fold(tr("What if? Move the inputs"), self._contents)
        self.show([])

    def show(self, explorers: Sequence[Explorer]) -> None:
        """Offer the sliders of these explorers, which start at the present choices."""
        self._explorers, self._are_current, self._initial_values = explorers, True, dict(self._choices.values)
        self._controls: list[Controls] | None = None
        self.fold.box.layout.display = None if explorers else "none"
        self.fold.show()

    def withdraw(self) -> None:
        """Hide the sliders and their charts, which no longer match the files and choices."""
        self._are_current = False
        self.fold.show()

    @property
    def controls(self) -> list[Controls]:
        """The controls of each explorer, made when they are first needed."""
        if self._controls is None:
            self._controls = [Controls(explorer) for explorer in self._explorers]
            for controls in self._controls:
                for name, slider in controls.sliders.items():
                    slider.observe(partial(self._on_slide, controls, name), "value")
        return self._controls

    def _contents(self) -> list[widgets.Widget]:
        if self._are_current:
            return [controls.box for controls in self.controls]
        return [widgets.HTML(element("p", tr("Get the answer, and these charts will be of your own data.")))]

    def _on_slide(self, controls: Controls, name: str, _: Any) -> None:
        self._choices.slide(name, controls.moved.get(name, self._initial_values.get(name)))
        self._on_move()
