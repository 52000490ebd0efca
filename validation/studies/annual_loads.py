"""How often the interval of a year's or a season's load holds the load of a known daily series."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

import wqlib as wq
from wqlib.data.calendar import calendar, decimal_year
from wqlib.data.noise import autoregress
from wqlib.data.simulate import log_flow

QUARTERS = ((10, 11, 12), (1, 2, 3), (4, 5, 6), (7, 8, 9))


def river(years: int, slow_share: float, seed: int) -> pd.DataFrame:
    """Daily flow and concentration, with a share of the errors' variance lasting for months."""
    rng, year = np.random.default_rng(seed), calendar("year", 10)
    days = np.arange(year.first_day(2001), year.first_day(2001 + years))
    x = log_flow(rng, days, 1)[0]
    quick, slow = (autoregress(rng.standard_normal(len(days)), r) for r in (0.7, 0.985))
    errors = (1 - slow_share) ** 0.5 * quick + slow_share**0.5 * slow
    logs = 0.3 * x + 0.05 * x**2 + 0.2 * np.sin(2 * np.pi * decimal_year(days)) + 0.35 * errors
    return pd.DataFrame({"date": days, "flow": 5 * np.exp(x), "value": np.exp(logs)})


def record_of(daily: pd.DataFrame, sampled: pd.DataFrame, censored: float = 0) -> wq.Record:
    """The record of some days of a river, with a share of them below one limit."""
    limit = sampled["value"].quantile(censored) if censored else 0
    remark = np.where(sampled["value"] < limit, "<", "")
    samples = sampled.assign(value=sampled["value"].clip(lower=limit), remark=remark)
    samples = samples.assign(site="River", parameter="Solids", unit="mg/L")
    flow = daily[["date", "flow"]].assign(site="River", filled=False)
    return wq.Dataset(samples.reset_index(drop=True), daily_flow=flow).record()


def compare(daily: pd.DataFrame, record: wq.Record) -> pd.DataFrame:
    """The estimate and the `truth` for every year, and for every quarter of it."""
    result, mass = wq.annual_loads(record), 86.4 * daily["flow"] * daily["value"]
    year, tables = pd.Series(calendar("year", 10).label(daily["date"])[0], daily.index), []
    for months in (range(1, 13), *QUARTERS):
        truth = mass[daily["date"].dt.month.isin(months)].groupby(year).sum()
        span = "year" if len(months) == 12 else "quarter"
        tables.append(result.annual(months).assign(truth=truth, span=span))
    return pd.concat(tables)


def score(tables: Iterable[pd.DataFrame]) -> pd.DataFrame:
    """Coverage and median bias in percent, and the median of the upper limit over the lower."""
    table = pd.concat(tables)
    groups = table.assign(
        coverage=100 * table["truth"].between(table["low"], table["high"]),
        bias=100 * (table["load"] / table["truth"] - 1),
        width=table["high"] / table["low"],
    ).groupby("span")
    return groups.agg({"coverage": "mean", "bias": "median", "width": "median"})


def simulated(years: int, slow_share: float, records: int, censored: float = 0) -> pd.DataFrame:
    """The scores of simulated rivers, sampled every 26 days."""
    rivers = (river(years, slow_share, seed) for seed in range(records))
    return score(compare(daily, record_of(daily, daily[13::26], censored)) for daily in rivers)


if __name__ == "__main__":
    designs = (5, 0, 200), (5, 0.3, 200), (15, 0, 60), (15, 0.3, 60), (5, 0.3, 100, 0.5)
    print(pd.concat({str(design): simulated(*design) for design in designs}).round(2))  # type: ignore[arg-type]
