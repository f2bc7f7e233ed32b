"""Confidence intervals from independent runs whose periods may be correlated in any way.

The variance of an estimate comes from the spread between the runs. Downtime is skewed and a miss may be
rare, so the interval is not symmetric: each end is a quantile of a Beta distribution fitted to the data
plus one unseen stretch of periods at that extreme. For a proportion of independent periods this is close
to the Clopper-Pearson interval, and it keeps its width when nothing at all was observed.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from .events import Floats


def variance_of_total(values: Floats | NDArray[np.bool_], edges: NDArray[np.int64] | None) -> float:
    """The variance of the sum of the values. Runs begin at `edges`; None: all periods are independent."""
    if edges is None:
        return float(len(values) * values.var(ddof=1))
    spread = np.add.reduceat(values, edges[:-1], dtype=float) - values.mean() * np.diff(edges)
    return float(len(spread) * spread.var(ddof=1))


def bounds(
    values: Floats | NDArray[np.bool_],
    edges: NDArray[np.int64] | None,
    level: float,
    unseen_zeros: float,
    unseen_ones: float,
) -> tuple[float, float]:
    """An interval for the mean of values in [0, 1], allowing for so many periods of unseen 0s and 1s."""
    from scipy.special import betaincinv, ndtri, stdtrit

    n, tail = len(values), (1 - level) / 2
    runs = n if edges is None else len(edges) - 1
    if runs < 2:
        return 0.0, 1.0
    mean = float(values.mean())
    variance = variance_of_total(values, edges) * (stdtrit(runs - 1, tail) / ndtri(tail)) ** 2

    def end(extreme: float, weight: float, quantile: float) -> float:
        centre = (n * mean + weight * extreme) / (n + weight)
        spread = (variance + (weight * (extreme - centre)) ** 2) / (n + weight) ** 2
        if spread == 0 or not 0 < centre < 1:
            return centre
        size = centre * (1 - centre) / spread - 1
        return float(betaincinv(size * centre, size * (1 - centre), quantile)) if size > 0 else extreme

    return min(mean, end(0.0, unseen_zeros, tail)), max(mean, end(1.0, unseen_ones, 1 - tail))
