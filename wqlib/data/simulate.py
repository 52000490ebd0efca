"""The simulator behind the demo network, the lessons and the validation studies."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from wqlib.data.arrays import Days, Floats, Ints
from wqlib.data.calendar import as_days, calendar, decimal_year
from wqlib.data.dataset import Dataset, Source
from wqlib.data.errors import DataError, check_between, check_choice, check_number, check_whole
from wqlib.data.noise import autoregress, real_noise

# Daily log flow about its seasonal cycle: a unit-variance ARMA(3, 2) process typical of a small
# lowland river.
_FLOW_AR = (1.0, -1.73375, 0.86609, -0.12597)
_FLOW_MA = (1.0, -0.42451, -0.37469)
_FLOW_INNOVATION = 0.09239**0.5
_FLOW_SPIN_UP = 1000


def simulate(
    *,
    years: int = 20,
    samples_per_year: int = 12,
    percent_per_year: float = 0.0,
    median: float = 1.0,
    sd: float = 0.3,
    seasonality: float = 0.0,
    serial: float | str = 0.0,
    step: tuple[int, float] | None = None,
    limit: float | Mapping[int, float] | None = None,
    missing: float = 0.0,
    flow: bool = False,
    flow_slope: float = 0.0,
    flow_curvature: float = 0.0,
    flow_percent_per_year: float = 0.0,
    sites: int | Sequence[str] = 1,
    site_correlation: float = 0.0,
    parameter: str = "Nitrate",
    unit: str = "mg/L",
    first_year: int = 2001,
    first_month: int = 1,
    seed: int = 0,
) -> Dataset:
    """Simulate evenly spaced samples of one parameter, with a known trend.

    With t the years since the middle of the record and x the log of flow over its median::

        ln value = ln median + t ln(1 + percent_per_year / 100) + seasonality cos(2 pi year)
                   + flow_slope x + flow_curvature x^2 + sd e

    Parameters
    ----------
    years, samples_per_year : int
    percent_per_year : float
        The compound trend, at a given flow and season.
    median, sd, seasonality : float
        The typical value in mid-record; and in logarithms, the scatter and the seasons' amplitude.
    serial : float, "river" or "real"
        Correlation of the standard normal errors e one month apart. "river" gives the short and
        long memory that Hirsch, Archfield and De Cicco (2015) describe in near-daily records:
        about 0.85 at one day, 0.10 at one month and 0.07 at two. "real" replaces sd e by the noise
        and the seasons of one of 24 models fitted to real monthly records, which can wander for
        years; the seed picks it.
    step : (year, percent), optional
        A sudden change at the start of that year.
    limit : float or mapping, optional
        The reporting limit, or the limit that applies from each year on.
    missing : float
        The chance that a sample is lost.
    flow : bool
        Whether to add daily flow. Each site gets its own.
    flow_slope, flow_curvature, flow_percent_per_year : float
        How the values follow flow, and flow's own trend. Either of the first two adds flow.
    sites : int or names
        Sites share the settings.
    site_correlation : float
        The correlation of their errors.
    parameter, unit : str
    first_year, first_month : int
        The name of the first year and the month that starts it; 10 gives water years.
    seed : int

    Returns
    -------
    Dataset

    Examples
    --------
    >>> simulate(years=10, sites=3)
    <Dataset: 360 results of 1 parameter at 3 sites; 0 set aside>
    """
    _check_options(locals())
    years, samples_per_year, first_year, seed = map(
        int, (years, samples_per_year, first_year, seed)
    )
    rng = np.random.default_rng(seed)
    names = _site_names(sites)
    year = calendar("year", first_month)
    days = np.arange(year.first_day(first_year), year.first_day(first_year + years))
    n = years * samples_per_year
    sampled = ((np.arange(n) + 0.5) * len(days) / n).astype(int)
    dates, spacing = days[sampled], len(days) / n
    time = decimal_year(days)
    t = time - time.mean()

    if serial == "real":
        noise = real_noise(rng, len(names), n, 12 / samples_per_year, site_correlation)
    else:
        errors = _errors(rng, (len(names) + 1, n), spacing, serial)
        noise = sd * (
            site_correlation**0.5 * errors[0] + (1 - site_correlation) ** 0.5 * errors[1:]
        )
    logs = np.log1p(percent_per_year / 100) * t + seasonality * np.cos(2 * np.pi * time)
    if step is not None:
        logs = logs + np.log1p(step[1] / 100) * (days >= year.first_day(int(step[0])))
    logs = np.log(median) + logs[sampled] + noise

    tables: dict[str, Any] = {}
    columns: dict[str, Any] = {}
    if flow or flow_slope or flow_curvature:
        x = log_flow(rng, days, len(names)) + np.log1p(flow_percent_per_year / 100) * t
        logs += flow_slope * x[:, sampled] + flow_curvature * x[:, sampled] ** 2
        daily = 2.0 * np.exp(x)
        tables["daily_flow"] = _long(names, days, flow=daily.ravel(), filled=False)
        columns["flow"] = daily[:, sampled].ravel()

    values, limits = np.exp(logs), _limits(limit, year.label(dates)[0])
    samples = _long(
        names,
        dates,
        parameter=parameter,
        value=np.maximum(values, limits).ravel(),
        remark=np.where(values < limits, "<", "").ravel(),
        unit=unit,
        **columns,
    )
    samples = samples[rng.random(len(samples)) >= missing].reset_index(drop=True)
    return Dataset(samples, sources=(Source(f"simulated, seed {seed}", "", "simulated"),), **tables)


def _check_options(given: Mapping[str, Any]) -> None:
    check_choice("flow", given["flow"], (False, True))
    for name in ("parameter", "unit"):
        if not isinstance(given[name], str):
            raise DataError(f"{name} cannot be {given[name]!r}. Give text.")
    for name, least in {"years": 1, "samples_per_year": 1, "first_year": 1, "seed": 0}.items():
        check_whole(name, given[name], least)
    for name, low in {"median": 0, "percent_per_year": -100, "flow_percent_per_year": -100}.items():
        check_between(name, given[name], low)
    for name in ("seasonality", "flow_slope", "flow_curvature"):
        check_number(name, given[name], lambda x: True, "a number")
    check_number("sd", given["sd"], lambda x: x >= 0, "a number, 0 or more")
    check_number("missing", given["missing"], lambda x: 0 <= x < 1, "a share below 1")
    shared = given["site_correlation"]
    check_number("site_correlation", shared, lambda x: 0 <= x <= 1, "a correlation from 0 to 1")
    if (step := given["step"]) is not None:
        if not isinstance(step, tuple | list) or len(step) != 2:
            raise DataError(f"step cannot be {step!r}. Give a year and a percentage: (2010, -20).")
        check_whole("The year of step", step[0], 1)
        check_between("The percentage of step", step[1], -100)


def log_flow(rng: np.random.Generator, days: Days, rivers: int) -> Floats:
    """Daily log flow over its median, a row for each river: wet in spring, with floods."""
    shocks = _FLOW_INNOVATION * rng.standard_normal((rivers, len(days) + _FLOW_SPIN_UP))
    noise = lfilter(_FLOW_MA, _FLOW_AR, shocks)[:, _FLOW_SPIN_UP:]
    angle = 2 * np.pi * decimal_year(days)
    return 0.88 * np.sin(angle) + 0.42 * np.cos(angle) + 0.9 * noise


def _errors(
    rng: np.random.Generator, shape: tuple[int, int], spacing: float, serial: float | str
) -> Floats:
    if serial == "river":
        quick = autoregress(rng.standard_normal(shape), 0.83**spacing)
        slow = autoregress(rng.standard_normal(shape), 0.988**spacing)
        return 0.86**0.5 * quick + 0.14**0.5 * slow
    serial = check_number(
        "serial", serial, lambda x: 0 <= x < 1, "a correlation from 0 to 1, 'river' or 'real'"
    )
    return autoregress(rng.standard_normal(shape), serial ** (spacing * 12 / 365.25))


def _site_names(sites: int | Sequence[str]) -> list[str]:
    if isinstance(sites, Iterable):
        return [sites] if isinstance(sites, str) else list(sites)
    n = check_whole("sites", sites, 1)
    return [f"Simulated {i + 1:0{len(str(n))}d}" for i in range(n)]


def _limits(limit: float | Mapping[int, float] | None, years: Ints) -> Floats:
    limits = np.zeros(len(years))
    for year, value in sorted((limit if isinstance(limit, Mapping) else {0: limit or 0}).items()):
        limits[years >= year] = check_number("limit", value, lambda x: x >= 0, "a reporting limit")
    return limits


def _long(names: list[str], dates: Days, **columns: Any) -> pd.DataFrame:
    site = np.repeat(np.array(names, dtype=object), len(dates))
    date = np.tile(as_days(dates), len(names)).astype("datetime64[s]")
    return pd.DataFrame({"site": site, "date": date, **columns})
