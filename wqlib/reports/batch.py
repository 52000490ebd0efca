"""What a run did, counted and put into words."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from wqlib.data.text import count, listing
from wqlib.findings.checks import Check, remark
from wqlib.findings.result import Result
from wqlib.reports.dispatch import failure
from wqlib.reports.execution.task import DONE, FAILED, SKIPPED
from wqlib.reports.folder import paths
from wqlib.reports.folder.manifest import Entry, JobId
from wqlib.reports.jobs import JobWriter
from wqlib.reports.plan import (
    Job,
)


@dataclass(frozen=True)
class Batch(Result):
    """What one call of `report` did.

    Attributes
    ----------
    index : Path
        The page to open.
    made, unchanged, skipped, failed : int
        Reports made by this run, reports that were already up to date, jobs with too little
        data, and jobs that failed.
    broken : int
        Templates and plugins that could not be used. The caveats name them.
    jobs : DataFrame
        A row for each job: template, site, parameter, status, reason, redone (whether this run
        ran it), and the paths of its page and notebook.
    """

    index: Path
    made: int
    unchanged: int
    skipped: int
    failed: int
    broken: int
    jobs: pd.DataFrame = field(repr=False)
    checks: tuple[Check, ...] = field(repr=False)

    @property
    def finding(self) -> str:
        """The counts, in a sentence."""
        others = {"already up to date": self.unchanged, "skipped": self.skipped}
        parts = [f"{n:,} {word}" for word, n in {**others, "failed": self.failed}.items() if n]
        return ", ".join([f"{count(self.made, 'report')} made", *parts]) + f". Open {self.index}"


def batch_of(
    writer: JobWriter, planned: list[Job], pending: list[Job], broken: list[str], notices: list[str]
) -> Batch:
    """The result of a run that has made the `pending` jobs among those `planned`."""
    root, redone = writer.folder.root, {job.id for job in pending}
    entries = [writer.folder.manifest.jobs[job.id] for job in planned]
    tally = Counter((entry.status, entry.id in redone) for entry in entries)
    rows = [
        (*e.id, e.status, e.reason, e.id in redone, *(p and root / p for p in (e.page, e.notebook)))
        for e in entries
    ]
    columns = ["template", "site", "parameter", "status", "reason", "redone", "page", "notebook"]
    failures = [failure(e, e.reason) for e in entries if e.status == FAILED]
    if entries and all(entry.status == SKIPPED for entry in entries):
        notices = [*notices, f"There is too little data for any report. {entries[0].reason}"]
    said = [*notices, *_what_is_kept(writer, entries, redone), *broken, *_first_few(failures)]
    return Batch(
        index=root / paths.INDEX,
        made=tally[DONE, True],
        unchanged=tally[DONE, False],
        skipped=tally[SKIPPED, True] + tally[SKIPPED, False],
        failed=len(failures),
        broken=len(broken),
        jobs=pd.DataFrame(rows, columns=columns),
        checks=tuple(remark("Run", sentence) for sentence in said),
    )


def _what_is_kept(writer: JobWriter, entries: list[Entry], redone: set[JobId]) -> Iterator[str]:
    """Sentences on all that the run has moved aside, or has left in place of its own."""
    folder, root = writer.folder, writer.folder.root
    for why, n in writer.retired.items():
        yield f"{count(n, 'report')} moved to {root / paths.RETIRED}, because {why}."
    if writer.retired:
        yield "That folder keeps one copy of each report. Delete it when you do not need them."
    if copied := folder.copied:
        yield f"You had edited {listing(copied, most=5)}. A copy is in {root / folder.copies}."
    if old := sum(entry.old_page is not None for entry in entries):
        yield f"The last good page is kept, and marked as old, for {count(old, 'failed report')}."
    if own := sum(entry.rendered for entry in entries):
        yield f"Left as you rendered, with the settings in its notebook: {count(own, 'report')}."
    yield from _first_few(
        [
            f"The page that you rendered from {path} has given way to the template's. To run your "
            f'notebook on the present data: wqlib render "{root / path}"'
            for path in writer.displaced
            if path not in copied
        ]
    )
    usual = {e.id: f"{paths.job_stem(*e.id)}.ipynb" for e in entries if e.id in redone and e.page}
    stepped = [usual[e.id] for e in entries if usual.get(e.id, e.notebook) != e.notebook]
    yield from _first_few(
        [f"Your own {p} is kept. The new notebook is beside it." for p in stepped]
    )


def _first_few(lines: list[str], most: int = 5) -> list[str]:
    return lines if len(lines) <= most else [*lines[:most], f"... and {len(lines) - most:,} more."]
