"""How often a smooth trend's interval holds the true change, and its periods cry wolf."""

import numpy as np
import pandas as pd

import wqlib as wq
from studies.monte_carlo import share_text
from wqlib.data.calendar import decimal_year
from wqlib.data.noise import autoregress, real_noise

ERRORS = {
    "Independent": (0.0, 0.0),
    "AR(1), 0.5 a month": (0.5, 0.0),
    "Year effects": (0.0, 0.15),
    "Both": (0.5, 0.15),
    "Like real records": None,
}
_HUMP = 0.6


def trial(errors: str, hump: bool, seed: int, year_effects: bool = True) -> tuple[bool, bool]:
    """For 20 monthly years: whether the interval holds the truth, and whether there is a period."""
    rng, samples = np.random.default_rng(seed), wq.simulate().samples
    time = decimal_year(samples["date"])
    if (model := ERRORS[errors]) is None:
        noise = real_noise(rng, 1, 240)[0]
    else:
        noise = 0.3 * autoregress(rng.standard_normal(240), model[0]) + 0.3 * np.sin(
            2 * np.pi * time
        )
        noise += model[1] * rng.standard_normal(20).repeat(12)
    truth = _HUMP * np.exp(-(((time - 2013) / 4) ** 2)) if hump else np.zeros(240)
    record = wq.Dataset(samples.assign(value=np.exp(truth + noise))).record()
    result = wq.smooth_trend(record, year_effects=year_effects)
    change = 100 * np.expm1(truth[-24:].mean() - truth[:24].mean())
    return result.change_low <= change <= result.change_high, len(result.periods) > 0


def coverage(records: int = 200, year_effects: bool = True) -> pd.DataFrame:
    """The percentages for each kind of error."""
    rows = {}
    for errors in ERRORS:
        flat, hump = (
            np.mean([trial(errors, shape, 2 * i + shape, year_effects) for i in range(records)], 0)
            for shape in (False, True)
        )
        rows[errors] = [share_text(x, records) for x in (flat[0], hump[0], flat[1], hump[1])]
    columns = ["Covered: flat", "hump", "Some period: flat", "hump"]
    return pd.DataFrame(rows.values(), list(rows), columns)


if __name__ == "__main__":
    print(coverage(400).to_string(), coverage(200, year_effects=False).to_string(), sep="\n")
