"""Time a whole load trend against statsmodels' ARIMA fit of the flow model alone.

    python benchmarks/load_trend.py [SAMPLES FLOW] [--years N]

Without files it simulates 32 years of one river. ARIMA takes many minutes on so long a record;
--years times both on the first N water years.
"""

import argparse
import time

import numpy as np
from statsmodels.tsa.arima.model import ARIMA
from timing import seconds

import wqlib as wq
from wqlib.data.calendar import calendar, decimal_year
from wqlib.methods.load.flow import ORDER, waves

REPEATS = 20


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*", metavar="FILE")
    parser.add_argument("--years", type=int)
    options = parser.parse_args()
    if options.files:
        record = wq.read(options.files[0], flow=options.files[1]).record()
    else:
        record = wq.simulate(years=32, first_month=10, flow_slope=-0.2).record()
    first = calendar("year", 10).label(record.dates[:1])[0][0]
    end = first + options.years - 1 if options.years else None

    result = wq.load_trend(record, end=end)
    flow, ours = result.daily["flow"], seconds(lambda: wq.load_trend(record, end=end), REPEATS)
    print(f"wq.load_trend, {len(flow):,} days and {result.n} samples: {ours:.4f} s", flush=True)

    t = decimal_year(flow.index)
    regressors = np.column_stack([t - t.mean(), waves(t)])
    began = time.process_time()
    peer = ARIMA(np.log(flow.to_numpy()), regressors, order=(ORDER, 0, 0), trend="c").fit()
    theirs = time.process_time() - began
    state = "converged" if peer.mle_retvals["converged"] else "stopped before converging"
    apart = abs(peer.params[1] * result.years - result.flow.log_change) / result.flow.se
    print(f"statsmodels ARIMA({ORDER}, 0, 0): {theirs:.1f} s ({state})")
    print(f"The two flow trends differ by {apart:.3f} standard errors.")
    print(f"Ratio: {theirs / ours:,.0f}")


if __name__ == "__main__":
    main()
