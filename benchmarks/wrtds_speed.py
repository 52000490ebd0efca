"""Time WRTDS against the package `wrtds` 0.1.0 on one core, and measure its growth and memory.

    python benchmarks/wrtds_speed.py [--record SAMPLES FLOW START END]... [--skip-peer]

Without --record it simulates rivers with no non-detects, one, and nearly half. The peer takes up
to a few minutes for each record. It is several times quicker where nothing is censored.
"""

import argparse
import time
import tracemalloc
import warnings
from functools import partial

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits
from timing import seconds

import wqlib as wq

REPLICATES, PEER_REPLICATES = 1000, 4


def whole_fit(record: wq.Record) -> pd.DataFrame:
    """The surface, cross-validation, and daily and annual values."""
    return wq.wrtds(record).annual()


def peer_seconds(record: wq.Record, start: int, end: int) -> tuple[float, float]:
    """For the whole fit, and for one replicate."""
    from wrtds import WRTDS

    flow, samples = record.daily_flow, record.samples
    names = {"date": "Date", "value": "Conc", "remark": "Remark"}
    model = WRTDS(
        pd.DataFrame({"Date": flow.index, "Q": flow.to_numpy()}),
        samples[list(names)].rename(columns=names),
    )
    with warnings.catch_warnings(action="ignore"):
        fit = seconds(model.fit)
        pairs = partial(model.bootstrap_pairs, start, end, PEER_REPLICATES, window_side=0, seed=0)
        return fit, seconds(pairs) / (PEER_REPLICATES + 1)  # it also fits the pair itself


def compare(record: wq.Record, start: int, end: int, with_peer: bool) -> None:
    fit = wq.wrtds(record)
    test = partial(wq.wbt, fit, start, end, replicates=REPLICATES, progress=False)
    ours = seconds(partial(whole_fit, record), 9), seconds(partial(test, jobs=1), 3) / REPLICATES
    theirs = peer_seconds(record, start, end) if with_peer else (np.nan, np.nan)
    print(f"{record.title}: {fit.n} samples, {fit.n_censored} censored, {start} against {end}")
    for name, a, b in zip(["whole fit", "replicate"], ours, theirs, strict=True):
        print(f"  {name}: {1000 * a:.2f} ms against {b:.2f} s, {b / a:,.0f} times")
    one, two = (seconds(partial(test, jobs=jobs), 3, time.perf_counter) for jobs in (1, 2))
    same = test(jobs=1).draws.equals(test(jobs=2).draws)
    print(f"  {REPLICATES:,} replicates: {one:.2f} s, or {two:.2f} s on two threads; same: {same}")
    print(f"  jackknife test: {1000 * seconds(partial(wq.jackknife_test, fit), 3):.0f} ms")
    print(f"  bands: {seconds(partial(fit.bands, jobs=1, progress=False)):.1f} s", flush=True)


def growth(limit: float | None) -> None:
    small, large = (
        wq.simulate(years=50, samples_per_year=n, first_month=10, flow=True, limit=limit).record()
        for n in (12, 120)
    )
    few, many = (seconds(partial(whole_fit, record), 5) for record in (small, large))
    print(f"50 years, {np.mean(large.censoring != 0):.0%} censored")
    print(f"  600 samples {few:.3f} s, 6,000 {many:.3f} s: {many / few:.1f} times")
    tracemalloc.start()
    wq.wbt(wq.wrtds(large), replicates=REPLICATES, jobs=2, progress=False)
    peak = tracemalloc.get_traced_memory()[1] / 1e6
    tracemalloc.stop()
    print(f"  6,000 samples, fit and {REPLICATES:,} replicates: peak {peak:.0f} MB")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--record", nargs=4, action="append", default=[])
    parser.add_argument("--skip-peer", action="store_true")
    options = parser.parse_args()
    cases = [(wq.read(s, flow=f).record(), int(a), int(b)) for s, f, a, b in options.record]
    river = partial(wq.simulate, first_month=10, flow_slope=-0.2)
    long = partial(river, years=32, samples_per_year=19)
    cases = cases or [
        (long().record(), 2006, 2031),
        (long(limit=1.001 * long().record().values.min()).record(), 2006, 2031),
        (river(years=23, samples_per_year=11, limit=0.95).record(), 2006, 2021),
    ]
    with threadpool_limits(1):
        for case in cases:
            compare(*case, with_peer=not options.skip_peer)
        growth(limit=None)
        growth(limit=0.85)


if __name__ == "__main__":
    main()
