"""One survey from several files: joining the laboratory's, and spelling each answer in one way."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np
import pandas as pd

from kpnb.inputs.matching.stacking import repeats, same_data
from kpnb.inputs.matching.table import Reading, Table
from kpnb.inputs.messages import InputError, Note
from kpnb.inputs.values.cells import label_key
from kpnb.inputs.values.columns import ColumnReader
from kpnb.inputs.values.declaration import Column
from kpnb.language import mark, tr

from .joined_rows import find_rows
from .pairing import Groups, Joined

OF_THOSE_WITH_HIV = {"odn", "viral_load", "recent", "arv_detected", "aware", "on_art"}
UNMATCHED = mark("Its id is not in the survey")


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
                        "Add the participants who tested negative, or give the survey its own column `hiv`.",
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
