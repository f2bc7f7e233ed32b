"""The refined Markov chain of one item at one base.

A state holds R, the number in repair at the depot; the tagged base's orders that are `waiting` there (the
paper's BO), `in_transit` (TR) and `in_base_repair`; and the places in the depot's queue of its oldest waiting
orders. The item is down when those three counts exceed the base's stock.

`depth` is how many places are kept. With 0, waiting orders are served in random order, as in the paper; with
stock + 1, first come, first served. In between, the younger orders are taken to be spread evenly over the
queue behind the last known place, which keeps most of the gain on far fewer states.
"""

import math
from typing import NamedTuple

import numpy as np

from .._runtime.errors import TooLarge
from .._runtime.jit import inner, jit
from .._scenario.arrays import Floats, Ints, Mask
from .demand import Estimate, ItemNetwork, poisson_reach, repair_range
from .elimination import Rates

MOST_WORK = 3e10  # multiplications in one elimination
MOST_BAND = 5e7  # numbers held during it


class Chain(NamedTuple):
    """An item chain."""

    rates: Rates
    down: Mask
    states: Ints  # columns: R, waiting, in transit, in base repair, then places (−1 where unused)

    def full_shelves(self) -> Floats:
        """The distribution that starts with nothing in repair or under way."""
        start = np.zeros(len(self.down))
        start[self.states[:, 0].argmin()] = 1.0
        return start


_FIRST_PLACE = 100  # times the budget may go into the first place, which matters most
_SHORT_LIVED = 1e-4  # times the tail is cut off a count that is reached often for the time that it holds


class Shape(NamedTuple):
    """The ranges of a chain's counts."""

    least_in_repair: int
    most_in_repair: int
    depot_stock: int
    down_at: int  # the base's stock + 1: with so many units away, the item is down
    most_waiting: int
    most_others: int  # orders of the other bases in the queue
    most_in_transit: int
    most_in_base_repair: int
    depth: int


def build(
    net: ItemNetwork, base: int, estimate: Estimate, tail: float, depth: int, budget: float, from_full: bool
) -> Chain:
    """The chain, cut off at probability `tail`, with up to `depth` places.

    A place is kept only if an elimination then takes at most `budget` multiplications.
    """
    shape, work, band = shape_of(net, base, estimate, tail, depth, budget, from_full)
    if work > MOST_WORK or band > MOST_BAND:
        raise TooLarge(
            f"its chain is too large to solve, with up to {shape.most_in_repair} units in repair and a base "
            f"stock of {shape.down_at - 1}; use the simulator for this fleet, or hold more stock at the depot"
        )
    return _chain(net, base, estimate, shape)


@jit
def shape_of(
    net: ItemNetwork,
    base: int,
    estimate: Estimate,
    tail: float,
    most_depth: int,
    budget: float,
    from_full: bool,
) -> tuple[Shape, float, float]:
    low, high = repair_range(net, estimate, tail)
    low, down_at, own = 0 if from_full else low, net.stock[base] + 1, net.to_depot[base]
    waiting = min(down_at, max(high - net.depot_stock, 0)) if own > 0 else 0
    others = int((estimate.others > 0).sum())
    transit = _reach(own * net.ship_time[base], tail, down_at)
    local = _reach(net.to_base[base] * net.base_repair_time, tail, down_at)
    shape = Shape(low, high, net.depot_stock, down_at, waiting, others, transit, local, 0)
    work, band = _cost(shape)
    for depth in range(1, min(waiting, most_depth) + 1 if others else 0):
        deeper = Shape(low, high, net.depot_stock, down_at, waiting, others, transit, local, depth)
        more_work, more_band = _cost(deeper)
        if (
            more_work > (min(_FIRST_PLACE * budget, MOST_WORK / 10) if depth == 1 else budget)
            or more_band > MOST_BAND
        ):
            break
        shape, work, band = deeper, more_work, more_band
    return shape, work, band


@inner
def _reach(mean: float, tail: float, down_at: int) -> int:
    """The cut-off of a count in transit or in repair at the base."""
    return min(down_at, max(1, poisson_reach(mean, tail * _SHORT_LIVED))) if mean > 0 else 0


@inner
def _choose(n: int, k: int) -> float:
    ways = 1.0
    for i in range(k):
        ways = ways * (n - i) / (i + 1)
    return math.floor(ways + 0.5)


@inner
def _local_index(shape: Shape, waiting: int, transit: int) -> int:
    """How many (in transit, in base repair) pairs come before (transit, 0)."""
    down_at, index = shape.down_at - waiting, 0
    for t in range(min(transit, shape.most_in_transit + 1, down_at + 1)):
        index += min(shape.most_in_base_repair, down_at - t) + 1
    return index


@inner
def _placings(shape: Shape, queue: int, waiting: int) -> float:
    """In how many ways the known places can lie in the queue."""
    known = min(waiting, shape.depth)
    return _choose(queue - waiting + known, known) if 0 <= queue - waiting <= shape.most_others else 0.0


@inner
def _cost(shape: Shape) -> tuple[float, float]:
    """Multiplications and memory of an elimination, in which states with the same R form a dense block."""
    pairs = np.array([_local_index(shape, b, shape.down_at + 1) for b in range(shape.most_waiting + 1)])
    work = band = 0.0
    for r in range(shape.least_in_repair, shape.most_in_repair + 1):
        queue, size = max(r - shape.depot_stock, 0), 0.0
        for b in range(min(queue, shape.most_waiting) + 1):
            size += _placings(shape, queue, b) * pairs[b]
        work, band = work + size**3, band + 3 * size**2
        if work > MOST_WORK:
            break
    return work, band


@inner
def _states(shape: Shape) -> tuple[Ints, Ints]:
    """All states, and where the block of each (R − least, waiting) starts.

    R falls from block to block, and within one the places rise in colexicographic order: that keeps the band
    of the generator narrow.
    """
    starts = np.zeros((shape.most_in_repair - shape.least_in_repair + 1, shape.most_waiting + 1), np.int64)
    n = 0
    for r in range(shape.most_in_repair, shape.least_in_repair - 1, -1):
        for b in range(starts.shape[1]):
            starts[r - shape.least_in_repair, b] = n
            n += int(_placings(shape, max(r - shape.depot_stock, 0), b)) * _local_index(
                shape, b, shape.down_at + 1
            )
    states, places, n = np.full((n, 4 + shape.depth), -1), np.empty(shape.depth, np.int64), 0
    for r in range(shape.most_in_repair, shape.least_in_repair - 1, -1):
        for b in range(starts.shape[1]):
            known = min(b, shape.depth)
            for i in range(known):
                places[i] = i
            for _ in range(int(_placings(shape, max(r - shape.depot_stock, 0), b))):
                for t in range(min(shape.most_in_transit, shape.down_at - b) + 1):
                    for m in range(min(shape.most_in_base_repair, shape.down_at - b - t) + 1):
                        states[n, 0], states[n, 1], states[n, 2], states[n, 3] = r, b, t, m
                        for i in range(known):
                            states[n, 4 + i] = places[i]
                        n += 1
                for i in range(known):  # the next set of places
                    places[i] += 1
                    if i + 1 == known or places[i] < places[i + 1]:
                        break
                    places[i] = i
    return states, starts


@jit
def _chain(net: ItemNetwork, base: int, estimate: Estimate, shape: Shape) -> Chain:
    """The paper's transitions 1 to 7, and two more for repair at the base.

    A count at its cut-off stays there: the unit arrives at once. That also covers times of zero.
    """
    states, starts = _states(shape)
    n, depth, longest = len(states), shape.depth, max(shape.most_in_repair - shape.depot_stock, 0)
    before = np.empty((starts.shape[1], shape.most_in_transit + 2), np.int64)
    for b, t in np.ndindex(before.shape):
        before[b, t] = _local_index(shape, b, t)
    ranks = np.empty((longest + 1, depth), np.int64)
    for place, k in np.ndindex(ranks.shape):
        ranks[place, k] = min(_choose(place, k + 1), n)
    capacity = 7 * n + (longest * (states[:, 4] == 0).sum() if depth else 0)
    first, to, rate = np.zeros(n + 1, np.int64), np.empty(capacity, np.int64), np.empty(capacity)
    down, places = np.zeros(n, np.bool_), np.zeros(depth + 1, np.int64)

    def add(i: int, speed: float, r: int, b: int, t: int, m: int) -> None:
        """A transition from state i to (r, b, t, m) with the queue places now in `places`."""
        if speed > 0:
            rank = 0
            for k in range(min(b, depth)):
                rank += ranks[places[k], k]
            j = starts[r - shape.least_in_repair, b] + rank * before[b, -1]
            j += before[b, min(t, shape.most_in_transit)] + min(m, shape.most_in_base_repair)
            if j != i:
                to[first[i + 1]], rate[first[i + 1]] = j, speed
                first[i + 1] += 1

    for i in range(n):
        first[i + 1] = first[i]
        r, b, t, m = states[i, 0], states[i, 1], states[i, 2], states[i, 3]
        queue, known = max(r - shape.depot_stock, 0), min(b, depth)
        for k in range(known):
            places[k] = states[i, 4 + k]
        places[known] = queue  # where a new order would stand
        down[i] = b + t + m == shape.down_at
        own = 0.0 if down[i] else net.to_depot[base]
        if net.repair_time == 0:
            add(i, own, r, b, t + 1, m)
        elif r < shape.most_in_repair:
            if r < shape.depot_stock:
                add(i, own, r + 1, b, t + 1, m)  # 1: own failure, and the depot ships
            else:
                add(i, own, r + 1, b + 1, t, m)  # 2: own failure, and the order waits
            add(
                i, estimate.others[queue - b] * estimate.transit_factor[r], r + 1, b, t, m
            )  # 3: a failure elsewhere
        if t:
            add(i, t / net.ship_time[base], r, b, t - 1, m)  # 7: a unit arrives
        if not down[i]:
            add(i, net.to_base[base], r, b, t, m + 1)
        if m:
            add(i, m / net.base_repair_time, r, b, t, m - 1)
        if r == shape.least_in_repair:
            continue
        repairs = r / net.repair_time
        mine = (1.0 if places[0] == 0 else 0.0) if known else b / max(queue, 1)
        for k in range(known):
            places[k] -= 1
        add(i, repairs * (1 - mine), r - 1, b, t, m)  # 4 and 6: a repair for the shelf or another base
        if mine == 0:
            continue
        behind = places[known - 1] + 1 if known else 0
        for k in range(known - 1):
            places[k] = places[k + 1]
        if known in (0, b):
            add(i, repairs * mine, r - 1, b - 1, t + 1, m)  # 5: a repair for the tagged base
            continue
        for place in range(behind, queue - b + known):  # 5 again, and the next order's place becomes known
            places[known - 1] = place
            here = (b - known) / (queue - 1 - place)
            add(i, repairs * here, r - 1, b - 1, t + 1, m)
            repairs *= 1 - here
    return Chain(Rates(first, to[: first[n]], rate[: first[n]]), down, states)
