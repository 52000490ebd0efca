"""Matching daily flow to sampling sites, and listing and filling its gaps."""

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from wqlib.data.dataset import Dataset
from wqlib.data.doubts import GAUGE, Doubt
from wqlib.data.errors import DataError
from wqlib.data.text import count, listing, number
from wqlib.readers.notes import Notes
from wqlib.readers.options import how
from wqlib.readers.parse.column import fold, quoted

_AGREEMENT = 0.01  # the mean difference, as a share of the mean flow, of two series of one flow


def site_key(name: str) -> str:
    """A site's name without case, the prefix USGS-, or the zeros that a spreadsheet drops."""
    name = fold(name).removeprefix("usgs-")
    return name.lstrip("0") if re.fullmatch(r"\d{5,}", name) else name


def match_gauges(
    days: pd.DataFrame, data: Dataset, chosen: Mapping[str, str], fill: int, notes: Notes
) -> pd.DataFrame:
    """The site, date, flow and filled of every day, for each site that has a gauge."""
    sites, series = data.site_names, {}
    for site, given in chosen.items():
        gauge_name, _, name = given.rpartition(":")
        if gauge_name and (days["series"] == name).any():
            chosen, series[site] = {**chosen, site: gauge_name}, name
    names = days["gauge"].where(days["gauge"] != "", days["stem"])
    if len(sites) == 1 and (days["gauge"] == "").all() and not chosen:
        names = pd.Series(sites[0], index=days.index)
    elif (
        len(unnamed := {*days["stem"][days["gauge"] == ""]}) == 1 == names.nunique() == len(chosen)
    ):
        chosen = dict.fromkeys(chosen, unnamed.pop())
    spelled = {site_key(name): name for name in names.unique()}
    bare = {name: name.removeprefix("USGS-") for name in names.unique()}
    by_gauge = dict(list(days.groupby(names.map(bare).to_numpy())))
    gauge_of = {}
    for site in sites:
        wanted = chosen.get(site, site)
        if gauge := wanted if wanted in bare else spelled.get(site_key(wanted)):
            gauge_of[site] = gauge
        elif site in chosen:
            raise DataError(
                f"The gauge {quoted(wanted)} of {site} is not in the daily flow, which has "
                f"{listing(map(quoted, bare))}."
            )
    if not gauge_of:
        gauge_of = _only_match(sites, list(bare), notes)
    serving = {bare[gauge] for gauge in gauge_of.values()}
    if unused := [name for name in bare if bare[name] not in serving]:
        cure = how("gauges", SITE=unused[0])
        notes.add("warning", f"No site has the gauge {listing(unused)}. Match them with {cure}.")
    parts = []
    for site, gauge in gauge_of.items():
        if site_key(gauge) != site_key(site):
            notes.add("read", f"Daily flow is that of the gauge {gauge}.", site)
        own = by_gauge[bare[gauge]]
        if site in series or own["series"].nunique() > 1:
            sampled = data.samples["date"][data.samples["site"] == site]
            own = _one_flow(own, series.get(site), sampled, (site, gauge), notes)
        parts.append(_every_day(own, site, fill, notes))
    return pd.concat(parts, ignore_index=True)


def flow_of_samples(samples: pd.DataFrame, daily: pd.DataFrame, notes: Notes) -> pd.Series:
    """Each sample's own flow, or else the mean flow of its day."""
    that_day = samples[["site", "date"]].merge(daily, how="left", on=["site", "date"])["flow"]
    own = samples["flow"] if "flow" in samples else pd.Series(np.nan, index=samples.index)
    ratios = (own / that_day.where(that_day > 0)).groupby(samples["site"]).median()
    for site, ratio in ratios[(ratios > 5) | (ratios < 0.2)].items():
        doubt = f"The samples' own flows are about {number(ratio, 2)} times the daily flows"
        why = "One of them is probably in another unit, or from another river."
        _doubt(notes, f"{doubt}. {why}", str(site))
    flow = own.fillna(that_day)
    lacking = samples[flow.isna() & samples["site"].isin(daily["site"].unique())]
    for site, results in lacking["site"].value_counts(sort=False).items():
        notes.add("warning", f"On a day with no flow: {count(results, 'result')}.", str(site))
    return flow


def _only_match(sites: list[str], gauges: list[str], notes: Notes) -> dict[str, str]:
    cure = how("gauges", **{sites[0]: gauges[0]})
    if len(sites) > 1 or len(gauges) > 1:
        raise DataError(
            f"The daily flow is for {listing(map(quoted, gauges))}, and the samples are from "
            f"{listing(map(quoted, sites))}. Say which gauge serves each site, as in {cure}."
        )
    doubt = f"The only gauge, {gauges[0]}, is taken to serve this site."
    _doubt(notes, doubt, sites[0], f"To confirm it, use {cure}.")
    return {sites[0]: gauges[0]}


def _doubt(notes: Notes, text: str, site: str, cure: str = "") -> None:
    """Give a warning that becomes a caveat of every result that uses the site's flow."""
    notes.doubt((site, ""), Doubt(text, GAUGE), cure=cure)


def _one_flow(
    days: pd.DataFrame, wanted: str | None, sampled: pd.Series, pair: tuple[str, str], notes: Notes
) -> pd.DataFrame:
    """Of a gauge's series, the one that covers most samples, joined with those that agree with it.

    Series may follow one another, or be of different flows, as into and out of a reservoir.
    """
    site, gauge = pair
    known = dict(list(days.dropna(subset="flow").groupby("series")))
    if wanted is not None and wanted not in known:
        raise DataError(f"The gauge {gauge} has no series {wanted}. It has {listing(known)}.")
    if wanted is not None or len(known) < 2:
        return known[wanted] if wanted else days

    def about(name: str) -> str:
        dates = known[name]["date"]
        return f"{name or 'one with no name'} ({dates.min():%Y-%m-%d} to {dates.max():%Y-%m-%d})"

    cover = {name: (sampled.isin(one["date"]).sum(), len(one)) for name, one in known.items()}
    first, *others = sorted(known, key=cover.__getitem__, reverse=True)
    joined, used = known[first], [first]
    for name in others:
        both = joined.merge(known[name], on="date")
        if (both["flow_x"] - both["flow_y"]).abs().sum() <= _AGREEMENT * both["flow_x"].abs().sum():
            joined = pd.concat([joined, known[name][~known[name]["date"].isin(joined["date"])]])
            used.append(name)
    told = f"The daily flow is from the series {listing(map(about, used))} of the gauge {gauge}"
    unused = [name for name in others if name not in used]
    cure = f"To choose one, use {how('gauges', **{site: f'{gauge}:{[*unused, first][0]}'})}."
    if unused:
        told += f", and not from {listing(map(about, unused))}, with other flows on the same days"
        _doubt(notes, f"{told}.", site, cure)
    else:
        notes.add("read", f"{told}.", site, cure=cure)
    return joined


def _every_day(days: pd.DataFrame, site: str, fill: int, notes: Notes) -> pd.DataFrame:
    known = days.dropna(subset="flow").drop_duplicates(["date", "flow"])
    if len(twice := known[known["date"].duplicated(keep=False)].sort_values("date", kind="stable")):
        a, b = twice.iloc[0], twice.iloc[1]
        raise DataError(
            f"{a['file']}, line {a['line']} and {b['file']}, line {b['line']} give different "
            f"flows for {site} on {a['date']:%Y-%m-%d}. Keep one daily mean for each day."
        )
    stated = days["date"].to_numpy("datetime64[D]")
    dates = np.arange(stated.min(), stated.max() + np.timedelta64(1, "D"))
    flow = np.full(len(dates), np.nan)
    flow[(known["date"].to_numpy("datetime64[D]") - dates[0]).astype(int)] = known["flow"]
    summary = f"Daily flow for {count(len(known), 'day')}, {dates[0]} to {dates[-1]}"
    odd = [(flow == 0).sum(), (flow < 0).sum()]
    summary += f"; {odd[0]:,} zero and {odd[1]:,} negative, all kept." if any(odd) else "."
    notes.add("read", summary, site)
    filled = _fill(flow, fill)
    if filled.any():
        notes.add("conversion", f"Daily flow is filled in for {_spans(filled, dates)}.", site)
    if np.isnan(flow).any():
        gaps = _spans(np.isnan(flow), dates)
        notes.add("warning", f"Daily flow is missing for {gaps}.", site, options=["fill_gaps"])
    return pd.DataFrame({"site": site, "date": dates, "flow": flow, "filled": filled})


def _runs(mask: NDArray[np.bool_]) -> NDArray[np.intp]:
    """The start and the stop of each run of True."""
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)


def _spans(mask: NDArray[np.bool_], dates: NDArray[np.datetime64]) -> str:
    spans = [f"{dates[a]}" + (f" to {dates[b - 1]}" if b > a + 1 else "") for a, b in _runs(mask)]
    return f"{count(int(mask.sum()), 'day')}: {listing(spans)}"


def _fill(flow: NDArray[np.float64], longest: int) -> NDArray[np.bool_]:
    """Interpolate across short gaps in place, in logarithms where possible, as rivers recede."""
    filled = np.zeros(len(flow), dtype=bool)
    for start, stop in _runs(np.isnan(flow)):
        if stop - start <= longest and start > 0 and stop < len(flow):
            before, after = flow[start - 1], flow[stop]
            between = np.geomspace if min(before, after) > 0 else np.linspace
            flow[start:stop] = between(before, after, stop - start + 2)[1:-1]
            filled[start:stop] = True
    return filled
