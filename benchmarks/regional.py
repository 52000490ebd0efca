"""What a regional trend adds to the trends of its sites, in time and in memory.

python benchmarks/regional.py
"""

import tracemalloc

from timing import seconds

import wqlib as wq

SITES = 1_000

if __name__ == "__main__":
    data = wq.simulate(
        sites=SITES, limit={2001: 0.85, 2011: 0.7}, seasonality=0.4, missing=0.03,
        site_correlation=0.3,
    )  # fmt: skip
    wq.trends(data)  # fills the caches that both then use
    sites, both = seconds(lambda: wq.trends(data)), seconds(lambda: wq.regional_trend(data))
    print(f"{SITES:,} sites: {both:.1f} s, which is {both / sites:.1f} times their own trends")
    tracemalloc.start()
    wq.regional_trend(data)
    print(f"At most {tracemalloc.get_traced_memory()[1] / 1e6:.0f} MB allocated")
