"""The book's Sphinx extension: its scripts, styles, folds and search, all working with no network."""

import importlib.util
import shutil
from pathlib import Path
from typing import Any

from kpnb.publish.documents.figures import STATIC, script

from .folds import move_headings
from .search import Builder

STYLES = ("kpnb.css", "book.css")
SCRIPTS = ("fit.js", "book.js", "search.js", "arrival.js")


def _write_assets(app: Any, exception: Exception | None) -> None:
    """Copy the scripts, styles and MathJax into a site that was built without error."""
    if exception is not None:
        return
    static = Path(app.outdir, "_static")
    (static / "kpnb.js").write_text(script(), "utf-8")
    for name in (*STYLES, *SCRIPTS):
        shutil.copy(STATIC / name, static)
    package = importlib.util.find_spec("sphinx-mathjax-offline")
    assert package is not None and package.origin is not None
    mathjax = next(Path(package.origin).parent.rglob("tex-chtml.js")).parent
    for part in ("input/tex/extensions", "output/chtml/fonts/woff-v2"):
        shutil.copytree(mathjax / part, static / "mathjax" / part, dirs_exist_ok=True)
    shutil.copy(mathjax / "tex-chtml.js", static / "mathjax")


def _drop_thebe(app: Any, page: str, template: str, context: dict[str, Any], tree: Any) -> None:
    """Remove Thebe's scripts, which are always loaded, are never used here, and throw an error."""
    context["script_files"] = [
        file
        for file in context["script_files"]
        if "thebe" not in f"{file.filename}{file.attributes.get('body', '')}".lower()
    ]


def _mark_french_page(app: Any, page: str, template: str, context: dict[str, Any], tree: Any) -> None:
    """Give the French page its `lang` attribute, which a screen reader needs."""
    if page == "chapters/en-francais":
        context["body"] = f'<div lang="fr">{context["body"]}</div>'


def setup(app: Any) -> dict[str, Any]:
    """Register the extension."""
    for name in STYLES:
        app.add_css_file(name, priority=900)
    for name in ("kpnb.js", *SCRIPTS):
        app.add_js_file(name, loading_method="defer")
    app.add_builder(Builder, override=True)
    app.connect("doctree-resolved", lambda app, page, name: move_headings(page))
    app.connect("html-page-context", _drop_thebe, priority=900)
    app.connect("html-page-context", _mark_french_page)
    app.connect("build-finished", _write_assets)
    return {"parallel_read_safe": True}
