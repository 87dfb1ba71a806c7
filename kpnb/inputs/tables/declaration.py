"""How a table is declared."""

from dataclasses import dataclass, field
from enum import Enum, auto

from kpnb.inputs.values.declaration import Column


class Holds(Enum):
    """What a table's rows owe to individuals, which decides what may be said of the file."""

    PARTICIPANTS = auto()  # a row is a person
    COUNTS = auto()  # a row counts people, who may be few
    NOBODY = auto()  # nothing in it comes from any one person


@dataclass(frozen=True)
class DeclaredTable:
    """A kind of input. It is of participants, and so private, unless it says otherwise."""

    name: str  # also that of its parameter, and of its sheet in a workbook
    label: str  # marked for translation, to follow "Upload"
    holds: Holds = Holds.PARTICIPANTS
    columns: tuple[Column, ...] = field(default=(), repr=False, hash=False)
    sheet_per_site: bool = False  # whether a workbook may give each site a sheet of its own
