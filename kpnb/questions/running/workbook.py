"""One workbook that holds every input of a run: a sheet for each file, and one of settings."""

import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from kpnb.inputs.formats.files import read_grids, read_some_grids
from kpnb.inputs.formats.grid import TITLE_ROWS, Grid
from kpnb.inputs.messages import InputError, key, listing, visible
from kpnb.inputs.values.cells import text
from kpnb.inputs.values.french import aliases, sheet_key, sheet_name
from kpnb.language import tr, trn

from . import invented
from .parameters import RULES, anchor_paths, check_given, is_table

GridReader = Callable[[Path], dict[str, Grid]]
GUIDE, SETTINGS = "start here", "settings"
_SETTINGS_HEADINGS = {key(word): name for name in ("name", "value") for word in (name, *aliases(name))}
_DATA_HEADINGS = {key(word) for name in ("id", "site", "item", "value") for word in (name, *aliases(name))}


def _filled_rows(grid: Grid) -> list[list[Any]]:
    if grid.refusal:
        raise grid.refusal
    return [row for row in grid.rows if any(map(text, row))]


def _is_number(cell: Any) -> bool:
    return bool(re.fullmatch(r"[-+]?[\d.,][\d., ]*%?", text(cell)))


def _refuse_misnamed_sheets(grids: Mapping[str, Grid], path: Path, roles: list[str]) -> None:
    """Refuse an unread sheet that looks like data, unless it is hidden or its name starts with `#`."""
    misnamed = [
        f"`{visible(name)}`"
        for name, grid in grids.items()
        if _DATA_HEADINGS & {key(text(cell)) for row in grid.rows[:TITLE_ROWS] for cell in row}
        and not (grid.hidden or name.startswith("#"))
    ]
    if misnamed:
        raise InputError(
            trn(
                "{file} has a sheet {sheets} that looks like data, but is not named after an input: {roles}. Rename it, or put # in front of its name to leave it out.",
                "{file} has sheets {sheets} that look like data, but are not named after an input: {roles}. Rename each, or put # in front of its name to leave it out.",
                len(misnamed),
                file=path.name,
                sheets=listing(misnamed),
                roles=listing(map(sheet_name, [*roles, SETTINGS])),
            )
        )


def _setting_pairs(grid: Grid) -> list[tuple[str, Any]]:
    """The name and value of each setting that has a value, from under the headings `name` and `value`."""
    rows = [dict(enumerate(row)) for row in _filled_rows(grid)]
    heading_columns = [
        {_SETTINGS_HEADINGS.get(key(text(cell))): position for position, cell in row.items()} for row in rows
    ]
    header_row = next(
        (index for index, headings in enumerate(heading_columns) if {"name", "value"} <= set(headings)), None
    )
    if header_row is None:
        raise InputError(tr("it needs the columns `name` and `value`."))
    pairs = []
    for row in rows[header_row + 1 :]:
        name, value = (row.pop(heading_columns[header_row][column], "") for column in ("name", "value"))
        if any(map(_is_number, row.values())) or (_is_number(value) and not text(name)):
            raise InputError(
                tr(
                    "a number stands outside the column `value`, or has no name, in the row of `{name}`. Move it.",
                    name=listing([text(name)]),
                )
            )
        if text(name) and text(value):
            pairs.append((text(name), value))
    return pairs


def _settings(grid: Grid, path: Path, defaults: Mapping[str, Any]) -> dict[str, Any]:
    """The checked parameters of a workbook's sheet of settings, with paths relative to the workbook resolved."""
    names_by_key = {key(name): name for name in defaults}
    settings = {}
    try:
        for typed_name, value in _setting_pairs(grid):
            if (name := names_by_key.get(key(typed_name), typed_name)) in settings:
                raise InputError(tr("`{name}` is given twice. Keep one.", name=name))
            settings[name] = value if isinstance(value, float) and value % 1 else text(value)
        settings = anchor_paths(settings, path.parent)
        check_given(settings, defaults)
    except InputError as error:
        raise error.reworded(
            tr(
                "{file}, sheet `{sheet}`: {problem}",
                file=path.name,
                sheet=sheet_name(SETTINGS),
                problem=error,
            )
        ) from None
    return settings


def _sheet_names_by_key(grids: Mapping[str, Grid], path: Path) -> dict[str, str]:
    """The name of each sheet with rows, by its key. Two sheets for one input are refused, since either could be meant."""
    names: dict[str, str] = {}
    for name in (name for name, grid in grids.items() if len(_filled_rows(grid)) > 1):
        input_key = sheet_key(name)
        if key(earlier := names.get(input_key, name)) != key(name):
            raise InputError(
                tr(
                    "{file} has two sheets for one input: {sheets}. Put # in front of the name of one, to leave it out.",
                    file=path.name,
                    sheets=listing([earlier, name]),
                )
            )
        names[input_key] = name
    return names


def _settings_as_text(path: Path, read: GridReader) -> dict[str, str]:
    """A workbook's settings, by the keys of their names. Whatever is wrong with it is left for `unpack` to say."""
    with suppress(InputError):
        grids = {name: grid for name, grid in read(path).items() if sheet_key(name) == SETTINGS}
        if sheet := _sheet_names_by_key(grids, path).get(SETTINGS):
            return {key(name): text(value) for name, value in reversed(_setting_pairs(grids[sheet]))}
    return {}


def _read_settings_sheet(path: Path) -> dict[str, Grid]:
    return read_some_grids(path, lambda sheet: sheet_key(sheet) == SETTINGS)


def setting(file: Any, name: str) -> str | None:
    """One of a workbook's settings, as text."""
    return _settings_as_text(Path(str(file)), _read_settings_sheet).get(key(name))


def invented_settings(path: Path, given: Mapping[str, Any], *, read: GridReader) -> set[str]:
    """Those of a run's settings that have the template's value, and have it in this workbook too."""
    alike = {
        name: value for name, value in invented.VALUES if given.get(name) == RULES[name].check(name, value)
    }
    in_sheet = _settings_as_text(path, read) if alike else {}
    return {name for name, value in alike.items() if in_sheet.get(key(name)) == value}


def unpack(
    given: Mapping[str, Any], defaults: Mapping[str, Any], *, read: GridReader = read_grids
) -> tuple[dict[str, Any], list[str]]:
    """The parameters that `workbook` stands for, and its sheets with rows that none of them names.

    What is `given` wins over the workbook. A sheet with headings alone is an input that the user does not have.
    """
    overrides = {name: value for name, value in given.items() if name != "workbook"}
    if not (file := check_given({"workbook": given["workbook"]}, defaults).get("workbook")):
        return overrides, []
    grids = read(path := Path(file))
    sheets = _sheet_names_by_key(grids, path)
    settings = _settings(grids[sheets.pop(SETTINGS)], path, defaults) if SETTINGS in sheets else {}
    roles = [name for name in defaults if is_table(name)]
    files = {role: file for role in roles if sheets.pop(key(role), None) is not None}
    chosen = check_given({"sheet": (settings | overrides).get("sheet")}, defaults).get("sheet")
    if isinstance(chosen, Mapping):
        for role, name in chosen.items():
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
    unread = [name for input_key, name in sheets.items() if input_key != key(GUIDE)]
    _refuse_misnamed_sheets({name: grids[name] for name in unread}, path, roles)
    return files | settings | overrides, unread
