"""`regional_trend`."""

import datetime as dt
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from wqlib.data.calendar import PeriodEnd, Seasons
from wqlib.data.dataset import Dataset, as_dataset, choose, each_series
from wqlib.data.errors import InsufficientDataError
from wqlib.data.text import count, listing
from wqlib.methods.regional import network
from wqlib.methods.regional.period import one_period
from wqlib.methods.regional.result import RegionalTrend
from wqlib.methods.trend.api import each_trend, table, warn_of_unknown_names
from wqlib.methods.trend.options import TrendOptions


def regional_trend(
    data: Dataset,
    parameter: str | None = None,
    *,
    increment: str | int = "auto",
    seasons: Seasons | None = "auto",
    method: str = "exact",
    start: PeriodEnd = None,
    end: PeriodEnd = None,
    last_years: int | None = None,
    first_month: int = 1,
    pick: str = "auto",
    date_shifts: bool = True,
    coverage: float | Sequence[float] = 0.9,
    strict: bool = False,
    hi_censor: bool | float = False,
    method_changes: str | Sequence[str | dt.date] | None = None,
    adjust: str | None = None,
    covariate: str | pd.Series = "flow",
    span: float = 0.75,
    better: str | Mapping[str, str] | None = None,
    categories: str = "direction",
    level: float = 0.90,
    seed: int = 0,
    **options: Any,
) -> RegionalTrend:
    """Whether a parameter is changing across the sites of a network.

    Parameters
    ----------
    data : Dataset
    parameter : str, optional
        It may be left out where the dataset has only one.
    start, end : year or date, optional
        By default, the period is the one that the sites best have in common.
    last_years : int, optional
        Test only this many years, up to `end` or else to the dataset's last year.
    method_changes : dates, optional
        The first day of each new laboratory method, at all the sites.
    increment, seasons, first_month, pick, date_shifts, coverage, strict, hi_censor
        How each site's values are chosen, as for `trends`.
    method, adjust, covariate, span, better, categories, level, seed
        How they are tested and described, as for `trends`.
    **options
        None: a misspelt option is refused by name.

    Returns
    -------
    RegionalTrend

    Raises
    ------
    InsufficientDataError
        If fewer than two sites can be analysed over one period.

    Notes
    -----
    Kendall's S is summed over every increment of the year at every site (Helsel and Frans 2006).
    `p_value` allows for the covariances between them. `p_robust` instead multiplies their summed
    variances by a factor F, from the slowest swings of the sites' summed ranks about their own
    trends, and refers S to Student's t on 4 degrees of freedom. The verdict follows from the two
    as for one site, but is "no clear change" unless the sites move together.

    Examples
    --------
    >>> from wqlib import simulate
    >>> result = regional_trend(simulate(sites=8, percent_per_year=-2))
    >>> result.verdict, result.direction, round(result.rate)
    ('clear trend', 'decreasing', -2)
    """
    settings, data = TrendOptions.among(locals()), as_dataset(data)
    parameter = choose("parameter", parameter, data.parameters)
    warn_of_unknown_names(settings, data)
    sites, reasons = _analysed(data, parameter, settings)
    first, last = (int(year or 0) for year in sites[0].analysis.options.years)
    units = {site.row["unit"] for site in sites}
    trends = table([site.row for site in sites])
    about = data.sites.reindex(trends["site"]).reset_index(drop=True)
    return RegionalTrend(
        parameter=parameter,
        unit=units.pop() if len(units) == 1 else "",
        first_year=first,
        last_year=last,
        **network.statistics(sites),
        sites=trends.join(about.drop(columns=trends.columns, errors="ignore")),
        left_out=pd.DataFrame(sorted(reasons.items()), columns=["site", "reason"]),
        _about=about,
        _sites=sites,
    )


def _analysed(
    data: Dataset, parameter: str, options: TrendOptions
) -> tuple[list[network.Site], dict[str, str]]:
    """The sites that can be analysed over one period, and why each of the others cannot."""
    keys = [key for key in data.keys if key[1] == parameter]
    if len(keys) < 2:
        raise InsufficientDataError(
            f"{parameter} is measured only at {keys[0][0]}. A regional trend needs two sites."
        )
    options = options.ending(data._days)
    common, reasons = one_period(list(each_series(data, keys)), options)
    sites = []
    for row, analysis in each_trend(data, common, [key for key in keys if key[0] not in reasons]):
        if analysis is None:
            reasons[row["site"]] = row["note"]
        else:
            sites.append(network.Site(row, analysis))
    if len(sites) < 2:
        first, last = common.years
        why = listing((f"{site}: {reason.rstrip('.')}" for site, reason in reasons.items()), 3)
        raise InsufficientDataError(
            f"{parameter} can be analysed at {count(len(sites), 'site')} from {first} to {last}, "
            f"and a regional trend needs two. {why}."
        )
    return sites if common.years == options.years else _with_own(sites, data, options), reasons


def _with_own(sites: list[network.Site], data: Dataset, asked: TrendOptions) -> list[network.Site]:
    """Add what each site's own report says, where the common period makes that something else."""
    keys = [(site.row["site"], site.row["parameter"]) for site in sites]
    period, year = sites[0].analysis.options.years, asked.increments[0]
    spans = (tuple(year.label(series.dates[[0, -1]])[0]) for series in each_series(data, keys))
    others = [key for key, span in zip(keys, spans, strict=True) if span != period]
    own = {row["site"]: row for row, analysis in each_trend(data, asked, others) if analysis}
    return [
        site._replace(own=row)
        if (row := own.get(site.row["site"])) and any(row[k] != site.row[k] for k in ("n", "s"))
        else site
        for site in sites
    ]
