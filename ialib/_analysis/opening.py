"""From what is said to be away to the state that a simulation starts from.

Every failure orders one replacement. So at each site, for each item,

    stock − (in repair + on order + in transit + unsent + orders waiting at the supplier) = shelf − waiting
    claims,

and at most one of the two on the right is above 0. Missing parts thus need orders that wait further up, and a
site with more away than it has stock has claims that wait. Where it is not said whose those are, or in which
order they stand, that is drawn at random: each *variant* of the state has its own draw.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .._errors import InputError
from .._scenario.arrays import AT_BASE, Arrays, Floats, Ints
from .._scenario.scenario import Scenario
from .._scenario.sites import DEPOT
from .._simulation.events import HOLE, IN_REPAIR, IN_TRANSIT, NOBODY, OPENING, ORDER, REPAIR, UNSENT
from .._simulation.network import Records

Claim = tuple[int, int]  # its kind, and who makes it
Entry = tuple[int, int, int, int, float]  # as `OPENING`
_MOST_STEPS = 3e6  # variants × units × sites, which bounds the time spent here to some seconds


class Away(NamedTuple):
    """Items × sites."""

    in_repair: Ints
    on_order: Ints
    in_transit: Ints
    unsent: Ints
    missing: Ints


class _FamilyToday:
    def __init__(self, scenario: Scenario, a: Arrays, away: Away, demand: Floats, members: list[int]) -> None:
        self._scenario, self._a, self._away, self._demand, self._members = scenario, a, away, demand, members
        self._downward = a.sites_downward()
        self._below = [np.flatnonzero(a.supplier == site).tolist() for site in range(len(a.supplier))]
        self._first_system = a.systems.cumsum() - a.systems
        self.guessed = False  # whether anything was left to chance

    def entries(self, random: np.random.Generator, draws: Iterator[float]) -> list[Entry]:
        a, away, horizon = self._a, self._away, self._scenario.horizon
        repairing, claimed = away.in_repair.copy() if len(self._members) > 1 else away.in_repair, []
        for part, item in enumerate(self._members):
            claimed.append(self._claims(part, item, repairing, random, draws))
        found: list[Entry] = []
        for part, (item, (net, claims)) in enumerate(zip(self._members, claimed, strict=True)):
            for site in np.flatnonzero(a.stock[item] != net).tolist():
                found += [(NOBODY, part, site, 0, 0.0)] * (a.stock[item, site] - max(net[site], 0))
                found += [(kind, part, site, who, 0.0) for kind, who in claims[site]]
                for kind, count, time in (
                    (IN_REPAIR, repairing[item, site], a.repair_times[item, a.site_kind[site]]),
                    (IN_REPAIR, away.on_order[item, site], a.purchase_time[item]),
                    (IN_TRANSIT, away.in_transit[item, site], a.ship_times[site]),
                    (UNSENT, away.unsent[item, site], 0.0),
                ):
                    found += [(kind, part, site, 0, time / horizon)] * count
        return sorted(found, key=lambda entry: entry[0] >= IN_REPAIR)

    def _refuse(self, item: int, site: int, cause: str) -> InputError:
        place = [DEPOT, *(site.name for site in self._scenario._sites)][site]
        return InputError(
            f"item {self._scenario.items[item].name!r} at {place}: this state cannot be; {cause}"
        )

    def _claims(
        self, part: int, item: int, repairing: Ints, random: np.random.Generator, draws: Iterator[float]
    ) -> tuple[list[int], list[list[Claim]]]:
        """Each site's shelf less its waiting claims, and those claims.

        A repair that waits is no longer `repairing`.
        """
        a, away, parent = self._a, self._away, self._a.parent[item]
        net = (a.stock[item] - sum(counts[item] for counts in away[:-1])).tolist()
        claims: list[list[Claim]] = [[(HOLE, 0)] * count for count in away.missing[item].tolist()]
        holes = np.zeros(len(net), int)
        holes[a.site_kind == AT_BASE] = (
            a.systems * min(a.quantity[item] - a.needed[item] + 1, a.quantity[item]) * (not part)
        )
        for site in self._downward[::-1]:
            if (count := away.missing[item, site]) > holes[site]:
                raise self._refuse(
                    item, site, f"{count} are missing, and its systems can lack at most {holes[site]}"
                )
            if claims[site] and (unexplained := net[site] + len(claims[site])) > 0:
                if site == 0:
                    raise self._refuse(
                        item,
                        site,
                        "orders would wait for it, "
                        f"yet {unexplained} more would have to be away; say what is in repair, "
                        "in transit or unsent",
                    )
                net[site] -= unexplained
                claims[a.supplier[site]] += [(ORDER, site)] * unexplained
        holes *= not away.missing[
            item
        ].any()  # if it is said where the item is missing, it is so nowhere else

        def own_room(site: int, with_holes: bool) -> int:
            return max(holes[site] - len(claims[site]), 0) * with_holes + (
                repairing[parent, site] if part else 0
            )

        def room(site: int, with_holes: bool) -> int:
            """For how many more orders of this site there is a cause."""
            below = sum(max(room(other, with_holes), 0) for other in self._below[site])
            return net[site] + len(claims[site]) + own_room(site, with_holes) + below

        for site in self._downward:
            while len(claims[site]) < -net[site]:
                for with_holes in (False, True):  # shelves are empty before a part is missing unannounced
                    causes = [
                        (ORDER, s)
                        for s in self._below[site]
                        if self._demand[item, s] and room(s, with_holes) > 0
                    ]
                    causes += [(REPAIR, self._members.index(parent)) if part else (HOLE, 0)] * bool(
                        own_room(site, with_holes) > 0
                    )
                    if causes:
                        break
                else:
                    raise self._refuse(
                        item, site, "more are away than the stock, and the parts that can be missing, allow"
                    )
                weights = np.cumsum(
                    [self._demand[item, who if kind == ORDER else site] or 1.0 for kind, who in causes]
                )
                kind, who = (
                    causes[weights.searchsorted(next(draws) * weights[-1])] if causes[1:] else causes[0]
                )
                self.guessed |= len(causes) > 1
                claims[site].append((kind, who))
                if kind == ORDER:
                    net[who] -= 1
                elif kind == REPAIR:
                    repairing[parent, site] -= 1
            # In as many different systems as can be.
            if a.site_kind[site] == AT_BASE and not part and claims[site]:
                systems = self._first_system[site - 1] + random.permutation(a.systems[site - 1])
                claims[site] = [(HOLE, systems[n % len(systems)]) for n in range(len(claims[site]))]
            if len(set(claims[site])) > 1 or (
                claims[site] and a.site_kind[site] == AT_BASE and a.systems[site - 1] > 1
            ):
                self.guessed = True
                random.shuffle(claims[site])
        return net, claims


def opening(scenario: Scenario, a: Arrays, away: Away, most_variants: int) -> tuple[Records, Ints, bool]:
    """The entries, where each family's variants begin, and whether anything was left to chance."""
    units, demand = int(sum(counts.sum() for counts in away)), a.demand()
    variants = int(np.clip(_MOST_STEPS / max(units * len(a.supplier), 1), 1, most_variants))
    # Each gets as many turns in a run.
    variants = max(n for n in range(1, variants + 1) if most_variants % n == 0)
    random, entries, begins, guessed = np.random.default_rng(0), list[Entry](), [], False
    for members in a.families():
        own = int(sum(counts[members].sum() for counts in away))
        begins.append([len(entries)] * (1 if own else variants + 1))
        # A Latin hypercube: over the variants, each choice is made in its right proportions.
        draws = (
            random.permuted(np.tile(np.arange(variants), (own * len(a.supplier), 1)), axis=1).T + 0.5
        ) / variants
        family, found = _FamilyToday(scenario, a, away, demand, members) if own else None, list[Entry]()
        for variant in range(variants) if family else ():
            assert family
            found = family.entries(random, iter(draws[variant])) if family.guessed or not variant else found
            entries += found
            begins[-1].append(len(entries))
            guessed |= family.guessed
    return np.array(entries, OPENING), np.array(begins, np.int64), guessed
