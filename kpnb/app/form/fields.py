"""Labelled controls that are made once and then kept in step, so that the keyboard never loses its place."""

from collections.abc import Callable, Hashable, Sequence
from html import escape
from typing import Any

import ipywidgets as widgets

Options = Sequence[tuple[str, Any]]


def element(tag: str, text: str) -> str:
    """Text in an HTML element."""
    return f"<{tag}>{escape(text, quote=False)}</{tag}>"


def announced(html: str, role: str = "status") -> str:
    """HTML that a screen reader reads out when it appears."""
    return f'<div class="kpnb" role="{role}">{html}</div>' * bool(html)


def working(step: str) -> str:
    """A moving bar, and what is being done."""
    return announced(
        f'<p class="kpnb-working"><progress aria-label="{escape(step)}"></progress> {escape(step)}</p>'
    )


def box(kind: str, *children: widgets.Widget) -> widgets.Box:
    """A box that the style sheet knows as `kpnb-KIND`."""
    return widgets.Box(children).add_class(f"kpnb-{kind}")


def button(label: str, press: Callable[[], object], **options: Any) -> widgets.Button:
    """A button as wide as its label."""
    made = widgets.Button(description=label, **options)
    made.on_click(lambda _: press())
    return made


def arrange(into: widgets.Box, wanted: Sequence[widgets.Widget]) -> None:
    """Show these controls. Those that are there already stay first, since a moved control loses the focus."""
    kept = [child for child in into.children if child in wanted]
    into.children = [*kept, *(child for child in dict.fromkeys(wanted) if child not in kept)]


class Fields:
    """Each method gives the control for a `key`, showing this value. `take` is told only of her changes."""

    def __init__(self) -> None:
        self._made: dict[Hashable, Any] = {}
        self._takers: dict[Hashable, Callable[[Any], None]] = {}
        self._layout, self._showing = widgets.Layout(), False

    def _field(self, key: Hashable, kind: Any, take: Callable[[Any], None], **shown: Any) -> Any:
        self._takers[key], self._showing = take, True
        if key not in self._made:
            self._made[key] = kind(layout=self._layout, **shown).add_class("kpnb-field")
            self._made[key].observe(lambda change: self._showing or self._takers[key](change.new), "value")
        with self._made[key].hold_sync():
            for name, value in shown.items():
                if getattr(self._made[key], name) != value:
                    setattr(self._made[key], name, value)
        self._showing = False
        return self._made[key]

    def pick(
        self, key: Hashable, label: str, options: Options, value: Any, take: Callable[[Any], None]
    ) -> widgets.Dropdown:
        """A drop-down list. A value that is not among the options shows as the first."""
        index = next((at for at, (_, own) in enumerate(options) if own == value), 0)
        return self._field(
            key, widgets.Dropdown, take, description=label, options=tuple(options), index=index
        )

    def text(
        self, key: Hashable, label: str, value: str, take: Callable[[str], None], hint: str = ""
    ) -> widgets.Text:
        """A box to type in."""
        shown = {"description": label, "value": value, "placeholder": hint, "continuous_update": False}
        return self._field(key, widgets.Text, take, **shown)


class Fold:
    """A button that opens and shuts some controls. They are made only while it is open."""

    def __init__(self, label: str, contents: Callable[[], Sequence[widgets.Widget]]) -> None:
        self.contents, self.is_open, self._label = contents, False, label
        self.button = button(label, lambda: self.unfold(not self.is_open)).add_class("kpnb-fold")
        self._inside = box("column")
        self.box = box("column", self.button, self._inside)
        self.show()

    def unfold(self, wanted: bool = True) -> None:
        """Open it, or shut it."""
        self.is_open = wanted
        self.show()

    def show(self, label: str = "") -> None:
        """Bring it up to date."""
        self._label = label or self._label
        self.button.description = ("\u25be " if self.is_open else "\u25b8 ") + self._label
        self._inside.children = self.contents() if self.is_open else ()
