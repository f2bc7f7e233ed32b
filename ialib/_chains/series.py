"""Uniformization: the series of the paper's Appendix I.

With ν at least the largest rate out of any state, the chain is a Poisson(ν) clock that drives the discrete
chain P = I + G/ν. Every series here is cut where the Poisson tails left out hold less than 2e-15.
"""

import math

import numpy as np

from .._jit import inner, jit
from .elimination import Indices, Mask, Rates, Vector

_LOG_TAIL = 35.0  # each tail is below exp(−35)


@inner
def last_term(mean: float) -> int:
    """Bernstein's bound for where the Poisson tail ends."""
    return int(mean + math.sqrt(2 * _LOG_TAIL * mean) + 2 * _LOG_TAIL / 3) + 1


@jit
def poisson(means: Vector, whole: bool) -> tuple[Indices, Vector]:
    """For each mean, the first term that counts and the probabilities from there on; from 0 if `whole`.

    They are built outwards from the mode, so exp(−mean) is never formed and nothing underflows.
    """
    first, width = np.zeros(len(means), np.int64), 0
    for k, mean in enumerate(means):
        first[k] = 0 if whole else max(0, int(mean - math.sqrt(2 * _LOG_TAIL * mean)))
        width = max(width, last_term(mean) - first[k] + 1)
    weights = np.zeros((len(means), width))
    for k, mean in enumerate(means):
        w, mode = weights[k], int(mean) - first[k]
        w[mode] = 1.0
        for j in range(mode, last_term(mean) - first[k]):
            w[j + 1] = w[j] * (mean / (first[k] + j + 1)) if w[j] > 1e-290 else 0.0
        for j in range(mode, 0, -1):
            w[j - 1] = w[j] * ((first[k] + j) / mean) if w[j] > 1e-290 else 0.0
        w /= w.sum()
    return first, weights


@jit
def exit_rates(rates: Rates) -> Vector:
    """The total rate out of each state."""
    out = np.zeros(len(rates.first) - 1)
    for i in range(len(out)):
        for k in range(rates.first[i], rates.first[i + 1]):
            out[i] += rates.rate[k]
    return out


@inner
def _step(rates: Rates, stay: Vector, nu: float, row: Vector, out: Vector) -> None:
    """out = row P."""
    for i in range(len(row)):
        out[i] = stay[i] * row[i]
    for i in range(len(row)):
        moving = row[i] / nu
        for k in range(np.uint64(rates.first[i]), np.uint64(rates.first[i + 1])):
            out[np.uint64(rates.to[k])] += moving * rates.rate[k]


@jit
def powers(
    rates: Rates, leaving: Vector, horizon: float, column: Vector, keep: Vector
) -> tuple[float, Vector]:
    """νT, and Pⁿ column for each n that counts, on paths that stay within the states whose `keep` is 1.

    νT is rounded up, so that items share their Poisson weights.
    """
    size, fastest = len(column), 1.0
    for i in range(size):
        fastest = max(fastest, leaving[i] * keep[i] * horizon)
    ticks = 2.0 ** (math.ceil(6 * math.log2(fastest)) / 6)
    nu, out = ticks / horizon, np.empty((last_term(ticks) + 1, size))
    # Rows of P, padded with zeros to blocks of four entries: loops of a fixed length run twice as fast.
    to, chance = np.zeros(len(rates.to) + 4 * size, np.uint64), np.zeros(len(rates.to) + 4 * size)
    stay, first = np.empty(size), np.zeros(size + 1, np.int64)
    for i in range(size):
        out[0, i], stay[i], at = column[i] * keep[i], 1 - leaving[i] / nu, first[i]
        for k in range(rates.first[i], rates.first[i + 1] if keep[i] else 0):
            if keep[rates.to[k]]:
                to[at], chance[at], at = rates.to[k], rates.rate[k] / nu, at + 1
        first[i + 1] = max((at + 3) // 4 * 4, first[i] + 4)
    for n in range(1, len(out)):
        x, y, at = out[n - 1], out[n], 0
        for i in range(size):
            total, at = stay[i] * x[i] + _four(chance, to, x, at), at + 4
            while at < first[i + 1]:
                total, at = total + _four(chance, to, x, at), at + 4
            y[i] = total
    return ticks, out


@inner
def _four(chance: Vector, to: np.ndarray, x: Vector, at: int) -> float:
    total = 0.0
    for k in range(4):
        total += chance[np.uint64(at + k)] * x[to[np.uint64(at + k)]]
    return total


@jit
def moments(rates: Rates, nu: float, up: Mask, start: Vector, order: int, horizon: float) -> Vector:
    """E[Aᵐ; the last state] for m = 0 … order, a row each (Proposition 1).

    With K of n + 1 visits up, row m of `terms` is E[K(K+1)…(K+m−1)] / ((n+1)…(n+m)), which stays in [0, 1].
    """
    first, weights = poisson(np.array([nu * horizon]), False)
    stay = 1 - exit_rates(rates) / nu
    terms, total = np.zeros((order + 1, len(start))), np.zeros((order + 1, len(start)))
    moved = start.copy()
    for n in range(first[0] + weights.shape[1]):
        weight = weights[0, n - first[0]] if n >= first[0] else 0.0
        for m in range(order + 1):
            if n:
                _step(rates, stay, nu, terms[m], moved)
            for i in range(len(start)):
                terms[m, i] = (n * moved[i] + m * up[i] * terms[m - 1, i]) / (n + m) if m else moved[i]
                total[m, i] += weight * terms[m, i]
    return total


@jit
def survival(
    rates: Rates, nu: float, up: Mask, start: Vector, y: Vector, horizon: float, work: float
) -> Vector:
    """P(A ≥ y) by counting visits (recursion 4); empty if that takes more than `work` operations.

    Of the n ticks of the clock, i fall before time yT and j after it, independently; A ≥ y exactly when at
    most j of the n + 1 visits are down. Counts of down visits that hold under 1e-22 are dropped as n grows.
    """
    first_i, before = poisson(nu * horizon * y, False)
    first_j, after = poisson(nu * horizon * (1 - y), False)
    stay, size = 1 - exit_rates(rates) / nu, len(start)
    now, then = np.zeros((size, 64)), np.zeros((size, 64))  # column c: `low` + c down visits so far
    for s in range(size):
        now[s, 0 if up[s] else 1] = start[s]
    low, width, total = 0, 2, np.zeros(len(y))
    for n in range(last_term(nu * horizon) + 1):
        mass = np.zeros(width)
        for s in range(size):
            mass += now[s, :width]
        at_most = np.cumsum(mass)
        for k in range(len(y)):
            both = n - first_i[k]
            for j in range(
                max(low, first_j[k], both - before.shape[1] + 1), min(both + 1, first_j[k] + after.shape[1])
            ):
                total[k] += before[k, both - j] * after[k, j - first_j[k]] * at_most[min(j - low, width - 1)]
        counted = np.nonzero(mass > 1e-22)[0]
        skip, width = counted[0], counted[-1] - counted[0] + 1
        work -= width * (len(rates.rate) + 4 * size)
        if work < 0:
            return np.empty(0)
        if width + 1 > then.shape[1]:
            then = np.empty((size, 2 * width))
        then[:, : width + 1] = 0.0
        for s in range(size):
            source = now[s, skip : skip + width]
            for k in range(rates.first[s] - 1, rates.first[s + 1]):  # first, the step that stays
                to, chance = (s, stay[s]) if k < rates.first[s] else (rates.to[k], rates.rate[k] / nu)
                target = then[to, 0 if up[to] else 1 :]
                for c in range(width):
                    target[c] += chance * source[c]
        now, then, low, width = then, now, low + skip, width + 1
    return total
