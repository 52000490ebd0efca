"""Sorting the depths at which a site was sampled into layers."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from wqlib.data.arrays import Floats

_BANDS = np.array([1, 5, 10, 15, 20, 30, 50, 75, 100, 150, 200, 300, 500, 1000, 11000])  # metres


def find_layers(results: pd.DataFrame) -> pd.Series:
    """The layer of each result: as the file names it, or else by its depth, or else ""."""
    deep = results["depth"].notna() & (results["reason"] == "")
    if not (results["depth"].max() > 1 and deep.any()):
        return results["layer"]
    layers = results["layer"].to_numpy(object, copy=True)
    where = np.flatnonzero(deep)
    depths, days = results["depth"].to_numpy(), results["date"].to_numpy()
    for rows in (
        results[["site", "parameter"]][deep]
        .groupby(["site", "parameter"], observed=True)
        .indices.values()
    ):
        rows = where[rows]
        if np.ptp(depths[rows]) > 1 and not all(layers[rows]):
            by_depth = name_layers(depths[rows], days[rows])
            layers[rows] = np.where(layers[rows] == "", by_depth, layers[rows])
    return pd.Series(layers, results.index, "category")


def parted_by_day(results: pd.DataFrame) -> NDArray[np.intp]:
    """The rows of series whose deeper layers are mostly sampled on days when the surface is not.

    Profiles are not like that, but the depth of the water, taken for that of the sample, is.
    """
    series = [results["site"], results["written"]]
    surface = results["layer"] == "surface"
    paired = surface.groupby([*series, results["date"]], observed=True).transform("any")
    share = paired.astype(float).mask(surface).groupby(series, observed=True).transform("mean")
    return results.index[share < 0.5].to_numpy()


def name_layers(depths: Floats, days: NDArray[np.datetime64]) -> NDArray[np.object_]:
    """The layer of each depth in one series: "surface", "bottom", or the depths between.

    The surface reaches 1 m under the usual top sample, and in deep water to 2 m at least. The
    bottom is the lowest fifth of the water sampled, or all that is under the surface if a visit
    has only one such sample. If a visit seldom has two depths, only a clear gap parts them.

    >>> days = np.array(["2020-01-01"] * 4, "datetime64[D]")
    >>> name_layers(np.array([0.1, 0.5, 5, 14]), days).tolist()
    ['surface', 'surface', '5 m', 'bottom']
    """
    visits = pd.Series(depths).groupby(days)
    top = min(visits.min().median(), depths.min() + max(1.5, depths.min() / 2))
    profiled = (visits.nunique() > 1).mean() > 0.1
    surface = max(top + 1, 1.5 * top, min(2, depths.max() / 5)) if profiled else _gap(depths)
    under = depths > surface
    layers = np.where(under, "bottom", "surface").astype(object)
    if not under.any():
        return layers
    visits = pd.Series(depths[under]).groupby(days[under])
    shallow, deep = visits.max().quantile([0.1, 0.9])
    if (visits.nunique() > 1).mean() < 0.1 and deep <= 2 * shallow:
        return layers
    between, bands = under & (depths < 0.8 * deep), np.searchsorted(_BANDS[1:-1], depths)
    for band in np.unique(bands[between]):
        rows = between & (bands == band)
        fixed = not np.ptp(depths[rows]) and depths[rows][0] % 0.5 == 0
        span = f"{depths[rows][0]:g}" if fixed else f"{_BANDS[band]} to {_BANDS[band + 1]}"
        layers[rows] = f"{span} m"
    return layers


def _gap(depths: Floats) -> float:
    """The depth above the first gap of over 2 m across which depths double."""
    ordered = np.sort(depths)
    upper, lower = ordered[:-1], ordered[1:]
    clear = (lower > upper + 2) & (lower >= 2 * upper)
    return float(upper[clear][0]) if clear.any() else np.inf
