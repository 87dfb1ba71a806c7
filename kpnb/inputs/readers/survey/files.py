"""Reading each file of a survey, and those that are joined to it."""

from collections.abc import Sequence
from pathlib import Path

from kpnb.cautions import without
from kpnb.inputs.matching import form_exports, unused_rounds
from kpnb.inputs.matching.headers import id_keys
from kpnb.inputs.matching.layout import Sheet
from kpnb.inputs.matching.table import Matches, Reading, Table, read_table
from kpnb.inputs.messages import InputError, key
from kpnb.inputs.values.declaration import Column
from kpnb.language import tr

from . import combine

FILE_NAME = "file name"  # in place of a column of sites or rounds, where each file is one

Files = str | Path | Sequence[str | Path]


def file_paths(files: Files | None) -> list[Path]:
    return [Path(files)] if isinstance(files, str | Path) else [Path(file) for file in files or []]


def _note_rounds(table: Table, paths: list[Path], reading: Reading) -> None:
    seen = [reading.seen[path, "survey"] for path in paths]
    by_file = unused_rounds.are_rounds([(part.path, part.frame) for part in table.stacked])
    for inspection in seen:
        inspection.may_be_a_round = by_file
    alike = dict.fromkeys(header for inspection in seen for header in inspection.like_rounds)
    table.cautions += unused_rounds.unread_round_cautions(list(alike), files=by_file)


def read_files(files: Files, join: Files | None, columns: list[Column], reading: Reading) -> Table:
    """Read each file by itself, then stack the surveys and join the others."""

    def read(path: Path, role: str, ids: set[str] | None = None) -> Table:
        def adjust(sheet: Sheet, matches: Matches) -> None:
            form_exports.settle_id(
                sheet,
                matches,
                columns,
                reading,
                ids or form_exports.recruiters_named(sheet, matches),
                path.name,
            )
            form_exports.gather_tick_boxes(sheet, matches, columns)
            form_exports.set_aside_repeats(sheet, matches)

        part = read_table(path, role, columns, reading, adjust=adjust, whole=len(paths) == 1 and not join)
        for name in ("site", "survey"):
            if role == "survey" and name not in part.frame and reading.columns.get(name) == FILE_NAME:
                part.frame[name] = reading.label(name, path.stem)
                part.headers[name] = reading.seen[path, role].matched[name] = FILE_NAME
                reading.used |= {("columns", name)}
        return part

    paths = file_paths(files)
    if not paths:
        raise InputError(tr("`survey` names no file."))
    table = combine.stack([read(path, "survey") for path in paths])
    if "survey" not in table.frame and key(reading.columns.get("survey", "")) != "none":
        _note_rounds(table, paths, reading)
    ids = id_keys(table.frame["id"].dropna()) if join and "id" in table.frame else set()
    combine.join(table, [read(path, "join", ids) for path in file_paths(join)])
    if "survey" in table.frame:  # perhaps from a joined file
        table.cautions = without(table.cautions, "round_unread")
    table.require(columns, reading)
    if table.stacked or table.joined:
        combine.match_spellings(table)
    return table
