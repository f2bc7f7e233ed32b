"""The refined curve: the product of the items' availabilities, corrected for how their outages overlap.

The product takes the outages of different items to overlap by the average amount. In truth they sometimes
overlap more and sometimes less. That leaves the mean alone and adds variance, by an amount known exactly from
the moments. It is put back where it belongs, by a diffusion of strength A(1 − A)³: the overlap of two
outages of length d has a variance of order d³, so good periods are all but untouched, and a period can be
lost whole.

From full shelves, all items are down more late in the window than early, so they overlap more than average.
That raises the mean, again by a known amount, which is put back in proportion to A(1 − A)².
"""

import numpy as np

from .._scenario.arrays import Floats
from .elimination import Rates, occupancy

_STEPS = 6  # each correction is made in this many parts


class Tabulated:
    """A survival function that is linear between `levels`, which rise from 0 to 1."""

    def __init__(self, levels: Floats, values: Floats) -> None:
        self._levels, self._values = levels, values

    def survival(self, y: Floats) -> Floats:
        return np.interp(y, self._levels, self._values)

    def quantile(self, p: Floats) -> Floats:
        below = 1 - self._values
        i = np.searchsorted(below, p).clip(1, len(below) - 1)
        part = np.clip((p - below[i - 1]) / np.maximum(below[i] - below[i - 1], 1e-300), 0, 1)
        return np.where(
            p > below[-1], 1.0, self._levels[i - 1] + part * (self._levels[i] - self._levels[i - 1])
        )

    def shortfall(self, y: float) -> float:
        levels = np.minimum(self._levels, y)
        return float(np.trapezoid(1 - self.survival(levels), levels))


def with_overlap(levels: Floats, values: Floats, more_mean: float, more_variance: float) -> Tabulated:
    """The product's survival function, with its mean and variance raised by the given amounts."""
    p_one = values[-1]
    mass = -np.diff(values, prepend=1.0)  # the atom at 0, then each cell

    def centres() -> Floats:
        return np.r_[0.0, (levels[1:] + levels[:-1]) / 2]

    def variance() -> float:
        return float(mass @ (1 - centres()) ** 2 - (mass @ (1 - centres())) ** 2)

    if abs(more_mean) > 1e-12:
        more_variance += variance()
        for _ in range(_STEPS):
            y = centres()
            pull = np.clip(more_mean / _STEPS / (mass @ (y * (1 - y) ** 2) + 1e-300), -0.5, 2)
            levels = levels + pull * levels * (1 - levels) ** 2
        more_variance -= variance()
    if more_variance > 1e-14:
        y = centres()
        strength, rates = _diffusion(y)
        for _ in range(_STEPS):  # each part lasts an exponential time
            mass = occupancy(rates, mass, max(_STEPS * float(mass @ strength) / more_variance, 0.5)) * (
                1 - p_one
            )
        values = np.minimum(np.r_[np.cumsum(mass[:0:-1])[::-1], 0.0] + p_one, 1)
    return Tabulated(levels, values)


def _diffusion(y: Floats) -> tuple[Floats, Rates]:
    """The variance added per unit time at each y, and a walk on y that adds it and stops at both ends."""
    strength, gap, inner = y * (1 - y) ** 3, np.diff(y), np.arange(1, len(y) - 1)
    flux = strength[1:-1] / (gap[1:] + gap[:-1])
    first = np.r_[0, 0, 2 * inner, 2 * inner[-1]]
    return strength, Rates(
        first, np.c_[inner - 1, inner + 1].ravel(), np.c_[flux / gap[:-1], flux / gap[1:]].ravel()
    )
