"""False alarms, power and coverage of the regional methods on simulated networks.

PYTHONPATH=validation python -m studies.regional
"""

from typing import Any

import numpy as np
import pandas as pd

from studies.monte_carlo import share_text, shares_text
from wqlib.data.simulate import simulate
from wqlib.methods.regional import regional_trend

# Sites, years, samples a year, and the correlation of errors a month apart.
NETWORKS = ((10, 12, 1, 0.0), (10, 12, 12, 0.0), (30, 10, 4, 0.0), (10, 12, 12, 0.5))
CORRELATIONS = (0.0, 0.3, 0.6)


def rates(
    network: tuple[int, int, int, float], correlation: float, n: int, seed: int = 0
) -> dict[str, float]:
    """How often the Kendall test rejects at 5%, and the aggregate's confidence exceeds 0.95."""
    sites, years, samples_per_year, serial = network
    alarms = []
    for trial in np.random.SeedSequence(seed).generate_state(n).tolist():
        data = simulate(
            sites=sites, years=years, samples_per_year=samples_per_year, serial=serial,
            site_correlation=correlation, seed=trial,
        )  # fmt: skip
        result = regional_trend(data)
        p_values = result.p_value, result.p_uncorrected
        confidences = result.confidence, result.confidence_uncorrected
        alarms.append([*(p <= 0.05 for p in p_values), *(c > 0.95 for c in confidences)])
    names = "Kendall test", "Kendall, uncorrected", "Aggregate", "Aggregate, uncorrected"
    return dict(zip(names, np.mean(alarms, axis=0).tolist(), strict=True))


def table(n: int, seed: int) -> pd.DataFrame:
    """`rates` for every network and correlation, in percent with Monte Carlo standard errors."""
    rows = []
    for network in NETWORKS:
        name = "{} sites, {} years, {} a year".format(*network) + (", serial" if network[3] else "")
        for correlation in CORRELATIONS:
            shares = rates(network, correlation, n, seed)
            texts = {column: share_text(share, n) for column, share in shares.items()}
            rows.append({"Network": name, "Correlation": f"{correlation:g}", **texts})
    return pd.DataFrame(rows)


def verdicts(
    sites: int, years: int, per_year: int, limit: float | None, n: int
) -> dict[str, float]:
    """On real noise that correlates by 0.5 between sites: with no trend, and with 4% a year."""
    options: dict[str, Any] = {
        "sites": sites,
        "years": years,
        "samples_per_year": per_year,
        "limit": limit,
    }
    rows = []
    for seed in range(n):
        flat, rising = (
            regional_trend(
                simulate(
                    **options, serial="real", site_correlation=0.5, percent_per_year=rate, seed=seed
                )
            )
            for rate in (0, 4)
        )
        found = rising.verdict == "clear trend" and rising.rate > 0
        covered = rising.rate_low <= 4 <= rising.rate_high
        rows.append((flat.p_value < 0.1, flat.verdict == "clear trend", found, covered))
    names = "Kendall test alone", "False clear trend", "4% a year found", "Rate covered"
    return dict(zip(names, np.mean(rows, axis=0).tolist(), strict=True))


if __name__ == "__main__":
    for years, per_year, limit in (10, 12, None), (20, 4, None), (10, 4, 0.8):
        shares = shares_text(verdicts(6, years, per_year, limit, 300), 300)
        print(years, per_year, limit, shares, flush=True)
