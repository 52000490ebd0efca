"""The checks of sampling and the test of a step, on simulated records whose water has no trend.

PYTHONPATH=validation python -m studies.sampling
"""

import itertools
from typing import Any

import numpy as np
import pandas as pd

import wqlib as wq
from studies.monte_carlo import shares_text
from wqlib.data.noise import real_noise
from wqlib.data.simulate import log_flow
from wqlib.findings.verdicts import NO_CHANGE

# What can change, and the check that should notice.
CHANGES = {
    "months": "Time of year",
    "visit": "Time of year",
    "hour": "Time of day",
    "depth": "Depth",
    "flow": "Flow on sampling days",
    "method": "Laboratory method",
    "rounding": "Rounding",
    "limit": "Reporting limit",
    "jump": "Jump",
}
CHECKS = (*dict.fromkeys(CHANGES.values()), "Samples in a day")
COURSES = ("sudden", "reversed", "gradual")


def survey(
    seed: int,
    change: str = "",
    course: str = "sudden",
    years: int = 16,
    per_year: int = 12,
    real: bool = False,
) -> wq.Record:
    """A trend-free record from 2004 on, whose sampling may change halfway or by degrees.

    The values follow the season, the hour, the depth and the flow. Days, hours and depths vary at
    random, a tenth of the visits are missed, and results have three significant figures.
    """
    rng = np.random.default_rng(seed)
    per_year = 1 if change == "visit" else per_year
    n = years * per_year
    progress = (np.arange(n) + 0.5) / n
    share = {"sudden": progress > 0.5, "reversed": progress < 0.5, "gradual": progress}[course]
    part = {name: share * float(name == change) for name in CHANGES}
    changed = {name: rng.random(n) < part[name] for name in CHANGES}
    days = np.arange("2004-01-01", f"{2004 + years}-01-01", dtype="datetime64[D]")
    flows = log_flow(rng, days, 1)[0]
    day = (progress * len(days)).astype(int) + rng.integers(-13, 14, n)
    wettest = day[:, None] + np.arange(-14, 15)
    wettest = wettest[np.arange(n), flows.take(wettest, mode="clip").argmax(axis=1)]
    day = np.where(changed["flow"], wettest, day) + (90 * part["visit"]).astype(int)
    day = (day - 60 if change == "visit" else day).clip(0, len(days) - 1)
    hour = 9 + 5 * part["hour"] + rng.normal(0, 1, n)
    depth = rng.choice([0.3, 0.5, 1.0], n) + 3 * part["depth"]
    logs = real_noise(rng, 1, n, 12 / per_year)[0] if real else rng.normal(0, 0.25, n)
    logs += np.cos(2 * np.pi * (day - 215) / 365.25) * (
        0.6 if change in ("months", "visit") else 0.2
    )
    logs += 0.07 * (hour - 9) - 0.1 * depth + flows[day] * (0.6 if change == "flow" else 0.15)
    logs += 0.35 * changed["method"] + 0.7 * part["jump"]
    # The laboratory moves in stages: to halves and then to whole numbers, or to two limits.
    step = np.array([1e-3, 0.5, 1])[np.rint(2 * part["rounding"]).astype(int)]
    limit = np.array([0, 1, 1.5])[np.rint(2 * part["limit"]).astype(int)]
    value = np.maximum(np.rint(1.3 * np.exp(logs - np.median(logs)) / step) * step, limit)
    samples = pd.DataFrame(
        {
            "site": "Simulated",
            "date": days[day],
            "parameter": "Nitrate",
            "value": [float(f"{x:.3g}") for x in value],
            "remark": "",
            "unit": "mg/L",
            "hour": hour,
            "depth": depth,
            "flow": np.exp(flows[day]),
            "method": np.where(changed["method"], "B", "A"),
        }
    )
    kept = rng.random(n) > 0.1
    if change == "months":
        kept &= changed["months"] | samples["date"].dt.month.between(6, 8).to_numpy()
    return wq.Dataset(samples[kept].sort_values("date", ignore_index=True)).record()


def unmet(result: wq.Result) -> set[str]:
    """The names of the checks of sampling that a result fails."""
    return {check.name for check in result.checks if not check.met}.intersection(CHECKS)


def false_alarms(n: int, years: int, per_year: int, real: bool) -> dict[str, float]:
    """The share of unchanged records that fail each check, and that fail none."""
    records = (survey(seed, years=years, per_year=per_year, real=real) for seed in range(n))
    failed = [unmet(wq.trend(record)) for record in records]
    shares = {name: sum(name in names for names in failed) / n for name in CHECKS}
    return shares | {"None": failed.count(set()) / n}


def detection(n: int, change: str, course: str) -> dict[str, float]:
    """How often a change fakes a trend, and how often it does so with no cause in the finding."""
    rows = []
    for seed in range(n):
        result = wq.trend(survey(seed, change, course))
        named = any(c.name == CHANGES[change] and c.clause and not c.met for c in result.checks)
        false = result.verdict != NO_CHANGE
        rows.append((CHANGES[change] in unmet(result), false, false and not named))
    names = "Noticed", "Change reported", "Reported without its cause"
    return dict(zip(names, np.mean(rows, axis=0).tolist(), strict=True))


def steps(n: int, years: int, per_year: int) -> dict[str, float]:
    """On real noise with a ramp of 3% a year: the test of a step in mid-record, and the search."""
    options: dict[str, Any] = {"years": years, "samples_per_year": per_year, "serial": "real"}
    middle, rows = 2001 + years // 2, []
    for seed in range(n):
        ramp, doubled = (
            wq.simulate(**options, percent_per_year=3, step=step, seed=seed).record()
            for step in (None, (middle, 100))
        )
        none, one = (wq.step_test(record, f"{middle}-01-01") for record in (ramp, doubled))
        covered = one.percent_low <= 100 <= one.percent_high
        jumps = ("Jump" in unmet(wq.trend(record)) for record in (ramp, doubled))
        rows.append((none.p_value < 0.1, one.p_value < 0.1 and one.percent > 0, covered, *jumps))
    names = "False step", "Doubling found", "Covered", "False jump", "Undated doubling found"
    return dict(zip(names, np.mean(rows, axis=0).tolist(), strict=True))


if __name__ == "__main__":
    for design in (10, 12, False), (20, 12, True), (10, 4, True):
        print(design, shares_text(false_alarms(1000, *design), 1000), flush=True)
    for years, per_year in (10, 12), (20, 4):
        print(years, per_year, shares_text(steps(300, years, per_year), 300), flush=True)
    print("No change:", np.mean([wq.trend(survey(i)).verdict != NO_CHANGE for i in range(250)]))
    for change, course in itertools.product(CHANGES, COURSES):
        if (change, course) != ("jump", "gradual"):
            n = 250 if change == "months" else 50
            print(change, course, shares_text(detection(n, change, course), n), flush=True)
