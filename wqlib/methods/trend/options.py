"""The options of a trend analysis, checked once for any number of records."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from wqlib.data.calendar import BLOCKS, Calendar, PeriodEnd, Seasons, block_name, calendar
from wqlib.data.errors import (
    DataError,
    as_python,
    check_choice,
    check_number,
    check_probability,
    check_whole,
)
from wqlib.findings.categories import SCHEMES, better_direction

ADJUSTMENTS = ("loglog", "loess", "spline", "seasonal_linear", "seasonal_log", "partial")


@dataclass(frozen=True)
class Options:
    """See `wqlib.trend`."""

    increment: str = "auto"
    seasons: Seasons | None = "auto"
    method: str = "exact"
    start: PeriodEnd = None
    end: PeriodEnd = None
    first_month: int = 1
    pick: str = "auto"
    date_shifts: bool = True
    coverage: float | Sequence[float] = 0.9
    strict: bool = False
    hi_censor: bool | float = False
    adjust: str | None = None
    covariate: Any = "flow"
    span: float = 0.75
    better: str | Mapping[str, str] | None = None
    categories: str = "direction"
    level: float = 0.90
    seed: int = 0

    def __post_init__(self) -> None:
        for name, given in vars(self).items():
            object.__setattr__(self, name, as_python(given))
        object.__setattr__(self, "first_month", check_whole("first_month", self.first_month, 1, 12))
        object.__setattr__(self, "seed", check_whole("seed", self.seed, 0))
        check_choice("method", self.method, ("exact", "lwp"))
        check_choice("pick", self.pick, ("auto", "middle", "median"))
        check_choice("adjust", self.adjust, (None, *ADJUSTMENTS))
        check_choice("categories", self.categories, SCHEMES)
        check_choice("date_shifts", self.date_shifts, (True, False))
        check_choice("strict", self.strict, (True, False))
        for way in self.better.values() if isinstance(self.better, Mapping) else [self.better]:
            better_direction("", way)
        check_probability("level", self.level)
        check_number("span", self.span, lambda x: 0 < x <= 1, "a share, such as 0.75")
        if not isinstance(self.hi_censor, bool):
            check_number("hi_censor", self.hi_censor, lambda x: True, "True, False or a limit")
        shares = self.coverages
        if len(shares) != 2 or not all(isinstance(x, int | float) and 0 <= x <= 1 for x in shares):
            raise DataError(
                f"coverage cannot be {self.coverage!r}. Give a share such as 0.9, or one for "
                "years and one for increments."
            )
        self.increments[0].in_period([], self.start, self.end)

    @cached_property
    def coverages(self) -> tuple[Any, ...]:
        """The least share of years, and of increments, that should have a sample."""
        pair = isinstance(self.coverage, Sequence)
        return tuple(map(as_python, self.coverage)) if pair else (self.coverage,) * 2  # type: ignore[arg-type]

    @cached_property
    def years(self) -> tuple[int | None, int | None]:
        """The first and the last year of the period, where they were asked for."""
        year = self.increments[0]
        return year.year_of("start", self.start), year.year_of("end", self.end)

    @cached_property
    def blocks(self) -> dict[str, Calendar]:
        """The year in months, quarters and so on, by name."""
        return {name: calendar(name, self.first_month) for name in BLOCKS}

    @cached_property
    def given_seasons(self) -> Calendar | None:
        """The seasons that the user asked for (one, the year, for none), or None for "auto"."""
        word = self.seasons.lower() if isinstance(self.seasons, str) else None
        if word == "auto":
            return None
        if self.seasons is None or word == "none":
            return calendar("year", self.first_month)
        return calendar(self.seasons, self.first_month)

    @cached_property
    def by_date(self) -> bool:
        """Whether the seasons are date ranges, which then serve as the increments too."""
        return self.given_seasons is not None and self.given_seasons.name not in BLOCKS

    @property
    def by_median(self) -> bool:
        """Whether an increment's value is the median of its samples."""
        return self.pick == "median" or (self.pick == "auto" and self.by_date)

    @cached_property
    def increments(self) -> list[Calendar]:
        """The increments to choose from, finest first."""
        seasons = self.given_seasons
        if seasons is not None and self.by_date:
            if self.increment != "auto":
                raise DataError(
                    "Seasons given by date are their own increments. Leave out increment, or "
                    "choose seasons such as 'quarter'."
                )
            return [seasons]
        names = list(BLOCKS)
        if self.increment != "auto":
            names = [block_name(str(self.increment)) or self.increment]
            check_choice("increment", names[0], ["auto", *BLOCKS])
        if seasons is not None:
            names = [name for name in names if BLOCKS[name] % len(seasons) == 0]
            if not names:
                raise DataError(
                    f"Seasons of a {seasons.name} cannot be made of increments of a "
                    f"{self.increment}. Choose a shorter increment or longer seasons."
                )
        return [self.blocks[name] for name in names]
