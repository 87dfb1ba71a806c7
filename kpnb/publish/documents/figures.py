"""Charts as HTML that needs no network: a picture at once, and a live chart where scripts run."""

import base64
import json
import re
from contextlib import suppress
from functools import cache
from hashlib import sha256
from html import escape
from pathlib import Path
from typing import Any

import vl_convert
from platformdirs import user_cache_path

from kpnb.book import CHART_MIME
from kpnb.publish.website import sliders

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
PRINT_SCALE = 2
TITLE_HEIGHT = 26
STATIC = Path(__file__).parents[1] / "static"


def _bundle() -> str:
    """The JavaScript bundle of Vega.

    Putting it together takes seconds, so a copy is kept in the user's cache. It holds no data.
    """
    cached = user_cache_path("kpnb") / f"vega-{vl_convert.__version__}.js"  # type: ignore[attr-defined]
    with suppress(OSError, ValueError):
        checksum, bundle = cached.read_bytes().decode().split("\n", 1)
        if checksum == sha256(bundle.encode()).hexdigest():  # a copy that was cut short is made again
            return bundle
    bundle = vl_convert.javascript_bundle()  # type: ignore[call-arg]  # its stub lacks the default
    with suppress(OSError):
        cached.parent.mkdir(parents=True, exist_ok=True)
        cached.write_bytes(f"{sha256(bundle.encode()).hexdigest()}\n{bundle}".encode())
    return bundle


@cache
def script() -> str:
    """The JavaScript for a page with charts: Vega, in a private scope, and the code that draws them."""
    drawing = "".join((STATIC / name).read_text("utf-8") for name in ("chart-words.js", "kpnb.js"))
    return f"(()=>{{{_bundle()}}})();\n{drawing}"


def printable(value: Any) -> Any:
    """A text, or the texts within lists and mappings, with a mark for each character that XML cannot hold."""
    if isinstance(value, dict):
        return {name: printable(item) for name, item in value.items()}
    if isinstance(value, list):
        return [printable(item) for item in value]
    return _NOT_XML.sub("\ufffd", value) if isinstance(value, str) else value


def spec_without_text(spec: dict[str, Any]) -> dict[str, Any]:
    """A chart's specification without its title and metadata, which the page writes around it."""
    return {name: printable(v) for name, v in spec.items() if name not in ("title", "usermeta", "$schema")}


def _title(spec: dict[str, Any]) -> str:
    return spec["title"] if isinstance(spec["title"], str) else spec["title"]["text"]


def svg(spec: dict[str, Any]) -> str:
    """A chart as SVG, without its title. Every other format is made from this one."""
    return vl_convert.vegalite_to_svg(spec_without_text(spec), allowed_base_urls=[])


def png(picture: str) -> bytes:
    """An SVG picture as a PNG, at the resolution for Word."""
    return vl_convert.svg_to_png(picture, scale=PRINT_SCALE)


def with_title(picture: str, title: str) -> str:
    """An SVG picture with its title above it, to be saved as a separate file."""
    width, height = (float(n) for n in re.findall(r' (?:width|height)="([\d.]+)"', picture)[:2])
    size = min(13, 1.8 * width / max(len(title), 1))  # a long title shrinks to fit
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width:g}" height="{height + TITLE_HEIGHT:g}">'
        '<rect width="100%" height="100%" fill="white"/>'
        f'<text x="5" y="18" font-family="Arial, Helvetica, sans-serif" font-size="{size:.1f}" font-weight="bold">{escape(printable(title))}</text>'
        f'<g transform="translate(0 {TITLE_HEIGHT})">{picture}</g></svg>'
    )


def warm_up() -> None:
    """Do the slow first steps, so that they can overlap with a notebook's run."""
    png(svg({"data": {"values": []}, "mark": "point"}))
    script()


def figure_html(spec: dict[str, Any], picture: str | None = None, *, papers: bool = False) -> str:
    """One chart, from its picture if that is already drawn. Its title and point become a caption, which can wrap.

    With `papers`, its sliders mark the publication's values.
    """
    image, metadata = base64.b64encode((picture or svg(spec)).encode()).decode(), spec.get("usermeta", {})
    payload = {"spec": spec_without_text(spec), "sentences": metadata.get("sentences")}
    data = json.dumps(payload, separators=(",", ":")).replace("<", "\\u003c")
    point = f' <span class="kpnb-point">{escape(metadata["point"])}</span>' if metadata.get("point") else ""
    before, after = sliders.controls(spec, papers=papers)
    return (
        f'<figure class="kpnb-figure mathjax_ignore tex2jax_ignore"><figcaption><strong>{escape(_title(spec))}</strong>{point}</figcaption>'
        f'{before}<img alt="{escape(spec["description"])}" src="data:image/svg+xml;base64,{image}">'
        f'<div class="kpnb-live"></div>{after}<script type="application/json">{data}</script></figure>'
    )


def embed_all(notebook: Any, *, titled_copies: bool = False) -> list[tuple[str, str]]:
    """Replace each chart in a notebook with its HTML. On request, return each one's title and SVG."""
    copies = []
    for output in (output for cell in notebook.cells for output in cell.get("outputs", [])):
        if spec := output.get("data", {}).pop(CHART_MIME, None):
            output["data"]["text/html"] = figure_html(spec, picture := svg(spec), papers=True)
            if titled_copies:
                copies.append((_title(spec), with_title(picture, _title(spec))))
    return copies
