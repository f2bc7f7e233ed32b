"""The paper's curve: an atom at 1, and a Beta distribution fitted to the rest (Theorem 4)."""

import numpy as np
from scipy import special

from .elimination import Vector

_TINY = 1e-300


class BetaCurve:
    """The fit to a mean, a variance and P(A = 1). `downtime` is 1 − mean, computed without cancellation.

    Where the fit degenerates it takes its limit: all the rest at one point, or at the two ends.
    """

    def __init__(self, mean: float, downtime: float, variance: float, p_one: float) -> None:
        self._rest = max(1 - p_one, downtime, _TINY)
        low, high = downtime / self._rest, max(mean - p_one, 0.0) / self._rest  # 1 − E[B] and E[B]
        spread = (variance - p_one * self._rest * low**2) / self._rest  # Var B, by the law of total variance
        size = np.clip(low * high / max(spread, _TINY) - 1, 1e-12, 1e12)  # α + β, from equations (2) and (3)
        self.alpha, self.beta = max(high * size, 1e-200), max(low * size, 1e-200)
        self._p_one = p_one

    def survival(self, y: Vector) -> Vector:
        return self._p_one + (1 - self._p_one) * special.betaincc(self.alpha, self.beta, y)

    def quantile(self, p: Vector) -> Vector:
        return special.betaincinv(self.alpha, self.beta, np.minimum(p / self._rest, 1))

    def shortfall(self, y: float) -> float:
        a, b = self.alpha, self.beta
        return max(
            0.0, self._rest * float(y * special.betainc(a, b, y) - a / (a + b) * special.betainc(a + 1, b, y))
        )
