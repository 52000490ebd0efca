"""Time the smooth trend, the state and annual loads against the analyses beside them.

    python benchmarks/curves_state_loads.py [SAMPLES FLOW] [--records N]

The files are those of the record for the WRTDS fit. Without them it simulates 32 years of 600
samples.
"""

import argparse
from functools import partial

from timing import seconds

import wqlib as wq


def curves() -> None:
    for name, limit in (("no non-detects", None), ("30% non-detects", 0.85)):
        record = wq.simulate(seasonality=0.2, limit=limit).record()
        fit, trend = (seconds(partial(f, record), 30) for f in (wq.smooth_trend, wq.trend))
        print(f"Smooth trend, {name}: {1000 * fit:.1f} ms, or {fit / trend:.1f} rank trends")
    for years in (10, 20, 40):
        for often in (12, 365):
            record = wq.simulate(years=years, samples_per_year=often).record()
            fit = seconds(partial(wq.smooth_trend, record), 10)
            print(f"  {len(record.dates):,} samples in {years} years: {1000 * fit:.1f} ms")


def states(records: int) -> None:
    data = wq.simulate(sites=records, limit=0.7)
    trends = seconds(lambda: wq.trends(data))
    state = seconds(lambda: [wq.state(data.record(*key), "wqlib:demo") for key in data.keys])
    print(f"State of {records:,} records: {state:.1f} s, or {state / trends:.2f} of their trends")


def loads(files: list[str]) -> None:
    long = wq.simulate(years=32, samples_per_year=19, flow_slope=-0.2)
    fitted = (wq.read(files[0], flow=files[1]) if files else long).record()
    fit = seconds(lambda: wq.wrtds(fitted), 5)
    for name, limit in (("no non-detects", None), ("30% non-detects", 0.8)):
        record = wq.simulate(years=15, first_month=10, flow_slope=0.3, limit=limit).record()
        took = seconds(partial(wq.annual_loads, record), 5)
        print(f"Loads of 15 years, {name}: {took:.2f} s, or {took / fit:.1f} WRTDS fits")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*", metavar="FILE")
    parser.add_argument("--records", type=int, default=10_000)
    options = parser.parse_args()
    curves()
    states(options.records)
    loads(options.files)
