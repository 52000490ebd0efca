"""The change in flow-normalised values between two years, or two groups of years."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from numbers import Integral
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from wqlib.data.arrays import Flags, Floats
from wqlib.data.calendar import DAY
from wqlib.data.errors import DataError, InsufficientDataError
from wqlib.data.text import year_spans
from wqlib.findings.words import likelihood_words
from wqlib.methods.wrtds.flows import Normalisation
from wqlib.methods.wrtds.local import Refits
from wqlib.methods.wrtds.model import Means, Model

Years: TypeAlias = int | Sequence[int] | None

_NODES_IN_A_PERIOD = 250
# Threads gain only where each array operation is long, so batches are as large as stays quick.
_CENSORED_WEIGHTS, _MOST_IN_A_BATCH = 500_000, 64
_OF_THE_VERDICT = (
    "verdict", "p_robust", "rate", "rate_low", "rate_high", "_p_swings", "_goal_with_swings",
)  # fmt: skip


@dataclass(frozen=True)
class NormalisedChange:
    """The change in one flow-normalised quantity. All is NaN for a flux that the unit lacks.

    Attributes
    ----------
    verdict : str
        "clear trend", "within swings", "no clear change" or "too short". It rests on the
        jackknife, so it is the same in both tests, as are `p_robust` and the rate.
    p_robust : float
        The largest p-value of the jackknife, the test against slow swings, and SEAKENA.
    rate, rate_low, rate_high : float
        The compound rate in percent a year, with an interval that allows for slow swings.
    start_value, end_value, change, low, high : float
        In the record's unit or in kg/day, with this test's own interval.
    percent, percent_low, percent_high : float
        The same in percent of the start.
    p_value, likelihood_up, likelihood_goal : float
        From this test alone. The last is NaN without a goal for this quantity.
    """

    start_value: float = math.nan
    end_value: float = math.nan
    change: float = math.nan
    low: float = math.nan
    high: float = math.nan
    percent: float = math.nan
    percent_low: float = math.nan
    percent_high: float = math.nan
    p_value: float = math.nan
    likelihood_up: float = math.nan
    likelihood_goal: float = math.nan
    verdict: str = ""
    p_robust: float = math.nan
    rate: float = math.nan
    rate_low: float = math.nan
    rate_high: float = math.nan
    _p_swings: float = field(default=math.nan, repr=False)
    _goal_with_swings: float = field(default=math.nan, repr=False)

    def _with_verdict_of(self, other: "NormalisedChange") -> "NormalisedChange":
        return replace(self, **{name: getattr(other, name) for name in _OF_THE_VERDICT})

    @property
    def significant(self) -> bool:
        """Whether this test's own interval excludes zero."""
        return self.low > 0 or self.high < 0

    @property
    def words(self) -> str:
        """Such as "very likely to have fallen"."""
        up = self.likelihood_up
        if math.isnan(up):
            return ""
        words = likelihood_words(max(up, 1 - up))
        if words == likelihood_words(0.5):
            return "about as likely to have risen as fallen"
        return f"{words} to have {'risen' if up > 0.5 else 'fallen'}"


def choose_years(coverage: pd.DataFrame, start: Years, end: Years) -> tuple[range, range]:
    """Read the years to compare. By default they are the first and last that are well sampled."""
    possible, sound = (coverage.index[coverage[name]].tolist() for name in ("estimated", "sound"))
    if len(possible) < 2 or (len(sound) < 2 and None in (start, end)):
        raise InsufficientDataError(
            "A change needs two years that have samples and a whole year of flow; this record has "
            f"{len(sound)}."
        )
    first = _group("start", sound[0] if start is None else start, possible)
    last = _group("end", sound[-1] if end is None else end, possible)
    if first[-1] >= last[0]:
        raise DataError(f"start ({year_spans(first)}) must come before end ({year_spans(last)}).")
    return first, last


def _group(option: str, given: Any, possible: list[int]) -> range:
    ends = list(given) if isinstance(given, list | tuple) else [given, given]
    whole = len(ends) == 2 and all(isinstance(year, Integral) for year in ends)
    if not whole or ends[0] > ends[1]:
        raise DataError(
            f"Cannot read {option}={given!r}. Give a year such as 2010, or the first and last of a "
            "group, such as (2005, 2009)."
        )
    if ends[0] < possible[0] or ends[1] > possible[-1]:
        raise InsufficientDataError(
            f"{option}={given!r} lies outside the years that can be estimated, which are "
            f"{year_spans(possible)}."
        )
    return range(ends[0], ends[1] + 1)


def group_name(years: range) -> str:
    """Such as "2005" or "2005–2009"."""
    return str(years[0]) if len(years) == 1 else f"{years[0]}–{years[-1]}"


def batch_size(model: Model) -> int:
    """How many resamples to refit at once. It depends on the record alone, never the machine."""
    censored = np.count_nonzero(~model.samples.measured)
    fitting = math.ceil(_CENSORED_WEIGHTS / (_NODES_IN_A_PERIOD * (censored + 1)))
    return min(fitting, _MOST_IN_A_BATCH)


class Comparison:
    """The flow-normalised means of two groups of years, ready to be refitted to resamples."""

    def __init__(
        self, model: Model, start: range, end: range, normalisation: Normalisation | None = None
    ) -> None:
        self.model, self.start, self.end = model, start, end
        self._normalisation = normalisation or model.normalisation
        self._means = [self._group(start, 0), self._group(end, 1)]
        self.estimate = self.values()[0]
        if np.isnan(self.estimate[:, 0]).any():
            years = year_spans(start if np.isnan(self.estimate[0, 0]) else end)
            raise InsufficientDataError(
                f"There is no flow-normalised value for {years}: a local regression did not "
                "converge, or some day of the year has no known flow."
            )

    @property
    def names(self) -> tuple[str, str]:
        """The two ends, such as "water year 2005" and "2024"."""
        period = self.model.period.name
        plural = "s" if len(self.start) > 1 and period.endswith("year") else ""
        return f"{period}{plural} {group_name(self.start)}", group_name(self.end)

    def values(self, refits: Refits | None = None) -> Floats:
        """Shaped (resamples, 2, 2): for the start and the end, concentration and flux."""
        groups = [np.hstack([means.values(refits) for means in group]) for group in self._means]
        return np.stack([group.sum(axis=1) for group in groups], axis=1)

    def _group(self, years: range, role: int) -> list[Means]:
        """The parts of a group's mean that come from each side of the wall."""
        model = self.model
        maps: dict[int, Floats] = {}
        for year in years:
            first, stop = model.period.span(year)
            weights = self._normalisation.weights(model.flows, first, stop)
            days = model.flows.days(first, stop)
            inside = slice(max(days.start, model.days.start), min(days.stop, model.days.stop))
            weights = weights[:, inside.start - days.start : inside.stop - days.start]
            side = 0
            if model.wall is not None:
                side = int(model.wall < stop - DAY if role else model.wall < first)
            maps[side] = maps.get(side, 0) + model.node_map(inside, weights) / len(years)
        return [Means(model, model.lowered, [maps[side]], self._only(side)) for side in maps]

    def _only(self, side: int) -> Flags:
        served = np.zeros_like(self.model.served)
        served[side] = True
        return served


def components(model: Model, start: range, end: range) -> pd.DataFrame:
    """Split a change into the part from the concentration-flow relation and the part from flow."""
    own = Comparison(model, start, end).estimate
    whole = own
    if not model.normalisation.stationary:
        whole = Comparison(model, start, end, Normalisation()).estimate
    total, relation = own[1] - own[0], whole[1] - whole[0]
    parts = {"change": total, "from_relation": relation, "from_flow": total - relation}
    percents = ["percent", "percent_from_relation", "percent_from_flow"]
    columns = {
        "start": own[0],
        "end": own[1],
        **parts,
        **{name: 100 * part / own[0] for name, part in zip(percents, parts.values(), strict=True)},
        "per_year": total / (np.mean(end) - np.mean(start)),
    }
    return pd.DataFrame(columns, index=pd.Index(["conc", "flux"], name="quantity"))
