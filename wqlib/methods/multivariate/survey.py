"""`multivariate_power`: the chance that a joint test detects a change, for a planned survey."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from wqlib.data.arrays import Floats
from wqlib.data.dataset import choose
from wqlib.data.errors import DataError, InsufficientDataError, check_result
from wqlib.data.text import count, listing
from wqlib.findings.checks import MINOR, Check, remark
from wqlib.findings.options import number
from wqlib.findings.result import Result
from wqlib.methods.multivariate.catalogue import TESTS
from wqlib.methods.multivariate.result import MultivariateTrend
from wqlib.methods.multivariate.simulation import Survey, SurveyOptions
from wqlib.methods.power.memory import borrowing

_USUAL_SLOPE = 0.1
_COLUMNS = ["years", "test", "power", "power_se", "false_alarms", "power_clear"]


@dataclass(frozen=True, eq=False)
class MultivariatePower(Result):
    """The chance that a joint test detects a change, for each length of survey.

    Attributes
    ----------
    samples_per_year : int
        The number of seasons.
    slopes : tuple of float
        The trend of each variable, in standard deviations a year.
    power : DataFrame
        A row for each length and test: years, test, power and its Monte Carlo error power_se,
        false_alarms (the rate with no trend), and power_clear (the chance of "clear trend").
    """

    _figure = "multivariate_power"

    samples_per_year: int
    slopes: tuple[float, ...]
    power: pd.DataFrame = field(repr=False)
    finding: str = field(repr=False)
    checks: tuple[Check, ...] = field(repr=False)

    def table(self, about: str = "power") -> pd.DataFrame:
        """A table for a reader.

        Parameters
        ----------
        about : "power" or "checks"

        Returns
        -------
        DataFrame
        """
        return super().table(about)

    def _tables(self) -> dict[str, Callable[[], pd.DataFrame]]:
        return {"power": self._power_table}

    def _power_table(self) -> pd.DataFrame:
        shares = {"Clear trend": "power_clear", "Plain test": "power"}
        shares["Its false alarms"] = "false_alarms"
        columns = {"Years": self.power["years"]}
        columns["Test"] = self.power["test"].map(lambda name: TESTS[name].label)
        columns |= {key: self.power[name].map("{:.0%}".format) for key, name in shares.items()}
        return pd.DataFrame(columns).replace("nan%", "–")


def multivariate_power(
    pilot: MultivariateTrend | None = None,
    *,
    slopes: float | Sequence[float] | Mapping[str, float] | None = None,
    correlation: float | Sequence[Sequence[float]] | None = None,
    years: int | Sequence[int] = (5, 10, 20),
    samples_per_year: int | None = None,
    test: str | Sequence[str] = "mci",
    serial: float | str = "auto",
    lognormal: bool = False,
    alpha: float = 0.05,
    trials: int = 2000,
    seed: int = 0,
) -> MultivariatePower:
    """The chance that a joint test detects a change, for a planned survey of several variables.

    Parameters
    ----------
    pilot : result of `multivariate_trend`, optional
        Gives the variables, their correlations and the number of seasons.
    slopes : list, mapping or float
        Each variable's trend, in standard deviations of its scatter a year. With a pilot, also
        those of some variables by name, or one size (0.1 by default) for all, each in the
        direction that it has moved.
    correlation : float or matrix, optional
        The correlation between the variables. By default the pilot's, or 0.
    years : int or list
        Lengths of the survey.
    samples_per_year : int, optional
        Evenly spaced seasons. By default as many as the pilot has, or 4.
    test : str or list
        The tests, named as for `multivariate_trend`. The finding is for the first.
    serial : float or "auto"
        The correlation of samples a month apart. "auto" is the median of a pilot's, if any is
        clear. Otherwise it is 0 for `power`, and that of real records for `power_clear`.
    lognormal : bool
        Whether the errors are skewed, as exp(z) scaled to unit variance, rather than normal.
    alpha : float
        The significance level.
    trials, seed : int
        The number of simulated surveys of each length, and their seed.

    Returns
    -------
    MultivariatePower
        The table `power`, and a `finding`.

    Notes
    -----
    `power` is the experiment of Loftis, Taylor, Newell and Chapman (1991). For `power_clear` the
    errors also swing slowly, as those of real records do.

    Examples
    --------
    >>> survey = multivariate_power(slopes=[0.1, -0.1, 0], correlation=0.5, years=10)
    >>> survey.power["power"].round(1).tolist()
    [0.7]
    """
    options = SurveyOptions.among(locals())
    if pilot is not None:
        check_result(pilot, MultivariateTrend, "wq.multivariate_trend as the pilot")
    trend = _slopes(pilot, slopes)
    seasons = options.samples_per_year or (4 if pilot is None else len(pilot.seasons))
    if len(trend) >= (min(options.years) - 1) * seasons:
        raise InsufficientDataError(
            f"{min(options.years)} years of {count(seasons, 'sample')} cannot support a joint test "
            f"of {len(trend)} variables. Plan more years or samples, or fewer variables."
        )
    if pilot is not None and options.serial == "auto" and pilot._analysis.serial:
        alike = max(pilot.variables["serial_correlation"].median(), 0)
        options = replace(options, serial=min(alike ** (len(pilot.seasons) / 12), 0.95) or "auto")
    survey = Survey(trend, _mixing(pilot, correlation, len(trend)), seasons, options)
    table = pd.DataFrame([row for n in options.years for row in survey.rows(n)], columns=_COLUMNS)
    gaps = "Every season is taken to be sampled, with no ties or non-detects."
    checks = borrowing(options.serial), remark("Sampling", gaps, MINOR)
    finding = _finding(table[table["test"] == options.test[0]], trend, seasons)
    return MultivariatePower(seasons, tuple(trend.tolist()), table, finding, checks)


def _slopes(pilot: MultivariateTrend | None, given: Any) -> Floats:
    if pilot is not None and (given is None or np.isscalar(given)):
        size = number()("slopes", _USUAL_SLOPE if given is None else given)
        return np.where(pilot.variables["s"] < 0, -size, size)
    if pilot is not None and isinstance(given, Mapping):
        named = {choose("variable", name, pilot.parameters): x for name, x in given.items()}
        given = [named.get(name, 0) for name in pilot.parameters]
    listed = list(given) if isinstance(given, list | tuple | np.ndarray | pd.Series) else []
    if len(listed) < 2 or (pilot is not None and len(listed) != len(pilot.parameters)):
        wanted = "two or more variables" if pilot is None else listing(pilot.parameters)
        raise DataError(
            f"slopes cannot be {given!r}. Give a list with a trend for each of {wanted}, in "
            "standard deviations a year."
        )
    return np.array([number()("slopes", slope) for slope in listed])


def _mixing(pilot: MultivariateTrend | None, given: Any, size: int) -> Floats:
    """A square root of the correlation matrix."""
    if pilot is not None and given is None:
        # Correlations from different pairs of seasons need not make a possible matrix.
        sizes, axes = np.linalg.eigh(np.nan_to_num(pilot.correlations.to_numpy()))
        root = np.sqrt(np.maximum(sizes, 1e-6))[:, None] * axes.T
        return root / np.linalg.norm(root, axis=0)
    try:
        matrix = np.array(0 if given is None else given, dtype=float)
        matrix = matrix if matrix.ndim else np.where(np.eye(size), 1, matrix)
        square = matrix.shape == (size, size) and np.allclose(matrix, matrix.T)
        if square and np.allclose(matrix.diagonal(), 1):
            return np.linalg.cholesky(matrix).T
    except (TypeError, ValueError):  # which takes in NumPy's LinAlgError
        pass
    raise DataError(
        f"correlation cannot be {given!r}. Give one number above {-1 / (size - 1):.2g} and below "
        f"1, or a {size} by {size} matrix of correlations that can hold together."
    )


def _finding(rows: pd.DataFrame, slopes: Floats, seasons: int) -> str:
    sizes = np.unique(np.abs(slopes[slopes != 0]))
    change = "no change in"
    if len(sizes):
        size = f"{'up to ' if len(sizes) > 1 else ''}{sizes[-1]:g} standard deviations a year"
        change = f"a change of {size} in {'each' if slopes.all() else np.count_nonzero(slopes)} of"
    pairs = zip(rows["years"], rows["power_clear"], strict=True)
    chances = [f"{_chance(share)} after {years} years" for years, share in pairs]
    return (
        f"With {count(seasons, 'sample')} a year and {change} the {len(slopes)} variables, the "
        f"chance of finding a clear trend is {listing(chances, 12)}."
    )


def _chance(share: float) -> str:
    """No simulation shows that anything is certain.

    >>> _chance(0.8), _chance(1)
    ('80%', '99% or more')
    """
    if math.isnan(share):
        return "unknown"
    return f"{share:.0%}" if share < 0.995 else "99% or more"
