"""An item chain through one window: exp(Gt) at the times of the quadrature, by either of two routes.

Both have a row `start`, a column `one` and a mask `down`, so that for instance
P(down at t) = start · exp(Gt) · (one * down).
"""

from functools import lru_cache

import numpy as np

from . import grids, series
from .elimination import Mask, Rates, Vector
from .reduction import Reduced


class SeriesFlow:
    """By uniformization, as in the paper: exact, at a cost that grows with νT."""

    def __init__(self, rates: Rates, leaving: Vector, down: Mask, start: Vector, horizon: float) -> None:
        self.start, self.one, self.down = start, np.ones(len(down)), down
        self._rates, self._leaving, self._horizon = rates, leaving, horizon

    def ahead(self, column: Vector, rows: Vector) -> Vector:
        """rows · exp(Gt) · column, for each time and each row."""
        ticks, powers = self._powers(self._rates, column, self.one)
        return _mix(ticks, powers @ rows.T)

    def behind(self, row: Vector) -> Vector:
        """row · exp(Gt) for each time."""
        first, to, rate = self._rates
        order = np.argsort(to, kind="stable")
        source = np.repeat(np.arange(len(row)), np.diff(first))
        reverse = Rates(np.searchsorted(to[order], np.arange(len(first))), source[order], rate[order])
        return _mix(*self._powers(reverse, row, self.one))

    def p_one(self) -> float:
        ticks, powers = self._powers(self._rates, self.one, self.one - self.down)
        return float(_poisson(ticks)[-1][-1] @ powers @ self.start)

    def _powers(self, rates: Rates, vector: Vector, keep: Vector) -> tuple[float, Vector]:
        return series.powers(rates, self._leaving, self._horizon, vector, keep)


class ReducedFlow:
    """By marching a reduced system, at a cost that hardly depends on νT."""

    def __init__(self, system: Reduced) -> None:
        self._generator, self.start, self.one, self.down = system

    def ahead(self, column: Vector, rows: Vector) -> Vector:
        """rows · exp(Gt) · column, for each time and each row."""
        octaves, values = _march(
            self._generator.T, column, np.eye(len(column)) if rows.ndim > 1 else rows[None], 16
        )
        return _resample(octaves) @ values @ rows.T if rows.ndim > 1 else _resample(octaves) @ values[:, 0]

    def behind(self, row: Vector) -> Vector:
        """row · exp(Gt) for each time."""
        octaves, values = _march(self._generator, row, np.eye(len(row)), 16)
        return _resample(octaves) @ values

    def p_one(self) -> float:
        up = ~self.down
        return float(_march(self._generator[up][:, up], self.start[up], self.one[up][None], 1)[1][-1, 0])


Flow = SeriesFlow | ReducedFlow


def _march(matrix: Vector, row: Vector, columns: Vector, steps: int) -> tuple[int, Vector]:
    matrices = np.ascontiguousarray(matrix[None])
    octaves = grids.octaves_for(matrices, steps) + 1
    return octaves, grids.march(matrices, row[None], columns, octaves, steps)[0]


@lru_cache(maxsize=32)
def _resample(octaves: int) -> Vector:
    return grids.spread(grids.dyadic(octaves, 16), grids.TIMES, 10, np.eye(len(grids.TIMES))).T


def _mix(ticks: float, terms: Vector) -> Vector:
    """The Poisson mixture of the series' terms at each time."""
    early, late = _poisson(ticks)
    return np.concatenate([early @ terms[: early.shape[1]], late[:-1] @ terms])


@lru_cache(maxsize=32)
def _poisson(ticks: float) -> tuple[Vector, Vector]:
    """P(n ticks) by the early times, which need few terms; and by the others and the window's end."""
    means = ticks * np.r_[grids.TIMES, 1.0]
    return series.poisson(means[means < 0.5], True)[1], series.poisson(means[means >= 0.5], True)[1]
