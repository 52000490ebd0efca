"""Resamples of time blocks, refitted in batches, and the confidence bands that they give."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager
from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd
from threadpoolctl import ThreadpoolController
from tqdm import tqdm

from wqlib.data.arrays import Days, Floats
from wqlib.data.errors import DataError
from wqlib.findings.options import Options, flag, option, optional, whole
from wqlib.methods.wrtds.comparison import batch_size
from wqlib.methods.wrtds.local import Refits
from wqlib.methods.wrtds.model import Means, Model

LEAST_REPLICATES = 9
_MOST_THREADS = 8
_SECONDS_BEFORE_PROGRESS = 2


def one_blas_thread() -> AbstractContextManager[object]:
    """The products here are too small to share out, and must round alike on every run."""
    return _controller().limit(limits=1, user_api="blas")


@cache
def _controller() -> ThreadpoolController:
    return ThreadpoolController()


def draw(rng: np.random.Generator, dates: Days, block_days: int) -> Floats:
    """How often each sample occurs in one resample of as many samples.

    Blocks start on any day that lets them touch the sampled span, so that every sample is equally
    likely to be drawn. The last block is cut short.
    """
    days, n = (dates - dates[0]).astype(int), len(dates)
    starts = np.empty(0, dtype=int)
    while True:
        more = rng.integers(1 - block_days, days[-1] + 1, days[-1] // block_days + 20)
        starts = np.append(starts, more)
        first, stop = np.searchsorted(days, [starts, starts + block_days])
        totals = (stop - first).cumsum()
        if totals[-1] >= n:
            break
    blocks = np.searchsorted(totals, n) + 1
    stop[blocks - 1] -= totals[blocks - 1] - n
    steps = np.bincount(first[:blocks], minlength=n + 1) - np.bincount(stop[:blocks], None, n + 1)
    return steps.cumsum()[:n].astype(float)


@dataclass(frozen=True)
class Resampling(Options):
    """The options of a block bootstrap. A replicate depends only on the seed and its number."""

    replicates: int = option(1000, whole(LEAST_REPLICATES))
    block_days: int = option(200, whole(1))
    seed: int = option(0, whole(0))
    jobs: int | None = option(None, optional(whole(1)))
    progress: bool = option(True, flag)

    def run(
        self, model: Model, values: Callable[[Refits], Floats], size: int | None = None
    ) -> Iterator[Floats]:
        """The `values` of the replicates, in order, a batch of `size` at a time."""
        dates = model.samples.dates
        if 4 * self.block_days > (span := int((dates[-1] - dates[0]).astype(int))):
            raise DataError(
                f"block_days cannot be {self.block_days}: the samples span {span:,} days, which "
                "must hold at least four blocks."
            )

        def refit(batch: Sequence[int]) -> Floats:
            streams = (np.random.default_rng([self.seed, k]) for k in batch)
            return values(Refits(np.array([draw(rng, dates, self.block_days) for rng in streams])))

        size, numbers = size or batch_size(model), range(self.replicates)
        batches = [numbers[first : first + size] for first in numbers[::size]]
        threads = min(self.jobs or os.cpu_count() or 1, _MOST_THREADS)
        pool = ThreadPoolExecutor(threads, "wqlib")
        shown = {"delay": _SECONDS_BEFORE_PROGRESS, "disable": not self.progress, "leave": False}
        with one_blas_thread(), tqdm(total=self.replicates, unit="replicate", **shown) as bar:
            try:
                for result in (pool.map if threads > 1 else map)(refit, batches):
                    bar.update(len(result))
                    yield result
            finally:
                pool.shutdown(cancel_futures=True)


def limits(replicates: Floats, level: float) -> Floats:
    """The ends of the central interval, at Weibull plotting positions. NaN without enough."""
    known = replicates[~np.isnan(replicates)]
    if len(known) < max(LEAST_REPLICATES, len(replicates) / 2):
        return np.full(2, np.nan)
    return np.quantile(known, [(1 - level) / 2, (1 + level) / 2], method="weibull")


def bands(model: Model, years: list[int], resampling: Resampling, level: float) -> pd.DataFrame:
    """Pointwise limits of the flow-normalised values, from replicates reflected in logarithms."""
    maps = []
    for year in years:
        days = slice(*np.searchsorted(model.dates, model.period.span(year)).tolist())
        in_record = slice(model.days.start + days.start, model.days.start + days.stop)
        maps.append(model.node_map(in_record, model.daily_weights[:, days]))
    with one_blas_thread():
        means = Means(model, model.series_windows, maps, model.served)
        estimate = means.values()[0]
    size = min(batch_size(model), 16)
    logs = np.log(estimate**2 / np.concatenate([*resampling.run(model, means.values, size)]))
    low, high = np.exp(np.apply_along_axis(limits, 0, logs, level))
    columns = {
        f"{name}{suffix}": values[:, i]
        for i, name in enumerate(["fn_conc", "fn_flux"])
        for suffix, values in {"": estimate, "_low": low, "_high": high}.items()
    }
    columns["failed"] = np.isnan(logs[:, :, 0]).sum(axis=0)
    return pd.DataFrame(columns, index=pd.Index(years, name="year"))
