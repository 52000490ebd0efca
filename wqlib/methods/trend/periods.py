"""One record's trend over several periods that end together."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from wqlib.data.dataset import Record, as_record
from wqlib.data.errors import InsufficientDataError, options_of
from wqlib.findings.checks import Check
from wqlib.findings.result import Result
from wqlib.methods.trend.api import unanalysed
from wqlib.methods.trend.options import TrendOptions
from wqlib.methods.trend.result import Trend, trend_with


@dataclass(frozen=True, eq=False)
class TrendPeriods(Result):
    """A record's trend over each of several periods. Its finding is that of the longest.

    Attributes
    ----------
    results : tuple
        For each period in the order given, the result of `wq.trend`; or, if it has too few
        samples, a dict with the reason in "note". `wq.publish` takes them as they are.
    longest : Trend
        The result for the longest period that could be analysed.
    """

    results: tuple[Trend | dict[str, Any], ...] = field(repr=False)
    longest: Trend = field(repr=False)

    _figure = "trend_periods"

    @property
    def finding(self) -> str:
        """The finding for the longest period."""
        return self.longest.finding

    @property
    def checks(self) -> tuple[Check, ...]:
        """The checks of the longest period."""
        return self.longest.checks

    def table(self, about: str = "periods") -> pd.DataFrame:
        """A table for a reader.

        Parameters
        ----------
        about : "periods" or "checks"
            A row for each period, or the checks of the longest.

        Returns
        -------
        DataFrame
        """
        return super().table(about)

    def _tables(self) -> dict[str, Callable[[], pd.DataFrame]]:
        return {"periods": self._periods}

    def _periods(self) -> pd.DataFrame:
        rows = [
            {"Period": period_name(one.period), **one._brief()}
            if isinstance(one, Trend)
            else {"Period": period_name(one["period"]), "Verdict": one["note"]}
            for one in self.results
        ]
        return pd.DataFrame(rows, columns=["Period", *self.longest._brief()]).fillna("")


def trend_periods(
    record: Record, periods: str | Sequence[int | str] = (5, 10, "all"), **options: Any
) -> TrendPeriods:
    """Test one record over several periods, such as its last 5 years, its last 10, and all.

    Parameters
    ----------
    record : Record
    periods : list of int and "all"
        They all run to `end`, or else to the record's last year.
    **options
        Those of `trend`.

    Returns
    -------
    TrendPeriods

    Raises
    ------
    InsufficientDataError
        If no period can be analysed.

    Examples
    --------
    >>> from wqlib import simulate
    >>> found = trend_periods(simulate(percent_per_year=-3).record(), [10, "all"])
    >>> [(one.first_year, one.verdict) for one in found.results]
    [(2011, 'within swings'), (2001, 'clear trend')]
    """
    record = as_record(record)
    each = options_of(TrendOptions, options).each_period(periods, record.dates)
    outcomes = [(one, _attempt(record, one)) for one in each]
    by_length = [found for _, found in sorted(outcomes, key=lambda pair: _years(pair[0]))]
    if not (analysed := [found for found in by_length if isinstance(found, Trend)]):
        raise by_length[-1]  # type: ignore[misc]
    results = (
        found if isinstance(found, Trend) else unanalysed(record, one, found)
        for one, found in outcomes
    )
    return TrendPeriods(tuple(results), analysed[-1])


def period_name(period: str) -> str:
    """A period as a reader would call it.

    >>> period_name("10"), period_name("1"), period_name("all")
    ('Last 10 years', 'Last year', 'All years')
    """
    return {"all": "All years", "1": "Last year"}.get(period, f"Last {period} years")


def _attempt(record: Record, options: TrendOptions) -> Trend | InsufficientDataError:
    try:
        return trend_with(record, options)
    except InsufficientDataError as error:
        return error


def _years(options: TrendOptions) -> float:
    return options.last_years or float("inf")
