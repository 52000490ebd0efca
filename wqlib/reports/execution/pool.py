"""The local process pool.

The standard library's pool would not do: one dead worker breaks all of it, a busy worker cannot
be stopped, and its workers import the user's script again, which a script without a `__main__`
guard does not survive.
"""

import pickle
import shutil
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil

from wqlib.reports.execution import processes


class WorkerError(RuntimeError):
    """A worker process died, hung, or met an error of its own."""


class WorkerPool(Executor):
    """Worker processes, each started when first needed and replaced when it dies.

    A worker that does not answer a call within `patience` seconds is killed.
    """

    def __init__(self, workers: int, patience: float) -> None:
        self._patience = min(patience, threading.TIMEOUT_MAX)
        self._threads = ThreadPoolExecutor(workers, "wqlib")
        self._workers: dict[int, _Worker] = {}  # by the thread that waits on each
        self._lock = threading.Lock()
        self._closed = False

    def submit(self, fn: Callable[..., Any], /, *args: Any) -> Future[Any]:  # type: ignore[override]
        """Call `fn(*args)` in the next free worker."""
        return self._threads.submit(self._call, fn, args)

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = True) -> None:
        """End every worker and kernel now, busy or not."""
        self._threads.shutdown(wait=False, cancel_futures=True)
        with self._lock:
            self._closed = True
        for worker in self._workers.values():
            worker.kill()
        self._threads.shutdown()
        for worker in self._workers.values():
            worker.close()

    def _call(self, function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
        with self._lock:
            if self._closed:
                raise WorkerError("the run was stopped")
            worker = self._workers.get(threading.get_ident())
            if worker is None or not worker.alive():
                if worker is not None:
                    worker.close()
                worker = self._workers[threading.get_ident()] = _Worker()
        return worker.call(function, arguments, self._patience)


class _Worker:
    def __init__(self) -> None:
        self._scratch = Path(tempfile.mkdtemp(prefix="wq"))
        # In a group of its own, Ctrl-C reaches only the runner, which then ends the workers.
        self._popen: Any = subprocess.Popen(
            [sys.executable, "-P", "-m", "wqlib.reports.execution.worker", str(self._scratch)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=processes.child_environment(),
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        self._process = psutil.Process(self._popen.pid)

    def alive(self) -> bool:
        return self._popen.poll() is None

    def call(self, function: Callable[..., Any], arguments: object, patience: float) -> Any:
        alarm = threading.Timer(patience, self.kill)
        alarm.daemon = True
        alarm.start()
        try:
            self._popen.stdin.write(pickle.dumps((function, arguments)))
            self._popen.stdin.flush()
            succeeded, answer = pickle.load(self._popen.stdout)
        except (OSError, EOFError, pickle.UnpicklingError):
            self.close()
            raise WorkerError("its process died or hung, and was replaced") from None
        finally:
            alarm.cancel()
        if not succeeded:
            raise WorkerError(answer)
        return answer

    def kill(self) -> None:
        processes.kill_family(self._process)
        processes.kill_kernels(self._scratch)

    def close(self) -> None:
        self.kill()
        self._popen.wait()
        for pipe in (self._popen.stdin, self._popen.stdout):
            with suppress(OSError):
                pipe.close()
        shutil.rmtree(self._scratch, ignore_errors=True)
