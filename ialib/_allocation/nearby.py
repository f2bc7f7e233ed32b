"""For a few families at a few sites: every plan near a given one, with nothing assumed of the other bases.

In so small a problem one unit is a large step, and even what one base's stock does to another can decide.
"""

from __future__ import annotations

from functools import cache
from itertools import product

import numpy as np

from .._analysis.vectors.provider import FINE, ROUGH
from .._scenario.arrays import AT_DEPOT, Complex, Ints
from .goals import Goal, PlanRank
from .model import Model
from .options import Stock

_OPTIONS = {1: 400, 2: 300, 3: 100, 4: 30}  # stocks tried for each family, by the number of families
_SCREENED = 1500  # from which those are chosen
_SAMPLED_SHARE = 4  # so many times fewer of both, if vectors are sampled
_MOST_PLACES, _MOST_SYSTEMS = 8, 12  # a family's parts × sites, and the fleet's systems
_BEATEN = 0.6  # a stock is not tried if one that costs no more has this share of its loss at every base
_DOUBT = 0.04  # of a loss, by which the model may differ from `evaluate`
_MOST_RIVALS = 40  # of the best combinations by the model, which are evaluated in full


def is_small(model: Model) -> bool:
    places = max(map(len, model.families)) * len(model.arrays.supplier)
    return (
        len(model.families) in _OPTIONS
        and places <= _MOST_PLACES
        and model.arrays.systems.sum() <= _MOST_SYSTEMS
    )


def rivals(model: Model, goal: Goal, stock: Stock) -> list[tuple[Stock, PlanRank]]:
    """The best plans near this one, each with the best rank that it could truly have."""
    bases = _settlements(model)
    options = [_options(model, goal, stock, family) for family in range(len(model.families))]
    plans, cost = np.ones_like(options[0][1][:1]), np.zeros(1)
    for family, (stocks, vectors) in enumerate(options):
        cost = np.add.outer(cost, model.options.cost(model.families[family], stocks)).ravel()
        if family < len(options) - 1:
            plans = (plans[:, None] * vectors).reshape(-1, *plans.shape[1:])
    measures, weights = np.empty((3, len(cost), len(bases))), model.weights(bases)
    for b, k in product(bases, range(3)):
        measures[k, :, b] = (plans[:, b] @ (vectors[:, b] * weights[k, b]).T).real.ravel()
    losses = np.broadcast_to(model.losses(goal, measures, bases), (len(cost), len(model.arrays.use)))
    hope = goal.total(losses) * (1 - _DOUBT)
    order = goal.order(cost, hope)[: 50 * _MOST_RIVALS]
    # Plans that only swap like bases have the same cost and loss.
    order = order[np.sort(np.unique(np.c_[cost[order], hope[order]].round(11), axis=0, return_index=True)[1])]
    found = []
    for k in order[:_MOST_RIVALS]:
        plan, picks = stock.copy(), np.unravel_index(k, [len(stocks) for stocks, _ in options])
        for members, (stocks, _), pick in zip(model.families, options, picks, strict=True):
            plan[members] = stocks[pick]
        found.append((plan, goal.rank(model.cost(plan), hope[k])))
    return found


def _settlements(model: Model) -> Ints:
    """The bases whose vectors are needed: all, or any one if the contract is on the fleet."""
    return np.arange(1 if model.scenario.scope == "fleet" else len(model.arrays.use))


@cache
def _changes(parts: int, sites: int) -> Ints:
    """Up to four units at the depot, and one or two elsewhere; the nearest first."""
    at_depot = range(-4, 5) if parts <= 2 else range(-2, 3)
    elsewhere = range(-2, 3) if parts * (sites - 1) <= 4 else range(-1, 2)
    changes = np.array(list(product(*[at_depot, *[elsewhere] * (sites - 1)] * parts))).reshape(
        -1, parts, sites
    )
    distance = abs(changes[..., AT_DEPOT]) + abs(changes.sum(axis=2)) + (changes[..., 1:] ** 2).sum(axis=2)
    return changes[np.argsort(distance.sum(axis=1), kind="stable")]


def _options(model: Model, goal: Goal, stock: Stock, family: int) -> tuple[Stock, Complex]:
    """The nearest stocks of a family that are not clearly beaten, and their vectors."""
    members, bases = model.families[family], _settlements(model)
    price, fewer = model.price[members], _SAMPLED_SHARE if model.source.is_sampled else 1
    changes = _changes(len(members), stock.shape[1])
    stocks = model.options.allowed(family, stock[members] + changes[~changes[:, price == 0].any(axis=(1, 2))])
    stocks = np.array(list({stock.tobytes(): stock for stock in stocks}.values()))
    spare = goal.most_cost if goal.most_cost < np.inf else 2 * model.cost(stock) + 2 * model.price.sum()
    stocks = stocks[stocks.sum(axis=2) @ price <= spare * (1 + 1e-12)][: _SCREENED // fewer]
    rough = model.vectors([(family, stocks)], bases, ROUGH)[0] * model.source.shifts[0]
    alone = goal.loss_from(np.moveaxis((rough @ model.source.weights.T).real, -1, 0))
    cost, noise = stocks.sum(axis=2) @ price, 1e-6 * goal.loss(0.5, 0.01, 1.0)
    no_dearer = (cost[:, None] < cost) | ((cost[:, None] == cost) & (alone.max(axis=1) > 9 * noise))
    kept = ~((alone[:, None] <= _BEATEN * alone + noise).all(axis=2) & no_dearer).any(axis=0)
    kept[0] = True  # the plan's own
    stocks = stocks[kept][: max(_OPTIONS[len(model.families)] // fewer, _OPTIONS[4])]
    return stocks, model.vectors([(family, stocks)], bases, FINE)[0]
