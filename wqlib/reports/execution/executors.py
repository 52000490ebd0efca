"""Where tasks run: in the local pool, on a Dask cluster, or on the caller's own executor."""

import time
from collections.abc import Generator, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from contextlib import contextmanager
from itertools import islice
from typing import TypeVar

from wqlib.data.errors import DataError
from wqlib.reports.execution import processes
from wqlib.reports.execution.pool import WorkerError, WorkerPool
from wqlib.reports.execution.task import FAILED, NO_ROOM, Limits, Outcome, Task, is_full
from wqlib.reports.execution.worker import run_task

Label = TypeVar("Label")

_WORKER_BYTES = 1e9  # a worker and its kernel take 0.3 GB; the rest is for data and other work
_GRACE_SECONDS = 200  # beyond a report's time limit: enough for two tries at starting a kernel
_CONNECT_SECONDS = 10
_FIRST_WORKER_SECONDS = 60
_DISCONNECTED = ("connecting", "closing", "closed")
_RESUME = "The finished reports are kept, and the next run goes on from them."


@contextmanager
def open_executor(
    executor: Executor | str | None, jobs: int | None, limits: Limits
) -> Iterator[tuple[Executor, int]]:
    """An executor, and how many tasks it is taken to run at once. A string is a Dask scheduler."""
    if isinstance(executor, str):
        with _cluster(executor) as (cluster, threads):
            yield cluster, jobs or threads
    elif executor is not None:
        yield executor, jobs or _local_workers()
    else:
        workers = jobs or _local_workers()
        with WorkerPool(workers, limits.seconds + _GRACE_SECONDS) as pool:
            yield pool, workers


def run_tasks(
    tasks: Iterable[tuple[Label, Task]], executor: Executor, workers: int
) -> Generator[tuple[Label, Task, Outcome], None, None]:
    """Outcomes as they come. A task is made only when there is room, so memory stays level."""
    waiting = iter(tasks)
    in_flight: dict[Future[Outcome], tuple[Label, Task]] = {}
    try:
        while True:
            for label, task in islice(waiting, 2 * workers - len(in_flight)):
                in_flight[_submit(executor, task)] = label, task
            if not in_flight:
                return
            # On Windows, Ctrl-C cannot interrupt a wait that has no time limit.
            done = wait(in_flight, timeout=0.5, return_when=FIRST_COMPLETED).done
            _check_connection(executor)
            for future in done:
                if (outcome := _outcome(future)).status == NO_ROOM:
                    raise DataError(
                        "The disk is full where a worker keeps its temporary files. Free some "
                        "space or set TMPDIR to another folder, and run the same command again."
                    )
                yield *in_flight.pop(future), outcome
    finally:
        for future in in_flight:
            future.cancel()


def _check_connection(executor: Executor) -> None:
    """A Dask client that has lost its scheduler still takes tasks, and never answers them."""
    if getattr(getattr(executor, "_client", None), "status", "") in _DISCONNECTED:
        raise DataError(f"The connection to the Dask scheduler is lost. {_RESUME}")


def _submit(executor: Executor, task: Task) -> Future[Outcome]:
    try:
        return executor.submit(run_task, task)
    except Exception as error:
        raise DataError(
            f"The executor takes no more jobs ({type(error).__name__}: {error}). {_RESUME}"
        ) from error


def _outcome(future: Future[Outcome]) -> Outcome:
    try:
        return future.result()
    except WorkerError as error:
        return Outcome(FAILED, f"The worker failed: {error}.")
    except Exception as error:  # each kind of executor has errors of its own
        reason = f"The worker failed: {type(error).__name__}: {error}"
        return Outcome(NO_ROOM if is_full(error) else FAILED, reason)


def _local_workers() -> int:
    return max(min(processes.cores(), int(processes.memory_bytes() / _WORKER_BYTES)), 1)


@contextmanager
def _cluster(address: str) -> Iterator[tuple[Executor, int]]:
    try:
        from distributed import Client
    except ImportError:
        raise DataError(
            "A scheduler needs Dask. Install the package distributed beside wqlib everywhere."
        ) from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise DataError(f"Cannot reach a Dask scheduler at {address}: {error}.") from None
    with client:
        try:
            client.wait_for_workers(1, timeout=_FIRST_WORKER_SECONDS)
        except TimeoutError:
            raise DataError(
                f"The scheduler at {address} has no workers. Start one: dask worker {address}"
            ) from None
        try:
            yield client.get_executor(pure=False), sum(client.nthreads().values()) or 1
        except DataError:
            # Closed while it is trying to reconnect, the client would print a traceback.
            deadline = time.monotonic() + 2 * _CONNECT_SECONDS
            while client.status == "connecting" and time.monotonic() < deadline:
                time.sleep(0.1)
            raise
