"""What a reader met in each file, even in one that it then refused. A page asks its questions from this."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from kpnb.inputs.values.declaration import Column


@dataclass
class FileInspection:
    """What a reader met in one file: sheets, headers and doubtful values. It quotes cells, so is never sent."""

    sheets: list[str] = field(default_factory=list)
    sheet: str = ""
    header: list[str] = field(default_factory=list)
    columns: dict[str, Column] = field(default_factory=dict)  # those that were looked for
    matched: dict[str, str] = field(default_factory=dict)  # the header of each that was found
    doubts: dict[str, list[str]] = field(default_factory=dict)  # by column, the values that need a code
    like_sites: list[str] = field(default_factory=list)
    like_rounds: list[str] = field(default_factory=list)
    may_be_a_round: bool = False  # the file itself, among others


class FileInspections(dict[tuple[Path, str], FileInspection]):
    """Each file, by its path and input. Every trial of a reading adds to the one record."""

    def __missing__(self, key: tuple[Path, str]) -> FileInspection:
        return self.setdefault(key, FileInspection())

    def __deepcopy__(self, _: Any) -> "FileInspections":
        return self
