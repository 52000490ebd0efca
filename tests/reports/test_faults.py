"""Real kernels and workers, killed in every way."""

import os
import signal

import psutil
import pytest

FAULTS = {
    "dies": ("os._exit(1)", "The kernel died"),
    "exits": ("raise SystemExit(0)", "without calling wq.publish"),
    "hoards": ("hoard = b'x' * 800_000_000; time.sleep(300)", "memory limit of 0.7 GB"),
    "raises": ("1 / 0", "ZeroDivisionError: division by zero"),
    "worker": (
        "import psutil\n"
        "above = psutil.Process().parents()\n"
        "next(p for p in above if 'wqlib.reports.execution.worker' in p.cmdline()).kill()\n"
        "time.sleep(300)",
        "The worker failed",
    ),
}


def running(processes):
    def alive(process):
        try:
            return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    return [process for process in processes if alive(process)]


def test_a_fault_fails_its_job_alone_and_a_rerun_mends_it(probe, contents):
    probe = probe(["a", *FAULTS, "sparse", "z"])
    for site, (code, _) in FAULTS.items():
        probe.plant(site, code)
    probe.plant("sparse", "raise wq.InsufficientDataError('Too few.')")
    before = psutil.Process().children(recursive=True)
    jobs = probe.report(memory=0.7).jobs.set_index("site")
    assert jobs["status"].drop(FAULTS).to_dict() == {"a": "done", "sparse": "skipped", "z": "done"}
    index = (probe.folder / "report" / "index.html").read_text("utf-8")
    for site, (_, reason) in FAULTS.items():
        assert jobs["status"][site] == "failed"
        assert reason in jobs["reason"][site]
        assert reason in index
    assert "Skipped: Too few." in index
    assert running(psutil.Process().children(recursive=True)) == running(before)

    probe.clear()
    probe.report()
    assert probe.log() == list(FAULTS)
    probe.plant("sparse", "raise wq.InsufficientDataError('Too few.')")
    probe.report("undisturbed")
    assert contents(probe.folder / "report") == contents(probe.folder / "undisturbed")


def test_a_notebook_that_hangs_is_stopped(probe):
    probe = probe("a")
    probe.plant("a", "time.sleep(300)")
    assert "time limit of 1 s" in probe.report(timeout=1).jobs["reason"][0]


@pytest.mark.parametrize("how", ["kill", "interrupt"])
def test_a_run_stopped_midway_leaves_no_process_and_resumes(probe, wait_until, how):
    if how == "interrupt" and os.name == "nt":
        pytest.skip("a test cannot press Ctrl-C for one process on Windows")
    probe = probe("abcd")
    probe.plant("c", "time.sleep(300)")
    process = probe.command("--jobs", "1")
    journal = probe.folder / "report" / ".wqlib" / "journal"
    wait_until(lambda: "c" in probe.log() and journal.read_text().count('"finished"') == 2)
    family = process.children(recursive=True)
    assert len(family) >= 2
    process.kill() if how == "kill" else process.send_signal(signal.SIGINT)
    _, errors = process.communicate(timeout=60)
    if how == "interrupt":
        assert process.returncode == 130
        assert "Stopped" in errors and "Traceback" not in errors
    wait_until(lambda: not running(family), seconds=30)
    assert not list(probe.scratch.iterdir())

    probe.clear()
    probe.report()
    assert probe.log() == ["c", "d"]
    probe.check_results()


LOOK = """\
import builtins, math, os, random, sys, warnings
import matplotlib.pyplot as plt, numpy as np, pandas as pd
import wqlib as wq

state = [
    "left" in globals(), hasattr(builtins, "left"), hasattr(wq, "left"), hasattr(sys, "left"),
    math.pi, os.environ.get("LEFT"), plt.rcParams["font.size"], plt.get_fignums(), np.geterr(),
    pd.options.display.max_rows, np.array([1 / 3]), random.random(), np.random.rand(),
    len(os.listdir()), len(sys.path),
]
warnings.warn("shown in every notebook")
wq.show(plt.subplots(figsize=(2, 1))[1])
wq.publish({"finding": str(state)})
"""
MEDDLE = """\
left = builtins.left = wq.left = sys.left = math.pi = 3
os.environ["LEFT"] = "1"
plt.rcParams["font.size"] = 30
pd.options.display.max_rows = 2
np.set_printoptions(precision=1)
np.seterr(all="raise")
warnings.simplefilter("error")
sys.path.append("elsewhere")
open("table.txt", "w").close()
os.chdir("..")
"""


def test_a_report_is_the_same_first_last_and_in_a_fresh_kernel(probe, write_template, contents):
    probe = probe("abc")
    write_template(probe.folder / "mine", "messy", LOOK, MEDDLE)
    last = probe.report("last", only="messy")
    fresh = probe.report("fresh", only="messy", site="c", fresh_kernels=True)
    files = contents(fresh.jobs["page"][0].parent)
    assert set(files) == {"messy.html", "messy.ipynb", "messy.wqdata"} | {
        f"messy_files/{name}" for name in ("table.txt", "lead-figure.png")
    }
    assert contents(last.jobs["page"][2].parent) == files
    rows = (probe.folder / "last" / "results" / "messy.csv").read_text().splitlines()[1:]
    assert len({row.partition(",")[2] for row in rows}) == 1
