"""The worked examples of Irvine, Manlove and Hollimon (2012), and what the corrections change.

Their data are not published. Every record here is simulated, or built to give a printed score.
"""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtr

from studies.monte_carlo import plus_minus, share_error
from wqlib.data.arrays import Floats
from wqlib.data.calendar import Calendar, calendar
from wqlib.data.dataset import Record
from wqlib.data.errors import InsufficientDataError
from wqlib.data.simulate import simulate
from wqlib.methods.power import detectable_trend, power
from wqlib.methods.trend import trend
from wqlib.stats import kendall

ALPHA = 0.10
TRIALS_PER_PILOT = 500
YEARS = [5, 10, 20]
# Appendix E: the z and p printed for sulfate at Soda Butte, and ranks by season that give its S.
_SODA_BUTTE = {
    "Sulfate": (0.7833495, 0.2167110, ["123", "123", "213", "321"]),
    "Sulfate, flow adjusted": (-0.2611165, 0.3970013, ["123", "213", "231", "321"]),
}
# Appendix C: the power printed for temperature in the Snake River, by seasons and annual rate.
_PRINTED = {
    ("YELL", 0.010): [0.207, 0.388, 0.842],
    ("YELL", 0.025): [0.306, 0.691, 1.000],
    ("month", 0.010): [0.704, 0.987, 1.000],
    ("month", 0.025): [0.824, 1.000, 1.000],
}
_SAMPLING = {"YELL": "seasonal", "month": "monthly"}
# Samples on each day of the year that give both of that appendix's counts, by season and by month.
_VISITS = {
    "01-15": 3, "02-15": 2, "04-25": 3, "05-15": 8, "06-08": 10, "06-23": 5, "07-15": 15,
    "08-08": 8, "08-23": 5, "09-15": 15, "10-15": 10, "11-15": 9, "12-15": 3,
}  # fmt: skip
# The scatter is chosen so that the published procedure comes near one printed figure, 0.691.
_MEDIAN, _SD = 10.0, 2.9
_FINISHED: dict[str, dict[str, Any]] = {
    "10 years, monthly": {},
    "5 years, quarterly": {"years": 5, "samples_per_year": 4},
    "10 years, quarterly, seasonal": {"samples_per_year": 4, "seasonality": 0.6},
    "20 years, monthly, sd 1": {"years": 20, "sd": 1.0},
    "10 years, 30% of months lost": {"missing": 0.3},
    "10 years, 50% non-detects": {"limit": 1.0},
    "10 years, 85% non-detects": {"limit": 1.365},
    "10 years, a falling limit": {"limit": {2001: 1.3, 2005: 0.8}},
    "10 years, correlation 0.5": {"serial": 0.5},
}


def worked_examples() -> pd.DataFrame:
    """The two printed tests, beside `wq.trend` on records with the same score and variance."""
    rows = []
    for name, (z, p, ranks) in _SODA_BUTTE.items():
        dates = [f"{year}-{month:02}-15" for year in (2006, 2007, 2008) for month in (2, 5, 7, 9)]
        values = np.array([[int(rank) for rank in season] for season in ranks]) + np.c_[0:40:10]
        result = trend(_record(np.array(dates), values.T.ravel()), seasons="YELL")
        rows.append(
            {
                "Example": name,
                "S": int(result.s),
                "Variance": f"{result.var_s:.5f}",
                "Printed z": f"{z:.7f}",
                "wqlib z": f"{kendall.z_score(result.s, result.var_s):.7f}",
                "Printed p": f"{p:.7f}",
                "wqlib p": f"{result.p_value:.7f}",
                "Exact p": f"{result.p_exact:.7f}",
            }
        )
    return pd.DataFrame(rows)


def false_alarms(pilots: int, seed: int = 0) -> pd.DataFrame:
    """How often each form of the test finds a trend in 10 years of 4 seasons that have none."""
    rng, n, m = np.random.default_rng(seed), 10, 4
    trials = pilots * TRIALS_PER_PILOT
    s = np.concatenate([_score(rng.normal(size=(n, m, TRIALS_PER_PILOT))) for _ in range(pilots)])
    in_text = (m * np.sqrt(n * (n - 1) * (2 * n - 5) / 18)) ** 2
    ours = power(sd=1, samples_per_year=m, years=n, slope=0, trials=trials, seed=seed)
    rates = {
        "The paper's text: its formula for the variance": np.mean(
            kendall.p_value(s, in_text) <= ALPHA
        ),
        "The paper's code: a one-sided quantile": np.mean(_published_p(s, n, m) <= ALPHA),
        "wqlib": ours["power"].item(),
    }
    rows = [(name, plus_minus(p, share_error(p, trials))) for name, p in rates.items()]
    return pd.DataFrame(rows, columns=["Test", f"False alarms at alpha {ALPHA:.2f}"])


def vanishing_trend(pilots: int, seed: int = 0) -> pd.DataFrame:
    """The power claimed for a trend of one part in a billion a year, which nothing can detect."""
    rows = []
    for seasons, sampling in _SAMPLING.items():
        estimates = _estimates(seasons, 1e-9, pilots, seed)
        rows += [(sampling, name, *_summary(runs)) for name, runs in estimates.items()]
    return pd.DataFrame(rows, columns=["Sampling", "Procedure", *(f"{n} years" for n in YEARS)])


def snake_river(pilots: int, seed: int = 0) -> pd.DataFrame:
    """The printed power, each procedure's mean on stand-in pilots, and their true power."""
    tables = []
    for (seasons, rate), printed in _PRINTED.items():
        estimates = _estimates(seasons, rate, pilots, seed)
        stated = {"sd": _SD, "median": _MEDIAN, "trials": pilots * TRIALS_PER_PILOT}
        truth = _wqlib_power(None, seasons, rate, seed=seed, **stated)
        columns = {
            "Sampling": _SAMPLING[seasons],
            "Trend": f"{100 * rate:g}%",
            "Years": YEARS,
            "Printed": [f"{p:.3f}" for p in printed],
            "As published": _summary(estimates["as published"]),
            "wqlib": _summary(estimates["wqlib"]),
            "Truth": list(map(plus_minus, truth["power"], truth["power_se"])),
        }
        tables.append(pd.DataFrame(columns))
    return pd.concat(tables, ignore_index=True)


def pilot_length(pilots: int, seed: int = 0) -> pd.DataFrame:
    """Power estimated from quarterly pilots of several lengths, beside the true power."""
    design: dict[str, Any] = {"samples_per_year": 4, "years": 10, "percent_per_year": 2.5}
    design |= {"alpha": 0.05}
    truth = power(sd=0.3, trials=pilots * TRIALS_PER_PILOT, seed=seed, **design).iloc[0]
    rows = []
    for years in (3, 5, 10, 20, 40):
        runs = []
        for draw in _seeds(seed, pilots):
            pilot = simulate(years=years, samples_per_year=4, seasonality=0.4, seed=draw).record()
            runs.append(power(pilot, trials=TRIALS_PER_PILOT, seed=draw + 1, **design)["power"])
        low, high = np.quantile(runs, [0.1, 0.9])
        rows.append((years, *_summary(np.array(runs)), f"{low:.2f} to {high:.2f}"))
    table = pd.DataFrame(rows, columns=["Years of pilot", "Mean estimate", "8 pilots in 10"])
    return table.assign(Truth=plus_minus(truth["power"], truth["power_se"]))


def finished_records(pilots: int, seed: int = 0) -> pd.DataFrame:
    """The rise that trend-free records say they could show, and how often `wq.trend` shows it."""
    rows = []
    for name, design in _FINISHED.items():
        seeds = _seeds(seed, 10 * pilots)
        sizes = [detectable_trend(each).rise for each in _trends(seeds[::2], 0.0, design)]
        low, rise, high = np.nanquantile(sizes, [0.1, 0.5, 0.9])
        shown = np.array([[each.clear] for each in _trends(seeds[1::2], rise, design)])
        rows.append((name, f"{rise:.1f} ({low:.1f} to {high:.1f})", *_summary(shown)))
    return pd.DataFrame(rows, columns=["Record", "Rise stated, % a year", "Share shown"])


def stand_in_pilot(seed: int) -> Record:
    """Normal values without trend or seasons, in the numbers of the Snake River pilot."""
    days = np.repeat(list(_VISITS), list(_VISITS.values()))
    dates = np.sort([f"{2002 + i % 8}-{day}" for i, day in enumerate(days)])
    return _record(dates, np.random.default_rng(seed).normal(_MEDIAN, _SD, len(dates)))


def published_p_values(
    pilot: Record, seasons: Calendar, rate: float, rng: np.random.Generator
) -> Floats:
    """The one-sided p-value of each trial (columns) after each of `YEARS`, by the paper's steps.

    Each season that has samples is its growing median plus residuals drawn just as they are.
    """
    season, growth = seasons.label(pilot.dates)[1], np.exp(rate * np.c_[: max(YEARS)])
    pools = [pilot.values[season == j] for j in np.unique(season)]
    shape = (max(YEARS), TRIALS_PER_PILOT)
    series = [np.median(p) * growth + rng.choice(p - np.median(p), shape) for p in pools]
    values = np.stack(series, axis=1)
    return np.array([_published_p(_score(values[:n]), n, len(pools)) for n in YEARS])


def _estimates(seasons: str, rate: float, pilots: int, seed: int) -> dict[str, Floats]:
    """Each procedure's power, with a row for each pilot and a column for each of `YEARS`."""
    runs = []
    for draw in _seeds(seed, pilots):
        pilot = stand_in_pilot(draw)
        p = published_p_values(pilot, calendar(seasons), rate, np.random.default_rng(draw + 1))
        ours = _wqlib_power(pilot, seasons, rate, trials=TRIALS_PER_PILOT, seed=draw + 1)
        runs.append([(p <= ALPHA).mean(axis=1), (2 * p <= ALPHA).mean(axis=1), ours["power"]])
    names = ["as published", "with the two-sided quantile", "wqlib"]
    return dict(zip(names, np.swapaxes(runs, 0, 1), strict=True))


def _wqlib_power(pilot: Record | None, seasons: str, rate: float, **options: Any) -> pd.DataFrame:
    percent = 100 * np.expm1(rate)
    return power(
        pilot, seasons=seasons, years=YEARS, percent_per_year=percent, model="irvine", **options
    )


def _trends(seeds: list[int], percent: float, design: dict[str, Any]) -> Iterator[Any]:
    for seed in seeds:
        data = simulate(**{"years": 10, **design}, percent_per_year=percent, seed=seed)
        with suppress(InsufficientDataError):
            yield trend(data.record())


def _score(values: Floats) -> Floats:
    return kendall.score(kendall.order(values)).sum(axis=0).astype(float)


def _published_p(s: Floats, years: int, seasons: int) -> Floats:
    untied = seasons * years * (years - 1) * (2 * years + 5) / 18
    return ndtr(-np.abs(np.where(s >= 0, s - 1, s + 1)) / np.sqrt(untied))


def _seeds(seed: int, n: int) -> list[int]:
    return np.random.default_rng(seed).integers(2**62, size=n).tolist()


def _record(dates: Any, values: Any) -> Record:
    columns = {"date": dates.astype("datetime64[s]"), "value": values, "remark": ""}
    return Record("a simulated site", "Solute", "", pd.DataFrame(columns))


def _summary(runs: Floats) -> list[str]:
    """The mean of each column, with its standard error."""
    errors = runs.std(axis=0, ddof=1) / np.sqrt(len(runs))
    return list(map(plus_minus, runs.mean(axis=0), errors))
