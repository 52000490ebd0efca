"""Summary statistics of a record that has non-detects."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from wqlib.data.dataset import Record, as_record
from wqlib.data.errors import InsufficientDataError
from wqlib.data.text import count, number
from wqlib.findings.checks import Check
from wqlib.findings.result import Result
from wqlib.stats.impute import FEWEST_DETECTED, FEWEST_FOR_WEIBULL, impute


@dataclass(frozen=True)
class Summary(Result):
    """The centre and spread of a record. `n_below` and `n_above` count its censored samples."""

    site: str
    parameter: str
    unit: str
    n: int
    n_below: int
    n_above: int
    mean: float
    sd: float
    p05: float
    p25: float
    median: float
    p75: float
    p95: float
    _imputed: pd.DataFrame = field(default_factory=pd.DataFrame, repr=False, compare=False)

    @property
    def finding(self) -> str:
        median = f"{number(self.median)} {self.unit}".strip()
        return (
            f"{self.parameter} at {self.site} has a median of {median} in "
            f"{count(self.n, 'sample')}; nine in ten lie from {number(self.p05)} to "
            f"{number(self.p95)}."
        )

    @property
    def checks(self) -> tuple[Check, ...]:
        enough = self.n - self.n_below >= FEWEST_DETECTED
        below = "regression on order statistics" if enough else "half the limit, a rough guess"
        enough = self.n >= FEWEST_FOR_WEIBULL
        above = "a Weibull distribution" if enough else "1.1 times the limit, a rough guess"
        sides = ("below", self.n_below, below), ("above", self.n_above, above)
        estimated = [
            Check(
                f"Results {side} a limit",
                found=f"{n:,}",
                met=not n,
                caveat=f"Results {side} a limit ({n:,}) are estimated by {how}.",
            )
            for side, n, how in sides
        ]
        share = (self.n_below + self.n_above) / self.n
        mostly = "Over half the results are censored, so even the median is an estimate."
        return *estimated, Check("Censored share", f"{share:.0%}", share <= 0.5, mostly)

    def table(self, about: str = "summary") -> pd.DataFrame:
        """A table for a reader.

        Parameters
        ----------
        about : "summary", "imputed" or "checks"
            "imputed" has each sample with the value that stands for it. Nothing says which of the
            values for one limit belongs to which date, so never test them for a trend.
        """
        return super().table(about)

    def _tables(self) -> dict[str, Callable[[], pd.DataFrame]]:
        return {"summary": self._statistics, "imputed": self._imputed.copy}

    def _statistics(self) -> pd.DataFrame:
        row = {"Samples": self.n, "Below a limit": self.n_below, "Above a limit": self.n_above}
        figures = {"Mean": self.mean, "Standard deviation": self.sd, "5%": self.p05}
        figures |= {"25%": self.p25, "Median": self.median, "75%": self.p75, "95%": self.p95}
        return pd.DataFrame([row | figures])


def summary(record: Record) -> Summary:
    """Mean, standard deviation and percentiles, allowing for censored results.

    Parameters
    ----------
    record : Record

    Returns
    -------
    Summary

    Notes
    -----
    Non-detects are estimated by regression on order statistics, and results above an upper limit
    from a Weibull distribution. The estimates serve these statistics only, never a trend.

    Examples
    --------
    >>> from wqlib import simulate
    >>> round(summary(simulate(median=2, limit=1.8).record()).median, 1)
    2.0
    """
    record = as_record(record)
    side = record.censoring
    if np.count_nonzero(side == 0) < 2:
        raise InsufficientDataError(f"{record.title} has fewer than two measured values.")
    values = impute(record.values, side)
    given = record.samples[["date", "remark", "value"]].rename(columns=str.capitalize)
    p5, p25, median, p75, p95 = np.percentile(values, [5, 25, 50, 75, 95]).tolist()
    return Summary(
        record.site,
        record.parameter,
        record.unit,
        len(values),
        int((side < 0).sum()),
        int((side > 0).sum()),
        float(values.mean()),
        float(values.std(ddof=1)),
        *(p5, p25, median, p75, p95),
        _imputed=given.assign(Imputed=values),
    )
