"""Results as a reader wants them: with few digits, but never so few that they mislead.

Each kind of figure has one function here, so that it is rounded alike wherever it appears.
"""

import math

from .._scenario.preview import money


def chance(p: float, wanted: float | None = None) -> str:
    """A probability that is never rounded to certainty, nor to the other side of the `wanted` one."""
    if p == wanted == 1:
        return "100%"
    for digits in range(1, 9):
        step = 10.0**-digits
        shown = min(max(round(100 * p, digits), step), 100 - step)
        if wanted is None or (shown >= 100 * wanted - 1e-10) == (p >= wanted):
            break
    sign = "<" if 100 * p < step / 2 else ">" if 100 * p > 100 - step / 2 else ""
    return f"{sign}{shown:.{digits}f}%"


def rough_chance(p: float) -> str:
    return "under 1%" if p < 0.005 else "over 99%" if p >= 0.995 else f"{p:.0%}"


def _decimals(availability: float) -> int:
    """Of a percentage, so that it shows two digits of the downtime."""
    return max(1, 1 - math.floor(math.log10(100 * (1 - availability))))


def level(availability: float) -> str:
    """An availability: 93.4%, 99.52% or 99.9987%."""
    return f"{100 * availability:.{_decimals(availability)}f}%" if availability < 1 - 1e-9 else "100%"


def promised(availability: float) -> str:
    """An availability that is said to be reached, which is therefore rounded down."""
    if availability >= 1 - 1e-9:
        return "100%"
    decimals = _decimals(availability)
    return f"{math.floor(availability * 10 ** (decimals + 2) + 1e-6) / 10**decimals:.{decimals}f}%"


def points(gain: float, is_unclear: bool = False) -> str:
    """A change in a chance, in percentage points. It is in brackets if it is smaller than its error."""
    text = "–" if math.isnan(gain) else f"{round(100 * gain, 2) + 0.0:.2f}"
    return f"({text})" if is_unclear else text


def estimate(value: float, currency: str = "") -> str:
    """An expected amount, to three digits."""
    return money(round(float(f"{value:.3g}"), 2), currency)
