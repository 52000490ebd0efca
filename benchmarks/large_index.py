"""How quickly Chromium opens, searches and sorts the index of a national network.

    python benchmarks/large_index.py [--sites 1000] [--keep DIR]

Each site has ten parameters. The rows are those of `wq.trends`, for all years and the last ten,
and no notebook is run.
"""

import argparse
import json
import shutil
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import Executor, Future
from pathlib import Path
from typing import Any

import pandas as pd
from playwright.sync_api import sync_playwright

import wqlib as wq
from wqlib.reports.execution.task import DONE, Outcome

PAINTED = "new Promise(done => requestAnimationFrame(() => setTimeout(done)))"


class FromTable(Executor):
    """Answers each job with its trends."""

    def __init__(self, data: wq.Dataset) -> None:
        trends = wq.trends(data, periods=["all", 10]).drop(columns="p_adjusted")
        rows = json.loads(trends.to_json(orient="records"))
        self.rows = {(row["site"], row["parameter"], row["period"]): row for row in rows}

    def submit(self, function: Any, task: Any) -> Future[Outcome]:
        future: Future[Outcome] = Future()
        record = task.parameters["site"], task.parameters["parameter"]
        lately = {"row": self.rows[*record, "10"], "caveats": [], "doubted": False}
        future.set_result(Outcome(DONE, row=self.rows[*record, "all"], more={"lately": lately}))
        return future


def write_index(out: Path, sites: int) -> None:
    """Write the folder of a simulated network, with an empty page for each report."""
    parts = [
        wq.simulate(sites=sites, parameter=f"Analyte {i}", percent_per_year=i / 5 - 1, seed=i)
        for i in range(10)
    ]
    samples = pd.concat([part.samples for part in parts], ignore_index=True)
    data = wq.Dataset(samples, sources=parts[0].sources)
    wq.report(data, out, only="site_trend", executor=FromTable(data), progress=False)


def browse(index: Path) -> None:
    """Print the seconds from each action to the next painted frame."""
    with sync_playwright() as playwright:
        flags = ["--disable-gpu", "--host-resolver-rules=MAP * ~NOTFOUND"]
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=flags)
        page = browser.new_page()
        actions: dict[str, Callable[[], object]] = {
            "open": lambda: page.goto(index.resolve().as_uri()),
            "switch period": lambda: page.dispatch_event("#lens1", "click"),
            "find a site": lambda: page.fill("#trends .controls input", "site 7"),
            "unfold the findings": lambda: page.dispatch_event("#findings summary", "click"),
            "sort": lambda: page.dispatch_event("#findings th:nth-child(5) button", "click"),
            "search": lambda: page.fill("#findings input", "rising analyte 8"),
        }
        for name, action in actions.items():
            started = time.perf_counter()
            action()
            page.evaluate(PAINTED)
            print(f"{name}: {time.perf_counter() - started:.2f} s")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sites", type=int, default=1000)
    parser.add_argument("--keep", type=Path, help="a folder in which to leave the report")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        out = options.keep or Path(name)
        write_index(out, options.sites)
        megabytes = (out / "index.html").stat().st_size / 1e6
        print(f"{10 * options.sites:,} records: index.html has {megabytes:.1f} MB")
        browse(out / "index.html")
