"""The time from a change of a control in the explorer to its new finding and figure.

python benchmarks/explorer.py

It covers all that the kernel does: the analysis, the PNG and the HTML. The browser's part is left
out. No value is used twice in a row, so nothing comes from the last run.
"""

import time
from typing import Any

import matplotlib
import numpy as np

import wqlib as wq

# The tab, a control, and the values that it is moved through.
CASES = [
    ("Trend", "seasons", ["Months", "Quarters", "None"] * 2),
    ("Trend", "adjust", ["LOESS curve", "Spline", "None"] * 2),
    ("WRTDS", "time_window", [3, 5, 7, 10, 15, 20]),
    ("Sampling plan", "missing", [0.05, 0.1, 0.15, 0.2, 0.25, 0]),
]
RECORDS: dict[str, dict[str, Any]] = {
    "monthly": {},
    "monthly, 40% non-detects": {"limit": 0.93},
    "fortnightly": {"samples_per_year": 26},
}


def redraws(explorer: Any, title: str, control: str, values: list[Any]) -> np.ndarray:
    """The processor and the clock seconds of each redraw."""
    explorer._tabs.selected_index = explorer._tabs.titles.index(title)
    pane = next(pane for pane in explorer._panes if pane.title == title)
    times = []
    for value in values:
        before, start = pane.result.value, (time.process_time(), time.perf_counter())
        pane.form.controls[control].widget.value = value
        times.append(np.subtract((time.process_time(), time.perf_counter()), start))
        assert "<img" in pane.result.value and pane.result.value != before, pane.result.value[:300]
    return np.array(times)


if __name__ == "__main__":
    matplotlib.use("agg")
    for name, options in RECORDS.items():
        print(f"30 simulated years, {name}")
        explorer = wq.explore(wq.simulate(years=30, flow=True, flow_slope=0.1, **options))
        for title, control, values in CASES:
            times = redraws(explorer, title, control, values)
            cpu, clock = np.median(times, axis=0)
            print(
                f"  {title:14} {control:12} CPU {cpu:.2f} s (slowest {times[:, 0].max():.2f}), "
                f"clock {clock:.2f} s"
            )
