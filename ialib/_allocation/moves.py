"""The changes that are tried on one family's stock. Sites that are alike change together."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import permutations

import numpy as np

from .._scenario.arrays import AT_BASE, AT_DEPOT, AT_HUB, Arrays, Floats, Ints, Mask
from .._scenario.structure import ancestors

_MOST_SETS = 8  # of one kind of site that change apart; more are ranked by their need, and taken in groups
_STRIDE = 2.5  # a stride is a pipeline's standard deviation divided by this


def stride(pipeline: Floats) -> Ints:
    """A number of units that makes a difference to a pipeline of this mean."""
    return np.maximum(1, np.round(np.sqrt(pipeline) / _STRIDE)).astype(np.int64)


def upstream(a: Arrays, sets: Mask) -> list[list[int]]:
    """For each set of sites, the sets that hold a supplier of its sites, however far up."""
    above = a.supplier.tolist()
    suppliers = [
        sorted({up for site in np.flatnonzero(one).tolist() for up in ancestors(above, site)}) for one in sets
    ]
    return [
        [int(k) for k in np.flatnonzero(sets[:, found].any(axis=1)) if k != n]
        for n, found in enumerate(suppliers)
    ]


def site_sets(a: Arrays, alike: Sequence[int], need: Floats) -> Mask:
    """The depot; and of the hubs and of the bases, each set of like ones, those of each supplier, and all."""
    first, sets = np.array(alike), [a.site_kind == AT_DEPOT]
    for kind in (AT_HUB, AT_BASE):
        leaders = sorted(set(first[a.site_kind == kind]), key=lambda site: -need[site])
        parts = np.array_split(leaders, min(len(leaders), _MOST_SETS)) if leaders else []
        sets += [np.isin(first, part) for part in parts]
        suppliers = sorted(set(first[a.supplier[leaders]]))[:_MOST_SETS]
        sets += [(a.site_kind == kind) & (first[a.supplier] == supplier) for supplier in suppliers]
        sets += [a.site_kind == kind] if leaders else []
    return np.array(list({one.tobytes(): one for one in sets}.values()))


def in_a_network(
    parent: Ints, above: list[list[int]], sizes: Ints, strides: Ints, sideways: bool = False
) -> Ints:
    """Changes as [move, part, set of sites]: more or less at one place, and exchanges between two.

    A unit stands in for units of the same part further up, and for its children at the same sites or further
    up.
    """
    found: list[dict[tuple[int, int], int]] = []
    for part, low in np.ndindex(strides.shape):
        step = int(strides[part, low])
        found += [{(part, low): units} for units in {1, step}]
        for high in above[low]:
            trades = {1, 2, max(sizes[low] // sizes[high], 1), int(strides[part, high])}
            found += [{(part, low): 1, (part, high): -trade} for trade in trades]
        children = np.flatnonzero(parent == part).tolist()
        for high in (low, *above[low]):
            groups = [[child] for child in children] + [children] * (len(children) > 1)
            found += [{(part, low): 1} | {(child, high): -1 for child in group} for group in groups]
    for one, other in permutations(range(len(sizes)), 2) if sideways else ():
        if one < other and len(above[one]) == len(above[other]):
            found += [{(part, one): 1, (part, other): -1} for part in range(len(parent))]
    moves = np.zeros((len(found), *strides.shape), np.int64)
    for move, change in zip(moves, found, strict=True):
        for cell, units in change.items():
            move[cell] = units
    return np.concatenate([moves, -moves])


def at_one_site(stock: Ints, alike: Sequence[int]) -> Ints:
    """A unit more at the emptiest of like sites, or less at the fullest; by way of the depot, or not."""
    changes = []
    for first in np.flatnonzero(np.bincount(alike) > 1):
        sites = np.flatnonzero(np.equal(alike, first))
        for part in range(len(stock)):
            emptiest, fullest = (
                sites[stock[part, sites].argmin()],
                sites[::-1][stock[part, sites[::-1]].argmax()],
            )
            for units, site in ((1, emptiest), (-1, fullest)):
                for at_depot in (0, -units):
                    changes.append(np.zeros_like(stock))
                    changes[-1][part, [site, 0]] = units, at_depot
    return np.array(changes, np.int64).reshape(-1, *stock.shape)
