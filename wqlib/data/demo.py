"""The bundled demo network. Every value in it is simulated, and its true trends are known.

The files are stored rather than simulated on each use, because NumPy does not promise the same
random numbers in every release. `python -m wqlib.data.demo` writes them again.
"""

import hashlib
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from wqlib.data.calendar import calendar, decimal_year
from wqlib.data.dataset import Dataset, Source

DEMO = "wqlib:demo"
FOLDER = Path(__file__).with_name("demo_network")
_FIRST_YEAR, _YEARS = 2005, 20


class _Series(NamedTuple):
    site: str
    parameter: str
    median: float
    percent_per_year: float
    sd: float
    seasonality: float
    flow_slope: float = 0.0


# The names and the coordinates are invented.
_SITES = pd.DataFrame(
    [
        ("Mill Creek", 44.62, -72.95, 180.0, "North", "Farmland"),
        ("Alder River", 44.80, -72.61, 420.0, "North", "Farmland"),
        ("Fox Brook", 44.71, -72.30, 35.0, "North", "Forest"),
        ("Heron River", 44.18, -72.82, 610.0, "South", "Farmland"),
        ("Stony Brook", 44.05, -72.48, 52.0, "South", "Forest"),
        ("Willow Creek", 44.27, -72.22, 96.0, "South", "Forest"),
        ("Clear Lake", 44.90, -72.12, np.nan, "North", "Forest"),
        ("Loon Lake", 43.95, -72.75, np.nan, "South", "Forest"),
    ],
    columns=["site", "latitude", "longitude", "drainage_area", "region", "land_cover"],
).set_index("site")
_GAUGED = {"Mill Creek": 0.0, "Alder River": 2.0}  # trend in flow, percent a year
_SERIES = [
    _Series("Mill Creek", "Nitrate", 1.8, -2.0, 0.25, 0.25, -0.15),
    _Series("Mill Creek", "Total phosphorus", 0.06, 1.5, 0.35, -0.2, 0.35),
    _Series("Alder River", "Nitrate", 2.4, 0.0, 0.2, 0.1, -0.45),
    _Series("Alder River", "Total phosphorus", 0.09, -3.0, 0.4, -0.1, 0.25),
    _Series("Fox Brook", "Nitrate", 0.35, -1.0, 0.4, 0.4),
    _Series("Fox Brook", "Total phosphorus", 0.012, 0.0, 0.6, 0.0),
    _Series("Heron River", "Nitrate", 3.1, -3.0, 0.3, 0.3),
    _Series("Heron River", "Total phosphorus", 0.12, 2.5, 0.45, -0.3),
    _Series("Stony Brook", "Nitrate", 0.5, -1.5, 0.35, 0.3),
    _Series("Stony Brook", "Total phosphorus", 0.025, -2.0, 0.5, 0.0),
    _Series("Willow Creek", "Nitrate", 0.8, 1.0, 0.35, 0.2),
    _Series("Willow Creek", "Total phosphorus", 0.03, 0.0, 0.45, -0.2),
    _Series("Clear Lake", "Alkalinity", 4.5, 0.8, 0.14, 0.1),
    _Series("Clear Lake", "Sulfate", 5.0, -1.5, 0.14, 0.05),
    _Series("Clear Lake", "Calcium", 2.6, -0.5, 0.12, 0.05),
    _Series("Loon Lake", "Alkalinity", 11.0, 0.0, 0.14, 0.1),
    _Series("Loon Lake", "Sulfate", 3.8, 0.0, 0.14, 0.05),
    _Series("Loon Lake", "Calcium", 4.9, 0.0, 0.12, 0.05),
]
_PHOSPHORUS_LIMITS = {2005: 0.02, 2012: 0.01, 2019: 0.005}


def demo_truth() -> pd.DataFrame:
    """The true trend of every record in the simulated network, `wq.read("wqlib:demo")`.

    `percent_per_year` is the compound change at a given flow and season. `flow_slope` is the
    change in log concentration for each unit of log flow, so where flow has a trend of its own
    (`flow_percent_per_year`), the unadjusted concentration follows both. Chance comes on top, and
    in flow it is large.

    Examples
    --------
    >>> demo_truth().query("site == 'Mill Creek'")["percent_per_year"].tolist()
    [-2.0, 1.5]
    """
    truth = pd.DataFrame(_SERIES)
    truth["flow_percent_per_year"] = truth["site"].map(_GAUGED)
    return truth.sort_values(["site", "parameter"], ignore_index=True)


def demo_dataset() -> Dataset:
    """Load the demo network."""
    flow = pd.read_csv(FOLDER / "flow.csv", parse_dates=["date"])
    samples = pd.read_csv(FOLDER / "samples.csv", parse_dates=["date"], keep_default_na=False)
    digest = hashlib.sha256((FOLDER / "samples.csv").read_bytes()).hexdigest()
    message = "The demo network is simulated. No value in it was measured."
    note = {"kind": "read", "file": DEMO, "site": "", "parameter": "", "message": message}
    return Dataset(
        samples=samples.merge(flow, how="left", on=["site", "date"]),
        daily_flow=flow.assign(filled=False),
        sites=pd.read_csv(FOLDER / "sites.csv", index_col="site"),
        notes=pd.DataFrame([note]),
        sources=(Source("simulated demo network", digest, "simulated"),),
    )


def _write_network(seed: int = 9) -> None:
    """The seed is one at which chance plays no tricks on the lessons, so the network is a
    teaching example and no evidence of how often the methods are right.
    """
    from wqlib.data.simulate import log_flow

    rng = np.random.default_rng(seed)
    year = calendar("year", first_month=10)
    days = np.arange(year.first_day(_FIRST_YEAR), year.first_day(_FIRST_YEAR + _YEARS) + 92)
    time = decimal_year(days)
    t = time - time.mean()
    firsts = np.flatnonzero(np.diff(days.astype("datetime64[M]").astype(int), prepend=0))[3:]
    weather = rng.standard_normal(len(firsts))
    samples, flows = [], []
    for site in _SITES.index:
        x = log_flow(rng, days, 1)[0] + np.log1p(_GAUGED.get(site, 0) / 100) * t
        if site in _GAUGED:
            flow = _significant(_SITES["drainage_area"][site] / 100 * np.exp(x))
            flows.append(pd.DataFrame({"site": site, "date": days, "flow": flow}))
        visits = firsts + rng.integers(5, 24, len(firsts))
        kept = _visited(rng, site, pd.DatetimeIndex(days[visits]))
        shared = 0.45 * weather + 0.45 * rng.standard_normal(len(visits))
        for series in (s for s in _SERIES if s.site == site):
            logs = np.log1p(series.percent_per_year / 100) * t + series.flow_slope * x
            logs = (logs + series.seasonality * np.cos(2 * np.pi * time))[visits]
            logs += series.sd * (shared + 0.77 * rng.standard_normal(len(visits)))
            samples.append(_reported(series, days[visits], series.median * np.exp(logs))[kept])
    FOLDER.mkdir(exist_ok=True)
    pd.concat(samples).to_csv(FOLDER / "samples.csv", index=False, lineterminator="\n")
    pd.concat(flows).to_csv(FOLDER / "flow.csv", index=False, lineterminator="\n")
    _SITES.to_csv(FOLDER / "sites.csv", lineterminator="\n")


def _visited(rng: np.random.Generator, site: str, dates: pd.DatetimeIndex) -> np.ndarray:
    """Rivers are sampled monthly and lakes quarterly, with lost samples, a lapse and ice."""
    kept = rng.random(len(dates)) > 0.03
    if site.endswith("Lake"):
        return kept & dates.month.isin([2, 5, 8, 11] if site == "Clear Lake" else [5, 8, 11])
    return kept & ~dates.year.isin([2013, 2014, 2015] if site == "Willow Creek" else [])


def _reported(series: _Series, dates: np.ndarray, values: np.ndarray) -> pd.DataFrame:
    limits = np.zeros(len(dates))
    if series.parameter == "Total phosphorus":
        for year, limit in _PHOSPHORUS_LIMITS.items():
            limits[dates >= np.datetime64(str(year))] = limit
    return pd.DataFrame(
        {
            "site": series.site,
            "date": dates,
            "parameter": series.parameter,
            "value": _significant(np.maximum(values, limits)),
            "remark": np.where(values < limits, "<", ""),
            "unit": "mg/L",
        }
    )


def _significant(values: np.ndarray) -> list[float]:
    return [float(f"{value:.3g}") for value in values]


if __name__ == "__main__":
    _write_network()
