"""Marginal analysis: from a floor of stock, always take the step that saves most for its cost.

Each family has a *ladder* of ever better stocks. With the rungs that are not on its convex hull left out,
taking the steps of all families in the order of their gain per unit of money gives the best plan for each
total cost that it reaches (Sherbrooke, Optimal Inventory Modeling of Systems, chapter 2).
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from .._runtime.errors import InputError
from .._scenario.arrays import AT_BASE, AT_DEPOT, Arrays, Floats, Ints, like_sites
from . import moves, tree
from .backorders import Pipelines, allocate, item_hull

METHODS = ("vari-metric", "metric")
NEGLIGIBLE = 1e-9  # backorders over all items and bases, at which the marginal analysis ends
MAX_PLANS = 5_000_000


class Ladder(NamedTuple):
    units: Ints  # rungs × parts: the number in all
    backorders: Floats
    stock: Callable[[int], Ints]  # parts × sites at a rung

    def only(self, rungs: Sequence[int] | Ints) -> Ladder:
        return Ladder(self.units[rungs], self.backorders[rungs], partial(_at_rung, self.stock, rungs))

    def convex(self, cost: Floats) -> Ladder:
        """Without the rungs that are above the line between two others. The first always stays."""
        kept, values = [0], self.backorders
        for n in np.lexsort((-values[1:], cost[1:])) + 1:
            if values[n] >= values[kept[-1]] or cost[n] < cost[kept[-1]]:
                continue
            while len(kept) > 1:
                a, b = kept[-2:]
                if cost[n] > cost[b] and (values[a] - values[b]) * (cost[n] - cost[b]) >= (
                    values[b] - values[n]
                ) * (cost[b] - cost[a]):
                    break
                kept.pop()
            kept.append(n)
        return self.only(kept)


def _at_rung(stock: Callable[[int], Ints], rungs: Sequence[int] | Ints, rung: int) -> Ints:
    return stock(rungs[rung])


@dataclass(frozen=True)
class Hull:
    """The successive plans of the marginal analysis. Plan k + 1 takes one family a rung up its ladder."""

    cost: Floats  # of all the stock, the floor included
    backorders: Floats
    steps: Ints  # the family that each step moves
    ladders: list[Ladder]
    families: list[list[int]]

    def stock(self, k: int) -> Ints:
        """Plan k, counted from the end if negative: items × sites."""
        rungs = np.bincount(self.steps[: range(len(self.cost))[k]], minlength=len(self.ladders))
        stocks = np.concatenate(
            [ladder.stock(rung) for ladder, rung in zip(self.ladders, rungs, strict=True)]
        )
        return stocks[np.argsort(np.concatenate(self.families))]


def require_prices(a: Arrays, names: Sequence[str]) -> None:
    if np.isnan(a.price).any():
        raise InputError(
            f"item {names[int(np.isnan(a.price).argmax())]!r} has no price, which the marginal analysis needs"
        )


def hull(a: Arrays, method: str = "vari-metric", floor: Ints | None = None) -> Hull:
    """Until backorders are negligible. Items without cost come first, until more of them is of no use."""
    return merged(ladders(a, method, np.zeros_like(a.stock) if floor is None else floor), a)


def merged(found: list[Ladder], a: Arrays, owned: Ints | None = None) -> Hull:
    """Units that are `owned` anyway cost the same whether they are used or not."""
    families, costs = a.families(), []
    for n, members in enumerate(families):
        least = 0 if owned is None else owned[members]
        if owned is not None:
            found[n] = found[n].convex(np.maximum(found[n].units, least) @ a.price[members])
        costs.append(np.maximum(found[n].units, least) @ a.price[members])
    added, saved = [np.diff(cost) for cost in costs], [-np.diff(ladder.backorders) for ladder in found]
    worth = [  # rounding must not reorder one family's steps
        np.minimum.accumulate(np.divide(gain, cost, out=np.full(len(gain), np.inf), where=cost > 0))
        for gain, cost in zip(saved, added, strict=True)
    ]
    order = np.argsort(-np.concatenate(worth), kind="stable")
    steps = np.repeat(np.arange(len(found)), list(map(len, added)))[order]
    cost = np.append(sum(cost[0] for cost in costs), np.concatenate(added)[order]).cumsum()
    left = sum(ladder.backorders[-1] for ladder in found)
    return Hull(
        cost, np.append(np.concatenate(saved)[order], left)[::-1].cumsum()[::-1], steps, found, families
    )


def ladders(a: Arrays, method: str, floor: Ints) -> list[Ladder]:
    """Exactly for one item in two echelons, and by a local search for any other family."""
    families, vari, demand = a.families(), method == "vari-metric", a.demand()
    negligible, downward = NEGLIGIBLE / len(a.price), np.array(a.sites_downward())
    _, first, kind = np.unique(
        a.use * a.systems + 1j * a.ship_times[1 : 1 + len(a.use)], return_index=True, return_inverse=True
    )
    found, size = [], 0
    for members in families:
        if len(members) == 1 and len(a.supplier) == 1 + len(a.use):
            t = tree.tree(a, demand, members, np.arange(len(a.supplier)), downward, vari)
            item = Pipelines(
                t.own[0, AT_DEPOT], t.own[0, 1 + first], t.of_supplier[0, 1 + first], kind, vari, negligible
            )
            found.append(_two_echelons(item, floor[members[0]]))
        else:
            alike = np.array(like_sites(a._replace(stock=floor[members])))
            t = tree.tree(a, demand, members, alike, downward, vari)
            found.append(_any_family(t, a, members, alike, floor[members], negligible))
        if (size := size + len(found[-1].backorders)) > MAX_PLANS:
            raise InputError(f"items: the marginal analysis of so many has more than {MAX_PLANS:,} plans")
    return found


def _two_echelons(item: Pipelines, floor: Ints) -> Ladder:
    units, depot, backorders = item_hull(item, floor[0], floor[1:])
    at_bases = units - (depot - floor[0])
    return Ladder(
        floor.sum() + units[:, None], backorders, partial(_allocated, item, floor[1:], depot, at_bases)
    )


def _allocated(item: Pipelines, floor: Ints, depot: Ints, at_bases: Ints, rung: int) -> Ints:
    return np.append(depot[rung], allocate(item, depot[rung], floor, at_bases[rung]))[None]


def _any_family(
    t: tree.Tree, a: Arrays, members: list[int], alike: Ints, floor: Ints, negligible: float
) -> Ladder:
    sites, which, sizes = np.unique(alike, return_inverse=True, return_counts=True)
    changes = moves.in_a_network(
        t.parent, moves.upstream(a, alike == sites[:, None]), sizes, moves.stride(t.own)
    )
    costs = changes @ sizes @ a.price[members]
    stocks, backorders = tree.climb(t, np.ascontiguousarray(floor[:, sites]), changes, costs, negligible)
    rungs = np.array(stocks)
    ladder = Ladder(rungs @ sizes, np.array(backorders), partial(_spread, rungs, which))
    return ladder.convex(ladder.units @ a.price[members])


def _spread(rungs: Ints, which: Ints, rung: int) -> Ints:
    return rungs[rung][:, which]


def nearest_classic(a: Arrays) -> Arrays:
    """Without deployments, for METRIC: an order of a deployed base waits half a deployment on average."""
    ship_times = a.ship_times.copy()
    ship_times[a.site_kind == AT_BASE] += a.away_time / 2
    none = np.zeros(len(a.use))
    return a._replace(ship_times=ship_times, away_time=none, cycle=none, leaves=none)
