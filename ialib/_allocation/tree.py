"""METRIC and VARI-METRIC for one family on any tree of sites.

The *pipeline* X of a part at a site is what it has in its own repair and on its way to it, plus a share f of
the backorders B = (X − stock)⁺ of that part at its supplier, and of each of its children at the same site.
Each backorder belongs to it with chance f, so with "excess" for variance minus mean,

    E[X] = own + Σ f E[B],        excess(X) = Σ f² excess(B).

VARI-METRIC fits a negative binomial distribution to these two; METRIC takes the excess to be 0. See
Sherbrooke, "VARI-METRIC: improved approximations for multi-indenture, multi-echelon availability models"
(1986).
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._runtime.jit import inner, jit
from .._scenario.arrays import AT_BASE, AT_DEPOT, Arrays, Floats, Ints
from .backorders import count_tables

MEAN, EXCESS, STOCK, BACKORDERS, BACKORDER_EXCESS, FILL_RATE = range(6)  # what is known of a part at a site
_STEP = 0.95  # the price of a backorder rises by at least the inverse of this from one plan to the next


class Tree(NamedTuple):
    """A family's parts by sites. A site may stand for several that are alike."""

    own: Floats  # mean number in its own repair, on order from the maker, or in transit to it
    of_supplier: Floats  # its share of the backorders at its supplier
    for_parent: Floats  # the share of its backorders that hold up its parent's repairs
    parent: Ints
    supplier: Ints
    downward: Ints  # the sites, each after its supplier
    bases: Floats  # for how many bases each site stands
    vari: bool


def tree(a: Arrays, demand: Floats, members: list[int], stands_for: Ints, downward: Ints, vari: bool) -> Tree:
    """`stands_for` gives each site's representative, and `demand` is that of `Arrays`."""
    sites, which, count = np.unique(stands_for, return_inverse=True, return_counts=True)
    kind, supplier = a.site_kind[sites], which[a.supplier[sites]]
    rate, share = demand[members][:, sites], a.repair_share[members][:, kind]
    elsewhere = np.where(kind == AT_DEPOT, a.purchase_time[members, None], a.ship_times[sites])
    parent = a.parents_within(members)
    ordered = rate * (1 - share) * (kind != AT_DEPOT)
    from_parent = (rate * share)[parent] * a.chance[members, None]
    return Tree(
        rate * (share * a.repair_times[members][:, kind] + (1 - share) * elsewhere),
        np.divide(ordered, rate[:, supplier], out=np.zeros(rate.shape), where=ordered > 0),
        np.divide(from_parent, rate, out=np.zeros(rate.shape), where=from_parent > 0),
        parent,
        supplier,
        which[downward[stands_for[downward] == downward]],
        count * (kind == AT_BASE) * 1.0,
        vari,
    )


@inner
def _update(t: Tree, stock: Ints, known: Floats, cells: Floats) -> float:
    """Fill `cells`, reusing those of `known` that are the same, and return the backorders at all bases."""
    cells[:, :, MEAN], cells[:, :, EXCESS] = t.own, 0.0
    for part in range(len(t.parent) - 1, -1, -1):
        for site in t.downward:
            cell, old, share = cells[part, site], known[part, site], t.of_supplier[part, site]
            if share:
                cell[MEAN] += share * cells[part, t.supplier[site], BACKORDERS]
                cell[EXCESS] += share**2 * cells[part, t.supplier[site], BACKORDER_EXCESS]
            cell[STOCK] = s = stock[part, site]
            if cell[MEAN] == old[MEAN] and cell[EXCESS] == old[EXCESS] and s == old[STOCK]:
                for k in (BACKORDERS, BACKORDER_EXCESS, FILL_RATE):
                    cell[k] = old[k]
            else:
                tail, backorders = count_tables(cell[MEAN], cell[EXCESS])
                cell[BACKORDERS] = mean = backorders[min(s, len(tail) - 1)]
                cell[BACKORDER_EXCESS] = 2 * backorders[s + 1 :].sum() - mean**2 if t.vari else 0.0
                cell[FILL_RATE] = 1 - tail[min(s - 1, len(tail) - 1)] if s else 0.0
            if part:
                share = t.for_parent[part, site]
                cells[t.parent[part], site, MEAN] += share * cell[BACKORDERS]
                cells[t.parent[part], site, EXCESS] += share**2 * cell[BACKORDER_EXCESS]
    return (cells[0, :, BACKORDERS] * t.bases).sum()


@jit
def measures(t: Tree, stock: Ints) -> Floats:
    """Parts × sites × what is known of each."""
    cells = np.empty((*stock.shape, FILL_RATE + 1))
    _update(t, stock, np.full_like(cells, -1.0), cells)
    return cells


@jit
def climb(
    t: Tree, floor: Ints, moves: Ints, costs: Floats, negligible: float
) -> tuple[list[Ints], list[float]]:
    """Ever dearer stocks and their backorders: local minima of backorders + λ cost as λ falls."""
    stock, cells = floor.copy(), measures(t, floor)
    trial, moved = cells.copy(), floor.copy()
    backorders = _update(t, stock, cells, trial)
    stocks, values, worth = [stock.copy()], [backorders], 1e300
    while backorders > negligible and worth > 0:
        changed, best_refused = False, 0.0
        for k in range(len(moves)):
            while True:
                np.add(stock, moves[k], moved)
                if (moved < floor).any():
                    break
                after = _update(t, moved, cells, trial)
                gain = backorders - after - negligible / 100 - 1e-12 * backorders  # more than rounding
                if gain <= worth * costs[k]:
                    best_refused = max(best_refused, gain / costs[k] if costs[k] > 0 else 0.0)
                    break
                stock, moved, cells, trial, backorders, changed = moved, stock, trial, cells, after, True
        if not changed:
            if backorders < values[-1]:
                stocks.append(stock.copy())
                values.append(backorders)
            worth = min(0.999 * best_refused, _STEP * worth)
    if backorders < values[-1]:
        stocks.append(stock.copy())
        values.append(backorders)
    return stocks, values
