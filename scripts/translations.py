"""Bring each catalogue up to date with the code, and compile it. Run: python -m scripts.translations"""

import ast
import io
from collections.abc import Iterator
from pathlib import Path

import pandas as pd
from babel.messages.catalog import Catalog
from babel.messages.mofile import write_mo
from babel.messages.pofile import read_po, write_po

from kpnb.book import data_file, root
from kpnb.language import LANGUAGES, LOCALE
from kpnb.publish.catalogue import chapters

KEYWORDS = {"tr": slice(1), "trn": slice(2), "mark": slice(1)}
TRANSLATED = [language for language in LANGUAGES if language != "en"]


def _in_code(code: str) -> Iterator[str | tuple[str, ...]]:
    """Babel's own extractor passes over a message within an f-string, or with another among its values."""
    calls = (node for node in ast.walk(ast.parse(code)) if isinstance(node, ast.Call))
    for call in sorted(calls, key=lambda call: (call.lineno, call.col_offset)):
        given = call.args[KEYWORDS.get(getattr(call.func, "id", ""), slice(0))]
        if given and isinstance(given[0], ast.IfExp):
            yield from (
                own.value for own in (given[0].body, given[0].orelse) if isinstance(own, ast.Constant)
            )
        elif given and all(isinstance(own, ast.Constant) for own in given):
            yield given[0].value if len(given) == 1 else tuple(own.value for own in given)


def messages() -> Catalog:
    """Every message in the code, and the words that reports take from the notebooks and the model's inputs."""
    found = Catalog()

    def add(message, file):
        found.add(message, locations=[(file, None)])

    for path in sorted(
        path for folder in ("kpnb", "scripts/kit") for path in (root() / folder).rglob("*.py")
    ):
        for message in _in_code(path.read_text("utf-8")):
            add(message, path.relative_to(root()).as_posix())
    for chapter in chapters().values():
        for _, code in chapter.cells:
            for message in _in_code(code):
                add(message, f"chapters/{chapter.path.name}")
    for name in ("planning/ranges.csv", "nsanzimana-2020/assumptions.csv"):
        for message in pd.read_csv(data_file(name)).filter(["basis", "source"]).stack().dropna():
            add(message, f"data/{name}")
    return found


def forms(text: str | tuple[str, ...] | list[str]) -> list[str]:
    """A message, or its singular and plural."""
    return [text] if isinstance(text, str) else list(text)


def path_of(language: str) -> Path:
    """A language's catalogue. Its compiled form stands beside it."""
    return LOCALE / language / "LC_MESSAGES" / "kpnb.po"


def read(language: str) -> Catalog:
    """That catalogue."""
    return read_po(io.BytesIO(path_of(language).read_bytes()), abort_invalid=True)


def compiled(catalogue: Catalog) -> bytes:
    """The form that gettext reads."""
    write_mo(stream := io.BytesIO(), catalogue)
    return stream.getvalue()


def main() -> None:
    """A new message is left empty, and one that is no longer used is removed."""
    for language in TRANSLATED:
        catalogue = read(language)
        catalogue.update(messages(), no_fuzzy_matching=True, update_creation_date=False)
        for message in catalogue:
            message.flags &= {"fuzzy"}  # Babel takes a per cent sign for a placeholder
        stream = io.BytesIO()
        write_po(stream, catalogue, width=0, ignore_obsolete=True, include_lineno=False)
        path_of(language).write_bytes(stream.getvalue().rstrip() + b"\n")
        path_of(language).with_suffix(".mo").write_bytes(compiled(read(language)))
        print(f"{language}: {sum(not all(forms(m.string)) for m in read(language))} messages to translate")


if __name__ == "__main__":
    main()
