"""Runs, edits and kills, in whatever order, lose no work of the user's and no good page."""

import os
import re
import shutil
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from itertools import count
from unittest.mock import patch

import pandas as pd
import pytest
from hypothesis import HealthCheck, Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    rule,
    run_state_machine_as_test,
)

import wqlib as wq
from wqlib.reports.folder import writer

EXAMPLES = int(os.environ.get("WQLIB_EXAMPLES", "5"))
FIRST = wq.simulate(years=3, samples_per_year=4, sites=["A", "B"])
INPUTS = {
    "first": FIRST,
    "corrected": replace(FIRST, samples=FIRST.samples.assign(value=FIRST.samples["value"] + 1)),
    "one site": FIRST.select("A"),
    "unrelated": wq.simulate(years=3, samples_per_year=4, sites=["Z"], seed=1),
}
INPUTS["unrelated"] = replace(INPUTS["unrelated"], sources=())
OPTIONS = [
    {},
    {"site": "A"},
    {"start": 2003},
    {"start": 2051},
    {"parameters": {"factor": 2}},
    {"parameters": {"factor": -1}},
    {"parameters": {"fcator": 2}},
    {"redo": True},
    {"replace": True},
]
TROUBLES = [None, None, RuntimeError("It broke."), wq.InsufficientDataError("Too few.")]
SIGNED = re.compile(rb"<!--page (\d+) of (\w+)-->")


class Killed(BaseException):
    """Stands for the end of the process."""


class Folder(RuleBasedStateMachine):
    def __init__(self, report, direct, out, contents):
        super().__init__()
        shutil.rmtree(out, ignore_errors=True)
        self.report, self.direct, self.out, self.contents = report, direct, out, contents
        self.serial = count()
        self.written = set()  # the latest content of each file that the user has saved
        self.newest = {}  # by site, the serial number of the last page that reached the folder
        direct.signature = lambda task: (
            b"<!--page %d of %b-->"
            % (
                next(self.serial),
                task.parameters["site"].encode(),
            )
        )

    @initialize()
    def begin(self):
        self.report(FIRST)

    @rule(
        name=st.sampled_from(list(INPUTS)),
        options=st.sampled_from(OPTIONS),
        overwrite=st.booleans(),
        trouble=st.sampled_from(TROUBLES),
        steps=st.none() | st.integers(0, 30),
    )
    def run(self, name, options, overwrite, trouble, steps):
        before = self.contents(self.out)
        with ExitStack() as stack:
            if trouble:
                stack.enter_context(patch.object(self.direct, "analyse", side_effect=trouble))
            if steps is not None:
                self._kill_after(steps, stack)
            try:
                batch = self.report(INPUTS[name], overwrite=overwrite, **options)
            except Killed:
                return
            except wq.DataError:
                after = self.contents(self.out)
                del before["manifest.json"], after["manifest.json"]  # may take in a killed run's
                assert after == before
                return
        for page in batch.jobs["page"].dropna():
            assert page.is_file()
        if batch.made and "start" not in options:
            samples = INPUTS[name].select("A" if name != "unrelated" else "Z").samples
            factor = options.get("parameters", {}).get("factor", 1)
            table = pd.read_csv(self.out / "results" / "mean.csv", index_col="site")["mean"]
            if not trouble:
                assert table.iloc[0] == pytest.approx(samples["value"].mean() * factor)

    def _kill_after(self, steps, stack):
        taken = count()

        def step(real, *arguments):
            if next(taken) >= steps:
                raise Killed
            return real(*arguments)

        for name in ("_write_through", "_replace"):
            stack.enter_context(patch.object(writer, name, partial(step, getattr(writer, name))))

    @rule(
        kind=st.sampled_from([".ipynb", ".ipynb", ".html", ".wqdata", ".csv", ".xlsx"]),
        which=st.integers(0, 20),
        as_copy=st.booleans(),
    )
    def edit(self, kind, which, as_copy):
        if files := sorted(self.out.rglob(f"*{kind}")):
            file = files[which % len(files)]
            target = file.with_stem(f"{file.stem}-Copy1") if as_copy else file
            content = file.read_bytes() + b"\nedit %d" % next(self.serial)
            if as_copy and target.exists():
                return
            if not as_copy:
                self.written.discard(file.read_bytes())
            target.write_bytes(content)
            self.written.add(content)

    @invariant()
    def nothing_is_lost(self):
        files = self.contents(self.out)
        assert self.written <= set(files.values())
        on_disk = {}
        for content in files.values():
            for serial, site in SIGNED.findall(content):
                on_disk[site] = max(on_disk.get(site, -1), int(serial))
        assert all(on_disk.get(site, -1) >= serial for site, serial in self.newest.items())
        self.newest = on_disk
        for path, content in files.items():
            own = path.endswith(".ipynb") and content in self.written
            if own and not path.startswith("retired/"):
                assert re.sub(r"(-Copy1)*\.ipynb", ".wqdata", path) in files


def test_runs_edits_and_kills_in_any_order_lose_nothing(run, direct, out, contents, monkeypatch):
    monkeypatch.setattr(os, "fsync", lambda _: None)
    chosen = settings(
        max_examples=EXAMPLES,
        stateful_step_count=14,
        suppress_health_check=list(HealthCheck),
        phases=[Phase.generate],
    )
    run_state_machine_as_test(lambda: Folder(run, direct, out, contents), settings=chosen)
