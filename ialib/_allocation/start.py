"""Where the search starts: on the curve of plans that are ranked by their mean."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Callable
from typing import Any

import numpy as np

from .._analysis.vectors.source import ROUGH
from .._scenario.arrays import Arrays
from . import hull
from .goals import Goal
from .hull import Hull, Ladder
from .model import Model, Stock
from .ownership import Ownership

_RUNGS_SIMULATED = 24  # of one family's ladder
_LEAST_SHORTFALL = 1e-3  # of the target from 1, as a scale for the backorders of a useful plan
_FEWEST_BACKORDERS = 1e-3  # times that scale, for which a rung is still simulated
_HALVINGS = range(-2, 40)  # of the backorders, from four times that scale down
_NO_USE = 1e-6  # backorders below which a dearer plan is no better


def vari_metric(a: Arrays, owner: Ownership) -> Hull:
    """For a fleet with features that it lacks, of the nearest fleet without them."""
    ladders = hull.ladders(hull.nearest_classic(a), "vari-metric", owner.floor)
    return hull.merged(ladders, a, owner.kept if owner.rule == "move" else None)


def by_simulated_mean(model: Model, rough_plans: Hull) -> Hull:
    """The same stocks of each family, ranked by their simulated mean.

    Backorders then stand for −log of it.
    """
    systems, groups = model.arrays.systems, model.groups(model.owner.floor)
    least = _FEWEST_BACKORDERS * _scale(model.scenario.target) * systems.sum() / len(model.families)
    ladders = [_thinned(ladder, least) for ladder in rough_plans.ladders]
    options = [
        (
            family,
            model.owner.completed(
                members, np.array([ladder.stock(rung) for rung in range(len(ladder.units))])
            ),
        )
        for family, (members, ladder) in enumerate(zip(model.families, ladders, strict=True))
    ]
    found = []
    for members, ladder, vectors in zip(
        model.families, ladders, model.vectors(options, groups.first, ROUGH), strict=True
    ):
        down = -np.log(vectors[:, :, -1].real.clip(1e-12, 1)) @ np.bincount(groups.of, systems)
        cost = np.maximum(ladder.units, model.owner.kept[members]) @ model.price[members]
        found.append(ladder._replace(backorders=down).convex(cost))
    return hull.merged(found, model.arrays, model.owner.kept)


def _thinned(ladder: Ladder, least: float) -> Ladder:
    """The rungs that are nearest to backorders which fall evenly on a logarithmic scale."""
    values = ladder.backorders
    wanted = np.geomspace(max(values[0], least), least, _RUNGS_SIMULATED)
    return ladder.only(np.unique(np.append(0, np.searchsorted(-values, -wanted).clip(max=len(values) - 1))))


def _scale(target: float) -> float:
    return max(1 - target, _LEAST_SHORTFALL)


def _last_affordable(plans: Hull, goal: Goal) -> int:
    return int(plans.cost.searchsorted(goal.most_cost * (1 + 1e-12), side="right")) - 1


def _where(plans: Hull, goal: Goal, share: float) -> int:
    """The first affordable plan whose backorders per system are at most this share of the scale."""
    level = share * _scale(goal.scenario.target) * sum(base.systems for base in goal.scenario.bases)
    return min(int(np.searchsorted(-plans.backorders, -level)), _last_affordable(plans, goal))


def typical(plans: Hull, goal: Goal, owner: Ownership) -> Stock:
    """A plan of about the size that the search will end with, found without any evaluation."""
    return owner.completed(slice(None), plans.stock(_where(plans, goal, 0.5)))


def evened(model: Model, plans: Hull, k: int) -> Stock:
    """The k-th plan, less the units that only some of several like sites have yet."""
    stock = plans.stock(k)
    if model.scenario.scope != "fleet":
        alike = np.array(model.like_sites(0 * stock, hull.nearest_classic(model.arrays)))
        for first in np.flatnonzero(np.bincount(alike) > 1):
            stock[:, alike == first] = stock[:, alike == first].min(axis=1, keepdims=True)
    return model.owner.completed(slice(None), stock)


def starts(model: Model, plans: Hull, goal: Goal, rank: Callable[[Stock], tuple[Any, ...]]) -> list[Stock]:
    """The first plan that keeps the contract; or the best within the budget, and the first beyond it."""
    free = int(np.searchsorted(plans.cost, plans.cost[0], side="right")) - 1  # with all that costs nothing
    shares = [np.inf, *(2.0**-halvings for halvings in _HALVINGS)]
    # The far ones are slow to solve.
    rungs = sorted({max(_where(plans, goal, share), free) for share in shares})
    if goal.name == "contract":

        def is_enough(k: int) -> bool:
            return rank(evened(model, plans, k))[0] == 0

        enough = next((n for n, k in enumerate(rungs) if is_enough(k)), None)
        low, high = rungs[max(0, (enough or 0) - 1)], rungs[-1 if enough is None else enough]
        return [evened(model, plans, bisect_left(range(high), True, low, key=is_enough))]
    last = _last_affordable(plans, goal)
    best = evened(model, plans, rungs[0])
    for k in rungs[1:] if goal.name == "penalty" or _where(plans, goal, 1e-4) < last else [last]:
        best = min(best, evened(model, plans, k), key=rank)
        if goal.rank(plans.cost[k], 0.0) >= rank(best):  # no dearer plan can win
            break
    beyond = (evened(model, plans, k) for k in range(last + 1, np.searchsorted(-plans.backorders, -_NO_USE)))
    over = next((stock for stock in beyond if model.cost(stock) > goal.most_cost), None)
    return [best] if over is None else [best, over]
