"""The fitted model that `wrtds` returns."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property, partial

import numpy as np
import pandas as pd

from wqlib.data.arrays import Floats
from wqlib.data.dataset import Record
from wqlib.data.errors import InsufficientDataError, check_probability
from wqlib.data.text import number
from wqlib.data.units import KG_PER_DAY
from wqlib.findings.checks import Check, reading_checks
from wqlib.findings.result import Result
from wqlib.methods.wrtds import checks, series
from wqlib.methods.wrtds.comparison import Years, choose_years, components
from wqlib.methods.wrtds.flows import FLOW_NODES
from wqlib.methods.wrtds.kalman import kalman
from wqlib.methods.wrtds.model import Model, Nodes, lognormal_mean
from wqlib.methods.wrtds.prepare import WrtdsInputs
from wqlib.methods.wrtds.resampling import Resampling, bands, one_blas_thread
from wqlib.stats.regression import face_value

_DAYS_A_YEAR = 365.25
_AVERAGED = ("flow", "conc", "flux", "fn_conc", "fn_flux", "kalman_conc", "kalman_flux")
_YEARS = {
    "n_samples": "Samples",
    "flow": "Flow (m³/s)",
    "conc": "Concentration{unit}",
    "fn_conc": "Normalised{unit}",
    "flux_per_year": "Flux (kg/yr)",
    "fn_flux_per_year": "Normalised (kg/yr)",
    "kalman_flux_per_year": "Kalman (kg/yr)",
    "fn_yield": "Normalised yield (kg/km²/yr)",
    "note": "Note",
}
_CAUSES = {
    "percent": "Change (%)",
    "percent_from_relation": "At given flows (%)",
    "percent_from_flow": "From the flows (%)",
}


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
    """A fitted WRTDS model. Flow is in m3/s, concentration in `unit` and flux in kg/day.

    The measures of fit come from leave-one-out cross-validation, in natural logarithms.
    `left_out` lists the samples that could not be used, each with its reason.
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
        return table.rename(index={"conc": "Concentration", "flux": "Flux"}).rename_axis("Quantity")

    @property
    def finding(self) -> str:
        values = self.annual()["fn_conc"][self._coverage["sound"]].dropna()
        if len(values) < 2:
            return f"WRTDS is fitted to {self.record.title}, with too few whole years for a change."
        first, last = (f"{number(value)} {self.unit}".strip() for value in values.iloc[[0, -1]])
        doubt = checks.above_every_sample(self._model, values.to_numpy()[[0, -1]])
        return (
            f"Flow-normalised {self.record.title} is estimated at {first} in "
            f"{self.period} {values.index[0]} and {last} in {values.index[-1]}. "
            "Whether that change is more than chance is a matter for a test."
        ) + ("" if doubt.met else f" {doubt.caveat}")

    @cached_property
    def checks(self) -> tuple[Check, ...]:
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
