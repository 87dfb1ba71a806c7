"""Choosing the sheet of a workbook, or the file in an archive, that holds an input."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

from kpnb.inputs import tables
from kpnb.inputs.formats.grid import Grid
from kpnb.inputs.messages import InputError, did_you_mean, key, listing
from kpnb.inputs.values.declaration import Column
from kpnb.inputs.values.french import sheet_key, sheet_name
from kpnb.language import tr, trn

from .headers import key_without_unit, without_groups
from .layout import Sheet, find_header, find_table
from .reading import Reading

ALL_SHEETS = "all"  # in place of a sheet's name, where each sheet is a site, or a survey's round


def _recogniser(columns: Sequence[Column], reading: Reading) -> Callable[[str], bool]:
    """The test of whether a header names one of these columns."""
    known = {key(n) for c in columns for n in (c.name, *c.aliases)} | {
        key(n) for n in reading.columns.values()
    }

    def is_known(header: str) -> bool:
        return (
            key(header) in known
            or key_without_unit(header) in known
            or without_groups(header, known) is not None
        )

    return is_known


def _candidates(grids: dict[str, Grid], role: str, is_known: Callable[[str], bool]) -> list[str]:
    """The sheet named after the input, or those that hold its columns. Hidden sheets come last."""
    scores = {name: find_header(grid, is_known)[1] for name, grid in grids.items()}
    shown = [name for name, grid in grids.items() if not grid.hidden]
    names = (
        shown
        if any(scores[name] or not grids[name].rows for name in shown) or not any(scores.values())
        else list(grids)
    )
    if named := [name for name in names if sheet_key(name) == key(role)]:
        return sorted(named, key=lambda name: key(name) != key(role))[:1]
    if too_large := [name for name in names if not grids[name].rows]:
        return too_large[:1]
    best = max((scores[name] for name in names), default=0)
    return [name for name in names if 2 * scores[name] > best] or names or list(grids)


def _of_sites(grids: dict[str, Grid], role: str, columns: Sequence[Column], reading: Reading) -> list[str]:
    """The visible sheets that may each be a site's. They need not have the same columns, as methods differ."""
    if role not in tables.SHEET_PER_SITE:
        return []
    measured = [column for column in columns if column.name not in ("site", "id", "label")]
    mapped = {c.name: reading.columns[c.name] for c in measured if c.name in reading.columns}
    is_measured, of_inputs = _recogniser(measured, Reading(mapped)), {key(table.name) for table in tables.ALL}
    return [
        name
        for name, grid in grids.items()
        if not grid.hidden and sheet_key(name) not in of_inputs and find_header(grid, is_measured)[1]
    ]


def _offered(path: Path, role: str, reading: Reading) -> tuple[dict[str, Grid], str | None]:
    """The sheets that could hold an input, and the user's choice among them, if she made one."""
    grids = reading.grids(path)
    wanted = reading.sheet.get(role) if isinstance(reading.sheet, Mapping) else reading.sheet
    if role == "join":  # a bare `sheet` is the survey's, and one workbook may hold both
        grids = {name: grid for name, grid in grids.items() if (path, name) not in reading.opened} or grids
        if isinstance(reading.sheet, str) and key(wanted) not in (*map(key, grids), ALL_SHEETS):
            wanted = None
    return grids, wanted


def _means_all(wanted: str | None, grids: Mapping[str, Grid]) -> bool:
    return key(wanted) == ALL_SHEETS and ALL_SHEETS not in map(key, grids)


def open_sheets(
    path: Path,
    role: str,
    columns: Sequence[Column],
    reading: Reading,
    *,
    by_default: bool = False,
    telling: Sequence[Column] = (),
) -> dict[str, Sheet]:
    """Every visible sheet that holds an input's columns, by name, if the user chose them all.

    Otherwise it is the one table of `open_sheet`, under an empty name. With `by_default`, to choose no sheet
    is to choose them all. If some sheets have one of the `telling` columns, the rest are another input's.
    """
    grids, wanted = _offered(path, role, reading)
    is_known = _recogniser(columns, reading)
    by_default = by_default and wanted is None and len(_candidates(grids, role, is_known)) > 1
    if not grids or not (by_default or _means_all(wanted, grids)):
        return {"": open_sheet(path, role, columns, reading)}
    choices = reading.sheet if isinstance(reading.sheet, Mapping) else {}
    of_others = {key(name) for other, name in choices.items() if other != role}
    of_others |= {key(table.name) for table in tables.ALL if table.name != role}
    free = {
        name: grid for name, grid in grids.items() if not {key(name), sheet_key(name)} & of_others
    } or grids
    if telling:
        is_telling = _recogniser(
            telling, Reading({c.name: reading.columns.get(c.name, c.name) for c in telling})
        )
        free = {name: grid for name, grid in free.items() if find_header(grid, is_telling)[1]} or free
    holding = {*_candidates(free, ALL_SHEETS, is_known), *_of_sites(free, role, columns, reading)}
    names = [name for name in free if name in holding]
    sheets = {}
    for name in names:
        with naming_sheet(path, name if len(names) > 1 else ""):
            sheets[name if len(names) > 1 else ""] = open_sheet(path, role, columns, reading, name=name)
    if len(names) > 1:
        reading.seen[path, role].sheet = ALL_SHEETS
    if unread := len(free) - len(names):
        next(iter(sheets.values())).cautions.append(
            trn(
                "{n} sheet of the workbook is hidden or lacks these columns, and was not read.",
                "{n} sheets of the workbook are hidden or lack these columns, and were not read.",
                unread,
            )
        )
    return sheets


@contextmanager
def naming_sheet(path: Path, name: str) -> Iterator[None]:
    """Have a refusal say which of a workbook's sheets it is about, unless `name` is empty."""
    try:
        yield
    except InputError as refusal:
        if not name:
            raise
        place = tr("{file} (sheet {sheet})", file=path.name, sheet=name)
        raise refusal.reworded(str(refusal).replace(path.name, place, 1)) from None


def _use_all_sites(role: str) -> str:
    return tr("If each is a site, use them all with `sheet: {{{role}: all}}`.", role=role)


def open_sheet(
    path: Path, role: str, columns: Sequence[Column], reading: Reading, *, name: str | None = None
) -> Sheet:
    """The table in a file. In a workbook it is on the chosen sheet, the visible sheet named after
    the input, or the only visible sheet that holds its columns. A caller that reads several gives each `name`."""
    grids, wanted = _offered(path, role, reading)
    is_known = _recogniser(columns, reading)
    if not grids:
        raise InputError(tr("{file} has no sheet with anything on it.", file=path.name), file=path.name)
    seen = reading.seen[path, role]
    seen.sheets = [sheet_title for sheet_title in reading.grids(path) if sheet_title]
    wanted = name or (None if _means_all(wanted, grids) else wanted)
    if name is not None and name in grids:
        chosen = [name]
    elif wanted is not None and "" not in grids:
        chosen = [name for form in (key, sheet_key) for name in grids if form(name) == key(wanted)][:1]
        if not chosen:
            raise InputError(
                tr("{file} has no sheet `{sheet}`.", file=path.name, sheet=wanted)
                + did_you_mean(wanted, grids)
                + " "
                + tr("Its sheets are: {sheets}.", sheets=listing(grids)),
                file=path.name,
            )
    else:
        chosen = _candidates(grids, role, is_known)
    if len(chosen) > 1:
        problem = tr(
            "{file} has several sheets that could hold the {input}: {sheets}. Choose one with `sheet: {{{role}: NAME}}`.",
            file=path.name,
            role=role,
            input=sheet_name(role),
            sheets=listing(chosen),
        )
        if role in ("survey", "join"):
            problem += " " + tr(
                "If each is a site or a round, and none is a pilot or an old copy, use them all with `sheet: {{{role}: all}}`.",
                role=role,
            )
        elif role in tables.SHEET_PER_SITE:
            problem += " " + _use_all_sites(role)
        raise InputError(problem, file=path.name)
    grid = grids[chosen[0]]
    if grid.refusal:
        raise grid.refusal.reworded(str(grid.refusal))  # a copy, since the grid is shared
    sheet = find_table(grid, path.name, is_known)
    sheet.title = chosen[0]
    seen.sheet, seen.header = chosen[0], list(sheet.header)
    if role != "join":
        reading.opened.add((path, chosen[0]))
    if wanted is None and grid.hidden:
        sheet.cautions.append(
            tr("The data were read from a hidden sheet. Check that it is the present version.")
        )
    elif wanted is None and any(g.hidden and find_header(g, is_known)[1] > 1 for g in grids.values()):
        sheet.cautions.append(
            tr("A hidden sheet has columns like these, and was not read. To read it, name it in `sheet`.")
        )
    if (
        wanted is None
        and sheet_key(sheet.title) != key(role)
        and set(_of_sites(grids, role, columns, reading)) - {sheet.title}
    ):
        sheet.cautions.append(
            tr("Another sheet has columns like these, and was not read.") + " " + _use_all_sites(role)
        )
    return sheet
