"""What a report folder remembers: how each job ended, and the hash of each file written."""

import json
from dataclasses import dataclass, field, fields
from pathlib import PurePosixPath, PureWindowsPath
from typing import Any, NamedTuple

from wqlib import __version__
from wqlib.data.errors import DataError
from wqlib.data.versions import check_format
from wqlib.reports.publication import Publication

FORMAT_VERSION = 1
_TEMPLATE_FACTS = {"title", "scope", "order", "origin", "columns", "unmet"}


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
    companions : list of str
        The other parameters whose records its data hold.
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
    companions: list[str] = field(default_factory=list)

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
        entry = cls(**{f.name: stored[f.name] for f in fields(cls) if f.name in stored})
        for path in filter(None, [f"{entry.template}.csv", entry.page, entry.notebook]):
            check_inside(path)
        return entry


@dataclass
class Manifest:
    """The content of manifest.json.

    Attributes
    ----------
    data : str
        The fingerprint of the dataset against which the jobs' `outdated` marks were set.
    templates : dict
        By name: title, scope, order, origin, columns, and how many jobs it did not apply to.
    summary : dict
        The index and tables: their `files`, and a `recipe` that hashes all they were made from.
    files : dict
        The SHA-256 that each file had when it was written. No other file is ever touched.
    """

    inputs: list[dict[str, str]] = field(default_factory=list)
    settings: dict[str, Any] = field(default_factory=dict)
    data: str = ""
    templates: dict[str, dict[str, Any]] = field(default_factory=dict)
    summary: dict[str, Any] = field(default_factory=dict)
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
    def from_bytes(cls, content: bytes, file: object) -> "Manifest":
        """Read the content of `file`, refusing a newer format and a manifest that is not ours."""
        try:
            stored = json.loads(content)
            check_format(file, stored["format_version"], FORMAT_VERSION)
            entries = [Entry.from_dict(entry) for entry in stored["jobs"]]
            parts = {
                name: type(empty)(stored[name])
                for name, empty in vars(cls()).items()
                if name != "jobs"
            }
            for path in parts["files"]:
                check_inside(path)
            if not all(_TEMPLATE_FACTS.issubset(parts["templates"][e.template]) for e in entries):
                raise ValueError
        except DataError:
            raise
        except (ValueError, LookupError, TypeError):
            raise DataError(
                f"{file} is damaged, or was not written by wqlib. Choose another folder with --out."
            ) from None
        return cls(**parts, jobs={entry.id: entry for entry in entries})


def check_inside(path: str) -> None:
    """Refuse a stored path that leads out of the folder, which may have come in the post."""
    for flavour in (PurePosixPath(path), PureWindowsPath(path)):
        if flavour.anchor or ".." in flavour.parts:
            raise ValueError(f"{path} is outside the folder")
