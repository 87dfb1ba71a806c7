"""An uploaded file, and how it is told from another of the same name."""

from collections.abc import Collection
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path

from kpnb import scratch
from kpnb.errors import Refusal
from kpnb.inputs.formats.files import read_grids
from kpnb.inputs.values.cells import text
from kpnb.inputs.values.french import sheet_key
from kpnb.questions.running.workbook import SETTINGS

ROWS_KEPT = 0.5  # assumed: a correction leaves more than this share of a sheet's rows as they were


@dataclass(frozen=True, eq=False)
class File:
    """An upload, which is kept in memory; or, without `content`, a file that is on the disk at `name`."""

    name: str
    content: bytes | None = field(default=None, repr=False)
    renamed_from: str = field(default="", kw_only=True)  # its own name, if another file had that already

    @classmethod
    def uploaded(cls, name: str, content: bytes) -> "File":
        """An upload, under its name without any folder."""
        return cls(Path(name.replace("\\", "/")).name.rstrip(". ") or "upload", content)

    @property
    def original_name(self) -> str:
        """Its name on the user's computer."""
        return self.renamed_from or Path(self.name).name

    def is_namesake(self, other: "File") -> bool:
        """Whether the two came under one name. Windows and macOS ignore its case."""
        return self.original_name.casefold() == other.original_name.casefold()


def named_apart(file: File, others: Collection[File]) -> File:
    """The file under a name that none of the `others` has, such as `data (2).xlsx`; or the one of them that it is."""
    if file in others or file.content is None:
        return file
    for other in others:
        if other.is_namesake(file) and other.content == file.content:
            return other
    taken = {Path(other.name).name.casefold() for other in others}
    if file.name.casefold() not in taken:
        return file
    path = Path(file.original_name)
    names = (f"{path.stem} ({number}){path.suffix}" for number in count(2))
    return File(
        next(name for name in names if name.casefold() not in taken), file.content, renamed_from=path.name
    )


def _rows_by_sheet(file: File) -> dict[str, set[tuple[str, ...]]]:
    with scratch.folder() as folder:
        (path := Path(folder, file.name)).write_bytes(file.content or b"")
        grids = read_grids(path)
    return {
        sheet_key(name): {cells for row in grid.rows if (cells := tuple(filter(None, map(text, row))))}
        for name, grid in grids.items()
    }


def is_corrected_workbook(new: File, old: File, sheet: str) -> bool:
    """Whether `new`, which is given for its `sheet`, is surely its namesake `old` with corrections.

    It has the same settings, and most of the rows of each other sheet. A second copy of a template,
    filled in for one input, has the same name and sheets too, but not the rows.
    """
    try:
        before, after = _rows_by_sheet(old), _rows_by_sheet(new)
    except Refusal:
        return False
    other_sheets = [name for name, rows in before.items() if rows and name != sheet_key(sheet)]
    return (
        len(before) > 1
        and before.get(SETTINGS) == after.get(SETTINGS)
        and all(
            len(before[name] & after.get(name, set())) > ROWS_KEPT * len(before[name])
            for name in other_sheets
        )
    )
