"""`multivariate_trend`."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from wqlib.data.calendar import Calendar, PeriodEnd, Seasons, calendar
from wqlib.data.dataset import Dataset, Record, as_dataset, choose
from wqlib.data.errors import InsufficientDataError, check_choice, check_probability
from wqlib.methods.multivariate import choice, grid, wording
from wqlib.methods.multivariate.analysis import Analysis
from wqlib.methods.multivariate.catalogue import name_of, short_label
from wqlib.methods.multivariate.result import MultivariateTrend, plain


def multivariate_trend(
    data: Dataset,
    site: str | None = None,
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
    """Test whether any of a site's variables has a trend, in either direction.

    Parameters
    ----------
    test : str
        A rank test: "mci", "mce" or "sk", which take seasons to be independent, or "ci", "ce",
        "skc" or "covariance_sum", which do not. Or a test of a straight trend, which cannot use
        non-detects: "manova", "anocov" or "sen_puri".
    parameters : list of str, optional
        The variables. By default, up to 12 that were well sampled over much the same years.
    per_season : "median" or "closest"
        How several samples in one season become one value. "closest" takes the one nearest the
        15th of a quarter's first month, or the middle of any other kind of season.
    recensor : bool
        Censor each variable at its highest limit throughout. If False, values keep their own
        limits, and two are compared only where their order is certain.
    log : bool
        Use natural logs, which matters to the linear tests and the correlations.

    Notes
    -----
    The default is the test recommended by Loftis, Taylor, Newell and Chapman (1991).

    Examples
    --------
    >>> import wqlib as wq
    >>> result = wq.multivariate_trend(wq.read("wqlib:demo"), "Clear Lake")
    >>> result.df, result.variables.loc["Sulfate", "direction"]
    (3, 'decreasing')
    """
    test = name_of(test)
    check_choice("per_season", per_season, ("median", "closest"))
    check_choice("recensor", recensor, (True, False))
    check_choice("log", log, (True, False))
    check_probability("alpha", alpha)
    data, year = as_dataset(data), calendar(seasons or "year", first_month)
    site = choose("site", site, data.site_names)
    names = [parameters] if isinstance(parameters, str) else list(parameters or [])
    records = [_within(record, year, start, end) for record in _records(data, site, names)]
    closest = per_season == "closest"
    variables = [grid.reduce(r, year, closest=closest, recensor=recensor) for r in records]
    variables, left_out = choice.select(variables, site, named=bool(names))
    analysis = Analysis(
        grid.assemble(list(map(_logs, variables)) if log else variables), test, alpha
    )
    tested = [record for record in records if record.parameter not in left_out]
    unseasoned = sum(int((year.label(record.dates)[1] < 0).sum()) for record in tested)
    caveats = wording.caveats(analysis, year, left_out, unseasoned)
    return _result(analysis, site, year, left_out, caveats)


def _records(data: Dataset, site: str, names: list[str]) -> list[Record]:
    here = data.select(site)
    # A variable that only other sites have is too little data here, not a mistake.
    known = [choose("parameter", name, data.parameters) for name in names]
    if absent := [name for name in known if name not in here.parameters]:
        raise InsufficientDataError(f"{site} has no samples of {absent[0]}. Leave it out.")
    return [here.record(site, name) for name in dict.fromkeys(known or here.parameters)]


def _within(record: Record, year: Calendar, start: PeriodEnd, end: PeriodEnd) -> Record:
    return replace(record, samples=record.samples[year.in_period(record.dates, start, end)])


def _logs(variable: grid.Variable) -> grid.Variable:
    if variable.values.min() <= 0:
        raise InsufficientDataError(
            f"{variable.name} has values of zero or less, which have no logarithm. Use log=False, "
            "or leave it out of parameters."
        )
    return replace(variable, values=np.log(variable.values), unit=f"ln {variable.unit}".strip())


def _result(
    analysis: Analysis,
    site: str,
    year: Calendar,
    left_out: dict[str, str],
    caveats: tuple[str, ...],
) -> MultivariateTrend:
    outcome, values = analysis.outcomes[analysis.test], analysis.grid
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
        first_year=int(values.years[0]),
        last_year=int(values.years[-1]),
        parameters=tuple(values.names),
        seasons=tuple(year.names[season] for season in values.seasons),
        left_out=pd.DataFrame(list(left_out.items()), columns=["parameter", "reason"]),
        _caveats=caveats,
        _analysis=analysis,
    )
