"""One survey from several files: stacking those of the sites, and joining the laboratory's."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from kpnb.inputs.matching.headers import missing_column
from kpnb.inputs.matching.table import FILE_STEP, Table
from kpnb.inputs.messages import InputError, Note, plain
from kpnb.inputs.values.cells import label_key, loose_id
from kpnb.inputs.values.columns import ColumnReader
from kpnb.inputs.values.declaration import Column
from kpnb.language import mark, tr

OF_THOSE_WITH_HIV = {"odn", "viral_load", "recent", "arv_detected", "aware", "on_art"}
UNMATCHED = mark("Its id is not in the survey")


def stack(parts: Sequence[Table]) -> Table:
    """The rows of several files as one table. Each file was read by its own rules."""
    if len(parts) == 1:
        return parts[0]
    seen: dict[str, Table] = {}
    for part in parts:
        if (first := seen.setdefault(part.checksum, part)) is not part:
            raise InputError(
                tr(
                    "{first} and {second} hold the same data. List each file once.",
                    first=first.path.name,
                    second=part.path.name,
                ),
                file=part.path.name,
            )
    headers = {name: header for part in reversed(parts) for name, header in part.headers.items()}
    frame = pd.concat([part.frame.set_axis(part.frame.index + i * FILE_STEP) for i, part in enumerate(parts)])
    table = replace(parts[0], frame=frame, headers=headers, left_out={}, cautions=[], stacked=list(parts))
    links = {"id", "recruiter_id"} if "recruiter_id" in headers else {"coupon", "coupon_1"} & set(headers)
    for column in (c for c in table.columns if c.name in headers):
        for part in (part for part in parts if column.name not in part.headers):
            if column.required or column.name in links:
                raise missing_column(column.name, part.path.name, part.header)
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


def _typed_id(token: str) -> str:
    return plain(token).replace(" ", "")


def _keys(frame: pd.DataFrame, scope: list[str], form: Callable[[str], str]) -> list[tuple[str, ...] | None]:
    return [
        (form(token), *map(str, place)) if isinstance(token, str) else None
        for token, *place in frame[["id", *scope]].itertuples(index=False)
    ]


def _repeated(table: Table, scope: list[str]) -> pd.Series:
    keys = _keys(table.frame, scope, _typed_id)
    counts = Counter(keys)
    return pd.Series([key is not None and counts[key] > 1 for key in keys], table.frame.index)


def _positions(survey: Table, other: Table) -> np.ndarray:
    """For each participant, the position of her row in the other file, or -1."""
    scope: list[str] = []
    for name in ("site", "survey"):
        if (
            name in survey.frame
            and name in other.frame
            and any(_repeated(t, scope).any() for t in (survey, other))
        ):
            scope.append(name)
    other.refuse(
        _repeated(other, scope),
        "id",
        tr(
            "the same id stands in more than one row. A joined file needs one row a participant: keep her final result."
        ),
    )
    survey.refuse(
        _repeated(survey, scope),
        "id",
        tr(
            "the same id stands in more than one row, so {file} cannot be matched to it. "
            "If ids start again in each site, give both files a column `site`.",
            file=other.path.name,
        ),
    )
    at = np.full(len(survey.frame), -1)
    for form in (_typed_id, loose_id):  # the looser form must be unique on both sides
        survey_keys, joined_keys = _keys(survey.frame, scope, form), _keys(other.frame, scope, form)
        counts = Counter(survey_keys) | Counter(joined_keys)
        rows = {key: row for row, key in enumerate(joined_keys) if key and counts[key] == 1}
        at = np.where(at >= 0, at, [rows.get(key, -1) if key else -1 for key in survey_keys])
    return at


def join(survey: Table, others: Sequence[Table]) -> None:
    """Add other files' columns to the survey, by id. Every participant stays, with or without a match."""
    if not others:
        return
    survey_columns, matched = set(survey.frame), pd.Series(False, survey.frame.index)
    for other in others:
        matched |= _join_one(survey, other)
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
    if "hiv" in {c.name for c in added} and (~matched).sum() >= 5 and survey.frame["hiv"].min() == 1:
        raise InputError(
            tr(
                "{file} gives only positive results, so prevalence would be 100%. "
                "Add the women who tested negative, or give the survey its own column `hiv`.",
                file=others[0].path.name,
            ),
            file=others[0].path.name,
        )


def _join_one(survey: Table, other: Table) -> pd.Series:
    """Join one file, and say which participants it has."""
    frame, name = survey.frame, other.path.name
    for table in (survey, other):
        if "id" not in table.frame:
            raise missing_column("id", table.path.name, table.header)
    at = _positions(survey, other)
    matched = pd.Series(at >= 0, frame.index)
    if not matched.any():
        raise InputError(
            tr(
                "No id in {file}, column `{column}`, is an id in the survey. Check that both files write their ids, and any sites, in the same way.",
                file=name,
                column=other.headers["id"],
            ),
            file=name,
        )
    values = other.frame.reset_index(drop=True).reindex(at).set_axis(frame.index)
    if "site" in frame and "site" in values:
        differs = matched & (values["site"] != frame["site"]) & values["site"].notna() & frame["site"].notna()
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
    return matched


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
