import json
import os
import shutil
import subprocess
import sys
import time
from concurrent.futures import Executor, Future
from pathlib import Path

import pandas as pd
import psutil
import pytest

import wqlib as wq
from wqlib.data import store
from wqlib.reports.execution.task import DONE, FAILED, SKIPPED, Outcome
from wqlib.reports.pages.page import report_page

collect_ignore = ["version_1", "version_1_extended"]

# Logs each site that it starts on, and runs any code that the test has left for that site.
PROBE = """\
import os, time
from pathlib import Path

import wqlib as wq

with Path(control, "log").open("a") as log:
    log.write(site + "\\n")
if Path(control, site).exists():
    exec(Path(control, site).read_text())
mean = float(wq.read(data).record(site, parameter).values.mean())
wq.publish({"mean": mean, "finding": f"The mean is {mean:.3f}."})
"""


def _write_template(folder, name, *cells, scope="record", options="", **about):
    folder.mkdir(parents=True, exist_ok=True)
    parameters = f'data = "wqlib:demo"\nsite = ""\nparameter = ""\n{options}'
    blank = {"cell_type": "code", "execution_count": None, "outputs": [], "metadata": {}}
    notebook = {
        "cells": [
            blank | {"source": parameters, "metadata": {"tags": ["parameters"]}},
            *(c if isinstance(c, dict) else blank | {"source": c} for c in cells),
        ],
        "metadata": {"wqlib": {"title": name.title(), "scope": scope, **about}},
        "nbformat": 4,
        "nbformat_minor": 4,
    }
    (folder / f"{name}.ipynb").write_text(json.dumps(notebook))
    return folder


@pytest.fixture(scope="session")
def write_template():
    """Write a template from the source of its cells, and return its folder."""
    return _write_template


class Direct(Executor):
    """Stands in for the kernels, where a test is about what the runner does around them.

    Whatever the notebook says, a job's row is `analyse(data, parameters)`.
    """

    def __init__(self, scratch):
        self.file, self.tasks = scratch / "slice", []

    def analyse(self, data, parameters):
        if (factor := parameters.get("factor", 1)) < 0:
            raise wq.DataError(f"factor cannot be {factor}.")
        mean = float(data.samples["value"].mean()) * factor
        return {"n": len(data.samples), "mean": mean, "finding": f"The mean is {mean:.3f}."}

    def signature(self, task):
        """What to put at the end of a page."""
        return b""

    def submit(self, function, task):
        self.tasks.append(task)
        self.file.write_bytes(task.data)
        try:
            row = self.analyse(store.load(self.file), task.parameters)
            page = report_page({"cells": []}, [], task.page) + self.signature(task)
            outcome = Outcome(DONE, "", row, page, json.dumps(row).encode())
        except wq.InsufficientDataError as error:
            outcome = Outcome(SKIPPED, str(error))
        except Exception as error:
            refused = isinstance(error, wq.DataError)
            outcome = Outcome(FAILED, str(error), notebook=b"{}", refused=refused)
        future = Future()
        future.set_result(outcome)
        return future


@pytest.fixture
def direct(tmp_path):
    return Direct(tmp_path)


@pytest.fixture
def out(tmp_path):
    return tmp_path / "report"


@pytest.fixture
def run(tmp_path, out, direct):
    """`wq.report` with the template `mean` and no kernels."""
    folder = _write_template(tmp_path / "mine", "mean", options="factor: float = 1\nseed: int = 7")

    def run(data, **options):
        usual = {"only": "mean", "templates": folder, "executor": direct, "progress": False}
        return wq.report(data, options.pop("out", out), **usual | options)

    return run


@pytest.fixture
def network():
    return wq.simulate(years=6, sites=["A", "B", "C"])


class Probe:
    """A small network, the template `probe`, and the means to run them in another process."""

    def __init__(self, folder, sites):
        self.folder, self.control, self.scratch = folder, folder / "control", folder / "t"
        self.control.mkdir()
        self.scratch.mkdir()
        self.data = wq.simulate(years=2, sites=list(sites))
        self.data.samples.to_csv(folder / "samples.csv", index=False)
        self.data = wq.read(folder / "samples.csv")
        _write_template(folder / "mine", "probe", PROBE, options=f"control = {str(self.control)!r}")
        self.started = []

    def plant(self, site, code):
        (self.control / site).write_text(code)

    def clear(self):
        """Remove the faults and the log."""
        for file in self.control.iterdir():
            file.unlink()

    def log(self):
        file = self.control / "log"
        return file.read_text().split() if file.exists() else []

    def report(self, out="report", **options):
        usual = {"only": "probe", "templates": self.folder / "mine", "jobs": 1, "progress": False}
        return wq.report(self.data, self.folder / out, **usual | options)

    def start(self, module, *arguments, cwd=None):
        process = psutil.Popen(
            [sys.executable, "-m", module, *arguments],
            cwd=cwd or self.folder,
            env=os.environ | {"TMPDIR": str(self.scratch)},
            stderr=subprocess.PIPE if module == "wqlib" else subprocess.DEVNULL,
            text=True,
        )
        self.started.append(process)
        return process

    def command(self, *options):
        usual = ["samples.csv", "--only", "probe", "--templates", "mine", "--quiet"]
        return self.start("wqlib", "report", *usual, *options)

    def check_results(self, out="report"):
        """The table holds every site's mean, as worked out here."""
        table = pd.read_csv(self.folder / out / "results" / "probe.csv", index_col="site")
        expected = self.data.samples.groupby("site")["value"].mean()
        assert table["mean"].to_dict() == pytest.approx(expected.to_dict(), rel=1e-12)

    def close(self):
        for process in self.started:
            if process.poll() is None:
                for member in [*process.children(recursive=True), process]:
                    member.kill()
            process.communicate()


@pytest.fixture
def probe(tmp_path):
    """Makes a Probe for some sites, and ends whatever it has started."""
    made = []
    yield lambda sites: made.append(Probe(tmp_path, sites)) or made[0]
    for one in made:
        one.close()


@pytest.fixture(scope="session")
def wait_until():
    def wait_until(condition, seconds=180):
        deadline = time.monotonic() + seconds
        while not condition():
            assert time.monotonic() < deadline, "it never happened"
            time.sleep(0.05)

    return wait_until


@pytest.fixture(scope="session")
def contents():
    """Every file of a report folder, by its path."""

    def contents(folder):
        files = [p for p in Path(folder).rglob("*") if p.is_file() and ".wqlib" not in p.parts]
        return {file.relative_to(folder).as_posix(): file.read_bytes() for file in files}

    return contents


@pytest.fixture(scope="module")
def browser():
    """Headless Chromium, with no way out to any network."""
    api = pytest.importorskip("playwright.sync_api")
    with api.sync_playwright() as playwright:
        path = shutil.which("chromium") or playwright.chromium.executable_path
        if not Path(path).exists():
            pytest.skip("Chromium is not installed")
        flags = ["--disable-gpu", "--host-resolver-rules=MAP * ~NOTFOUND"]
        yield playwright.chromium.launch(executable_path=path, args=flags)
