"""`regional_trend`."""

import dataclasses
from typing import Any

import numpy as np
import pandas as pd

from wqlib.data.dataset import Dataset, as_dataset, choose, each_series
from wqlib.data.errors import InsufficientDataError, options_of
from wqlib.data.text import count, listing, year_spans
from wqlib.methods.regional import network, period, wording
from wqlib.methods.regional.result import RegionalTrend
from wqlib.methods.trend.api import each_trend, table
from wqlib.methods.trend.options import Options


def regional_trend(data: Dataset, parameter: str | None = None, **options: Any) -> RegionalTrend:
    """Whether a parameter is changing across the sites of a network.

    The options are those of `trend`, and apply at every site. Without `start` and `end`, the
    period is the one that the sites best have in common.

    Raises
    ------
    InsufficientDataError
        If fewer than two sites can be analysed over one period.

    Examples
    --------
    >>> from wqlib import simulate
    >>> result = regional_trend(simulate(sites=8, percent_per_year=-2))
    >>> result.direction, result.strength
    ('decreasing', 1.0)
    """
    data, settings = as_dataset(data), options_of(Options, options)
    parameter = choose("parameter", parameter, data.parameters)
    settings, reasons = _one_period(data, parameter, settings)
    keys = [key for key in data.keys if key[1] == parameter and key[0] not in reasons]
    sites = []
    for row, analysis in each_trend(data, settings, keys):
        if analysis is None:
            reasons[row["site"]] = row["note"]
        else:
            sites.append(network.Site(row, analysis))
    first, last = settings.years
    if len(sites) < 2:
        why = listing((f"{site}: {reason.rstrip('.')}" for site, reason in reasons.items()), 3)
        raise InsufficientDataError(
            f"{parameter} can be analysed at {count(len(sites), 'site')} from {first} to {last}, "
            f"and a regional trend needs two. {why}."
        )

    units = {site.row["unit"] for site in sites}
    fields = {"parameter": parameter, "unit": units.pop() if len(units) == 1 else ""}
    row = {**fields, "first_year": first, "last_year": last, **network.statistics(sites)}
    trends = table([site.row for site in sites])
    about = data.sites.reindex(trends["site"]).reset_index(drop=True)
    return RegionalTrend(
        **row,
        finding=wording.finding(row, sites),
        caveats=tuple(wording.caveats(row, sites, sorted(reasons))),
        sites=trends.join(about.drop(columns=trends.columns, errors="ignore")),
        left_out=pd.DataFrame(sorted(reasons.items()), columns=["site", "reason"]),
        _about=about,
        _sites=sites,
    )


def _one_period(data: Dataset, parameter: str, options: Options) -> tuple[Options, dict[str, str]]:
    """The options with both ends of the period fixed, and why some sites do not span it."""
    series = list(each_series(data, [key for key in data.keys if key[1] == parameter]))
    if len(series) < 2:
        raise InsufficientDataError(
            f"{parameter} is measured only at {series[0].site}. A regional trend needs two sites."
        )
    years = options.increments[0].label(np.concatenate([one.dates for one in series]))[0]
    given = [year for year in options.years if year is not None]
    origin, final = min([years.min(), *given]), max([years.max(), *given])
    sampled = np.zeros((len(series), final - origin + 1), dtype=bool)
    sampled[np.repeat(range(len(series)), [len(one.dates) for one in series]), years - origin] = (
        True
    )

    fixed = (None if year is None else year - origin for year in options.years)
    first, last, spans = period.common_period(sampled, *fixed)
    first, last = int(first + origin), int(last + origin)

    def own(i: int) -> str:
        return year_spans(sampled[i].nonzero()[0] + origin)

    if spans.sum() < 2:
        each = listing((f"{one.site} has {own(i)}" for i, one in enumerate(series)), 4)
        asked = f" from {first} to {last}" if given else ""
        raise InsufficientDataError(
            f"No two sites have {parameter} over a common period{asked}: {each}."
        )
    reasons = {
        series[i].site: f"Its samples ({own(i)}) do not span {first} to {last}."
        for i in np.flatnonzero(~spans).tolist()
    }
    start, end = options.start or first, options.end or last
    return dataclasses.replace(options, start=start, end=end), reasons
