"""From a file in any supported format to grids of cells. Nothing is unpacked onto the disk."""

import bz2
import gzip
import hashlib
import io
import lzma
import os
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import Any, BinaryIO

from kpnb.inputs.messages import InputError
from kpnb.language import spoken, tr

from .grid import (
    MAX_BYTES,
    MAX_CELLS,
    MAX_ROWS,
    TITLE_ROWS,
    Grid,
    Labelled,
    SheetFilter,
    check_bytes,
    check_rows,
    every_sheet,
)
from .rdsat import is_rdsat, rdsat_grid
from .statistical import is_statistical, statistical_grid
from .text_files import decode, text_grid
from .workbooks import is_workbook, workbook_grids

__all__ = [
    "MAX_BYTES",
    "MAX_ROWS",
    "TITLE_ROWS",
    "Grid",
    "Labelled",
    "ParsedFiles",
    "check_file",
    "check_rows",
    "decode",
    "opened",
    "read_grids",
]

_PACKED: dict[bytes, Any] = {b"\x1f\x8b": gzip, b"BZh91AY": bz2, b"\xfd7zXZ\x00": lzma}
_TEXT = (".csv", ".tsv", ".txt")
_TABLES = (
    *_TEXT,
    ".tab",
    ".dat",
    ".rdsat",
    ".xlsx",
    ".xlsm",
    ".xlsb",
    ".xls",
    ".ods",
    ".dta",
    ".sav",
    ".zsav",
)


@contextmanager
def opened(path: Path) -> Iterator[BinaryIO]:
    """A user's file, to read. One that is locked, or that fails while it is read, is refused in plain words."""
    try:
        with path.open("rb") as stream:
            yield stream
    except PermissionError:
        raise InputError(
            tr(
                "{file} is open in another program, such as Excel, or you may not read it. Close it, and try again.",
                file=path.name,
            ),
            file=path.name,
        ) from None
    except (OSError, zipfile.BadZipFile) as error:
        raise InputError(
            tr(
                "{file} cannot be opened ({error}). Close it in other programs, or save it again.",
                file=path.name,
                error=getattr(error, "strerror", None) or error,
            ),
            file=path.name,
        ) from None


def check_file(path: Path) -> None:
    """Refuse, without parsing it, a file that is absent, locked or over a limit."""
    if os.path.isdir(path):
        raise InputError(
            tr("{file} is a folder, not a file. Check the name, and the folder that you are in.", file=path),
            file=path.name,
        )
    if not os.path.isfile(path):
        raise InputError(
            tr("{file} was not found. Check the name, and the folder that you are in.", file=path),
            file=path.name,
        )
    with opened(path) as stream:
        size = path.stat().st_size
        if size <= MAX_BYTES and zipfile.is_zipfile(stream):
            with zipfile.ZipFile(stream) as archive:
                size = _unpacked_size(archive) or size
        elif size <= MAX_BYTES and path.suffix.lower() in _TEXT:
            stream.seek(0)
            lines = sum(block.count(b"\n") for block in iter(lambda: stream.read(1 << 22), b""))
            check_rows(path.name, lines - TITLE_ROWS)
    check_bytes(path.name, size)


def _unpacked_size(archive: zipfile.ZipFile) -> int:
    return sum(member.file_size for member in archive.infolist())


def _archive(archive: zipfile.ZipFile, name: str, encoding: str | None) -> dict[str, Grid]:
    """The tables in a zip file. Several are offered as its sheets, under their file names."""
    members = [
        PurePosixPath(member.filename)
        for member in archive.infolist()
        if member.file_size
        and not any(part.startswith((".", "__MACOSX", "~$")) for part in member.filename.split("/"))
    ]
    tables = members if len(members) == 1 else [m for m in members if m.suffix.lower() in _TABLES]
    if not tables:
        raise InputError(
            tr("{file} holds no table that can be read. Use CSV, Excel, Stata, SPSS or RDSAT.", file=name),
            file=name,
        )
    if len(tables) == 1:
        return _grids(archive.read(str(tables[0])), name, encoding, packed=True)
    grids: dict[str, Grid] = {}
    for member in tables:
        stem = member.stem if [m.stem for m in tables].count(member.stem) == 1 else str(member)
        data = archive.read(str(member))
        try:
            inner = _grids(data, f"{name} ({member.name})", encoding, packed=True)
        except InputError as refusal:  # it may be only a note to the reader, which its first lines will show
            lines = data[:10_000].decode("latin-1").splitlines() if member.suffix.lower() in _TEXT else []
            inner = {"": Grid([re.split(r"[\t;,|]", line) for line in lines], refusal=refusal)}
        grids |= {stem if len(inner) == 1 else f"{stem} {sheet}": grid for sheet, grid in inner.items()}
        if sum(len(row) for grid in grids.values() for row in grid.rows) > MAX_CELLS:
            raise InputError(
                tr(
                    "{file} is over the limit of {limit:,} cells. Unpack the one file that you need.",
                    file=name,
                    limit=MAX_CELLS,
                ),
                file=name,
            )
    return grids


def _grids(
    data: bytes, name: str, encoding: str | None, *, packed: bool = False, wanted: SheetFilter = every_sheet
) -> dict[str, Grid]:
    """The format is told from the first bytes, since file names are often wrong."""
    check_bytes(name, len(data))
    codec = next((codec for start, codec in _PACKED.items() if data.startswith(start)), None)
    archive = zipfile.ZipFile(io.BytesIO(data)) if data.startswith(b"PK\x03\x04") else None
    if archive:
        check_bytes(name, _unpacked_size(archive))
    if is_workbook(data, archive):
        return workbook_grids(data, archive, name, wanted)
    if packed and (codec or archive):
        raise InputError(tr("{file} is compressed twice. Unpack it first.", file=name), file=name)
    if codec:
        with codec.open(io.BytesIO(data)) as stream:
            return _grids(stream.read(MAX_BYTES + 1), name, encoding, packed=True)
    if archive:
        return _archive(archive, name, encoding)
    return {"": statistical_grid(data, name) if is_statistical(data) else text_grid(data, name, encoding)}


def _parse(
    data: bytes, name: str, encoding: str | None, wanted: SheetFilter = every_sheet
) -> dict[str, Grid]:
    try:
        grids = _grids(data, name, encoding, wanted=wanted)
    except InputError as refusal:
        refusal.file = name  # its message may also name a sheet, or a member of an archive
        raise
    except Exception as error:  # each format's library has errors of its own
        raise InputError(
            tr(
                "{file} cannot be read ({error}). Remove any password, and save it again as Excel or CSV.",
                file=name,
                error=error,
            ),
            file=name,
        ) from None
    for grid in grids.values():
        if grid.refusal:
            grid.refusal.file = name
    return {sheet: rdsat_grid(grid, name) if is_rdsat(grid) else grid for sheet, grid in grids.items()}


class ParsedFiles:
    """The grids of the files that have been read, so that each is parsed once. A deep copy is the same object."""

    def __init__(self) -> None:
        self._files: dict[Path, tuple[tuple[str, str | None, str], dict[str, Grid]]] = {}
        self._held: dict[Path, Grid] = {}

    def __deepcopy__(self, _: Any) -> "ParsedFiles":
        return self

    def forget(self) -> None:
        """Free the cells of the files on disk. One that is asked for again is parsed again."""
        self._files.clear()

    def hold(self, path: Path, grid: Grid) -> None:
        """Let a grid stand for the file at `path`, whether or not there is one."""
        self._held[path] = grid

    def grids(self, path: Path, encoding: str | None = None) -> dict[str, Grid]:
        """Every sheet of a file. The grids are shared, and must not be changed."""
        if path in self._held:
            return {"": self._held[path]}
        check_file(path)
        with opened(path) as stream:
            data = stream.read()
        checksum = hashlib.sha256(data).hexdigest()
        version = checksum, encoding, spoken()  # a grid's notes are already translated
        if path not in self._files or self._files[path][0] != version:
            grids = _parse(data, path.name, encoding)
            self._files[path] = version, {sheet: replace(g, checksum=checksum) for sheet, g in grids.items()}
        return dict(self._files[path][1])


def read_some_grids(path: Path, wanted: SheetFilter) -> dict[str, Grid]:
    """The sheets of a file whose names are wanted. A workbook's others are not parsed."""
    check_file(path)
    with opened(path) as stream:
        grids = _parse(stream.read(), path.name, None, wanted)
    return {name: grid for name, grid in grids.items() if wanted(name)}


def read_grids(path: Path, encoding: str | None = None) -> dict[str, Grid]:
    """Every sheet of a file. A file without sheets gives one grid, with an empty name."""
    return ParsedFiles().grids(path, encoding)
