"""The regression of log concentration on flow, time, season and steps."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from wqlib.data.arrays import Days, Flags, Floats
from wqlib.data.calendar import decimal_year, month_of
from wqlib.data.errors import InsufficientDataError
from wqlib.methods.load import amle
from wqlib.methods.load.flow import waves
from wqlib.methods.load.inputs import LoadInputs
from wqlib.stats.regression import (
    CensoredFit,
    CensoredRows,
    censored_regression,
    face_value,
    mean_residuals,
)
from wqlib.stats.swings import Swings, slow_swings

METHODS = {
    "ols": "least squares",
    "amle": "adjusted maximum likelihood",
    "mle": "maximum likelihood",
}


class Terms(NamedTuple):
    """The regressors, centred on the mean time and log flow of the trend period.

    The columns are a constant, two of flow, two of time, the `steps` that count as trend, and
    then those that a trend holds fixed: the season and the `method_changes`.
    """

    mean_time: float
    mean_log_flow: float
    steps: Days
    method_changes: Days

    @property
    def names(self) -> list[str]:
        return [
            *["intercept", "log flow", "log flow squared", "time", "time squared"],
            *(f"step on {date}" for date in self.steps),
            *["sine of season", "cosine of season"],
            *(f"method change on {date}" for date in self.method_changes),
        ]

    def rows(self, time: Floats, log_flow: Floats, fixed: Floats | None = None) -> Floats:
        """The design matrix. `fixed` stands in for every row's season and method changes."""
        t, q = time - self.mean_time, log_flow - self.mean_log_flow
        held = self.held(time) if fixed is None else np.tile(fixed, (len(time), 1))
        return np.column_stack([np.ones(len(t)), q, q**2, t, t**2, _after(time, self.steps), held])

    def held(self, time: Floats) -> Floats:
        """The columns that a trend holds fixed."""
        return np.column_stack([waves(time), _after(time, self.method_changes)])


@dataclass(frozen=True, eq=False)
class ConcentrationFit:
    """The estimates by one of the `METHODS`, and the fitted log concentration of each sample.

    `residuals` hold, for a censored sample, the mean of the residuals that it could have.
    `unadjusted` says why the adjustment for bias could not be made, if it could not.
    """

    method: str
    coefficients: Floats
    sigma: float
    covariance: Floats
    fitted: Floats
    residuals: Floats
    unadjusted: str


def fit_concentration(inputs: LoadInputs, terms: Terms, adjusted: bool) -> ConcentrationFit:
    """Fit by least squares if nothing is censored, and otherwise by maximum likelihood."""
    design, (low, high) = terms.rows(inputs.time, inputs.log_flow), inputs.bounds
    censored, unadjusted = low < high, ""
    _check_design(design, face_value(low, high), ~censored, inputs.record.title)
    fit = censored_regression(design, low, high)
    if not censored.any():
        n, k = design.shape
        method, coefficients, sigma = "ols", fit.coefficients, fit.sigma * (n / (n - k)) ** 0.5
        covariance = sigma**2 * np.linalg.inv(design.T @ design)
    elif not fit.converged:
        raise _too_censored(inputs.record.title)
    else:
        method, coefficients, sigma = "mle", fit.coefficients, fit.sigma
        covariance = _observed_covariance(design, low, high, fit)
        if not np.isneginf(low[censored]).all():
            unadjusted = "exists only for plain non-detects"
        elif adjusted:
            estimates = amle.adjust(design, inputs.log_limits, fit)
            # The adjustment is the first term of a series, and holds only while it is small.
            if ((estimates[0] - coefficients) ** 2 <= np.diagonal(covariance)).all():
                method, (coefficients, sigma, covariance) = "amle", estimates
            else:
                unadjusted = "would exceed a standard error here and so cannot be trusted"
    if not (np.diagonal(covariance) > 0).all():
        raise _too_censored(inputs.record.title)
    fitted = design @ coefficients
    residuals = mean_residuals(low, high, fitted, sigma)
    return ConcentrationFit(
        method, coefficients, float(sigma), covariance, fitted, residuals, unadjusted
    )


def concentration_swings(inputs: LoadInputs, terms: Terms, fit: ConcentrationFit) -> Swings:
    """The slow swings at a given flow, in units of the variance that the fit takes its errors for.

    The bend in the fitted line counts as a swing, as it does in a rank trend.
    """
    design, dates = terms.rows(inputs.time, inputs.log_flow), inputs.record.dates
    # Censoring shrinks the residuals by the share of the information that is left.
    share = fit.residuals @ fit.residuals / (len(design) - design.shape[1]) / fit.sigma**2
    series = (fit.residuals / share + design[:, 4] * fit.coefficients[4]) * share**0.5 / fit.sigma
    steps = _after(inputs.time, np.concatenate([terms.steps, terms.method_changes]))
    years, others = np.unique(inputs.year.label(dates)[0]), np.hstack([design[:, 1:3], steps])
    return slow_swings(series, inputs.time, month_of(dates), len(years), others.T)


def _after(time: Floats, dates: Days) -> Floats:
    return (time[:, None] >= decimal_year(dates)).astype(float)


def _check_design(design: Floats, values: Floats, measured: Flags, title: str) -> None:
    """The detected values alone must settle every coefficient, and leave some scatter."""
    rows, values = design[measured], values[measured]
    lengths = np.maximum(np.linalg.norm(rows, axis=0), 1e-300)
    sizes = np.linalg.svd(rows / lengths, compute_uv=False)
    if len(rows) < len(lengths) + 3 or sizes[-1] < 1e-5 * sizes[0]:
        raise InsufficientDataError(
            f"The {len(rows)} detected values of {title} cannot tell apart the effects of flow, "
            "time, season and steps. Use fewer steps, or samples from more seasons and flows; or "
            "test concentration alone with wq.trend."
        )
    if np.std(values - rows @ np.linalg.lstsq(rows, values)[0]) < 1e-6:
        raise InsufficientDataError(
            f"The detected values of {title} are constant or follow a formula exactly, so they "
            "give no standard error. Check that they are measurements and not reporting limits."
        )


def _too_censored(title: str) -> InsufficientDataError:
    return InsufficientDataError(
        f"{title} has too few detected values to fit the model. Use start and end to choose a "
        "period with more, or test concentration alone with wq.trend."
    )


def _observed_covariance(design: Floats, low: Floats, high: Floats, fit: CensoredFit) -> Floats:
    """The inverse of the observed information, carried over from the parameters (-b, 1) / sigma."""
    measured, theta = low == high, np.append(-fit.coefficients, 1) / fit.sigma
    censored = CensoredRows(design[~measured], low[~measured], high[~measured])
    packed = censored.likelihood(theta[:, None], np.ones((1, len(censored.low))))[2][:, 0]
    information = np.zeros((len(theta), len(theta)))
    i, j = np.triu_indices(len(theta))
    information[i, j] = information[j, i] = packed
    rows = np.column_stack([design, low])[measured]
    information += rows.T @ rows
    information[-1, -1] += len(rows) * fit.sigma**2
    jacobian = fit.sigma * np.column_stack([np.eye(len(theta) - 1), fit.coefficients])
    return jacobian @ np.linalg.solve(information, jacobian.T)
