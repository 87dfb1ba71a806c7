"""An executed chapter as one self-contained page, with its code hidden."""

from html import escape
from typing import Any

import pandas as pd
from jinja2 import Template
from latex2mathml.converter import convert
from markdown_it import MarkdownIt
from mdit_py_plugins.dollarmath import dollarmath_plugin

from kpnb.display.text import callout, count, table_block

from .catalogue import Chapter
from .figures import STATIC, script
from .record import Record, parameter_text

NOT_IN_REPORTS = {"title", "summary", "finish"}  # the report's own opening and end take their place


def _markdown() -> MarkdownIt:
    def maths(tex: str, options: dict[str, Any]) -> str:
        return convert(tex, display="block" if options["display_mode"] else "inline")

    parser = MarkdownIt("commonmark", {"html": False}).enable("table").use(dollarmath_plugin, renderer=maths)
    for rule in (
        "link_open",
        "link_close",
    ):  # links lead to pages of the book, which do not travel with a report
        parser.add_render_rule(rule, lambda *_: "")
    parser.add_render_rule("table_open", lambda *_: '<div class="kpnb"><div class="kpnb-table"><table>')
    parser.add_render_rule("table_close", lambda *_: "</table></div></div>")
    return parser


def _body(notebook: Any) -> str:
    markdown, parts = _markdown(), []
    for cell in notebook.cells:
        if NOT_IN_REPORTS & set(cell.metadata.get("tags", [])):
            continue
        if cell.cell_type == "markdown":
            parts.append(markdown.render(cell.source))
        for output in cell.get("outputs", []):
            if html := output.get("data", {}).get("text/html"):
                parts.append(html)
            elif output.get("name") == "stdout":
                parts.append(f"<pre>{escape(output['text'])}</pre>")
    return "\n".join(parts)


def _appendix(record: Record, chapter: Chapter) -> list[str]:
    inputs = record["inputs"]
    tables = {
        "Files read": pd.DataFrame(
            [[i["role"], i["file"], i["rows"], i["sha256"]] for i in inputs],
            columns=["Input", "File", "Rows read", "SHA-256"],
        ),
        "Files joined to the survey": pd.DataFrame(
            [[i["file"], i["matched"]] for i in inputs if i.get("matched")], columns=["File", "Match on id"]
        ),
        "Rows left out": pd.DataFrame(
            [
                [file, reason, how_many if isinstance(how_many, str) else count(len(how_many))]
                for i in inputs
                for file, part in ((i["file"], "left_out"), (f"All {i['role']} files", "of_all"))
                for reason, how_many in i.get(part, {}).items()
            ],
            columns=["File", "Reason", "How many"],
        ),
        "Parameters": pd.DataFrame(
            [
                [name, parameter_text(value), chapter.meanings[name]]
                for name, value in record["parameters"].items()
            ],
            columns=["Name", "Value", "Meaning"],
        ),
    }
    return [
        table_block(table, caption, fold=False).html if len(table) else f"<p>{caption}: none.</p>"
        for caption, table in tables.items()
        if len(table) or not caption.startswith("Files joined")
    ]


def render(notebook: Any, record: Record, chapter: Chapter) -> str:
    """The report of a notebook whose charts are already HTML."""
    opening = callout("Findings", record["findings"]).html
    opening += callout(
        "Cautions",
        record["cautions"] or ["None were raised. The methods' assumptions, below, still apply."],
        "caution",
    ).html
    return Template((STATIC / "report.html").read_text("utf-8"), autoescape=True).render(
        record=record,
        opening=opening,
        body=_body(notebook),
        appendix=_appendix(record, chapter),
        style=(STATIC / "kpnb.css").read_text("utf-8"),
        script=script().replace("</script", "<\\/script"),
    )
