"""How often the site trend's verdict, interval and turn are right, on noise like real water's.

python -m studies.verdicts [RECORDS]
"""

import itertools
import sys
from typing import Any

import numpy as np
import pandas as pd

import wqlib as wq
from wqlib.data.noise import autoregress, real_noise

CHANGE = "2011-01-01"
OPTIONS: dict[str, dict[str, Any]] = {
    "30% above a limit": {"above": 0.3},
    "Seasons by date": {"seasons": "YELL"},
    "LWPTrends' method": {"method": "lwp"},
    **{
        f"Adjusted, {name}": {"adjust": name}
        for name in ("loglog", "quadratic", "loess", "partial")
    },
}


def simulate(
    records: int,
    years: int = 20,
    per_year: int = 12,
    rate: float = 0,
    *,
    below: float = 0,
    above: float = 0,
    memory: float | None = None,
    step: float = 1,
    vee: float = 1,
    flow: bool = False,
    seed: int = 0,
) -> wq.Dataset:
    """Records that each have their own model of real noise, or else AR(1) noise of that `memory`.

    `below` and `above` are the shares censored. Values are multiplied by `step` from `CHANGE`, and
    by a factor that climbs to `vee` in mid-record and falls back.
    """
    rng, n = np.random.default_rng(seed), years * per_year
    t = (np.arange(n) + 0.5) / per_year
    dates = np.datetime64("2001-01-01") + (365.25 * t).astype("timedelta64[D]")

    def noise() -> np.ndarray:
        if memory is None:
            return np.vstack([real_noise(rng, 1, n, 12 / per_year) for _ in range(records)])
        return 0.5 * autoregress(rng.standard_normal((records, n)), memory ** (12 / per_year))

    flows = np.exp(noise()) if flow else np.ones((records, n))
    course = (1 + rate / 100) ** t * vee ** (1 - abs(2 * t / years - 1))
    values = np.exp(noise()) * course * flows**0.5 * step ** (dates >= np.datetime64(CHANGE))
    low, high = np.quantile(values, [below, 1 - above], axis=1)[..., None]
    table = {
        "site": np.repeat([f"S{i}" for i in range(records)], n),
        "date": np.tile(dates, records),
        "parameter": "Nitrate",
        "value": values.clip(low, high).ravel(),
        "remark": np.select([values < low, values > high], ["<", ">"], "").ravel(),
        "unit": "mg/L",
    }
    return wq.Dataset(pd.DataFrame(table | ({"flow": flows.ravel()} if flow else {})))


def shares(records: int, rate: float = 0, **settings: Any) -> dict[str, float]:
    """The share of records with each outcome. `settings` go to `simulate` or to `wq.trends`."""
    names = [name for name in ("seasons", "method", "adjust", "method_changes") if name in settings]
    options = {name: settings.pop(name) for name in names}
    data = simulate(records, rate=rate, flow="adjust" in options, seed=int(rate), **settings)
    table = wq.trends(data, **options)
    right_way = table["direction"].eq("increasing") | (rate == 0)
    return {
        "plain": (table["p_value"] < 0.1).mean(),
        "robust": (table["p_robust"] < 0.1).mean(),
        "clear": (table["verdict"].eq("clear trend") & right_way).mean(),
        "covered": (table["rate_low"].le(rate) & table["rate_high"].ge(rate)).mean(),
        "rate": table["rate"].mean() / 100,
        "turn": table["caveats"].str.contains("hides a turn").mean(),
    }


def _print(name: str, records: int, **settings: Any) -> None:
    null, planted = shares(records, **settings), shares(records, 4, **settings)
    cells = [null[key] for key in ("plain", "robust", "clear")]
    cells += [planted["clear"], planted["covered"], planted["rate"], null["turn"], planted["turn"]]
    print(f"| {name} |", " | ".join(f"{100 * cell:.1f}" for cell in cells), "|", flush=True)


if __name__ == "__main__":
    records = int(sys.argv[1]) if sys.argv[1:] else 1000
    print("No trend: plain, robust, clear. 4% a year: clear, covered, mean rate. Turns in each.")
    for per_year, years, below in itertools.product((12, 4), (10, 20), (0, 0.5)):
        name = (
            f"{'Monthly' if per_year == 12 else 'Quarterly'}, {years} years, {below:.0%} censored"
        )
        _print(name, records, years=years, per_year=per_year, below=below)
    for r in (0, 0.5):
        _print(f"AR(1) {r}, 10 years", records, years=10, memory=r)
    _print("70% censored, 10 years", records, years=10, below=0.7)
    for name, options in OPTIONS.items():
        _print(name, records // 2, **options)
    for memory, changes in itertools.product((0, None), (None, CHANGE)):
        name = f"Step of 40%, {'real' if memory is None else 'independent'} noise, dated {changes}"
        _print(name, records // 2, memory=memory, step=1.4, method_changes=changes)
    print(
        f"A 2.5-fold rise and fall is called a turn in {shares(records // 2, vee=2.5)['turn']:.0%}"
    )
