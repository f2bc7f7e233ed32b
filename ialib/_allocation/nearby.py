"""For a few items at a few bases: every plan near a given one, with nothing assumed of the other bases.

In so small a problem one unit is a large step, and even what one base's stock does to another can decide.
"""

from __future__ import annotations

from itertools import product
from typing import Any

import numpy as np

from .._chains.laplace import Complex
from .goals import Goal
from .model import Model, Stock

_OPTIONS = {1: 400, 2: 300, 3: 100, 4: 30}  # stocks tried for each item, by the number of items
_MOST_BASES = 6
_BEATEN = 0.6  # a stock is not tried if one of no more units has this share of its loss at every base
_DOUBT = 0.04  # of a loss, by which the model may differ from `evaluate`
_MOST_RIVALS = 40


def is_small(model: Model) -> bool:
    return len(model.price) in _OPTIONS and len(model.kind) <= _MOST_BASES


def rivals(model: Model, goal: Goal, stock: Stock) -> list[tuple[Stock, tuple[Any, ...]]]:
    """The best plans near this one, each with the best rank that it could truly have."""
    bases = np.arange(len(model.kind))
    options = [_options(model, goal, stock, j) for j in range(len(stock))]
    plans, cost = np.ones_like(options[0][1][:1]), np.zeros(1)
    for j, (rows, vectors) in enumerate(options):
        cost = np.add.outer(cost, model.price[j] * rows.sum(axis=1)).ravel()
        if j < len(options) - 1:
            plans = (plans[:, None] * vectors).reshape(-1, *plans.shape[1:])
    measures = np.empty((3, len(cost), len(bases)))
    for b, k in product(bases, range(3)):
        measures[k, :, b] = (plans[:, b] @ (vectors[:, b] * model.weights[k]).T).real.ravel()
    loss = goal.total(model.losses(goal, measures, bases))
    order = goal.order(cost, loss * (1 - _DOUBT))[:2000]
    # Plans that only swap like bases have the same cost and loss.
    order = order[np.sort(np.unique(np.c_[cost[order], loss[order]].round(11), axis=0, return_index=True)[1])]
    found = []
    for k in order[:_MOST_RIVALS]:
        picks = np.unravel_index(k, [len(rows) for rows, _ in options])
        plan = np.array([rows[pick] for (rows, _), pick in zip(options, picks, strict=True)])
        found.append((plan, goal.rank(model.cost(plan), loss[k] * (1 - _DOUBT))))
    return found


def _options(model: Model, goal: Goal, stock: Stock, j: int) -> tuple[Stock, Complex]:
    """The nearest stocks of item j that are not clearly beaten, and their vectors."""
    bases = np.arange(len(model.kind))
    at_base = range(-2, 3) if len(bases) <= 4 else range(-1, 2)
    changes = np.array(list(product(range(-4, 5), *[at_base] * len(bases))))
    distance = abs(changes[:, 0]) + abs(changes.sum(axis=1)) + (changes[:, 1:] ** 2).sum(axis=1)
    rows = stock[j] + changes[np.argsort(distance, kind="stable")][: None if model.price[j] else 1]
    rows = rows[(rows >= model.floor[j]).all(axis=1)]
    spare = goal.most_cost if goal.most_cost < np.inf else 2 * model.cost(stock) + 2 * model.price.sum()
    rows, vectors = model.vectors(
        j, rows[model.price[j] * rows.sum(axis=1) <= spare * (1 + 1e-12)][:1500], bases
    )
    alone = model.losses(goal, np.einsum("wt,rbt->wrb", model.weights, vectors).real, bases, calibrated=False)
    units, noise = rows.sum(axis=1), 1e-6 * goal.loss(0.5, 0.01, 1.0)
    beats = (alone[:, None] <= _BEATEN * alone + noise).all(axis=2) & (
        units[:, None] < units + (alone.max(axis=1) > 9 * noise)
    )
    kept = ~beats.any(axis=0)
    kept[0] = True  # the plan's own
    return model.vectors(j, rows[kept][: _OPTIONS[len(stock)]], bases, exact=True)
