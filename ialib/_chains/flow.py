"""An item chain through one window: exp(Gt) at the times of the quadrature, by either of two routes.

Both have a row `start`, a column `one` and a mask `down`, so that for instance
P(down at t) = start · exp(Gt) · (one * down).
"""

import math
from functools import lru_cache

import numpy as np

from . import grids, series
from .elimination import Mask, Rates, Vector
from .reduction import Reduced


class SeriesFlow:
    """By uniformization, as in the paper: exact, at a cost that grows with νT."""

    def __init__(self, rates: Rates, leaving: Vector, down: Mask, start: Vector, horizon: float) -> None:
        self.start, self.one, self.down = start, np.ones(len(down)), down
        self._rates, self._leaving = rates, leaving
        ticks = 2 ** (
            math.ceil(4 * math.log2(max(self._leaving.max() * horizon, 1))) / 4
        )  # few distinct values
        self._nu, self._poisson = ticks / horizon, _poisson(ticks)

    def ahead(self, column: Vector, rows: Vector | None = None) -> Vector:
        """exp(Gt) column for each time, or just its products with `rows`."""
        powers = self._powers(self._rates, column, np.ones_like(self.down))
        return self._poisson[:-1] @ (powers if rows is None else powers @ rows.T)

    def behind(self, row: Vector) -> Vector:
        """row exp(Gt) for each time."""
        first, to, rate = self._rates
        order = np.argsort(to, kind="stable")
        source = np.repeat(np.arange(len(row)), np.diff(first))
        reverse = Rates(np.searchsorted(to[order], np.arange(len(first))), source[order], rate[order])
        return self._poisson[:-1] @ self._powers(reverse, row, np.ones_like(self.down))

    def p_one(self) -> float:
        return float(self._poisson[-1] @ (self._powers(self._rates, self.one, ~self.down) @ self.start))

    def _powers(self, rates: Rates, vector: Vector, keep: Mask) -> Vector:
        return series.powers(rates, self._leaving, self._nu, vector, keep, self._poisson.shape[1])


class ReducedFlow:
    """By marching a reduced system, at a cost that hardly depends on νT."""

    def __init__(self, system: Reduced) -> None:
        self._generator, self.start, self.one, self.down = system

    def ahead(self, column: Vector, rows: Vector | None = None) -> Vector:
        """exp(Gt) column for each time, or just its products with `rows`."""
        octaves, values = _march(self._generator.T, column, 16)
        return _resample(octaves) @ (values if rows is None else values @ rows.T)

    def behind(self, row: Vector) -> Vector:
        """row exp(Gt) for each time."""
        octaves, values = _march(self._generator, row, 16)
        return _resample(octaves) @ values

    def p_one(self) -> float:
        up = ~self.down
        return float(_march(self._generator[up][:, up], self.start[up], 2)[1][-1] @ self.one[up])


Flow = SeriesFlow | ReducedFlow


def _march(matrix: Vector, row: Vector, steps: int) -> tuple[int, Vector]:
    matrices = np.ascontiguousarray(matrix[None])
    octaves = grids.octaves_for(matrices, steps) + 1
    return octaves, grids.march(matrices, row[None], octaves, steps)[0]


@lru_cache(maxsize=32)
def _resample(octaves: int) -> Vector:
    return grids.spread(grids.dyadic(octaves, 16), grids.TIMES, 10, np.eye(len(grids.TIMES))).T


@lru_cache(maxsize=16)
def _poisson(ticks: float) -> Vector:
    """P(n ticks of the clock by each time), with a last row for the whole window."""
    return series.poisson(ticks * np.r_[grids.TIMES, 1.0], True)[1]
