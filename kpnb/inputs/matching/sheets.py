"""Choosing the sheet of a workbook, or the file in an archive, that holds an input."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

from kpnb.inputs.formats.grid import Grid
from kpnb.inputs.messages import InputError, did_you_mean, key, listing
from kpnb.inputs.values.declaration import Column
from kpnb.inputs.values.french import sheet_key, sheet_name
from kpnb.language import tr

from .headers import key_without_unit, without_groups
from .layout import Sheet, find_header, find_table
from .reading import Reading

ALL_SHEETS = "all"  # in place of a sheet's name, where each sheet of a survey is a site or a round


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


def open_sheet(
    path: Path, role: str, columns: Sequence[Column], reading: Reading, *, name: str | None = None
) -> Sheet:
    """The table in a file. In a workbook it is on the chosen sheet, the visible sheet named after
    the input, or the only visible sheet that holds its columns. A caller that reads several gives each `name`."""
    grids = reading.grids(path)
    known = {key(n) for c in columns for n in (c.name, *c.aliases)} | {
        key(n) for n in reading.columns.values()
    }

    def is_known(header: str) -> bool:
        return (
            key(header) in known
            or key_without_unit(header) in known
            or without_groups(header, known) is not None
        )

    if not grids:
        raise InputError(tr("{file} has no sheet with anything on it.", file=path.name), file=path.name)
    seen = reading.seen[path, role]
    seen.sheets = [sheet_title for sheet_title in grids if sheet_title]
    wanted = reading.sheet.get(role) if isinstance(reading.sheet, Mapping) else reading.sheet
    if role == "join":  # a bare `sheet` is the survey's, and one workbook may hold both
        grids = {name: grid for name, grid in grids.items() if (path, name) not in reading.opened} or grids
        wanted = None if isinstance(reading.sheet, str) and key(wanted) not in map(key, grids) else wanted
    wanted = name or wanted
    if wanted is not None and "" not in grids:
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
        if role == "survey":
            problem += " " + tr(
                "To use them all, save each as a file, and give all those files as the survey."
            )
        raise InputError(problem, file=path.name)
    grid = grids[chosen[0]]
    if grid.refusal:
        raise grid.refusal.reworded(str(grid.refusal))  # a copy, since the grid is shared
    sheet = find_table(grid, path.name, is_known)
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
    return sheet
