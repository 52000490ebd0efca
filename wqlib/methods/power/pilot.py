"""What a pilot record says about the seasons, the scatter and the serial correlation."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.special import log_ndtr, ndtri

from wqlib.data.arrays import Days, Flags, Floats, Ints, Sides
from wqlib.data.calendar import Calendar, calendar, decimal_year
from wqlib.data.errors import InsufficientDataError
from wqlib.data.text import count
from wqlib.methods.power.memory import Memory
from wqlib.methods.power.scatter import Scatter, smoothed_quantiles
from wqlib.stats.regression import censored_regression
from wqlib.stats.sen import pair_slopes

FEWEST_YEARS = 3
FEWEST_FOR_OWN_POOL = 5
_FEWEST_MEASURED = 8
_FEWEST_DEGREES_OF_FREEDOM = 5
_FEWEST_PAIRS = 10
# Up to this share, censored values are filled in and the residuals keep their own shape.
_MOST_FILLED = 0.05


@dataclass(frozen=True, eq=False)
class SeasonalFit:
    """A pilot divided into the seasons of `calendar`.

    `season` is -1 for a sample in none. A censored sample's residual is that of its limit.
    `own` marks the seasons whose scatter comes from their own samples alone.
    """

    calendar: Calendar
    season: Ints
    residuals: Floats
    scatter: Scatter
    own: Flags


@dataclass(frozen=True)
class SerialEstimate:
    """The correlation at one month, 0 unless clear, from that `seen` in samples `months` apart."""

    correlation: float = 0.0
    months: int = 0
    seen: float = 0.0


@dataclass(frozen=True, eq=False)
class Pilot:
    """Samples in date order, on the scale of the simulation (logs or values).

    Their trend is taken out by pivoting on the last sample, where a new programme would start.
    """

    title: str
    dates: Days
    values: Floats
    censoring: Sides

    def __post_init__(self) -> None:
        if (measured := int((self.censoring == 0).sum())) < _FEWEST_MEASURED:
            raise InsufficientDataError(
                f"{self.title} has {count(measured, 'measured value')}, and it takes "
                f"{_FEWEST_MEASURED} to judge the scatter."
            )

    @cached_property
    def years(self) -> int:
        """In how many years it was sampled, counting them from the first sample's month."""
        months = self.dates.astype("datetime64[M]").astype(int)
        return len(np.unique((months - months[0]) // 12))

    @property
    def normal(self) -> bool:
        """Whether so much is censored that the errors have to be taken as normal."""
        return bool(np.mean(self.censoring != 0) > _MOST_FILLED)

    def fit(self, seasons: Calendar) -> SeasonalFit:
        """Fit these seasons, or longer ones where they leave too few samples to compare."""
        seasons, season = self._divide(seasons)
        return (self._fit_normal if self.normal else self._fit_pools)(seasons, season)

    @cached_property
    def serial(self) -> SerialEstimate:
        """Correlate residuals one month apart, or two or three if the sampling is sparser."""
        _, _, freedom = self._normal_scores
        month, _, scores, information = self._by_month
        pairs = {
            lag: np.intersect1d(month + lag, month, return_indices=True)[1:] for lag in (1, 2, 3)
        }
        enough = max(_FEWEST_PAIRS, max(len(a) for a, _ in pairs.values()) / 2)
        for lag, (a, b) in pairs.items():
            if len(a) >= enough and np.ptp(scores[a]) and np.ptp(scores[b]):
                r = float(np.corrcoef(scores[a], scores[b])[0, 1])
                clear = r > 1.96 / math.sqrt(len(a) * freedom)
                rho = min(_uncensored(r, information) ** (1 / lag), 0.95) if clear else 0.0
                return SerialEstimate(rho, lag, r)
        return SerialEstimate()

    @cached_property
    def memory(self) -> Memory:
        """The models of slow swings, weighted by how well each explains the residuals."""
        return Memory.of_pilot(*self._by_month)

    @cached_property
    def _by_month(self) -> tuple[Ints, Ints, Floats, float]:
        """Each month, with the season and normal score of the sample nearest its middle; and the
        share of a correlation that survives the censoring."""
        scores, information, _ = self._normal_scores
        months = self.dates.astype("datetime64[M]")
        from_middle = np.abs((self.dates - months).astype(int) - 14)
        ranked = np.lexsort((from_middle, months))
        ranked = ranked[np.isfinite(scores[ranked])]
        month, first = np.unique(months[ranked].astype(int), return_index=True)
        season = self._divide(calendar("month"))[1]
        return month, season[ranked[first]], scores[ranked[first]], information

    @cached_property
    def _time(self) -> Floats:
        return decimal_year(self.dates) - decimal_year(self.dates[-1])

    @cached_property
    def _monthly(self) -> SeasonalFit:
        """The fit with normal errors, by month or by the shortest seasons that will do."""
        return self._fit_normal(*self._divide(calendar("month")))

    @cached_property
    def _expected_scores(self) -> Floats:
        """The standardised residuals of `_monthly`; for a censored one, its expected value."""
        z = self._monthly.residuals / self._monthly.scatter.sd
        beyond = np.exp(-z * z / 2 - log_ndtr(-self.censoring * z)) / math.sqrt(2 * math.pi)
        return np.where(self.censoring == 0, z, self.censoring * beyond)

    @cached_property
    def _detrended(self) -> Floats:
        """The values less their seasonal Kendall slope, with any censored ones filled in."""
        values = self.values
        if self.censoring.any():
            fit = self._monthly
            values = values - fit.residuals + fit.scatter.sd * self._expected_scores
        if self.years < FEWEST_YEARS:
            return values
        seasons, season = self._divide(calendar("month"))
        samples = pd.DataFrame({"value": values, "time": self._time})
        cells = samples.groupby([seasons.label(self.dates)[0], season]).median().unstack()
        table, times = cells["value"].to_numpy(), cells["time"].to_numpy()
        slope = pair_slopes(table, np.zeros(table.shape, np.int8), times).estimate()
        return values - np.nan_to_num(slope) * self._time

    def _divide(self, wanted: Calendar) -> tuple[Calendar, Ints]:
        longer = (calendar(name) for name in ("quarter", "halfyear", "year"))
        for seasons in (wanted, *(each for each in longer if len(each) < len(wanted))):
            season = seasons.label(self.dates)[1]
            measured = season[(season >= 0) & (self.censoring == 0)]
            if len(measured) - len(np.unique(measured)) >= _FEWEST_DEGREES_OF_FREEDOM:
                return seasons, season
            if not len(measured) or (seasons.season_of_day < 0).any():
                break
        raise InsufficientDataError(
            f"{self.title} has {count(len(measured), 'measured value')} in the seasons given, "
            "too few to judge the scatter. Choose seasons that hold more of its samples."
        )

    def _fit_pools(self, seasons: Calendar, season: Ints) -> SeasonalFit:
        groups = [self._detrended[season == j] for j in range(len(seasons))]
        medians = np.array([np.median(group) if len(group) else np.nan for group in groups])
        # Departures from the mean of k values are too small, by a factor that this undoes.
        shared = np.concatenate(
            [(g - g.mean()) * math.sqrt(len(g) / (len(g) - 1)) for g in groups if len(g) > 1]
        )
        self._require_scatter(sd := math.sqrt(np.mean(shared**2)))
        own = np.array([len(g) >= FEWEST_FOR_OWN_POOL and g.std() > 1e-6 * sd for g in groups])
        borrowed = None if own.all() else smoothed_quantiles(shared - np.median(shared))
        quantiles = [
            smoothed_quantiles(group - median) if alone else borrowed
            for group, median, alone in zip(groups, medians, own, strict=True)
        ]
        residuals = np.where(season >= 0, self._detrended - medians[season], np.nan)
        scatter = Scatter(_fill_between(medians), sd, np.array(quantiles))
        return SeasonalFit(seasons, season, residuals, scatter, own)

    def _fit_normal(self, seasons: Calendar, season: Ints) -> SeasonalFit:
        """Season means, a slope and one standard deviation, by censored maximum likelihood."""
        values, side = self.values, self.censoring
        known = np.unique(season[(season >= 0) & (side == 0)])
        used = np.isin(season, known)
        low, high = np.where(side < 0, -np.inf, values), np.where(side > 0, np.inf, values)
        levels = (season[:, None] == known).astype(float)
        sloping = [np.column_stack([levels, self._time])] if self.years >= FEWEST_YEARS else []
        for design in (*sloping, levels):
            if (fit := censored_regression(design[used], low[used], high[used])).converged:
                break
        self._require_scatter(fit.sigma if fit.converged else 0.0)
        sd = fit.sigma * math.sqrt(used.sum() / (used.sum() - design.shape[1]))
        detrended = values - fit.coefficients[len(known) :].sum() * self._time
        medians = np.full(len(seasons), np.nan)
        medians[known] = fit.coefficients[: len(known)]
        for j in np.setdiff1d(season[season >= 0], known):
            # With nothing measured the mean has no estimate: put it where half a sample would be.
            here = season == j
            beyond = -ndtri(0.5 / (here.sum() + 1)) * np.mean(side[here])
            medians[j] = np.median(detrended[here]) + beyond * sd
        residuals = np.where(season >= 0, detrended - medians[season], np.nan)
        own = np.zeros(len(seasons), dtype=bool)
        return SeasonalFit(seasons, season, residuals, Scatter(_fill_between(medians), sd), own)

    @cached_property
    def _normal_scores(self) -> tuple[Floats, float, float]:
        """Residuals on a normal scale, and two shares: of a correlation that survives the
        censoring, and of the degrees of freedom that survive the fit."""
        season = self._divide(calendar("month"))[1]
        sizes = np.bincount(season)[season]
        if self.normal:
            scores = self._expected_scores
            information = min(float(np.mean(scores**2) / np.mean(1 - 1 / sizes)), 1.0)
        else:
            residuals = self._detrended - np.bincount(season, self._detrended)[season] / sizes
            ranks = pd.Series(residuals).rank().to_numpy()
            scores, information = ndtri(ranks / (len(ranks) + 1)), 1.0
        freedom = float(np.mean(1 - 1 / sizes[sizes > 1]))
        return np.where(sizes > 1, scores, np.nan), information, freedom

    def _require_scatter(self, sd: float) -> None:
        if not sd > 1e-9 * np.abs(self.values).max():
            raise InsufficientDataError(
                f"The measured values of {self.title} do not vary about their seasons and trend, "
                "so there is no scatter to judge."
            )


def _uncensored(r: float, information: float) -> float:
    """The correlation rho that censoring weakens to `r`.

    To second order, r = information rho + (1 - information) rho^2.
    """
    return 2 * r / (information + math.sqrt(information**2 + 4 * (1 - information) * r))


def _fill_between(medians: Floats) -> Floats:
    """Give an empty season a level between those of its neighbours."""
    seasons, known = np.arange(len(medians)), np.isfinite(medians)
    return np.interp(seasons, seasons[known], medians[known], period=len(medians))
