"""The Monte Carlo study of Loftis, Taylor, Newell and Chapman (1991), and extensions of it.

Slopes are in error standard deviations a year, and every test is at the 5% level.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from wqlib.data.arrays import Flags, Floats
from wqlib.data.calendar import DAY
from wqlib.data.dataset import Dataset
from wqlib.data.noise import autoregress
from wqlib.methods.multivariate import multivariate_trend
from wqlib.methods.multivariate.catalogue import TESTS, short_label
from wqlib.methods.multivariate.simulation import p_values

ALPHA, SEASONS = 0.05, 4
PAPER_TRIALS, POWER, MARGIN = 500, 0.80, 0.05
_CHUNK = 500

# Table 1: the correlations of variables 1 and 2, 1 and 3, and 2 and 3.
STRUCTURES = {
    1: (0.2, 0.2, 0.2),
    2: (0.5, 0.5, 0.5),
    3: (0.2, -0.2, -0.2),
    4: (0.0, 0.2, 0.5),
    5: (0.8, -0.2, 0.2),
    6: (0.8, 0.2, 0.2),
    7: (0.2, 0.2, 0.2),
}
# Structure 7 has seasonal variances, which the paper does not give.
_SEASONAL_SD = np.array([1, 2, 1, 2]) / 2.5**0.5

# Tables 2 and 3: the two tests, the structure of each column, and each slope pattern's marks.
# The last column of Table 3 is headed 3, but the text that describes it says 6.
PUBLISHED = {
    2: (
        ("manova", "anocov"),
        (1, 2, 3, 4, 5, 6, 7),
        {
            "1:1:1": "0-+0+00",
            "1:0:0": "0++0++0",
            "1:-1:0": "+++++++",
            "1:1:-1": "++-++++",
            "1:0.5:0": "0++++00",
        },
    ),
    3: (
        ("mci", "sk"),
        (1, 2, 6),
        {
            "1:1:1": "000",
            "1:0:0": "0++",
            "1:0:1": "0++",
            "1:-1:0": "+++",
            "1:1:-1": "+++",
            "1:1:0": "  0",
            "1:-1:1": "  +",
            "1:0:-1": "  +",
            "1:1:1:1:1": "0- ",
            "1:1:-1:-1:0": "++ ",
            "1:-1:0:0:0": "++ ",
        },
    ),
}


@dataclass(frozen=True)
class Design:
    """A lake sampled quarterly. `serial` correlates one quarter's error with the next."""

    years: int = 10
    structure: int = 2
    serial: float = 0.0
    pattern: str = "0:0:0"
    slope: float = 0.0
    lognormal: bool = False

    @property
    def slopes(self) -> Floats:
        return self.slope * np.array(self.pattern.split(":"), dtype=float)

    @property
    def trend(self) -> Floats:
        """What to add to the `errors`."""
        return np.arange(self.years)[:, None, None, None] * self.slopes

    def errors(self, rng: np.random.Generator, trials: int) -> Floats:
        """Errors of unit variance, by year, season, trial and variable."""
        p = len(self.slopes)
        correlations, (i, j) = np.eye(p), np.triu_indices(p, 1)
        correlations[i, j] = correlations[j, i] = np.resize(STRUCTURES[self.structure], len(i))
        shocks = rng.standard_normal((self.years * SEASONS, trials, p))
        errors = autoregress(shocks, self.serial, axis=0) @ np.linalg.cholesky(correlations).T
        errors = errors.reshape(self.years, SEASONS, trials, p)
        if self.lognormal:
            errors = np.exp(errors) / np.sqrt(np.exp(1) * np.expm1(1))
        return errors * _SEASONAL_SD[:, None, None] if self.structure == 7 else errors


NO_TREND = (
    *(Design(years) for years in (6, 10, 20)),
    *(Design(years, serial=serial) for serial in (0.3, 0.6) for years in (10, 20)),
)
TREND = (
    Design(pattern="1:-1:0", slope=0.1),
    Design(pattern="1:1:1", slope=0.15),
    Design(20, pattern="1:-1:0", slope=0.035),
    Design(pattern="1:-1:0", slope=0.06, lognormal=True),
)


def rejections(values: Floats, tests: Sequence[str]) -> Flags:
    """Whether each test rejects in each trial, for values by year, season, trial and variable."""
    chunks = (values[:, :, first : first + _CHUNK] for first in range(0, values.shape[2], _CHUNK))
    return np.hstack([p_values(chunk, tests) for chunk in chunks]) < ALPHA


def rejection_rates(
    design: Design, *, trials: int, seed: int = 0, tests: Sequence[str] = tuple(TESTS)
) -> dict[str, float]:
    """The share of trials in which each test rejects."""
    values = design.errors(np.random.default_rng(seed), trials) + design.trend
    return dict(zip(tests, rejections(values, tests).mean(axis=1).tolist(), strict=True))


def rate_table(designs: Iterable[Design], *, trials: int, seed: int = 0) -> pd.DataFrame:
    """The percentage of rejections by each test that looks in both directions."""
    tests = [name for name in TESTS if name != "covariance_sum"]
    rows = []
    for design in designs:
        rates = rejection_rates(design, trials=trials, seed=seed, tests=tests)
        rows.append(_label(design) | {short_label(name): 100 * rates[name] for name in tests})
    return pd.DataFrame(rows)


def finding_table(designs: Iterable[Design], *, trials: int, seed: int = 0) -> pd.DataFrame:
    """How often `finding_p_value`, which turns to CE under serial correlation, rejects."""
    rows = []
    for design in designs:
        values = design.errors(np.random.default_rng(seed), trials) + design.trend
        results = (multivariate_trend(as_lake(values[:, :, trial])) for trial in range(trials))
        counts = [
            (r.p_value < ALPHA, r.finding_test == "ce", r.finding_p_value < ALPHA) for r in results
        ]
        names = ["MCI rejects", "Turned to CE", "It rejects"]
        rows.append(_label(design) | dict(zip(names, 100 * np.mean(counts, axis=0), strict=True)))
    return pd.DataFrame(rows)


def as_lake(values: Floats) -> Dataset:
    """One trial's values, by year, quarter and variable, as the samples of a lake."""
    years, seasons, p = values.shape
    months = np.datetime64("2001-01") + 3 * np.arange(years * seasons)
    columns = {
        "site": "Simulated lake",
        "date": np.repeat(months.astype("datetime64[D]") + 14 * DAY, p).astype("datetime64[s]"),
        "parameter": [f"Variable {k + 1}" for k in range(p)] * len(months),
        "value": values.ravel(),
    }
    return Dataset(pd.DataFrame(columns).assign(remark="", unit=""))


def compare(design: Design, tests: Sequence[str], *, trials: int, seed: int) -> dict[str, float]:
    """The powers of a joint test and its Bonferroni rival, where the stronger reaches 80%."""
    errors = design.errors(np.random.default_rng(seed), trials)

    @cache
    def rejected(slope: float) -> Flags:
        return rejections(errors + replace(design, slope=slope).trend, tests)

    slope = brentq(lambda s: rejected(s).mean(axis=1).max() - POWER, 0.02, 0.3, xtol=2e-4)
    joint, rival = rejected(slope).astype(float)
    return {
        "slope": slope,
        "joint": joint.mean(),
        "bonferroni": rival.mean(),
        "difference": (joint - rival).mean(),
        "se": (joint - rival).std() / trials**0.5,
    }


def published_marks(table: int) -> dict[tuple[str, int], str]:
    """The paper's mark for each slope pattern and correlation structure."""
    _, structures, rows = PUBLISHED[table]
    return {
        (pattern, structure): mark
        for pattern, marks in rows.items()
        for structure, mark in zip(structures, marks, strict=True)
        if mark != " "
    }


def contradictions(table: int) -> dict[tuple[str, int], str]:
    """The cells of structure 3 whose mark differs from that of the same experiment elsewhere.

    Changing the sign of variable 3 changes no test, and turns structure 3 into structure 1.
    """
    marks, found = published_marks(table), {}
    for (pattern, structure), mark in marks.items():
        start, _, last = pattern.rpartition(":")
        twin = f"{start}:{-float(last):zg}"
        if structure == 3 and (other := marks.get((twin, 1), mark)) != mark:
            found[pattern, structure] = (
                f"the same experiment as {twin} in structure 1, marked {other}"
            )
    return found


def reproduce(table: int, *, trials: int, seed: int = 0) -> pd.DataFrame:
    """Table 2 or 3, a row for each cell.

    `distance` is how far our difference lies from any that earns the paper's mark, in standard
    errors of a difference between two powers from the paper's 500 trials.
    """
    rows, contradicted = [], contradictions(table)
    for i, ((pattern, structure), paper) in enumerate(published_marks(table).items()):
        design = Design(structure=structure, pattern=pattern)
        cell = compare(design, PUBLISHED[table][0], trials=trials, seed=1000 * seed + i)
        gain = cell["difference"]
        allowed = {"+": (MARGIN, 1), "0": (-MARGIN, MARGIN), "-": (-1, -MARGIN)}[paper]
        noise = sum(p * (1 - p) for p in (cell["joint"], cell["bonferroni"])) / PAPER_TRIALS
        verdict = {
            "paper": paper,
            "ours": _mark(gain),
            "distance": abs(gain - np.clip(gain, *allowed)) / noise**0.5,
            "contradiction": contradicted.get((pattern, structure), ""),
        }
        rows.append({"slopes": pattern, "structure": structure, **cell, **verdict})
    return pd.DataFrame(rows)


def as_printed(cells: pd.DataFrame) -> pd.DataFrame:
    """The cells in the paper's layout: its mark, ours, and our gain in points of power."""
    text = [
        f"{c.paper} / {c.ours} ({100 * c.difference:z.1f}){' †' * bool(c.contradiction)}"
        for c in cells.itertuples()
    ]
    table = cells.assign(text=text).pivot(index="slopes", columns="structure", values="text")
    table = table.reindex(cells["slopes"].unique()).fillna("").add_prefix("Structure ")
    return table.rename_axis(index="Slopes", columns=None)


def disagreements(cells: pd.DataFrame) -> list[str]:
    """A count of the marks that agree, and a sentence for each that does not."""
    differ = cells[cells["paper"] != cells["ours"]]
    return [
        f"{len(cells) - len(differ)} of {len(cells)} marks agree. The standard error of our "
        f"differences is at most {100 * cells['se'].max():.1f} points.",
        *(
            f"{c.slopes} in structure {c.structure}: the paper has {c.paper} and we have {c.ours}, "
            f"{c.distance:.1f} of the paper's standard errors from its mark."
            + f" The paper contradicts itself: this is {c.contradiction}."
            * bool(c.contradiction)
            for c in differ.itertuples()
        ),
    ]


def last_column_as_headed(cells: pd.DataFrame, *, trials: int, seed: int = 0) -> str:
    """How well the last column of Table 3, in `cells`, agrees if it is taken for structure 3."""
    column, agree = cells[cells["structure"] == 6], 0
    for pattern, paper in zip(column["slopes"], column["paper"], strict=True):
        design = Design(structure=3, pattern=pattern)
        cell = compare(design, PUBLISHED[3][0], trials=trials, seed=seed)
        agree += _mark(cell["difference"]) == paper
    return (
        f"Of its {len(column)} marks, {(column['paper'] == column['ours']).sum()} agree with "
        f"structure 6 and {agree} with structure 3."
    )


def _mark(gain: float) -> str:
    return "+" if gain >= MARGIN else "-" if gain <= -MARGIN else "0"


def _label(design: Design) -> dict[str, object]:
    if not design.slope:
        return {"Years": design.years, "Serial correlation": f"{design.serial:g}"}
    slopes = f"{design.slope:g} × {design.pattern}{', lognormal' * design.lognormal}"
    return {"Years": design.years, "Slopes": slopes}
