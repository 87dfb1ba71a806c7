"""Reading each file or sheet of a survey, and those that are joined to it."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import pandas as pd

from kpnb.cautions import without
from kpnb.cautions.files import SHEETS_POOLED
from kpnb.inputs.matching import form_exports, stacking, unused_rounds
from kpnb.inputs.matching.layout import Sheet
from kpnb.inputs.matching.read_table import read_table
from kpnb.inputs.matching.sheets import naming_sheet, open_sheets
from kpnb.inputs.matching.table import FILE_NAME, FILE_STEP, SHEET_NAME, Matches, Reading, Table
from kpnb.inputs.messages import InputError, key
from kpnb.inputs.values.declaration import Column
from kpnb.language import tr

from . import combine, shared_ids
from .joined_rows import MANY_ALIKE
from .pairing import PLACES, Joined, unmatched_places
from .years import interview_years

NOT_OF_A_LABORATORY = ("recruiter_id", "coupon_1", "network_size", "weight", "age")

Files = str | Path | Sequence[str | Path]


def file_paths(files: Files | None) -> list[Path]:
    """One file, several or none, as a list."""
    return [Path(files)] if isinstance(files, str | Path) else [Path(file) for file in files or []]


@dataclass
class _Source:
    """A table that has been opened. `name` is its sheet's, if that is one of several."""

    path: Path
    name: str
    sheet: Sheet


@dataclass
class _SurveyFiles:
    """The files of one survey, with what is to be read from them."""

    paths: list[Path]
    joined_paths: list[Path]
    columns: list[Column]
    reading: Reading

    @cached_property
    def named_places(self) -> dict[str, str]:
        """Of the site and the round, those that a file's or a sheet's name gives, and which was asked for."""
        choices = {name: self.reading.columns.get(name, "") for name in PLACES}
        return {name: choice for name, choice in choices.items() if choice in (FILE_NAME, SHEET_NAME)}

    def sources(self, role: str) -> list[_Source]:
        paths = self.paths if role == "survey" else self.joined_paths
        choices = self.named_places.values()
        by_default = SHEET_NAME in choices or (FILE_NAME in choices and len(paths) == 1)
        sources = []
        for path in paths:
            holds_both = role == "survey" and path in self.joined_paths
            telling = [c for c in self.columns if holds_both and c.name in NOT_OF_A_LABORATORY]
            sheets = open_sheets(
                path, role, self.columns, self.reading, by_default=by_default, telling=telling
            )
            sources += [_Source(path, name, sheet) for name, sheet in sheets.items()]
        return sources

    @cached_property
    def joined_sheets(self) -> list[Sheet]:
        """A first look at the joined files. One that cannot be opened is refused in its turn."""
        with suppress(InputError):
            return [source.sheet for source in self.sources("join")]
        return []

    def read_survey(self) -> Table:
        sources = self.sources("survey")
        sheet_names = [source.name for source in sources if source.name]
        # A sheet's name stands for its file's, unless it is spoken for or several workbooks have the same sheets.
        by_sheet = SHEET_NAME not in self.named_places.values() and len(set(sheet_names)) == len(sheet_names)
        whole = len(sources) == 1 and not self.joined_paths and not self.named_places
        parts = [self._read_part(source, whole=whole) for source in sources]
        stacking.refuse_copied_sheets((source.sheet for source in sources), parts)
        for part in parts:
            for name, choice in self.named_places.items():
                if name not in part.frame:
                    sheet = part.sheet if by_sheet or choice == SHEET_NAME else ""
                    if choice == SHEET_NAME and not sheet:
                        sheet = self.reading.seen[part.path, "survey"].sheet
                    part.frame[name] = self.reading.label(name, sheet or part.path.stem)
                    part.headers[name] = self.reading.seen[part.path, "survey"].matched[name] = choice
                    self.reading.used |= {("columns", name)}
        return stacking.stack(parts)

    def _read_part(self, source: _Source, *, whole: bool) -> Table:
        columns, reading, file = self.columns, self.reading, source.path.name
        dated: dict[str, pd.Series] = {}

        def adjust(sheet: Sheet, matches: Matches) -> None:
            recruiters = form_exports.recruiters_named(sheet, matches)
            form_exports.settle_id(sheet, matches, columns, reading, recruiters, file)
            if self.joined_paths and not (recruiters and "id" in matches):
                shared_ids.settle_survey_id(sheet, matches, columns, reading, self.joined_sheets, file)
            form_exports.gather_tick_boxes(sheet, matches, columns)
            form_exports.set_aside_repeats(sheet, matches)
            dated.update(interview_years(sheet, matches, reading))

        with naming_sheet(source.path, source.name):
            part = read_table(
                source.path, "survey", columns, reading, adjust=adjust, whole=whole, sheet=source.sheet
            )
        part.frame = part.frame.assign(**dated)
        part.sheet = source.name
        return part

    def read_joined(self, survey: Table) -> list[Joined]:
        sources = self.sources("join")
        if not sources:
            return []
        frame = survey.frame
        if "id" not in frame:
            raise shared_ids.no_shared_id(survey.path.name, survey.header, "id")
        parts = pd.Series(frame.index // FILE_STEP, frame.index)
        ids = shared_ids.SurveyIds.of(
            frame["id"], [parts, *(frame[name] for name in PLACES if name in frame)]
        )
        return [self._read_joined(source, ids) for source in sources]

    def _read_joined(self, source: _Source, ids: shared_ids.SurveyIds) -> Joined:
        columns, reading = [replace(column, required=False) for column in self.columns], self.reading
        places: dict[str, int] = {}

        def adjust(sheet: Sheet, matches: Matches) -> None:
            shared_ids.settle_joined_id(sheet, matches, columns, reading, ids, source.path.name)
            form_exports.gather_tick_boxes(sheet, matches, columns)
            form_exports.set_aside_repeats(sheet, matches)
            places.update(unmatched_places(sheet, matches, reading))

        with naming_sheet(source.path, source.name):
            table = read_table(
                source.path, "join", columns, reading, adjust=adjust, whole=False, sheet=source.sheet
            )
        table.sheet = source.name
        return Joined.of(table, source.sheet, places, reading)


def _note_files_as_rounds(table: Table, reading: Reading) -> None:
    """Caution about stacked files that may be rounds, unless a column that looks like them is cautioned about."""
    files = []
    for part in table.stacked:
        name = Path(f"{part.sheet} {part.path.name}")
        if part.headers.get("site") in (FILE_NAME, SHEET_NAME):  # `aval-2021` and `aval-2024` are one site
            files.append((name, part.frame.assign(site=unused_rounds.without_years(name.stem))))
        else:
            files.append((name, part.frame))
    if unused_rounds.are_rounds(files):
        for part in table.stacked:
            reading.seen[part.path, "survey"].may_be_a_round = True
        if (
            key(reading.columns.get("survey", "")) != "none"
            and "survey" not in table.suspects(reading).values()
        ):
            table.cautions += unused_rounds.unread_round_cautions([], files=True)


def _refuse_ids_that_start_again(table: Table) -> None:
    """Refuse files that use the same ids, when nothing says that they are different sites or rounds."""
    frame = table.frame.filter(["id", *PLACES]).dropna(subset="id")
    in_one_file = frame.assign(part=frame.index // FILE_STEP).duplicated()
    if frame.duplicated().sum() >= MANY_ALIKE and not in_one_file.any():
        repeated = frame[frame.duplicated(keep=False)].sort_values(list(frame), kind="stable")
        first, second = (table.source(at)[0] for at in repeated.index[:2])
        raise InputError(
            tr(
                "{first} and {second} use the same ids. If they hold the same participants, keep one. "
                "If each is a round, say so with `columns: {{survey: file name}}`. "
                "If each is a site, say so with `columns: {{site: file name}}`.",
                first=first.name,
                second=second.name,
            ),
            columns=PLACES,
        )


def read_files(files: Files, join: Files | None, columns: list[Column], reading: Reading) -> Table:
    """Read each file or sheet by itself, then stack the surveys and join the others."""
    paths = file_paths(files)
    if not paths:
        raise InputError(tr("`survey` names no file."))
    survey_files = _SurveyFiles(paths, file_paths(join), columns, reading)
    table = survey_files.read_survey()
    if table.stacked and "survey" not in table.frame:
        _note_files_as_rounds(table, reading)
    combine.join_files(table, survey_files.read_joined(table), reading)
    if "survey" in table.frame:  # perhaps from a joined file
        table.cautions = without(table.cautions, "round_unread")
    table.require(columns, reading)
    table.note_unused_columns(reading)
    if table.stacked and "id" in table.frame:
        _refuse_ids_that_start_again(table)
    if any(part.sheet for part in table.stacked) and not set(PLACES) & {*table.frame, *reading.columns}:
        table.cautions.append(SHEETS_POOLED())
    if table.stacked or table.joined:
        combine.match_spellings(table)
    return table
