"""Start and end child processes so that none outlives its run."""

import math
import os
import sys
from contextlib import suppress
from pathlib import Path

import psutil

_CONTAINER = Path("/sys/fs/cgroup")
_PID_FILE = "kernel.pid"
_ONE_THREAD = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")


def cores() -> int:
    """How many cores this process may use. A container, as on Binder, sees more than that."""
    seen = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    with suppress(OSError, ValueError):
        quota, period = (_CONTAINER / "cpu.max").read_text().split()
        return min(seen, math.ceil(int(quota) / int(period)))
    return seen


def memory_bytes() -> int:
    """The memory of this machine, or of the container that this process is in."""
    total = int(psutil.virtual_memory().total)
    with suppress(OSError, ValueError):
        return min(total, int((_CONTAINER / "memory.max").read_text()))
    return total


def child_environment() -> dict[str, str]:
    """An environment in which Python finds the same modules as here, and uses one core."""
    path = os.pathsep.join(str(Path(entry).absolute()) for entry in sys.path)
    fixed = {"PYTHONPATH": path, "PYTHONHASHSEED": "0"}
    return os.environ | dict.fromkeys(_ONE_THREAD, "1") | fixed


def family(process: psutil.Process) -> list[psutil.Process]:
    """A process and all that descend from it."""
    with suppress(psutil.Error):
        return [process, *process.children(recursive=True)]
    return [process]


def kill_family(process: psutil.Process) -> None:
    """End a process and all that descend from it, at once."""
    for member in family(process):
        with suppress(psutil.Error):
            member.kill()


def resident_bytes(processes: list[psutil.Process]) -> int:
    """The memory that those of `processes` that still run are using."""
    total = 0
    for process in processes:
        with suppress(psutil.Error):
            total += process.memory_info().rss
    return total


def register_kernel(folder: Path, kernel: psutil.Process) -> None:
    """Leave a note of a kernel in its folder, by which it can be found if its worker dies."""
    (folder / _PID_FILE).write_text(f"{kernel.pid} {kernel.create_time()!r}")


def kill_kernels(scratch: Path) -> None:
    """End the kernels registered in the folders of `scratch`."""
    for note in scratch.glob(f"*/{_PID_FILE}"):
        with suppress(OSError, ValueError, psutil.Error):
            pid, created = note.read_text().split()
            kernel = psutil.Process(int(pid))
            if abs(kernel.create_time() - float(created)) < 1:  # else the id has been reused
                kill_family(kernel)
