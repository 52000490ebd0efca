"""Putting everything that was read together into a Dataset."""

from dataclasses import replace
from typing import Any

import pandas as pd

from wqlib.data.dataset import SAMPLE_COLUMNS, SET_ASIDE_COLUMNS, Dataset
from wqlib.data.errors import DataError
from wqlib.data.text import count, listing
from wqlib.readers import checks
from wqlib.readers.gauges import flow_of_samples, match_gauges
from wqlib.readers.harmonise import sort_into_series
from wqlib.readers.interpret import EXTRA, REASONS, join_results
from wqlib.readers.names import settle_names
from wqlib.readers.notes import NoResults, Notes
from wqlib.readers.options import Options
from wqlib.readers.parse.column import fold, key, quoted
from wqlib.readers.pipeline import Collection
from wqlib.readers.sites import gather_sites

_SPENT = ["file", "line", "fraction", "speciation", "reason", "text", "flag"]
# The types that this version of pandas gives to dates and to text.
_DATE, _TEXT = pd.to_datetime(["2000-01-01"]).dtype, pd.Series([""]).dtype


def assemble(
    samples: list[Any] | Dataset, flow: list[Any], sites: list[Any], options: Options
) -> Dataset:
    """Read the samples, unless they are a Dataset already, and add their flow and sites."""
    found = Collection(options)
    try:
        for source in sites:
            found.add_sites(source, "sites table")
        for number, source in enumerate([] if isinstance(samples, Dataset) else samples, 1):
            found.add_samples(source, "table" if number == 1 else f"table {number}")
        for number, source in enumerate(flow, 1):
            found.add_flow(source, "flow table" if number == 1 else f"flow table {number}")
    except NoResults as error:
        raise DataError(str(error)) from None
    found.check_headings()
    data = samples if isinstance(samples, Dataset) else _from_results(found)
    given = [table.rename(index=options.rename) for table in found.sites]
    about = gather_sites(given, [*found.described, data.sites], data.site_names, found.notes)
    data = _with_flow(replace(data, sites=about), found)
    notes = pd.concat([t for t in (data.notes, found.notes.table()) if len(t)], ignore_index=True)
    return replace(data, notes=notes, sources=(*data.sources, *found.sources))


def _from_results(found: Collection) -> Dataset:
    if not found.samples and found.undated:
        raise DataError(found.undated)
    if not found.samples:
        raise DataError(
            f"{listing(source.name for source in found.sources)}: there is daily flow, but no "
            "samples. Give the file of samples first, and this one with flow= (--flow)."
        )
    results = join_results([samples.results for samples in found.samples])
    written = {*results["site"].unique(), *results["parameter"].unique()}
    renamed = settle_names(results, found.options.rename, found.notes)
    found.described = [samples.sites.rename(index=renamed) for samples in found.samples]
    results = sort_into_series(results, found.options, found.notes)
    _check_names(written | {*results["parameter"].unique()}, found.options, found.notes)
    usable = (results["reason"] == "").to_numpy()
    used, set_aside = results.drop(columns=_SPENT)[usable], results.loc[~usable, SET_ASIDE_COLUMNS]
    counts = set_aside["reason"].value_counts()
    why = listing(f"{counts[r]:,} {words}" for r, words in REASONS.items() if counts[r])
    if not len(used):
        first = set_aside.iloc[0]
        raise DataError(
            f"{first['file']}: none of the results can be used: {why}. Line {first['line']} has "
            f"{quoted(first['text'])}. See the options limits, flags, media, decimal and columns."
        )
    total = f"Of {count(len(results), 'result')}, {len(used):,} can be used"
    found.notes.add("read", f"{total}. Set aside: {why}." if why else f"{total}.")
    checks.check_set_aside(results, found.notes)
    checks.check_series(used, found.notes)
    optional = ["flow", "limit", "lower", *(name for name in used if name.startswith(EXTRA))]
    samples = used[SAMPLE_COLUMNS + [name for name in optional if used[name].notna().any()]]
    samples = samples.rename(columns=lambda name: name.removeprefix(EXTRA))
    return Dataset(_typed(samples), set_aside=_typed(set_aside))


def _with_flow(data: Dataset, found: Collection) -> Dataset:
    if not found.flows:
        return data
    days = pd.concat(found.flows, ignore_index=True)
    if days["flow"].isna().all():
        raise DataError("In the daily flow, no day has a flow. Check the file and its columns.")
    days["gauge"] = days["gauge"].replace(dict(found.options.rename))
    column = next((name for name in data.sites if key(name) in ("gauge", "gage")), None)
    chosen = {**(data.sites[column].dropna() if column else {}), **found.options.gauges}
    daily = match_gauges(days, data.site_names, chosen, found.options.fill_gaps, found.notes)
    daily = _typed(daily).astype({"date": data.samples["date"].dtype})
    samples = data.samples.reset_index(drop=True)
    samples["flow"] = flow_of_samples(samples, daily, found.notes)
    if len(others := data.daily_flow[~data.daily_flow["site"].isin(daily["site"].unique())]):
        daily = pd.concat([others, daily], ignore_index=True)
    return replace(data, samples=samples, daily_flow=daily)


def _check_names(names: set[str], options: Options, notes: Notes) -> None:
    """Warn of a name in an option that fits nothing, which is usually a slip of the pen."""
    for option in "rename", "units", "limits", "gauges":
        for name, value in getattr(options, option).items():
            if option == "limits":
                fits = any(fold(known).startswith(fold(name)) for known in names)
            else:
                fits = name in names or (option == "rename" and value in names)
            if not fits:
                notes.add("warning", f"{quoted(name)} in the option {option} matches nothing.")


def _typed(table: pd.DataFrame) -> pd.DataFrame:
    types = {name: _TEXT for name, dtype in table.dtypes.items() if dtype.kind == "O"}
    types |= {"date": _DATE} if "date" in table else {}
    return table.astype(types).reset_index(drop=True)
