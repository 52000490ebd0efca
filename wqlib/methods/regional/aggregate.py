"""The modal direction of many sites' trends, its strength, and the confidence in it."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from wqlib.data.arrays import Floats

_ROWS_AT_ONCE = 128


class Aggregate(NamedTuple):
    """`lead` is how many more sites rise than fall, and `strength` the share in the majority."""

    lead: int
    strength: float
    variance: float
    variance_uncorrected: float
    mean_correlation: float

    def confidence(self, variance: float) -> float:
        """The confidence that over half of the sites move in the modal direction."""
        if variance > 0:
            return float(ndtr((self.strength - 0.5) / math.sqrt(variance)))
        return 1.0 if self.lead else 0.5


def aggregate(s: Floats, confidence: Floats, values: Floats) -> Aggregate:
    """Combine the sites' scores and confidences, as LWPTrends does after Snelder et al. (2022).

    `values` has a row for each site and a column for each increment of the period. Each site's
    direction is a Bernoulli variable, and two of them are taken to correlate as the values do.
    """
    sites, lead = len(s), int(np.sign(s).sum())
    spread = np.sqrt(confidence * (1 - confidence))
    independent, shared, total, pairs = float(spread @ spread), 0.0, 0.0, 0
    for first, block in _upper_correlations(values):
        known = np.isfinite(block)
        block[~known] = 0
        shared += float(spread[first : first + len(block)] @ block @ spread[first:])
        total, pairs = total + block.sum(), pairs + int(np.count_nonzero(known))
    return Aggregate(
        lead=lead,
        strength=0.5 + abs(lead) / sites / 2,
        variance=float(independent + 2 * shared) / sites**2,
        variance_uncorrected=independent / sites**2,
        mean_correlation=float(total / pairs) if pairs else math.nan,
    )


def correlations(values: Floats) -> Floats:
    """Pearson's correlation of each two rows, over the columns that both have; NaN if undefined."""
    matrix = np.eye(len(values))
    for first, block in _upper_correlations(values):
        matrix[first : first + len(block), first:] += np.triu(block, 1)
    return matrix + np.triu(matrix, 1).T


def _upper_correlations(values: Floats) -> Iterator[tuple[int, Floats]]:
    """The part of the matrix above the diagonal, some rows at a time so that memory stays small."""
    present = np.isfinite(values)
    x = np.where(present, values - np.nanmean(values, axis=1, keepdims=True), 0)
    ones, squares, gaps = present.astype(float), x * x, not present.all()
    for first in range(0, len(x), _ROWS_AT_ONCE):
        rows, rest = slice(first, first + _ROWS_AT_ONCE), slice(first, None)
        products = x[rows] @ x[rest].T
        with np.errstate(divide="ignore", invalid="ignore"):
            if gaps:
                n, a, b = ones[rows] @ ones[rest].T, x[rows] @ ones[rest].T, ones[rows] @ x[rest].T
                products -= a * b / n
                scale = _deviance(squares[rows] @ ones[rest].T, a * a / n)
                scale *= _deviance(ones[rows] @ squares[rest].T, b * b / n)
            else:
                scale = np.outer(squares[rows].sum(axis=1), squares[rest].sum(axis=1))
            block = products / np.sqrt(scale)
        block[np.tril_indices(len(block))] = np.nan
        yield first, block


def _deviance(squares: Floats, of_mean: Floats) -> Floats:
    """The sum of squares about the mean; NaN where only rounding error is left of it."""
    return np.where(of_mean < squares * (1 - 1e-12), squares - of_mean, np.nan)
