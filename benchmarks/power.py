"""The cost of a simulated trial against pymannkendall, of a whole study, and in memory.

python benchmarks/power.py
"""

import tracemalloc
from functools import partial

import numpy as np
import pymannkendall
from timing import seconds

import wqlib as wq

TRIALS, REPEATS = 4000, 3


def peer_seconds(years: int, seasons: int) -> float:
    series = np.random.default_rng(0).lognormal(size=(20, years * seasons))
    return (
        seconds(lambda: [pymannkendall.seasonal_test(x, period=seasons) for x in series], REPEATS)
        / 20
    )


def trials() -> None:
    print("One trial against one pymannkendall.seasonal_test")
    sources = {
        "stated sd": {"sd": 0.3},
        "pilot": {"record": wq.simulate().record()},
        "non-detects": {"sd": 0.3, "median": 1, "limit": 0.9},
        "serial": {"sd": 0.3, "serial": 0.6},
    }
    for years, seasons in [(10, 4), (10, 12), (30, 12)]:
        peer = peer_seconds(years, seasons)
        print(f"  {years} years x {seasons}: pymannkendall {1e6 * peer:,.0f} us")
        for name, source in sources.items():
            # With no trend the power is the false-alarm rate, so each record is tested once.
            # The time includes the test for swings, which an eighth as many records get.
            design = {"years": years, "samples_per_year": seasons, "percent_per_year": 0}
            ours = seconds(partial(wq.power, trials=TRIALS, **design, **source), REPEATS) / TRIALS
            print(f"    {name:12} {1e6 * ours:5.1f} us  {peer / ours:5.0f} times faster")


def studies() -> None:
    print("The template's default study, on a pilot of 30 years")
    pilots = {"complete": {}, "40% non-detects": {"limit": 0.93}, "serial": {"serial": 0.5}}
    for name, options in pilots.items():
        record = wq.simulate(years=30, **options).record()
        study = seconds(partial(wq.power_study, record), REPEATS)
        finished = seconds(partial(wq.detectable_trend, wq.trend(record)), REPEATS)
        print(f"  {name:16} {study:.2f} s; as a finished record {1e3 * finished:.1f} ms")


def memory() -> None:
    print("Peak memory, 10 years x 12")
    for n in (8_000, 80_000):
        tracemalloc.start()
        wq.power(sd=0.3, years=10, percent_per_year=2.5, trials=n)
        print(f"  {n:7,} trials {tracemalloc.get_traced_memory()[1] / 1e6:.1f} MB")
        tracemalloc.stop()


if __name__ == "__main__":
    trials()
    studies()
    memory()
