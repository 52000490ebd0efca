"""The verdict on noise like that of real water: for joint tests, and as planned from a pilot.

python -m studies.planning
"""

from typing import Any

import numpy as np
import pandas as pd

import wqlib as wq
from wqlib.data.noise import real_noise
from wqlib.methods.multivariate.simulation import clear_trends, p_values

# Years, samples a year and variables.
LAKES = (5, 4, 3), (10, 4, 3), (20, 4, 3), (10, 12, 3), (20, 12, 3), (10, 4, 8), (20, 4, 8)
# Years, samples a year, percent a year, and any reporting limit, for a median of 1.
PLANS = (10, 12, 4, None), (20, 4, -2, None), (10, 12, 4, 0.9)
# Years, samples a year, percent a year, and the share of samples lost.
STATED = (10, 12, 3, 0), (10, 1, 12, 0), (10, 52, 3, 0), (10, 12, 4, 0.3), (5, 12, 9, 0)


def joint_verdicts(years: int, seasons: int, variables: int, trials: int) -> dict[str, float]:
    """The percentage of lakes with each outcome at 5%. Their variables correlate by 0.5."""
    rng = np.random.default_rng([years, seasons, variables])
    lakes = [real_noise(rng, variables, years * seasons, 12 / seasons, 0.5) for _ in range(trials)]
    noise = np.transpose(lakes, (2, 0, 1)).reshape(years, seasons, trials, variables)
    time, first = np.arange(years)[:, None, None, None], np.arange(variables) == 0
    parts = np.array_split(noise, max(trials // 250, 1), axis=2)
    row = {"No trend: MCI": np.hstack([p_values(x, ["mci"]) < 0.05 for x in parts]).mean()}
    patterns = {"No trend": 0, "One rises": first, "Two part": first - 1.0 * np.roll(first, 1)}
    for name, pattern in (patterns | {"All rise": 1}).items():
        trend = time * np.log(1.04) * pattern
        row[f"{name}: clear"] = np.hstack(
            [clear_trends(x + trend, ["mci"], 0.05) for x in parts]
        ).mean()
    return {name: 100 * share for name, share in row.items()}


def planned_and_found(plan: tuple, pilots: int, futures: int) -> pd.DataFrame:
    """For each ten-year monthly pilot, its two powers and the share of like records found clear."""
    years, samples, percent, limit = plan
    design: dict[str, Any] = {
        "years": years,
        "samples_per_year": samples,
        "percent_per_year": percent,
    }
    rows = []
    for seed in range(pilots):  # the seed picks the model of noise
        water: dict[str, Any] = {"serial": "real", "limit": limit, "seed": seed}
        pilot = wq.simulate(years=10, **water).record()
        # The plan starts at the pilot's level, and a simulated median is that of the middle year.
        middle = (1 + percent / 100) ** (years / 2)
        found = wq.trends(wq.simulate(sites=futures, median=middle, **design, **water))
        clear = (found["verdict"] == "clear trend") & (found["s"] * percent > 0)
        stated = wq.power(pilot, trials=250, seed=seed, **design).iloc[0]
        rows.append((stated["power"], stated["power_clear"], clear.mean()))
    return 100 * pd.DataFrame(rows, columns=["power", "power_clear", "found"])


def stated_and_found(years: int, samples: int, percent: float, missing: float) -> tuple[float, ...]:
    """`power_clear` for independent errors, and the share of 400 such records found clear."""
    design: dict[str, Any] = {
        "years": years,
        "samples_per_year": samples,
        "percent_per_year": percent,
    }
    design |= {"sd": 0.3, "serial": 0, "missing": missing}
    found = wq.trends(wq.simulate(sites=400, **design))
    clear = (found["verdict"] == "clear trend") & (found["s"] * percent > 0)
    return 100 * wq.power(trials=4000, **design)["power_clear"][0], clear.sum() / 4


def finished_records(serial: float | str, years: int, records: int) -> float:
    """How often a record shows a clear trend once given the rise that it is said to need."""
    shown = []
    for seed in range(records):
        water: dict[str, Any] = {"years": years, "serial": serial, "seed": seed}
        rise = wq.detectable_trend(wq.trend(wq.simulate(**water).record())).rise_clear
        if rise > 0:
            tilted = wq.trend(wq.simulate(percent_per_year=rise, **water).record())
            shown.append(tilted.verdict == "clear trend" and tilted.s > 0)
    return 100 * float(np.mean(shown))


def main() -> None:
    """Print the tables of the validation pages."""
    lakes = pd.DataFrame({lake: joint_verdicts(*lake, trials=2000) for lake in LAKES})
    print(lakes.T.round(1).to_string())
    for plan in PLANS:
        table = planned_and_found(plan, pilots=100, futures=50)
        miss = (table["power_clear"] - table["found"]).abs().mean()
        print(plan, table.mean().round(1).to_dict(), f"mean miss {miss:.1f}")
    for design in STATED:
        print(design, np.round(stated_and_found(*design), 1))
    for serial, years in (0, 10), (0.5, 10), ("real", 10), ("real", 20):
        print(serial, years, round(finished_records(serial, years, records=200), 1))


if __name__ == "__main__":
    main()
