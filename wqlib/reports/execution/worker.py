"""What a worker runs: one task, on any executor; and a process of the local pool."""

import os
import pickle
import shutil
import sys
import tempfile
import threading
from pathlib import Path
from queue import SimpleQueue
from typing import Any, BinaryIO

import psutil

from wqlib import __version__
from wqlib.reports.execution.processes import kill_family
from wqlib.reports.execution.task import FAILED, Outcome, Task

# jsonschema would spend two seconds loading these, to check formats that notebooks do not use.
_UNUSED_CHECKS = ("rfc3987_syntax", "isoduration")


def run_task(task: Task) -> Outcome:
    """Run `task` in this process. Only a process that calls this loads papermill."""
    if task.version != __version__:
        return Outcome(
            FAILED,
            f"The worker has wqlib {__version__}, but the run was started with {task.version}. "
            "Install the same version on every machine.",
        )
    from wqlib.reports.execution.notebook import execute

    return execute(task)


def serve(scratch: Path) -> None:
    """Answer the calls on standard input until the runner goes away, even in mid-call."""
    sys.modules.update(dict.fromkeys(_UNUSED_CHECKS))  # type: ignore[arg-type]
    tempfile.tempdir = str(scratch)
    requests, replies = _private_pipes()
    calls: SimpleQueue[Any] = SimpleQueue()
    threading.Thread(target=_listen, args=(requests, calls, scratch), daemon=True).start()
    while True:
        function, arguments = calls.get()
        try:
            reply = True, function(*arguments)
        except Exception as error:
            reply = False, f"{type(error).__name__}: {error}"
        try:
            replies.write(pickle.dumps(reply))
            replies.flush()
        except OSError:
            _leave(scratch)


def _private_pipes() -> tuple[BinaryIO, BinaryIO]:
    """Move the pipes to the runner out of the way of stray prints and of child processes."""
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    nothing = os.open(os.devnull, os.O_RDWR)
    os.dup2(nothing, 0)
    os.dup2(nothing, 1)
    return requests, replies


def _listen(requests: BinaryIO, calls: SimpleQueue[Any], scratch: Path) -> None:
    try:
        while True:
            calls.put(pickle.load(requests))
    finally:
        _leave(scratch)


def _leave(scratch: Path) -> None:
    for child in psutil.Process().children():
        kill_family(child)
    shutil.rmtree(scratch, ignore_errors=True)
    os._exit(0)


if __name__ == "__main__":
    serve(Path(sys.argv[1]))
