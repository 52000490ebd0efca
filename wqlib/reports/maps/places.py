"""Which sites can be put on a map, and where they lie on a flat one."""

import json
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from wqlib.data.arrays import Floats
from wqlib.data.dataset import Dataset
from wqlib.data.text import listing
from wqlib.reports.pages.marks import number_in
from wqlib.reports.pages.overview import Overview

_EARTH_KM = 6371.0
_STRAY_KM, _STRAY_TIMES = 1000, 10  # beyond both, a site is far from the others
_ANTARCTIC = -65
_WORDS = ("verdict", "direction", "outlook", "category", "status", "band", "finding")
_NUMBERS = ("rate", "rate_low", "rate_high", "slope", "first_year", "last_year")


@dataclass(frozen=True)
class Places:
    """The `sites` that can be mapped, their `degrees` east and north, and what is amiss."""

    sites: list[str]
    degrees: Floats
    problems: list[str]


def locate(data: Dataset) -> Places:
    """Find the sites that can be mapped. Where none has coordinates, nothing is amiss."""
    table = data.sites.reindex(index=data.site_names, columns=["longitude", "latitude"])
    degrees = table.apply(pd.to_numeric, errors="coerce").to_numpy(dtype=float)
    known = np.isfinite(degrees).all(axis=1)
    if not np.isfinite(degrees).any():
        return Places([], degrees[known], [])
    x, y = degrees.T
    on_earth = known & (np.abs(y) <= 90) & (x >= -180) & (x <= 360)
    placed = on_earth & ((x != 0) | (y != 0))
    faults = {
        "have no coordinates": ~known | (on_earth & ~placed),
        "are not in degrees of latitude and longitude, or have the two swapped": known & ~on_earth,
        "lie far from the others, as if the coordinates were swapped or had lost a minus sign": (
            _mistyped(degrees, placed)
        ),
    }
    problems = [
        f"Left off the map, as they {why}: {listing(table.index[rows])}."
        for why, rows in faults.items()
        if rows.any()
    ]
    used = ~np.any(list(faults.values()), axis=0)
    if used.any() and (y[used] < _ANTARCTIC).all() and (np.abs(x[used]) <= 90).all():
        problems.append("The sites lie in Antarctica. If not, swap latitude and longitude.")
    return Places(table.index[used].tolist(), degrees[used], problems)


def middle(degrees: Floats) -> Floats:
    """The longitude and latitude amid some points, even across the 180th meridian."""
    east, north = np.radians(degrees).T
    points = np.c_[np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)]
    x, y, z = np.median(points, axis=0)
    return np.degrees([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))])


def kilometres(degrees: Floats, centre: Floats) -> Floats:
    """Points east and north of a centre, at their true distance and bearing from it.

    This is the azimuthal equidistant projection.

    >>> kilometres(np.array([[0.0, 61], [2, 60]]), np.array([0, 60])).round().tolist()
    [[0.0, 111.0], [111.0, 2.0]]
    """
    turn, north = np.radians(degrees[:, 0] - centre[0]), np.radians(degrees[:, 1])
    sin, cos = np.sin(np.radians(centre[1])), np.cos(np.radians(centre[1]))
    x = np.cos(north) * np.sin(turn)
    y = cos * np.sin(north) - sin * np.cos(north) * np.cos(turn)
    arc = np.arctan2(np.hypot(x, y), sin * np.sin(north) + cos * np.cos(north) * np.cos(turn))
    bearing = np.arctan2(x, y)
    return _EARTH_KM * arc[:, None] * np.c_[np.sin(bearing), np.cos(bearing)]


def sites_geojson(view: Overview, places: Places) -> bytes:
    """A point for each site, with what the folder says of each of its records."""
    features = []
    for site, (east, north) in zip(places.sites, places.degrees.tolist(), strict=True):
        about: dict[str, Any] = {"site": site} | view.data.sites.loc[site].dropna().to_dict()
        for answer in view.site_answers.get(site, ()):
            about[f"{answer.parameter}: unit"] = answer.record.unit
            about[f"{answer.parameter}: ended"] = bool(answer.ended)
            for lens in view.lenses:
                row = claim.row if (claim := lens.claim(answer)) else {}
                values = {name: row.get(name) or None for name in _WORDS}
                values |= {name: number_in(row, name) for name in _NUMBERS}
                heading = f"{answer.parameter}, {lens.label.lower()}"
                about |= {f"{heading}: {k}": v for k, v in values.items() if v is not None}
        point = {"type": "Point", "coordinates": [east - 360 if east > 180 else east, north]}
        features.append({"type": "Feature", "geometry": point, "properties": about})
    return json.dumps({"type": "FeatureCollection", "features": features}, default=str).encode()


def _mistyped(degrees: Floats, placed: np.ndarray) -> np.ndarray:
    """The sites far from the rest that a swap or a sign would bring among them."""
    found = np.zeros(len(degrees), dtype=bool)
    if placed.sum() < 3:
        return found
    points, centre = degrees[placed], middle(degrees[placed])
    readings = points, points[:, ::-1], points * [-1, 1], points * [1, -1]
    given, *others = (np.hypot(*kilometres(one, centre).T) for one in readings)
    usual = max(_STRAY_KM, _STRAY_TIMES * np.median(given))
    found[placed] = (given > usual) & (np.min(others, axis=0) < usual / 2)
    return found
