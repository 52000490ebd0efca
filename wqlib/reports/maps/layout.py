"""The geometry of the map, which the index and the Word document both draw."""

import math
from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from wqlib.data.arrays import Floats
from wqlib.reports.folder import paths
from wqlib.reports.jobs import site_name
from wqlib.reports.maps.boundaries import Shape, read_boundaries
from wqlib.reports.maps.places import Places, kilometres, middle
from wqlib.reports.pages.overview import Overview

WIDTH = 720
ZOOMS = (1, 2, 4, 8, 16)
_SHAPES = 0.5, 0.75  # the least and the greatest height, as a share of the width
_MARGIN, _LEAST_KM, _FAR_SIDE_KM = 0.09, 2.0, 15_000
_MOST_POINTS, _MOST_NAMES, _LONGEST_NAME = 40_000, 400, 26
_LETTER, _LINE, _MARKER = 6.6, 15, 14  # room for a letter, a name's height, half of a marker


class Point(NamedTuple):
    """A site on the map. Its `name` shows from the zoom `zoom` on, on the `side` 1 or -1."""

    site: str
    name: str
    x: float
    y: float
    zoom: int
    side: int


@dataclass(frozen=True)
class Map:
    """Sites and shapes in a box `WIDTH` wide and `height` high, with y downward."""

    view: Overview
    height: float
    km: float  # across the box
    points: list[Point]
    shapes: list[Shape]

    @cached_property
    def parameters(self) -> list[str]:
        """Those with a result at some site on the map, the most widely sampled first."""
        sites = {point.site for point in self.points}
        pairs = {(a.site, a.parameter) for lens in self.view.lenses for a, _ in lens.analysed}
        counts = Counter(parameter for site, parameter in pairs if site in sites)
        return sorted(counts, key=lambda parameter: (-counts[parameter], parameter))

    @property
    def scales(self) -> list[tuple[float, str]]:
        """For each zoom, a round distance as a share of the width, and in words."""
        bars = []
        for across in (self.km / zoom for zoom in ZOOMS):
            power = 10.0 ** math.floor(math.log10(across / 4))
            km = max(k * power for k in (1, 2, 5) if k * power <= across / 4)
            bars.append((km / across, f"{km:,g} km" if km >= 1 else f"{1000 * km:g} m"))
        return bars

    @property
    def paths(self) -> list[tuple[bool, str]]:
        """Whether each shape is an area, and its SVG path."""
        return [
            (area, "".join("M" + " ".join(f"{v:g}" for v in ring.ravel()) for ring in rings))
            for area, rings in self.shapes
        ]

    @cached_property
    def marks(self) -> dict[str, Any]:
        """For the page's script: the different marks, and which each record has under each lens."""
        known: dict[tuple[str, str, str], int] = {}
        records: dict[str, dict[int, list[Any]]] = {name: {} for name in self.parameters}
        for place, point in enumerate(self.points):
            for answer in self.view.site_answers[point.site]:
                if answer.parameter not in records:
                    continue
                row = records[answer.parameter][place] = []
                for lens in self.view.lenses:
                    mark, claim = lens.mark(answer), lens.claim(answer)
                    star = "*" if claim and claim.doubted else ""
                    words = [mark.past if answer.ended else mark.words]
                    words += [mark.rate and f"{mark.rate} a year"]
                    words += [claim.span if claim else "", "ended" if answer.ended else ""]
                    text = ", ".join(filter(None, words))
                    kind = f"{mark.kind} ended" if answer.ended else mark.kind
                    row.append(known.setdefault((kind, mark.symbol + star, text), len(known)))
        anchors = [paths.slug(name) for name in records]
        return {"marks": list(known), "records": list(records.values()), "anchors": anchors}


def lay_out(view: Overview, places: Places) -> Map | None:
    """The map of a folder, unless it would show no result, or one site on nothing."""
    chosen = [i for i, site in enumerate(places.sites) if view.site_answers.get(site)]
    kept = view.root / paths.BOUNDARIES
    shapes = (
        read_boundaries(kept) if paths.BOUNDARIES in view.manifest.files and kept.exists() else []
    )
    if len(chosen) < (1 if shapes else 2):
        return None
    centre = middle(places.degrees[chosen])
    sites = kilometres(places.degrees[chosen], centre)
    shapes = [Shape(area, [kilometres(r, centre) for r in rings]) for area, rings in shapes]
    shapes = [shape for shape in shapes if np.hypot(*shape.rings[0].T).min() < _FAR_SIDE_KM]
    corner, km, height = _frame(sites, shapes)

    def to_box(points: Floats) -> Floats:
        return (points - corner) * [1, -1] * WIDTH / km

    names = [places.sites[i] for i in chosen]
    labels = [_short(site_name(view.data, site) or site) for site in names]
    spots = to_box(sites)
    placed = zip(names, labels, spots.round(2).tolist(), _place_names(labels, spots), strict=True)
    points = [Point(site, label, x, y, *where) for site, label, (x, y), where in placed]
    boxed = [Shape(area, [to_box(ring) for ring in rings]) for area, rings in shapes]
    found = Map(view, height, km, points, _thinned(boxed, height))
    return found if found.parameters else None


def _frame(sites: Floats, shapes: list[Shape]) -> tuple[Floats, float, float]:
    """The top left corner and the width in km, and the height of the box.

    The shapes are shown whole unless that would crowd the sites into a corner.
    """
    shown = np.concatenate([sites, *(shape.rings[0] for shape in shapes)])
    span = np.ptp(sites, axis=0).max()
    if span and np.ptp(shown, axis=0).max() > 3 * span:
        shown = sites
    wide, high = np.maximum(np.ptp(shown, axis=0), _LEAST_KM) / (1 - 2 * _MARGIN)
    shape = float(np.clip(high / wide, *_SHAPES))
    km = float(max(wide, high / shape))
    mid = (shown.min(axis=0) + shown.max(axis=0)) / 2
    return mid + np.array([-km, shape * km]) / 2, km, round(WIDTH * shape, 2)


def _thinned(shapes: list[Shape], height: float) -> list[Shape]:
    """The shapes that reach the box, on a grid that leaves few enough points for a page."""
    size = np.array([WIDTH, height])
    shapes = [
        shape
        for shape in shapes
        if (shape.rings[0].max(axis=0) > 0).all() and (shape.rings[0].min(axis=0) < size).all()
    ]
    grid = 0.1
    while True:
        shapes = [Shape(area, [_snapped(r, grid, size) for r in rings]) for area, rings in shapes]
        shapes = [shape for shape in shapes if len(shape.rings[0]) > 1]
        if sum(len(ring) for shape in shapes for ring in shape.rings) <= _MOST_POINTS:
            return shapes
        grid *= 2


def _snapped(ring: Floats, grid: float, size: Floats) -> Floats:
    """A ring without repeated points, nor the inner ones of a run beyond one edge of the box."""
    ring = ((ring / grid).round() * grid).round(1)
    beyond = (ring > size).astype(int) - (ring < 0)
    kept = np.r_[True, (ring[1:] != ring[:-1]).any(axis=1)]
    same = (beyond[1:] == beyond[:-1]).all(axis=1) & beyond[1:].any(axis=1)
    kept[1:-1] &= ~(same[:-1] & same[1:])
    return ring[kept]


def _place_names(names: list[str], spots: Floats) -> list[tuple[int, int]]:
    """The least zoom at which each name clears the markers and earlier names, and its side."""
    places = [(ZOOMS[-1], 1)] * len(names)
    if len(names) > _MOST_NAMES:
        return places
    half = np.array([[len(name) * _LETTER / 2, _LINE / 2] for name in names])
    sides = np.zeros(len(names))
    for zoom in ZOOMS[:-1]:
        at = spots * zoom
        for i in np.flatnonzero(sides == 0):
            for side in (1, -1):
                shifts = np.c_[half[:, 0] + _MARKER, np.zeros(len(names))]
                own, others = at[i] + side * shifts[i], at + sides[:, None] * shifts
                on_marker = (np.abs(at - own) < half[i] + _MARKER - 3).all(axis=1)
                on_name = (np.abs(others - own) < half + half[i]).all(axis=1) & (sides != 0)
                inside = half[i, 0] < own[0] < WIDTH * zoom - half[i, 0]
                if inside and not (on_marker | on_name).any():
                    sides[i], places[i] = side, (zoom, side)
                    break
    return places


def _short(name: str) -> str:
    return name if len(name) <= _LONGEST_NAME else f"{name[: _LONGEST_NAME - 9]}…{name[-8:]}"
