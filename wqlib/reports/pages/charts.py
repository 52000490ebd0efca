"""The geometry of a record's chart and sparkline, which the layouts draw as SVG.

Every record has them, and a matplotlib figure would cost a hundred times as much.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from itertools import cycle
from typing import Any, NamedTuple

import numpy as np

from wqlib.data.arrays import Floats
from wqlib.data.calendar import decimal_year
from wqlib.data.dataset import Series

WIDTH, HEIGHT = 720, 210
SPARK_WIDTH, SPARK_HEIGHT = 120, 22
_WIDE_RANGE = 12  # a largest value this many times the median calls for a log scale
_FAR = 3  # a limit this many ranges away from the samples would flatten them
_LINE_COLOURS = ("#1f2933", "#007a5a", "#62449a", "#8a6100")
_LIMIT_COLOURS = ("#b04a00", "#8f2d6b", "#6b5b3e", "#a3221b")

Lines = Mapping[str, Mapping[str, list[Any]]]
Scale = Callable[[Any], Floats]


class Line(NamedTuple):
    """A published series, as SVG paths. `path` is empty for a limit that is off the scale."""

    label: str
    colour: str
    dashed: bool
    path: str
    band: str


@dataclass(frozen=True)
class Chart:
    """A record's samples and lines, in a box of `WIDTH` by `HEIGHT`.

    `dots` is a path through the measured values. The rest of the places are in percent of the
    box: `below` and `above` those of censored results, and `years` and `levels` of the ticks.
    """

    dots: str
    below: list[tuple[float, float]]
    above: list[tuple[float, float]]
    lines: list[Line]
    years: list[tuple[float, str]]
    levels: list[tuple[float, str]]
    log: bool


def chart(record: Series, series: Lines) -> Chart:
    """Lay out every sample of a record, with the lines that were published for it."""
    time, values = decimal_year(record.dates), record.values
    log = bool(values.min() > 0 and values.max() > _WIDE_RANGE * np.median(values))
    warp: Scale = _log10 if log else np.asarray
    lines = {name: _arrays(line) for name, line in series.items()}
    lines = {name: line for name, line in lines.items() if np.isfinite(line["value"]).any()}
    low, high = _value_range(warp(values), {n: warp(line["value"]) for n, line in lines.items()})
    first, last = math.floor(time[0]), math.floor(time[-1]) + 1

    def x(years: Any) -> Floats:
        return (np.asarray(years) - first) / (last - first) * WIDTH

    def y(levels: Any) -> Floats:
        return (high - warp(levels)) / (high - low) * HEIGHT

    def percents(side: int) -> list[tuple[float, float]]:
        chosen = record.censoring == side
        places = np.c_[x(time[chosen]) / WIDTH, y(values[chosen]) / HEIGHT]
        return list(dict.fromkeys(map(tuple, (100 * places).round(1).tolist())))

    measured = record.censoring == 0
    dots = dict.fromkeys(_pairs(x(time[measured]), y(values[measured])))
    years = [t for t in _ticks(first, last, 6) if t == int(t)] or [first]
    colours = cycle(_LINE_COLOURS), cycle(_LIMIT_COLOURS)
    levels = _log_ticks(low, high) if log else _ticks(low, high, 7)
    return Chart(
        dots="".join(f"M{pair}h.01" for pair in dots),
        below=percents(-1),
        above=percents(1),
        lines=[
            _line(name, line, next(colours[name.startswith("limit")]), x, y)
            for name, line in lines.items()
        ],
        years=[(round(100 * float(x(t)) / WIDTH, 1), f"{t:.0f}") for t in years],
        levels=[(round(100 * float(y(v)) / HEIGHT, 1), f"{v:,.10g}") for v in levels],
        log=log,
    )


def sparkline(record: Series, series: Lines, years: tuple[int, int]) -> str:
    """The path of a record's curve, or else of its yearly medians, on an axis of `years`.

    Its height is the spread of the samples, so that a change that is small beside it looks small.
    """
    if "date" in series.get("curve", {}):
        curve = _arrays(series["curve"])
        kept = np.unique(np.linspace(0, len(curve["date"]) - 1, 24).round().astype(int))
        time, values = (curve[name][kept[kept >= 0]] for name in ("date", "value"))
    else:
        time, values = _yearly_medians(record)
    if not np.isfinite(values).any():
        return ""
    ordered = np.sort(record.values)
    spread = ordered[len(ordered) // 10], ordered[-1 - len(ordered) // 10]
    low, high = min(spread[0], np.nanmin(values)), max(spread[1], np.nanmax(values))
    share = (values - low) / (high - low) if high > low else values * 0 + 0.5
    x = (time - years[0]) / (years[1] + 1 - years[0]) * SPARK_WIDTH
    return _path(x, SPARK_HEIGHT - 2 - share * (SPARK_HEIGHT - 4))


def _yearly_medians(record: Series) -> tuple[Floats, Floats]:
    """NaN for a year without samples, or mostly of limits, whose changes would pass for a trend."""
    year = record.dates.astype("datetime64[Y]").astype(int) + 1970
    place = year - year[0]
    sizes, censored = np.bincount(place), np.bincount(place, record.censoring != 0)
    ordered = np.append(record.values[np.lexsort((record.values, place))], np.nan)
    starts = sizes.cumsum() - sizes
    medians = (ordered[starts + (sizes - 1) // 2] + ordered[starts + sizes // 2]) / 2
    return year[0] + np.arange(len(sizes)) + 0.5, np.where(2 * censored < sizes, medians, np.nan)


def _arrays(line: Mapping[str, list[Any]]) -> dict[str, Floats]:
    arrays = {name: np.array(line[name], dtype=float) for name in line if name != "date"}
    if "date" in line:
        arrays["date"] = decimal_year(np.array(line["date"], dtype="datetime64[D]"))
    return arrays


def _log10(values: Any) -> Floats:
    return np.log10(np.where(np.asarray(values) > 0, values, np.nan))


def _value_range(values: Floats, lines: Mapping[str, Floats]) -> tuple[float, float]:
    """The ends of the axis: all the samples, and the lines that are anywhere near them."""
    low, high = float(values.min()), float(values.max())
    reach = _FAR * (high - low or abs(high) or 1)
    near = np.concatenate([values, *lines.values()])
    near = near[(low - reach <= near) & (near <= high + reach)]
    low, high = float(near.min()), float(near.max())
    margin = 0.05 * (high - low or abs(high) or 1)
    return low - margin, high + margin


def _line(name: str, line: Mapping[str, Floats], colour: str, x: Scale, y: Scale) -> Line:
    is_limit = name.startswith("limit")
    label = {"curve": "Smooth curve", "limit": "Guideline"}.get(name, name[:1].upper() + name[1:])
    if "date" in line:
        band = ""
        if "low" in line:
            edges = np.r_[y(line["low"]), y(line["high"])[::-1]]
            edges = np.nan_to_num(edges, nan=HEIGHT).clip(0, HEIGHT)
            band = _path(x(np.r_[line["date"], line["date"][::-1]]), edges)
        return Line(label, colour, is_limit, _path(x(line["date"]), y(line["value"])), band)
    level = float(y(line["value"])[0])
    label += f": {line['value'][0]:,.6g}"
    if not 0 <= level <= HEIGHT:
        return Line(f"{label}, off the scale", colour, is_limit, "", "")
    return Line(label, colour, is_limit, f"M0 {level:.1f}H{WIDTH}", "")


def _pairs(x: Floats, y: Floats) -> list[str]:
    return [f"{a:g} {b:g}" for a, b in zip(x.round(1).tolist(), y.round(1).tolist(), strict=True)]


def _path(x: Floats, y: Floats) -> str:
    """Straight lines through the points, broken at NaN. A point that stands alone is a dot."""
    known = np.isfinite(y)
    starts = (known & ~np.r_[False, known[:-1]])[known].tolist()
    pairs = zip(_pairs(x[known], y[known]), starts, strict=True)
    return "".join(f"M{pair}l.01 0L{pair}" if start else f" {pair}" for pair, start in pairs)


def _ticks(low: float, high: float, most: int) -> list[float]:
    """Round numbers from `low` to `high`.

    >>> _ticks(0.3, 1.9, 5), _ticks(1982, 2021, 6)
    ([0.5, 1.0, 1.5], [1990.0, 2000.0, 2010.0, 2020.0])
    """
    power = 10.0 ** math.floor(math.log10((high - low) / most))
    step = next(power * k for k in (1, 2, 5, 10) if (high - low) / (power * k) <= most)
    steps = range(math.ceil(low / step), math.floor(high / step) + 1)
    return [float(f"{i * step:.10g}") for i in steps]


def _log_ticks(low: float, high: float) -> list[float]:
    powers = range(math.floor(low), math.ceil(high) + 1)
    factors = (1, 2, 5) if high - low < 2.2 else (1,)
    ticks = [k * 10.0**p for p in powers for k in factors if low <= p + math.log10(k) <= high]
    return ticks[:: 1 + len(ticks) // 8]
