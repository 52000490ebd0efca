"""A dataset, which holds everything that was read, and a record, which is one series of it."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from wqlib.data.arrays import Days, Floats, Sides
from wqlib.data.calendar import PeriodEnd, Seasons, as_days, calendar
from wqlib.data.doubts import notes_between, record_warnings
from wqlib.data.doubts import warnings_between as warnings_between
from wqlib.data.errors import DataError
from wqlib.data.text import as_html, count, listing

SAMPLE_COLUMNS = ["site", "date", "parameter", "value", "remark", "unit"]
SET_ASIDE_COLUMNS = ["file", "line", "reason", "text", "site", "parameter"]
NOTE_COLUMNS = ["kind", "file", "site", "parameter", "message"]
ROLE_COLUMNS = ["file", "column", "role", "reason"]
FLOW_COLUMNS = ["site", "date", "flow", "filled"]
SITE_COLUMNS = ["name", "latitude", "longitude", "drainage_area"]
_MOST_OPEN, _MOST_SHOWN = 8, 100


@dataclass(frozen=True)
class Source:
    """One input: its file name, the SHA-256 of its bytes, and the layout it was read as."""

    name: str
    sha256: str
    layout: str


@dataclass(frozen=True, eq=False, repr=False)
class Record:
    """The samples of one parameter at one site, in date order.

    Get one from `Dataset.record`.

    Attributes
    ----------
    site, parameter, unit : str
        The unit is "" if the file gave none.
    samples : DataFrame
        Its rows of `Dataset.samples`.
    daily_flow : Series or None
        In m3/s, indexed by every day from its first to its last, with NaN in gaps.
    drainage_area : float or None
        In km2.
    warnings, flow_warnings : tuple of str
        What the reader found suspicious in this series, and in the flow that goes with it.
    groups : tuple of str
        The groups to which the table of sites assigns its site.

    Examples
    --------
    >>> import wqlib as wq
    >>> record = wq.read("wqlib:demo").record("Fox Brook", "Total phosphorus")
    >>> record.title
    'Total phosphorus at Fox Brook'
    """

    site: str
    parameter: str
    unit: str
    samples: pd.DataFrame
    daily_flow: pd.Series | None = None
    drainage_area: float | None = None
    warnings: tuple[str, ...] = ()
    flow_warnings: tuple[str, ...] = ()
    groups: tuple[str, ...] = ()

    @property
    def title(self) -> str:
        """The record's name in a sentence, such as "Nitrate at Mill Creek"."""
        return f"{self.parameter} at {self.site}"

    @cached_property
    def dates(self) -> Days:
        """The sampling dates, as whole days."""
        return as_days(self.samples["date"].to_numpy())

    @cached_property
    def values(self) -> Floats:
        """The measurements, with the limit in place of a censored one."""
        return self.samples["value"].to_numpy(dtype=float)

    @cached_property
    def censoring(self) -> Sides:
        """-1 for a value below its limit, 1 for one above it, 0 for a measured one."""
        return censoring(self.samples["remark"])

    def between(
        self,
        start: PeriodEnd = None,
        end: PeriodEnd = None,
        *,
        first_month: int = 1,
        seasons: Seasons | None = None,
    ) -> "Record":
        """The record with only the samples from `start` to `end`, both included.

        Parameters
        ----------
        start, end : year or date, optional
            Either may be left open.
        first_month : int
            The month that starts the year, which is named for the calendar year in which it ends.
        seasons : str, mapping or list, optional
            Seasons given by date start the year with the first of them instead.

        Returns
        -------
        Record
            With only the warnings that bear on the period. The daily flow is not cut.
        """
        inside = calendar(seasons or "year", first_month).in_period(self.dates, start, end)
        warnings = warnings_between(self.warnings, start, end, first_month, seasons)
        return replace(self, samples=self.samples[inside].reset_index(drop=True), warnings=warnings)

    def __repr__(self) -> str:
        span = f", {self.dates[0]} to {self.dates[-1]}" if len(self.dates) else ""
        return f"<Record: {self.title}, {count(len(self.dates), 'sample')}{span}>"


def on_days(source: Record | pd.Series, days: Days) -> Floats:
    """The median on each day of a record's measured values, or of a series indexed by date."""
    if isinstance(source, Record):
        measured = source.censoring == 0
        source = pd.Series(source.values[measured], source.dates[measured])
    daily = source.groupby(as_days(pd.DatetimeIndex(source.index).tz_localize(None))).median()
    return daily.reindex(days).to_numpy(dtype=float)


def censoring(remarks: pd.Series) -> Sides:
    """Turn the remarks "<", "" and ">" into -1, 0 and 1."""
    text = np.asarray(remarks, dtype=object)
    return (text == ">").astype(np.int8) - (text == "<")


@dataclass(frozen=True, eq=False, repr=False)
class Dataset:
    """Samples that are ready to analyse, and the account of how they were read.

    Attributes
    ----------
    samples : DataFrame
        site, date, parameter, value, remark ("", "<" or ">") and unit, with one unit for each
        site and parameter. Where known, also flow (m3/s), limit (the reporting limit of any
        result), lower (the lower bound of an interval), depth (m), hour (of the day) and method.
    set_aside : DataFrame
        Every result not used: file, line, reason, text (what stood there), site, parameter.
    daily_flow : DataFrame
        site, date, flow (m3/s) and filled (whether the day was interpolated).
    sites : DataFrame
        Indexed by site. Where known: name, latitude, longitude, drainage_area (km2). Any other
        column is a grouping, such as region or land cover.
    notes : DataFrame
        kind ("read", "guess", "conversion" or "warning"), file, site, parameter and message.
        The site and parameter are "" in a note that is about all of them.
        Further columns are wqlib's own bookkeeping.
    sources : tuple of Source
        The name, SHA-256 and layout of each input.
    columns : DataFrame
        A row for each column of each file: file, column, role and the reason for it.

    Examples
    --------
    >>> import wqlib as wq
    >>> wq.read("wqlib:demo").select("Fox Brook").site_names
    ['Fox Brook']
    """

    samples: pd.DataFrame
    set_aside: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=SET_ASIDE_COLUMNS))
    daily_flow: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=FLOW_COLUMNS))
    sites: pd.DataFrame = field(default_factory=pd.DataFrame)
    notes: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=NOTE_COLUMNS))
    sources: tuple[Source, ...] = ()
    columns: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=ROLE_COLUMNS))

    @cached_property
    def keys(self) -> list[tuple[str, str]]:
        """The site and parameter of every record, sorted."""
        return sorted((s, p) for s, by_name in self._rows("samples").items() for p in by_name)

    @cached_property
    def site_names(self) -> list[str]:
        """The sites that have samples, sorted."""
        return sorted(self._rows("samples"))

    @cached_property
    def parameters(self) -> list[str]:
        """The parameters that have samples, sorted."""
        return sorted({parameter for _, parameter in self.keys})

    def record(
        self, site: str | None = None, parameter: str | None = None, *, beside: str | None = None
    ) -> Record:
        """The record of `parameter` at `site`. Either may be left out where there is only one.

        Parameters
        ----------
        site, parameter : str, optional
            In any letter case. "Phosphorus" finds "Phosphorus, total" if nothing else fits.
        beside : str, optional
            Another parameter of the site. The samples gain a column of that name with its
            measured value on each day, for use as a covariate.

        Returns
        -------
        Record
        """
        rows = self._rows("samples")
        if site is None and parameter is not None:
            parameter = choose("parameter", parameter, self.parameters)
            site = choose("site", None, [s for s in self.site_names if parameter in rows[s]])
        elif site is None or site not in rows:
            site = choose("site", site, self.site_names)
        if parameter is None or parameter not in rows[site]:
            parameter = choose("parameter", parameter, sorted(rows[site]), f" at {site}")
        where = self._in_date_order(site, parameter)
        samples = self.samples.take(where)
        samples.index = pd.RangeIndex(len(where))
        if beside and beside != "flow" and beside not in samples:
            with suppress(DataError):
                if (other := self.record(site, beside)).parameter != parameter:
                    samples = samples.assign(**{beside: on_days(other, self._days[where])})
        return Record(
            site=site,
            parameter=parameter,
            unit=self._units[where[0]],
            samples=samples,
            daily_flow=self._flow_series(site),
            drainage_area=self._areas.get(site),
            warnings=self._warnings.get((site, parameter), ()),
            flow_warnings=self._warnings.get((site, ""), ()),
            groups=self._groups.get(site, ()),
        )

    def records(self) -> Iterator[Record]:
        """Every record, by site and then by parameter.

        Returns
        -------
        iterator of Record
        """
        return (self.record(site, parameter) for site, parameter in self.keys)

    def select(
        self,
        site: str | Iterable[str] | None = None,
        parameter: str | Iterable[str] | None = None,
        *,
        start: PeriodEnd = None,
        end: PeriodEnd = None,
    ) -> "Dataset":
        """The part of the dataset for some sites, some parameters and a period of sampling.

        The cost follows the size of the part, not of the whole.

        Parameters
        ----------
        site, parameter : str or list of str, optional
            All of them by default.
        start, end : year or date, optional
            The first and last of the period, both included. The daily flow is not cut.

        Returns
        -------
        Dataset
        """
        rows = self._rows("samples")
        sites = self.site_names
        if site is not None:
            sites = [s if s in rows else choose("site", s, sites) for s in _several(site)]
        names = None
        if parameter is not None:
            names = [choose("parameter", p, self.parameters) for p in _several(parameter)]
            sites = [s for s in sites if any(name in rows[s] for name in names)]
        samples = self._take("samples", sites, names)
        # Rows about a site with nothing usable stay unless the sites were chosen.
        about, named = None if site is None else sites, None if names is None else [*names, ""]
        notes = self._take("notes", None if about is None else [*about, ""], named)
        if start is not None or end is not None:
            samples = samples[calendar().in_period(samples["date"], start, end)]
            notes = notes_between(notes, start, end)
        return Dataset(
            samples=samples.reset_index(drop=True),
            set_aside=self._take("set_aside", about, names),
            daily_flow=self._take("daily_flow", sites, None),
            sites=self.sites.loc[[s for s in dict.fromkeys(sites) if s in self.sites.index]],
            notes=notes,
            sources=self.sources,
            columns=self.columns,
        )

    def __repr__(self) -> str:
        return f"<Dataset: {self._outline()}>"

    def _repr_html_(self) -> str:
        reasons = self.set_aside["reason"].value_counts().items()
        parts = {
            "Read": note_lines(self, "read"),
            "Guessed": note_lines(self, "guess"),
            "Converted": note_lines(self, "conversion"),
            "Warnings": note_lines(self, "warning"),
            "Set aside (each is a row of set_aside)": [f"{n:,}: {why}" for why, n in reasons],
        }
        html = f"<p><strong>{self._outline()}</strong></p>"
        for title, lines in parts.items():
            shown = [*lines[:_MOST_SHOWN], "…"] if len(lines) > _MOST_SHOWN else lines
            items = "".join(f"<li>{as_html(line)}</li>" for line in shown)
            opening = "<details open>" if len(lines) <= _MOST_OPEN else "<details>"
            if lines:
                html += f"{opening}<summary>{title}</summary><ul>{items}</ul></details>"
        return html

    def _outline(self) -> str:
        return (
            f"{count(len(self.samples), 'result')} of {count(len(self.parameters), 'parameter')} "
            f"at {count(len(self.site_names), 'site')}; {len(self.set_aside):,} set aside"
        )

    @cached_property
    def _cache(self) -> dict[Any, Any]:
        return {}

    @cached_property
    def _days(self) -> Days:
        return as_days(self.samples["date"].to_numpy())

    @cached_property
    def _censoring(self) -> Sides:
        return censoring(self.samples["remark"])

    @cached_property
    def _units(self) -> NDArray[np.object_]:
        return self.samples["unit"].to_numpy(dtype=object)

    @cached_property
    def _warnings(self) -> dict[tuple[str, str], tuple[str, ...]]:
        found: dict[tuple[str, str], tuple[str, ...]] = {}
        for _, key, warning in record_warnings(self.notes):
            found[key] = (*found.get(key, ()), warning)
        return found

    @cached_property
    def _areas(self) -> dict[str, float]:
        return (
            self.sites["drainage_area"].dropna().to_dict() if "drainage_area" in self.sites else {}
        )

    @cached_property
    def _groups(self) -> dict[str, tuple[str, ...]]:
        table = self.sites.drop(columns=SITE_COLUMNS, errors="ignore")
        rows = zip(table.index, table.to_numpy().tolist(), strict=True)
        return {site: tuple(str(cell) for cell in row if pd.notna(cell)) for site, row in rows}

    def _rows(self, name: str) -> dict[Any, dict[Any, NDArray[np.intp]]]:
        """The row numbers of the table `name`, by site and then by parameter."""
        if name not in self._cache:
            table = getattr(self, name)
            parameter = table["parameter"] if "parameter" in table else np.full(len(table), "")
            index: dict[str, dict[str, NDArray[np.intp]]] = {}
            (i, sites), (j, labels) = (
                pd.factorize(np.asarray(column, dtype=object))
                for column in (table["site"], parameter)
            )
            codes = np.where((i < 0) | (j < 0), -1, i * len(labels) + j)
            order = codes.argsort(kind="stable")
            for rows in np.split(order, np.flatnonzero(np.diff(codes[order], prepend=-1)))[1:]:
                index.setdefault(sites[i[rows[0]]], {})[labels[j[rows[0]]]] = rows
            self._cache[name] = index
        return self._cache[name]

    def _in_date_order(self, site: str, parameter: str) -> NDArray[np.intp]:
        rows = self._rows("samples")[site][parameter]
        return rows[self._days[rows].view(np.int64).argsort(kind="stable")]

    def _take(self, name: str, sites: list[str] | None, labels: list[str] | None) -> pd.DataFrame:
        index = self._rows(name)
        parts = [
            rows
            for site in (index if sites is None else dict.fromkeys(sites))
            for label, rows in index.get(site, {}).items()
            if labels is None or label in labels
        ]
        rows = np.sort(np.concatenate(parts)) if parts else np.array([], dtype=int)
        return getattr(self, name).take(rows).reset_index(drop=True)

    def _flow_series(self, site: str) -> pd.Series | None:
        if site not in self._rows("daily_flow"):
            return None
        if ("flow", site) not in self._cache:
            rows = self._take("daily_flow", [site], None)
            self._cache["flow", site] = rows.set_index("date")["flow"].sort_index().asfreq("D")
        return self._cache["flow", site]


def note_lines(data: Dataset, *kinds: str, cures: bool = True) -> list[str]:
    """The notes of some kinds, each with what it is about. `cures` name options of `wq.read`."""
    notes = data.notes[data.notes["kind"].isin(kinds)]
    said = notes["message"]
    if not cures and "text" in notes:
        said = notes["text"].fillna(said)
    return [
        f"{' at '.join(filter(None, [parameter, site]))}: {message}" if site else message
        for site, parameter, message in zip(notes["site"], notes["parameter"], said, strict=True)
    ]


def record_summary(data: Dataset) -> pd.DataFrame:
    """By site and parameter: unit, results, how many are below and above a limit, first, last."""
    samples = data.samples.assign(below=data._censoring < 0, above=data._censoring > 0)
    return samples.groupby(["site", "parameter"], observed=True).agg(
        unit=("unit", "first"),
        results=("date", "size"),
        below=("below", "sum"),
        above=("above", "sum"),
        first=("date", "min"),
        last=("date", "max"),
    )


class Series(NamedTuple):
    """A record's bare arrays, for a method that runs through thousands of records.

    `conditions` holds those of the columns method, hour, depth and flow that the samples have.
    """

    site: str
    parameter: str
    unit: str
    dates: Days
    values: Floats
    censoring: Sides
    warnings: tuple[str, ...]
    conditions: dict[str, NDArray[Any]]


def each_series(data: Dataset, keys: Iterable[tuple[str, str]]) -> Iterator[Series]:
    """The records with these sites and parameters, each as a `Series`."""
    values, sides = data.samples["value"].to_numpy(dtype=float), data._censoring
    columns = _conditions(data.samples)
    for key in keys:
        rows = data._in_date_order(*key)
        unit, warnings = data._units[rows[0]], data._warnings.get(key, ())
        conditions = {name: column[rows] for name, column in columns.items()}
        yield Series(*key, unit, data._days[rows], values[rows], sides[rows], warnings, conditions)


def as_series(record: Record | Series) -> Series:
    """A record as its bare arrays."""
    if isinstance(record, Series):
        return record
    names, arrays = (record.site, record.parameter, record.unit), (record.dates, record.values)
    return Series(*names, *arrays, record.censoring, record.warnings, _conditions(record.samples))


def _conditions(samples: pd.DataFrame) -> dict[str, NDArray[Any]]:
    found = (
        {"method": samples["method"].to_numpy(object, na_value="")} if "method" in samples else {}
    )
    for name in ("hour", "depth", "flow"):
        if name in samples and pd.api.types.is_numeric_dtype(samples[name]):
            found[name] = samples[name].to_numpy(float, na_value=np.nan)
    return found


def as_record(given: object) -> Record:
    """The record itself, or the only record of a dataset."""
    if isinstance(given, Dataset):
        return given.record()
    if not isinstance(given, Record):
        raise DataError(
            f"Expected a record, not a {type(given).__name__}. Get one with "
            "wq.read(file).record(site, parameter)."
        )
    return given


def as_dataset(given: object) -> Dataset:
    """The dataset itself, or an error that says how to get one."""
    if not isinstance(given, Dataset):
        raise DataError(f"Expected a dataset, not a {type(given).__name__}. Get one with wq.read.")
    return given


def _several(names: str | Iterable[str]) -> list[Any]:
    return list(names) if isinstance(names, Iterable) and not isinstance(names, str) else [names]


def choose(what: str, wanted: object, names: Sequence[str], where: str = "") -> str:
    """The one of `names` that `wanted` means, in any letter case; or the only one, for None."""
    if wanted is not None and not isinstance(wanted, str):
        raise DataError(
            f"The {what} {wanted!r} must be given as text, in quotes, because a number loses its "
            "leading zeros. With papermill, use -r in place of -p."
        )
    if wanted in names:
        return str(wanted)
    key = (wanted or "").casefold()
    same = [name for name in names if wanted is None or name.casefold() == key]
    near = same or [name for name in names if name.casefold().startswith((f"{key},", f"{key} ("))]
    if len(near) == 1:
        return near[0]
    options = listing((repr(name) for name in near or names), most=12) or "none"
    if near:
        problem = f"Say which {what} you mean" if wanted is None else f"{wanted!r} fits several"
        raise DataError(f"{problem}{where}: there are {options}.")
    raise DataError(f"There is no {what} {wanted!r}{where}. The {what}s are: {options}.")
