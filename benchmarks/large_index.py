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
from pathlib import Path

import pandas as pd
from playwright.sync_api import sync_playwright

import wqlib as wq
from wqlib.reports.execution.task import DONE
from wqlib.reports.folder import paths
from wqlib.reports.folder.manifest import Entry, JobId, Manifest
from wqlib.reports.pages.overview import Overview
from wqlib.reports.pages.summary import index_page, page_content

PAINTED = "new Promise(done => requestAnimationFrame(() => setTimeout(done)))"


def write_index(out: Path, sites: int) -> None:
    """Write the index of a simulated network."""
    parts = [
        wq.simulate(sites=sites, parameter=f"Analyte {i}", percent_per_year=i / 2 - 2, seed=i)
        for i in range(10)
    ]
    data = wq.Dataset(pd.concat([part.samples for part in parts], ignore_index=True))
    rows = json.loads(wq.trends(data, periods=["all", 10]).to_json(orient="records"))
    about = {"title": "Site trend", "scope": "record", "order": 1, "columns": [], "unmet": {}}
    manifest = Manifest(templates={"site_trend": about}, settings={"read": {}})
    for row in rows:
        job = JobId("site_trend", row["site"], row["parameter"])
        entry = manifest.jobs.setdefault(job, Entry(*job, DONE, page=paths.job_stem(*job)))
        if row["period"] == "all":
            entry.row = row
        else:
            entry.more = {"lately": {"row": row, "caveats": [], "doubted": False}}
    started, view = time.process_time(), Overview(manifest, data, out)
    out.mkdir(parents=True, exist_ok=True)
    (out / "index.html").write_bytes(index_page(view, [], page_content(view)))
    print(f"writing the index: {time.process_time() - started:.1f} s of CPU")


def browse(index: Path) -> None:
    """Print the CPU seconds of the page's own thread, from each action to the next frame."""
    with sync_playwright() as playwright:
        flags = ["--disable-gpu", "--host-resolver-rules=MAP * ~NOTFOUND"]
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=flags)
        page = browser.new_page()
        session = page.context.new_cdp_session(page)
        session.send("Performance.enable", {"timeDomain": "threadTicks"})

        def spent() -> float:
            metrics = session.send("Performance.getMetrics")["metrics"]
            return next(metric["value"] for metric in metrics if metric["name"] == "TaskDuration")

        page.set_default_timeout(300_000)
        actions: dict[str, Callable[[], object]] = {
            "open": lambda: page.goto(index.resolve().as_uri()),
            "switch period": lambda: page.dispatch_event("#lens1", "click"),
            "find a site": lambda: page.fill("#trends .controls input", "site 7"),
            "unfold the findings": lambda: page.dispatch_event("#findings summary", "click"),
            "sort": lambda: page.dispatch_event("#findings th:nth-child(5) button", "click"),
            "search": lambda: page.fill("#findings input", "rising analyte 8"),
        }
        for name, action in actions.items():
            started = spent()
            action()
            page.evaluate(PAINTED)
            print(f"{name}: {spent() - started:.2f} s")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sites", type=int, default=1000)
    parser.add_argument("--keep", type=Path, help="a folder in which to leave the index")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        out = options.keep or Path(name)
        write_index(out, options.sites)
        megabytes = (out / "index.html").stat().st_size / 1e6
        print(f"{10 * options.sites:,} records: index.html has {megabytes:.1f} MB")
        browse(out / "index.html")
