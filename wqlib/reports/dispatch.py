"""Sending a run's jobs to the workers, once a trial has shown that its values can be used."""

import sys
from collections.abc import Generator, Iterable, Iterator
from concurrent.futures import Executor
from contextlib import closing
from dataclasses import dataclass, replace
from itertools import chain
from typing import NamedTuple

from tqdm import tqdm

from wqlib.data.errors import DataError
from wqlib.reports.execution.executors import run_tasks
from wqlib.reports.execution.task import DONE, FAILED, SKIPPED, Outcome, Task
from wqlib.reports.folder.manifest import Entry
from wqlib.reports.jobs import JobWriter
from wqlib.reports.plan import Job

_MOST_TRIED = 20
_NO_SAMPLES = Outcome(
    SKIPPED,
    "There are no samples in the period asked for.",
    cause="there are no samples in the period asked for",
)


class Ended(NamedTuple):
    """A job that has run, and is not yet filed."""

    entry: Entry
    task: Task | None
    outcome: Outcome


@dataclass(frozen=True)
class Dispatcher:
    """Runs jobs on an executor that takes `workers` of them at once."""

    writer: JobWriter
    executor: Executor
    workers: int

    def trial(self, jobs: list[Job]) -> list[Ended]:
        """Run the first jobs of each template that has new values, and write nothing.

        Only a template knows which values it can take. They are refused if it gives one and the
        same DataError for jobs from all over the data, and does not give it for its defaults.
        """
        proven = {e.recipe for e in self.writer.folder.manifest.jobs.values() if e.status == DONE}
        untried: dict[str, list[Job]] = {}
        for job in jobs:
            if job.recipe.values and job.hash not in proven:
                untried.setdefault(job.id.template, []).append(job)
        ended = list(self._run(job for some in untried.values() for job in some[: self.workers]))
        for name, some in untried.items():
            if not (reason := _refusal(e for e in ended if e.entry.template == name)):
                continue
            rest = some[self.workers :]
            ended += self._run(rest[:: -(len(rest) // _MOST_TRIED + 1)])
            if not _refusal(e for e in ended if e.entry.template == name):
                continue
            plain = replace(some[0], recipe=replace(some[0].recipe, values={}, files={}))
            if _refusal(list(self._run([plain]))) != reason:
                raise DataError(f"In the template {name}: {reason}")
        return ended

    def finish(self, jobs: list[Job], ended: list[Ended], bar: tqdm) -> None:
        """File the jobs that have `ended`, and run and file the others."""
        tried, failed = {one.entry.id for one in ended}, 0
        with closing(self._run(job for job in jobs if job.id not in tried)) as others:
            for entry, task, outcome in chain(ended, others):
                self.writer.file(entry, task, outcome)
                if outcome.status == FAILED:
                    failed += 1
                    bar.set_postfix(failed=failed, refresh=False)
                    if not bar.disable and failed == 1 and bar.n + 1 < len(jobs):
                        # A mistake that fails every job should not take all night to show.
                        bar.write(failure(entry, outcome.reason), file=sys.stderr)
                bar.update()

    def _run(self, jobs: Iterable[Job]) -> Generator[Ended, None, None]:
        empty: list[Ended] = []

        def tasks() -> Iterator[tuple[Entry, Task]]:
            for entry, task in map(self.writer.pack, jobs):
                if task is None:
                    empty.append(Ended(entry, None, _NO_SAMPLES))
                else:
                    yield entry, task

        with closing(run_tasks(tasks(), self.executor, self.workers)) as outcomes:
            yield from map(Ended._make, outcomes)
        yield from empty


def progress_bar(total: int, shown: bool) -> tqdm:
    """A bar that counts reports, and seldom moves where it would fill a log file."""
    interval = 0.1 if sys.stderr and sys.stderr.isatty() else 5
    return tqdm(total=total, unit="report", disable=not shown, mininterval=interval)


def failure(entry: Entry, reason: str) -> str:
    """A failed job, in a sentence."""
    return f"{entry.template} failed for {entry.id.subject}: {reason}"


def _refusal(ended: Iterable[Ended]) -> str:
    """The DataError that all these jobs failed with, if there is just one."""
    reasons = {one.outcome.reason if one.outcome.refused else "" for one in ended if one.task}
    return reasons.pop() if len(reasons) == 1 else ""
