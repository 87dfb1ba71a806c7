"""One survey from several files: stacking those of the sites, and joining the laboratory's."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np
import pandas as pd

from kpnb.inputs.matching.headers import missing_column
from kpnb.inputs.matching.layout import Sheet
from kpnb.inputs.matching.table import FILE_STEP, Reading, Table
from kpnb.inputs.messages import InputError, Note
from kpnb.inputs.values.cells import label_key
from kpnb.inputs.values.columns import ColumnReader
from kpnb.inputs.values.declaration import Column
from kpnb.language import mark, tr

from .joined_rows import find_rows
from .pairing import Groups, Joined

OF_THOSE_WITH_HIV = {"odn", "viral_load", "recent", "arv_detected", "aware", "on_art"}
FEWEST_COPIED = 20  # assumed: fewer rows of ids and results may be alike by chance
UNMATCHED = mark("Its id is not in the survey")


def repeats(first: Sheet, second: Sheet, *, share: float) -> bool:
    """Whether a `share` of the shorter table's rows are in the other too, alike in every column that both have."""
    shared = [name for name in dict.fromkeys(first.header) if name and name in second.header]
    if 2 * len(shared) <= min(len(first.header), len(second.header)) or len(shared) < 2:
        return False
    first_rows, second_rows = (
        set(map(tuple, sheet.cells[[sheet.header.index(name) for name in shared]].to_numpy()))
        for sheet in (first, second)
    )
    fewest = min(len(first_rows), len(second_rows))
    return fewest >= FEWEST_COPIED and len(first_rows & second_rows) >= share * fewest


def same_data(first: Table, second: Table) -> InputError:
    """The refusal of two files or sheets of which one repeats the other."""
    if first.path == second.path and first.sheet != second.sheet:
        message = tr(
            "{first} and {second} hold the same data. Hide or delete the sheet that is a copy.",
            first=first.name,
            second=second.name,
        )
    else:
        message = tr(
            "{first} and {second} hold the same data. List each file once.",
            first=first.name,
            second=second.name,
        )
    return InputError(message, file=second.path.name)


def stack(parts: Sequence[Table]) -> Table:
    """The rows of several files as one table. Each file was read by its own rules."""
    if len(parts) == 1:
        return parts[0]
    seen: dict[tuple[str, str], Table] = {}
    for part in parts:
        if (first := seen.setdefault((part.checksum, part.sheet), part)) is not part:
            raise same_data(first, part)
    headers = {name: header for part in reversed(parts) for name, header in part.headers.items()}
    frame = pd.concat([part.frame.set_axis(part.frame.index + i * FILE_STEP) for i, part in enumerate(parts)])
    table = replace(parts[0], frame=frame, headers=headers, left_out={}, cautions=[], stacked=list(parts))
    links = {"id", "recruiter_id"} if "recruiter_id" in headers else {"coupon", "coupon_1"} & set(headers)
    for column in (c for c in table.columns if c.name in headers):
        for part in (part for part in parts if column.name not in part.headers):
            if column.required or column.name in links:
                refusal = missing_column(column.name, part.name, part.header)
                refusal.file = part.path.name
                raise refusal
            if column.kind != "id":
                part.cautions.append(
                    tr(
                        "It has no column `{column}`, which another file has. Its rows count as missing there.",
                        column=column.name,
                    )
                )
    return table


def match_spellings(table: Table) -> None:
    """Give an answer one spelling in all files: `Oui` in one, `yes` in another and 1 in a third."""
    noted = {
        note.reason
        for part in (*table.stacked, *table.joined)
        for note in part.cautions
        if isinstance(note, Note)
    }
    for column in (c for c in table.columns if c.kind in ("category", "multiple") and c.name in table.frame):
        raw = (
            table.frame[column.name]
            .map(lambda v: ";".join(v) + ";" if isinstance(v, tuple) else v)
            .astype(object)
        )
        reader = ColumnReader(
            column, raw.fillna(""), file=tr("The survey"), header=table.headers[column.name], codes={}
        )
        try:
            table.frame[column.name] = reader.read(file_marks=set(), separator="")[column.name]
        except InputError as refusal:
            refusal.file = ""  # each file could be read by itself, so no one of them is at fault
            raise
        for note in (n for n in reader.cautions if isinstance(n, Note) and n.reason not in noted):
            where = pd.Series(raw.index.isin(note.rows), raw.index)
            table.caution(where, note.reason, column=column.name, listed=note.listed)


def join_files(survey: Table, others: Sequence[Joined], reading: Reading) -> None:
    """Add other files' columns to the survey, by id. Every participant stays, with or without a match."""
    if not others:
        return
    survey_columns, matched = set(survey.frame), pd.Series(False, survey.frame.index)
    groups, coverage = Groups(survey, reading), []
    for other in others:
        at, covered = find_rows(survey, other, groups)
        _join_one(survey, other, at, groups)
        matched |= at >= 0
        coverage.append(covered)
    for (first, first_women), (second, second_women) in combinations(zip(others, coverage, strict=True), 2):
        if not (first_women & second_women).any() and repeats(first.sheet, second.sheet, share=1):
            raise same_data(first.table, second.table)
    added = [c for c in survey.columns if c.name in survey.frame and c.name not in survey_columns]
    # A file of viral loads has only the women with HIV, so those who are not in it are no fault.
    if "hiv" in survey_columns and {c.name for c in added} <= OF_THOSE_WITH_HIV:
        matched |= survey.frame["hiv"] == 0
    survey.caution(
        ~matched,
        tr("no joined file has this id, so its values are missing."),
        column="id",
        listed=not all(c.skippable for c in added),
    )
    if "hiv" in {c.name for c in added}:
        for other, covered in zip(others, coverage, strict=True):
            results = survey.frame.loc[covered, "hiv"]
            if "hiv" in other.table.frame and (~matched[covered]).sum() >= 5 and results.min() == 1:
                raise InputError(
                    tr(
                        "{file} gives only positive results, so prevalence would be 100%. "
                        "Add the women who tested negative, or give the survey its own column `hiv`.",
                        file=other.table.name,
                    ),
                    file=other.table.path.name,
                )


def _join_one(survey: Table, joined: Joined, at: np.ndarray, groups: Groups) -> None:
    """Join one file, in which each participant's row is `at` a position, or -1."""
    frame, other, name = survey.frame, joined.table, joined.table.name
    matched = pd.Series(at >= 0, frame.index)
    if not matched.any():
        raise InputError(
            tr(
                "No id in {file}, column `{column}`, is an id in the survey. Check that both files write their ids, and any sites, in the same way.",
                file=name,
                column=other.headers["id"],
            ),
            file=other.path.name,
            columns=["id"],
        )
    values = other.frame.reset_index(drop=True).reindex(at).set_axis(frame.index)
    if "site" in frame and "site" in values:
        differs = matched & (values["site"] != frame["site"]) & values["site"].notna() & frame["site"].notna()
        sites = joined.places["site"].to_numpy()[at]
        for site in set(sites[differs]):  # `Aval` is no other site than `survey-aval`
            differs &= ~((sites == site) & groups.of_value("site", site))
        survey.caution(
            differs,
            tr("the joined file gives another site for this id. The survey's site was kept."),
            column="site",
        )
    added = [
        c
        for c in other.columns
        if c.name in other.headers
        and c.name != "id"
        and not (c.name in ("site", "survey") and c.name in frame)
    ]
    if not added:
        other.cautions.append(tr("It has no column that this chapter reads, so it changed nothing."))
    for column in added:
        _add(
            survey,
            column,
            values.filter(items=[column.name, f"{column.name}_sign", f"{column.name}_log"]),
            name,
        )
        survey.headers.setdefault(column.name, other.headers[column.name])
    other.leave_out(pd.Series(~np.isin(np.arange(len(other.frame)), at), other.frame.index), UNMATCHED)
    other.joined_to = len(frame)
    survey.joined.append(other)
    survey.header = [*survey.header, *other.header]


def _add(survey: Table, column: Column, values: pd.DataFrame, file: str) -> None:
    """Fill a column of the survey from a joined file. Two different values for one woman are refused."""
    frame, in_joined = survey.frame, values[column.name]
    in_survey = frame.get(column.name, pd.Series(np.nan, frame.index))
    both = in_survey.notna() & in_joined.notna()
    survey.refuse(
        both & (in_survey.map(label_key) != in_joined.map(label_key)),
        column.name,
        tr(
            "{file} gives a different value. Correct one of them, or remove the column from the file that should not count.",
            file=file,
        ),
    )
    for name in values:
        frame[name] = frame[name].where(in_survey.notna(), values[name]) if name in frame else values[name]
