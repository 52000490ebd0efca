"""The cost of a record's trend against pymannkendall and MannKS, and how it grows.

python benchmarks/trends.py [--beside CHECKOUT]

With --beside, the rival is `wq.trends` in another checkout of wqlib.
"""

import argparse
import os
import statistics
import subprocess
import sys
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path

import MannKS
import numpy as np
import pymannkendall
from timing import seconds

import wqlib as wq

LIMITS = {2001: 0.85, 2011: 0.7}
KINDS = {
    "Seasonal, censored": {"seasonality": 0.4, "limit": LIMITS},
    "Not seasonal, censored": {"limit": LIMITS},
    "Seasonal, with gaps": {"seasonality": 0.4, "missing": 0.05},
    "Not seasonal": {},
    "Ten quarterly years": {"years": 10, "samples_per_year": 4},
}
# Times the trends of each kind of network that it is sent.
TIMER = """
import ast, sys, time, wqlib as wq
for line in sys.stdin:
    data = wq.simulate(sites=100, percent_per_year=1, **ast.literal_eval(line))
    began = time.process_time()
    wq.trends(data)
    print(time.process_time() - began, flush=True)
"""


def network(sites: int, seasonality: float = 0.4, **options: float) -> wq.Dataset:
    """Monthly records of 20 years, about a quarter censored at two limits."""
    return wq.simulate(
        sites=sites, percent_per_year=1, limit=LIMITS, seasonality=seasonality, **options
    )


def afresh(data: wq.Dataset, analysis: Callable[[wq.Dataset], object] = wq.trends) -> float:
    """The time of an analysis, with nothing kept from an earlier one."""
    return seconds(partial(analysis, wq.Dataset(data.samples)))


def mannks(record: wq.Record, seasonal: bool) -> None:
    rows = zip(record.samples["remark"], record.values.tolist(), strict=True)
    values = MannKS.prepare_censored_data([f"<{x}" if remark else x for remark, x in rows])
    test = partial(MannKS.seasonal_trend_test, period=12) if seasonal else MannKS.trend_test
    test(values, record.samples["date"].to_numpy(), alpha=0.1)


def against_peers(seasonality: float) -> None:
    """Short rounds in turn, so that a change in the machine's speed touches all three alike."""
    data = network(200, seasonality)
    records = [data.record(site) for site in data.site_names[:20]]
    rounds = [
        (
            afresh(data) / 200,
            seconds(lambda: [pymannkendall.seasonal_test(r.values) for r in records]) / 20,
            seconds(lambda: [mannks(r, bool(seasonality)) for r in records[:4]]) / 4,
        )
        for _ in range(25)
    ]
    ours, plain, censored = np.median(rounds, axis=0)
    ratios = np.median([np.divide(times, times[0]) for times in rounds], axis=0)
    print(f"{'Seasonal' if seasonality else 'Non-seasonal'} records: {1e3 * ours:.2f} ms each")
    print(f"  pymannkendall {1e3 * plain:.2f} ms: {ratios[1]:.1f} times as long")
    print(f"  MannKS {1e3 * censored:.1f} ms: {ratios[2]:.0f} times as long")


def beside(checkout: Path) -> None:
    """The two checkouts take turns, each in its own process."""
    timers = [
        subprocess.Popen(
            [sys.executable, "-c", TIMER], cwd=folder, env=os.environ | {"PYTHONPATH": str(folder)},
            stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True,
        )
        for folder in (Path(__file__).resolve().parent.parent, checkout.resolve())
    ]  # fmt: skip

    def timed(timer: subprocess.Popen, settings: dict) -> float:
        print(settings, file=timer.stdin, flush=True)
        return float(timer.stdout.readline())

    for name, settings in KINDS.items():
        this, other = np.array([[timed(t, settings) for t in timers] for _ in range(7)]).T
        print(f"{name}: {np.median(this / other):.2f} times the other checkout's time")
    for timer in timers:
        timer.communicate()


def growth() -> None:
    small, large = network(1_000), network(10_000)
    ratio = statistics.median(afresh(large) / afresh(small) for _ in range(3))
    print(f"10,000 records take {ratio:.1f} times as long as 1,000")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--beside", type=Path, metavar="CHECKOUT")
    if checkout := parser.parse_args().beside:
        beside(checkout)
    else:
        against_peers(0.4)
        against_peers(0)
        growth()
