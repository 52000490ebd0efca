"""The result of `annual_loads`: totals for years, seasons and months; its finding and checks."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from wqlib.data.arrays import Floats
from wqlib.data.calendar import MONTHS
from wqlib.data.errors import DataError, check_whole
from wqlib.data.text import count, listing, number, year_spans
from wqlib.findings.checks import DECISIVE, MINOR, WEIGHTY, Check, qualified, reading_checks, remark
from wqlib.findings.result import Result
from wqlib.methods.annual_loads.river import River

_WIDENING = 1.1
_UNSAMPLED_WATER, _WIDEST, _FLASHY, _MOSTLY = 0.25, 3, 0.6, 0.5


@dataclass(frozen=True, eq=False)
class AnnualLoads(Result):
    """The loads of one record. Years share their errors, so never add their limits.

    Attributes
    ----------
    site, parameter, unit : str
    load_unit : str
        "kg", or "organisms" for counts.
    n : int
        The sampled days used.
    first_year, last_year : int
    level : float
    """

    site: str
    parameter: str
    unit: str
    load_unit: str
    n: int
    first_year: int
    last_year: int
    level: float
    _river: River = field(repr=False)
    _draws: Floats = field(repr=False)  # by draw, year and month of the year
    _first_month: int = field(repr=False)

    _figure = "annual_loads"

    def annual(self, months: Iterable[int] | None = None) -> pd.DataFrame:
        """Each year's `load`, from `low` to `high`, in `load_unit`.

        Beside them stand the same for each km2 (`yield`, where the drainage area is known), the
        mean `flow` in m3/s, `n_samples`, and the share of `water_unsampled`, which passed above
        the highest sampled flow. A year with any day of missing or reversed flow has no load, and
        its `note` says so.

        Parameters
        ----------
        months : list of int, optional
            Total only these months of each year, from 1 to 12, such as a season's.
        """
        chosen = self._places(months)
        return self._totals(lambda x: x[..., chosen].sum(axis=-1), self._years)

    def monthly(self) -> pd.DataFrame:
        """The columns of `annual` for every month, indexed by its first day."""
        firsts = pd.DatetimeIndex(self._river.days[self._river.month_starts], name="month")
        return self._totals(lambda x: x.reshape(*x.shape[:-2], -1), firsts)

    def to_dict(self) -> dict[str, Any]:
        """The result as one row of plain values, with the load of the latest whole year."""
        row = super().to_dict()
        words = {name: row.pop(name) for name in ("finding", "caveats")}
        latest = self._annual.reindex([self._latest])[["load", "low", "high"]].iloc[0]
        loads = dict(zip(("load", "load_low", "load_high"), latest.tolist(), strict=True))
        return row | {"year": self._latest} | loads | words

    @property
    def finding(self) -> str:
        """The latest whole year's load, and the range of the years."""
        subject, loads = f"{self.parameter} at {self.site}", self._annual["load"].dropna()
        if self._latest is None:
            return f"{subject} has no year with a flow for every day, and so no annual load."
        load, low, high = self._annual.loc[self._latest, ["load", "low", "high"]]
        unit, scale = (
            ("tonnes", 1000) if self.load_unit == "kg" and load >= 1e4 else (self.load_unit, 1)
        )
        text = (
            f"The load of {subject} in {self._year_name(self._latest)} was "
            f"{_rounded(load / scale)} {unit} ({100 * self.level:g}% interval "
            f"{_rounded(low / scale)} to {_rounded(high / scale)})."
        )
        text = qualified(text, self.checks)
        if len(loads) > 1:
            least, most = (
                f"{_rounded(loads[y] / scale)} in {y}" for y in (loads.idxmin(), loads.idxmax())
            )
            text += f" The years ranged from {least} to {most}."
        return text

    @cached_property
    def checks(self) -> tuple[Check, ...]:
        """What was looked at before trusting the loads."""
        return (
            *self._year_checks(),
            *self._record_checks(),
            *reading_checks(self._river.record.flow_warnings + self._river.record.warnings),
        )

    def table(self, about: str = "years") -> pd.DataFrame:
        """A table for a reader.

        Parameters
        ----------
        about : "years", "quarters" or "checks"
        """
        return super().table(about)

    def _tables(self) -> dict[str, Callable[[], pd.DataFrame]]:
        return {"years": self._years_table, "quarters": self._quarters_table}

    def _years_table(self) -> pd.DataFrame:
        headings = {
            "load": f"Load ({self.load_unit})",
            "low": f"{100 * self.level:g}% interval from",
            "high": "to",
            "yield": f"Yield ({self.load_unit}/km²)",
            "flow": "Mean flow (m³/s)",
            "n_samples": "Samples",
            "note": "Note",
        }
        table = self._annual[list(headings)].dropna(axis=1, how="all")
        for name in {"load", "low", "high"} & set(table):
            table[name] = [float(f"{x:.3g}") for x in table[name]]
        return table.loc[:, table.ne("").any()].rename(columns=headings).rename_axis("Year")

    def _quarters_table(self) -> pd.DataFrame:
        columns = {}
        for first in range(self._first_month - 1, self._first_month + 11, 3):
            quarter = self.annual([(first + i) % 12 + 1 for i in range(3)])
            columns[f"{MONTHS[first % 12]}–{MONTHS[(first + 2) % 12]} ({self.load_unit})"] = [
                "–" if np.isnan(x) else f"{_rounded(x)} ({_rounded(low)} to {_rounded(high)})"
                for x, low, high in quarter[["load", "low", "high"]].to_numpy()
            ]
        return pd.DataFrame(columns, self._years.rename("Year"))

    def _totals(self, add: Callable[[Floats], Floats], index: pd.Index) -> pd.DataFrame:
        """A row for each period. `add` sums the months of an array by year and month into those."""
        river = self._river
        flow, on_day = river.flow, np.isin(np.arange(len(river.flow)), river.sampled)
        above = np.where(flow > flow[river.sampled].max(), flow, 0)
        daily = np.ones(len(flow)), np.isnan(flow), flow < 0, on_day, np.fmax(flow, 0), above
        days, missing, reversed_, n, water, unsampled = (add(river.by_month(x)) for x in daily)
        tail = (1 - self.level) / 2
        load, low, high = np.quantile(add(self._draws), [0.5, tail, 1 - tail], axis=0)
        whole = np.where(missing + reversed_ > 0, np.nan, 1)
        low, high = (load * (x / np.where(load > 0, load, 1)) ** _WIDENING for x in (low, high))
        loads = {"load": load * whole, "low": low * whole, "high": high * whole}
        area = river.record.drainage_area or np.nan
        yields = dict(zip(("yield", "yield_low", "yield_high"), loads.values(), strict=True))
        more = {
            "flow": water / days * whole,
            "n_samples": n.astype(int),
            "water_unsampled": unsampled / np.where(water > 0, water, 1) * whole,
            "note": list(map(_note, missing, reversed_, n)),
        }
        return pd.DataFrame(loads | {k: x / area for k, x in yields.items()} | more, index)

    def _year_checks(self) -> Iterator[Check]:
        table = self._annual
        lacking = table["load"].isna()
        yield self._in_years(
            "Flow for every day",
            lacking,
            "flow is missing or reversed on some days, so there is no load",
            rank=WEIGHTY if lacking.iloc[1:-1].any() else MINOR,
        )
        yield self._in_years(
            "Samples in every year",
            ~lacking & (table["n_samples"] == 0),
            "there are no samples, so the load comes from flow alone",
            clause="that year has no samples",
        )
        yield self._in_years(
            "High flows sampled",
            table["water_unsampled"] > _UNSAMPLED_WATER,
            "over a quarter of the water passed above the highest sampled flow; sample in storms",
            clause="much of that year's water passed at flows that were never sampled",
        )
        yield self._in_years(
            "Narrow intervals",
            table["high"] > _WIDEST * table["low"],
            f"the interval spans over a factor of {_WIDEST}, so the load is a rough guess",
        )

    def _in_years(
        self, name: str, bad: pd.Series, problem: str, clause: str = "", rank: int = WEIGHTY
    ) -> Check:
        years = bad.index[bad]
        return Check(
            name,
            found=f"Not in {year_spans(years)}" if len(years) else "Yes",
            met=not len(years),
            caveat=f"In {year_spans(years)} {problem}.",
            rank=DECISIVE if clause and self._latest in years else rank,
            clause=clause,
        )

    def _record_checks(self) -> Iterator[Check]:
        river = self._river
        flashiness = np.nansum(np.abs(np.diff(river.flow))) / np.nansum(np.abs(river.flow))
        flashy = (
            "The river rises and falls so fast that one sample may not stand for its day, and the "
            "intervals may be a little too narrow."
        )
        yield Check(
            "Flashiness", number(flashiness, 2), flashiness <= _FLASHY, flashy, "0.6 or less"
        )
        share = np.mean(river.ends[0] < river.ends[1])
        hidden = (
            f"{share:.0%} of the samples are censored, so the loads lean on values never measured."
        )
        yield Check("Censored samples", f"{share:.0%}", share <= _MOSTLY, hidden, "half or less")
        months = set(river.days[river.sampled].astype("datetime64[M]").astype(int) % 12)
        never = [name for month, name in enumerate(MONTHS) if month not in months]
        text = f"There are no samples from {listing(never, 12)}, so those months are extrapolated."
        yield Check("Months sampled", f"{len(months)} of 12", len(never) < 3, text, "10 or more")
        for reason, dates in river.left_out.items():
            yield remark(
                "Samples left out",
                f"Left out for {reason}: {count(len(dates), 'sample')} ({listing(dates, 3)}).",
            )

    @cached_property
    def _annual(self) -> pd.DataFrame:
        return self.annual()

    @property
    def _years(self) -> pd.Index:
        return pd.Index(self._river.years, name="water_year")

    @property
    def _latest(self) -> int | None:
        year = self._annual["load"].last_valid_index()
        return None if year is None else int(year)

    def _year_name(self, year: int) -> str:
        if self._first_month == 1:
            return str(year)
        first, last = MONTHS[self._first_month - 1], MONTHS[self._first_month - 2]
        return f"the year from {first} {year - 1} to {last} {year}"

    def _places(self, months: Any) -> list[int]:
        """Where some months of the calendar stand in the year."""
        if months is None:
            return list(range(12))
        listed = list(months) if isinstance(months, Iterable) else [months]
        if not listed:
            raise DataError("months is empty. Give months from 1 to 12, such as [3, 4, 5].")
        return sorted({(check_whole("months", m, 1, 12) - self._first_month) % 12 for m in listed})


def _note(missing: float, reversed_: float, samples: float) -> str:
    if missing:
        return f"No load: flow is missing on {count(int(missing), 'day')}."
    if reversed_:
        return f"No load: flow is reversed on {count(int(reversed_), 'day')}."
    return "" if samples else "No samples."


def _rounded(load: float) -> str:
    return number(float(f"{load:.3g}"))
