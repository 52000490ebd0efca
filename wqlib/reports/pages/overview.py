"""What the index and the site pages say, worked out from the jobs and the dataset."""

import json
import re
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from pathlib import Path
from typing import Any

import pandas as pd

from wqlib.data.dataset import Dataset, each_series, record_summary
from wqlib.data.text import count, listing
from wqlib.reports.execution.task import FAILED
from wqlib.reports.folder.manifest import Entry, Manifest
from wqlib.reports.pages.answers import Answer, Claim, answer, claims_of, longest
from wqlib.reports.pages.changes import Changes, Previous
from wqlib.reports.pages.lenses import Lens, lenses, needing_attention
from wqlib.reports.pages.marks import is_trend, number_in
from wqlib.reports.pages.masthead import DEFAULT_TITLE
from wqlib.reports.pages.tables import named_tables, results_table
from wqlib.reports.publication import Row

_COLUMNS_THAT_FIT = 8


@dataclass(frozen=True)
class Matrix:
    """Records by site and parameter. A row's cells are answers, or the widths of gaps."""

    by_site: bool
    columns: list[str]
    rows: list[tuple[str, list[Answer | int]]]


@dataclass(frozen=True)
class Overview:
    """The jobs of a folder that are true of `data`, arranged for a reader.

    Every page and document that gathers reports is drawn from this, so that they agree.
    """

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
        tables: dict[tuple[str, str], pd.DataFrame] = {}
        for template, entries in self.by_template.items():
            about = self.templates[template]
            own = {"": results_table(about, entries, units)} | named_tables(about, entries)
            tables |= {(template, name): table for name, table in own.items()}
        return tables

    @property
    def title(self) -> str:
        """The title of the whole."""
        return self.manifest.masthead.get("title") or DEFAULT_TITLE

    @cached_property
    def years(self) -> tuple[int, int]:
        """The years of the first and the last sample."""
        dates = self.data.samples["date"]
        return dates.min().year, dates.max().year

    @property
    def scope(self) -> str:
        """What is reported on, which may be part of the data: "2 parameters at 4 sites, 2020"."""
        jobs = {entry.id[1:] for entry in self.entries}
        wider = (
            (site, parameter)
            for site, parameter in self.records
            if jobs & {(site, None), (None, parameter)}
        )
        keys = list(self.answers) or list(wider) or list(self.records)
        sites, parameters = (len({key[i] for key in keys}) for i in (0, 1))
        years = [self.records[key][end].year for key in keys for end in ("first", "last")]
        span = " to ".join(map(str, dict.fromkeys([min(years), max(years)])))
        return f"{count(parameters, 'parameter')} at {count(sites, 'site')}, {span}"

    @cached_property
    def answers(self) -> dict[tuple[str, str], Answer]:
        """The answer for each record that has a job, by site and parameter."""
        jobs: dict[Any, list[Entry]] = {}
        for entry in self.entries:
            if entry.id[1:] in self.records:
                jobs.setdefault(entry.id[1:], []).append(entry)
        trends = [
            (entry, row)
            for entries in jobs.values()
            for entry in entries
            for row in entry.published.rows
            if is_trend(row)
        ]
        leaders, now = {entry.template for entry, _ in trends}, self._last_year(trends)
        return {
            key: answer(record, jobs[key], self._titles, leaders, now)
            for key, record in zip(jobs, each_series(self.data, jobs), strict=True)
        }

    @cached_property
    def site_answers(self) -> dict[str, list[Answer]]:
        """The answers of each site that has a page."""
        groups: dict[str, list[Answer]] = {site: [] for site in self.by_site}
        for one in self.answers.values():
            groups[one.site].append(one)
        return groups

    @cached_property
    def wider(self) -> dict[str | None, list[Claim]]:
        """The reports on more than one record: by site, and under None those on many sites."""
        groups: dict[str | None, list[Claim]] = {}
        for entry in self.entries:
            if entry.id[1:] not in self.answers:
                claims = claims_of(entry, self._titles[entry.template])
                groups.setdefault(entry.site, []).append(longest(claims))
        return groups

    @property
    def reports(self) -> Iterator[Claim]:
        """A claim for each of `entries`."""
        groups = [*self.wider.values(), *(one.reports for one in self.answers.values())]
        claims = {claim.entry.id: claim for group in groups for claim in group}
        return (claims[entry.id] for entry in self.entries)

    @cached_property
    def lenses(self) -> list[Lens]:
        """The ways to see all the records: by each period's trend, and by state."""
        return lenses(list(self.answers.values()))

    @cached_property
    def attention(self) -> list[tuple[Answer, str]]:
        """The records that need attention, the worst first, and why."""
        return needing_attention(list(self.answers.values()))

    @cached_property
    def changes(self) -> Changes | None:
        """What has changed since an earlier report, if the folder is compared with one."""
        previous = Previous.kept(self.manifest, self.root)
        return Changes(previous, self.answers, self.records) if previous else None

    @cached_property
    def matrix(self) -> Matrix:
        """Sites down the side, unless the parameters are many and the sites fewer."""
        sites, parameters = ({key[i] for key in self.answers} for i in (0, 1))
        by_site = len(parameters) <= max(_COLUMNS_THAT_FIT, len(sites))
        cells: dict[str, dict[str, Answer]] = {}
        analysed: Counter[str] = Counter()
        for key, one in self.answers.items():
            row, column = key if by_site else key[::-1]
            cells.setdefault(row, {})[column] = one
            analysed[column] += any(claim.mark.analysed for claim in one.reports)
        columns = sorted(analysed, key=_natural)
        if len(columns) > _COLUMNS_THAT_FIT:  # the fullest columns are the ones in view
            columns.sort(key=lambda column: -analysed[column])
        place = {column: i for i, column in enumerate(columns)}
        rows = [(row, list(_with_gaps(cells[row], place))) for row in sorted(cells, key=_natural)]
        return Matrix(by_site, columns, rows)

    def figure(self, entry: Entry) -> tuple[Path, str] | None:
        """The file and the caption of a report's lead figure, if it has one."""
        figure = entry.published.figure
        for path in entry.files:
            if figure and path.endswith(f"/{figure['name']}") and (self.root / path).is_file():
                return self.root / path, figure["caption"]
        return None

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
        elif 0 < (tried := sum(bool(a.trends) for a in self.answers.values())) < len(self.records):
            sentences.append(
                f"The trends cover {tried:,} of the {len(self.records):,} records in "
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

    @cached_property
    def _titles(self) -> dict[str, str]:
        return {name: about["title"] for name, about in self.templates.items()}

    def _last_year(self, trends: list[tuple[Entry, Row]]) -> int:
        """The data's last year, unless every trend stops short of some record's own end."""
        last = max((number_in(row, "last_year") or 0 for _, row in trends), default=0)
        is_cut = last and any(self.records[e.id[1:]]["last"].year > last for e, _ in trends)
        return int(last) if is_cut else self.years[1]


def _natural(name: str) -> tuple[str, str]:
    """A key that puts "Site 2" before "Site 10"."""
    return re.sub("[0-9]+", lambda digits: digits[0].zfill(20), name.casefold()), name


def _with_gaps(cells: Mapping[str, Answer], place: Mapping[str, int]) -> Iterator[Answer | int]:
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
