"""The answer as a panel shows it, with the files to download."""

from collections.abc import Callable, Mapping, Sequence
from html import escape
from pathlib import Path
from typing import Any

import ipywidgets as widgets
from anywidget import AnyWidget

from kpnb.analyses import Analysis
from kpnb.display import reports
from kpnb.display.text import Block, callout, folded, paragraphs
from kpnb.inputs.messages import bracketed
from kpnb.language import mark, tr

from .fields import box, button, element, live_region, progress_html
from .transfer import link
from .wording import without_typing_advice

TO_SEND = {
    "to-send.zip": mark("Everything that may be sent"),
    "brief.docx": mark("Two pages for the director"),
    "report.html": mark("The report"),
    "report.docx": mark("The report in Word"),
    "tables.xlsx": mark("Its tables"),
}
FOR_THE_ANALYST = {"results.xlsx": mark("The workbook"), "results.csv": mark("The numbers")}
DOWNLOADS = TO_SEND | FOR_THE_ANALYST
CHECKS = "private/checks.html"


def _download_links(out: Path, files: Mapping[str, str], caption: str, css_class: str) -> str:
    links = "".join(
        link(name, (out / name).read_bytes(), bracketed(tr(label), name))
        for name, label in files.items()
        if (out / name).exists()
    )
    return f'<div class="kpnb-downloads {css_class}">{element("p", caption)}{links}</div>' if links else ""


def _private_checks(out: Path) -> str:
    """The private checks in a folded frame. They have no download link, so that they cannot be sent by mistake."""
    if not (out / CHECKS).exists():
        return ""
    title, page = tr("Checks for you only"), escape((out / CHECKS).read_text("utf-8"))
    frame = f'<iframe class="kpnb-checks" title="{escape(title)}" sandbox="allow-scripts" srcdoc="{page}"></iframe>'
    return folded(title, Block(frame, "")).html


class _Keyboard(AnyWidget):
    _esm = Path(__file__).with_name("keyboard.js").read_text("utf-8")


class AnswerView:
    """One run's place on the page: its progress, then its answer or refusal, and then its downloads."""

    def __init__(self, cancel: Callable[[], None] = lambda: None) -> None:
        self.text, self.chart = widgets.HTML(), widgets.Output()
        self._keyboard, self._progress = _Keyboard(), widgets.HTML(layout={"flex": "0 1 auto"})
        self._cancel = button(tr("Cancel"), cancel, layout={"align_self": "center"})
        self._working = box("row", self._progress, self._cancel)
        self._working.layout = {"flex": "0 0 100%", "display": "none"}
        self.box = box("answer", self._working, self.text, self.chart, self._keyboard)
        self._above = self._below = ""

    @property
    def is_waiting(self) -> bool:
        """Whether work is shown to be going on."""
        return bool(self._progress.value)

    def _show_progress(self, step: str) -> None:
        """Show the moving bar and the button that cancels, or hide them if `step` is empty."""
        self._progress.value = progress_html(step) if step else ""
        self._working.layout.display = None if step else "none"

    def _show(self, html: str, *, role: str = "status", jump: bool = False) -> None:
        self.text.value = live_region(html, role)
        if jump:
            self._keyboard.send({})

    def clear(self, note: str = "") -> None:
        """Withdraw what is shown."""
        self._above = self._below = ""
        self.chart.outputs = ()
        self._show_progress("")
        self._show(paragraphs(note).html)

    def wait(self, step: str) -> None:
        """Show that work has begun."""
        self.clear()
        self._show_progress(step)
        self._show("", jump=True)

    def refuse(self, lines: Sequence[str]) -> None:
        """Say why there is no answer."""
        self.clear()
        reasons = filter(None, map(without_typing_advice, lines))
        self._show(callout(tr("No report was made"), reasons, "caution").html, role="alert", jump=True)

    def show(self, result: Analysis, record: Mapping[str, Any], changed_settings: str = "") -> None:
        """Show the first screen of the report, while its files are being made. `changed_settings` is HTML."""
        answer = reports.answer(result)
        warnings = reports.limitations(reports.concerns(result), answer.doubt, tasks=True)
        self._above = element("h2", record["title"]) + paragraphs(answer.data).html
        lead, lacking = (
            record["findings"][: len(answer.sentences)],
            record["findings"][len(answer.sentences) :],
        )
        self._above += f'<div class="kpnb-lead">{paragraphs(" ".join(lead)).html}</div>'
        self._above += paragraphs(*map(without_typing_advice, lacking)).html
        self._above += changed_settings
        pointer = tr("This is the report's first page. Every site, group and mean is in the report itself.")
        self._below = paragraphs(pointer, answer.sureness).html + "".join(
            part.html for part in warnings.parts
        )
        if answer.table:
            self._below += answer.table.html
        self._show_progress(tr("Making the downloads..."))
        self._show(self._above + self._below, jump=True)
        if answer.chart:
            data = answer.chart._repr_mimebundle_()
            self.chart.outputs = ({"output_type": "display_data", "data": data, "metadata": {}},)

    def offer(self, out: Path, findings: Sequence[str], notes: Sequence[str]) -> None:
        """Add links to the files in `out`, and the notes. `findings` are shown if no answer has been."""
        above = self._above or callout(tr("Key findings"), findings).html
        below = self._below
        if notes:
            note_list = callout("", filter(None, map(without_typing_advice, notes)), "plain")
            below += folded(tr("Notes for the analyst"), note_list).html
        to_send = _download_links(
            out, TO_SEND, tr("You may send these. Their results are rounded."), "kpnb-to-send"
        )
        warning = tr(
            "Do not send these. Exact results can reveal who has HIV: keep them as safely as the survey."
        )
        to_keep = _download_links(out, FOR_THE_ANALYST, warning, "kpnb-to-keep")
        self._show(above + to_send + to_keep + below + _private_checks(out))
        self._show_progress("")
