"""False alarms, bias and coverage of the rank-based trend when results are censored."""

import dataclasses
import math
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from studies.monte_carlo import plus_minus, share_text
from wqlib.data.dataset import Dataset
from wqlib.data.simulate import simulate
from wqlib.methods.trend import trends

SLOPE, SD, LEVEL = 0.2, 2.0, 10.0
_ALPHA = 0.10


class Design(NamedTuple):
    """Ten years of monthly values. The limit takes the `steps`, in standard deviations."""

    censored: float
    steps: tuple[float, ...] = (0,)
    seasonality: float = 0.0
    side: str = "<"
    skewed: bool = False


_FALLING = (0.5, 0, -0.5)
DESIGNS = {
    "None": Design(0),
    **{f"{share:.0%}, one limit": Design(share) for share in (0.15, 0.3, 0.5, 0.7)},
    **{f"{share:.0%}, falling limits": Design(share, _FALLING) for share in (0.15, 0.3, 0.5, 0.7)},
}
HARDER = {
    "50%, falling limits, seasonal": Design(0.5, _FALLING, seasonality=3),
    "30% above rising limits": Design(0.3, _FALLING[::-1], side=">"),
    "None, lognormal": Design(0, skewed=True),
    "30%, one limit, lognormal": Design(0.3, skewed=True),
    "70%, one limit, lognormal": Design(0.7, skewed=True),
}
METHODS = ("default", "lwp", "half the limit")


def records(design: Design, slope: float, n: int, seed: int) -> Dataset:
    """`n` records of LEVEL + slope t + SD e; if `skewed`, of LEVEL exp((slope t + SD e) / 4)."""
    data = simulate(
        years=10, sites=n, percent_per_year=100 * math.expm1(slope), sd=SD,
        seasonality=design.seasonality, seed=seed,
    )  # fmt: skip
    values = np.log(data.samples["value"].to_numpy())
    steps = np.tile(np.repeat(design.steps, 120 // len(design.steps)), n) * SD
    below = design.side == "<"
    limits = steps + np.quantile(values - steps, design.censored if below else 1 - design.censored)
    beyond = (values < limits if below else values > limits) & bool(design.censored)
    values = np.where(beyond, limits, values)
    values = LEVEL * np.exp(values / 4) if design.skewed else LEVEL + values
    samples = data.samples.assign(value=values, remark=np.where(beyond, design.side, ""))
    return dataclasses.replace(data, samples=samples)


def rates(design: Design, method: str, n: int, seed: int = 0) -> dict[str, float]:
    """The shares of false alarms at 10% and of 90% intervals that cover, and the relative bias."""
    flat, rising = (_trends(records(design, slope, n, seed), method) for slope in (0, SLOPE))
    # For skewed values the truth is the slope of the median at the middle of the record.
    truth = SLOPE * LEVEL / 4 if design.skewed else SLOPE
    return {
        "false_alarms": float((flat["p_value"] <= _ALPHA).mean()),
        "bias": float(rising["slope"].mean() / truth - 1),
        "bias_error": float(rising["slope"].sem() / truth),
        "coverage": float(
            ((rising["slope_low"] <= truth) & (truth <= rising["slope_high"])).mean()
        ),
    }


def table(designs: dict[str, Design], methods: tuple[str, ...], n: int, seed: int) -> pd.DataFrame:
    """`rates` in percent, with Monte Carlo standard errors, as text."""
    rows: list[dict[str, Any]] = []
    for name, design in designs.items():
        for method in methods:
            found = rates(design, method, n, seed)
            bias, error = 100 * found["bias"], 100 * found["bias_error"]
            rows.append(
                {
                    "Censoring": name,
                    "Method": method,
                    "False alarms, %": share_text(found["false_alarms"], n),
                    "Bias of the slope, %": plus_minus(bias, error, 1, "+"),
                    "Coverage, %": share_text(found["coverage"], n),
                }
            )
    return pd.DataFrame(rows)


def _trends(data: Dataset, method: str) -> pd.DataFrame:
    if method == "half the limit":
        samples = data.samples
        halved = samples["value"].mask(samples["remark"] == "<", samples["value"] / 2)
        data = dataclasses.replace(data, samples=samples.assign(value=halved, remark=""))
    return trends(data, method="lwp" if method == "lwp" else "exact")
