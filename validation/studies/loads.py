"""How often the 95% intervals of the load trends cover the truth.

`python -m studies.loads [TRIALS]` prints the table.
"""

import sys
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from wqlib.data.arrays import Days, Floats, Ints
from wqlib.data.calendar import calendar, decimal_year
from wqlib.data.dataset import Record
from wqlib.data.noise import autoregress
from wqlib.data.simulate import log_flow
from wqlib.methods.load import LoadTrend, load_trend
from wqlib.methods.load.trends import TRENDS

FLOW_TREND, ADJUSTED_TREND = 0.02, -0.03  # natural-log units a year
FLOW_SLOPE, FLOW_CURVATURE, SIGMA = 0.4, 0.1, 0.35
_SPIN_UP = 500


@dataclass(frozen=True)
class Scenario:
    """A river sampled monthly.

    Its daily flow errors are AR(2), or if `flashy` those of `wq.simulate`. `wet_years` is the
    standard deviation of a further flow error that decays in a year, `serial` the correlation of
    successive samples' errors, and `limit` the reporting limit in mg/L.
    """

    years: int = 12
    limit: float = 0.0
    flashy: bool = False
    wet_years: float = 0.0
    serial: float = 0.0


# The limits censor 28% of the samples on average.
SCENARIOS = {
    "Assumptions hold": Scenario(),
    "Non-detects": Scenario(limit=0.786),
    "Flashy river": Scenario(flashy=True),
    "Flashy river, non-detects": Scenario(flashy=True, limit=0.758),
    "Three years": Scenario(years=3),
    "Wet and dry years": Scenario(wet_years=0.25),
    "Correlated samples": Scenario(serial=0.4),
}


def river(scenario: Scenario, rng: np.random.Generator) -> Record:
    """Simulate a record. At its middle, a typical day has 1 mg/L and 1 m3/s."""
    year = calendar("year", 10)
    days = np.arange(year.first_day(2001), year.first_day(2001 + scenario.years))
    time = decimal_year(days)
    t, angle, n = time - time.mean(), 2 * np.pi * time, 12 * scenario.years
    if scenario.flashy:
        q = log_flow(rng, days, 1)[0]
    else:
        shocks = 0.17 * rng.standard_normal(len(days) + _SPIN_UP)
        q = 0.6 * np.sin(angle) + lfilter([1], [1, -1.2, 0.25], shocks)[_SPIN_UP:]
    slow = autoregress(rng.standard_normal(len(days)), np.exp(-1 / 365.25))
    q += FLOW_TREND * t + scenario.wet_years * slow
    at = ((np.arange(n) + rng.uniform(0.2, 0.8, n)) * len(days) / n).astype(int)
    errors = SIGMA * autoregress(rng.standard_normal(n), scenario.serial)
    values = np.exp(_log_concentration(t[at], q[at]) + 0.2 * np.cos(angle[at]) + errors)
    return as_record(days, q, at, values, scenario.limit)


def as_record(days: Days, q: Floats, at: Ints, values: Floats, limit: float) -> Record:
    """From daily log flows, and the values on the days `at`, censored below `limit`."""
    samples = {
        "date": days[at].astype("datetime64[s]"),
        "value": np.maximum(values, limit),
        "remark": np.where(values < limit, "<", ""),
    }
    flow = pd.Series(np.exp(q), pd.DatetimeIndex(days))
    return Record("Simulated river", "Nitrate", "mg/L", pd.DataFrame(samples), flow)


def true_changes(result: LoadTrend) -> Floats:
    """The four true log changes between the first and last sample of a simulated `river`."""
    t = (
        decimal_year([result.first_date, result.last_date])
        - decimal_year(result.daily.index).mean()
    )
    flow, concentration = FLOW_TREND * t, _log_concentration(t, FLOW_TREND * t)
    return np.diff([flow, ADJUSTED_TREND * t, concentration, concentration + flow])[:, 0]


def coverage(scenario: Scenario, *, trials: int, seed: int = 0) -> dict[str, float]:
    """The share of intervals that cover each trend, of samples censored, and of checks raised."""
    rng, rows = np.random.default_rng(seed), []
    for _ in range(trials):
        result = load_trend(river(scenario, rng), level=0.95)
        changes = zip((getattr(result, name) for name in TRENDS), true_changes(result), strict=True)
        covered = [change.low <= truth <= change.high for change, truth in changes]
        checks = [result._models.serial.significant, result._models.persistence.significant]
        rows.append([*covered, result.n_censored / result.n, *checks])
    names = [*TRENDS, "censored", "serial_caveat", "persistence_caveat"]
    return dict(zip(names, np.mean(rows, axis=0).tolist(), strict=True))


def _log_concentration(t: Floats, q: Floats) -> Floats:
    return ADJUSTED_TREND * t + FLOW_SLOPE * q + FLOW_CURVATURE * q**2


if __name__ == "__main__":
    size = int(sys.argv[1]) if sys.argv[1:] else 2000
    table = {name: coverage(scenario, trials=size) for name, scenario in SCENARIOS.items()}
    print((100 * pd.DataFrame(table).T).round(1).to_string())
