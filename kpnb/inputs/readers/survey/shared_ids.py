"""Finding, by its values, the column of ids that a survey and a joined file share."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from kpnb.inputs.matching.headers import id_keys, match_columns
from kpnb.inputs.matching.layout import Sheet
from kpnb.inputs.matching.read_table import blank_rows
from kpnb.inputs.matching.table import Matches, Reading
from kpnb.inputs.messages import InputError, LayoutNote, key, listing, plain
from kpnb.inputs.values.declaration import Column
from kpnb.language import tr

# These limits are assumed. Whatever falls short of them is put to the user.
NEARLY_ALL = 0.8
FEWEST_NUMBERS = 5  # fewer numbers may be ids by chance
LARGEST_MEASURE = 1000  # ages, cell counts and places in a rack lie below it, among the ids of most surveys

_COUNTERS = {"", "index", "row", "unnamed0", "n", "no", "sn", "sno", "serial", "line", "ligne", "linha", "ordre", "ordem"}  # fmt: skip
_ID_WORDS = re.compile(
    r"id\b|\bident|code|codigo|specimen|sample|echantillon|prelevement|amostra|muestra|participant|respondent|subject|patient"
)


@dataclass(frozen=True)
class SurveyIds:
    """A survey's ids in their loose form: the set of each file, site and round, and that of them all."""

    groups: Sequence[set[str]]
    everyone: set[str]

    @classmethod
    def of(cls, ids: pd.Series, groups: Sequence[pd.Series]) -> "SurveyIds":
        """From a column of ids, and the columns within whose values the ids may start again."""
        parts = [part for _, part in ids.groupby(list(groups), dropna=False, sort=False)] if groups else [ids]
        return cls([id_keys(part.dropna()) for part in parts], id_keys(ids.dropna()))

    def share(self, ids: set[str]) -> float:
        """How much of the smaller set is in the other, since either file may have women whom the other lacks."""
        return len(ids & self.everyone) / max(1, min(len(ids), len(self.everyone)))

    def rows_at_most(self, ids: set[str]) -> int:
        """How many rows a file with these ids has, if it has one for each woman who bears any of them."""
        return sum(len(ids & group) for group in self.groups) + len(ids - self.everyone)

    def are_much_the_same(self, ids: set[str]) -> bool:
        """Whether these are nearly the very ids of the survey, or of one of its groups."""
        return any(
            len(ids & group) >= NEARLY_ALL * len(ids | group) for group in (self.everyone, *self.groups)
        )


def _sounds_like_an_id(header: str, reading: Reading) -> bool:
    return bool(_ID_WORDS.search(plain(header).replace("_", " "))) or header in reading.columns.values()


def _is_no_chance(ids: set[str], header: str, survey: SurveyIds, reading: Reading) -> bool:
    """Whether the match of a column's values proves it the id. Numbers may also count rows, or measure something."""
    shared = ids & survey.everyone
    if not all(token.isdigit() for token in shared):
        return any(re.search(r"\d", token) for token in shared) or len(shared) >= FEWEST_NUMBERS
    if len(shared) < FEWEST_NUMBERS or key(header) in _COUNTERS:
        return False
    if survey.are_much_the_same(ids):
        return True
    numbers = sorted(map(int, shared))
    if numbers[-1] - numbers[0] + 1 == len(numbers):
        return False
    return _sounds_like_an_id(header, reading) or numbers[0] >= LARGEST_MEASURE


def _filled_rows(sheet: Sheet, at: int) -> int:
    return len(sheet.cells) - len(blank_rows(sheet, [at]))


def _unmatched(sheet: Sheet, matches: Matches) -> list[int]:
    """The columns that could be the id under another name. A woman's coupon often serves as hers."""
    taken = {at for name, positions in matches.items() if name != "coupon" for at in positions}
    return [at for at, header in enumerate(sheet.header) if header and at not in taken]


def _is_chosen(sheet: Sheet, matches: Matches, reading: Reading) -> bool:
    mapped = key(reading.columns.get("id", ""))
    return bool(mapped) and (
        mapped == "none" or any(key(sheet.header[at]).endswith(mapped) for at in matches.get("id", []))
    )


def _holding_ids(
    sheet: Sheet, named: list[int], others: list[int], survey: SurveyIds, reading: Reading
) -> list[int]:
    """The column of a joined file that is `named` as an id and holds the survey's, or else all `others` that do."""
    ids = {at: id_keys(sheet.cells[at]) for at in named}
    best = max(named, key=lambda at: len(ids[at] & survey.everyone), default=None)
    if best is not None and survey.share(ids[best]) >= 0.5:
        return [best]
    ids = {at: id_keys(sheet.cells[at]) for at in others if at not in named}
    return [
        at
        for at, tokens in ids.items()
        if survey.share(tokens) >= NEARLY_ALL
        and 2 * _filled_rows(sheet, at) > len(sheet.cells)
        and survey.rows_at_most(tokens) >= NEARLY_ALL * _filled_rows(sheet, at)
        and _is_no_chance(tokens, sheet.header[at], survey, reading)
    ]


def _take(sheet: Sheet, matches: Matches, fitting: list[int], file: str, entry: str) -> None:
    """Make the one fitting column the id. `entry` is the key of `columns` that would choose among several."""
    if any(not sheet.cells[at].equals(sheet.cells[fitting[0]]) for at in fitting):
        raise InputError(
            tr(
                "{file} has several columns that could be the id: {names}. Say which, with `columns: {{{entry}: YOUR_NAME}}`.",
                file=file,
                names=listing(f"`{sheet.header[at]}`" for at in fitting),
                entry=entry,
            ),
            file=file,
            columns=["id"],
        )
    if fitting and fitting[:1] != matches.get("id"):
        matches["id"] = fitting[:1]
        sheet.cautions.append(
            LayoutNote(
                tr(
                    "Column {column} was taken as the id, since the ids named elsewhere are in it.",
                    column=sheet.header[fitting[0]],
                )
            )
        )


def no_shared_id(file: str, header: Sequence[str], entry: str) -> InputError:
    """The refusal of a file in which no column is known to hold the ids by which files are joined."""
    lines = [
        tr(
            "{file} has no column `id`, and none whose values are plainly the ids of the other file, so the two cannot be joined.",
            file=file,
        ),
        tr("Its columns are: {columns}.", columns=listing(filter(None, header), 20)),
        tr("Rename the column, or say which it is with `columns: {{{column}: YOUR_NAME}}`.", column=entry),
    ]
    return InputError("\n".join(lines), file=file, columns=["id"])


def settle_joined_id(
    sheet: Sheet, matches: Matches, columns: Sequence[Column], reading: Reading, survey: SurveyIds, file: str
) -> None:
    """Take the column of a joined file that holds the survey's ids, even if it has only some of them."""
    if not _is_chosen(sheet, matches, reading):
        named = match_columns(sheet.header, columns, reading.columns, every=True).get("id", [])
        fitting = _holding_ids(sheet, named, _unmatched(sheet, matches), survey, reading)
        _take(sheet, matches, fitting, file, "id in join")
    if "id" not in matches:
        raise no_shared_id(file, sheet.header, "id in join")


def settle_survey_id(
    sheet: Sheet,
    matches: Matches,
    columns: Sequence[Column],
    reading: Reading,
    joined: Sequence[Sheet],
    file: str,
) -> None:
    """In a survey whose recruiters do not show it, take as the id the column whose values a joined file has."""
    if _is_chosen(sheet, matches, reading):
        return
    places = [sheet.cells[matches[name][0]].astype(str) for name in ("site", "survey") if name in matches]
    joined_matches = [match_columns(other.header, columns, reading.columns, every=True) for other in joined]

    def fits(at: int, *, is_named: bool) -> bool:
        survey = SurveyIds.of(sheet.cells[at], places)
        if not is_named and survey.rows_at_most(survey.everyone) < NEARLY_ALL * len(sheet.cells):
            return False
        for other, matched in zip(joined, joined_matches, strict=True):
            for there in _holding_ids(
                other, matched.get("id", []), _unmatched(other, matched), survey, reading
            ):
                ids = id_keys(other.cells[there])
                if is_named or _is_no_chance(ids, sheet.header[at], survey, reading):
                    return True
        return False

    named = match_columns(sheet.header, columns, reading.columns, every=True).get("id", [])
    fitting = [at for at in named if fits(at, is_named=True)][:1]
    if not fitting:
        fitting = [at for at in _unmatched(sheet, matches) if at not in named and fits(at, is_named=False)]
    if not set(fitting) & set(matches.get("id", [])):
        _take(sheet, matches, fitting, file, "id")
