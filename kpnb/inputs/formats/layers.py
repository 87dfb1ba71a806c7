"""From GeoJSON or a zipped shapefile to layers of polygons. Points and lines are counted, and never kept."""

import hashlib
import io
import json
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np
import shapefile

from kpnb.inputs.messages import InputError
from kpnb.language import tr

from .files import check_file, opened
from .text_files import decode

Polygon = list[np.ndarray]  # its outer ring, then its holes; a ring has a row of x and y for each vertex

_GEOJSON = (".geojson", ".json")
_SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
_OTHER_FORMATS = {
    ".topojson": "TopoJSON",
    ".kml": "KML",
    ".kmz": "KML",
    ".gml": "GML",
    ".gpkg": "GeoPackage",
    ".gdbtable": "Geodatabase",
}
_POLYGON_TYPES = (shapefile.POLYGON, shapefile.POLYGONZ, shapefile.POLYGONM)
_LEVELS = ("level", "admin_level")  # DHIS2 and OpenStreetMap put provinces and districts in one file


@dataclass(frozen=True)
class Layer:
    """One set of areas. `polygons()` gives each feature's, in the order of `properties`, and may take some time."""

    name: str
    properties: list[dict[str, Any]]
    polygons: Callable[[], list[list[Polygon]]]
    skipped: int = 0  # the features of its file that are points or lines, or have no geometry


def _other_format(file: str, kind: str) -> InputError:
    return InputError(
        tr(
            "{file} is in the format {format}, which is not read. Download the boundaries as GeoJSON or a zipped shapefile, or export them so from QGIS.",
            file=file,
            format=kind,
        ),
        file=file,
    )


def _incomplete_shapefile(file: str) -> InputError:
    return InputError(
        tr(
            "{file} is only part of a shapefile. Put its .shp, .shx and .dbf files together in one zip file, and give that.",
            file=file,
        ),
        file=file,
    )


def _unreadable(file: str) -> InputError:
    return InputError(
        tr(
            "{file} cannot be read as GeoJSON or a zipped shapefile. It may be damaged, or in another format. Download or export it again.",
            file=file,
        ),
        file=file,
    )


@contextmanager
def _refusing_damage(file: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):  # pyshp's, about the quirks that it reads past
            yield
    except InputError:
        raise
    except Exception:  # json, zipfile, zlib and pyshp each have errors of their own
        raise _unreadable(file) from None


def _ring(points: Sequence[Sequence[float]]) -> np.ndarray:
    ring = np.array([point[:2] for point in points], dtype=float)
    if ring.shape != (len(points), 2) or not (np.abs(ring) < 1e9).all():
        raise ValueError("These are not coordinates.")
    return ring


def _polygons(geometry: Mapping[str, Any] | None) -> list[Polygon]:
    """The polygons of a GeoJSON geometry, without heights."""
    if not geometry:
        return []
    if geometry["type"] == "GeometryCollection":
        return [polygon for part in geometry["geometries"] for polygon in _polygons(part)]
    if geometry["type"] not in ("Polygon", "MultiPolygon") or not geometry["coordinates"]:
        return []
    parts = [geometry["coordinates"]] if geometry["type"] == "Polygon" else geometry["coordinates"]
    return [
        [_ring(ring) for ring in rings if len(ring) > 2] for rings in parts if rings and len(rings[0]) > 2
    ]


def _compact(member: dict[str, Any]) -> dict[str, Any]:
    """A feature with arrays for its geometry as soon as it is parsed. Lists would take eight times the memory."""
    if member.get("type") == "Feature" and "geometry" in member:
        return {"properties": member.get("properties") or {}, "polygons": _polygons(member["geometry"])}
    return member


def _geojson_layers(data: bytes, name: str, file: str) -> list[Layer]:
    content = json.loads(decode(data, file)[0], object_hook=_compact)
    if content.get("type") == "Topology":
        raise _other_format(file, "TopoJSON")
    features = [content] if "polygons" in content else content["features"]
    if content.get("geometryType"):
        raise _other_format(file, "Esri JSON")
    areas = [feature for feature in features if feature.get("polygons")]
    by_level: dict[str, list[dict[str, Any]]] = {}
    for area in areas:
        level = next((area["properties"][word] for word in _LEVELS if word in area["properties"]), "")
        by_level.setdefault(str(level), []).append(area)
    return [
        Layer(
            f"{name} {level}" if len(by_level) > 1 else name,
            [area["properties"] for area in members],
            partial(list, [area["polygons"] for area in members]),
            len(features) - len(areas),
        )
        for level, members in by_level.items()
    ]


def _shapefile_polygons(read: Callable[[str], bytes], rows: list[int], file: str) -> list[list[Polygon]]:
    with _refusing_damage(file):
        index = read(".shx")
        with shapefile.Reader(
            shp=io.BytesIO(read(".shp")), shx=io.BytesIO(index) if index else None
        ) as reader:
            shapes = [
                _polygons(dict(shape.__geo_interface__)) if shape and shape.points else []
                for shape in reader.iterShapes()
            ]
        return [shapes[row] for row in rows]


def _shapefile_layers(
    read: Callable[[str], bytes], name: str, file: str, encoding: str | None
) -> list[Layer]:
    """The layer of a shapefile, if it is of polygons. `read` gives its file with some suffix, or nothing."""
    with shapefile.Reader(shp=io.BytesIO(read(".shp"))) as reader:
        if reader.shapeType not in _POLYGON_TYPES:
            return []
    if not (table := read(".dbf")):
        raise _incomplete_shapefile(file)
    with shapefile.Reader(dbf=io.BytesIO(table), encoding="latin-1") as reader:  # which keeps every byte
        raw = {record.oid: record.as_dict() for record in reader.iterRecords() if record is not None}
    # All its text is decoded at once, as a table's is. Its .cpg file is often absent or wrong.
    as_bytes = json.dumps(list(raw.values()), ensure_ascii=False, default=str).encode("latin-1")
    records = dict(zip(raw, json.loads(decode(as_bytes, file, encoding)[0]), strict=True))
    return [Layer(name, list(records.values()), partial(_shapefile_polygons, read, list(records), file))]


def _archive_layers(archive: zipfile.ZipFile, file: str, encoding: str | None) -> list[Layer]:
    """The layers of every shapefile and GeoJSON file in a zip. Nothing is unpacked onto the disk."""
    members = {
        PurePosixPath(member.filename.replace("\\", "/")): member
        for member in archive.infolist()
        if member.file_size and not re.search(r"(^|[/\\])(\.[^./\\]|__MACOSX)", member.filename)
    }
    in_lower_case = {str(path).lower(): member for path, member in members.items()}

    def read(path: PurePosixPath, suffix: str) -> bytes:
        member = in_lower_case.get(str(path.with_suffix(suffix)).lower())
        return archive.read(member) if member else b""

    layers: list[Layer] = []
    for path in members:
        suffix = path.suffix.lower()
        if suffix == ".shp":
            layers += _shapefile_layers(partial(read, path), path.stem, file, encoding)
        elif suffix in _GEOJSON:
            data = read(path, suffix)
            if suffix == ".geojson" or b'"Feature' in data:  # other JSON describes the download
                layers += _geojson_layers(data, path.stem, file)
    suffixes = {path.suffix.lower() for path in members}
    if layers or suffixes & {".shp", ".geojson"}:
        return layers
    if others := sorted(suffixes & _OTHER_FORMATS.keys()):
        raise _other_format(file, _OTHER_FORMATS[others[0]])
    raise _incomplete_shapefile(file) if suffixes.intersection(_SHAPEFILE_PARTS) else _unreadable(file)


def read_layers(path: Path, encoding: str | None = None) -> tuple[list[Layer], str]:
    """A file's layers of polygons, and its SHA-256. `encoding` is that of a shapefile's names."""
    check_file(path)
    with opened(path) as stream:
        data = stream.read()
    suffix = path.suffix.lower()
    with _refusing_damage(path.name):
        if data.startswith(b"PK\x03\x04"):
            layers = _archive_layers(zipfile.ZipFile(io.BytesIO(data)), path.name, encoding)
        elif suffix in _SHAPEFILE_PARTS:
            raise _incomplete_shapefile(path.name)
        elif suffix in _OTHER_FORMATS:
            raise _other_format(path.name, _OTHER_FORMATS[suffix])
        else:
            layers = _geojson_layers(data, path.stem, path.name)
    return [layer for layer in layers if layer.properties], hashlib.sha256(data).hexdigest()
