"""The user's GeoJSON file of lines and areas, which lie behind the map."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from wqlib.data.arrays import Floats
from wqlib.data.errors import DataError
from wqlib.reports.maps.places import Places, kilometres, middle

_LARGEST_FILE = 50_000_000
_NEAR_KM = 500
_SAVE = "Save it from your GIS as GeoJSON in WGS 84 (EPSG:4326)."


class Shape(NamedTuple):
    """One line, or an area's outline and holes. Each ring has a row for each point."""

    is_area: bool
    rings: list[Floats]


def read_boundaries(file: Path) -> list[Shape]:
    """The lines and areas of a file, in degrees. Its points and properties are passed over."""
    try:
        with file.open("rb") as opened:
            content = opened.read(_LARGEST_FILE + 1)
    except OSError as error:
        raise DataError(f"Cannot open the boundaries {file}: {error.strerror}.") from None
    if len(content) > _LARGEST_FILE:
        raise DataError(f"{file} is over 50 MB. Simplify it, or cut it to your region, in a GIS.")
    try:
        shapes = list(_shapes(json.loads(content)))
    except json.JSONDecodeError as error:
        raise DataError(f"{file}, line {error.lineno}: this is not GeoJSON. {_SAVE}") from None
    except (ValueError, LookupError, TypeError, RecursionError, OverflowError):
        raise DataError(f"{file} is not GeoJSON, or has a broken shape. {_SAVE}") from None
    if not shapes:
        raise DataError(f"{file} has no lines or areas. Give a file of boundaries or rivers.")
    points = np.concatenate([ring for shape in shapes for ring in shape.rings])
    if (outside := ~(np.abs(points) <= [360, 90.001]).all(axis=1)).any():
        east, north = points[outside][0]
        raise DataError(
            f"{file} has the point {east:.10g}, {north:.10g}, which is no longitude and latitude: "
            f"it may be projected, or have the two swapped. {_SAVE}"
        )
    return shapes


def boundaries_for(file: Path, places: Places) -> bytes:
    """A file's shapes as plain GeoJSON for the folder to keep, if they can go under the sites."""
    shapes = read_boundaries(file)
    if not places.sites:
        raise DataError(
            f"{file} cannot be used, as no site has coordinates and so there is no map. Give "
            "--sites a table with latitude and longitude."
        )
    if not any(_is_near(shape.rings[0], places) for shape in shapes):
        raise DataError(
            f"Nothing in {file} lies within {_NEAR_KM} km of the sites. See whether the file or "
            "the table of sites has latitude and longitude swapped."
        )
    geometries = [
        {"type": "Polygon" if is_area else "MultiLineString"}
        | {"coordinates": [ring.round(6).tolist() for ring in rings]}
        for is_area, rings in shapes
    ]
    whole = {"type": "GeometryCollection", "geometries": geometries}
    return json.dumps(whole, separators=(",", ":")).encode()


def _is_near(ring: Floats, places: Places) -> bool:
    """Whether a ring passes near the sites, or has their middle within its extent."""
    centre = middle(places.degrees)
    reach = np.hypot(*kilometres(places.degrees, centre).T).max() + _NEAR_KM
    around = ((ring.min(axis=0) <= centre) & (centre <= ring.max(axis=0))).all()
    return bool(around or np.hypot(*kilometres(ring, centre).T).min() < reach)


def _shapes(node: Any) -> Iterator[Shape]:
    if node is None:  # a feature may have no geometry
        return
    kind = node["type"]
    if kind == "Feature":
        yield from _shapes(node["geometry"])
    elif kind in ("FeatureCollection", "GeometryCollection"):
        for part in node["features" if kind == "FeatureCollection" else "geometries"]:
            yield from _shapes(part)
    elif kind not in ("Point", "MultiPoint"):
        given = node["coordinates"]
        nested = {"LineString": [[given]], "Polygon": [given], "MultiPolygon": given}
        for rings in ([line] for line in given) if kind == "MultiLineString" else nested[kind]:
            arrays = [np.array(ring, dtype=float)[:, [0, 1]] for ring in rings if ring]
            if arrays:
                yield Shape(kind.endswith("Polygon"), arrays)
