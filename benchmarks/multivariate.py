"""Time 10,000 trials of the MCI test: 3 variables, 10 years, quarterly.

python benchmarks/multivariate.py
"""

import time

import numpy as np

from wqlib.validation import loftis

TRIALS, LOOPED = 10_000, 1_000
TARGET_SECONDS = 3


def main() -> None:
    design = loftis.Design()
    began = time.process_time()
    rate = loftis.rejection_rates(design, trials=TRIALS, tests=["mci"])["mci"]
    together = time.process_time() - began

    began = time.process_time()
    rng = np.random.default_rng(0)
    for _ in range(LOOPED):
        loftis.rejections(design.errors(rng, 1), ["mci"])
    singly = (time.process_time() - began) * TRIALS / LOOPED

    print(f"{TRIALS:,} trials, simulated and tested: {together:.2f} s (target: {TARGET_SECONDS} s)")
    print(f"One trial at a time, scaled up from {LOOPED:,}: {singly:.2f} s")
    print(f"Ratio: {singly / together:.0f}. False alarms at the 5% level: {rate:.1%}.")


if __name__ == "__main__":
    main()
