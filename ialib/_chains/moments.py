"""Moments of a system's availability from its independent items, at a cost linear in their number.

The chance that the system is up at several given times is the product of the items' chances (the joint
generator is the Kronecker sum of theirs), and each moment is an integral of that product. Everything is
carried as downtime and covariance, so that nothing cancels at 99.999% availability.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np

from .flow import Flow
from .grids import TIMES, WEIGHTS, triangle_weights

_LINE = WEIGHTS * (1 - TIMES)


class Moments:
    """The mean, the variance and P(A = 1) of the items added so far."""

    def __init__(self, steady: bool) -> None:
        self.p_one = 1.0
        self._steady = steady
        # Functions of the times s and s + t. From the steady state only the covariance varies, with t.
        self._up: Any = 1.0  # P(up at s)
        self._down: Any = 0.0  # 1 minus that
        self._apart: Any = 1.0  # P(up at s) P(up at s + t)
        self._covariance: Any = 0.0  # P(up at both) minus that
        self._product_mean, self._product_variance = 1.0, 0.0  # of ∏ A_j

    def add(self, flow: Flow) -> float:
        """Put one more item in series, and return its own mean downtime."""
        is_down = flow.one * flow.down
        down: Any
        up: Any
        if self._steady:
            down, up = float(flow.start @ is_down), float(flow.start @ (flow.one - is_down))
            centred = np.where(flow.down, up, -down)
            apart, covariance = up * up, flow.ahead(flow.one * centred, flow.start * centred)
        else:
            at_s = flow.behind(flow.start)
            down = (at_s @ is_down).clip(0, 1)
            down_later, down_twice = np.split(flow.ahead(is_down, np.r_[at_s, at_s * flow.down]).T, 2)
            up = 1 - down
            apart = up[:, None] * (1 - down_later)
            covariance = down_twice - down[:, None] * down_later
        self._covariance = self._covariance * (apart + covariance) + self._apart * covariance
        self._apart = self._apart * apart
        self._up, self._down = self._up * up, self._down + self._up * down
        self.p_one *= min(1.0, max(0.0, flow.p_one()))
        mean, variance = _average(up), self._integral(covariance)
        self._product_variance = (
            self._product_variance * (mean**2 + variance) + self._product_mean**2 * variance
        )
        self._product_mean *= mean
        return _average(down)

    @property
    def mean(self) -> float:
        return _average(self._up) if self.downtime > 0.5 else 1 - self.downtime

    @property
    def downtime(self) -> float:
        return _average(self._down)

    @property
    def variance(self) -> float:
        return self._integral(self._covariance) if np.ndim(self._covariance) else 0.0

    @property
    def beyond_product(self) -> tuple[float, float]:
        """By how much the mean and the variance exceed those of the product of the items' availabilities."""
        return self.mean - self._product_mean, self.variance - self._product_variance

    def _integral(self, covariance: Any) -> float:
        return max(0.0, 2 * float(np.vdot(_LINE if self._steady else triangle_weights(0), covariance)))


def third_moment(flows: Iterable[Flow]) -> float:
    """E[A³] from the steady state: 6 ∬ (1 − s − t) P(up at 0, s and s + t)."""
    all_up: Any = 1.0
    for flow in flows:
        up = ~flow.down
        all_up = all_up * flow.ahead(flow.one * up, flow.behind(flow.start * up) * up)
    return min(1.0, max(0.0, 6 * float((triangle_weights(1) * all_up).sum())))


def _average(values: Any) -> float:
    return values if isinstance(values, float) else float(WEIGHTS @ values)
