"""A process of the local pool. It answers the calls that arrive on its standard input."""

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

from wqlib.reports.execution.processes import kill_family


def serve(scratch: Path) -> None:
    """Answer calls until the runner goes away, which ends this process even in mid-call."""
    # jsonschema would spend two seconds loading checks of formats that notebooks do not use.
    sys.modules.update(dict.fromkeys(["rfc3987_syntax", "isoduration"]))  # type: ignore[arg-type]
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
