"""Invented boundaries, in the forms in which people have them."""

import io
import json
import zipfile
from functools import cache

import numpy as np
import shapefile


def box(x, y, width=1.0, height=1.0):
    """An anticlockwise ring."""
    return [[x, y], [x + width, y], [x + width, y + height], [x, y + height], [x, y]]


def feature(*rings, **properties):
    geometry = {"type": "Polygon", "coordinates": list(rings)}
    return {"type": "Feature", "properties": properties, "geometry": geometry}


def other_feature(kind, coordinates, **properties):
    return feature(**properties) | {"geometry": kind and {"type": kind, "coordinates": coordinates}}


def geojson(features, encoding="utf-8"):
    return json.dumps({"type": "FeatureCollection", "features": features}, ensure_ascii=False).encode(
        encoding
    )


def shapefile_parts(stem, features, *, encoding="utf-8", kind=None):
    """The three files of a shapefile, by name."""
    streams = {suffix: io.BytesIO() for suffix in ("shp", "shx", "dbf")}
    with shapefile.Writer(**streams, encoding=encoding, shapeType=kind) as writer:
        for name in features[0]["properties"]:
            writer.field(name, "C", 60)
        for each in features:
            if not each["geometry"]:
                writer.null()
            elif kind == shapefile.POLYGONZ:
                writer.polyz(
                    [[[*point, 900] for point in ring[::-1]] for ring in each["geometry"]["coordinates"]]
                )
            else:
                writer.shape(each["geometry"])
            writer.record(**each["properties"])
    return {f"{stem}.{suffix}": stream.getvalue() for suffix, stream in streams.items()}


def zipped(files):
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return content.getvalue()


def jagged_country(across, points_on_a_side, names=()):
    """Districts that fill 8 degrees square with no gap. Their inner borders wander, as rivers do."""
    rng, side, along = np.random.default_rng(0), 8 / across, np.linspace(0, 1, points_on_a_side)

    @cache
    def border(column, row, upright):
        walk = np.cumsum(rng.normal(size=points_on_a_side))
        walk = 0.15 * np.sin(np.pi * along) ** 2 * walk / np.abs(walk).max()
        walk *= 0 < (column if upright else row) < across
        x, y = (walk, along) if upright else (along, walk)
        return np.column_stack([25 + side * (column + x), -23 + side * (row + y)]).round(8).tolist()

    features = []
    for number in range(across**2):
        column, row = divmod(number, across)
        ring = border(column, row, False) + border(column + 1, row, True)
        ring += border(column, row + 1, False)[::-1] + border(column, row, True)[::-1]
        features.append(feature(ring, name=names[number] if number < len(names) else f"District {number}"))
    return features
