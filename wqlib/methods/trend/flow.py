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
from wqlib.data.text import p_text
from wqlib.findings.categories import NO_TREND, has_true_zero
from wqlib.findings.checks import MINOR, Check, remark, unmet
from wqlib.findings.result import Result
from wqlib.findings.words import UNSURE
from wqlib.methods.trend.api import trend_with
from wqlib.methods.trend.options import TrendOptions
from wqlib.methods.trend.result import Trend

MODELS = {
    "loglog": "Log-log line",
    "quadratic": "Log-log parabola",
    "loess": "LOESS curve",
    "spline": "Spline",
}


@dataclass(frozen=True, eq=False)
class FlowEffect(Result):
    """A record's trend `unadjusted` and `adjusted` for flow, the `partial` test, and the trend of
    `flow` itself on the sampling days. Each but the first is None where it cannot be had.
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
                row |= {"Correlation": fit.r, "Its p-value": fit.p_value, "Verdict": trend.verdict}
                rows.append(row | {"Slope a year": trend.slope, "p-value": trend.p_value})
        headings = ["Correlation", "Its p-value", "Slope a year", "p-value", "Verdict"]
        return pd.DataFrame(rows, columns=["Model", "adjust", *headings])

    def _trends(self) -> pd.DataFrame:
        named = {"As measured": self.unadjusted, "Adjusted for flow": self.adjusted}
        named |= {"Partial test": self.partial, "Flow on the sampling days": self.flow}
        rows = [
            (name, t.category, t.p_value, t.slope, t.slope_low, t.slope_high, t.unit)
            for name, t in named.items()
            if t is not None and self.adjusted is not None
        ]
        headings = ["Trend", "Direction", "p-value", "Slope a year", "From", "To", "Unit"]
        return pd.DataFrame(rows, columns=headings)


def flow_effect(trend: Trend, *, adjust: str | None = None) -> FlowEffect:
    """Set a trend beside the same analysis with flow allowed for, and beside flow's own trend.

    `adjust` is as in `trend`. By default it is the trend's own adjustment if it has one, and
    otherwise "loglog", or "loess" for values that have no logarithm. Too little flow is no error:
    the finding then says so.
    """
    check_result(trend, Trend, "wq.trend")
    record, options = trend.record, trend._analysis.options
    if adjust is None and options.adjust != "partial":
        adjust = options.adjust
    adjust = adjust or ("loglog" if has_true_zero(record.parameter, record.values) else "loess")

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
        unsure = "" if partial.clear or partial.category == NO_TREND else UNSURE
        text = f"By the partial test: {partial.category}{unsure} ({p_text(partial.p_value)})."
        checks.append(remark("Partial test", text, MINOR))
    others = (result if isinstance(result, Trend) else None for result in (partial, flow))
    return FlowEffect(*names, adjusted.finding, tuple(checks), plain, adjusted, *others)


def _attempt(record: Record, options: TrendOptions, **changes: Any) -> Trend | str:
    """The trend with flow as the covariate and other `changes`, or why there is none."""
    try:
        return trend_with(record, dataclasses.replace(options, covariate="flow", **changes))
    except InsufficientDataError as error:
        return error.reason
