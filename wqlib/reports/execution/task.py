"""What passes between the runner and a worker. It is all plain values: no file is shared."""

import errno
from dataclasses import dataclass, field
from typing import Any

from wqlib import __version__

DONE = "done"
SKIPPED = "skipped"
FAILED = "failed"
NO_ROOM = "no room"  # the worker's disk is full, which is no fault of the job and ends the run


@dataclass(frozen=True)
class Limits:
    """The seconds and the gigabytes that one report may take; None is half the machine's memory."""

    seconds: float
    gigabytes: float | None = None


@dataclass(frozen=True)
class Task:
    """One notebook to run.

    `parameters["data"]` names the file that `data` is written to, and `files` are any others that
    the notebook reads, by name. Tasks share a warm kernel only if they have the same
    `kernel_group`, and None is shared with nothing. `page` fills the frame of the report's page;
    if it is empty, only the notebook is made.
    """

    notebook: str = field(repr=False)
    parameters: dict[str, Any]
    data: bytes = field(repr=False)
    page: dict[str, Any] = field(repr=False)
    limits: Limits
    kernel_group: str | None
    files: dict[str, bytes] = field(default_factory=dict, repr=False)
    version: str = __version__


@dataclass(frozen=True)
class Outcome:
    """How a task ended.

    `attachments` are the files that the notebook wrote and its lead figure, by name. `row` and
    `more` are those of its `Publication`.
    """

    status: str
    reason: str = ""
    row: dict[str, Any] = field(default_factory=dict)
    page: bytes = field(default=b"", repr=False)
    notebook: bytes = field(default=b"", repr=False)
    attachments: dict[str, bytes] = field(default_factory=dict, repr=False)
    more: dict[str, Any] = field(default_factory=dict, repr=False)
    cause: str = ""  # for a job that is skipped, the reason as a bare clause
    refused: bool = False  # whether it failed with a DataError, as a bad value would make it


def is_full(error: BaseException) -> bool:
    """Whether an error is that of a full disk or a used-up quota."""
    return isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT)
