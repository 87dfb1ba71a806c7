"""A chapter's live panel: sliders, uploads, the parameter file, and the report to download."""

import base64
import tempfile
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from html import escape
from pathlib import Path
from typing import Any

import ipywidgets as widgets
import yaml
from IPython.display import display

from kpnb.errors import Refusal
from kpnb.inputs.parameters import parse_parameters
from kpnb.language import mark, tr

from .controls import Controls
from .explorer import Explorer
from .text import callout
from .upload import Source, Upload

# Runs the chapter with some parameters into a folder, and returns its findings and cautions.
Reporter = Callable[[dict[str, Any], Path], tuple[list[str], list[str]]]
PRIVACY = mark(
    "Public Binder is no place for real survey data: files uploaded there leave your computer. "
    "For real data, run kpnb lab on your own computer."
)


def _link(name: str, content: bytes) -> str:
    data = base64.b64encode(content).decode()
    style = "margin-right:1.5em;color:#0072b2;text-decoration:underline"
    label = escape(tr("Download {name}", name=name))
    return (
        f'<a download="{name}" style="{style}" href="data:application/octet-stream;base64,{data}">{label}</a>'
    )


def _element(tag: str, text: str) -> str:
    return f"<{tag}>{escape(text, quote=False)}</{tag}>"


class Panel:
    """All of a chapter's live controls. `base` holds the parameters that the notebook ran with.

    `typed` maps parameters that get a box of their own to its label. `explore` makes the explorers again
    from the panel's parameters, so that they show the same run as its report.
    """

    def __init__(
        self,
        chapter: str,
        explorers: Sequence[Explorer],
        sources: Sequence[Source],
        base: Mapping[str, Any],
        reporter: Reporter,
        *,
        typed: Mapping[str, str] | None = None,
        explore: Callable[[dict[str, Any]], Sequence[Explorer]] | None = None,
    ) -> None:
        self.chapter, self.base, self.reporter, self.explore = chapter, base, reporter, explore
        self._sliders = widgets.VBox()
        self._kept: dict[str, float] = {}
        self._show(explorers)
        self.uploads = {source.name: Upload(source, None, self._changed) for source in sources}
        self.typed = {
            name: widgets.Text(
                description=label,
                continuous_update=False,
                style={"description_width": "420px"},
                layout={"width": "680px"},
            )
            for name, label in (typed or {}).items()
        }
        self.hide = widgets.Checkbox(description=tr("Hide site names in the report"), indent=False)
        self.more = widgets.Textarea(
            placeholder=tr("More parameters, one on each line. For example:\ntitle: My survey"),
            rows=3,
            continuous_update=explore is None,
            layout={"width": "480px"},
        )
        self.button = widgets.Button(description=tr("Make the report"), button_style="primary")
        self.button.on_click(self.make_report)
        self.parameter_file, self.result = widgets.HTML(), widgets.HTML()
        self.hide.observe(self.refresh, "value")
        for control in (*self.typed.values(), self.more):
            control.observe(self._changed, "value")
        charts = (
            tr("The chart and the report both use what you give here, with the sliders just above.")
            if explore
            else tr(
                "The charts keep the notebook's data. The report uses your files, with the values of the sliders just above. Those beside the lesson do not change it."
            )
        )
        self.box = widgets.VBox(
            [
                widgets.HTML(_element("h3", tr("Move the inputs"))),
                self._sliders,
                widgets.HTML(
                    _element("h3", tr("Use your own data"))
                    + callout(tr("Protect your participants"), [tr(PRIVACY)], "caution").html
                    + _element("p", charts)
                ),
                *self.typed.values(),
                *(upload.box for upload in self.uploads.values()),
                self.hide,
                self.more,
                self.button,
                self.result,
                self.parameter_file,
            ]
        )
        self.box.add_class("mathjax_ignore")
        self.refresh()

    def _ipython_display_(self) -> None:
        display(self.box)

    def _show(self, explorers: Sequence[Explorer]) -> None:
        self.controls = [Controls(explorer) for explorer in explorers]
        self._sliders.children = [controls.box for controls in self.controls]
        for slider in (own for controls in self.controls for own in controls.sliders.values()):
            slider.observe(self.refresh, "value")

    def _changed(self, _: Any = None) -> None:
        """Her inputs have changed. Sliders that she moved keep their values."""
        if self.explore:
            self._kept = self._moved
            try:
                with ExitStack() as held:
                    self._show(self.explore(self.parameters | self._files(held)))
            except Refusal as refusal:  # an old number never stays on show
                self.controls = []
                self._sliders.children = [
                    widgets.HTML(callout(tr("No estimate yet"), [str(refusal)], "caution").html)
                ]
        self.refresh()

    @property
    def _moved(self) -> dict[str, float]:
        return self._kept | {
            name: value for controls in self.controls for name, value in controls.moved.items()
        }

    def _files(self, held: ExitStack) -> dict[str, str]:
        """The uploads, which are on the disk for as long as `held` is open."""
        return {
            name: str(held.enter_context(own.on_disk())) for name, own in self.uploads.items() if own.path
        }

    @property
    def parameters(self) -> dict[str, Any]:
        """The parameters that repeat what the panel shows. A slider counts once it has moved."""
        typed = {name: box.value.strip() for name, box in self.typed.items() if box.value.strip()}
        found: dict[str, Any] = dict(self.base) | typed | self._moved
        for upload in self.uploads.values():
            for name, value in upload.parameters.items():
                found[name] = (
                    found[name] | value
                    if isinstance(value, dict) and isinstance(found.get(name), dict)
                    else value
                )
        found |= {"hide_site_names": True} if self.hide.value else {}
        return {name: value for name, value in found.items() if value != {}} | parse_parameters(
            self.more.value, tr("More parameters")
        )

    def refresh(self, _: Any = None) -> None:
        """Rewrite the parameter file, and withdraw a report that no longer matches the controls."""
        self.result.value = ""
        try:
            named = self.parameters
        except Refusal as refusal:
            self.parameter_file.value = callout(tr("Check the parameters"), [str(refusal)], "caution").html
            return
        text = f"# kpnb run {self.chapter} -f parameters.yml\n" + (
            yaml.safe_dump(named, sort_keys=False, allow_unicode=True) if named else ""
        )
        self.parameter_file.value = (
            _element("h3", tr("Repeat this result"))
            + _element("p", tr("Save this file beside your data, and run the command in its first line."))
            + f'<pre style="line-height:1.4">{escape(text)}</pre>{_link("parameters.yml", text.encode())}'
        )

    def make_report(self, _: Any = None) -> None:
        """Run the whole chapter on the uploads, and offer the report."""
        self.result.value = _element("p", tr("Working. This takes some seconds..."))
        try:
            with ExitStack() as held:
                out = held.enter_context(tempfile.TemporaryDirectory(prefix="kpnb-"))
                findings, cautions = self.reporter(self.parameters | self._files(held), Path(out))
                links = "".join(
                    _link(name, (Path(out) / name).read_bytes())
                    for name in ("brief.docx", "report.html", "report.docx", "results.xlsx", "results.csv")
                    if (Path(out) / name).exists()
                )
        except Exception as error:  # a widget would swallow it, and leave "Working" on show
            self.result.value = callout(tr("No report was made"), str(error).splitlines(), "caution").html
            if not isinstance(error, Refusal):
                raise
        else:
            self.result.value = (
                callout(tr("Findings"), findings).html
                + (callout(tr("Cautions"), cautions, "caution").html if cautions else "")
                + links
            )
