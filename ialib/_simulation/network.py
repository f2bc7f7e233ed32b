"""A scenario in the form that the event loop reads. Time is counted in periods, so period k is [k, k + 1)."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._scenario.arrays import AT_BASE, AT_DEPOT, Arrays, Floats, Ints
from .._scenario.scenario import DISTRIBUTIONS, Scenario

Records = NDArray[Any]
MOST_STRATA = 5
PART = np.dtype(
    [
        ("item", "i8"),  # its position in the scenario
        ("rate", "f8"),  # of potential failures in the fleet: as if all units worked, and all bases were away
        ("keep", "f8"),  # the share of those that count; lowering it leaves the others as they were
        ("uncertainty", "f8"),
        ("quantity", "i8"),  # the most that any system has
        ("redundant", "i8"),  # units that a system can do without
        ("replace_time", "f8"),
        ("repair_share", "f8", 3),  # by kind of site
        ("repair_time", "f8", 3),
        ("purchase_time", "f8"),
        ("parent", "i8"),  # counted from the family's top
        ("first_child", "i8"),  # counted from the family's top; 0 for none
        ("next_sibling", "i8"),
        ("chance", "f8"),  # that a repair of its parent needs it
        ("turnaround", "f8"),  # the mean time of its slowest way back to a shelf
        # How a family fills a run, if not period by period: see `stretches.in_strata`.
        ("stretch", "i8"),  # periods in each of its stretches, or 0
        ("stretches", "i8", MOST_STRATA),  # in each stratum, from the lowest failure rates up
        ("replays", "i8", MOST_STRATA),  # stretches that one history of that stratum fills
    ]
)
SITE = np.dtype(
    [
        ("supplier", "i8"),
        ("kind", "i8"),
        ("ship_time", "f8"),
        ("away", "f8"),
        ("cycle", "f8"),
        ("leaves", "f8"),
        ("first_system", "i8"),
        ("systems", "i8"),
        ("systems_needed", "i8"),
        ("service_interval", "f8"),
        ("service_time", "f8"),
        ("weight", "f8"),
    ]
)
SYSTEM = np.dtype([("site", "i4"), ("alias", "i4"), ("cutoff", "f8")])


class Network(NamedTuple):
    """A *family* is a top-level item with all its parts. Families are independent of each other."""

    parts: Records  # family by family, each with its top first
    families: Ints  # where each begins, and then the end
    stock: NDArray[np.int32]  # parts × sites
    installed: NDArray[np.int32]  # families × sites: the units of its top in each system there
    sites: Records
    systems: Records  # base by base
    ship_distribution: int
    repair_distribution: int

    @property
    def tops(self) -> Records:
        return self.parts[self.families[:-1]]

    @property
    def bases(self) -> Records:
        return self.sites[self.sites["kind"] == AT_BASE]

    def family(self, number: int) -> "Network":
        """One family alone."""
        members = slice(*self.families[number : number + 2])
        size = np.array([0, members.stop - members.start])
        return self._replace(
            parts=self.parts[members],
            families=size,
            stock=self.stock[members],
            installed=self.installed[number : number + 1],
        )


def network(scenario: Scenario, a: Arrays) -> Network:
    horizon, bases = scenario.horizon, slice(1, 1 + len(a.systems))
    sites = np.zeros(len(a.supplier), SITE)
    sites["supplier"], sites["kind"], sites["ship_time"] = a.supplier, a.site_kind, a.ship_times / horizon
    for name, times in (("away", a.away_time), ("cycle", a.cycle), ("leaves", a.leaves)):
        sites[name][bases] = times / horizon
    sites["systems"][bases], sites["first_system"][bases] = a.systems, a.systems.cumsum() - a.systems
    for name, times in (("service_interval", a.service_interval), ("service_time", a.service_time)):
        sites[name][bases] = times / horizon
    sites["systems_needed"][bases], sites["weight"][bases] = a.systems_needed, a.weight
    use_while_away = a.use * np.where(a.cycle > 0, a.cycle / np.where(a.cycle > 0, a.away_time, 1), 1)

    families = a.families()
    order = np.concatenate(families)
    parts = np.zeros(len(order), PART)
    parts["item"], parts["keep"] = np.arange(len(order)), 1
    most_installed = a.installed.max(axis=1).clip(1)
    parts["rate"] = a.rate * (most_installed / a.quantity) * (use_while_away @ a.systems) * horizon
    parts["quantity"], parts["redundant"] = most_installed, a.redundant
    parts["uncertainty"], parts["chance"] = a.uncertainty, a.chance
    installed = np.zeros((len(families), len(sites)), np.int32)
    installed[:, bases] = a.installed[a.parent < 0]
    parts["replace_time"], parts["purchase_time"] = a.replace_time / horizon, a.purchase_time / horizon
    parts["repair_share"], parts["repair_time"] = a.repair_share, a.repair_times / horizon
    parts["turnaround"] = _turnarounds(a, families) / horizon
    for members in families:
        for place, child in list(enumerate(members))[:0:-1]:
            parts["next_sibling"][child] = parts["first_child"][a.parent[child]]
            parts["first_child"][a.parent[child]] = place
            parts["parent"][child] = members.index(a.parent[child])
    return Network(
        parts[order],
        np.cumsum([0, *map(len, families)]),
        a.stock[order].astype(np.int32),
        installed,
        sites,
        _systems(np.repeat(np.arange(1, bases.stop), a.systems), np.repeat(use_while_away, a.systems)),
        DISTRIBUTIONS.index(scenario.ship_distribution),
        DISTRIBUTIONS.index(scenario.repair_distribution),
    )


def _turnarounds(a: Arrays, families: list[list[int]]) -> Floats:
    """The longest way through the network and a repair, after the slowest child; or else the fitting."""
    way = np.zeros(len(a.supplier))
    for site in a.sites_downward()[1:]:
        way[site] = way[a.supplier[site]] + a.ship_times[site]
    longest_way = way.max() + a.cycle.max()
    repairs = np.where(a.repair_share > 0, a.repair_times, 0.0)
    buying = np.where(a.repair_share[:, AT_DEPOT] < 1, a.purchase_time, 0.0)
    times = np.maximum(repairs[:, AT_DEPOT], buying) + longest_way
    times = np.maximum(
        times * (a.repair_share[:, 1] < 1), repairs[:, 1:].max(axis=1) + longest_way * (repairs[:, 2] > 0)
    )
    for child in (child for members in families for child in members[:0:-1]):
        parent = a.parent[child]
        times[parent] = max(times[parent], times[child] + repairs[parent].max())
    return np.maximum(times, a.replace_time)


def _systems(site: Ints, use: Floats) -> Records:
    """With Walker's alias table (Vose, 1991), which picks a system by its use in constant time."""
    systems = np.zeros(len(site), SYSTEM)
    systems["site"], systems["alias"], systems["cutoff"] = site, np.arange(len(site)), 1.0
    weight = (use / use.mean()).tolist()
    light, heavy = ([n for n, w in enumerate(weight) if (w < 1) == side] for side in (True, False))
    while light and heavy:
        small, large = light.pop(), heavy[-1]
        systems["cutoff"][small], systems["alias"][small] = weight[small], large
        weight[large] -= 1 - weight[small]
        if weight[large] < 1:
            light.append(heavy.pop())
    return systems
