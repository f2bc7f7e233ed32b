"""A small linear system that behaves like a large item chain, as seen through up and down.

The generator is projected on a few functions of the state, each of which lives on the up states or on the
down states. They are orthonormal under the chain's own distribution and include the two constants, so the
small system is stable, and keeps the steady mean exactly. The others come from (σ − G)⁻¹ applied to those
found so far (a rational Krylov space), the weightiest first. How many are needed hardly depends on how stiff
G is.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .._runtime.jit import inner, jit
from .._scenario.arrays import Floats, Mask
from .elimination import Factors, Rates, factor, solve

_SHIFT = 10.0  # σT: near the damping of the Laplace inversion
_GAIN_UP, _GAIN_DOWN = 0.7, 1.7  # downtime is needed on finer scales than uptime, so its functions weigh more
_MOST, _MOST_NUMBERS = 240, 8_000_000  # functions, and numbers in them all


class Reduced(NamedTuple):
    """P(event) reads start · exp(generator · t) · one, as for a chain; t counts windows."""

    generator: Floats
    start: Floats
    one: Floats
    down: Mask


def reductions(
    rates: Rates, down: Mask, weight: Floats, start: Floats, horizon: float, tolerance: float
) -> Iterator[tuple[Reduced, bool]]:
    """Ever larger reductions, the first of about the given accuracy, each with whether it is exact."""
    lu = factor(rates, _SHIFT / horizon)
    basis, sides = np.empty((0, len(down))), np.empty(0, np.bool_)
    pool = np.array([~down, down], dtype=float)
    limit = min(_MOST, _MOST_NUMBERS // len(down))
    while len(basis) < limit:
        most = min(limit, max(24, len(basis) * 3 // 2))
        least = min(most, len(basis) + max(4, len(basis) // 4))
        basis, sides, pool, exact = _grow(
            lu, _SHIFT / horizon, down, weight, basis, sides, pool, least, most, tolerance
        )
        generator = (basis * weight) @ _apply(rates, basis).T * horizon
        yield Reduced(generator, basis @ start, basis @ weight, sides), exact
        tolerance /= 8


@jit
def _apply(rates: Rates, functions: Floats) -> Floats:
    """G applied to each row."""
    out = np.zeros_like(functions)
    for f in range(len(functions)):
        for i in range(functions.shape[1]):
            total = 0.0
            for k in range(np.uint64(rates.first[i]), np.uint64(rates.first[i + 1])):
                total += rates.rate[k] * (functions[f, np.uint64(rates.to[k])] - functions[f, i])
            out[f, i] = total
    return out


@inner
def _overlap(a: Floats, i: int, b: Floats, j: int, weight: Floats) -> float:
    total = 0.0
    for s in range(len(weight)):
        total += a[i, s] * b[j, s] * weight[s]
    return total


@inner
def _remove(pool: Floats, i: int, basis: Floats, j: int, weight: Floats) -> None:
    """Take basis[j]'s part out of pool[i]."""
    part = _overlap(pool, i, basis, j, weight)
    for s in range(len(weight)):
        pool[i, s] -= part * basis[j, s]


@jit
def _grow(
    lu: Factors,
    shift: float,
    down: Mask,
    weight: Floats,
    old_basis: Floats,
    old_sides: Mask,
    old_pool: Floats,
    least: int,
    most: int,
    tolerance: float,
) -> tuple[Floats, Mask, Floats, bool]:
    """Move the largest candidates from the pool to the basis; each brings two new candidates.

    Even rows of the pool live on the up states and odd rows on the down states.
    """
    size, n = len(old_basis), len(down)
    basis, sides, pool = np.zeros((most, n)), np.zeros(most, np.bool_), np.zeros((2 * most + 2, n))
    norms = np.zeros(2 * most + 2)
    for i in range(len(old_pool)):
        for s in range(n):
            pool[i, s] = old_pool[i, s]
        norms[i] = _overlap(pool, i, pool, i, weight)
    for i in range(size):
        sides[i] = old_sides[i]
        for s in range(n):
            basis[i, s] = old_basis[i, s]
    noise = 1e-26 * min((weight * down).sum(), (weight * ~down).sum())
    while True:
        best = size if size < 2 else int(np.argmax(norms))
        exact = size >= 2 and norms[best] <= noise
        if exact or size == most or (size >= least and norms[best] < tolerance**2):
            return basis[:size], sides[:size], pool[: 2 * size + 2], exact
        side, before = best % 2 == 1, norms[best]
        for j in range(size):
            if sides[j] == side:
                _remove(pool, best, basis, j, weight)
        length, norms[best] = np.sqrt(_overlap(pool, best, pool, best, weight)), 0.0
        for s in range(n):
            basis[size, s], pool[best, s] = (
                pool[best, s] / length if weight[s] > 0 and length > 0 else 0.0,
                0.0,
            )
        if size >= 2 and length**2 < before / 4:  # it was only rounding
            continue
        sides[size] = side
        image = solve(lu, basis[size])
        size += 1
        gain = shift * length * (_GAIN_DOWN if side else _GAIN_UP)
        for s in range(n):
            pool[2 * size + down[s], s] = gain * image[s]
        for i in range(2 * size + 2):
            if i >= 2 * size or (norms[i] > 0 and i % 2 == side):
                for j in range(0 if i >= 2 * size else size - 1, size):
                    if sides[j] == i % 2:
                        _remove(pool, i, basis, j, weight)
                norms[i] = _overlap(pool, i, pool, i, weight)
