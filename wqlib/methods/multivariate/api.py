"""`multivariate_trend` and its options."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from wqlib.data.calendar import PeriodEnd, Seasons, calendar
from wqlib.data.dataset import Dataset, Record, as_dataset, choose
from wqlib.data.errors import DataError, InsufficientDataError
from wqlib.data.text import listing
from wqlib.findings.options import Options, flag, one_of, option, period_end, probability, whole
from wqlib.methods.multivariate import choice, grid
from wqlib.methods.multivariate.analysis import JointAnalysis
from wqlib.methods.multivariate.catalogue import name_of, short_label
from wqlib.methods.multivariate.result import MultivariateTrend, plain


def _names(option: str, given: Any) -> tuple[str, ...]:
    if given is None or isinstance(given, str):
        return () if given is None else (given,)
    if not isinstance(given, Iterable):
        raise DataError(f"{option} cannot be {given!r}. Give a name in quotes, or a list of them.")
    return tuple(given)


def _seasons(name: str, given: Any) -> Any:
    calendar("year" if given is None else given)
    return given


@dataclass(frozen=True)
class MultivariateOptions(Options):
    """See `multivariate_trend`."""

    test: str = option("mci", lambda _, given: name_of(given))
    parameters: tuple[str, ...] = option(None, _names)
    seasons: Seasons | None = option("quarter", _seasons)
    first_month: int = option(1, whole(1, 12))
    start: PeriodEnd = option(None, period_end)
    end: PeriodEnd = option(None, period_end)
    per_season: str = option("median", one_of("median", "closest"))
    recensor: bool = option(True, flag)
    log: bool = option(False, flag)
    alpha: float = option(0.05, probability)


def multivariate_trend(
    data: Dataset,
    site: str | Iterable[str] | None = None,
    *,
    test: str = "mci",
    parameters: str | Iterable[str] | None = None,
    seasons: Seasons | None = "quarter",
    first_month: int = 1,
    start: PeriodEnd = None,
    end: PeriodEnd = None,
    per_season: str = "median",
    recensor: bool = True,
    log: bool = False,
    alpha: float = 0.05,
) -> MultivariateTrend:
    """Test whether any of several variables has a trend, in either direction.

    Parameters
    ----------
    data : Dataset
        The samples.
    site : str or list, optional
        The site, unless there is only one. With several, each parameter at each is a variable.
    test : str
        A rank test: "mci", "mce" or "sk", which take seasons to be independent, or "ci", "ce",
        "skc" or "covariance_sum", which do not. Or a test of a straight trend, which cannot use
        non-detects: "manova", "anocov" or "sen_puri".
    parameters : list of str, optional
        The variables. By default, up to 12 that were well sampled over much the same years.
    seasons : str, mapping or list
        Blocks of months, or date ranges, as for `trend`.
    first_month : int
        The month that starts the year.
    start, end : year or date, optional
        The period to test.
    per_season : "median" or "closest"
        How several samples in one season become one value. "closest" takes the one nearest the
        15th of a quarter's first month, or the middle of any other kind of season.
    recensor : bool
        Censor each variable at its highest limit throughout. If False, values keep their own
        limits, and two are compared only where their order is certain.
    log : bool
        Use natural logs, which matters to the linear tests and the correlations.
    alpha : float
        The significance level of the finding.

    Returns
    -------
    MultivariateTrend
        The `verdict` and `finding`, with each variable's own in `variables`.

    Notes
    -----
    The default is the test recommended by Loftis, Taylor, Newell and Chapman (1991): with S the
    variables' seasonal Kendall scores and G their covariance, S' inv(G) S is chi-square.

    Examples
    --------
    >>> import wqlib as wq
    >>> result = wq.multivariate_trend(wq.read("wqlib:demo"), "Clear Lake")
    >>> result.df, result.variables.loc["Sulfate", "direction"]
    (3, 'decreasing')
    """
    options = MultivariateOptions.among(locals())
    data, year = as_dataset(data), calendar(options.seasons or "year", first_month)
    sites = list(dict.fromkeys(_sites(data, site)))
    variables = []
    for record in _records(data, sites, options.parameters):
        record = record.between(start, end, first_month=first_month, seasons=options.seasons)
        variable = grid.reduce(record, year, closest=per_season == "closest", recensor=recensor)
        variables.append(replace(variable, name=record.title) if len(sites) > 1 else variable)
    variables, left_out = choice.select(variables, listing(sites), named=bool(options.parameters))
    unseasoned = sum(int((year.label(v.record.dates)[1] < 0).sum()) for v in variables)
    values = grid.assemble(list(map(_logs, variables)) if log else variables)
    return _result(
        JointAnalysis(values, options.test, options.alpha, year, left_out, unseasoned, sites, log)
    )


def _sites(data: Dataset, given: Any) -> list[str]:
    names = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    return [choose("site", name, data.site_names) for name in names or [None]]


def _records(data: Dataset, sites: list[str], names: tuple[str, ...]) -> list[Record]:
    here = data.select(sites)
    # A variable that only other sites have is too little data here, not a mistake.
    known = [choose("parameter", name, data.parameters) for name in names]
    if absent := [name for name in known if name not in here.parameters]:
        raise InsufficientDataError(
            f"There are no samples of {absent[0]} at {listing(sites)}. Leave it out."
        )
    keys = ((site, name) for site in sites for name in dict.fromkeys(known or here.parameters))
    return [here.record(*key) for key in keys if key in here.keys]


def _logs(variable: grid.Variable) -> grid.Variable:
    if variable.values.min() <= 0:
        raise InsufficientDataError(
            f"{variable.name} has values of zero or less, which have no logarithm. Use log=False, "
            "or leave it out of parameters."
        )
    return replace(variable, values=np.log(variable.values), unit=f"ln {variable.unit}".strip())


def _result(analysis: JointAnalysis) -> MultivariateTrend:
    outcome, values = analysis.outcomes[analysis.test], analysis.grid
    site = listing(analysis.tested_sites)
    if isinstance(outcome, str):
        raise InsufficientDataError(
            f"The {short_label(analysis.test)} test cannot be used at {site}: {outcome}. "
            "Use test='mci' or 'ce', or choose other parameters."
        )
    return MultivariateTrend(
        site,
        analysis.test,
        *plain(outcome),
        finding_test=analysis.basis,
        finding_p_value=analysis.p_value(analysis.basis),
        verdict=analysis.verdict,
        p_robust=analysis.robust[0],
        first_year=int(values.years[0]),
        last_year=int(values.years[-1]),
        parameters=tuple(values.names),
        seasons=tuple(analysis.calendar.names[season] for season in values.seasons),
        left_out=pd.DataFrame(list(analysis.left_out.items()), columns=["parameter", "reason"]),
        _analysis=analysis,
    )
