"""The Monte Carlo study of Hirsch, Archfield and De Cicco (2015), and what it left open.

The coefficients of their three rivers are not available, so these rivers are stand-ins with the
same design: daily flow and daily errors that are serially correlated, sampled evenly. Every test
compares the first water year with the last, two-sided at 10%.
"""

import zlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import stdtr

from studies.monte_carlo import share_error
from wqlib.data.dataset import Record
from wqlib.data.simulate import simulate
from wqlib.methods.trend import trend
from wqlib.methods.wrtds import bootstrap
from wqlib.methods.wrtds.comparison import Comparison, NormalisedChange
from wqlib.methods.wrtds.flows import Normalisation
from wqlib.methods.wrtds.jackknife import jackknife
from wqlib.methods.wrtds.local import LogSamples, Windows
from wqlib.methods.wrtds.model import Period
from wqlib.methods.wrtds.prepare import prepare
from wqlib.methods.wrtds.resampling import LEAST_REPLICATES, Resampling

ALPHA = 0.1
_FIRST_YEAR = 2001
_MOST_REPLICATES = 100
_TESTS = ["WBT", "ESTIM", "SEAKEN", "SEAKENA"]
# The paper's Table 1, by years and samples a year, and its rates by block length and censoring.
PUBLISHED = {
    (10, 12): (0.12, 0.13, 0.13, 0.11),
    (10, 24): (0.13, 0.22, 0.17, 0.10),
    (20, 6): (0.12, 0.11, 0.11, 0.10),
    (20, 12): (0.14, 0.15, 0.15, 0.11),
    (20, 24): (0.13, 0.22, 0.17, 0.10),
    (30, 6): (0.13, 0.12, 0.12, 0.10),
    (30, 12): (0.15, 0.14, 0.12, 0.09),
    (30, 24): (0.14, 0.21, 0.17, 0.11),
}
_BY_BLOCK = {25: 0.166, 50: 0.149, 100: 0.137, 200: 0.132, 300: 0.133, 400: 0.134}
_BY_CENSORING = {0: 0.132, 5: 0.135, 10: 0.131, 25: 0.130, 50: 0.134}
_RIVERS: dict[str, dict[str, Any]] = {
    "straight": {"sd": 0.3, "seasonality": 0.2, "flow_slope": -0.3},
    "curved": {"sd": 0.4, "seasonality": 0.3, "flow_slope": 0.3, "flow_curvature": 0.1},
}


@dataclass(frozen=True)
class Case:
    """One kind of simulated record. `ramp` and `step` are its true change, in percent."""

    river: str = "straight"
    years: int = 20
    samples_per_year: int = 12
    censored: int = 0
    ramp: float = 0
    step: float = 0
    gap: Sequence[int] = ()
    missing: float = 0
    serial: float | str = "river"
    flow_percent_per_year: float = 0

    def record(self, seed: int) -> Record:
        """Simulate the record. `censored` is a percentage, and `gap` counts years from 0."""
        data = simulate(
            years=self.years,
            samples_per_year=self.samples_per_year,
            percent_per_year=100 * ((1 + self.ramp / 100) ** (1 / (self.years - 1)) - 1),
            step=(_FIRST_YEAR + self.years // 2, self.step),
            serial=self.serial,
            missing=self.missing,
            flow_percent_per_year=self.flow_percent_per_year,
            first_year=_FIRST_YEAR,
            first_month=10,
            seed=seed,
            **_RIVERS[self.river],
        )
        samples, values = data.samples, data.samples["value"].to_numpy()
        if self.censored:
            limit = np.percentile(values, self.censored)
            remark = np.where(values < limit, "<", "")
            samples = samples.assign(value=np.maximum(values, limit), remark=remark)
        if self.gap:
            samples = samples[~np.isin(samples.index // self.samples_per_year, self.gap)]
        return Record(
            self.river, "Nitrate", "mg/L", samples, data.daily_flow.set_index("date").flow
        )

    def trials(self, records: int, seed: int) -> Iterable["Trial"]:
        """Independent records, the first of which are the same whatever their number."""
        streams = np.random.SeedSequence([seed, zlib.crc32(repr(self).encode())])
        return (Trial(self, int(own)) for own in streams.generate_state(records, np.uint64))


class Trial:
    """The tests of one simulated record, without the surface that `wrtds` would also fit."""

    def __init__(self, case: Case, seed: int) -> None:
        self.case, self.seed, self.record = case, seed, case.record(seed)
        model = prepare(self.record, Windows(), Normalisation(), Period()).model
        years = range(_FIRST_YEAR, _FIRST_YEAR + case.years)
        self.comparison = Comparison(model, years[:1], years[-1:])

    def jackknife(self) -> list[NormalisedChange]:
        return jackknife(self.comparison, 1 - ALPHA)

    def bootstrap(self, block_days: int = 200, adaptive: bool = True) -> list[NormalisedChange]:
        """With the paper's settings: between 9 and 100 replicates, or else 100."""
        resampling = Resampling(_MOST_REPLICATES, block_days, self.seed, jobs=1, progress=False)
        least, estimate = LEAST_REPLICATES if adaptive else None, self.comparison.estimate
        refits = bootstrap.resample(self.comparison, resampling, least, 1 - ALPHA)[0]
        return bootstrap.summarise(estimate, bootstrap.reflect(estimate, refits), 1 - ALPHA)

    def others(self) -> list[float]:
        """The p-values of ESTIM, SEAKEN and SEAKENA. The record must be whole and uncensored."""
        return [estim(self.comparison.model.samples), *seaken(self.record, self.case)]


def estim(samples: LogSamples) -> float:
    """The p-value of the change from first to last in a regression quadratic in flow and time.

    Time is centred, so in an evenly sampled record that change is the linear term's.
    """
    design = samples.design(samples.t, samples.x)
    design = np.column_stack([design, design[:, 1:3] ** 2])
    coefficients, squares = np.linalg.lstsq(design, samples.low)[:2]
    df = len(design) - design.shape[1]
    variance = squares[0] / df * np.linalg.inv(design.T @ design)[1, 1]
    return float(2 * stdtr(df, -abs(coefficients[1]) / np.sqrt(variance)))


def seaken(record: Record, case: Case) -> tuple[float, float]:
    """The seasonal Kendall p-values of flow-adjusted values, without and with covariances."""
    season = "month" if case.samples_per_year >= 12 else "bimonth"
    result = trend(
        record, adjust="quadratic", increment=season, seasons=season, pick="median", first_month=10
    )
    return result.p_value, result.p_serial


def _rejects(changes: list[NormalisedChange]) -> float:
    """The share of the two tests, of concentration and of flux, that reject."""
    return float(np.mean([change.significant for change in changes]))


def _cases(designs: int) -> list[Case]:
    return [Case(river, *design) for design in list(PUBLISHED)[:designs] for river in _RIVERS]


def precision(records: int, rate: float = ALPHA) -> str:
    """A caption with the Monte Carlo error of a rate observed in so many records."""
    error = 100 * share_error(rate, records)
    return f"With {records:,} records, a rate of {rate:.0%} has a standard error of {error:.1f}."


def false_alarms(records: int, designs: int = 8, seed: int = 0) -> pd.DataFrame:
    """The paper's Table 1 beside ours, in percent, from `records` records of each river."""
    rows = [
        (case.years, case.samples_per_year, _rejects(trial.jackknife()),
         _rejects(trial.bootstrap()), *np.less(trial.others(), ALPHA))
        for case in _cases(designs)
        for trial in case.trials(records, seed)
    ]  # fmt: skip
    design = ["Years", "Samples a year"]
    ours = pd.DataFrame(rows, columns=[*design, "Jackknife", *_TESTS]).groupby(design).mean()
    table = ours[["Jackknife"]].copy()
    for i, test in enumerate(_TESTS):
        table[test], table[f"{test}, paper"] = ours[test], [PUBLISHED[d][i] for d in ours.index]
    return 100 * table


def jackknife_false_alarms(records: int, designs: int = 8, seed: int = 0) -> pd.DataFrame:
    """The jackknife's rate in percent for each design, river and quantity."""
    table: dict[tuple[int, int], dict[str, float]] = {}
    for design in list(PUBLISHED)[:designs]:
        cases = {river.capitalize(): Case(river, *design) for river in _RIVERS}
        cases["30% censored"] = Case("curved", *design, censored=30)
        for name, case in cases.items():
            tests = [[c.significant for c in t.jackknife()] for t in case.trials(records, seed)]
            conc, flux = 100 * np.mean(tests, axis=0)
            table.setdefault(design, {}).update({f"{name}: conc": conc, f"{name}: flux": flux})
    return pd.DataFrame(table).T.rename_axis(["Years", "Samples a year"])


def by_block_length(records: int, designs: int = 8, seed: int = 0) -> pd.DataFrame:
    """The bootstrap's rate in percent over all designs, from the same records at each length."""
    trials = (trial for case in _cases(designs) for trial in case.trials(records, seed))
    rates = np.mean([[_rejects(t.bootstrap(days)) for days in _BY_BLOCK] for t in trials], axis=0)
    index = pd.Index(list(_BY_BLOCK), name="Block (days)")
    return 100 * pd.DataFrame({"WBT": rates, "WBT, paper": list(_BY_BLOCK.values())}, index)


def by_censoring(records: int, seed: int = 0) -> pd.DataFrame:
    """The rates in percent for 20 years of monthly samples of the curved river."""
    cases = {share: Case("curved", censored=share) for share in _BY_CENSORING}
    table = _both_tests(cases, records, seed).rename_axis("Censored (%)")
    return table.assign(**{"WBT, paper": 100 * pd.Series(_BY_CENSORING)})


def harder_records(records: int, seed: int = 0) -> pd.DataFrame:
    """The rates in percent for 20 years of monthly samples with faults that the paper's lacked."""
    cases = {
        "Years 3 to 6 not sampled": Case("curved", gap=(2, 3, 4, 5)),
        "Years 7 to 14 not sampled": Case("curved", gap=tuple(range(6, 14))),
        "30% of samples lost": Case("curved", missing=0.3),
        "Flow rises 3% a year": Case("curved", flow_percent_per_year=3),
        "Correlation 0.5 at one month": Case("curved", serial=0.5),
        "Correlation 0.9 at one month (0.28 at a year)": Case("curved", serial=0.9),
    }
    return _both_tests(cases, records, seed).rename_axis("Record")


def _both_tests(cases: dict[Any, Case], records: int, seed: int) -> pd.DataFrame:
    rates = [
        np.mean([(_rejects(t.jackknife()), _rejects(t.bootstrap())) for t in trials], axis=0)
        for trials in (case.trials(records, seed) for case in cases.values())
    ]
    return 100 * pd.DataFrame(rates, index=list(cases), columns=["Jackknife", "WBT"])


def power(records: int, seed: int = 0) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Power in percent against changes in concentration: as used, and at equal false alarms.

    The records are 20 years of monthly samples of the straight river, and the bootstrap takes 100
    replicates. For the second table, each test rejects below the p-value that gives it 10% false
    alarms on the records with no trend, of which there are twice as many.
    """
    cases = {"None": Case()}
    for shape in ("ramp", "step"):
        sizes: list[dict[str, Any]] = [{shape: size} for size in (10, 20, 30)]
        cases |= {f"{shape.capitalize()} of {size[shape]}%": Case(**size) for size in sizes}
    p_values = {
        name: np.array([
            [t.jackknife()[0].p_value, t.bootstrap(adaptive=False)[0].p_value, *t.others()]
            for t in case.trials(2 * records if name == "None" else records, seed)
        ])
        for name, case in cases.items()
    }  # fmt: skip

    def rates(threshold: Any) -> pd.DataFrame:
        rows = [100 * (p < threshold).mean(axis=0) for p in p_values.values()]
        return pd.DataFrame(rows, pd.Index(list(cases), name="Change"), ["Jackknife", *_TESTS])

    return rates(ALPHA), rates(np.quantile(p_values["None"], ALPHA, axis=0))
