"""One step of the search: the best of all plans in which every item makes at most one move.

Items are taken from the dearest to the cheapest, and of the plans so far only those are kept that no other
beats in both cost and loss. That is the dynamic programme for a knapsack, so it finds exchanges between any
number of items. It is a heuristic because the kept plans are thinned, and because moves are small.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from .._chains.elimination import Indices, Vector
from .goals import Goal
from .model import Model, Stock

_FINENESS = 24  # plans kept per price of the item in hand, near the present cost; fewer further off


class Front(NamedTuple):
    """Plans from the cheapest up, each with less loss than the one before."""

    extra_cost: Vector
    loss: Vector
    stock: Callable[[int], Stock]


def move_everywhere(model: Model, goal: Goal, stock: Stock) -> Stock:
    """Change depot stock, and shift stock between the depot and the bases."""
    groups = model.groups(stock)
    front = _sweep(
        model, goal, stock, groups.first, partial(goal.total, counts=groups.size), _moves(model, stock)
    )
    return front.stock(goal.order(model.cost(stock) + front.extra_cost, front.loss)[0])


def move_pooled(model: Model, goal: Goal, stock: Stock, weights: Vector, extra_cost: float) -> Stock:
    """The same moves for the least weighted sum of the groups' losses, for up to this extra cost.

    While only the worst base counts, a move that helps several others at its expense is never taken, even if
    stock at that base would more than make up for it.
    """
    front = _sweep(
        model, goal, stock, model.groups(stock).first, lambda losses: losses @ weights, _moves(model, stock)
    )
    return front.stock(max(0, int(np.searchsorted(front.extra_cost, extra_cost, side="right")) - 1))


def move_at_bases(model: Model, goal: Goal, stock: Stock, one_by_one: bool) -> Stock:
    """Leave the depot alone, so that the bases are separate problems, and join their fronts."""
    groups = model.groups(stock)
    parts = []  # each part: its bases, its front, and the base whose stock that front varies
    for g, base in enumerate(groups.first):
        members = np.flatnonzero(groups.of == g)
        sets = members[:, None] if one_by_one else members[None]
        front = _base_front(model, goal, stock, sets[0])
        parts += [(bases, front, base) for bases in sets]
    fronts = [front for _, front, _ in parts]
    extra, loss, picks = _add(fronts, model.price) if goal.adds else _largest(fronts)
    best, stock = picks[goal.order(model.cost(stock) + extra, loss)[0]], stock.copy()
    for (bases, front, base), pick in zip(parts, best, strict=True):
        stock[:, 1 + bases] = front.stock(pick)[:, [1 + base]]
    return stock


def _moves(model: Model, stock: Stock) -> Callable[[int], Stock]:
    """For an item: more or less at the depot, and a unit more or less at the neediest bases or at all."""
    groups, count = model.groups(stock), len(model.price)
    reach = 1 if count > 20 else 2 if count > 6 else 3  # few items must move further to make up for another
    parts = {-(-len(groups.first) * quarters // 4) for quarters in (1, 2, 3, 4)}

    def moves(j: int) -> Stock:
        net = model.fleet.networks[j]
        stride = max(1, round(np.sqrt(net.to_depot.sum() * net.repair_time) / 2.5))
        changes = [[step] + [0] * len(groups.of) for step in {*range(-reach, reach + 1), -stride, stride}]
        need = (-net.to_depot * net.ship_time)[groups.first].argsort(kind="stable").argsort()[groups.of]
        for part in parts:
            more, fewer = (1 * (need < part)).tolist(), (-1 * (need >= len(groups.first) - part)).tolist()
            trades = range(0, (3 + reach) * stride, stride)  # units at the bases free some at the depot
            changes += [[-trade, *more] for trade in {*trades, sum(more)}]
            changes += [[trade, *fewer] for trade in {*trades, min(-sum(fewer), 9 * stride)}]
        return stock[j] + np.array(changes)

    return moves


def _base_front(model: Model, goal: Goal, stock: Stock, bases: Indices) -> Front:
    changes = np.outer([-1, 0, 1], np.isin(np.arange(stock.shape[1]), 1 + bases))
    return _sweep(
        model, goal, stock, bases[:1], partial(goal.total, counts=len(bases)), lambda j: stock[j] + changes
    )


def _sweep(
    model: Model,
    goal: Goal,
    stock: Stock,
    bases: Indices,
    total: Callable[[Vector], Vector],
    moves: Callable[[int], Stock],
) -> Front:
    order = np.argsort(-model.price, kind="stable")
    present = model.plan_vectors(stock, bases)
    assert present is not None
    rest = np.cumprod(np.concatenate([np.ones_like(present[:1]), present[order[:0:-1]]]), axis=0)[::-1]
    plans, extra, trail = np.ones_like(present[:1]), np.zeros(1), []
    for j, later in zip(order.tolist(), rest, strict=True):
        rows = moves(j) if model.price[j] else stock[j][None]
        rows, vectors = model.vectors(j, rows[(rows >= model.floor[j]).all(axis=1)], bases)
        weighed = (model.weights[:, None, None] * (vectors * later)).reshape(-1, *later.shape)
        measures = (weighed.transpose(1, 0, 2) @ plans.transpose(1, 2, 0)).real  # bases, measure × move, plan
        losses = model.losses(goal, measures.transpose(1, 2, 0).reshape(3, -1, len(bases)), bases)
        loss = total(losses)
        cost = (model.price[j] * (rows.sum(axis=1) - stock[j].sum())[:, None] + extra).ravel()
        kept = _efficient(cost, loss, model.price[j])
        move, parent = np.divmod(kept, len(plans))
        plans, extra = plans[parent] * vectors[move], cost[kept]
        trail.append((j, rows, move.astype(np.int16), parent.astype(np.int16)))

    def stock_of(k: int) -> Stock:
        out = stock.copy()
        for j, rows, move, parent in reversed(trail):
            out[j], k = rows[move[k]], parent[k]
        return out

    return Front(extra, loss[kept], stock_of)


def _efficient(cost: Vector, loss: Vector, price: float) -> Indices:
    """The unbeaten plans by cost; of those that cost about the same, the furthest below their neighbours."""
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
    return order[np.lexsort((loss + slope[which] * cost, which))[first]]


def _largest(fronts: list[Front]) -> tuple[Vector, Vector, Indices]:
    """For each level of loss, the cheapest plan of each front that is within it."""
    levels = np.unique(np.concatenate([front.loss for front in fronts]))
    levels = levels[levels >= max(front.loss[-1] for front in fronts)]
    picks = np.array([np.searchsorted(-front.loss, -levels) for front in fronts])
    return (
        np.sum([front.extra_cost[k] for front, k in zip(fronts, picks, strict=True)], axis=0),
        levels,
        picks.T,
    )


def _add(fronts: list[Front], prices: Vector) -> tuple[Vector, Vector, Indices]:
    """The unbeaten sums of one plan from each front."""
    extra, loss, picks = np.zeros(1), np.zeros(1), np.empty((1, 0), np.int64)
    for front in fronts:
        extra, loss = np.add.outer(extra, front.extra_cost).ravel(), np.add.outer(loss, front.loss).ravel()
        kept = _efficient(extra, loss, prices[prices > 0].min(initial=prices.max()))
        parent, pick = np.divmod(kept, len(front.loss))
        extra, loss, picks = extra[kept], loss[kept], np.c_[picks[parent], pick]
    return extra, loss, picks
