"""The time to add the Word document, against that of the site trend reports in it.

python benchmarks/word.py [RECORDS]
"""

import sys
import time
from tempfile import TemporaryDirectory

from timing import seconds

import wqlib as wq

if __name__ == "__main__":
    data = wq.simulate(sites=int(sys.argv[1]) if sys.argv[1:] else 200, percent_per_year=-2)
    with TemporaryDirectory() as folder:

        def run(word: bool) -> None:
            wq.report(data, folder, only="site_trend", word=word, jobs=1, progress=False)

        reports = seconds(lambda: run(False), clock=time.perf_counter)
        document = seconds(lambda: run(True), clock=time.perf_counter)
    print(f"Reports: {reports:.0f} s. Word: {document:.1f} s, or {document / reports:.0%} of that.")
