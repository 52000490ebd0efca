"""Going through the inputs, and choosing among the files of an archive and a workbook's sheets."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import pandas as pd

from wqlib.data.dataset import Source
from wqlib.data.errors import DataError
from wqlib.data.text import count, listing
from wqlib.readers import layouts
from wqlib.readers.flow import daily_flow, is_daily_flow
from wqlib.readers.formats.sheet import Sheet
from wqlib.readers.layouts.long import holds_numbers
from wqlib.readers.notes import NoResults, Notes
from wqlib.readers.options import Options, how
from wqlib.readers.parse.column import key, quoted
from wqlib.readers.parse.header import find_header, find_site_header, no_header
from wqlib.readers.parse.table import Table, read_tables
from wqlib.readers.parse.vocabulary import candidates
from wqlib.readers.samples import Samples, read_samples
from wqlib.readers.sites import egret_info, site_table
from wqlib.readers.sources import Finder, open_input, open_sheets

_SIDE_SHEET = re.compile(
    r"\b(qa|qc|qaqc|blanks?|copy|old|backup|summary|notes?|log)\b|\(\d\)", re.I
)


@dataclass
class Collection:
    """Everything read so far."""

    options: Options
    notes: Notes = field(default_factory=Notes)
    samples: list[Samples] = field(default_factory=list)
    flows: list[pd.DataFrame] = field(default_factory=list)
    sites: list[pd.DataFrame] = field(default_factory=list)
    described: list[pd.DataFrame] = field(default_factory=list)  # sites, by the samples' columns
    sources: list[Source] = field(default_factory=list)
    headings: dict[str, str] = field(default_factory=dict)
    undated: str = ""  # why a file given as samples was taken for a table of sites

    def add_samples(self, source: Any, name: str) -> None:
        self._add(source, name, self.options, find_header, self._samples)

    def add_flow(self, source: Any, name: str) -> None:
        self._add(source, name, self._general(), find_header, self._flows)

    def add_sites(self, source: Any, name: str) -> None:
        self._add(source, name, self._general(), find_site_header, self._sites)

    def _general(self) -> Options:
        """The options without those that say where in their file the samples are."""
        return replace(self.options, sheet=(), header_line=None, separator=None, layout=None)

    def _add(
        self,
        source: Any,
        name: str,
        options: Options,
        find: Finder,
        read: Callable[[list[Sheet], Options], str],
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
            start = len(self.notes.rows)
            try:
                outcomes.append(attempt())
            except NoResults as error:
                del self.notes.rows[start:]
                failures.append(error)
        if not outcomes:
            raise NoResults("\n".join(map(str, failures[:5])) or "The workbook has no sheets.")
        for failure in failures:
            place, _, why = str(failure).partition(": ")
            message = f"Passed over, since {why.partition('. ')[0].rstrip('.')}."
            kind = "warning" if "as a date" in why else "read"
            self.notes.about(place).add(kind, message)
        return outcomes

    def _tables(self, sheet: Sheet, options: Options, narrow: bool = False) -> list[Table]:
        notes = self.notes.about(sheet.place)
        if (header := find_header(sheet, options)) is None:
            raise no_header(sheet, notes)
        wanted = partial(layouts.wanted_columns, options=options) if narrow else None
        tables = list(read_tables(sheet, header, options, notes, wanted))
        if not tables:
            raise notes.refusal("there is a header, but no rows under it.", kind=NoResults)
        self.headings |= {key(name): name for table in tables for name in table.names}
        return tables

    def _samples(self, sheets: list[Sheet], options: Options) -> str:
        lists = [sheet for sheet in sheets if _lists_sites(sheet, options)]
        if lists:
            self._sites(lists, options)
        if sheets and lists == sheets:
            self.undated = str(no_header(sheets[0], self.notes.about(sheets[0].place)))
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
        found = self._any_of([partial(read_samples, table) for t in chosen for table in t])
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
                    "warning", f"Not read, though it has {rows}. To read it: {cure}."
                )
            else:
                tables[0].notes.add("read", "Passed over, since it has no results.")
        return chosen

    def _flows(self, sheets: list[Sheet], options: Options) -> str:
        by_sheet = self._any_of([partial(self._tables, sheet, options) for sheet in sheets])
        tables = [table for tables in by_sheet for table in tables]
        plain = [table for table in tables if len(sheets) > 1 and is_daily_flow(table)]
        self._any_of([partial(self._flow, table) for table in plain or tables])
        return "daily flow"

    def _flow(self, table: Table) -> None:
        table.notes.add("read", f"Read as daily flow ({table.sheet.form}).")
        self.flows.append(daily_flow(table))

    def _sites(self, sheets: list[Sheet], options: Options) -> str:
        undated = [sheet for sheet in sheets if _lists_sites(sheet, options)]
        self._any_of([partial(self._site_sheet, sheet, options) for sheet in undated or sheets[:1]])
        return "sites"

    def _site_sheet(self, sheet: Sheet, options: Options) -> None:
        notes = self.notes.about(sheet.place)
        if (header := find_site_header(sheet, options)) is None:
            names = listing(map(quoted, sheet.head[0][1]), 30) if sheet.head else "nothing"
            cure = how("columns", site="NAME")
            raise notes.refusal(
                f"found no column of sites among {names}. Name it with {cure}.",
                kind=NoResults,
            )
        for table in read_tables(sheet, header, options, notes, dated=False):
            notes.add("read", f"Read as a table of {count(len(table.lines), 'site')}.")
            self.sites.append(site_table(table))
            self.headings |= {key(name): name for name in table.names}
            unset = {k: v for k, v in egret_info(table).items() if not getattr(self.options, k)}
            self.options = replace(self.options, **unset)  # type: ignore[arg-type]

    def check_headings(self) -> None:
        """Refuse the name of a column that no input has."""
        named = [name for names in self.options.columns.values() for name in names]
        for name in (*named, *self.options.groups):
            if key(name) not in self.headings:
                found = listing(map(quoted, self.headings.values()), 40)
                raise DataError(f"There is no column {quoted(name)}. The columns are {found}.")


def _lists_sites(sheet: Sheet, options: Options) -> bool:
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
