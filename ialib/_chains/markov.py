"""Interval availability of any finite continuous-time Markov chain.

A(T) is the share of the window [0, T] that the chain spends in its up states.
"""

from __future__ import annotations

import math
from functools import cached_property
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.sparse import csgraph, linalg

from .._errors import InputError
from . import elimination, series
from .elimination import Mask, Rates, Vector

_MOST_WORK = 1e11  # operations in one series: a minute or two
_MOST_STEPS = 1e7  # νT in one series
_MOST_BAND = 6e7  # numbers held during elimination
_MOST_DENSE = 300  # states for which a long window may be reached by doubling a short one


class MarkovChain:
    """A chain with generator G, of which some states count as up.

    Args:
        generator: G, dense or SciPy sparse. Rates off the diagonal; each row sums to zero.
        up: a boolean for each state, True for the paper's Ω_o.
        initial: the distribution at time 0; by default the steady state.

    Series leave out Poisson tails of less than 2e-15. Times are in the unit of the rates.
    """

    def __init__(self, generator: Any, up: ArrayLike, initial: ArrayLike | None = None) -> None:
        self._jumps = _checked_jumps(generator)
        self._rates = _as_rates(self._jumps)
        self._nu = float(series.exit_rates(self._rates).max()) or 1.0
        n = self._jumps.shape[0]
        self._up = np.array(up)
        if self._up.shape != (n,) or self._up.dtype != bool:
            raise InputError(f"up: give True or False for each of the {n} states")
        self._initial = None if initial is None else _checked_distribution(initial, n)

    @property
    def generator(self) -> sparse.csr_array:
        """G, as a sparse array."""
        return sparse.csr_array(self._jumps - sparse.diags_array(self._jumps.sum(axis=1)))

    @property
    def up(self) -> Mask:
        """Which states are up."""
        return self._up.copy()

    @property
    def steady_state(self) -> Vector:
        """π with πG = 0. Refused if the chain has several closed classes, since it is then not unique."""
        return self._steady_state.copy()

    def moment(self, k: int, horizon: float) -> float:
        """E[A(T)ᵏ] for T = horizon (Proposition 1)."""
        if not isinstance(k, Integral) or not 0 <= k <= 1000:
            raise InputError(f"moment: k must be a whole number from 0 to 1000, not {k!r}")
        return min(1.0, float(self._moments(self._rates, int(k), _checked_horizon(horizon))[-1].sum()))

    def p_one(self, horizon: float) -> float:
        """P(A(T) = 1): the chain starts up and stays up (Theorem 3)."""
        trapped = _as_rates(sparse.csr_array(sparse.diags_array(self._up * 1.0) @ self._jumps))
        return min(1.0, float(self._moments(trapped, 0, _checked_horizon(horizon))[0, self._up].sum()))

    def survival(self, y: ArrayLike, horizon: float) -> Any:
        """P(A(T) ≥ y), exactly (Appendix I), for one level or an array of them."""
        levels, horizon = _floats("y", y), _checked_horizon(horizon)
        if np.isnan(levels).any():
            raise InputError("survival: the level is not a number")
        steps = self._nu * horizon
        if steps > _MOST_STEPS:
            raise self._too_stiff(horizon)
        inside = np.clip(levels.ravel(), 0, 1)
        values = np.empty_like(inside)
        batch = int(1e6 / math.sqrt(steps + 10))
        for at in range(0, len(inside), batch):
            part = inside[at : at + batch]
            found = series.survival(self._rates, self._nu, self._up, self._start, part, horizon, _MOST_WORK)
            if not len(found):
                raise self._too_stiff(horizon)
            values[at : at + batch] = found
        values = np.where(
            levels <= 0, 1.0, np.where(levels > 1, 0.0, np.minimum(values, 1).reshape(levels.shape))
        )
        return values if values.ndim else float(values)

    def __repr__(self) -> str:
        start = "the steady state" if self._initial is None else "a given start"
        return f"<MarkovChain: {len(self._up)} states, {self._up.sum()} up, from {start}>"

    @property
    def _start(self) -> Vector:
        return self._steady_state if self._initial is None else self._initial

    @cached_property
    def _steady_state(self) -> Vector:
        count, label = csgraph.connected_components(self._jumps, connection="strong")
        source, target = self._jumps.nonzero()
        closed = np.setdiff1d(np.arange(count), label[source[label[source] != label[target]]])
        if len(closed) > 1:
            raise InputError(
                f"generator: the chain has {len(closed)} closed classes, so no single steady state; "
                "give `initial` to start from a known distribution"
            )
        states = np.flatnonzero(label == closed[0])
        states = states[csgraph.reverse_cuthill_mckee(self._jumps[states][:, states])]
        rates = _as_rates(self._jumps[states][:, states])
        left, right = elimination.envelope(rates)
        pi = np.zeros(len(label))
        if (right - left).sum() <= _MOST_BAND:
            pi[states] = elimination.occupancy(rates, pi, 0.0)
        else:  # no narrow band: general sparse LU, which is accurate in absolute terms only
            g = self.generator[states][:, states].T.tocsc()
            pi[states] = np.r_[1.0, linalg.spsolve(g[1:, 1:], -g[1:, [0]].toarray().ravel()).clip(0)]
        return pi / pi.sum()

    def _moments(self, rates: Rates, order: int, horizon: float) -> Vector:
        n, steps = len(self._up), self._nu * horizon
        work = steps * (order + 1) * (len(rates.rate) + 4 * n)
        if steps > 1e5 and n <= _MOST_DENSE and order <= 10:
            return self._start @ _by_doubling(rates, self._nu, self._up, order, horizon)
        if steps > _MOST_STEPS or work > _MOST_WORK:
            raise self._too_stiff(horizon)
        return series.moments(rates, self._nu, self._up, self._start, order, horizon)

    def _too_stiff(self, horizon: float) -> InputError:
        return InputError(
            f"horizon: the largest rate times the horizon is {self._nu * horizon:.3g}, too many steps for "
            f"the exact series on {len(self._up)} states; shorten the horizon or merge the fastest states"
        )


def _by_doubling(rates: Rates, nu: float, up: Mask, order: int, horizon: float) -> Vector:
    """E[Aᵐ; last state | first state] for a stiff chain: A over a window is the mean of A over its halves."""
    doublings = math.ceil(math.log2(nu * horizon))
    short = horizon / 2.0**doublings
    half = np.stack([series.moments(rates, nu, up, row, order, short) for row in np.eye(len(up))], axis=1)
    for _ in range(doublings):
        half = np.array(
            [
                sum(math.comb(m, i) * half[i] @ half[m - i] for i in range(m + 1)) / 2**m
                for m in range(order + 1)
            ]
        )
        half /= half[0].sum(axis=1)[:, None]  # keeps rounding from doubling too
    return half


def _as_rates(jumps: sparse.csr_array) -> Rates:
    return Rates(jumps.indptr.astype(np.int64), jumps.indices.astype(np.int64), jumps.data)


def _floats(name: str, values: ArrayLike) -> Vector:
    try:
        if np.iscomplexobj(values):
            raise TypeError("complex")
        return np.array(values, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{name}: expected an array of real numbers") from None


def _checked_jumps(generator: Any) -> sparse.csr_array:
    """The generator without its diagonal."""
    g: Any = generator if sparse.issparse(generator) else _floats("generator", generator)
    if g.ndim != 2 or g.shape[0] != g.shape[1] or g.shape[0] == 0:
        raise InputError(f"generator: expected a square matrix, not one of shape {g.shape}")
    g = sparse.csr_array(g, dtype=float)
    if not np.isfinite(g.data).all():
        raise InputError("generator: every rate must be finite")
    jumps = sparse.csr_array(g - sparse.diags_array(g.diagonal()))
    jumps.eliminate_zeros()
    if (jumps.data < 0).any():
        rows, columns = (jumps < 0).nonzero()
        raise InputError(f"generator: the rate in row {rows[0]}, column {columns[0]} is negative")
    unbalanced = np.flatnonzero(abs(g.sum(axis=1)) > 1e-8 * jumps.sum(axis=1))
    if len(unbalanced):
        raise InputError(
            f"generator: row {unbalanced[0]} sums to {g.sum(axis=1)[unbalanced[0]]:.3g}, not to 0"
        )
    return jumps


def _checked_distribution(initial: ArrayLike, n: int) -> Vector:
    start = _floats("initial", initial)
    if start.shape != (n,) or not (start >= 0).all() or abs(start.sum() - 1) > 1e-8:
        raise InputError(f"initial: give {n} probabilities that sum to 1")
    return start / start.sum()


def _checked_horizon(horizon: float) -> float:
    if not isinstance(horizon, Real) or not 0 < horizon < math.inf:
        raise InputError(f"horizon: expected a positive number, not {horizon!r}")
    return float(horizon)
