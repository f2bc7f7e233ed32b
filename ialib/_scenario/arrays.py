"""A scenario as the numerical rooms take it: M items, N bases, S sites, and times in hours.

The sites are the depot, then the bases, then the hubs.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from . import structure
from .items import Item
from .sites import Base, Hub, departures
from .units import YEAR

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Mask = NDArray[np.bool_]
Complex = NDArray[np.complex128]
AT_DEPOT, AT_BASE, AT_HUB = range(3)  # the kinds of site
_SLACK = 1e-9  # of a time, below which a difference is rounding


class Arrays(NamedTuple):
    rate: Floats  # M, expected failures of an item's units in one system, per operating hour; 0 for a child
    uncertainty: Floats  # M, the coefficient of variation of that rate
    quantity: Ints  # M
    needed: Ints  # M
    replace_time: Floats  # M
    parent: Ints  # M, −1 at the top
    chance: Floats  # M, that a repair of its parent needs it
    repair_share: Floats  # M × 3 kinds of site, of the parts that reach it; the depot scraps the rest
    repair_times: Floats  # M × 3
    purchase_time: Floats  # M
    price: Floats  # M, NaN where there is none
    stock: Ints  # M × S
    supplier: Ints  # S, −1 for the depot
    site_kind: Ints  # S
    ship_times: Floats  # S, from the supplier
    systems: Ints  # N
    use: Floats  # N, operating hours per calendar hour
    away_time: Floats  # N
    cycle: Floats  # N, away and home together; 0 for a base that is not deployed
    leaves: Floats  # N, when it first does

    @property
    def failure_rate(self) -> Floats:
        """M × N, per calendar hour, while all of a base's units work."""
        return np.outer(self.rate, self.use * self.systems)

    @property
    def base_stock(self) -> Ints:
        return self.stock[:, 1 : 1 + len(self.systems)]

    @property
    def depot_stock(self) -> Ints:
        return self.stock[:, 0]

    def families(self) -> list[list[int]]:
        """Each top-level item with all its parts, parents before children."""
        above = self.parent.tolist()
        found = {n: [n] for n, parent in enumerate(above) if parent < 0}
        lines = [(structure.ancestors(above, n), n) for n, parent in enumerate(above) if parent >= 0]
        for line, n in sorted(lines, key=lambda pair: len(pair[0])):
            found[line[-1]].append(n)
        return list(found.values())

    def parents_within(self, members: list[int]) -> Ints:
        """For each member of a family, its parent's position among the members, or −1 for the top."""
        return np.array([members.index(p) if p >= 0 else -1 for p in self.parent[members].tolist()])

    def sites_downward(self) -> list[int]:
        """The sites, each after its supplier."""
        above = self.supplier.tolist()
        return sorted(range(len(above)), key=lambda site: len(structure.ancestors(above, site)))

    def demand(self) -> Floats:
        """M × S, the calendar rate of demands while all units work. Each comes with a broken part."""
        demand = np.zeros(self.stock.shape)
        demand[:, 1 : 1 + len(self.systems)] = self.failure_rate
        repaired = self.repair_share[:, self.site_kind]
        generation = np.flatnonzero(self.parent < 0)
        upward = self.sites_downward()[:0:-1]
        while len(generation):
            for site in upward:
                demand[generation, self.supplier[site]] += demand[generation, site] * (
                    1 - repaired[generation, site]
                )
            generation = np.flatnonzero(np.isin(self.parent, generation))
            parents = self.parent[generation]
            demand[generation] = demand[parents] * repaired[parents] * self.chance[generation, None]
        return demand


def time_away(a: Arrays, start: Any, end: Any) -> Floats:
    """The time that counts for each base (the last axis) between two times: all of it, or that spent away."""
    cycle = np.where(a.cycle > 0, a.cycle, 1)

    def since_it_first_left(time: Any) -> Floats:
        cycles, rest = np.divmod(time - a.leaves, cycle)
        return cycles * a.away_time + np.minimum(rest, a.away_time)

    away = since_it_first_left(end) - since_it_first_left(start)
    return np.where(a.cycle > 0, away * (away > _SLACK * (end - start)), end - start)


def build(
    items: Sequence[Item], bases: Sequence[Base], hubs: Sequence[Hub], factor: float, uncertainty: float
) -> Arrays:
    def column(name: str, dtype: type = float, of: Sequence[Any] = items) -> Any:
        return np.array([getattr(record, name) for record in of], dtype=dtype)

    sites: list[Base | Hub] = [*bases, *hubs]
    kind = np.repeat([AT_DEPOT, AT_BASE, AT_HUB], [1, len(bases), len(hubs)])
    stock = np.column_stack([column(f"{where}_stock", np.int64) for where in ("depot", "base", "hub")])[
        :, kind
    ]
    place = {site.name: 1 + n for n, site in enumerate(sites)}
    for row, item in enumerate(items):
        if item.stock:
            stock[row, [place[name] for name in item.stock]] = list(item.stock.values())
    parent = np.array(structure.parents(items), np.int64)
    rate, spread = np.array([item._failure_rate(factor, uncertainty) for item in items]).T * (parent < 0)
    chance = np.array(
        [structure.child_chance(c, items[p]) * (p >= 0) for c, p in zip(items, parent, strict=True)]
    )
    chance /= np.maximum(np.bincount(parent + 1, chance), 1)[parent + 1]  # what rounding has put above 1
    leaves = departures(bases)
    return Arrays(
        rate=rate * column("quantity"),
        uncertainty=spread,
        quantity=column("quantity", np.int64),
        needed=column("_needed", np.int64),
        replace_time=column("replace_time"),
        parent=parent,
        chance=chance,
        repair_share=np.c_[
            1 - column("scrap_share"), column("base_repair_share"), column("hub_repair_share")
        ],
        repair_times=np.c_[column("repair_time"), column("base_repair_time"), column("hub_repair_time")],
        purchase_time=column("purchase_time"),
        price=column("price"),
        stock=np.ascontiguousarray(stock),
        supplier=np.array(structure.suppliers(bases, hubs), np.int64),
        site_kind=kind,
        ship_times=np.append(0.0, column("ship_time", of=sites)),
        systems=column("systems", np.int64, bases),
        use=column("operating_hours", of=bases) / YEAR,
        away_time=np.array([base.away_time * (base.name in leaves) for base in bases]),
        cycle=np.array([(base.away_time + base.home_time) * (base.name in leaves) for base in bases]),
        leaves=np.array([leaves.get(base.name, 0.0) for base in bases]),
    )


def like_bases(a: Arrays) -> list[int]:
    """As `like_sites`, counting the bases alone."""
    return [site - 1 for site in like_sites(a)[1 : 1 + len(a.systems)]]


def like_sites(a: Arrays) -> list[int]:
    """For each site, the first that could swap places with it, whole hubs and all, to no effect."""
    count, downward = len(a.systems), a.sites_downward()
    kinds: dict[Any, int] = {}
    below: list[list[int]] = [[] for _ in downward]
    branch, place = [0] * len(downward), [0] * len(downward)
    for site in downward[:0:-1]:
        base = (
            [values[site - 1] for values in (a.use, a.systems, a.away_time, a.cycle, a.leaves)]
            if site <= count
            else []
        )
        own = a.ship_times[site], a.stock[:, site].tobytes(), *base, tuple(sorted(below[site]))
        branch[site] = kinds.setdefault(own, len(kinds) + 1)
        below[a.supplier[site]].append(branch[site])
    for site in downward[1:]:
        place[site] = kinds.setdefault((place[a.supplier[site]], branch[site]), len(kinds) + 1)
    first: dict[int, int] = {}
    return [first.setdefault(kind, site) for site, kind in enumerate(place)]
