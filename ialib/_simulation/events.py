"""The event loop: failures, repairs and shipments of all items at all bases, on one clock.

Time is counted in periods, so period k is [k, k + 1) exactly. Failures come from one Poisson stream,
each assigned to an item and a base in proportion to their rates, and dropped if that base is missing that
item. Everything else waits in a heap: a part leaving depot repair (code −1 − item) or reaching a base's
shelf (code item × N + base).
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._jit import jit

Floats = NDArray[np.float64]
Ints = NDArray[np.int32]

DISTRIBUTIONS = ("exponential", "deterministic", "uniform", "lognormal")
UNIFORM_SPREAD = 0.1  # ±10%, as in section 5.2 of the paper
LOGNORMAL_CV = 0.5  # standard deviation over mean
WARM_UP = (10.0, 14.0)  # in an item's turnarounds; drawn at random, so that fixed times fall out of step
_SIGMA = math.sqrt(math.log1p(LOGNORMAL_CV**2))
_STEPS = 1 << 16  # events between returns to Python, where an interrupt is noticed


class Network(NamedTuple):
    """M items at N bases."""

    rate: Floats  # M, failures a period over the whole fleet
    use: Floats  # N + 1, running total of the bases' shares of the failures, from 0
    repair_time: Floats  # M
    base_repair_share: Floats  # M
    base_repair_time: Floats  # M
    ship_time: Floats  # N
    turnaround: Floats  # M, the mean time of an item's slowest way back to a shelf
    depot_stock: Ints  # M
    base_stock: Ints  # M × N, flat
    ship_distribution: int  # an index into DISTRIBUTIONS
    repair_distribution: int
    steady: bool  # otherwise every period starts with full shelves
    room: int  # for parts in repair or on their way


class _State(NamedTuple):
    order: NDArray[np.int64]  # the items, as they join the warm-up
    joins: Floats  # when they do, then infinity
    rates: Floats  # running total of their failure rates, from 0
    depot: Ints  # M, on the shelf; negative while orders wait
    shelf: Ints  # M × N, on the shelf; −1 while the system is missing the item
    lacking: Ints  # N, items that the system is missing
    since: Floats  # N, when it went down
    times: Floats  # the heap
    codes: Ints
    first: Ints  # M, the ends of each item's queue of orders at the depot: a linked list of slots
    last: Ints
    behind: Ints  # the next slot in the queue, or the next free one
    owner: Ints  # the base that ordered


def outages(network: Network, periods: int, rng: np.random.Generator, missing: Floats) -> Iterator[Floats]:
    """One run, as batches of rows (base, start, end) in order of their end.

    Adds to `missing` (M × N, flat) the time for which each base is missing each item.
    """
    items, bases, room = len(network.rate), len(network.ship_time), network.room
    joins = -network.turnaround * rng.uniform(*WARM_UP, items) * network.steady
    order = joins.argsort(kind="stable")
    state = _State(
        order,
        np.concatenate((joins[order], [np.inf])),
        np.concatenate(([0.0], network.rate[order].cumsum())),
        network.depot_stock.copy(),
        network.base_stock.copy(),
        np.zeros(bases, np.int32),
        np.zeros(bases),
        np.full(room + 2, np.inf),
        np.empty(room + 2, np.int32),
        np.empty(items, np.int32),
        np.empty(items, np.int32),
        np.arange(1, room + 1, dtype=np.int32),
        np.empty(room, np.int32),
    )
    cursor = (state.joins[0], 0, 0, 0, 0)
    while cursor[-1] < periods:
        rows = np.empty((_STEPS, 3))
        count, cursor = _advance(network, state, cursor, periods, rng, rows, missing)
        yield rows[:count]


@jit
def _advance(
    net: Network, state: _State, cursor: Any, periods: int, rng: Any, rows: Floats, missing: Floats
) -> tuple[int, Any]:
    """Handle some events, and return the number of outages written to `rows` and where to go on.

    Failures are drawn for the stretch [begin, end]: the whole run, or one period if each starts full.
    After it the parts still under way come home, which fills all shelves for the next stretch.
    """
    order, joins, rates, depot, shelf, lacking, since, times, codes, first, last, behind, owner = state
    clock, size, free, active, begin = cursor  # `clock`: the next failure, once an item is `active`
    length = periods if net.steady else 1
    bases, count = len(lacking), 0
    for _ in range(len(rows)):
        end = begin + length
        if size and times[0] <= clock:
            now, code = times[0], codes[0]
            size -= 1
            _pop(times, codes, size)
            if code < 0:  # a repaired part goes to the oldest order, or on the depot's shelf
                item = -1 - code
                depot[item] += 1
                if depot[item] <= 0:
                    slot = first[item]
                    first[item], base = behind[slot], owner[slot]
                    behind[slot], free = free, slot
                    delay = net.ship_time[base] * _draw(rng, net.ship_distribution)
                    _push(times, codes, size, now + delay, item * bases + base)
                    size += 1
                continue
            shelf[code] += 1
            if shelf[code] == 0:  # the system was waiting for it
                base, now = code % bases, min(max(now, begin), end)
                missing[code] += now
                lacking[base] -= 1
                if lacking[base] == 0 and now > since[base]:
                    rows[count, 0], rows[count, 1], rows[count, 2] = base, since[base], now
                    count += 1
            continue
        if clock == np.inf:
            begin = end
            if begin == periods:
                break
            clock, end = begin, begin + length
        elif active:
            item = order[_pick(rates, active, rng.random())]
            base = _pick(net.use, bases, rng.random())
            code = item * bases + base
            if shelf[code] >= 0:
                if size + 2 > net.room:
                    raise RuntimeError("more parts are under way than the simulator has room for")
                shelf[code] -= 1
                if shelf[code] < 0:
                    now = max(clock, begin)
                    missing[code] -= now
                    if lacking[base] == 0:
                        since[base] = now
                    lacking[base] += 1
                repair = _draw(rng, net.repair_distribution)
                if net.base_repair_share[item] > 0 and rng.random() < net.base_repair_share[item]:
                    _push(times, codes, size, clock + net.base_repair_time[item] * repair, code)
                else:
                    _push(times, codes, size, clock + net.repair_time[item] * repair, -1 - item)
                    depot[item] -= 1
                    if depot[item] >= 0:
                        size += 1
                        delay = net.ship_time[base] * _draw(rng, net.ship_distribution)
                        _push(times, codes, size, clock + delay, code)
                    else:
                        slot, free = free, behind[free]
                        if depot[item] == -1:
                            first[item] = slot
                        else:
                            behind[last[item]] = slot
                        last[item], owner[slot] = slot, base
                size += 1
        clock += rng.standard_exponential() / rates[active]
        while clock > joins[active]:  # another item joins first; the stream has no memory, so draw again
            active += 1
            clock = joins[active - 1] + rng.standard_exponential() / rates[active]
        if clock >= end:
            clock = np.inf
    return count, (clock, size, free, active, begin)


@jit
def _draw(rng: Any, distribution: int) -> float:
    """A time with mean 1."""
    if distribution == 0:
        return rng.standard_exponential()
    if distribution == 1:
        return 1.0
    if distribution == 2:
        return 1.0 + UNIFORM_SPREAD * (2.0 * rng.random() - 1.0)
    return math.exp(_SIGMA * (rng.standard_normal() - _SIGMA / 2))


@jit
def _pick(totals: Floats, n: int, u: float) -> int:
    """The i < n with totals[i] ≤ u × totals[n] < totals[i + 1]."""
    x, low = u * totals[n], 0
    while n > 1:
        half = n >> 1
        low += half * (totals[low + half] <= x)
        n -= half
    return low


@jit
def _push(times: Floats, codes: Ints, hole: int, time: float, code: int) -> None:
    """Add an event to the heap, rising from the free place `hole`."""
    while hole:
        parent = (hole - 1) >> 1
        if times[parent] <= time:
            break
        times[hole], codes[hole] = times[parent], codes[parent]
        hole = parent
    times[hole], codes[hole] = time, code


@jit
def _pop(times: Floats, codes: Ints, size: int) -> None:
    """Drop the earliest event, leaving `size`: the hole sinks to a leaf, and the last event fills it."""
    hole, child = 0, 1
    while child < size:
        child += times[child + 1] < times[child]
        times[hole], codes[hole] = times[child], codes[child]
        hole, child = child, 2 * child + 1
    if hole < size:
        _push(times, codes, hole, times[size], codes[size])


@jit
def subtract(rows: Floats, up: Floats) -> None:
    """Take the outages off `up` (bases × periods), each from the periods it touches."""
    for i in range(len(rows)):
        base, start, end = int(rows[i, 0]), rows[i, 1], rows[i, 2]
        for period in range(int(start), math.ceil(end)):
            up[base, period] = max(up[base, period] - (min(end, period + 1) - max(start, period)), 0.0)
