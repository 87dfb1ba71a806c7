"""The boundaries of administrative areas: choosing the layer and the property that name the frame's areas."""

import re
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from kpnb.cautions.maps import NO_MAP_WHEN_HIDDEN
from kpnb.inputs.formats.layers import Layer, Polygon, read_layers
from kpnb.inputs.formats.outlines import simplified
from kpnb.inputs.matching.account import ColumnUse
from kpnb.inputs.matching.reading import Reading
from kpnb.inputs.matching.table import Table
from kpnb.inputs.messages import InputError, LayoutNote, key, listing
from kpnb.inputs.tables.boundaries import BOUNDARIES, BOUNDARY_NAME
from kpnb.inputs.values.cells import text
from kpnb.language import tr, trn

from .frame_areas import area_key

# Patterns for the key of a property's name.
_ROW_NUMBER = re.compile(r"(ogc|cartodb|object|[fgo])?f?id\d?")
_NAME = re.compile(r"name|nom|^adm\d(en|fr|es|pt)$|distri|provin|region|county")
_WIDER_AREA = re.compile(r"^(name|gid|adm|admin)\d|provin|region|state|parent|depart|county|code$|id$")


def _values(layer: Layer, field: str) -> list[str]:
    """Each feature's value of a property, if that is text or a number."""
    values = (properties.get(field) for properties in layer.properties)
    return [text(value) if isinstance(value, str | int | float) else "" for value in values]


def _fields(layer: Layer) -> list[str]:
    return list(dict.fromkeys(field for properties in layer.properties for field in properties))


def _not_found(file: str, option: str, name: str, offered: Sequence[str]) -> InputError:
    return InputError(
        tr(
            "`{option}` names {name}, which is not in {file}. Choose one of these: {names}.",
            option=option,
            name=listing([name]),
            file=file,
            names=listing(dict.fromkeys(offered), 30),
        ),
        file=file,
        settings=[option],
    )


def _candidates(layers: list[Layer], file: str, reading: Reading) -> list[tuple[Layer, str]]:
    """Each layer with each property that could name its areas, within what the user has chosen."""
    if isinstance(reading.sheet, Mapping) and (wanted := reading.sheet.get(BOUNDARIES.name)):
        names = [layer.name for layer in layers]
        if not (layers := [layer for layer in layers if key(layer.name) == key(wanted)]):
            raise _not_found(file, "sheet", wanted, names)
    pairs = [(layer, field) for layer in layers for field in _fields(layer)]
    if wanted := reading.columns.get(BOUNDARY_NAME.name):
        if not (chosen := [(layer, field) for layer, field in pairs if key(field) == key(wanted)]):
            raise _not_found(file, "columns", wanted, [field for _, field in pairs])
        return chosen
    return [(layer, field) for layer, field in pairs if not _ROW_NUMBER.fullmatch(key(field))]


def _fit(layer: Layer, field: str, areas: Collection[str]) -> tuple[float, ...]:
    """How well a property names the `areas`. Among equals, the best has one feature for each name.

    So provinces come from their own layer, and not from the districts' property that names their province.
    """
    names = {area_key(name) for name in set(_values(layer, field)) if name}
    matches, is_name = len(names.intersection(areas)), bool(_NAME.search(key(field)))
    if not matches:
        return 0, is_name, len(names)
    return matches, len(names) / len(layer.properties), is_name


def _are_adjacent(features: list[list[Polygon]]) -> bool:
    """Whether some features form one group, each no further from the rest than a tenth of their size."""
    points = [np.concatenate([polygon[0] for polygon in feature]) for feature in features]
    low, high = np.array([p.min(axis=0) for p in points]), np.array([p.max(axis=0) for p in points])
    reach = (high - low).max() / 10
    joined, queue = np.arange(len(features)) == 0, [0]
    while queue:
        at = queue.pop()
        near = ((low <= high[at] + reach) & (high >= low[at] - reach)).all(axis=1) & ~joined
        joined |= near
        queue += np.flatnonzero(near).tolist()
    return bool(joined.all())


def _areas(layer: Layer, field: str, polygons: list[list[Polygon]]) -> list[tuple[str, list[Polygon]]]:
    """Each area's name and polygons. Features with one name are one area, unless they are namesakes.

    A property that names a wider area, or gives a code, tells which they are. Failing that, namesakes lie apart.
    """
    names, rows_by_name = _values(layer, field), dict[str | int, list[int]]()
    for row, name in enumerate(names):
        if polygons[row]:
            rows_by_name.setdefault(area_key(name) if name else row, []).append(row)
    others = (
        _values(layer, other) for other in _fields(layer) if other != field and _WIDER_AREA.search(key(other))
    )
    wider = [values for values in others if 1 < len(set(values) - {""}) <= len(rows_by_name)]
    areas = []
    for rows in rows_by_name.values():
        parts: dict[Any, list[int]] = {}
        are_apart = len(rows) > 1 and not wider and not _are_adjacent([polygons[row] for row in rows])
        for row in rows:
            parts.setdefault(row if are_apart else tuple(values[row] for values in wider), []).append(row)
        areas += [
            (names[part[0]], [polygon for row in part for polygon in polygons[row]])
            for part in parts.values()
        ]
    return areas


def _notes(layer: Layer, field: str, *, among_layers: bool, skipped: int, merged: bool) -> list[str]:
    """What was chosen in the file, and what was not used."""
    names = {"property": listing([field]), "layer": listing([layer.name])}
    if among_layers:
        notes = [
            tr(
                'The areas are those of the layer "{layer}", named by its property "{property}". No other layer or property was used.',
                **names,
            )
        ]
    else:
        notes = [tr('The areas are named by the property "{property}". No other property was used.', **names)]
    if merged:
        notes.append(tr("Features with the same name were joined where they are parts of one area."))
    if skipped:
        notes.append(
            trn(
                "{n:,} feature is a point or a line, or has no geometry, and was left out.",
                "{n:,} features are points or lines, or have no geometry, and were left out.",
                skipped,
            )
        )
    return list(map(LayoutNote, notes))


def _no_polygons(file: str) -> InputError:
    return InputError(
        tr(
            "{file} has no polygons. A map shows administrative areas, and never points or lines, which could locate a venue. Give the boundaries of districts or provinces.",
            file=file,
        ),
        file=file,
    )


def read_boundaries(path: str | Path, reading: Reading | None = None, *, frame: Table | None = None) -> Table:
    """Read the boundaries of administrative areas, for a map.

    Parameters
    ----------
    path : str or pathlib.Path
        GeoJSON or a zipped shapefile. A zip may hold several layers.
    reading : Reading, optional
        Its ``sheet={"boundaries": ...}`` chooses the layer, and ``columns={"boundary_name": ...}`` the property
        that names the areas.
    frame : Table, optional
        The hotspots, from `read_frame`. The layer and the property that match most of its areas are read.

    Returns
    -------
    Table
        Its frame has each area's ``name``, and its simplified ``geometry`` as a GeoJSON MultiPolygon. It holds no
        point, line or other property. Under ``hide_site_names`` it has no rows.
    """
    path, reading = Path(path), (reading or Reading()).of(BOUNDARIES.name)
    layers, checksum = read_layers(path, reading.encoding)
    if not layers:
        raise _no_polygons(path.name)
    reading.used.add(("columns", BOUNDARY_NAME.name))
    reading.offered.add(BOUNDARY_NAME.name)
    no_rows = pd.DataFrame(columns=["name", "geometry"])
    table = Table(no_rows, path, BOUNDARIES.name, {}, {}, [], BOUNDARIES.columns, checksum=checksum)
    if reading.hide_site_names:
        table.cautions.append(NO_MAP_WHEN_HIDDEN())
        return table
    if not (candidates := _candidates(layers, path.name, reading)):
        raise InputError(
            tr("{file} gives its areas no names. Export it again, with its attributes.", file=path.name),
            file=path.name,
        )
    wanted = set(map(area_key, frame.frame["area"].dropna())) if frame and "area" in frame.frame else set()
    layer, field = max(candidates, key=lambda pair: _fit(pair[0], pair[1], wanted))
    polygons = layer.polygons()
    if not (areas := _areas(layer, field, polygons)):
        raise _no_polygons(path.name)
    names, outlines = zip(*areas, strict=True)
    table.frame = pd.DataFrame({"name": names, "geometry": simplified(outlines)})
    table.headers, table.account = {BOUNDARY_NAME.name: field}, [ColumnUse(field, BOUNDARY_NAME.name)]
    if wanted:
        drawn = sum(map(bool, polygons))
        skipped = layer.skipped + len(polygons) - drawn
        table.cautions += _notes(
            layer, field, among_layers=len(layers) > 1, skipped=skipped, merged=len(areas) < drawn
        )
    return table
