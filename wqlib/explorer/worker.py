"""Work done off the kernel's own thread, so that the controls answer while it runs."""

import asyncio
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

Wanted = Callable[[], bool]


class Worker:
    """Does one piece of work at a time, and reports only on the one asked for last."""

    def __init__(self) -> None:
        self._thread = ThreadPoolExecutor(1, "wqlib")
        self._latest: object = None

    def start(self, work: Callable[[Wanted], Any], done: Callable[[Any], None]) -> None:
        """Call `work`, and then `done` with its result or its error.

        `work` is given a function that says whether it is still wanted. `done` runs on the event
        loop, since pyplot is not safe on another thread. Where there is no loop, as in a script,
        both have run by the time that this returns.
        """
        self._latest = ticket = object()

        def wanted() -> bool:
            return self._latest is ticket

        def attempt() -> Any:
            try:
                return work(wanted) if wanted() else None
            except Exception as error:
                return error

        def finish(future: "asyncio.Future[Any]") -> None:
            if wanted():
                done(future.result())

        if loop := _running_loop():
            loop.run_in_executor(self._thread, attempt).add_done_callback(finish)
        else:
            done(attempt())

    def cancel(self) -> None:
        """Report on nothing that has been asked for so far."""
        self._latest = None


def _running_loop() -> asyncio.AbstractEventLoop | None:
    try:
        return asyncio.get_running_loop()
    except RuntimeError:
        return None
