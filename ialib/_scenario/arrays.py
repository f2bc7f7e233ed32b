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
    installed: Ints  # M × N, the quantity in the systems of each base
    needed: Ints  # M, of the usual quantity
    replace_time: Floats  # M
    parent: Ints  # M, −1 at the top
    chance: Floats  # M, that a repair of its parent needs it
    repair_share: Floats  # M × 3 kinds of site, of the parts that reach it; the depot scraps the rest
    repair_times: Floats  # M × 3
    purchase_time: Floats  # M
    price: Floats  # M, NaN where there is none
    repair_cost: Floats  # M, likewise
    stock: Ints  # M × S
    supplier: Ints  # S, −1 for the depot
    site_kind: Ints  # S
    ship_times: Floats  # S, from the supplier
    systems: Ints  # N
    systems_needed: Ints  # N
    service_interval: Floats  # N, 0 for a base without planned maintenance
    service_time: Floats  # N
    weight: Floats  # N, by which a base's downtime is multiplied: 1, except in `_analysis/stand_in.py`
    use: Floats  # N, operating hours per calendar hour
    away_time: Floats  # N
    cycle: Floats  # N, away and home together; 0 for a base that is not deployed
    leaves: Floats  # N, when it first does

    @property
    def failure_rate(self) -> Floats:
        """M × N, per calendar hour, while all of a base's units work."""
        return np.outer(self.rate, self.use * self.systems) * (self.installed / self.quantity[:, None])

    @property
    def redundant(self) -> Ints:
        """M, the units that a system can do without. If none is needed, that is all at any base."""
        return np.where(self.needed > 0, self.quantity - self.needed, self.installed.max(axis=1))

    @property
    def base_stock(self) -> Ints:
        return self.stock[:, 1 : 1 + len(self.systems)]

    @property
    def depot_stock(self) -> Ints:
        return self.stock[:, 0]

    def traits_of_bases(self) -> Floats:
        """A row of each base's own values, without its place in the network and the schedule."""
        service, deployments = (self.service_interval, self.service_time), (self.away_time, self.cycle)
        return np.column_stack(
            [self.use, self.systems, self.systems_needed, self.weight, *service, *deployments]
        )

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

    def demand(self, failure_rate: Floats | None = None) -> Floats:
        """M × S, the calendar rate of demands, by default while all units work.

        Each comes with a broken part.
        """
        demand = np.zeros(self.stock.shape)
        demand[:, 1 : 1 + len(self.systems)] = self.failure_rate if failure_rate is None else failure_rate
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
    installed = np.broadcast_to(column("quantity", np.int64)[:, None], (len(items), len(bases)))
    if any(item.quantities for item in items):
        installed = np.array(
            [[item.quantities.get(base.name, item.quantity) for base in bases] for item in items]
        )
    leaves = departures(bases)
    return Arrays(
        rate=rate * column("quantity"),
        uncertainty=spread,
        quantity=column("quantity", np.int64),
        installed=installed,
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
        repair_cost=column("repair_cost"),
        stock=np.ascontiguousarray(stock),
        supplier=np.array(structure.suppliers(bases, hubs), np.int64),
        site_kind=kind,
        ship_times=np.append(0.0, column("ship_time", of=sites)),
        systems=column("systems", np.int64, bases),
        systems_needed=column("_systems_needed", np.int64, bases),
        service_interval=np.array([base.service_interval if base.service_time else 0.0 for base in bases]),
        service_time=column("service_time", of=bases),
        weight=column("_weight", of=bases),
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
    of_bases = np.c_[a.traits_of_bases(), a.leaves]
    fits = a.installed[(a.installed != a.quantity[:, None]).any(axis=1)]  # of the items in which bases differ
    kinds: dict[Any, int] = {}
    below: list[list[int]] = [[] for _ in downward]
    branch, place = [0] * len(downward), [0] * len(downward)
    for site in downward[:0:-1]:
        base = (of_bases[site - 1].tobytes(), fits[:, site - 1].tobytes()) if site <= count else ()
        own = a.ship_times[site], a.stock[:, site].tobytes(), *base, tuple(sorted(below[site]))
        branch[site] = kinds.setdefault(own, len(kinds) + 1)
        below[a.supplier[site]].append(branch[site])
    for site in downward[1:]:
        place[site] = kinds.setdefault((place[a.supplier[site]], branch[site]), len(kinds) + 1)
    first: dict[int, int] = {}
    return [first.setdefault(kind, site) for site, kind in enumerate(place)]
