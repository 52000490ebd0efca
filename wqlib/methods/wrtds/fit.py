"""`wrtds`, and the fitted model that it returns."""

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from wqlib.data.arrays import Floats
from wqlib.data.dataset import Record, as_record
from wqlib.data.errors import (
    InsufficientDataError,
    check_between,
    check_choice,
    check_probability,
    check_whole,
)
from wqlib.data.text import number, year_spans
from wqlib.data.units import KG_PER_DAY
from wqlib.findings.result import Result
from wqlib.methods.wrtds import series
from wqlib.methods.wrtds.checks import Check, fit_checks, flux_bias, record_checks, residuals
from wqlib.methods.wrtds.comparison import Years, choose_years, components
from wqlib.methods.wrtds.flows import FLOW_NODES, Normalisation
from wqlib.methods.wrtds.kalman import kalman
from wqlib.methods.wrtds.local import Windows
from wqlib.methods.wrtds.model import Model, Nodes, lognormal_mean
from wqlib.methods.wrtds.periods import Period
from wqlib.methods.wrtds.prepare import Day, Prepared, as_day, prepare
from wqlib.methods.wrtds.resample import Resampling, bands, one_blas_thread
from wqlib.methods.wrtds.tables import causes_table, years_table
from wqlib.stats.regression import face_value

_DAYS_A_YEAR = 365.25
_AVERAGED = ("flow", "conc", "flux", "fn_conc", "fn_flux", "kalman_conc", "kalman_flux")


def wrtds(
    record: Record,
    *,
    first_month: int = 10,
    months: int = 12,
    time_window: float = 7,
    flow_window: float = 2,
    season_window: float = 0.5,
    min_samples: int = 100,
    min_uncensored: int = 50,
    edge_adjust: bool = True,
    moving_window: int = 0,
    flow_break: Day = None,
    wall: Day = None,
    rho: float = 0.9,
    seed: int = 0,
) -> "WrtdsFit":
    """Model concentration on time, flow and season, and remove the effect of wet and dry years.

    Parameters
    ----------
    record : Record
        With daily flow.
    first_month, months : int
        The part of each year to summarise and compare. The default is the water year.
    time_window, flow_window, season_window : float
        Half-widths of the weights, in years, natural-log units of flow, and years.
    min_samples, min_uncensored : int
        The windows are widened until they hold so many samples.
    edge_adjust : bool
        Whether the time window is wider near the ends of the record.
    moving_window : int
        Normalise with the flows within so many years of each year. 0 uses all flows.
    flow_break, wall : date, optional
        The last day before an abrupt change in the flow regime, or in water quality.
    rho : float
        The correlation of residuals one day apart, for the WRTDS-Kalman estimates.
    seed : int
        For the residuals of censored samples. No estimate depends on it.

    Examples
    --------
    >>> import wqlib as wq
    >>> fit = wq.wrtds(wq.read("wqlib:demo").record("Mill Creek", "Nitrate"))
    >>> fit.annual().index[[0, -1]].tolist()
    [2005, 2024]
    """
    record = as_record(record)
    check_choice("edge_adjust", edge_adjust, [True, False])
    widths = {"time": time_window, "flow": flow_window, "season": season_window}
    windows = Windows(
        **{
            name: check_between(f"{name}_window", width, 0.001, 1000)
            for name, width in widths.items()
        },
        min_samples=check_whole("min_samples", min_samples, 10),
        min_uncensored=check_whole("min_uncensored", min_uncensored, 6),
        edge_adjust=edge_adjust,
    )
    normalisation = Normalisation(
        check_whole("moving_window", moving_window, 0, 1000), as_day("flow_break", flow_break)
    )
    period = Period(
        check_whole("first_month", first_month, 1, 12), check_whole("months", months, 1, 12)
    )
    prepared = prepare(record, windows, normalisation, period, as_day("wall", wall))
    return _fit(record, prepared, check_between("rho", rho, 0, 1), check_whole("seed", seed, 0))


def _fit(record: Record, prepared: Prepared, rho: float, seed: int) -> "WrtdsFit":
    model, samples = prepared.model, prepared.model.samples
    with one_blas_thread():
        nodes = np.arange(len(model.times) * FLOW_NODES)
        yhat, se = Nodes(model, model.series_windows, nodes, model.served).estimates()
        held_out = model.cross_validate()
    surface_failed, conc = np.isnan(lognormal_mean(yhat, se)), lognormal_mean(*held_out)
    if max(surface_failed.mean(), np.isnan(conc).mean()) > 0.5:
        raise InsufficientDataError(
            f"Most of the regressions for {record.title} have no solution. The samples must vary "
            "in season and in flow, apart from time."
        )
    errors = residuals(samples, *held_out, seed)
    logs, scatter = held_out[0] + errors, float(np.nanvar(errors, ddof=1))
    flux_scatter = np.nanvar(logs + samples.x, ddof=1) if model.has_flux else math.nan
    return WrtdsFit(
        site=record.site,
        parameter=record.parameter,
        unit=prepared.unit,
        period=model.period.name,
        n=len(samples),
        n_censored=int(np.count_nonzero(~samples.measured)),
        flux_bias=flux_bias(samples, conc) if model.has_flux else math.nan,
        rmse=math.sqrt(scatter),
        standard_error_percent=100 * math.sqrt(math.expm1(min(scatter, 700))),
        r_squared=float(1 - scatter / np.nanvar(logs, ddof=1)),
        flux_r_squared=float(1 - scatter / flux_scatter),
        failed_fits=int(surface_failed.sum() + np.isnan(conc).sum()),
        record=record,
        left_out=prepared.left_out,
        _prepared=prepared,
        _surface=(yhat.reshape(-1, FLOW_NODES), se.reshape(-1, FLOW_NODES)),
        _held_out=held_out,
        _residuals=errors,
        _rho=rho,
    )


@dataclass(frozen=True, eq=False)
class WrtdsFit(Result):
    """A fitted WRTDS model. Flow is in m3/s, concentration in `unit` and flux in kg/day.

    The measures of fit come from leave-one-out cross-validation, in natural logarithms.
    `left_out` lists the samples that could not be used, each with its reason.
    """

    site: str
    parameter: str
    unit: str
    period: str
    n: int
    n_censored: int
    flux_bias: float
    rmse: float
    standard_error_percent: float
    r_squared: float
    flux_r_squared: float
    failed_fits: int
    record: Record = field(repr=False)
    left_out: pd.DataFrame = field(repr=False)
    _prepared: Prepared = field(repr=False)
    _surface: tuple[Floats, Floats] = field(repr=False)
    _held_out: tuple[Floats, Floats] = field(repr=False)
    _residuals: Floats = field(repr=False)
    _rho: float = field(repr=False)

    def annual(self) -> pd.DataFrame:
        """Means for each water year, or other period, indexed by the year in which it ends.

        Flux is also given in kg a year and, where the drainage area is known, as a yield in kg a
        year from each km2. `note` marks a year that lacks days, flow or samples.
        """
        columns = series.period_means(self._model, {name: self._daily[name] for name in _AVERAGED})
        for prefix in ("", "fn_", "kalman_"):
            columns[f"{prefix}flux_per_year"] = _DAYS_A_YEAR * columns[f"{prefix}flux"]
        if (area := self.record.drainage_area) and area > 0:
            columns |= {f"{p}yield": columns[f"{p}flux_per_year"] / area for p in ("", "fn_")}
        coverage = self._coverage
        return pd.DataFrame(
            {**columns, "n_samples": coverage["samples"], "note": coverage["note"]}, coverage.index
        )

    def monthly(self) -> pd.DataFrame:
        """Means for each month, indexed by its first day."""
        return series.monthly_means(self._model, {name: self._daily[name] for name in _AVERAGED})

    def daily(self) -> pd.DataFrame:
        """The estimates for each day, with the log estimate `yhat` and its deviation `se`."""
        index = pd.DatetimeIndex(self._model.dates.astype("datetime64[s]"), name="date")
        return pd.DataFrame(self._daily, index=index, copy=True)

    def surface(self) -> pd.DataFrame:
        """The regression at each node: `time` (decimal year), `flow`, `yhat`, `se` and `conc`."""
        model, (yhat, se) = self._model, (part.ravel() for part in self._surface)
        time = np.repeat(model.times, FLOW_NODES)
        flow = np.tile(np.exp(model.flows.nodes), len(model.times))
        columns = {"time": time, "flow": flow, "yhat": yhat, "se": se}
        return pd.DataFrame({**columns, "conc": lognormal_mean(yhat, se)})

    def cross_validation(self) -> pd.DataFrame:
        """Each sample beside its estimate `conc` from all the others, and its log `residual`."""
        samples, (yhat, se) = self._model.samples, self._held_out
        used = self.record.samples.iloc[self._prepared.rows]
        return used[["date", "remark"]].assign(
            value=np.exp(face_value(samples.low, samples.high)),
            flow=np.exp(samples.x),
            yhat=yhat,
            se=se,
            conc=lognormal_mean(yhat, se),
            residual=self._residuals,
        )

    def change(self, start: Years = None, end: Years = None) -> pd.DataFrame:
        """The flow-normalised change between two years, or two groups such as (1985, 1989).

        With `moving_window` or `flow_break`, `from_relation` is the part due to the relation of
        concentration to flow, and `from_flow` the part due to a change in the flows.
        """
        with one_blas_thread():
            return components(self._model, *choose_years(self._coverage, start, end))

    def bands(
        self,
        *,
        replicates: int = 100,
        block_days: int = 200,
        level: float = 0.9,
        seed: int = 0,
        jobs: int | None = None,
        progress: bool = True,
    ) -> pd.DataFrame:
        """Bootstrap limits for each year's flow-normalised values. The options are those of `wbt`.

        The limits hold year by year, and are no test of a change.
        """
        check_probability("level", level)
        resampling = Resampling(replicates, block_days, seed, jobs, progress)
        years = self._coverage.index[self._coverage["estimated"]].tolist()
        if not years:
            raise InsufficientDataError(f"{self.record.title} has no whole year of flow.")
        return bands(self._model, years, resampling, level)

    def table(self, about: str = "years", start: Years = None, end: Years = None) -> pd.DataFrame:
        """A table for a reader: "years", "checks", "left out", or the "causes" of a `change`."""
        check_choice("about", about, ["years", "checks", "left out", "causes"])
        if about == "years":
            return years_table(self.annual(), self.period, self.unit)
        if about == "causes":
            return causes_table(self.change(start, end))
        table = self.left_out if about == "left out" else pd.DataFrame(self._checks).iloc[:, :-1]
        return table.rename(columns=str.capitalize)

    @property
    def finding(self) -> str:
        values = self.annual()["fn_conc"][self._coverage["sound"]].dropna()
        if len(values) < 2:
            return f"WRTDS is fitted to {self.record.title}, with too few whole years for a change."
        first, last = (f"{number(value)} {self.unit}".strip() for value in values.iloc[[0, -1]])
        return (
            f"Flow-normalised {self.record.title} is estimated at {first} in "
            f"{self.period} {values.index[0]} and {last} in {values.index[-1]}. "
            "Whether that change is more than chance is a matter for a test."
        ) + self._doubt(values.to_numpy()[[0, -1]])

    def _doubt(self, means: Floats) -> str:
        """A sentence for a finding that quotes mean concentrations above every sample."""
        samples = self._model.samples
        if np.log(means.max()) <= face_value(samples.low, samples.high).max():
            return ""
        return " The estimates exceed every sample, so they are extrapolated and cannot be trusted."

    @property
    def caveats(self) -> tuple[str, ...]:
        thin = self._coverage.index[self._coverage["thin"]]
        years = [f"Few or no samples support the values for {year_spans(thin)}."]
        unmet = (check.caveat for check in self._checks if not check.met)
        return (*self.record.warnings, *self._prepared.notes, *unmet, *(years if len(thin) else []))

    @property
    def _model(self) -> Model:
        return self._prepared.model

    @cached_property
    def _coverage(self) -> pd.DataFrame:
        return series.coverage(self._model)

    @cached_property
    def _daily(self) -> dict[str, Floats]:
        model = self._model
        daily = series.daily_values(model, *self._surface)
        day = (model.samples.dates - model.dates[0]).astype(int)
        conc = kalman(model.samples, day, (daily["yhat"], daily["se"]), self._held_out, self._rho)
        flux = KG_PER_DAY * daily["flow"] * conc * (1 if model.has_flux else math.nan)
        return {**daily, "kalman_conc": conc, "kalman_flux": flux}

    @cached_property
    def _checks(self) -> list[Check]:
        fitted = fit_checks(self._model, self._daily, self.flux_bias, self.failed_fits)
        return [*record_checks(self._model), *fitted]
