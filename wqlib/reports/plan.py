"""Which jobs a run consists of, which data each gets, and which of them are already done."""

import hashlib
import json
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain
from typing import Any

from wqlib import __version__
from wqlib.data.calendar import Calendar, PeriodEnd, calendar
from wqlib.data.dataset import Dataset, choose
from wqlib.data.errors import DataError, check_path
from wqlib.data.settings import BUNDLED
from wqlib.data.store import fingerprint
from wqlib.data.text import listing
from wqlib.reports.folder.manifest import JobId, Manifest
from wqlib.reports.templates.discover import NEEDS, SCOPES, Template

Companions = dict[str, list[str]]
Names = str | Iterable[str] | None

SHA_OF = " SHA-256"
_BACK_FROM_THE_END = ("periods", "last_years")
_LARGEST_FILE = 20_000_000  # bytes


def digest(*parts: object) -> str:
    """A hash of plain values."""
    return hashlib.sha256(json.dumps(parts, default=str).encode()).hexdigest()


def as_list(given: Any) -> list[Any]:
    """None, one thing or several things as a list."""
    several = isinstance(given, Iterable) and not isinstance(given, str)
    return list(given) if several else [] if given is None else [given]


@dataclass(frozen=True)
class Filters:
    """The sites, parameters and period asked for. None means all."""

    sites: frozenset[str] | None
    parameters: frozenset[str] | None
    start: PeriodEnd
    end: PeriodEnd

    @classmethod
    def of(cls, data: Dataset, site: Names, parameter: Names, *period: PeriodEnd) -> "Filters":
        """Check filters against `data`."""
        sites = frozenset(choose("site", s, data.site_names) for s in as_list(site))
        names = frozenset(choose("parameter", p, data.parameters) for p in as_list(parameter))
        start, end = (_year_or_date(given) for given in period)
        calendar().limits(start, end)
        filters = cls(sites or None, names or None, start, end)
        if not any(filters.admit(*key) for key in data.keys):
            raise DataError("There are no samples of the parameters asked for at those sites.")
        return filters

    def admit(self, site: str | None, parameter: str | None) -> bool:
        """Whether a job about this site and parameter is asked for."""
        return (site is None or self.sites is None or site in self.sites) and (
            parameter is None or self.parameters is None or parameter in self.parameters
        )


def _year_or_date(given: PeriodEnd) -> int | str | None:
    text = str(given).strip()
    return None if given is None else int(text) if text.isdigit() and len(text) == 4 else text


@dataclass(frozen=True)
class Recipe:
    """A template with its values.

    The runner cuts its samples at `start` and `end`, and adds to them the records of `companions`:
    the "sites" and "parameters" that its values name. `files` holds the content of each file that
    they name, and `values` then its name alone, as the folder may be passed on.
    """

    template: Template
    values: dict[str, Any]
    start: str | None = None
    end: str | None = None
    companions: Companions = field(default_factory=dict)
    files: dict[str, bytes] = field(default_factory=dict, repr=False)

    @classmethod
    def of(
        cls, template: Template, values: dict[str, Any], filters: Filters, data: Dataset
    ) -> "Recipe":
        """Hand the period to a template that declares it, as it knows when its year starts.

        For any other, cut the samples, at the turn of the year that its values imply.
        """
        named, companions = companions_of(template, values, data)
        files = {}
        for name in template.inputs("file"):
            given = values.get(name)
            if given is not None and not (isinstance(given, str) and given.startswith(BUNDLED)):
                named[name], files[name] = _read_file(name, given)
        recipe = cls(template, values | named, companions=companions, files=files)
        period = {"start": filters.start, "end": filters.end}
        for name, given in period.items():
            option = template.options.get(name)
            if given is not None and option and (not option.kinds or type(given) in option.kinds):
                recipe.values[name], period[name] = given, None
        counts_back = any(recipe.settings.get(name) for name in _BACK_FROM_THE_END)
        if counts_back and recipe.settings.get("end", "undeclared") is None:
            # A report sees only its own record, which may have ended before the others.
            recipe.values["end"] = recipe._calendar().year_of("end", data.samples["date"].max())
        if not any(period.values()):
            return recipe
        days = recipe._calendar().limits(**period)
        start, end = (None if day is None else str(day) for day in days)
        return replace(recipe, start=start, end=end)

    @property
    def settings(self) -> dict[str, Any]:
        """The value of every option, defaults included."""
        defaults = {name: option.default for name, option in self.template.options.items()}
        return defaults | self.values

    @property
    def choices(self) -> dict[str, str]:
        """The settings that are not at their defaults, as words for a reader."""
        words = {}
        for name, value in self.settings.items():
            if (option := self.template.options.get(name)) and value != option.default:
                plain = ("no", "yes")[value] if isinstance(value, bool) else value
                label = name.replace("_", " ").capitalize()
                words[label] = listing(as_list(plain), most=20) or "none"
        return words

    @cached_property
    def file_hashes(self) -> dict[str, str]:
        """The SHA-256 of each file, under the heading that a report's page gives it."""
        return {f"{n}{SHA_OF}": hashlib.sha256(file).hexdigest() for n, file in self.files.items()}

    @cached_property
    def hash(self) -> str:
        """Changes when, and only when, the same data could give another report."""
        template = self.template
        made_of = template.notebook, template.origin, self.settings, self.start, self.end
        return digest(__version__, *made_of, *self.file_hashes.values())

    def _calendar(self) -> Calendar:
        seasons, first_month = (self.settings.get(name) for name in ("seasons", "first_month"))
        try:
            return calendar(seasons or "year", first_month or 1)
        except DataError:  # a word such as "auto", which does not move the start of the year
            return calendar("year", first_month or 1)


def _read_file(option: str, given: Any) -> tuple[str, bytes]:
    """The name and content of the file that `option` names. A DataFrame becomes a CSV file."""
    if hasattr(given, "to_csv"):
        return "table.csv", given.to_csv(index=False, lineterminator="\n").encode()
    path = check_path(option, given)
    try:
        with path.open("rb") as file:
            content = file.read(_LARGEST_FILE + 1)
    except OSError as error:
        raise DataError(f"Cannot open {path}, the file of {option}: {error.strerror}.") from None
    if len(content) > _LARGEST_FILE:
        raise DataError(
            f"{path}, the file of {option}, is over {_LARGEST_FILE // 10**6} MB. Every report gets "
            "a copy, so give a smaller one."
        )
    return path.name, content


def companions_of(
    template: Template, values: dict[str, Any], data: Dataset
) -> tuple[dict[str, Any], Companions]:
    """The values that name parameters or sites, spelt as in `data`; and all that they name.

    A template's own default and the name of a column of the samples stand for no record.
    """
    parameters, sites = {}, {}
    for name in template.inputs("record"):
        default = template.parameters[name].default
        value = values.get(name, default)
        if not isinstance(value, str) or value in data.samples:
            continue
        if value != default or value in data.parameters:
            parameters[name] = choose("parameter", value, data.parameters, f" to serve as {name}")
    for name in template.inputs("sites"):
        if given := as_list(values.get(name)):
            sites[name] = [choose("site", one, data.site_names, f" for {name}") for one in given]
    named = {"parameters": {*parameters.values()}, "sites": {*chain(*sites.values())}}
    return parameters | sites, {kind: sorted(names) for kind, names in named.items() if names}


def unmatched_names(template: Template, values: dict[str, Any], data: Dataset) -> list[str]:
    """A sentence on each parameter that a list or a dict names and `data` lack.

    It is no error, as one settings file may serve several datasets.
    """
    known = {part.casefold() for name in data.parameters for part in (name, name.partition(",")[0])}
    return [
        f"{name!r} in {option} matches nothing. The parameters are {listing(data.parameters)}."
        for option in template.inputs("parameters")
        if isinstance(values.get(option), list | dict)
        for name in values[option]
        if str(name).casefold() not in known
    ]


@dataclass(frozen=True)
class Job:
    """One report to make. `only` holds its records where the filters leave some of them out."""

    id: JobId
    recipe: Recipe
    only: tuple[tuple[str, str], ...] = ()

    @property
    def hash(self) -> str:
        """The recipe's hash, with the choice of records."""
        return digest(self.recipe.hash, self.only) if self.only else self.recipe.hash

    @property
    def restrictions(self) -> list[str]:
        """Sentences that tell a reader what the filters left out."""
        sentences = []
        if self.only:
            varying = 0 if self.id.site is None else 1
            names = sorted({key[varying] for key in self.only})
            if self.id.site is None and self.id.parameter is None:
                names = [f"{parameter} at {site}" for site, parameter in self.only]
            sentences.append(f"Limited to {listing(names)}.")
        ends = [("from", self.recipe.start), ("up to", self.recipe.end)]
        if period := " ".join(f"{word} {day}" for word, day in ends if day):
            sentences.append(f"Only samples {period} are used.")
        return sentences

    def narrow(self, data: Dataset) -> Dataset:
        """Apply the filters to the data that the job is about."""
        if not (self.only or self.recipe.start or self.recipe.end):
            return data
        sites, names = (sorted({key[i] for key in self.only}) for i in (0, 1))
        chosen = _joined(sites, names, self.recipe.companions, data)
        return data.select(*chosen, start=self.recipe.start, end=self.recipe.end)


@dataclass
class Plan:
    """The jobs of a run; and by template, how many it lacks each need for."""

    jobs: list[Job] = field(default_factory=list)
    unmet: dict[str, Counter[str]] = field(default_factory=dict)


def make_plan(data: Dataset, recipes: list[Recipe], filters: Filters) -> Plan:
    """A job for each template and each thing in its scope, where the template's needs are met."""
    plan, gauged = Plan(), set(data.daily_flow["site"].unique())
    for recipe in recipes:
        template = recipe.template
        unmet = plan.unmet[template.name] = Counter()
        for about, everything in _subjects(data, template.scope).items():
            keys = [key for key in everything if filters.admit(*key)]
            if not keys:
                continue
            sites, parameters = map(set, zip(*keys, strict=True))
            has = {
                "daily_flow": bool(sites & gauged),
                "several_sites": len(sites) > 1,
                "several_parameters": len(parameters) > 1,
            }
            if lacking := [need for need in template.needs if not has[need]]:
                unmet[NEEDS[lacking[0]]] += 1
            else:
                only = tuple(keys) if len(keys) < len(everything) else ()
                plan.jobs.append(Job(JobId(template.name, *about), recipe, only))
    return plan


def _subjects(data: Dataset, scope: str) -> dict[Any, list[tuple[str, str]]]:
    """The records behind each site and parameter that a job of `scope` can be about."""
    by_site, by_parameter = (name in SCOPES[scope] for name in ("site", "parameter"))
    subjects: dict[Any, list[tuple[str, str]]] = {}
    for site, parameter in data.keys:
        about = site if by_site else None, parameter if by_parameter else None
        subjects.setdefault(about, []).append((site, parameter))
    return subjects


def subjects_of(data: Dataset) -> set[Any]:
    """The site and parameter of every job that there could be, in any scope."""
    return {about for scope in SCOPES for about in _subjects(data, scope)}


def data_of(
    data: Dataset, job: JobId, companions: Mapping[str, Iterable[str]] | None = None
) -> Dataset:
    """The part of `data` that a job is about, with the records of its companions."""
    if job.site is None and job.parameter is None:
        return data
    return data.select(*_joined(as_list(job.site), as_list(job.parameter), companions or {}, data))


def _joined(
    sites: list[str], parameters: list[str], companions: Mapping[str, Iterable[str]], data: Dataset
) -> tuple[Names, Names]:
    """Some sites and parameters, with those companions that `data` have. None means all."""
    more_sites = [name for name in companions.get("sites", ()) if name in data.site_names]
    more = [name for name in companions.get("parameters", ()) if name in data.parameters]
    return sites + more_sites if sites else None, parameters + more if parameters else None


def is_related(manifest: Manifest, data: Dataset) -> bool:
    """Whether `data` share a file or a record with the reports of a folder, if it has any."""
    if not any(entry.page or entry.old_page for entry in manifest.jobs.values()):
        return True
    if {source.sha256 for source in data.sources} & {one["sha256"] for one in manifest.inputs}:
        return True
    # Version 1 lists no records, but its jobs name them, or their sites, or their parameters.
    about = {(job.site, job.parameter) for job in manifest.jobs}
    known: set[Any] = {*map(tuple, manifest.records)}
    known = known or {key for key in about if key[0]} or about
    return not known.isdisjoint(subjects_of(data))


def check_period(data: Dataset, recipes: list[Recipe], filters: Filters) -> None:
    """Refuse a period in which no template would find a sample."""
    for recipe in recipes:
        start, end = (recipe.values.get(name, getattr(recipe, name)) for name in ("start", "end"))
        if start is None and end is None:
            return
        dates = data.select(filters.sites, filters.parameters).samples["date"]
        try:
            if recipe._calendar().in_period(dates, start, end).any():
                return
        except DataError:  # a template may mean something else by these names
            return
    if recipes:
        ends = [f"{word} {day}" for word, day in (("from", start), ("up to", end)) if day]
        raise DataError(
            f"There are no samples {' '.join(ends)}: they run from {dates.min():%Y-%m-%d} to "
            f"{dates.max():%Y-%m-%d}. Give another start or end."
        )


def mark_outdated(manifest: Manifest, data: Dataset) -> None:
    """Mark the jobs whose data have changed or gone, whether or not this run is to redo them."""
    whole = fingerprint(data)
    manifest.records = [list(key) for key in data.keys]
    if whole == manifest.data:
        return
    present = subjects_of(data)
    prints: dict[Any, str] = {}
    for job, entry in manifest.jobs.items():
        about = job.site, job.parameter, str(entry.companions)
        if about[:2] in present and about not in prints:
            prints[about] = fingerprint(data_of(data, job, entry.companions))
        entry.outdated = prints.get(about) != entry.data
    manifest.data = whole
