"""What a report folder remembers: how each job ended, and the hash of each file written."""

import json
from dataclasses import dataclass, field, fields
from datetime import date
from pathlib import PurePosixPath, PureWindowsPath
from types import UnionType
from typing import Any, NamedTuple, TypeVar, get_args, get_origin

from wqlib import __version__
from wqlib.data.errors import DataError
from wqlib.data.versions import check_format
from wqlib.reports.execution.task import DONE, FAILED, SKIPPED
from wqlib.reports.publication import Publication
from wqlib.reports.templates.discover import SCOPES

FORMAT_VERSION = 1
_REQUIRED = {"inputs", "settings", "data", "templates", "summary", "jobs", "files"}
_Plain = str | int | float | bool | None
T = TypeVar("T")


class JobId(NamedTuple):
    """A template and what it is run on. Whatever its scope does not name is None."""

    template: str
    site: str | None
    parameter: str | None

    @property
    def subject(self) -> str:
        """What the job is about, in words."""
        if self.site is None:
            return "All sites" if self.parameter is None else f"{self.parameter} across sites"
        return self.site if self.parameter is None else f"{self.parameter} at {self.site}"

    @property
    def order(self) -> tuple[str, str, str]:
        """A key that sorts by site, parameter and template."""
        return self.site or "", self.parameter or "", self.template


@dataclass
class Entry:
    """How one job ended.

    Attributes
    ----------
    recipe : str
        A hash of the template, its parameters, the filters and the version of wqlib.
    data : str
        The fingerprint of the data that the job is about.
    outdated : bool
        Whether those data have since changed or gone.
    restrictions : list of str
        Sentences on how filters cut the data. `partial` says if sites or parameters were left out.
    files : list of str
        All its files, `page` and `notebook` among them.
    row, more : dict
        What the template published, which `published` puts together.
    cause : str
        Why it was skipped, as a bare clause.
    companions : dict
        The other "sites" and "parameters" whose records its data hold.
    old_page : str or None
        For a job that failed, the page of the last run in which it did not.
    rendered : bool
        Whether the page comes from the user's own version of the notebook.
    """

    template: str
    site: str | None
    parameter: str | None
    status: str
    reason: str = ""
    recipe: str = ""
    data: str = ""
    outdated: bool = False
    partial: bool = False
    restrictions: list[str] = field(default_factory=list)
    page: str | None = None
    notebook: str | None = None
    files: list[str] = field(default_factory=list)
    provenance: dict[str, Any] = field(default_factory=dict)
    row: dict[str, Any] = field(default_factory=dict)
    more: dict[str, Any] = field(default_factory=dict)
    cause: str = ""
    companions: dict[str, list[str]] = field(default_factory=dict)
    old_page: str | None = None
    rendered: bool = False

    @property
    def published(self) -> Publication:
        """What the template published."""
        return Publication.stored(self.row, self.more)

    @property
    def id(self) -> JobId:
        """The job."""
        return JobId(self.template, self.site, self.parameter)

    @classmethod
    def from_dict(cls, stored: dict[str, Any]) -> "Entry":
        """An entry as it was stored. Fields that a later release has added are passed over."""
        entry = _built(cls, stored)
        _built(_Provenance, entry.provenance)
        named = [f"{entry.template}.csv", entry.page, entry.old_page, entry.notebook, *entry.files]
        for path in filter(None, named):
            check_inside(path)
        if entry.status not in (DONE, SKIPPED, FAILED) or not _is_whole(entry.published):
            raise ValueError
        return entry


@dataclass
class _Provenance:
    inputs: list[dict[str, str]] = field(default_factory=list)
    reading: dict[str, Any] = field(default_factory=dict)
    settings: dict[str, Any] = field(default_factory=dict)


@dataclass
class _Lately:
    row: dict[str, Any]
    caveats: list[str]
    doubted: bool


@dataclass
class _Template:
    title: str
    scope: str
    order: int | float
    origin: str
    columns: list[str]
    unmet: dict[str, int]
    headings: dict[str, str] = field(default_factory=dict)
    method: str = ""
    choices: dict[str, str] = field(default_factory=dict)


@dataclass
class Manifest:
    """The content of manifest.json.

    Attributes
    ----------
    data : str
        The fingerprint of the dataset against which the jobs' `outdated` marks were set.
    records : list of list of str
        The site and parameter of each of its records.
    templates : dict
        By name: title, scope, order, origin, columns, headings, the jobs it did not apply to, and
        for the Word document its method and the choices that it was run with.
    summary : dict
        The index and tables: their `files`, and a `recipe` that hashes all they were made from.
    masthead : dict
        The pages' "title", and their "logo" as a data address, where these were given.
    word : bool
        Whether the folder has a Word document.
    files : dict
        The SHA-256 that each file had when it was written. No other file is ever touched.
    """

    inputs: list[dict[str, str]] = field(default_factory=list)
    settings: dict[str, Any] = field(default_factory=dict)
    data: str = ""
    records: list[list[str]] = field(default_factory=list)
    templates: dict[str, dict[str, Any]] = field(default_factory=dict)
    summary: dict[str, Any] = field(default_factory=dict)
    masthead: dict[str, str] = field(default_factory=dict)
    word: bool = False
    jobs: dict[JobId, Entry] = field(default_factory=dict)
    files: dict[str, str] = field(default_factory=dict)

    def entries(self) -> list[Entry]:
        """The jobs, by site, parameter and template."""
        return [self.jobs[job] for job in sorted(self.jobs, key=lambda job: job.order)]

    def to_bytes(self) -> bytes:
        """The manifest as JSON, with a line for each job."""
        head = {"format_version": FORMAT_VERSION, "wqlib_version": __version__} | {
            name: value for name, value in vars(self).items() if name not in ("jobs", "files")
        }
        parts = [f"{json.dumps(name)}: {json.dumps(value)}" for name, value in head.items()]
        jobs = ",\n".join(json.dumps(vars(entry)) for entry in self.entries())
        files = json.dumps(self.files, indent=0, sort_keys=True)
        text = ",\n".join([*parts, f'"jobs": [\n{jobs}\n]', f'"files": {files}'])
        return f"{{\n{text}\n}}\n".encode()

    @classmethod
    def from_bytes(cls, content: bytes, file: object, cure: str) -> "Manifest":
        """Read the content of `file`, refusing a newer format and a manifest that is not ours."""
        try:
            stored = json.loads(content)
            check_format(file, stored["format_version"], FORMAT_VERSION)
            entries = [Entry.from_dict(entry) for entry in stored["jobs"]]
            manifest = _built(cls, stored | {"jobs": {}})
            manifest.jobs = {entry.id: entry for entry in entries}
            if not (stored.keys() >= _REQUIRED and manifest._is_sound()):
                raise ValueError
        except DataError:
            raise
        except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
            raise DataError(f"{file} is damaged, or was not written by wqlib. {cure}") from None
        return manifest

    def _is_sound(self) -> bool:
        listed = self.summary.get("files", [])
        for path in [*self.files, *listed]:
            check_inside(path)
        scopes = {n: SCOPES[_built(_Template, t).scope] for n, t in self.templates.items()}
        return (
            _fits(listed, list[str])
            and _fits(self.settings.get("read", {}), dict[str, Any])
            and _fits(self.settings.get("templates", {}), dict[str, dict[str, Any]])
            and ("recipe" not in self.summary or "files" in self.summary)
            and all(one.keys() >= {"name", "sha256"} for one in self.inputs)
            and all(len(key) == 2 for key in self.records)
            and all(
                (name in scopes[job.template]) == (getattr(job, name) is not None)
                for job in self.jobs
                for name in ("site", "parameter")
            )
        )


def _is_whole(published: Publication) -> bool:
    """Whether a publication has the shape that `wq.publish` gives it."""
    _built(Publication, vars(published))
    recent = [_built(_Lately, published.lately).row] if published.lately else []
    cells = [[*row.values()] for row in [*published.rows, *recent]]
    for headings, *rows in published.tables.values():
        if not _fits(headings, list[str]) or any(len(row) != len(headings) for row in rows):
            return False
        cells += rows
    return (
        all(isinstance(cell, _Plain) for row in cells for cell in row)
        and all(map(_is_line, published.series.values()))
        and (not published.figure or published.figure.keys() >= {"name", "caption"})
    )


def _is_line(line: dict[str, list[Any]]) -> bool:
    points = len([*map(date.fromisoformat, line["date"])]) if "date" in line else 1
    names = ["value", "low", "high"] if line.keys() & {"low", "high"} else ["value"]
    return all(_fits(line[n], list[float | int | None]) and len(line[n]) == points for n in names)


def _built(kind: type[T], stored: dict[str, Any]) -> T:
    """A dataclass from those stored values that it knows, if each has the type of its field."""
    known = {f.name: f.type for f in fields(kind) if f.name in stored}  # type: ignore[arg-type]
    if not all(_fits(stored[name], wanted) for name, wanted in known.items()):
        raise TypeError
    return kind(**{name: stored[name] for name in known})


def _fits(value: Any, kind: Any) -> bool:
    """Whether a value from JSON has a type such as `dict[str, list[int]] | None`."""
    outer, inner = get_origin(kind), get_args(kind)
    if outer is UnionType:
        return any(_fits(value, one) for one in inner)
    if outer is None:
        return kind is Any or type(value) is kind
    items = value.values() if isinstance(value, dict) else value
    return type(value) is outer and (inner[-1] is Any or all(_fits(i, inner[-1]) for i in items))


def check_inside(path: str) -> None:
    """Refuse a stored path that leads out of the folder, which may have come in the post."""
    for flavour in (PurePosixPath(path), PureWindowsPath(path)):
        if flavour.anchor or ".." in flavour.parts or not flavour.name or "\0" in path:
            raise ValueError(f"{path} is outside the folder")
