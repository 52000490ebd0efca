"""The verdicts of the load trends and of WRTDS on rivers with real noise.

`python -m studies.wandering [TRIALS]` prints the tables.
"""

import sys
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

import wqlib as wq
from studies.loads import as_record
from wqlib.data.calendar import calendar, decimal_year
from wqlib.data.noise import real_noise
from wqlib.data.simulate import log_flow
from wqlib.findings.verdicts import CLEAR_TREND
from wqlib.methods.load.trends import TRENDS, LoadChange
from wqlib.methods.wrtds.comparison import Comparison, NormalisedChange
from wqlib.methods.wrtds.flows import Normalisation
from wqlib.methods.wrtds.jackknife import jackknife
from wqlib.methods.wrtds.local import Windows
from wqlib.methods.wrtds.model import Period
from wqlib.methods.wrtds.prepare import prepare
from wqlib.methods.wrtds.verdict import Evidence

LEVEL = 0.9


@dataclass(frozen=True)
class River:
    """A river whose log concentration and log flow both carry real noise, correlated by 0.5.

    Concentration at a given flow changes by `rate` percent a year, and flow has no trend. A run
    of `busy` years is sampled four times a month. WRTDS normalises with `moving_window`.
    """

    years: int = 20
    per_year: int = 12
    censored: float = 0
    busy: int = 0
    moving_window: int = 0
    rate: float = 0

    def record(self, rng: np.random.Generator) -> wq.Record:
        year = calendar("year", 10)
        days = np.arange(year.first_day(2001), year.first_day(2001 + self.years))
        time, n = decimal_year(days), 12 * self.years
        middles = ((np.arange(n) + 0.5) * len(days) / n).astype(int)
        own, wetness = real_noise(rng, 2, n, correlation=0.5)
        q = log_flow(rng, days, 1)[0] + np.interp(time, time[middles], wetness)
        months = np.arange(0, n, 12 // self.per_year)
        at, errors = middles[months], own[months]
        if self.busy:
            # Each extra sample shares its month's error, and adds one of its own.
            first = 12 * rng.integers(self.years - self.busy + 1)
            extra = np.repeat(np.arange(first, first + 12 * self.busy), 3)
            at = np.append(at, middles[extra] + np.resize([-10, -5, 7], len(extra)))
            errors = np.append(errors, own[extra] + rng.normal(0, own.std() / 2, len(extra)))
            at, errors = np.sort(at), errors[np.argsort(at)]
        values = np.exp(np.log1p(self.rate / 100) * (time[at] - time.mean()) + 0.3 * q[at] + errors)
        limit = np.quantile(values, self.censored) if self.censored else 0
        return as_record(days, q, at, values, limit)


RIVERS = {
    "10 years, monthly": River(10),
    "10 years, monthly, half censored": River(10, censored=0.5),
    "10 years, quarterly": River(10, 4),
    "20 years, monthly": River(),
    "20 years, monthly, half censored": River(censored=0.5),
    "20 years, quarterly": River(20, 4),
    "20 years, four of them weekly": River(busy=4),
    "20 years, monthly, moving window": River(moving_window=7),
}


def load_changes(river: River, record: wq.Record) -> dict[str, LoadChange]:
    """The four load trends."""
    result = wq.load_trend(record, level=LEVEL)
    return {label: getattr(result, name) for name, label in TRENDS.items()}


def wrtds_changes(river: River, record: wq.Record) -> dict[str, NormalisedChange]:
    """The changes of `wq.jackknife_test`, without the surface that `wq.wrtds` would also fit."""
    model = prepare(record, Windows(), Normalisation(river.moving_window), Period()).model
    years = range(2001, 2001 + river.years)
    comparison = Comparison(model, years[:1], years[-1:])
    changes = Evidence(comparison, record).judged(jackknife(comparison, LEVEL), LEVEL, None)
    return dict(zip(["Concentration", "Load"], changes, strict=True))


METHODS: dict[str, Callable[[River, wq.Record], dict[str, Any]]] = {
    "load": load_changes,
    "wrtds": wrtds_changes,
}


def shares(method: str, river: River, trials: int, seed: int = 0) -> pd.DataFrame:
    """In percent: how often the plain test rejects, the trend is clear, and the interval covers.

    With a planted rate, only a trend in its direction counts. A refused record is passed over.
    """
    rng, rows = np.random.default_rng([seed, int(river.rate)]), []
    for _ in range(trials):
        try:
            changes = METHODS[method](river, river.record(rng))
        except wq.InsufficientDataError:
            continue
        for name, change in changes.items():
            truth = 0 if name == TRENDS["flow"] else river.rate
            right = change.rate * truth >= 0
            found = change.p_value < 1 - LEVEL and right, change.verdict == CLEAR_TREND and right
            rows.append((name, *found, change.rate_low <= truth <= change.rate_high))
    groups = pd.DataFrame(rows, columns=["Trend", "Plain", "Clear", "Covers"]).groupby(
        "Trend", sort=False
    )
    return (100 * groups.mean()).assign(Records=groups.size())


def table(method: str, trials: int) -> pd.DataFrame:
    """Each river with no trend, and a third as many of them with a rise of 4% a year."""
    rows = {}
    for name, river in RIVERS.items():
        if river.per_year < 12 if method == "wrtds" else river.moving_window:
            continue
        rising = shares(method, replace(river, rate=4), trials // 3)
        rows[name] = shares(method, river, trials).join(rising.add_suffix(", 4%"))
    return pd.concat(rows)


if __name__ == "__main__":
    for chosen in METHODS:
        print(table(chosen, int(sys.argv[1]) if sys.argv[1:] else 1000).round(1).to_string())
