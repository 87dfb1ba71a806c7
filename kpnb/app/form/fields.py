"""Labelled controls that are made once and then kept in step, so that the keyboard never loses its place."""

from collections.abc import Callable, Hashable, Sequence
from functools import partial
from html import escape
from typing import Any

import ipywidgets as widgets

Options = Sequence[tuple[str, Any]]


def element(tag: str, text: str) -> str:
    """Text in an HTML element."""
    return f"<{tag}>{escape(text, quote=False)}</{tag}>"


def live_region(html: str, role: str = "status") -> str:
    """HTML that a screen reader reads out when it appears."""
    return f'<div class="kpnb" role="{role}">{html}</div>' if html else ""


def progress_html(step: str) -> str:
    """A moving bar, and what is being done."""
    return live_region(
        f'<p class="kpnb-working"><progress aria-label="{escape(step)}"></progress> {escape(step)}</p>'
    )


def box(kind: str, *children: widgets.Widget) -> widgets.Box:
    """A box that the style sheet knows as `kpnb-KIND`."""
    return widgets.Box(children).add_class(f"kpnb-{kind}")


def button(label: str, press: Callable[[], object], **options: Any) -> widgets.Button:
    """A button as wide as its label."""
    control = widgets.Button(description=label, **options)
    control.on_click(lambda _: press())
    return control


def arrange(into: widgets.Box, wanted: Sequence[widgets.Widget]) -> None:
    """Show these controls. Those that are there already stay first, since a moved control loses the focus."""
    kept = [child for child in into.children if child in wanted]
    into.children = [*kept, *(child for child in dict.fromkeys(wanted) if child not in kept)]


class Fields:
    """Controls that are kept by `key`. Each method returns one at a value, and `take` hears only the user's changes."""

    def __init__(self) -> None:
        self._controls: dict[Hashable, Any] = {}
        self._callbacks: dict[Hashable, Callable[[Any], None]] = {}
        self._layout, self._is_redrawing = widgets.Layout(), False

    def _on_change(self, key: Hashable, change: Any) -> None:
        if not self._is_redrawing:
            self._callbacks[key](change.new)

    def _field(self, key: Hashable, widget_class: Any, take: Callable[[Any], None], **traits: Any) -> Any:
        self._callbacks[key], self._is_redrawing = take, True
        if key not in self._controls:
            self._controls[key] = widget_class(layout=self._layout, **traits).add_class("kpnb-field")
            self._controls[key].observe(partial(self._on_change, key), "value")
        with self._controls[key].hold_sync():
            for name, value in traits.items():
                if getattr(self._controls[key], name) != value:
                    setattr(self._controls[key], name, value)
        self._is_redrawing = False
        return self._controls[key]

    def pick(
        self,
        key: Hashable,
        label: str,
        options: Options,
        value: Any,
        take: Callable[[Any], None],
        *,
        is_html: bool = False,
    ) -> widgets.Dropdown:
        """A drop-down list. A value that is not among the options shows as the first."""
        index = next((position for position, (_, option) in enumerate(options) if option == value), 0)
        return self._field(
            key,
            widgets.Dropdown,
            take,
            description=label,
            description_allow_html=is_html,
            options=tuple(options),
            index=index,
        )

    def html(self, key: Hashable, content: str) -> widgets.HTML:
        """Words that stand among the controls."""
        if key not in self._controls:
            self._controls[key] = widgets.HTML(layout=self._layout)
        self._controls[key].value = content
        return self._controls[key]

    def text(
        self, key: Hashable, label: str, value: str, take: Callable[[str], None], hint: str = ""
    ) -> widgets.Text:
        """A box to type in."""
        traits = {"description": label, "value": value, "placeholder": hint, "continuous_update": False}
        return self._field(key, widgets.Text, take, **traits)


class Fold:
    """A button that opens and shuts some controls. They are made only while it is open."""

    def __init__(self, label: str, contents: Callable[[], Sequence[widgets.Widget]]) -> None:
        self.contents, self.is_open, self._label = contents, False, label
        self.button = button(label, lambda: self.unfold(not self.is_open)).add_class("kpnb-fold")
        self._inside = box("column")
        self.box = box("column", self.button, self._inside)
        self.show()

    def unfold(self, wanted: bool = True) -> None:
        """Open the fold, or shut it if `wanted` is false."""
        self.is_open = wanted
        self.show()

    def show(self, label: str = "") -> None:
        """Redraw the button and the contents, under a new `label` if one is given."""
        self._label = label or self._label
        self.button.description = ("\u25be " if self.is_open else "\u25b8 ") + self._label
        self._inside.children = self.contents() if self.is_open else ()
