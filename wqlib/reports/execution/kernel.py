"""A Jupyter kernel that stays warm between notebooks, and is killed if one oversteps its limits."""

import ast
import os
import shutil
import subprocess
import tempfile
import threading
import time
import weakref
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import count
from multiprocessing.util import Finalize
from pathlib import Path
from queue import Empty
from typing import Any

import psutil
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from jupyter_core.utils import ensure_event_loop, run_sync

from wqlib.reports.execution import processes
from wqlib.reports.execution.task import Limits

_START_SECONDS = 90
_IDLE_SECONDS = 30
_WATCH_SECONDS = 0.1
_LONGEST_SOCKET_FOLDER = 85  # a socket's whole path may have about 100 characters
_BASELINE = "get_ipython().wqlib_baseline"
_WARM_UP = (
    "from wqlib.reports.execution.kernel_reset import Baseline; "
    f"{_BASELINE} = Baseline(get_ipython())"
)


class KernelError(RuntimeError):
    """A kernel did not start, or did not answer."""


class Kernel:
    """A kernel of this interpreter, whatever kernels the user has installed.

    Only the thread that made it may talk to it, but any thread may `kill` it.
    """

    def __init__(self, group: str | None) -> None:
        ensure_event_loop(prefer_selector_loop=True)  # ZeroMQ warns of Windows' default loop
        self.group = group
        self.breach = ""  # the limit that it was killed for
        self._owner = os.getpid()
        self._folder = Path(tempfile.mkdtemp(prefix="wq"))
        self._idle: threading.Timer | None = None
        self._warm = False
        self.manager = self._launch()
        self.client: Any = self.manager.client()
        self.client.allow_stdin = False
        self._process = psutil.Process(self.manager.provisioner.pid)  # type: ignore[union-attr]
        # Unlike atexit, this also runs when a worker of a multiprocessing pool ends.
        self.kill = Finalize(self, _end, (self._process, self._folder), exitpriority=0)
        # A thread that ends drops its kernel unclosed. Left to the garbage collector, a ZeroMQ
        # context can wait for ever for sockets that are collected after it.
        weakref.finalize(self, _disconnect, self.client, self.manager).atexit = False
        processes.register_kernel(self._folder, self._process)

    def claim(self, group: str | None) -> bool:
        """Stop the idle clock, and say whether this kernel can run a notebook of `group`."""
        if self._owner != os.getpid():
            return False
        if self._idle:
            self._idle.cancel()
            self._idle.join()
        fits = group is not None and group == self.group
        return fits and self.kill.still_active() and run_sync(self.manager.is_alive)()

    def release(self) -> None:
        """Start the idle clock, so that a worker of a lasting executor gets its memory back."""
        self._idle = threading.Timer(_IDLE_SECONDS, self.kill)
        self._idle.daemon = True
        self._idle.start()

    def reset(self) -> Path:
        """Make the kernel as good as new, in an empty working directory, which is returned."""
        if not self._warm:
            self.client.start_channels(stdin=False, hb=False)
            self._await_start()
            self._run(_WARM_UP)
            self._warm = True
        folder = Path(tempfile.mkdtemp(prefix="job", dir=self._folder))
        self._run(f"{_BASELINE}.restore({str(folder)!r})")
        for earlier in set(self._folder.glob("job*")) - {folder}:
            shutil.rmtree(earlier, ignore_errors=True)
        return folder

    def shortage(self) -> str | None:
        """The bare reason of the last error, if it was an InsufficientDataError."""
        with suppress(KernelError, LookupError):
            answers = self._run("", reason=f"{_BASELINE}.shortage()")["user_expressions"]
            return ast.literal_eval(answers["reason"]["data"]["text/plain"])
        return None

    @contextmanager
    def watched(self, limits: Limits) -> Iterator[None]:
        """Kill the kernel if the block oversteps `limits`, and say which in `breach`."""
        done = threading.Event()
        watcher = threading.Thread(target=self._watch, args=(limits, done), daemon=True)
        watcher.start()
        try:
            yield
        finally:
            done.set()
            watcher.join()

    def close(self) -> None:
        """End the kernel and free its sockets."""
        if self._owner == os.getpid():
            processes.kill_family(self._process)
            self.client.stop_channels()
            with suppress(OSError, RuntimeError):
                run_sync(self.manager.shutdown_kernel)(now=True)
            self.kill()

    def _launch(self) -> AsyncKernelManager:
        local = os.name == "posix" and len(bytes(self._folder)) <= _LONGEST_SOCKET_FOLDER
        manager = AsyncKernelManager(
            kernel_spec_manager=KernelSpecManager(kernel_dirs=[]),
            connection_file=str(self._folder / "kernel.json"),
            **({"transport": "ipc", "ip": str(self._folder / "k")} if local else {}),
        )
        # An empty profile, so that the user's start-up files cannot change a report.
        environment = processes.child_environment() | {"IPYTHONDIR": str(self._folder)}
        with (self._folder / "log").open("wb") as log:
            run_sync(manager.start_kernel)(
                extra_arguments=["--HistoryManager.enabled=False"],
                cwd=str(self._folder),
                env=environment,
                stdout=subprocess.DEVNULL,
                stderr=log,
            )
        return manager

    def _await_start(self) -> None:
        try:
            run_sync(self.client.wait_for_ready)(timeout=_START_SECONDS)
        except RuntimeError as error:
            log = (self._folder / "log").read_text(errors="replace").strip().splitlines()
            raise KernelError(log[-1] if log else str(error)) from None

    def _run(self, code: str, **asked: str) -> dict[str, Any]:
        sent = self.client.execute(code, silent=True, user_expressions=asked, stop_on_error=False)
        reply = run_sync(self._reply)(sent)
        if reply["status"] != "ok":
            raise KernelError(f"{reply.get('ename')}: {reply.get('evalue')}")
        return reply

    async def _reply(self, request: str) -> dict[str, Any]:
        deadline = time.monotonic() + _START_SECONDS
        while time.monotonic() < deadline and await self.manager.is_alive():
            with suppress(Empty):
                message = await self.client.get_shell_msg(timeout=1)
                if message["parent_header"].get("msg_id") == request:
                    return dict(message["content"])
        raise KernelError("it stopped answering")

    def _watch(self, limits: Limits, done: threading.Event) -> None:
        gigabytes = limits.gigabytes or processes.memory_bytes() / 2e9
        deadline = time.monotonic() + limits.seconds
        # What a notebook prints piles up in this process, so that growth counts too.
        here, members = psutil.Process(), [self._process]
        allowed = gigabytes * 1e9 + processes.resident_bytes([here])
        for tick in count(1):
            if done.wait(_WATCH_SECONDS):
                return
            if tick % 20 == 1:  # in a virtual environment on Windows, the kernel is a child
                members = processes.family(self._process)
            if time.monotonic() > deadline:
                self.breach = f"the time limit of {limits.seconds:g} s (--timeout)"
            elif processes.resident_bytes([here, *members]) > allowed:
                self.breach = f"the memory limit of {gigabytes:.3g} GB (--memory)"
            if self.breach:
                processes.kill_family(self._process)
                return


def _disconnect(*parts: Any) -> None:
    for part in parts:
        part.context.destroy(linger=0)


def _end(process: psutil.Process, folder: Path) -> None:
    processes.kill_family(process)
    shutil.rmtree(folder, ignore_errors=True)


# An executor calls a plain function, so what it keeps between calls has to live here.
_thread = threading.local()


def kernel_for(group: str | None) -> Kernel:
    """This thread's kernel if it can serve `group`, or else a new one, which is still starting."""
    kernel = getattr(_thread, "kernel", None)
    if kernel is None or not kernel.claim(group):
        discard_kernel()
        _thread.kernel = Kernel(group)
    return _thread.kernel


def discard_kernel() -> None:
    """Close this thread's kernel, if it has one."""
    if kernel := vars(_thread).pop("kernel", None):
        kernel.close()
