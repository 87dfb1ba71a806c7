"""Which site, round or file of a survey a joined file's rows are for, where ids start again in each.

A wrong pairing gives women the results of others, so a name counts only if it leaves no doubt.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from kpnb.inputs.matching.account import ColumnUse
from kpnb.inputs.matching.layout import Sheet
from kpnb.inputs.matching.table import FILE_STEP, Matches, Reading, Table
from kpnb.inputs.messages import key, plain
from kpnb.inputs.values.cells import label_key

PLACES = ("site", "survey")
_ROUND = {"round", "r", "rd", "wave", "phase", "edition", "vague", "tour", "ronda", "rodada", "fase"}
_SITE = {"site", "sitio"}
_HEADERS = {
    "site": _SITE | {"town", "city", "district", "ville", "localite", "cidade", "distrito", "local"},
    "survey": _ROUND - {"r", "rd"} | {"year", "annee", "ano"},
}
# A number after one of these words counts versions or batches, and says nothing of the women.
_COUNTED = {"v", "version", "rev", "copy", "copie", "copia", "batch", "lot", "lote", "plate", "run", "part",
            "sheet", "feuil", "feuille", "folha", "planilha", "book", "classeur"}  # fmt: skip
_FILLERS = _COUNTED | {
    "survey", "enquete", "inquerito", "study", "etude", "estudo", "data", "donnees", "dados", "export", "final",
    "clean", "cleaned", "lab", "labo", "laboratory", "laboratoire", "laboratorio", "result", "results", "resultats",
    "resultados", "hiv", "vih", "name", "nom", "nome", "of", "the", "de", "d", "du", "l", "la", "da", "do",
}  # fmt: skip
_YEAR = r"(?:19|20)\d\d"
_DATE = re.compile(rf"(?<!\d)(?:({_YEAR})([-_.]?)[01]\d\2[0-3]\d|[0-3]\d[-_.][0-3]\d[-_.]({_YEAR}))(?!\d)")


def name_words(name: str) -> frozenset[str]:
    """The words of a name that could tell a site or a round. A number keeps the word that says which it counts.

    >>> sorted(name_words("LabAval_R02 2024-03-15 v3 (1)"))
    ['2024', 'aval', 'round 2']
    """
    name = plain(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", re.sub(r"\(\d\d?\)", " ", name)))
    tokens = re.findall(r"\d+|[^\W\d_]+", _DATE.sub(r" \1\3 ", name))
    words = set()
    for before, token in zip(["", *tokens], tokens, strict=False):
        if not token.isdecimal() or re.fullmatch(_YEAR, token):
            words.add(token)
        elif before in _ROUND | _SITE:
            words.add(f"{'site' if before in _SITE else 'round'} {int(token)}")
        elif before not in _COUNTED:
            words.add(str(int(token)))
    return frozenset(words - _FILLERS - _ROUND - _SITE)


def _value_words(column: str, value: str) -> frozenset[str]:
    """The words of a cell of sites or rounds, in which a number alone is that of a site or a round."""
    return name_words(f"{'site' if column == 'site' else 'round'} {value}" if value.isdecimal() else value)


def _without_shared(names: Iterable[frozenset[str]]) -> list[frozenset[str]]:
    words = list(names)
    shared = frozenset.intersection(*words)
    return [name - shared for name in words]


def _names_another_round(name: str, known: list[frozenset[str]]) -> bool:
    """Whether a name has a year or a round's number, and the `known` names have only others."""
    for pattern in (_YEAR, r"round \d+"):
        in_name, in_known = (
            {word for word in words if re.fullmatch(pattern, word)}
            for words in (name_words(name), frozenset().union(*known))
        )
        if in_name and in_known and not in_name & in_known:
            return True
    return False


def as_written(labels: pd.Series, column: str, reading: Reading) -> pd.Series:
    """The names behind the labels of sites or rounds, which `hide_site_names` may have replaced."""
    names = {label: name for name, label in reading.names.get(column, {}).items()}
    return labels.astype(object).map(names).fillna("")


def unmatched_places(sheet: Sheet, matches: Matches, reading: Reading) -> dict[str, int]:
    """The position of a joined file's column of sites, and of rounds, under a name such as `Town` or `Year`."""
    taken = {at for positions in matches.values() for at in positions}
    places = {}
    for column in PLACES:
        if column in matches or key(reading.columns.get(column, "")) == "none":
            continue
        headers = {
            at: set(re.findall(r"[a-z]+", plain(name))) - _FILLERS for at, name in enumerate(sheet.header)
        }
        fitting = [
            at for at, words in headers.items() if words and words <= _HEADERS[column] and at not in taken
        ]
        if len(fitting) == 1:
            places[column] = fitting[0]
    return places


@dataclass
class Joined:
    """A file to join, with the site and the round that its own columns give each row, where it has them."""

    table: Table
    places: dict[str, pd.Series]
    headers: dict[str, str]
    sheet: Sheet

    @classmethod
    def of(cls, table: Table, sheet: Sheet, unmatched: dict[str, int], reading: Reading) -> "Joined":
        """`unmatched` holds the positions in `sheet` of such columns that were not read into `table`."""
        places = {
            name: as_written(table.frame[name], name, reading) for name in PLACES if name in table.frame
        }
        headers = {name: table.headers[name] for name in places}
        for name, at in unmatched.items():
            places[name], headers[name] = (
                sheet.cells.loc[table.frame.index, at].map(label_key),
                sheet.header[at],
            )
        return cls(table, places, headers, sheet)

    def note_used(self, names: Iterable[str]) -> None:
        """Record the columns of sites or rounds that served to pair the rows, although they were not matched."""
        used_as = {self.headers[name]: name for name in names if name not in self.table.frame}
        self.table.account = [
            ColumnUse(use.header, used_as[use.header]) if use.header in used_as else use
            for use in self.table.account
        ]


class Groups:
    """A survey's women by file, site and round, with the words by which each group is known.

    The methods give a mask over the women.
    """

    def __init__(self, survey: Table, reading: Reading) -> None:
        frame, parts = survey.frame, survey.stacked or [survey]
        self.places = pd.DataFrame({"part": frame.index // FILE_STEP}, frame.index)
        for name in PLACES:
            if name in frame:
                self.places[name] = as_written(frame[name], name, reading)
        self.number = self.places.groupby(list(self.places), sort=False).ngroup().to_numpy()
        groups = self.places.drop_duplicates()
        labels = [[_value_words(name, value) for value in groups[name]] for name in PLACES if name in groups]
        files = [
            [name_words(parts[at].path.stem) for at in groups["part"]],
            [name_words(parts[at].sheet) for at in groups["part"]],
        ]
        # A year in every file's name may be that of the export, so it yields to a column.
        self._words = [
            frozenset().union(*names) for names in zip(*labels, *map(_without_shared, files), strict=True)
        ]
        self._all_words = [frozenset().union(*names) for names in zip(*labels, *files, strict=True)]
        self._names = [
            [rest or name for name, rest in zip(names, _without_shared(names), strict=True)]
            for names in (*labels, *files)
            if len(set(names)) > 1
        ]
        self._whole_names = (*labels, *files)

    def _with_words(self, words: frozenset[str], known: list[frozenset[str]]) -> list[int]:
        """The groups that have all these words. `Aval` does not stand for `Aval Nord`, if both are there."""
        groups = [group for group, group_words in enumerate(known) if words and words <= group_words]
        for names in self._whole_names:
            exact = {names[group] for group in groups if names[group] and names[group] <= words}
            groups = [group for group in groups if not any(name < names[group] for name in exact)]
        return groups

    def of_value(self, column: str, value: str) -> np.ndarray:
        """The women of the site or round in a joined file's cell, who may be none."""
        if column in self.places and (same := self.places[column] == value).any():
            return same.to_numpy()
        for words in (_value_words(column, value), name_words(value)):
            for known in (self._words, self._all_words):
                if groups := self._with_words(words, known):
                    return np.isin(self.number, groups)
        return np.zeros(len(self.number), bool)

    def lack_round_of(self, name: str) -> bool:
        """Whether a file or sheet is named for a year or a round that the survey's own names do not have."""
        return _names_another_round(name, self._all_words)

    def of_name(self, name: str) -> np.ndarray | None:
        """The women for whom a file or sheet is named: none if it names several groups, and `None` if it names none."""
        words = name_words(name) & frozenset().union(*self._words)
        if _names_another_round(name, self._words):
            return None
        telling = words - frozenset.intersection(*self._words)
        has_number = any(re.fullmatch(rf"{_YEAR}|(round|site) \d+", word) for word in telling)
        if not has_number and not any(name and name <= words for names in self._names for name in names):
            return None
        return np.isin(self.number, self._with_words(words, self._words))
