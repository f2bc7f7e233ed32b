"""The distribution of one item's downtime D = 1 − A in a window, at a cost that does not grow with νT.

Watch the chain only while it is down, and let U(d) be the uptime that has passed when the downtime reaches d.
Then D > d exactly when U(d) < 1 − d, and E[exp(−s U(d))] = a(s) exp(d Q(s)) 1, where with the generator in up
and down blocks Q(s) = G_dd + G_du (s − G_uu)⁻¹ G_ud. That is marched along d and inverted in s. It serves for
d ≤ 1/2; for the other half of the range, up and down swap roles. The result is that of the paper's Appendix I.
"""

from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from .._jit import jit
from . import grids, laplace
from .elimination import Mask, Vector
from .item_chain import TooLarge
from .laplace import Complex
from .reduction import Reduced

ORDER = 6  # nodes that interpolation in a table uses
_TERMS, _STEPS = 20, 8  # where the search for enough Fourier terms, and enough nodes an octave, starts
_MOST_POINTS = 2**17  # their product
_PROBES = np.array([1, 2 + 10j])  # values of s at which two reductions are compared
_UNRESOLVED = "its downtime could not be resolved; use the simulator for this fleet"


class Table(NamedTuple):
    """P(D > d) at d = dyadic(octaves, steps) / 2, or for the second half of the range at 1 minus those."""

    octaves: int
    steps: int
    tail: Vector


def settle(candidates: Iterable[tuple[Reduced, bool]], tolerance: float) -> Reduced:
    """The first reduction that differs from the one before it by less than the tolerance."""
    last = None
    for system, exact in candidates:
        if exact:
            return system
        probes = [_transform(*system, swap, _PROBES, 1)[1] for swap in (False, True)]
        if last is not None and max(map(_change, probes, last)) < tolerance:
            return system
        last = probes
    raise TooLarge(_UNRESOLVED)


def tables(system: Reduced, tolerance: float, reach: float) -> tuple[Table, Table]:
    """P(D > d) for d up to `reach`. Where the second half is not needed, a straight line stands in."""
    first = _table(system, False, tolerance)
    if reach > 0.5 and first.tail[-1] > tolerance / 10:
        return first, _table(system, True, tolerance)
    return first, Table(1, _STEPS, first.tail[-1] * grids.dyadic(1, _STEPS))


@jit
def _change(a: Complex, b: Complex) -> float:
    """The largest difference at time 0 and at the times 1, 1/2, 1/4, … that both have."""
    change = 0.0
    for k in range(len(a)):
        for i in range(min(a.shape[1], b.shape[1])):
            change = max(change, abs(a[k, -i] - b[k, -i]))
    return change


def _table(system: Reduced, swap: bool, tolerance: float) -> Table:
    terms, steps = _TERMS, _STEPS
    while terms * steps <= _MOST_POINTS:
        octaves, transform = _transform(*system, swap, laplace.nodes(terms), steps)
        tail, error = np.einsum("wts,st->wt", _inverse(octaves, steps, terms), transform - swap).real
        too_few_terms = abs(error).max() > tolerance
        too_few_steps = abs(np.diff(tail[_octave_runs(octaves, steps)], ORDER)).max() / 100 > tolerance
        if not too_few_terms and not too_few_steps:
            return Table(octaves, steps, -tail if swap else tail)
        terms = terms * 3 // 2 if too_few_terms else terms
        steps *= 2 if too_few_steps else 1
    raise TooLarge(_UNRESOLVED)


@lru_cache(maxsize=64)
def _inverse(octaves: int, steps: int, terms: int) -> Complex:
    times = 1 - grids.dyadic(octaves, steps) / 2
    return np.array([laplace.weights(times, terms), laplace.error_weights(times, terms)])


@lru_cache(maxsize=64)
def _octave_runs(octaves: int, steps: int) -> np.ndarray:
    """The runs of equally spaced nodes, whose sixth differences bound the error of interpolation."""
    return steps * np.arange(octaves + 1)[:, None] + np.arange(steps + 1)


@jit
def _transform(
    generator: Vector, start: Vector, one: Vector, down: Mask, swap: bool, s: Complex, steps: int
) -> tuple[int, Complex]:
    """E[exp(−s U(d))] for each s and each d in dyadic(octaves, steps) / 2."""
    order = np.concatenate((np.nonzero(down != swap)[0], np.nonzero(down == swap)[0]))
    n, kept = len(order), np.count_nonzero(down != swap)
    q, a = np.empty((len(s), kept, kept), np.complex128), np.empty((len(s), kept), np.complex128)
    work = np.empty((n + 1, n), np.complex128)
    for k in range(len(s)):  # eliminating the other block from G − s gives Q(s), and a(s) in an extra row
        for j in range(n):
            for i in range(n):
                work[i + 1, j] = generator[order[i], order[j]]
            work[0, j] = start[order[j]]
            work[j + 1, j] -= s[k] if j >= kept else 0
        for p in range(n - 1, kept - 1, -1):
            inverse = 1 / work[p + 1, p]
            for i in range(p + 1):
                ratio = work[i, p] * inverse
                for j in range(p):
                    work[i, j] -= ratio * work[p + 1, j]
        for j in range(kept):
            a[k, j] = work[0, j]
            for i in range(kept):
                q[k, i, j] = work[i + 1, j] * 0.5
    octaves = grids.octaves_for(q, steps)
    rows = grids.march(q, a, octaves, steps)
    out = np.zeros(rows.shape[:2], np.complex128)
    for k, t in np.ndindex(out.shape):
        for j in range(kept):
            out[k, t] += rows[k, t, j] * one[order[j]]
    return octaves, out
