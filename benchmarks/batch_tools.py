"""What the benchmarks of batches share: a simulated network, and the cost of a command."""

import os
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import psutil

import wqlib as wq

# Without cached bytecode every start compiles pandas again, which would flatter a warm kernel.
ENVIRONMENT = os.environ | {"PYTHONDONTWRITEBYTECODE": ""}


class Cost(NamedTuple):
    """Elapsed seconds, and the CPU seconds and peak megabytes of all a command's processes."""

    seconds: float
    cpu: float
    megabytes: float


def network(records: int) -> wq.Dataset:
    """Twenty years of monthly samples at each site, seasonal and about a tenth censored."""
    return wq.simulate(sites=records, percent_per_year=-1.5, seasonality=0.3, limit=0.6)


def write_network(folder: Path, records: int) -> Path:
    """Write that network as the file that a user would have."""
    file = folder / f"{records}.csv"
    network(records).samples.to_csv(file, index=False)
    return file


def measure(*arguments: object, checkout: Path | None = None) -> Cost:
    """Run Python, on the wqlib of `checkout` if given. Kernels end unreaped, so are sampled."""
    started, cpu, peak = time.perf_counter(), {}, 0
    command = [sys.executable, *map(str, arguments)]
    environment = ENVIRONMENT | ({"PYTHONPATH": str(checkout)} if checkout else {})
    process = psutil.Popen(command, stdout=subprocess.DEVNULL, env=environment, cwd=checkout)
    while True:
        with suppress(psutil.Error):
            family = [process, *process.children(recursive=True)]
            cpu |= {member: sum(member.cpu_times()[:2]) for member in family}
            peak = max(peak, sum(member.memory_info().rss for member in family))
        with suppress(psutil.TimeoutExpired):
            if process.wait(0.25):
                raise SystemExit(f"This failed: {' '.join(command)}")
            return Cost(time.perf_counter() - started, sum(cpu.values()), peak / 1e6)


def warm_up(folder: Path) -> Path:
    """Make a few reports untimed, so that no timed run pays for filling a cache."""
    site_reports(write_network(folder, 3), folder / "warm", jobs=1)
    return folder / "warm"


def site_reports(file: Path, out: Path, jobs: int, checkout: Path | None = None) -> Cost:
    """The cost of `wqlib report` for the site trend template."""
    options = ["--only", "site_trend", "--jobs", jobs, "--out", out, "--quiet"]
    return measure("-m", "wqlib", "report", file, *options, checkout=checkout)
