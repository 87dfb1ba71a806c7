"""A report's parts as one self-contained page."""

from collections.abc import Mapping
from typing import Any

from jinja2 import Template

from kpnb.language import spoken
from kpnb.publish.catalogue import Chapter

from . import figures
from .record import Part, Record

NOT_IN_REPORTS = {"title", "summary", "finish"}  # the report's own opening and end take their place


def page(parts: list[Part], pictures: Mapping[str, str]) -> str:
    """A report's HTML. `pictures` holds each chart's SVG, by its title."""
    places: dict[str, str] = {}
    for part in parts:
        html = part.get("html")
        if part["kind"] == "figure":
            html = figures.figure_html(part["spec"] | {"title": part["title"]}, pictures[part["title"]])
        places[part["place"]] = f"{places.get(part['place'], '')}{html}\n"
    has_charts = any("kpnb-figure" in html for html in places.values())
    return Template((figures.STATIC / "report.html").read_text("utf-8"), autoescape=True).render(
        title=parts[0]["title"],
        language=spoken(),
        places=places,
        style=(figures.STATIC / "kpnb.css").read_text("utf-8"),
        fit=(figures.STATIC / "fit.js").read_text("utf-8"),
        script=figures.script().replace("</script", "<\\/script") if has_charts else "",
    )


def render(notebook: Any, record: Record, chapter: Chapter) -> str:
    """The page for any executed notebook whose charts are already HTML: its findings, and all that it showed."""
    from kpnb.display.text import Block  # these load the whole library, which `page` does without

    from .contents import contents, report_from_findings

    cells = (cell for cell in notebook.cells if not NOT_IN_REPORTS & set(cell.metadata.get("tags", [])))
    html_outputs = (
        output.get("data", {}).get("text/html") for cell in cells for output in cell.get("outputs", [])
    )
    blocks = [Block(html, "", {"kind": "html"}) for html in html_outputs if html]
    return page(contents(report_from_findings(record), record, chapter, blocks), {})
