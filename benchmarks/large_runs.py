"""How a batch grows: with the number of reports, with a second worker, and when run again.

    python benchmarks/large_runs.py [--reports 100] [--records 1000]

Each size is compared with ten times that size. The machine needs two idle cores.
"""

import argparse
import tempfile
from pathlib import Path

from batch_tools import measure, site_reports, warm_up, write_network


def reports(folder: Path, n: int) -> None:
    """Compare `n` site reports with ten times as many."""
    few, many = write_network(folder, n), write_network(folder, 10 * n)
    small = site_reports(few, folder / "small", jobs=2)
    large = site_reports(many, folder / "large", jobs=2)
    again = site_reports(many, folder / "large", jobs=2)
    alone = site_reports(many, folder / "alone", jobs=1)
    for label, size, cost in (
        ("two workers", n, small),
        ("two workers", 10 * n, large),
        ("one worker", 10 * n, alone),
    ):
        print(
            f"{size:,} reports, {label}: {cost.seconds / size:.3f} s each "
            f"({cost.cpu / size:.3f} s of CPU), peak {cost.megabytes:.0f} MB"
        )
    print(f"Time for each report: {large.seconds / small.seconds / 10 - 1:+.0%}")
    print(f"Peak memory: {large.megabytes / small.megabytes - 1:+.0%}")
    print(f"Two workers: {alone.seconds / large.seconds:.2f} times the rate of one")
    share = again.seconds / large.seconds
    print(f"Rerun, nothing changed: {again.seconds:.1f} s, {share:.1%} of the first")


def trends(folder: Path, n: int) -> None:
    """Compare `wqlib trends` on `n` records with ten times as many."""
    small, large = (measure("-m", "wqlib", "trends", write_network(folder, k)) for k in (n, 10 * n))
    print(
        f"wqlib trends: {n:,} records in {small.seconds:.1f} s, {10 * n:,} in "
        f"{large.seconds:.1f} s: {large.seconds / small.seconds:.1f} times "
        f"({large.cpu / small.cpu:.1f} by CPU)"
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--reports", type=int, default=100, help="0 leaves this part out")
    parser.add_argument("--records", type=int, default=1000, help="0 leaves this part out")
    size = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        warm_up(Path(name))
        if size.reports:
            reports(Path(name), size.reports)
        if size.records:
            trends(Path(name), size.records)
