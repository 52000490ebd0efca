"""What the index and the site pages say, worked out from the jobs and the dataset."""

import json
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from pathlib import Path
from typing import Any

import pandas as pd

from wqlib.data.dataset import Dataset, record_summary
from wqlib.data.text import count, listing
from wqlib.reports.execution.task import FAILED
from wqlib.reports.folder.manifest import Entry, JobId, Manifest
from wqlib.reports.pages.marks import KEY, SUREST, Mark, mark
from wqlib.reports.pages.tables import named_tables, results_table
from wqlib.reports.publication import data_address

_FALSE_DISCOVERY_RATE = 0.05
_COLUMNS_THAT_FIT = 8
_MOST_FIGURES = 12


@dataclass(frozen=True)
class Matrix:
    """Records by site and parameter. A row's cells are jobs, or the widths of gaps between them."""

    by_site: bool
    columns: list[str]
    rows: list[tuple[str, list[Entry | int]]]


@dataclass(frozen=True)
class Overview:
    """The jobs of a folder that are true of `data`, arranged for a reader."""

    manifest: Manifest
    data: Dataset
    root: Path

    @cached_property
    def entries(self) -> list[Entry]:
        """The jobs: those about many sites first, then by site, parameter and template."""
        place = {name: i for i, name in enumerate(self.templates)}
        current = [entry for entry in self.manifest.jobs.values() if not entry.outdated]
        return sorted(current, key=lambda e: (*e.id.order[:2], place[e.template]))

    @cached_property
    def templates(self) -> dict[str, dict[str, Any]]:
        """What the manifest says of each template, in listing order."""
        known = self.manifest.templates
        return {n: known[n] for n in sorted(known, key=lambda name: (known[name]["order"], name))}

    @cached_property
    def by_template(self) -> dict[str, list[Entry]]:
        """The jobs of each template that has any."""
        groups: dict[str, list[Entry]] = {name: [] for name in self.templates}
        for entry in self.entries:
            groups[entry.template].append(entry)
        return {name: entries for name, entries in groups.items() if entries}

    @cached_property
    def by_site(self) -> dict[str, list[Entry]]:
        """The jobs about each site."""
        groups = groupby(self.entries, key=lambda entry: entry.site)
        return {site: list(entries) for site, entries in groups if site is not None}

    @cached_property
    def records(self) -> dict[Any, dict[str, Any]]:
        """The summary of each record, by site and parameter."""
        return record_summary(self.data).to_dict("index")

    @cached_property
    def tables(self) -> dict[tuple[str, str], pd.DataFrame]:
        """By template and name: each template's results, named "", and its other tables."""
        units = {key: record["unit"] for key, record in self.records.items()}
        tables = {}
        for template, entries in self.by_template.items():
            about = self.templates[template]
            own = {"": results_table(about, entries, units)} | named_tables(about, entries)
            tables |= {(template, name): table for name, table in own.items()}
        return tables

    @cached_property
    def trend_template(self) -> str | None:
        """The template whose trends colour the matrix: the first that publishes any."""
        trends = (e for e in self.entries if {"direction", "confidence"} <= e.row.keys())
        names = {entry.template for entry in trends if None not in entry.id}
        return next((name for name in self.templates if name in names), None)

    @property
    def figures(self) -> Iterator[tuple[Entry, str, str]]:
        """The first reports on many sites, with the address and caption of their lead figures."""
        for entry in [entry for entry in self.entries if entry.site is None][:_MOST_FIGURES]:
            figure = entry.published.figure
            for path in entry.files:
                if figure and path.endswith(f"/{figure['name']}") and (self.root / path).is_file():
                    address = data_address(path, (self.root / path).read_bytes())
                    yield entry, address, figure["caption"]

    @cached_property
    def marks(self) -> dict[JobId, Mark]:
        """The mark of each of that template's jobs."""
        return {e.id: mark(e) for e in self.by_template.get(self.trend_template or "", ())}

    @cached_property
    def key(self) -> list[tuple[Mark, int]]:
        """Each kind of mark, and how many records have it."""
        tally = Counter(shown.kind for shown in self.marks.values())
        return [(m, tally[m.kind]) for m in KEY if m.rank is not None or tally[m.kind]]

    @cached_property
    def matrix(self) -> Matrix:
        """Sites down the side, unless the parameters are many and the sites fewer."""
        jobs = list(self.marks)
        sites, parameters = {job.site for job in jobs}, {job.parameter for job in jobs}
        by_site = len(parameters) <= max(_COLUMNS_THAT_FIT, len(sites))
        cells: dict[Any, dict[Any, Entry]] = {}
        analysed: Counter[Any] = Counter()
        for job in jobs:
            row, column = (job.site, job.parameter) if by_site else (job.parameter, job.site)
            cells.setdefault(row, {})[column] = self.manifest.jobs[job]
            analysed[column] += self.marks[job].rank is not None
        columns = sorted(analysed)
        if len(columns) > _COLUMNS_THAT_FIT:  # the fullest columns are the ones in view
            columns.sort(key=lambda column: -analysed[column])
        place = {column: i for i, column in enumerate(columns)}
        rows = [(row, list(_with_gaps(cells[row], place))) for row in sorted(cells)]
        return Matrix(by_site, columns, rows)

    @property
    def headline(self) -> list[str]:
        """The trends counted, or the only one there is; and then what qualifies that."""
        ranks = [shown.rank for shown in self.marks.values() if shown.rank is not None]
        if len(ranks) < 2:
            rows = [self.manifest.jobs[j].row for j, m in self.marks.items() if m.rank is not None]
            return [row.get(name) or "" for row in rows for name in ("finding", "caveats")]
        down, up = ranks.count(-SUREST), ranks.count(SUREST)
        leaning = len(ranks) - down - up - ranks.count(0)
        adjusted = self.tables[str(self.trend_template), ""].get("p_adjusted", pd.Series())
        firm = int((adjusted < _FALSE_DISCOVERY_RATE).sum())
        doubted = sum(shown.doubted for shown in self.marks.values())
        doubt = f"Serial correlation makes {doubted:,} of these less sure. "
        weaker = (
            f"{count(leaning, 'other leans', 'others lean')} one way with less confidence, which "
            "chance alone often brings about. "
        )
        return [
            f"Of {count(len(ranks), 'record')} analysed, {_some(down, 'is', 'are')} highly likely "
            f"decreasing and {_some(up, 'is', 'are')} highly likely increasing.",
            f"{doubt if doubted else ''}{weaker if leaning else ''}"
            "Allowing for the number of records tested, "
            f"{_some(firm, 'stands', 'stand')} out from chance (false discovery rate "
            f"{_FALSE_DISCOVERY_RATE:.0%}).",
        ]

    @property
    def cautions(self) -> list[str]:
        """What a reader must know before comparing one row with another."""
        sentences = []
        if outdated := len(self.manifest.jobs) - len(self.entries):
            sentences.append(
                f"{count(outdated, 'earlier report')} {'is' if outdated == 1 else 'are'} left "
                "out, because the data have changed or gone. A run without filters brings the "
                "whole folder up to date."
            )
        elif 0 < len(self.marks) < len(self.records):
            sentences.append(
                f"The trends cover {len(self.marks):,} of the {len(self.records):,} records in "
                "the data. No trend report has been made for the others."
            )
        for name, entries in self.by_template.items():
            if varying := _varying_settings(entries):
                sentences.append(
                    f"The reports “{self.templates[name]['title']}” were not all made alike: they "
                    f"differ in {listing(varying)}. Each states its own settings."
                )
        return sentences

    @property
    def failures(self) -> list[Entry]:
        """The jobs that failed."""
        return [entry for entry in self.entries if entry.status == FAILED]

    @property
    def set_aside(self) -> list[tuple[str, int]]:
        """Each reason for setting results aside, and how many it took; the commonest first."""
        return Counter(self.data.set_aside["reason"]).most_common()


def _some(n: int, singular: str, plural: str) -> str:
    return count(n, singular, plural) if n else f"none {singular}"


def _with_gaps(cells: Mapping[str, Entry], place: Mapping[str, int]) -> Iterator[Entry | int]:
    """One wide cell for a run of empty ones keeps a sparse matrix small."""
    position = 0
    for column in sorted(cells, key=place.__getitem__):
        if place[column] > position:
            yield place[column] - position
        yield cells[column]
        position = place[column] + 1
    if position < len(place):
        yield len(place) - position


def _varying_settings(entries: list[Entry]) -> list[str]:
    made_with = {entry.recipe: entry for entry in entries if not entry.partial}.values()
    if len(made_with) < 2:
        return []
    settings = [entry.provenance.get("settings", {}) for entry in made_with]
    names = dict.fromkeys(name for one in settings for name in one)
    varying = [name for name in names if len({json.dumps(one.get(name)) for one in settings}) > 1]
    return varying or ["period, template or version of wqlib"]
