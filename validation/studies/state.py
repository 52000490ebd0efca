"""How often the confidence of compliance is sure, for water that stands exactly at its limit."""

import numpy as np
import pandas as pd

from studies.monte_carlo import share_text
from wqlib.data.noise import autoregress, real_noise
from wqlib.stats import compliance_confidence

_MONTHS, _WINDOWS = 60, 200


def sureness(models: int = 200, seed: int = 0) -> pd.DataFrame:
    """The percentage of five-year monthly records with a confidence beyond 95% or 5%."""
    rng = np.random.default_rng(seed)
    rows: dict[str, list[str]] = {}
    shape = _WINDOWS, _MONTHS
    noises = {
        "Independent": lambda: rng.standard_normal(shape),
        "AR(1), 0.5 a month": lambda: autoregress(rng.standard_normal(shape), 0.5),
        "Like real records": lambda: real_noise(rng, *shape),
    }
    for name, noise in noises.items():
        batches = [noise() for _ in range(models)]
        rows[name] = []
        for share in (0.5, 0.95):
            # The limit is the percentile of all the records from one model.
            counts = np.concatenate([(x > np.quantile(x, share)).sum(axis=1) for x in batches])
            table = np.array([compliance_confidence(e, _MONTHS, 1 - share) for e in range(61)])
            sure = table[counts] >= 0.95, table[counts] <= 0.05
            rows[name] += [share_text(x.mean(), len(x)) for x in sure]
    columns = ["Median: sure it meets", "sure it fails", "95th: sure it meets", "sure it fails"]
    return pd.DataFrame(rows.values(), list(rows), columns)


if __name__ == "__main__":
    print(sureness().to_string())
