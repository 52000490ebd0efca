"""Time and peak memory of each lesson, from a cold kernel.

    python benchmarks/lessons.py

Memory is the sum over the kernel and any processes that it starts, sampled 20 times a second.
"""

import shutil
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import psutil

ROOT = Path(__file__).resolve().parent.parent
LESSONS = ROOT / "notebooks" / "lessons"


def measure(lesson: Path) -> tuple[float, float, float]:
    """Seconds on the clock, seconds of CPU and peak megabytes of one run."""
    command = [sys.executable, ROOT / "scripts" / "refresh_notebooks.py", lesson]
    start, cpu, peak = time.perf_counter(), {}, 0
    run = psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    while run.poll() is None:
        with suppress(psutil.NoSuchProcess):
            processes = run.children(recursive=True)
            peak = max(peak, sum(process.memory_info().rss for process in processes))
            cpu |= {process.pid: sum(process.cpu_times()[:2]) for process in processes}
        time.sleep(0.05)
    if run.returncode:
        sys.exit(f"{lesson.name} failed. To see why, run pytest on it.")
    return time.perf_counter() - start, sum(cpu.values()), peak / 1e6


if __name__ == "__main__":
    print(f"{'Lesson':24}{'Clock, s':>10}{'CPU, s':>10}{'Peak MB':>10}")
    with TemporaryDirectory() as folder:
        copy = shutil.copytree(LESSONS, Path(folder, "copy"), ignore=shutil.ignore_patterns("my_*"))
        for lesson in sorted(copy.glob("*.ipynb")):
            clock, cpu, megabytes = measure(lesson)
            print(f"{lesson.stem:24}{clock:10.1f}{cpu:10.1f}{megabytes:10.0f}", flush=True)
