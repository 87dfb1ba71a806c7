"""Which of a file's columns is which of ours."""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from functools import cache

import pandas as pd

from kpnb.inputs.messages import InputError, MissingColumn, did_you_mean, key, listing, plain
from kpnb.inputs.values.cells import identifier, loose_id
from kpnb.inputs.values.declaration import Column
from kpnb.language import tr

from .layout import Sheet

# A group of questions about someone else, or about another time, does not hold her own values.
_ABOUT_OTHERS = re.compile(
    r"partner|partenaire|parceir|pareja|client|husband|spouse|child|enfant|recruit|recrut|interviewer|self|reported|previous|prior|last"
)
# The header of a percentage, but not of a 95% limit.
_OF_A_SHARE = re.compile(r"(?<!\d)(?<!\d )(%|per ?cent|pour ?cent|pct)", re.IGNORECASE)
_SERVER_IDS = {"key", "instanceid", "metainstanceid", "uuid", "responseid", "recordid"}
_ROW_COUNTERS = {"", "index", "row", "unnamed0"}


def key_without_unit(header: str) -> str:
    """A header's key without a unit: `P (%)` and `age (years)` are `p` and `age`."""
    return key(re.sub(r"[(\[].*?[)\]]|[ _](per ?cent|pct)$", "", header, flags=re.IGNORECASE))


def without_groups(header: str, known: Collection[str]) -> tuple[str, str] | None:
    """A form's group prefix, and the longest ending after it whose key is `known`.

    >>> without_groups("intake/recruiter.id", {"id", "recruiterid"})
    ('intake', 'recruiterid')
    """
    for mark in re.finditer(r"[/:.-]|__", header) if len(header) < 200 else []:
        prefix, rest = header[: mark.start()], header[mark.end() :]
        if ending := next((form for form in (key(rest), key_without_unit(rest)) if form in known), None):
            return (prefix, ending) if key(prefix) and " " not in prefix.strip() else None
    return None


def _by_ending(header: Sequence[str], known: set[str]) -> dict[str, list[int]]:
    """The positions of the headers that end in each known name, after a form's groups."""
    whole, grouped = set(header), []
    for at, name in enumerate(header):
        if (
            key(name) not in known
            and key_without_unit(name) not in known
            and (parts := without_groups(name, known))
        ):
            is_choice = parts[0] in whole  # `services/hiv` is one answer to the question `services`
            if not is_choice and not _ABOUT_OTHERS.search(plain(re.split(r"[/:.-]|__", parts[0])[-1])):
                grouped.append((parts[1], at))
    # Dots and dashes also stand between the words of one name, so alone they prove no group.
    is_form = len(grouped) > 1 or any(key(name) in _SERVER_IDS for name in header)
    endings: dict[str, list[int]] = {}
    for name, at in grouped:
        if is_form or "/" in header[at]:
            endings.setdefault(name, []).append(at)
    return endings


def match_columns(
    header: Sequence[str], columns: Sequence[Column], mapping: Mapping[str, str], *, every: bool = False
) -> dict[str, list[int]]:
    """The positions that each column could have: by the user's mapping, else its name, else an alias.

    Whole names come before those with a group's prefix, and a form server's `_id` comes last. With
    `every`, all of these are given, the likeliest first.
    """
    user_headers = {key(column_name): name for column_name, name in mapping.items()}
    taken = {
        key(name)
        for column_name, name in user_headers.items()
        if column_name in {key(c.name) for c in columns}
    }
    indexes: list[dict[str, list[int]]] = [{}, {}, {}]
    for at, name in enumerate(header):
        served = name.startswith("_")
        for index, form in (
            [(indexes[2], key)] if served else [(indexes[0], key), (indexes[1], key_without_unit)]
        ):
            index.setdefault(form(name), []).append(at)
    known = {key(n) for c in columns for n in (c.name, *c.aliases)} | taken
    endings, matches = _by_ending(header, known), {}
    for column in columns:
        mapped = user_headers.get(key(column.name))
        if mapped is not None and key(mapped) == "none":
            continue  # the user asked not to read it
        names = (
            [] if key(column.name) in taken and column.kind not in ("category", "multiple") else [column.name]
        )
        if mapped is None or column.name in ("id", "site"):  # their mapping may be meant for another file
            names += [a for a in column.aliases if key(a) not in taken]
        tries = [] if mapped is None else [[i for i, h in enumerate(header) if h == mapped.strip()]]
        for keys in ([] if mapped is None else [key(mapped)], [key(name) for name in names]):
            tries += [index.get(k, []) for k in keys if k for index in indexes[:2]]
            tries += [index.get(k, []) for index in (endings, indexes[2]) for k in keys if k]
        if mapped is None and column.kind in ("count", "size"):  # `% positive` is not the number positive
            tries = [[at for at in positions if not _OF_A_SHARE.search(header[at])] for positions in tries]
        if hits := [positions for positions in tries if positions]:
            matches[column.name] = list(dict.fromkeys(at for hit in hits for at in hit)) if every else hits[0]
    return matches


def matched_positions(matches: Mapping[str, list[int]]) -> set[int]:
    """The positions of all the columns that are read."""
    return {at for positions in matches.values() for at in positions}


def recruitment_columns(matches: Collection[str]) -> tuple[str, list[str]]:
    """Our column that points to a woman's recruiter, and those of the recruiter's that it is looked up in."""
    if {"id", "recruiter_id"} <= set(matches):
        return "recruiter_id", ["id"]
    return "coupon", [name for name in matches if name.startswith("coupon_")]


def missing_column(name: str, file: str, header: Iterable[str], mapped: str | None = None) -> InputError:
    """The error for a column that is needed and absent."""
    header = [h for h in header if h]
    lines = [
        tr("{file} has no column `{column}`.", file=file, column=mapped or name)
        + did_you_mean(mapped or name, [h for h in header if mapped or not _OF_A_SHARE.search(h)]),
        tr("Its columns are: {columns}.", columns=listing(header, 20)),
        tr("Rename the column, or say which it is with `columns: {{{column}: YOUR_NAME}}`.", column=name),
    ]
    settings = []
    if name == "network_size":
        settings.append("weights")
        lines[-1] += " " + tr(
            "If the survey has no network sizes, set `weights` to `given`, for a column `weight`, or to `none`."
        )
    return MissingColumn("\n".join(lines), file=file, columns=[name], settings=settings)


def id_keys(column: Iterable[object]) -> set[str]:
    """The ids in a column, in their loose form."""
    ids = set()
    for cell in set(column):
        with suppress(ValueError):  # the column's own reader will refuse it
            ids.add(identifier(cell))
    return {loose_id(token) for token in ids if token}


def choose_id(
    sheet: Sheet, candidates: list[int], others: list[int], named: set[str], file: str
) -> int | None:
    """The column that holds most of the ids that are `named` elsewhere, as by recruiters.

    `candidates` are called ids, the likeliest first. If none holds half of them, one of `others`
    may hold nearly all.
    """

    @cache
    def share(at: int) -> float:
        return len(id_keys(sheet.cells[at]) & named) / len(named)

    def distinct(column: pd.Series) -> bool:
        return bool(column.value_counts().max() <= max(1, len(column) / 20))

    best = max(candidates, key=share, default=None)
    if best is not None and share(best) >= 0.5:
        return best
    numbered = all(token.isdigit() for token in named)  # any column that counts the rows would then fit
    holding_ids = [
        at
        for at in others
        if len(named) >= 5
        and not (numbered and key(sheet.header[at]) in _ROW_COUNTERS)
        and distinct(sheet.cells[at])
        and share(at) >= 0.8
    ]
    if any(not sheet.cells[at].equals(sheet.cells[holding_ids[0]]) for at in holding_ids):
        names = listing(f"`{sheet.header[at]}`" for at in holding_ids)
        raise InputError(
            tr(
                "{file} has several columns that could be the id: {names}. Say which, with `columns: {{{entry}: YOUR_NAME}}`.",
                file=file,
                entry="id",
                names=names,
            ),
            file=file,
            columns=["id"],
        )
    return holding_ids[0] if holding_ids else best
