"""The stocks that each family is offered in a sweep."""

from __future__ import annotations

import numpy as np

from .._analysis.vectors.source import ROUGH
from .._scenario.arrays import Floats, Mask
from . import moves
from .goals import Goal
from .hull import nearest_classic
from .model import Model, Stock
from .screen import Screen


def offered(model: Model, goal: Goal, stock: Stock, far: bool = False) -> list[Stock]:
    """Each family's stock and those near it, as [option, part, site]; and if asked, some `far` off."""
    two_echelons = (
        not model.scenario.hubs and model.scenario.scope != "fleet" and not model.arrays.cycle.any()
    )
    groups, count, a = model.groups(stock), len(model.families), model.arrays
    reach = 1 if count > 20 else 2 if count > 6 else 3  # few items must move further to make up for another
    need = (
        (-model.demand[model.families[0][0]] * a.ship_times)[1 + groups.first]
        .argsort(kind="stable")
        .argsort()[groups.of]
    )
    pipelines = model.demand * (a.repair_share * a.repair_times)[:, a.site_kind]
    found = []
    for family, members in enumerate(model.families):
        if not model.price[members].any():
            changes = np.zeros((0, len(members), stock.shape[1]), int)
        elif two_echelons and len(members) == 1:
            changes = moves.at_depot_and_bases(need, int(moves.stride(pipelines[members[0], 0])), reach)
        else:
            changes = _in_a_network(
                model, stock, members, pipelines[members] + model.demand[members] * a.ship_times
            )
            changes = changes[~(changes[:, model.price[members] == 0]).any(axis=(1, 2))]
        if model.owner.rule == "move":  # the same changes, made up for at the depot
            balanced = changes.copy()
            balanced[:, :, 0] -= changes.sum(axis=2)
            changes = np.concatenate([changes, balanced])
        found.append(
            model.allowed(family, stock[members] + np.concatenate([0 * stock[None, members], changes]))
        )
    if not model.source.is_sampled or model.fidelity == ROUGH:
        return found
    screen = Screen(model, goal, stock, found)
    return screen.shortlists(screen.other_basins() if far else None)


def _in_a_network(model: Model, stock: Stock, members: list[int], pipelines: Floats) -> Stock:
    a, on_the_fleet = model.arrays, model.scenario.scope == "fleet"
    if on_the_fleet or a.cycle.any():
        # Like sites need not hold the same, or differ only in their schedule.
        alike = model.like_sites(0 * stock, nearest_classic(a))
    else:
        alike = model.like_sites(stock)
    sets = moves.site_sets(a, alike, model.demand[members[0]] * a.ship_times)
    parent = np.array([members.index(p) if p >= 0 else -1 for p in a.parent[members]])
    strides = moves.stride(pipelines @ sets.T / sets.sum(axis=1))
    changes = (
        moves.in_a_network(parent, moves.upstream(a, sets), sets.sum(axis=1), strides, on_the_fleet) @ sets
    )
    return np.concatenate([changes, _at_one_site(stock[members], sets, alike)]) if on_the_fleet else changes


def _at_one_site(stock: Stock, sets: Mask, alike: list[int]) -> Stock:
    """A unit more at the emptiest of like sites, or less at the fullest; by way of the depot, or not."""
    changes = []
    for sites in (np.flatnonzero(one) for one in sets if one.sum() > 1):
        for part in range(len(stock)) if len({alike[site] for site in sites}) == 1 else ():
            for sign, site in (
                (1, sites[stock[part, sites].argmin()]),
                (-1, sites[::-1][stock[part, sites[::-1]].argmax()]),
            ):
                for at_depot in (0, -sign):
                    changes.append(np.zeros_like(stock))
                    changes[-1][part, [site, 0]] = sign, at_depot
    return np.array(changes, np.int64).reshape(-1, *stock.shape)
