"""Time 10,000 trials of the MCI test: 3 variables, 10 years, quarterly.

python benchmarks/multivariate.py
"""

from functools import partial

import numpy as np
from timing import seconds

import wqlib as wq
from studies import loftis

TRIALS, LOOPED = 10_000, 1_000


def main() -> None:
    design, rng = loftis.Design(), np.random.default_rng(0)
    study = partial(loftis.rejection_rates, design, trials=TRIALS, tests=["mci"])
    together, rate = seconds(study), study()["mci"]
    one_by_one = (loftis.rejections(design.errors(rng, 1), ["mci"]) for _ in range(LOOPED))
    singly = seconds(partial(list, one_by_one)) * TRIALS / LOOPED

    print(f"{TRIALS:,} trials, simulated and tested: {together:.2f} s")
    print(f"One trial at a time, scaled up from {LOOPED:,}: {singly:.2f} s")
    print(f"Ratio: {singly / together:.0f}. False alarms at the 5% level: {rate:.1%}.")

    survey = seconds(partial(wq.multivariate_power, slopes=[0.1, -0.1, 0], correlation=0.5))
    print(f"wq.multivariate_power for 5, 10 and 20 years: {survey:.2f} s")


if __name__ == "__main__":
    main()
