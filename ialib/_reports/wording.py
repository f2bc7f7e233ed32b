"""Numbers as a reader wants them: few digits, but never so few that they mislead."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import Any

from .._scenario.preview import count, duration, money, number, percent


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


def rough_chance(p: float) -> str:
    return "under 1%" if p < 0.005 else "over 99%" if p >= 0.995 else f"{p:.0%}"


def points(gain: float, unclear: bool = False) -> str:
    """A change in a chance, in percentage points; in brackets if it is within its noise."""
    text = "–" if math.isnan(gain) else f"{round(100 * gain, 2) + 0.0:.2f}"
    return f"({text})" if unclear else text


def estimate(value: float, currency: str = "") -> str:
    """An expected amount, to three digits."""
    return money(round(float(f"{value:.3g}"), 2), currency)


def spread(counts: Sequence[int], bases: Sequence[str], kind: str = "base") -> str:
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
    return "; ".join(parts + [f"{usual} at each other {kind}"] * bool(usual))


def places(counts: Sequence[int], sites: Sequence[str]) -> str:
    """Where some units are: '2 at the depot; 1 each at North, South'."""
    by_count = defaultdict(list)
    for n, site in zip(counts[1:], sites, strict=True):
        by_count[n].append(site)
    parts = [f"{n}{' each' * (len(group) > 1)} at {', '.join(group)}" for n, group in by_count.items() if n]
    return "; ".join([f"{counts[0]} at the depot"] * bool(counts[0]) + parts)


def to_do(plan: Any, currency: str) -> str:
    bought, moved = int(plan._list.buy.sum()), int(plan._list.move_in.sum())
    buy = (
        f"Buy {count(bought, 'spare')} for {money(plan.spend, currency)}"
        if bought
        else "There is nothing to buy"
    )
    if plan._list.surplus.any():
        return (
            f"{buy}{f', move {moved}' * bool(moved)}, "
            f"and do without {int(plan._list.surplus.sum())} that are owned."
        )
    return f"{buy}, {'and' if bought else 'but'} move {count(moved, 'owned spare')}." if moved else f"{buy}."


def particulars(item: Any, hubs: Sequence[str]) -> list[str]:
    """What an item has beyond the usual columns."""
    found = {
        f"part of {item.parent}": item.parent,
        (
            f"{percent(item.base_repair_share)} repaired at the base in {duration(item.base_repair_time)}"
        ): item.base_repair_share,
        (
            f"{percent(item.hub_repair_share)} repaired at a hub in {duration(item.hub_repair_time)}"
        ): item.hub_repair_share and hubs,
        f"{percent(item.scrap_share)} scrapped, and bought in "
        f"{duration(item.purchase_time)}": item.scrap_share,
        f"fitted in {duration(item.replace_time)}": item.replace_time and not item.parent,
        f"rate uncertain by {percent(item.mtbf_uncertainty or 0)}": item.mtbf_uncertainty is not None,
        f"{count(item.failures, 'failure')} seen in {number(item.hours_observed)} h": item.hours_observed,
    }
    return [text for text, holds in found.items() if holds]


def same_settings(sites: Sequence[Any]) -> list[list[Any]]:
    groups = defaultdict(list)
    for site in sites:
        groups[tuple(vars(site).values())[1:]].append(site)
    return list(groups.values())


FILTERS: dict[str, Callable[..., Any]] = {
    f.__name__: f
    for f in (percent, chance, rough_chance, points, level, number, money, estimate, count, duration)
}
FILTERS |= {f.__name__: f for f in (spread, places, to_do, particulars, same_settings)}
