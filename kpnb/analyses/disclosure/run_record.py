"""What the record of a run may say of its parameters and files, without naming a hidden or a small site."""

from collections.abc import Collection, Iterable, Mapping
from pathlib import Path
from typing import Any

from kpnb.inputs.matching.reading import Reading, for_file
from kpnb.inputs.matching.table import Table
from kpnb.language import tr

from . import headers, records

DENOMINATORS = ("female_population", "reference_population")  # two names of one setting


def file_name(path: str | Path, tables: Iterable[Table], reading: Reading) -> str:
    """A file's name without its folder, or a word in its place if it could name a site."""
    if reading.hide_site_names or Path(path) in records.small_files(tables):
        return tr(records.HIDDEN)
    return Path(path).name


def files_read(tables: Collection[Table], reading: Reading) -> list[dict[str, Any]]:
    """What may be said of each file behind these tables."""
    entries = []
    for table in tables:
        parts = [*(table.stacked or [table]), *table.joined]
        for part, entry in zip(parts, records.files_read(table), strict=True):
            entry["file"] = file_name(entry["file"], tables, reading)
            entry["columns"] = headers.shown_account(part, hide_site_names=reading.hide_site_names)
            entries.append(entry)
    return entries


def _without_hidden_file(
    entry: str, paths: Iterable[str], tables: Collection[Table], reading: Reading
) -> str:
    """An entry of `columns` that may be confined to a file, with that file under the name that is shown."""
    for path in paths:
        if name := for_file(entry, Path(path), ""):
            return f"{name} in {file_name(path, tables, reading)}"
    return entry


def parameters(
    values: Mapping[str, Any],
    tables: Collection[Table],
    reading: Reading,
    *,
    paths: Mapping[str, list[str]],
    sites_renamed: bool,
) -> dict[str, Any]:
    """The parameters without folders, small counts, rare answers, or anything that could name a hidden site.

    `paths` holds the files that each names. In `values`, sites already have the names that results use, but for
    those of `DENOMINATORS`, which need not be in any file.
    """
    shown = records.shown_parameters(values, reading)
    for name, files in paths.items():
        if names := [file_name(path, tables, reading) for path in files]:
            shown[name] = names if len(names) > 1 else names[0]
    for name in DENOMINATORS:
        if isinstance(shown.get(name), Mapping) and (reading.hide_site_names or sites_renamed):
            shown[name] = sum(shown[name].values())
    every_path = [path for files in paths.values() for path in files]
    if shown.get("columns"):
        shown["columns"] = {
            _without_hidden_file(entry, every_path, tables, reading): header
            for entry, header in shown["columns"].items()
        }
    if shown.get("unused_columns"):
        shown["unused_columns"] = [
            _without_hidden_file(entry, every_path, tables, reading) for entry in shown["unused_columns"]
        ]
    if reading.hide_site_names:
        shown |= {
            name: tr(records.HIDDEN)
            for name in ("sheet", "codes", "unused_columns", "labels", "reach_set_aside")
            if shown.get(name)
        }
    return shown
