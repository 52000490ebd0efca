"""A batch of site reports on one core, against plain papermill with nbconvert.

    python benchmarks/batch_reports.py [--reports 40] [--plain 40] [--beside CHECKOUT]

Both run the same template. wqlib's time is that of the whole command, with its start, reading
and index. The plain runs are handed the data file of each record ready made. They are timed in
two ways: as the two commands, and in one Python process with the libraries' defaults.

With --beside, the rival is the same command in another checkout of wqlib. The two run at once on
the one core, so that whatever slows the machine slows both, and their CPU times are compared.
"""

import argparse
import json
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import psutil
from batch_tools import Cost, measure, site_reports, warm_up, write_network

TEMPLATE = Path(__file__).resolve().parent.parent / "templates" / "site_trend.ipynb"
IN_ONE_PROCESS = """
import json, pathlib, sys, nbconvert, papermill
template, out = sys.argv[1], pathlib.Path(sys.argv[2])
for given in sys.argv[3:]:
    notebook = papermill.execute_notebook(template, out, json.loads(given), progress_bar=False)
    page, _ = nbconvert.HTMLExporter(exclude_input=True).from_notebook_node(notebook)
    out.with_suffix(".html").write_text(page, encoding="utf-8")
"""


def parameters(report: Path) -> list[str]:
    """For each report in a folder, the template's parameters as JSON."""
    jobs = json.loads((report / "manifest.json").read_bytes())["jobs"]
    return [
        json.dumps({"data": str(data), "site": job["site"], "parameter": job["parameter"]})
        for job in jobs
        for data in [(report / job["notebook"]).with_suffix(".wqdata")]
    ]


def as_commands(jobs: list[str], out: Path) -> Cost:
    """The cost of `papermill` and `jupyter nbconvert` for each job."""
    costs, quiet = [], "--log-level=ERROR"
    for given in jobs:
        costs += [
            measure("-m", "papermill", TEMPLATE, out, "-y", given, "--no-progress-bar", quiet),
            measure("-m", "nbconvert", out, "--to", "html", "--no-input", quiet),
        ]
    seconds, cpu, megabytes = zip(*costs, strict=True)
    return Cost(sum(seconds), sum(cpu), max(megabytes))


def beside(checkout: Path, folder: Path, reports: int) -> None:
    """Print the CPU seconds of this checkout and of another."""
    both = {"this": TEMPLATE.parent.parent, "other": checkout.resolve()}
    for size in (2, reports):  # the first round fills the caches
        file = write_network(folder, size)
        with ThreadPoolExecutor() as pool:
            runs = [
                pool.submit(site_reports, file, folder / f"{name}{size}", 1, both[name])
                for name in both
            ]
    ours, theirs = (run.result().cpu for run in runs)
    print(
        f"{reports} reports: {ours:.1f} s of CPU against {theirs:.1f} s, {ours / theirs:.2f} times"
    )


def main() -> None:
    """Print the seconds for each report, and the ratios."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--reports", type=int, default=40)
    parser.add_argument("--plain", type=int, help="how many of them to run the plain ways")
    parser.add_argument("--beside", type=Path, help="another checkout of wqlib to compare with")
    size = parser.parse_args()
    if hasattr(here := psutil.Process(), "cpu_affinity"):
        here.cpu_affinity(here.cpu_affinity()[:1])
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        if size.beside:
            beside(size.beside, folder, size.reports)
            return
        out = folder / "plain.ipynb"
        as_commands(parameters(warm_up(folder))[:1], out)
        ours = site_reports(write_network(folder, size.reports), folder / "report", jobs=1)
        jobs = parameters(folder / "report")[: size.plain]
        plain = {
            "as commands": as_commands(jobs, out),
            "in one process": measure("-c", IN_ONE_PROCESS, TEMPLATE, out, *jobs),
        }
    seconds, cpu = ours.seconds / size.reports, ours.cpu / size.reports
    print(f"wqlib report: {seconds:.2f} s a report ({cpu:.2f} s of CPU)")
    for way, cost in plain.items():
        theirs, their_cpu = cost.seconds / len(jobs), cost.cpu / len(jobs)
        print(
            f"papermill and nbconvert {way}: {theirs:.2f} s a report ({their_cpu:.2f} s of CPU). "
            f"wqlib is {theirs / seconds:.1f} times as fast ({their_cpu / cpu:.1f} by CPU)."
        )


if __name__ == "__main__":
    main()
