"""The sliders under a chart on a static page, with their question, sentence and reset."""

from html import escape
from typing import Any

from kpnb.language import numeral, tr


def _slider(param: dict[str, Any], paper: float | None) -> str:
    bind, start = param["bind"], param["value"]
    low, high = bind["min"], bind["max"]
    if paper is not None and low <= paper <= high:
        marked, words = paper, tr("paper: {value:g}", value=paper)
    else:
        marked, words = start, tr("start: {value:g}", value=start)
    return (
        f'<label><span class="kpnb-name">{escape(bind["name"].strip())}</span><span class="kpnb-track">'
        f'<input type="range" name="{param["name"]}" min="{low}" max="{high}" step="{bind["step"]}" value="{start}" aria-label="{escape(bind["name"].strip())}">'
        f'<span class="kpnb-mark" style="--at:{(marked - low) / (high - low):.4f}"><span>{escape(words)}</span></span>'
        f'</span><span class="kpnb-value">{numeral(start, "g")}</span></label>'
    )


def controls(spec: dict[str, Any], *, papers: bool) -> tuple[str, str]:
    """The HTML before and after a chart; empty if it has no sliders.

    Without `papers`, as in a user's report, each slider's mark is at its start and not at a paper's value.
    """
    words = spec.get("usermeta", {})
    if "sentences" not in words:
        return "", ""
    question = f"<p><strong>{escape(tr('Try it.'))}</strong> {escape(words['question'])}</p>"
    sliders = "".join(_slider(p, words["papers"][p["name"]] if papers else None) for p in spec["params"])
    sentence = f'<p class="kpnb-sentence" aria-live="polite">{escape(words["sentences"][words["start"]])}</p>'
    return (
        f'<form class="kpnb-sliders" autocomplete="off">{question * bool(words["question"])}{sliders}'
        f'<button type="reset">{escape(tr("Reset"))}</button></form>',
        sentence,
    )
