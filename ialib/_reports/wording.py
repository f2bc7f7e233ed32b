"""Numbers as a reader wants them: few digits, but never so few that they mislead."""

import math
from collections.abc import Callable, Sequence
from typing import Any


def given(share: float) -> str:
    """A share that the user set, such as the target, with all its digits."""
    return f"{100 * share:.10g}%"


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


def level(availability: float) -> str:
    """An availability, with two digits of its downtime: 93.4%, 99.52%, 99.9987%."""
    down = 100 * (1 - availability)
    return f"{100 * availability:.{max(1, 1 - math.floor(math.log10(down)))}f}%" if down > 1e-7 else "100%"


def number(value: float) -> str:
    """An input, to six digits and with thousands marked."""
    return f"{value:,.0f}" if abs(value) >= 1e5 else f"{value:,.6g}"


def money(value: float | None) -> str:
    if value is None or math.isnan(value):
        return "–"
    return f"{value:,.0f}" if abs(value) >= 1000 or value == round(value) else f"{value:,.2f}"


def estimate(value: float) -> str:
    """An expected amount, to three digits."""
    return money(round(float(f"{value:.3g}"), 2))


def count(n: float, noun: str) -> str:
    return f"{number(n)} {noun}{'' if n == 1 else 's'}"


def duration(hours: float) -> str:
    """A time in the largest unit that measures it exactly."""
    for unit, size in (("year", 8760), ("month", 730), ("day", 24)):
        if hours >= size and math.isclose(hours / size, round(hours / size), rel_tol=1e-9):
            return count(round(hours / size), unit)
    return f"{number(hours)} h"


def spread(counts: Sequence[int], bases: Sequence[str]) -> str:
    """Units at each base in few words: '1 each', or '2 at North; 1 at each other base'."""
    usual = max(sorted(set(counts)), key=counts.count)
    if len(set(counts)) == 1:
        return f"{usual} each" if usual and len(counts) > 1 else str(usual)
    if counts.count(usual) == 1:
        usual = 0
    places: dict[int, list[str]] = {}
    for n, base in zip(counts, bases, strict=True):
        if n != usual:
            places.setdefault(n, []).append(base)
    parts = [f"{n} at {', '.join(places[n])}" for n in sorted(places, reverse=True)]
    return "; ".join(parts + [f"{usual} at each other base"] * bool(usual))


FILTERS: dict[str, Callable[..., Any]] = {
    f.__name__: f for f in (given, chance, level, number, money, estimate, count, duration, spread)
}
