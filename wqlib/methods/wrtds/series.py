"""Daily values from the surface, and their means over months and periods."""

from collections.abc import Mapping
from functools import partial

import numpy as np
import pandas as pd

from wqlib.data.arrays import Floats
from wqlib.data.calendar import DAYS_A_YEAR, MONTH, as_days
from wqlib.data.units import KG_PER_DAY
from wqlib.methods.wrtds.flows import FLOW_NODES
from wqlib.methods.wrtds.local import Indices
from wqlib.methods.wrtds.model import Model, Period, lognormal_mean

_ENOUGH_DAYS = 0.9
_ENOUGH_IN_A_MONTH = 15
PART, NO_FLOW, NO_SAMPLES, FEW = "part year", "flow missing", "no samples", "few samples"


def interpolate(
    nodes: Floats, times: tuple[Indices, Floats], flows: tuple[Indices, Floats]
) -> Floats:
    """A surface, shaped (times, flows), at points given by the `bracket` of each."""
    (time, later), (flow, higher) = times, flows
    corner = time * FLOW_NODES + flow
    early, late = (
        nodes.take(cell) * (1 - higher) + nodes.take(cell + 1) * higher
        for cell in (corner, corner + FLOW_NODES)
    )
    return early * (1 - later) + late * later


def daily_values(model: Model, yhat: Floats, se: Floats) -> dict[str, Floats]:
    """Interpolate the surface, shaped (times, flows), to each of the model's days."""
    days, conc = model.days, lognormal_mean(yhat, se)
    time, later = model.time_brackets[0][days], model.time_brackets[1][days]
    flow, higher = model.flows.brackets[0][days], model.flows.brackets[1][days]
    on_the_day = partial(interpolate, times=(time, later), flows=(flow, higher))

    def normalised(weights: Floats) -> Floats:
        # A node whose fit failed spoils only the days that use it.
        early, late = (conc.take(cell, axis=0) for cell in (time, time + 1))
        if np.isnan(conc).any():
            early[weights == 0] = late[weights == 0] = 0
        early, late = (np.einsum("dq,dq->d", weights, nodes) for nodes in (early, late))
        return early * (1 - later) + late * later

    q, daily, known = model.flows.q[days], on_the_day(conc), 1 if model.has_flux else np.nan
    return {
        "flow": q,
        "conc": daily,
        "flux": known * KG_PER_DAY * q * daily,
        "fn_conc": normalised(model.daily_weights[0]),
        "fn_flux": known * normalised(model.daily_weights[1]),
        "yhat": on_the_day(yhat),
        "se": on_the_day(se),
    }


def coverage(model: Model) -> pd.DataFrame:
    """For each period: its samples and a note of what it lacks.

    A period is `estimated` with over 90% of its days, `thin` with few or no samples, and `sound`
    if it is whole and not thin.
    """
    years, spans = model.period.years(model.dates), _spans(model)
    length = np.diff(spans).astype(int)[:, 0]
    present, known = _days_in(model, spans)
    samples = np.diff(np.searchsorted(model.samples.dates, spans))[:, 0]
    usual = np.median(samples) if len(samples) else 0
    few = (samples > 0) & (samples < min(usual / 2, model.period.months / 2))
    flags = {PART: present < length, NO_FLOW: known < present, NO_SAMPLES: samples == 0, FEW: few}
    notes = [", ".join(name for name in flags if flags[name][i]) for i in range(len(years))]
    columns = {
        "samples": samples,
        "note": notes,
        "estimated": present > _ENOUGH_DAYS * length,
        "thin": few | (samples == 0),
        "sound": (present == length) & (samples > 0) & ~few,
    }
    return pd.DataFrame(columns, index=pd.Index(list(years), name="year", dtype=np.int64))


def period_means(model: Model, daily: Mapping[str, Floats]) -> dict[str, Floats]:
    """The mean of each daily series over each period with more than 90% of its days."""
    spans = _spans(model)
    return _means(model, daily, spans, _ENOUGH_DAYS * np.diff(spans).astype(int)[:, 0])


def monthly_means(model: Model, daily: Mapping[str, Floats]) -> pd.DataFrame:
    """The mean of each daily series over each month with more than 15 days."""
    months = np.unique(model.dates.astype("datetime64[M]"))
    spans = np.column_stack([months, months + MONTH]).astype("datetime64[D]")
    index = pd.DatetimeIndex(spans[:, 0].astype("datetime64[s]"), name="month")
    return pd.DataFrame(_means(model, daily, spans, _ENOUGH_IN_A_MONTH), index=index)


def _means(
    model: Model, daily: Mapping[str, Floats], spans: np.ndarray, enough: Floats | float
) -> dict[str, Floats]:
    """Days without flow are passed over, but a day whose fit failed leaves no mean.

    Fits fail at extreme flows, so a mean of the other days would be biased.
    """
    bounds, has_flow = np.searchsorted(model.dates, spans).ravel(), model.flows.known[model.days]
    present, known = _days_in(model, spans)
    means = {}
    for name, values in daily.items():
        normalised = name.startswith("fn_")
        values, days = (values, present) if normalised else (np.where(has_flow, values, 0), known)
        totals = np.add.reduceat(np.append(values, 0), bounds)[::2]
        means[name] = totals / np.where(days > (0 if name == "flow" else enough), days, np.nan)
    return means


def _days_in(model: Model, spans: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """How many days of each span get estimates, and how many of those have flow."""
    bounds = np.searchsorted(model.dates, spans)
    known = np.append(0, model.flows.known[model.days].cumsum())
    return np.diff(bounds)[:, 0], np.diff(known[bounds])[:, 0]


def _spans(model: Model) -> np.ndarray:
    spans = [model.period.span(year) for year in model.period.years(model.dates)]
    return np.array(spans, dtype="datetime64[D]").reshape(-1, 2)


def flow_history(flow: pd.Series, period: Period) -> pd.DataFrame:
    """The lowest 7-day mean, the mean and the highest day of each period with over 90% of its days.

    Water years would cut the dry season in two, so their low flows are from April to March.
    """
    flow = flow.asfreq("D")
    dates, low = as_days(flow.index), Period(4) if period == Period() else period
    parts = {"low": (flow.rolling(7, center=True).mean(), low, "min")}
    parts |= {"mean": (flow, period, "mean"), "high": (flow, period, "max")}
    columns = {}
    for name, (values, own, statistic) in parts.items():
        inside = own.holds(dates)
        years = values[inside].groupby(own.year_of(dates[inside]))
        whole = years.count() > _ENOUGH_DAYS * own.months * DAYS_A_YEAR / 12
        columns[name] = years.agg(statistic).where(whole)
    return pd.DataFrame(columns).dropna(how="all").rename_axis("year")
