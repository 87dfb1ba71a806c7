"""What the record of a run may say of its parameters and files, without naming a hidden or a small site."""

from collections.abc import Collection, Iterable, Mapping
from pathlib import Path
from typing import Any

from kpnb.inputs.matching.reading import Reading
from kpnb.inputs.matching.table import Table
from kpnb.language import tr

from . import records


def file_name(path: str | Path, tables: Iterable[Table], reading: Reading) -> str:
    """A file's name without its folder, or a word in its place if it could name a site."""
    if reading.hide_site_names or Path(path) in records.small_files(tables):
        return tr(records.HIDDEN)
    return Path(path).name


def files_read(tables: Collection[Table], reading: Reading) -> list[dict[str, Any]]:
    """What may be said of each file behind these tables."""
    return [
        entry | {"file": file_name(entry["file"], tables, reading)}
        for table in tables
        for entry in records.files_read(table)
    ]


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
    those of `female_population`, which need not be in any file.
    """
    shown = records.shown_parameters(values, reading)
    for name, files in paths.items():
        if names := [file_name(path, tables, reading) for path in files]:
            shown[name] = names if len(names) > 1 else names[0]
    if isinstance(shown.get("female_population"), Mapping) and (reading.hide_site_names or sites_renamed):
        shown["female_population"] = sum(shown["female_population"].values())
    if reading.hide_site_names:
        shown |= {name: tr(records.HIDDEN) for name in ("sheet", "codes") if shown[name]}
    return shown
