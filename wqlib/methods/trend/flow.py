"""How much of a trend comes from flow."""

import dataclasses
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from wqlib.data.dataset import Record
from wqlib.data.errors import InsufficientDataError, check_result
from wqlib.findings.categories import has_true_zero
from wqlib.findings.checks import MINOR, Check, remark, unmet
from wqlib.findings.result import Result
from wqlib.methods.trend.options import TrendOptions
from wqlib.methods.trend.result import Trend, trend_with

MODELS = {
    "loglog": "Log-log line",
    "quadratic": "Log-log parabola",
    "loess": "LOESS curve",
    "spline": "Spline",
}


@dataclass(frozen=True, eq=False)
class FlowEffect(Result):
    """A record's trend with and without flow allowed for. Its finding is the adjusted one.

    Attributes
    ----------
    site, parameter : str
    unadjusted : Trend
    adjusted, partial, flow : Trend or None
        The trend of the residuals, the partial test, and the trend of flow itself on the sampling
        days; or None where one cannot be had.
    """

    site: str
    parameter: str
    finding: str
    checks: tuple[Check, ...] = field(repr=False)
    unadjusted: Trend = field(repr=False)
    adjusted: Trend | None = field(repr=False)
    partial: Trend | None = field(repr=False)
    flow: Trend | None = field(repr=False)

    _figure = "flow_effect"

    def table(self, about: str = "trends") -> pd.DataFrame:
        """A table for a reader.

        Parameters
        ----------
        about : "trends", "models" or "checks"
            The four trends side by side (empty if there is no adjusted one), or the fit of each
            model of flow with the trend that it leaves.
        """
        return super().table(about)

    def _tables(self) -> dict[str, Callable[[], pd.DataFrame]]:
        return {"trends": self._trends, "models": self._fits}

    @cached_property
    def _models(self) -> dict[str, Trend | str]:
        """The trend that each model of flow leaves, or why it cannot be fitted."""
        record, options = self.unadjusted.record, self.unadjusted._analysis.options
        return {name: _attempt(record, options, adjust=name) for name in MODELS}

    def _fits(self) -> pd.DataFrame:
        rows = []
        for name, trend in self._models.items():
            row: dict[str, Any] = {"Model": MODELS[name], "adjust": name}
            if isinstance(trend, str):
                rows.append(row | {"Verdict": f"not fitted: {trend}"})
            elif fit := trend._analysis.prepared.relation:
                row |= {"Correlation": fit.r, "Fit p-value": fit.p_value, "Verdict": trend.verdict}
                rows.append(row | {"Slope a year": trend.slope, "Trend p-value": trend.p_value})
        headings = ["Correlation", "Fit p-value", "Slope a year", "Trend p-value", "Verdict"]
        return pd.DataFrame(rows, columns=["Model", "adjust", *headings])

    def _trends(self) -> pd.DataFrame:
        named = {"As measured": self.unadjusted, "Adjusted for flow": self.adjusted}
        named |= {"Partial test": self.partial, "Flow on the sampling days": self.flow}
        rows = [{"Trend": name, **t._brief()} for name, t in named.items() if t is not None]
        table = pd.DataFrame(rows).drop(columns="Years")
        return table if self.adjusted else table[:0]


def flow_effect(trend: Trend, *, adjust: str | None = None) -> FlowEffect:
    """Set a trend beside the same analysis with flow allowed for, and beside flow's own trend.

    Parameters
    ----------
    trend : Trend
        The result of `wq.trend`, whose other options are kept.
    adjust : str, optional
        As in `trend`. By default it is the trend's own adjustment if it has one, and otherwise
        "loglog", or "loess" for values that have no logarithm.

    Returns
    -------
    FlowEffect
        Too little flow is no error: the finding then says so.

    Examples
    --------
    >>> import wqlib as wq
    >>> drying = wq.simulate(flow=True, flow_slope=-0.5, flow_percent_per_year=-6, seed=1)
    >>> effect = flow_effect(wq.trend(drying.record()))
    >>> effect.unadjusted.verdict, effect.adjusted.verdict
    ('clear trend', 'no clear change')
    """
    check_result(trend, Trend, "wq.trend")
    record, options = trend.record, trend._analysis.options
    if adjust is None and options.adjust != "partial":
        adjust = options.adjust
    logs = has_true_zero(record.parameter, record.values, record.unit)
    adjust = adjust or ("loglog" if logs else "loess")

    def run(target: Record = record, **changes: Any) -> Trend | str:
        return _attempt(target, options, **changes)

    plain = run(adjust=None) if options.adjust else trend
    plain = plain if isinstance(plain, Trend) else trend
    names = record.site, record.parameter
    if "flow" not in record.samples or record.samples["flow"].isna().all():
        finding = "No flow is known for these samples, so wet and dry years are part of the trend."
        return FlowEffect(*names, finding, (), plain, None, None, None)
    if isinstance(adjusted := run(adjust=adjust), str):
        finding = f"The trend cannot be adjusted for flow: {adjusted}."
        return FlowEffect(*names, finding, (), plain, None, None, None)

    known = record.samples[np.isfinite(record.samples["flow"])]
    flows = known.assign(value=known["flow"], remark="")
    flow_record = dataclasses.replace(
        record, parameter="Flow", unit="m3/s", samples=flows, warnings=()
    )
    flow, partial = (
        run(flow_record, adjust=None, hi_censor=False, categories="direction"),
        run(adjust="partial"),
    )
    said = plain.caveats
    checks = [check for check in unmet(adjusted.checks) if check.caveat not in said]
    if isinstance(partial, Trend) and adjusted._analysis.covariate_p < 0.05:
        text = f"By the partial test, the verdict is: {partial._brief()['Verdict']}."
        checks.append(remark("Partial test", text, MINOR))
    others = (result if isinstance(result, Trend) else None for result in (partial, flow))
    return FlowEffect(*names, adjusted.finding, tuple(checks), plain, adjusted, *others)


def _attempt(record: Record, options: TrendOptions, **changes: Any) -> Trend | str:
    """The trend with flow as the covariate and other `changes`, or why there is none."""
    try:
        return trend_with(record, dataclasses.replace(options, covariate="flow", **changes))
    except InsufficientDataError as error:
        return error.reason
