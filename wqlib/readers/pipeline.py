"""Going through the inputs, choosing among their files and sheets, and making the Dataset."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import accumulate
from typing import Any, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from wqlib.data.dataset import ROLE_COLUMNS, SAMPLE_COLUMNS, SET_ASIDE_COLUMNS, Dataset, Source
from wqlib.data.errors import DataError
from wqlib.data.text import count, listing
from wqlib.readers import checks, layouts
from wqlib.readers.flow import daily_flow, is_daily_flow
from wqlib.readers.formats.sheet import Sheet
from wqlib.readers.gauges import flow_of_samples, match_gauges
from wqlib.readers.harmonise import sort_into_series
from wqlib.readers.interpret import EXTRA, REASONS, TableResults, join_results, read_samples
from wqlib.readers.layers import parted_by_day
from wqlib.readers.layouts.base import Roles
from wqlib.readers.layouts.long import LONG
from wqlib.readers.names import settle_names
from wqlib.readers.notes import NoResults, Notes, Refusal
from wqlib.readers.options import ReadOptions, how
from wqlib.readers.parse.column import addresses, fold, key, quoted
from wqlib.readers.parse.contents import holds_numbers
from wqlib.readers.parse.header import find_header, find_site_header, no_header
from wqlib.readers.parse.table import Table, read_tables
from wqlib.readers.parse.vocabulary import candidates
from wqlib.readers.sites import egret_info, gather_sites, site_table
from wqlib.readers.sources import Finder, open_input, open_sheets
from wqlib.readers.unread import Suspicion, account

T = TypeVar("T")
R = TypeVar("R", bound=Refusal)
_MOST_QUESTIONS = 8
_SIDE_SHEET = re.compile(
    r"\b(qa|qc|qaqc|blanks?|copy|old|backup|summary|notes?|log)\b|\(\d\)", re.I
)
_SPENT = ["file", "line", "fraction", "speciation", "reason", "text", "flag", "written"]
_SPENT += ["medium", "layer", "statistic", "code"]
# The types that this version of pandas gives to dates and to text.
_DATE, _TEXT = pd.to_datetime(["2000-01-01"]).dtype, pd.Series([""]).dtype


@dataclass
class Collection:
    """Everything read so far."""

    options: ReadOptions
    notes: Notes = field(default_factory=Notes)
    samples: list[TableResults] = field(default_factory=list)
    flows: list[pd.DataFrame] = field(default_factory=list)
    sites: list[pd.DataFrame] = field(default_factory=list)
    described: list[pd.DataFrame] = field(default_factory=list)  # sites, by the samples' columns
    sources: list[Source] = field(default_factory=list)
    headings: dict[str, str] = field(default_factory=dict)
    columns: list[tuple[str, str, str, str]] = field(default_factory=list)
    undated: NoResults | None = None  # why a file given as samples was taken for a table of sites

    def add_samples(self, source: Any, name: str) -> None:
        self._add(source, name, self.options, find_header, self._samples)

    def add_flow(self, source: Any, name: str) -> None:
        self._add(source, name, self._general(), find_header, self._flows)

    def add_sites(self, source: Any, name: str) -> None:
        self._add(source, name, self._general(), find_site_header, self._sites)

    def _general(self) -> ReadOptions:
        """The options without those that say where in their file the samples are."""
        return replace(self.options, sheet=(), header_line=None, separator=None, layout=None)

    def _add(
        self,
        source: Any,
        name: str,
        options: ReadOptions,
        find: Finder,
        read: Callable[[list[Sheet], ReadOptions], str],
    ) -> None:
        with open_input(source, name) as given:
            earlier = {(s.name, s.sha256) for s in self.sources if s.layout != "sites"}
            if read == self._samples and (given.name, given.sha256) in earlier:
                self.notes.about(given.name).add("warning", "Given twice, and read once.")
                return

            def read_part(part: Any) -> str:
                with open_sheets(part, name, options, self.notes, find) as sheets:
                    return read(sheets, options)

            kinds = self._any_of([partial(read_part, part) for part in given.parts])
            kind = min(kinds, key=lambda kind: kind in ("sites", "daily flow"))
            self.sources.append(Source(given.name, given.sha256, kind))

    def _any_of(self, attempts: list[Callable[[], Any]]) -> list[Any]:
        """The outcomes of the attempts that find a table. At least one must."""
        outcomes, failures = [], []
        for attempt in attempts:
            start, asked = len(self.notes.rows), len(self.notes.questions)
            try:
                outcomes.append(attempt())
            except NoResults as error:
                del self.notes.rows[start:], self.notes.questions[asked:]
                failures.append(error)
        if not outcomes:
            raise failures[0] if len(failures) == 1 else _all_of(failures[:5], NoResults)
        for failure in failures:
            kind = "warning" if failure.doubtful else "read"
            self.notes.about(failure.place).add(kind, f"Passed over, since {failure.why}.")
        return outcomes

    def _tables(self, sheet: Sheet, options: ReadOptions, narrow: bool = False) -> list[Table]:
        notes, options = self.notes.about(sheet.place), _for(sheet, options)
        if (header := find_header(sheet, options)) is None:
            raise no_header(sheet, notes)
        wanted = partial(layouts.wanted_columns, options=options) if narrow else None
        tables = list(read_tables(sheet, header, options, notes, wanted))
        if not tables:
            raise notes.no_results("there is a header, but no rows under it")
        for table in tables:
            self.headings |= {key(name): name for name in (*table.names, *addresses(table.names))}
        return tables

    def _read(self, table: Table, roles: Roles, read: Callable[[Table, Roles], T]) -> T:
        """Read a table, and account for its columns even if it is refused."""
        try:
            return read(table, roles)
        finally:
            self.columns += account(
                table, layouts.by_headings(table.names, table.options) or LONG, roles
            )

    def _results(self, table: Table) -> TableResults:
        return self._read(
            table, {}, lambda t, roles: read_samples(t, layouts.recognise(t, roles), roles)
        )

    def _samples(self, sheets: list[Sheet], options: ReadOptions) -> str:
        lists = [sheet for sheet in sheets if _lists_sites(sheet, options)]
        if lists:
            self._sites(lists, options)
        if sheets and lists == sheets:
            self.undated = no_header(sheets[0], self.notes.about(sheets[0].place))
            return "sites"
        attempts = [partial(self._tables, s, options, True) for s in sheets if s not in lists]
        by_sheet = self._any_of([*attempts])
        flows = [tables for tables in by_sheet if not options.layout and is_daily_flow(tables[0])]
        for tables in flows:
            self._any_of([partial(self._flow, table) for table in tables])
        by_sheet = [tables for tables in by_sheet if not any(tables is flow for flow in flows)]
        if not by_sheet:
            return "daily flow"
        chosen = by_sheet if options.sheet else self._main_sheets(by_sheet)
        found = self._any_of([partial(self._results, table) for t in chosen for table in t])
        self.samples += found
        return found[0].layout

    def _main_sheets(self, by_sheet: list[list[Table]]) -> list[list[Table]]:
        """The sheet with the most results, and those that continue it under like headings."""

        def aside(tables: list[Table]) -> bool:
            return bool(_SIDE_SHEET.search(tables[0].sheet.name))

        def headings(tables: list[Table]) -> set[str]:
            return {key(name) for name in tables[0].names} - {""}

        def merit(tables: list[Table]) -> tuple[bool, bool, int]:
            return _has_numbers(tables[0]), not aside(tables), sum(len(t.lines) for t in tables)

        main, chosen = max(by_sheet, key=merit), []
        for tables in by_sheet:
            alike = 3 * len(headings(tables) & headings(main)) > 2 * len(headings(main))
            if tables is main or (alike and not aside(tables)):
                chosen.append(tables)
            elif _has_numbers(tables[0]):
                rows = count(len(tables[0].lines), "dated row")
                cure = how("sheet", tables[0].sheet.name)
                tables[0].notes.add(
                    "warning", f"Not read, though it has {rows}.", cure=f"To read it: {cure}."
                )
            else:
                tables[0].notes.add("read", "Passed over, since it has no results.")
        return chosen

    def _flows(self, sheets: list[Sheet], options: ReadOptions) -> str:
        by_sheet = self._any_of([partial(self._tables, sheet, options) for sheet in sheets])
        tables = [table for tables in by_sheet for table in tables]
        plain = [table for table in tables if len(sheets) > 1 and is_daily_flow(table)]
        self._any_of([partial(self._flow, table) for table in plain or tables])
        return "daily flow"

    def _flow(self, table: Table) -> None:
        table.notes.add("read", f"Read as daily flow ({table.sheet.form}).")
        self.flows.append(self._read(table, LONG.roles(table.names, table.options), daily_flow))

    def _sites(self, sheets: list[Sheet], options: ReadOptions) -> str:
        undated = [sheet for sheet in sheets if _lists_sites(sheet, options)]
        self._any_of([partial(self._site_sheet, sheet, options) for sheet in undated or sheets[:1]])
        return "sites"

    def _site_sheet(self, sheet: Sheet, options: ReadOptions) -> None:
        notes = self.notes.about(sheet.place)
        if (header := find_site_header(sheet, options)) is None:
            if not sheet.head:
                raise no_header(sheet, notes)
            if candidates("site", [*sheet.head[-1][1]]):
                raise notes.no_results("there is a header, but no rows under it")
            names = listing(map(quoted, sheet.head[0][1]), 30)
            cure = how("columns", site="NAME")
            raise notes.no_results(
                f"found no column of sites among {names}", f"Name it with {cure}."
            )
        for table in read_tables(sheet, header, options, notes, dated=False):
            notes.add("read", f"Read as a table of {count(len(table.lines), 'site')}.")
            self.sites.append(self._read(table, LONG.roles(table.names, options), site_table))
            self.headings |= {key(name): name for name in table.names}
            unset = {k: v for k, v in egret_info(table).items() if not getattr(self.options, k)}
            self.options = replace(self.options, **unset)  # type: ignore[arg-type]

    def check_headings(self) -> None:
        """Refuse the name of a column that no input has."""
        named = [name for names in self.options.columns.values() for name in names]
        for name in (*self.options.ignore, *self.options.roles):
            if key(name) not in self.headings and self.headings:
                option = "roles" if name in self.options.roles else "ignore"
                self.notes.add("warning", f"{quoted(name)} in the option {option} matches nothing.")
        for name in (*named, *self.options.groups):
            if key(name) not in self.headings:
                found = listing(map(quoted, self.headings.values()), 40)
                raise DataError(f"There is no column {quoted(name)}. The columns are {found}.")


def _for(sheet: Sheet, options: ReadOptions) -> ReadOptions:
    """The options with those that apply only under this sheet's headings."""
    if not options.when:
        return options
    header = find_header(sheet, options)
    return options.under([*(cells for _, cells in sheet.head), (header and header.completed) or ()])


def _all_of(errors: Sequence[Refusal], kind: type[R]) -> R:
    """One refusal that asks for all that several do."""
    error = kind("\n".join(dict.fromkeys(map(str, errors))) or "The workbook has no sheets.")
    error.needs = tuple(dict.fromkeys(name for each in errors for name in each.needs))
    error.columns = next((each.columns for each in errors if each.columns is not None), None)
    if isinstance(error, NoResults) and errors and isinstance(first := errors[0], NoResults):
        error.place, error.why, error.doubtful = first.place, first.why, first.doubtful
    return error


def _lists_sites(sheet: Sheet, options: ReadOptions) -> bool:
    """Whether a sheet has a row for each site, with its place or its groups, and no dates."""
    header = find_site_header(sheet, options)
    if not header or any(candidates(role, header.written) for role in ("date", "year", "value")):
        return False
    sites = [cells[header.anchor] for _, cells in sheet.head[header.at :] if cells[header.anchor :]]
    roles = ("latitude", "drainage_area", "group", "name")
    described = any({*candidates(role, header.written)} - {header.anchor} for role in roles)
    return described and len({*sites}) == len(sites) and not find_header(sheet, options)


def _has_numbers(table: Table) -> bool:
    others = (column for at, column in table.columns.items() if at != table.header.anchor)
    return any(map(holds_numbers, others))


def assemble(
    samples: list[Any] | Dataset, flow: list[Any], sites: list[Any], options: ReadOptions
) -> Dataset:
    """Read the samples, unless they are a Dataset already, and add their flow and sites."""
    found = Collection(options)
    steps = [partial(found.add_sites, source, "sites table") for source in sites]
    for number, source in enumerate([] if isinstance(samples, Dataset) else samples, 1):
        steps.append(
            partial(found.add_samples, source, "table" if number == 1 else f"table {number}")
        )
    for number, source in enumerate(flow, 1):
        steps.append(
            partial(found.add_flow, source, "flow table" if number == 1 else f"flow table {number}")
        )
    for step in steps:
        found.notes.attempt(step, None)
    if not found.samples and found.undated and not isinstance(samples, Dataset):
        found.notes.questions.append(found.undated)
    columns = _typed(pd.DataFrame(list(dict.fromkeys(found.columns)), columns=ROLE_COLUMNS))
    try:
        if found.notes.questions:
            raise _all_of(found.notes.questions[:_MOST_QUESTIONS], Refusal)
        data = _dataset(samples, found)
    except Refusal as error:
        error.columns = columns if error.columns is None else error.columns
        raise
    return replace(data, columns=_joined(data.columns, columns))


def _joined(first: pd.DataFrame, second: pd.DataFrame) -> pd.DataFrame:
    return pd.concat([first, second], ignore_index=True) if len(first) else second


def _dataset(samples: list[Any] | Dataset, found: Collection) -> Dataset:
    found.check_headings()
    data = samples if isinstance(samples, Dataset) else _from_results(found)
    given = [table.rename(index=found.options.rename) for table in found.sites]
    about = gather_sites(given, [*found.described, data.sites], data.site_names, found.notes)
    data = _with_flow(replace(data, sites=about), found)
    notes = _joined(data.notes, found.notes.table())
    return replace(data, notes=notes, sources=(*data.sources, *found.sources))


def _from_results(found: Collection) -> Dataset:
    if not found.samples:
        raise DataError(
            f"{listing(source.name for source in found.sources)}: there is daily flow, but no "
            "samples. Give the file of samples first, and this one with flow= (--flow)."
        )
    results = join_results([samples.results for samples in found.samples])
    written = {*results["site"].unique(), *results["parameter"].unique()}
    results["written"] = results["parameter"]
    renamed = settle_names(results, found.options.rename, found.notes)
    found.described = [samples.sites.rename(index=renamed) for samples in found.samples]
    by_depth = (results["layer"] == "") & (results["reason"] == "")
    results, labels = sort_into_series(results, found.options, found.notes)
    _check_names(written | labels | {*results["parameter"].unique()}, found.options, found.notes)
    media = {fold(name) for name in results["medium"].unique()}
    for name in (name for name in found.options.media if fold(name) not in media):
        found.notes.add("warning", f"{quoted(name)} in the option media matches nothing.")
    usable = (results["reason"] == "").to_numpy()
    used, set_aside = results.drop(columns=_SPENT)[usable], results.loc[~usable, SET_ASIDE_COLUMNS]
    counts = set_aside["reason"].value_counts()
    why = listing(f"{counts[r]:,} {words}" for r, words in REASONS.items() if counts[r])
    if not len(used):
        first = set_aside.iloc[0]
        raise Refusal(
            f"{first['file']}: none of the results can be used: {why}. Line {first['line']} has "
            f"{quoted(first['text'])}. See the options limits, flags, media, decimal and columns."
        )
    total = f"Of {count(len(results), 'result')}, {len(used):,} can be used"
    found.notes.add("read", f"{total}. Set aside: {why}." if why else f"{total}.")
    checks.check_set_aside(results, found.notes)
    starts = accumulate((len(samples.results) for samples in found.samples), initial=0)
    unsure = any(table.unsure_depth for table in found.samples)
    parted = parted_by_day(results[by_depth & (results["layer"] != "") & unsure])
    for start, table in zip(starts, found.samples, strict=False):
        moved = [each._replace(rows=each.rows + start) for each in table.suspicions]
        if table.unsure_depth:
            own = parted[(parted >= start) & (parted < start + len(table.results))]
            moved.append(_doubt_depth(table.unsure_depth, own))
        checks.pass_on(moved, results, found.notes)
    checks.check_series(used, found.notes)
    used["method"] = used["method"].where(used["method"] != "")
    optional = [
        "flow",
        "limit",
        "lower",
        "depth",
        "hour",
        "method",
        *(name for name in used if name.startswith(EXTRA)),
    ]
    samples = used[SAMPLE_COLUMNS + [name for name in optional if used[name].notna().any()]]
    samples = samples.rename(columns=lambda name: name.removeprefix(EXTRA))
    return Dataset(_typed(samples), set_aside=_typed(set_aside))


def _doubt_depth(heading: str, rows: NDArray[np.intp]) -> Suspicion:
    return Suspicion(
        f"Parted into layers by {quoted(heading)}, which may be the depth of the water and not of "
        "the sample, since the layers are seldom sampled on the same day",
        rows,
        f"If it is the water's, use {how('ignore', heading)}; if the sample's, "
        f"{how('columns', depth=heading)}.",
    )


def _with_flow(data: Dataset, found: Collection) -> Dataset:
    if not found.flows:
        return data
    days = pd.concat(found.flows, ignore_index=True)
    if days["flow"].isna().all():
        raise DataError("In the daily flow, no day has a flow. Check the file and its columns.")
    days["gauge"] = days["gauge"].replace(dict(found.options.rename))
    column = next((name for name in data.sites if key(name) in ("gauge", "gage")), None)
    chosen = {**(data.sites[column].dropna() if column else {}), **found.options.gauges}
    daily = match_gauges(days, data, chosen, found.options.fill_gaps, found.notes)
    daily = _typed(daily).astype({"date": data.samples["date"].dtype})
    samples = data.samples.reset_index(drop=True)
    samples["flow"] = flow_of_samples(samples, daily, found.notes)
    if len(others := data.daily_flow[~data.daily_flow["site"].isin(daily["site"].unique())]):
        daily = pd.concat([others, daily], ignore_index=True)
    return replace(data, samples=samples, daily_flow=daily)


def _check_names(names: set[str], options: ReadOptions, notes: Notes) -> None:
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
