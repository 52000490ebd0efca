"""Work done off the kernel's own thread, so that the controls answer while it runs."""

import asyncio
from collections.abc import Callable
from concurrent import futures
from typing import Any, TypeVar

T = TypeVar("T")


class Ticket:
    """One piece of work's link to the kernel's thread. It is `wanted` until another is started."""

    def __init__(self) -> None:
        self.wanted = True
        try:
            self.loop: asyncio.AbstractEventLoop | None = asyncio.get_running_loop()
        except RuntimeError:
            self.loop = None

    def in_front(self, action: Callable[[], T]) -> T:
        """Call `action` on the kernel's thread, and wait for it. pyplot is not safe on another."""
        if self.loop is None:
            return action()

        async def act() -> T:
            return action()

        future = asyncio.run_coroutine_threadsafe(act(), self.loop)
        while not futures.wait([future], timeout=0.5).done:
            if not self.loop.is_running():  # the kernel is ending, and would wait for this thread
                future.cancel()
                break
        return future.result()


class Worker:
    """Does one piece of work at a time, and reports only on the one asked for last."""

    def __init__(self) -> None:
        self._thread = futures.ThreadPoolExecutor(1, "wqlib")
        self._latest = Ticket()

    def start(self, work: Callable[[Ticket], Any], done: Callable[[Any], None]) -> None:
        """Call `work`, and then, on the kernel's thread, `done` with its result or its error.

        Where there is no event loop, as in a script, both have run by the time that this returns.
        """
        self.cancel()
        self._latest = ticket = Ticket()

        def attempt() -> Any:
            try:
                return work(ticket) if ticket.wanted else None
            except Exception as error:
                return error

        def finish(future: "asyncio.Future[Any]") -> None:
            if ticket.wanted:
                done(future.result())

        if ticket.loop:
            ticket.loop.run_in_executor(self._thread, attempt).add_done_callback(finish)
        else:
            done(attempt())

    def cancel(self) -> None:
        """Report on nothing that has been asked for so far."""
        self._latest.wanted = False
