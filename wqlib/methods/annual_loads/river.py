"""The days of the sampled years, and the samples that can stand for them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from wqlib.data.arrays import Days, Floats, Ints
from wqlib.data.calendar import Calendar
from wqlib.data.dataset import Record
from wqlib.data.errors import InsufficientDataError
from wqlib.data.units import KG_PER_DAY, count_per_litre, mg_per_litre
from wqlib.stats.bounded import bounds, pooled

LEAST_SAMPLES, LEAST_MEASURED = 36, 18
_LITRES_PER_DAY = 86_400_000  # in 1 m3/s


@dataclass(frozen=True, eq=False)
class River:
    """Each day's `flow`, NaN where unknown; the days `sampled`, and their concentrations' `ends`.

    `left_out` gives the dates of the samples not used, by the reason.
    """

    record: Record
    days: Days
    years: Ints
    flow: Floats
    sampled: Ints
    ends: Floats
    left_out: dict[str, Days]

    @cached_property
    def month_starts(self) -> Ints:
        return np.flatnonzero(self.days == self.days.astype("datetime64[M]"))

    @cached_property
    def log_flow(self) -> Floats:
        """Carried straight across the days that have none."""
        flowing = np.flatnonzero(self.flow > 0)
        return np.interp(np.arange(len(self.flow)), flowing, np.log(self.flow[flowing]))

    def by_month(self, daily: np.ndarray) -> Floats:
        """The sums of a daily series, as a row of twelve months for each year."""
        return np.add.reduceat(daily.astype(float), self.month_starts).reshape(-1, 12)


def load_unit(record: Record) -> tuple[str, float]:
    """The unit of a load, and the load in a day at 1 m3/s and a concentration of 1."""
    if (factor := mg_per_litre(record.unit)) is not None:
        return "kg", KG_PER_DAY * factor
    if (factor := count_per_litre(record.unit)) is not None:
        return "organisms", _LITRES_PER_DAY * factor
    given = (
        f"it is in {record.unit!r}, no mass or count in a volume"
        if record.unit
        else "it has no unit"
    )
    raise _refusal(record, given, "State its unit in the settings, such as mg/L or cfu/100 mL.")


def river_of(record: Record, year: Calendar) -> River:
    """Set a record's samples on the days of the years that hold them."""
    if record.daily_flow is None:
        raise _refusal(record, "its site has no daily flow", "Give a daily flow file with --flow.")
    that_day = record.daily_flow.reindex(record.dates).to_numpy(dtype=float)
    reasons = {
        "no daily flow": np.isnan(that_day),
        "a flow of zero or less": that_day <= 0,
        "a result of zero or less": (record.values <= 0) & (that_day > 0),
    }
    used = ~np.any(list(reasons.values()), axis=0)
    floor = np.fmax(record.samples["lower"].to_numpy(float), 0) if "lower" in record.samples else 0
    ends = bounds(record.values, record.censoring, floor)[:, used]
    ends, rows = pooled(ends, record.dates[used].view(np.int64))
    dates = record.dates[used][rows]
    _require_enough(record, ends, that_day[used], int((~used).sum()))
    first, last = year.label(dates[[0, -1]])[0].tolist()
    days = np.arange(year.first_day(first), year.first_day(last + 1))
    return River(
        record=record,
        days=days,
        years=np.arange(first, last + 1),
        flow=record.daily_flow.reindex(days).to_numpy(dtype=float),
        sampled=(dates - days[0]).astype(int),
        ends=ends,
        left_out={why: record.dates[lost] for why, lost in reasons.items() if lost.any()},
    )


def _require_enough(record: Record, ends: Floats, flows: Floats, lost: int) -> None:
    measured = ends[0, ends[0] == ends[1]]
    if ends.shape[1] < LEAST_SAMPLES or len(measured) < LEAST_MEASURED:
        reason = (
            f"it has usable samples on {ends.shape[1]} days, {len(measured)} of them measured, and "
            f"needs {LEAST_SAMPLES} and {LEAST_MEASURED}"
        )
        more = f" {lost:,} more lack flow, or have a flow or result of zero." if lost else ""
        raise _refusal(record, reason, f"Use a longer period.{more}")
    for name, values in (("concentration", measured), ("flow", flows)):
        if np.ptp(values) == 0:
            raise _refusal(record, f"its {name} never varies", "Check that column of the file.")


def _refusal(record: Record, reason: str, cure: str) -> InsufficientDataError:
    message = f"{record.title} gives no annual loads: {reason}. {cure}"
    return InsufficientDataError(message, reason=reason)
