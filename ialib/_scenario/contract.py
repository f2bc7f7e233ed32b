"""How a period is settled."""

from typing import Any, NamedTuple

import numpy as np

from .scenario import Scenario


def least(level: Any) -> Any:
    """The least simulated availability that counts as reaching a level.

    With fixed times many periods land on one level, give or take rounding. Only 1 itself counts as 1.
    """
    return level - np.minimum(1e-9, 1e-3 * np.clip(np.minimum(level, 1 - level), 0, None))


class Contract(NamedTuple):
    """A settlement with availability A < target costs min(per_miss + slope × (target − A), cap)."""

    scope: str
    target: float
    per_miss: float  # at most the cap
    slope: float
    floor: float  # the availability below which the fee rises no further

    @classmethod
    def of(cls, s: Scenario) -> "Contract":
        cap = np.inf if s.penalty_cap is None else s.penalty_cap
        per_miss, slope = min(s.penalty_per_miss, cap), 100 * s.penalty_per_point
        floor = max(s.target - (cap - per_miss) / slope, 0.0) if slope else 0.0
        return cls(s.scope, s.target, per_miss, slope, floor)

    @property
    def has_penalty(self) -> bool:
        return bool(self.per_miss or self.slope)

    def met(self, availability: Any) -> Any:
        return availability >= least(self.target)

    def fee(self, availability: Any) -> Any:
        shortfall = self.target - np.clip(availability, self.floor, self.target)
        return self.per_miss * ~self.met(availability) + self.slope * shortfall

    def expected_fee(self, chance: Any, shortfall: Any) -> Any:
        """From P(A ≥ target), and the expected shortfall between the floor and the target."""
        return self.per_miss * (1 - chance) + self.slope * shortfall
