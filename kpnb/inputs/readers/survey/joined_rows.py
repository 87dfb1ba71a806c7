"""Finding each participant's row in a joined file, by her id and, if ids start again, her site and round."""

from collections import Counter
from collections.abc import Callable

import numpy as np
import pandas as pd

from kpnb.inputs.matching.table import Table
from kpnb.inputs.matching.unused_rounds import FEWEST
from kpnb.inputs.messages import InputError, all_of, plain
from kpnb.inputs.values.cells import loose_id
from kpnb.language import tr

from .pairing import PLACES, Groups, Joined

MANY_ALIKE = (
    10  # assumed: so many ids that differ only in zeros or dashes are one numbering, written in two ways
)
MOST_ASTRAY = 0.1  # assumed: the share of a paired file's ids that only other sites or rounds may have


def _typed_id(token: str) -> str:
    return plain(token).replace(" ", "")


class _Ids:
    """A table's ids, as they are typed and in their loose form."""

    def __init__(self, table: Table) -> None:
        def in_form(form: Callable[[str], str]) -> pd.Series:
            return table.frame["id"].astype(object).map(form, na_action="ignore")

        self.typed, self.loose = in_form(_typed_id), in_form(loose_id)


def _repeated(ids: pd.Series, *within: pd.Series) -> pd.Series:
    return pd.concat([ids, *within], axis=1, ignore_index=True).duplicated(keep=False) & ids.notna()


def _shared_by_groups(ids: _Ids, groups: Groups, among: np.ndarray, *within: pd.Series) -> pd.Series:
    """The women `among` those marked whose id is also another group's."""
    number = pd.Series(groups.number, ids.typed.index)
    typed, loose = (
        _repeated(form.where(among), *within) & ~_repeated(form.where(among), *within, number)
        for form in (ids.typed, ids.loose)
    )
    return loose | typed if loose.sum() >= MANY_ALIKE else typed


def _scope(ids: _Ids, joined_ids: _Ids, joined: Joined, groups: Groups) -> tuple[list[str], bool]:
    """The joined file's columns that are needed to tell women of one id apart, and whether its name is needed too."""
    everyone, scope = np.ones(len(groups.number), bool), list[str]()

    def is_shared() -> bool:
        within = (groups.places.get(name, groups.places["part"]) for name in scope)
        return bool(_shared_by_groups(ids, groups, everyone, *within).any())

    for name in (name for name in PLACES if name in joined.places):
        if is_shared() or _repeated(joined_ids.typed, *(joined.places[n] for n in scope)).any():
            is_known = any(
                groups.of_value(name, value).any() for value in joined.places[name].unique() if value
            )
            if is_known or (name in groups.places and name in joined.table.frame):
                scope.append(name)
    within = (groups.places[name] for name in scope if name in groups.places)
    return scope, bool(_shared_by_groups(ids, groups, everyone, *within).any())


def _cannot_pair(other: Table, reason: str) -> InputError:
    advice = tr(
        "Put the same site, year or round in the names of both files, as in survey-2024 and lab-2024. "
        "Or give both files a column `site`, or a column `survey` for the round, with the same values."
    )
    return InputError(f"{reason} {advice}", file=other.path.name)


def _named_women(other: Table, groups: Groups) -> np.ndarray | None:
    """The women for whom a joined sheet and its file are named, or `None`."""
    masks = [mask for name in (other.sheet, other.path.stem) if (mask := groups.of_name(name)) is not None]
    masks = [mask for mask in masks if mask.any()]
    return np.logical_and.reduce(masks) if masks else None


def _match(ids: _Ids, women: np.ndarray, joined_ids: _Ids, rows: np.ndarray) -> np.ndarray:
    """For each of the `women`, the position of her id among the `rows`, or -1."""
    at = np.full(women.sum(), -1)
    for survey_form, joined_form in ((ids.typed, joined_ids.typed), (ids.loose, joined_ids.loose)):
        keys, joined_keys = survey_form[women].tolist(), joined_form[rows].tolist()
        counts = Counter(keys) | Counter(joined_keys)  # the looser form must be unique on both sides
        positions = {
            token: row
            for row, token in zip(np.flatnonzero(rows), joined_keys, strict=True)
            if isinstance(token, str) and counts[token] == 1
        }
        at = np.where(at >= 0, at, np.array([positions.get(token, -1) for token in keys], int))
    return at


def _description(survey: Table, groups: Groups, women: np.ndarray) -> str:
    """What a report may call the women with whom a file was paired."""
    if women.sum() < FEWEST:
        return tr("one small group")
    places = groups.places[women]
    names = [
        name
        for name in PLACES
        if name in places and places[name].nunique() == 1 < groups.places[name].nunique()
    ]
    if names:
        return ", ".join(str(survey.frame.loc[women, name].iloc[0]) for name in names)
    return all_of(tr("survey file {number}", number=part + 1) for part in places["part"].unique())


def _note_pairing(joined: Joined, groups: Groups, scope: list[str]) -> None:
    """Note a name that casts doubt on a file, and the columns by which its rows were paired without being alike."""
    other = joined.table
    if groups.lack_round_of(f"{other.sheet} {other.path.stem}"):
        other.cautions.append(
            tr(
                "Its name has another year or round than the survey's. Check that it holds these participants' results."
            )
        )
    joined.note_used(scope)
    if inferred := [
        joined.headers[name]
        for name in scope
        if name not in other.frame or not joined.places[name].isin(groups.places.get(name, [])).any()
    ]:
        other.cautions.append(
            tr(
                "Ids start again, so its rows were paired with the survey's sites, rounds or files by the values of {columns}.",
                columns=all_of(inferred),
            )
        )


def find_rows(survey: Table, joined: Joined, groups: Groups) -> tuple[np.ndarray, np.ndarray]:
    """For each participant, the position of her row in the joined file or -1, and whether it could have been there."""
    other, ids, joined_ids = joined.table, _Ids(survey), _Ids(joined.table)
    scope, needs_name = _scope(ids, joined_ids, joined, groups)
    twice = tr(
        "the same id stands in more than one row. A joined file needs one row a participant: keep the final result."
    )
    if needs_name:
        twice += " " + tr(
            "If the file holds several sites or rounds, give it a column `site`, or a column `survey` for the round."
        )
    other.refuse(_repeated(joined_ids.typed, *(joined.places[name] for name in scope)), "id", twice)
    survey.refuse(
        _repeated(ids.typed, pd.Series(groups.number, survey.frame.index)),
        "id",
        tr(
            "the same id stands in more than one row, so {file} cannot be matched to it. "
            "If ids start again in each site, give both files a column `site`.",
            file=other.name,
        )
        + " "
        + tr(
            "If they start again in each round, say which column is the round with `columns: {{survey: YOUR_NAME}}`."
        ),
    )
    named = _named_women(other, groups) if scope or needs_name else None
    places = pd.DataFrame({name: joined.places[name] for name in scope}, other.frame.index).assign(file="")
    at = np.full(len(survey.frame), -1)
    covered, by_columns = np.zeros((2, len(at)), bool)
    by_name, astray = False, 0
    for _, unit in places.groupby(list(places), sort=False):
        rows, women = places.index.isin(unit.index), np.ones(len(at), bool)
        for name in scope:
            women &= groups.of_value(name, unit[name].iloc[0])
        by_columns |= women
        # A column that the survey lacks may already have told its files apart.
        if (
            needs_name
            and named is not None
            and (set(scope) <= set(groups.places) or _shared_by_groups(ids, groups, women).any())
        ):
            elsewhere = set(ids.loose[women & ~named].dropna()) - set(ids.loose[women & named])
            astray += joined_ids.loose[rows].isin(elsewhere).sum()
            women, by_name = women & named, True
        if _shared_by_groups(ids, groups, women).any():
            raise _cannot_pair(
                other,
                tr(
                    "The same ids are used in several sites, rounds or files of the survey, and nothing shows which of them {file} is for.",
                    file=other.name,
                ),
            )
        positions = _match(ids, women, joined_ids, rows)
        again = positions[(positions >= 0) & (at[women] >= 0)]
        other.refuse(pd.Series(np.isin(np.arange(len(places)), again), places.index), "id", twice)
        at[women] = np.maximum(at[women], positions)
        covered |= women
    contradicted = named is not None and by_columns.any() and not (by_columns & named).any()
    if contradicted or astray >= max(FEWEST, MOST_ASTRAY * len(places)):
        raise _cannot_pair(
            other,
            tr(
                "{file} is named for one site or round of the survey, but its rows belong to another. Check its name and its rows.",
                file=other.name,
            ),
        )
    if by_name and named is not None:
        other.cautions.append(
            tr(
                "Ids start again in the survey, so this file was paired by its name with: {group}. Check that this is right.",
                group=_description(survey, groups, named),
            )
        )
    _note_pairing(joined, groups, scope)
    return at, covered
