"""One workbook that holds every input of a run: a sheet for each file, and one of settings."""

import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from kpnb.inputs.formats.files import read_grids
from kpnb.inputs.formats.grid import TITLE_ROWS, Grid
from kpnb.inputs.messages import InputError, key, listing, visible
from kpnb.inputs.values.cells import text
from kpnb.inputs.values.french import aliases, sheet_key, sheet_name
from kpnb.language import tr, trn

from .parameters import anchor_paths, check_given, is_file

GridReader = Callable[[Path], dict[str, Grid]]
GUIDE, SETTINGS = "start here", "settings"
_HEADS = {key(word): name for name in ("name", "value") for word in (name, *aliases(name))}
_TELLING = {key(word) for name in ("id", "site", "item", "value") for word in (name, *aliases(name))}


def _filled(grid: Grid) -> list[list[Any]]:
    if grid.refusal:
        raise grid.refusal
    return [row for row in grid.rows if any(map(text, row))]


def _is_number(cell: Any) -> bool:
    return bool(re.fullmatch(r"[-+]?[\d.,][\d., ]*%?", text(cell)))


def _refuse_strays(grids: Mapping[str, Grid], path: Path, roles: list[str]) -> None:
    """A sheet that looks like an input is never passed over, unless it is hidden or its name says so."""
    strays = [
        f"`{visible(name)}`"
        for name, grid in grids.items()
        if _TELLING & {key(text(cell)) for row in grid.rows[:TITLE_ROWS] for cell in row}
        and not (grid.hidden or name.startswith("#"))
    ]
    if strays:
        raise InputError(
            trn(
                "{file} has a sheet {sheets} that looks like data, but is not named after an input: {roles}. Rename it, or put # in front of its name to leave it out.",
                "{file} has sheets {sheets} that look like data, but are not named after an input: {roles}. Rename each, or put # in front of its name to leave it out.",
                len(strays),
                file=path.name,
                sheets=listing(strays),
                roles=listing(map(sheet_name, [*roles, SETTINGS])),
            )
        )


def _pairs(grid: Grid) -> list[tuple[str, Any]]:
    """Each name that has a value, from under those two headings."""
    rows = [dict(enumerate(row)) for row in _filled(grid)]
    heads = [{_HEADS.get(key(text(cell))): at for at, cell in row.items()} for row in rows]
    top = next((n for n, own in enumerate(heads) if {"name", "value"} <= set(own)), None)
    if top is None:
        raise InputError(tr("it needs the columns `name` and `value`."))
    found = []
    for row in rows[top + 1 :]:
        name, value = (row.pop(heads[top][column], "") for column in ("name", "value"))
        if any(map(_is_number, row.values())) or (_is_number(value) and not text(name)):
            raise InputError(
                tr(
                    "a number stands outside the column `value`, or has no name, in the row of `{name}`. Move it.",
                    name=listing([text(name)]),
                )
            )
        if text(name) and text(value):
            found.append((text(name), value))
    return found


def _settings(grid: Grid, path: Path, defaults: Mapping[str, Any]) -> dict[str, Any]:
    ours, found = {key(name): name for name in defaults}, {}
    try:
        for theirs, value in _pairs(grid):
            if (name := ours.get(key(theirs), theirs)) in found:
                raise InputError(tr("`{name}` is given twice. Keep one.", name=name))
            found[name] = value if isinstance(value, float) and value % 1 else text(value)
        found = anchor_paths(found, path.parent)
        check_given(found, defaults)
    except InputError as error:
        raise error.reworded(
            tr(
                "{file}, sheet `{sheet}`: {problem}",
                file=path.name,
                sheet=sheet_name(SETTINGS),
                problem=error,
            )
        ) from None
    return found


def _by_key(grids: Mapping[str, Grid], path: Path) -> dict[str, str]:
    """The sheets that have rows. Two names for one input are refused, since either could be meant."""
    found: dict[str, str] = {}
    for name in (name for name, grid in grids.items() if len(_filled(grid)) > 1):
        own = sheet_key(name)
        if key(other := found.get(own, name)) != key(name):
            raise InputError(
                tr(
                    "{file} has two sheets for one input: {sheets}. Put # in front of the name of one, to leave it out.",
                    file=path.name,
                    sheets=listing([other, name]),
                )
            )
        found[own] = name
    return found


def setting(file: Any, name: str, *, read: GridReader = read_grids) -> str | None:
    """One of a workbook's settings, as text. Whatever is wrong with the workbook is left for `unpack` to say."""
    with suppress(InputError):
        grids = read(path := Path(str(file)))
        if sheet := _by_key(grids, path).get(SETTINGS):
            return next((text(value) for own, value in _pairs(grids[sheet]) if key(own) == key(name)), None)
    return None


def unpack(
    given: Mapping[str, Any], defaults: Mapping[str, Any], *, read: GridReader = read_grids
) -> tuple[dict[str, Any], list[str]]:
    """The parameters that `workbook` stands for, and its sheets with rows that none of them names.

    What is `given` wins over it. A sheet with headings alone is an input that she does not have.
    """
    rest = {name: value for name, value in given.items() if name != "workbook"}
    if not (file := check_given({"workbook": given["workbook"]}, defaults).get("workbook")):
        return rest, []
    grids = read(path := Path(file))
    sheets = _by_key(grids, path)
    found = _settings(grids[sheets.pop(SETTINGS)], path, defaults) if SETTINGS in sheets else {}
    roles = [name for name in defaults if is_file(name) and name != "workbook"]
    files = {role: file for role in roles if sheets.pop(key(role), None) is not None}
    chosen = check_given({"sheet": (found | rest).get("sheet")}, defaults).get("sheet")
    for role, name in chosen.items() if isinstance(chosen, Mapping) else ():
        if sheets.pop(sheet_key(name), None) and role in roles:
            files[role] = file
    if not files:
        raise InputError(
            tr(
                "{file} has no sheet with rows that is named after an input: {roles}. Name its sheets so, or start from `kpnb template country-brief`.",
                file=path.name,
                roles=listing(map(sheet_name, roles)),
            )
        )
    unread = [name for own, name in sheets.items() if own != key(GUIDE)]
    _refuse_strays({name: grids[name] for name in unread}, path, roles)
    return files | found | rest, unread
