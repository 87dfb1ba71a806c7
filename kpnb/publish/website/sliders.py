"""The sliders under a chart on a static page, with their question, sentence and reset."""

from html import escape
from typing import Any

from kpnb.language import numeral, tr


def _slider(param: dict[str, Any], paper: float | None) -> str:
    """One slider's HTML, with a mark at the paper's value if that is in range, or else at its start."""
    bind, start = param["bind"], param["value"]
    low, high = bind["min"], bind["max"]
    if paper is not None and low <= paper <= high:
        marked, mark_label = paper, tr("paper: {value:g}", value=paper)
    else:
        marked, mark_label = start, tr("start: {value:g}", value=start)
    return (
        f'<label><span class="kpnb-name">{escape(bind["name"].strip())}</span><span class="kpnb-track">'
        f'<input type="range" name="{param["name"]}" min="{low}" max="{high}" step="{bind["step"]}" value="{start}" aria-label="{escape(bind["name"].strip())}">'
        f'<span class="kpnb-mark" style="--at:{(marked - low) / (high - low):.4f}"><span>{escape(mark_label)}</span></span>'
        f'</span><span class="kpnb-value">{numeral(start, "g")}</span></label>'
    )


def controls(spec: dict[str, Any], *, papers: bool) -> tuple[str, str]:
    """The HTML before and after a chart; empty if it has no sliders.

    Without `papers`, as in a user's report, each slider's mark is at its start and not at a paper's value.
    """
    metadata = spec.get("usermeta", {})
    if "sentences" not in metadata:
        return "", ""
    question = ""
    if metadata["question"]:
        question = f"<p><strong>{escape(tr('Try it.'))}</strong> {escape(metadata['question'])}</p>"
    sliders = "".join(_slider(p, metadata["papers"][p["name"]] if papers else None) for p in spec["params"])
    sentence = (
        f'<p class="kpnb-sentence" aria-live="polite">{escape(metadata["sentences"][metadata["start"]])}</p>'
    )
    return (
        f'<form class="kpnb-sliders" autocomplete="off">{question}{sliders}'
        f'<button type="reset">{escape(tr("Reset"))}</button></form>',
        sentence,
    )
