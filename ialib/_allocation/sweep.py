"""One step of the search: the best of all plans in which every family makes at most one move.

Families are taken from the dearest to the cheapest, and of the plans so far only those are kept that no other
beats in both cost and loss. That is the dynamic programme for a knapsack, so it finds exchanges between any
number of families. It is a heuristic because the kept plans are thinned, and because moves are small.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from .._scenario.arrays import Complex, Floats, Ints
from .goals import Goal
from .model import Model
from .options import Stock

_FINENESS = 24  # plans kept per price of the family in hand, near the present cost; fewer further off
_BATCH = 8  # families whose vectors are made together: enough to keep the cores busy, and few to hold


class Front(NamedTuple):
    """Plans from the cheapest up, each with less loss than the one before."""

    extra_cost: Floats
    loss: Floats
    stock: Callable[[int], Stock]


def move_everywhere(model: Model, goal: Goal, stock: Stock, offered: list[Stock], bar: Any) -> Stock:
    """Let each family take one of the stocks that it is offered. The bar counts the families."""
    groups = model.groups(stock)
    total = partial(goal.total, counts=groups.settlements(goal))
    front = _sweep(model, goal, stock, groups.first, total, offered, bar=bar)
    return front.stock(goal.order(model.cost(stock) + front.extra_cost, front.loss)[0])


def move_at_bases(model: Model, goal: Goal, stock: Stock, one_by_one: bool) -> Stock:
    """Leave the depot and the hubs alone, so that the bases are separate problems, and join their fronts."""
    groups = model.groups(stock)
    # The bases that change together: those with the same loss, and any sisters that must hold the same stock.
    together = groups.of if model.owner.sisters is None else _with_sisters(groups.of, model.owner.sisters)
    parts = []  # each part: its bases, its front, and the base whose stock that front varies
    for members in (np.flatnonzero(together == kind) for kind in np.unique(together)):
        sets, judged = members[:, None] if one_by_one else members[None], np.unique(groups.of[members])
        settlements = groups.settlements(goal)[judged] / len(sets)
        front = _base_front(model, goal, stock, sets[0], groups.first[judged], settlements)
        parts += [(bases, front, members[0]) for bases in sets]
    fronts = [front for _, front, _ in parts]
    extra, loss, picks = _add(fronts, model.price) if goal.sums_losses else _largest(fronts)
    best, stock = picks[goal.order(model.cost(stock) + extra, loss)[0]], stock.copy()
    for (bases, front, base), pick in zip(parts, best, strict=True):
        stock[:, 1 + bases] = front.stock(pick)[:, [1 + base]]
    return model.owner.completed(slice(None), stock)


def _with_sisters(group_of_base: Ints, sisters: Ints) -> Ints:
    """A label for each base, which it shares with its group and with its sisters."""
    labels = group_of_base.copy()
    for base, sister in enumerate(sisters[1 : 1 + len(labels)] - 1):
        labels[labels == labels[base]] = labels[sister]
    return labels


def _base_front(
    model: Model, goal: Goal, stock: Stock, bases: Ints, judged: Ints, settlements: Floats
) -> Front:
    """A unit more or less of any part at these bases, of which the `judged` ones stand for the others.

    What the other bases hold hardly matters to them. So a change is looked up as if all bases made it, and
    one vector serves every base's front.
    """
    here, everywhere = (
        np.isin(np.arange(stock.shape[1]), 1 + sites) for sites in (bases, np.arange(len(model.arrays.use)))
    )
    options, stand_ins = [], []
    for members in model.families:
        priced = np.eye(len(members), dtype=np.int64)[model.price[members] > 0]
        units = np.concatenate([-priced, np.zeros((1, len(members)), np.int64), priced])[:, :, None]
        units = units[(stock[members] + units * here >= model.owner.floor[members]).all(axis=(1, 2))]
        options.append(stock[members] + units * here)
        stand_ins.append((stock[members] + units * everywhere).clip(0))
    return _sweep(model, goal, stock, judged, partial(goal.total, counts=settlements), options, stand_ins)


def _sweep(
    model: Model,
    goal: Goal,
    stock: Stock,
    bases: Ints,
    total: Callable[[Floats], Floats],
    options: list[Stock],
    stand_ins: list[Stock] | None = None,
    bar: Any = None,
) -> Front:
    prices = np.array([model.price[members].max() for members in model.families])
    order = np.argsort(-prices, kind="stable")
    present = model.plan_vectors(stock, bases)
    all_vectors = _in_batches(model, order.tolist(), stand_ins or options, bases, bar)
    weights = model.weights(bases)
    rest = np.cumprod(np.concatenate([np.ones_like(present[:1]), present[order[:0:-1]]]), axis=0)[::-1]
    plans, extra, trail = np.ones_like(present[:1]), np.zeros(1), []
    for family, vectors, later in zip(order.tolist(), all_vectors, rest, strict=True):
        members, stocks = model.families[family], options[family]
        weighed = (weights[:, None] * (vectors * later)).reshape(-1, *later.shape)
        measures = (weighed.transpose(1, 0, 2) @ plans.transpose(1, 2, 0)).real  # bases, measure × move, plan
        loss = total(model.losses(goal, measures.transpose(1, 2, 0).reshape(3, -1, len(bases)), bases))
        dearer = model.options.cost(members, stocks) - model.options.cost(members, stock[members])
        cost = (dearer[:, None] + extra).ravel()
        kept = _efficient(cost, loss, prices[family])
        move, parent = np.divmod(kept, len(plans))
        plans, extra = plans[parent] * vectors[move], cost[kept]
        trail.append((members, stocks, move.astype(np.int16), parent.astype(np.int16)))

    def stock_of(k: int) -> Stock:
        out = stock.copy()
        for members, stocks, move, parent in reversed(trail):
            out[members], k = stocks[move[k]], parent[k]
        return out

    return Front(extra, loss[kept], stock_of)


def _in_batches(
    model: Model, order: list[int], stocks: list[Stock], bases: Ints, bar: Any
) -> Iterator[Complex]:
    """Each family's vectors in turn."""
    for first in range(0, len(order), _BATCH):
        batch = model.vectors([(family, stocks[family]) for family in order[first : first + _BATCH]], bases)
        if bar is not None:
            bar.update(len(batch))
        yield from batch


def _efficient(cost: Floats, loss: Floats, price: float) -> Ints:
    """The unbeaten plans by cost; of those that cost about the same, only two.

    They are the one furthest below its neighbours, and the cheapest, which moves the fewest owned spares.
    """
    order = np.lexsort((loss, cost))
    order = order[loss[order] < np.minimum.accumulate(np.append(np.inf, loss[order[:-1]])) - 1e-12]
    if len(order) < 8 * _FINENESS or not price:
        return order
    cost, loss = cost[order], loss[order]
    bucket = np.floor(_FINENESS * np.arcsinh(cost / price - 1e-9))
    bucket[0] -= 1  # the cheapest plan, and the best, always stay
    bucket[-1] += 1
    starts = np.diff(bucket, prepend=-np.inf) > 0
    first, which = np.flatnonzero(starts), np.cumsum(starts) - 1
    near = np.arange(len(first))
    low, high = first[np.maximum(near - 2, 0)], first[np.minimum(near + 3, len(first) - 1)]
    slope = (loss[low] - loss[high]) / (cost[high] - cost[low])
    return order[np.union1d(first, np.lexsort((loss + slope[which] * cost, which))[first])]


def _largest(fronts: list[Front]) -> tuple[Floats, Floats, Ints]:
    """For each level of loss, the cheapest plan of each front that is within it."""
    levels = np.unique(np.concatenate([front.loss for front in fronts]))
    levels = levels[levels >= max(front.loss[-1] for front in fronts)]
    picks = np.array([np.searchsorted(-front.loss, -levels) for front in fronts])
    return (
        np.sum([front.extra_cost[k] for front, k in zip(fronts, picks, strict=True)], axis=0),
        levels,
        picks.T,
    )


def _add(fronts: list[Front], prices: Floats) -> tuple[Floats, Floats, Ints]:
    """The unbeaten sums of one plan from each front."""
    extra, loss, picks = np.zeros(1), np.zeros(1), np.empty((1, 0), np.int64)
    for front in fronts:
        extra, loss = np.add.outer(extra, front.extra_cost).ravel(), np.add.outer(loss, front.loss).ravel()
        kept = _efficient(extra, loss, prices[prices > 0].min(initial=prices.max()))
        parent, pick = np.divmod(kept, len(front.loss))
        extra, loss, picks = extra[kept], loss[kept], np.c_[picks[parent], pick]
    return extra, loss, picks
