"""The fitted model that `wrtds` returns."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from wqlib.data.arrays import Days, Floats
from wqlib.data.calendar import DAYS_A_YEAR, as_days, decimal_year
from wqlib.data.dataset import Record
from wqlib.data.errors import DataError, InsufficientDataError, check_probability
from wqlib.data.text import number
from wqlib.data.units import KG_PER_DAY
from wqlib.findings.checks import Check, qualified, reading_checks
from wqlib.findings.result import Result
from wqlib.methods.wrtds import checks, series
from wqlib.methods.wrtds.comparison import Years, choose_years, components
from wqlib.methods.wrtds.flows import FLOW_NODES, bracket
from wqlib.methods.wrtds.kalman import kalman
from wqlib.methods.wrtds.model import Model, Nodes, lognormal_mean
from wqlib.methods.wrtds.prepare import WrtdsInputs
from wqlib.methods.wrtds.resampling import Resampling, bands, one_blas_thread
from wqlib.stats.regression import face_value

_AVERAGED = ("flow", "conc", "flux", "fn_conc", "fn_flux", "kalman_conc", "kalman_flux")
_YEARS = {
    "n_samples": "Samples",
    "flow": "Flow (m³/s)",
    "conc": "Concentration{unit}",
    "fn_conc": "Normalised{unit}",
    "flux_per_year": "Load (kg a year)",
    "fn_flux_per_year": "Normalised (kg a year)",
    "kalman_flux_per_year": "Kalman (kg a year)",
    "fn_yield": "Normalised yield (kg/km² a year)",
    "note": "Note",
}
_CAUSES = {
    "percent": "Change (%)",
    "percent_from_relation": "At given flows (%)",
    "percent_from_flow": "From the flows (%)",
}


def _days_and_flows(dates: Any, flows: ArrayLike) -> tuple[Days, Floats]:
    try:
        given = np.ravel(dates)
        if given.dtype.kind in "iufb":  # NumPy would count days from 1970
            raise TypeError
        return as_days(given.astype("datetime64")), np.ravel(flows).astype(float)
    except (TypeError, ValueError):
        raise DataError("Give dates such as '2010-07-01', and flows as numbers in m3/s.") from None


def fit_surface(record: Record, prepared: WrtdsInputs, rho: float, seed: int) -> "WrtdsFit":
    """Fit every node, and every sample from all the others."""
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
    errors = checks.residuals(samples, *held_out, seed)
    logs, scatter = held_out[0] + errors, float(np.nanvar(errors, ddof=1))
    flux_scatter = np.nanvar(logs + samples.x, ddof=1) if model.has_flux else math.nan
    return WrtdsFit(
        site=record.site,
        parameter=record.parameter,
        unit=prepared.unit,
        period=model.period.name,
        n=len(samples),
        n_censored=int(np.count_nonzero(~samples.measured)),
        flux_bias=checks.flux_bias(samples, conc) if model.has_flux else math.nan,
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
    """A fitted WRTDS model. Flow is in m3/s, and flux, which pages call load, in kg/day.

    Attributes
    ----------
    site, parameter, record
        What was analysed.
    unit : str
        Of concentration: mg/L for any mass concentration, and otherwise the record's.
    period : str
        The part of each year that is summarised, such as "water year".
    n, n_censored : int
        The samples used.
    left_out : DataFrame
        The others, each with its reason.
    flux_bias : float
        The share by which the estimates exceed the flux on sampled days.
    rmse, standard_error_percent, r_squared, flux_r_squared : float
        From leave-one-out cross-validation, in natural logarithms.
    failed_fits : int
        The local regressions that did not converge.
    """

    _figure = "flow_normalised"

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
    _prepared: WrtdsInputs = field(repr=False)
    _surface: tuple[Floats, Floats] = field(repr=False)
    _held_out: tuple[Floats, Floats] = field(repr=False)
    _residuals: Floats = field(repr=False)
    _rho: float = field(repr=False)

    def annual(self) -> pd.DataFrame:
        """Means for each water year, or other period, indexed by the year in which it ends.

        Returns
        -------
        DataFrame
            `flow`, `conc` and `flux`; the last two also flow-normalised (`fn_`) and drawn towards
            the samples (`kalman_`); each flux `_per_year`, in kg; with a drainage area, `yield` in
            kg a year from each km2; `n_samples`; and a `note` of what the year lacks.
        """
        columns = series.period_means(self._model, {name: self._daily[name] for name in _AVERAGED})
        for prefix in ("", "fn_", "kalman_"):
            columns[f"{prefix}flux_per_year"] = DAYS_A_YEAR * columns[f"{prefix}flux"]
        if (area := self.record.drainage_area) and area > 0:
            columns |= {f"{p}yield": columns[f"{p}flux_per_year"] / area for p in ("", "fn_")}
        coverage = self._coverage
        return pd.DataFrame(
            {**columns, "n_samples": coverage["samples"], "note": coverage["note"]}, coverage.index
        )

    def monthly(self) -> pd.DataFrame:
        """Means for each month, indexed by its first day.

        Returns
        -------
        DataFrame
            `flow`, `conc` and `flux`, with the `fn_` and `kalman_` forms of `annual`.
        """
        return series.monthly_means(self._model, {name: self._daily[name] for name in _AVERAGED})

    def daily(self) -> pd.DataFrame:
        """The estimates for each day.

        Returns
        -------
        DataFrame
            The columns of `monthly`, the log estimate `yhat` and its residual deviation `se`.
        """
        index = pd.DatetimeIndex(self._model.dates.astype("datetime64[s]"), name="date")
        return pd.DataFrame(self._daily, index=index, copy=True)

    def surface(self) -> pd.DataFrame:
        """The regression at each node of the grid of times and flows.

        Returns
        -------
        DataFrame
            `time` (decimal year), `flow`, `yhat`, `se` and `conc`.
        """
        model, (yhat, se) = self._model, (part.ravel() for part in self._surface)
        time = np.repeat(model.times, FLOW_NODES)
        flow = np.tile(np.exp(model.flows.nodes), len(model.times))
        columns = {"time": time, "flow": flow, "yhat": yhat, "se": se}
        return pd.DataFrame({**columns, "conc": lognormal_mean(yhat, se)})

    def concentration(self, dates: Any, flows: ArrayLike) -> pd.DataFrame:
        """The concentration that the model expects on some dates at some flows.

        Parameters
        ----------
        dates : date or list of dates
            Within the years that are estimated.
        flows : float or list of float
            In m3/s, within the range of the daily flows.

        Returns
        -------
        DataFrame
            A row for each date and a column for each flow.
        """
        model = self._model
        days, q = _days_and_flows(dates, flows)
        first, last = model.dates[[0, -1]]
        if (outside := days[~((days >= first) & (days <= last))]).size:
            raise DataError(
                f"There is no estimate for {outside[0]}. Give dates from {first} to {last}."
            )
        low, high = np.exp(model.flows.nodes[[0, -1]])
        if (beyond := q[~((q >= low) & (q <= high))]).size:
            raise DataError(
                f"There is no estimate at {beyond[0]:g} m3/s. Give flows from "
                f"{number(np.nanmin(model.flows.q))} to {number(np.nanmax(model.flows.q))}."
            )
        times = bracket(decimal_year(days)[:, None], model.times)
        conc = series.interpolate(
            lognormal_mean(*self._surface), times, bracket(np.log(q), model.flows.nodes)
        )
        index = pd.DatetimeIndex(days.astype("datetime64[s]"), name="date")
        return pd.DataFrame(conc, index, pd.Index(q, name="flow"))

    def flow_history(self) -> pd.DataFrame:
        """The low, mean and high flow of each year of the flow record, in m3/s.

        Returns
        -------
        DataFrame
            `low`, the lowest 7-day mean; `mean`; and `high`, the highest day. For water years,
            `low` is from the April before to March, which keeps a dry season whole.
        """
        return series.flow_history(self.record.daily_flow, self._model.period)

    def cross_validation(self) -> pd.DataFrame:
        """Each sample beside its estimate from all the others.

        Returns
        -------
        DataFrame
            `date`, `remark`, `value`, `flow`, `yhat`, `se`, `conc` and the log `residual`.
        """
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
        """The flow-normalised change between two years, and its two causes.

        Parameters
        ----------
        start, end : int or (first, last), optional
            Years, or groups of years. By default the first and last that are well sampled.

        Returns
        -------
        DataFrame
            For `conc` and `flux`: `start`, `end`, `change` and `per_year`; the part `from_relation`
            of concentration to flow, and the part `from_flow`, which is zero without
            `moving_window` or `flow_break`; and those three in percent.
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
        """Bootstrap limits for each year's flow-normalised values. They are no test of a change.

        Parameters
        ----------
        replicates, block_days, level, seed, jobs, progress
            As in `wbt`.

        Returns
        -------
        DataFrame
            `fn_conc` and `fn_flux`, each with `_low` and `_high`, and the replicates that `failed`.
        """
        check_probability("level", level)
        resampling = Resampling.among(locals())
        years = self._coverage.index[self._coverage["estimated"]].tolist()
        if not years:
            raise InsufficientDataError(f"{self.record.title} has no whole year of flow.")
        return bands(self._model, years, resampling, level)

    def table(self, about: str = "years", start: Years = None, end: Years = None) -> pd.DataFrame:
        """A table for a reader.

        Parameters
        ----------
        about : "years", "checks", "left out" or "causes"
        start, end : int or (first, last), optional
            For "causes", the years of the `change` that is split in two.

        Returns
        -------
        DataFrame
        """
        return self._causes(start, end) if about == "causes" else super().table(about)

    def _tables(self) -> dict[str, Callable[[], pd.DataFrame]]:
        left_out = partial(self.left_out.rename, columns=str.capitalize)
        return {"years": self._years, "left out": left_out, "causes": self._causes}

    def _years(self) -> pd.DataFrame:
        table = self.annual().filter(list(_YEARS)).dropna(axis=1, how="all")
        table, unit = table.loc[:, table.ne("").any()], f" ({self.unit})" if self.unit else ""
        table = table.rename(columns=lambda name: _YEARS[name].format(unit=unit))
        return table.rename_axis(self.period[0].upper() + self.period[1:])

    def _causes(self, start: Years = None, end: Years = None) -> pd.DataFrame:
        table = self.change(start, end)[list(_CAUSES)].dropna().rename(columns=_CAUSES)
        return table.rename(index={"conc": "Concentration", "flux": "Load"}).rename_axis("Quantity")

    @property
    def finding(self) -> str:
        if (ends := self._ends) is None:
            return f"WRTDS is fitted to {self.record.title}, with too few whole years for a change."
        first, last = (f"{number(value)} {self.unit}".strip() for value in ends)
        estimates = (
            f"Flow-normalised {self.record.title} is estimated at {first} in {self.period} "
            f"{ends.index[0]} and {last} in {ends.index[1]}."
        )
        test = "Whether that change is more than chance is a matter for a test."
        return f"{qualified(estimates, self.checks)} {test}"

    @cached_property
    def checks(self) -> tuple[Check, ...]:
        if self._ends is None:
            return self._checks
        return checks.above_every_sample(self._model, self._ends.to_numpy()), *self._checks

    @cached_property
    def _ends(self) -> pd.Series | None:
        """Flow-normalised concentration in the first and last years that are well sampled."""
        values = self.annual()["fn_conc"][self._coverage["sound"]].dropna()
        return values.iloc[[0, -1]] if len(values) > 1 else None

    @cached_property
    def _checks(self) -> tuple[Check, ...]:
        """Those that also bear on a test of change."""
        return (
            *reading_checks(self.record.flow_warnings + self.record.warnings),
            *self._prepared.notes,
            *checks.record_checks(self._model, self._coverage),
            *checks.fit_checks(self._model, self._daily, self.flux_bias, self.failed_fits),
        )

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
