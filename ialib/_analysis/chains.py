"""A scenario by the refined method: a chain for each item at each kind of base."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property, partial
from typing import Any

import numpy as np

from .._refined import flow, item, product, states
from .._refined.curve import with_overlap
from .._refined.demand import Estimate, ItemNetwork, size_up
from .._refined.item import Accuracy, Solved
from .._runtime.computing import computing
from .._runtime.errors import InputError, TooLarge
from .._runtime.progress import progress
from .._scenario.arrays import AT_BASE, AT_DEPOT, like_bases
from .._scenario.scenario import Scenario
from .results import Availability, Result, item_at_base

_MOST_REMEMBERED = 8192  # solved items kept for other bases and other plans


class Fleet:
    """A classic scenario's items, ready to be solved at any base."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario, self.steady = scenario, scenario.start == "steady"
        self.arrays = a = scenario._arrays()
        self._sized_up: dict[int, list[tuple[Estimate, Accuracy | None]]] = {}
        self._ship_times, rates = a.ship_times[1:], a.failure_rate
        to_base = rates * a.repair_share[:, [AT_BASE]]
        numbers = a.depot_stock.tolist(), *a.repair_times[:, [AT_DEPOT, AT_BASE]].T.tolist()
        self.networks = [
            ItemNetwork(to_depot, local, self._ship_times, *rest)
            for to_depot, local, *rest in zip(
                rates - to_base, to_base, a.base_stock.copy(), *numbers, strict=True
            )
        ]

    @cached_property
    def first_alike(self) -> list[int]:
        return like_bases(self.arrays)

    def estimate(self, j: int, base: int) -> Estimate:
        return self.naming(j, base, size_up, self.networks[j], base)

    def naming(self, j: int, base: int, function: Any, *arguments: Any) -> Any:
        """Call the function, and say which item it was if that is too large."""
        try:
            return function(*arguments)
        except TooLarge as error:
            raise TooLarge(f"{item_at_base(self.scenario, j, base)}: {error}") from None

    def _items_at(self, base: int) -> list[tuple[Estimate, Accuracy | None]]:
        if base not in self._sized_up:
            found = [self.estimate(j, base) for j in range(len(self.networks))]
            totals = sum(e.downtime for e in found), sum(e.queue_downtime for e in found)
            self._sized_up[base] = [(e, item.accuracy(e, *totals, len(found))) for e in found]
        return self._sized_up[base]

    def downtimes(self, base: int) -> list[float]:
        """Each item's share of time down, estimated on the high side."""
        return [estimate.downtime for estimate, _ in self._items_at(base)]

    def size(self, base: int) -> tuple[float, float]:
        """The multiplications that solving the chains takes, and the numbers that it holds."""
        sizes = [
            states.shape_of(net, base, estimate, fine.tail, fine.places, fine.work, not self.steady)[1:]
            for net, (estimate, fine) in zip(self.networks, self._items_at(base), strict=True)
            if fine
        ]
        return sum(work for work, _ in sizes), sum(numbers for _, numbers in sizes)

    def _solve(self, base: int, known: dict[Any, Solved]) -> Iterator[tuple[int, Solved]]:
        """Each item that can be down at a base, with its position in the scenario."""
        a, sized_up = self.arrays, self._items_at(base)
        del self._sized_up[base]
        twins = (a.use == a.use[base]) & (self._ship_times == self._ship_times[base])
        first_same = (twins & (a.base_stock == a.base_stock[:, [base]])).argmax(axis=1).tolist()
        for j, (net, (estimate, fine)) in enumerate(zip(self.networks, sized_up, strict=True)):
            if fine:
                key = j, first_same[j], net.depot_stock, net.stock.tobytes(), fine
                solved = known.get(key) or self.naming(
                    j, base, item.solve, net, base, estimate, fine, self.scenario.horizon, self.steady
                )
                if len(known) < _MOST_REMEMBERED:
                    known[key] = solved
                yield j, solved

    def result(self, known: dict[Any, Solved] | None = None) -> Result[Availability]:
        """Fleets that differ only in stock may share what is `known`."""
        s, first, known = self.scenario, self.first_alike, {} if known is None else known
        with progress(len(set(first)) * len(s.items), "evaluating") as bar:
            found = {base: self._availability(base, known, bar) for base in set(first)}
        return Result(s, "refined", {base.name: found[n] for base, n in zip(s.bases, first, strict=True)})

    def _availability(self, base: int, known: dict[Any, Solved], bar: Any) -> Availability:
        m, positions, tables = flow.ProductMoments(self.steady), [], []
        for j, solved in self._solve(base, known):
            m.add(solved.system)
            positions.append(j)
            tables.append(solved.tables)
            bar.update()
        downtimes = np.zeros(len(self.networks))
        downtimes[positions] = m.item_downtimes
        curve = with_overlap(*product.survival(tables, m.p_one), *m.beyond_product)
        third = partial(_third_moment, self.scenario, base)
        return Availability(m.mean, m.variance, m.p_one, curve, self.scenario, downtimes, third, "refined")


@computing
def _third_moment(scenario: Scenario, base: int) -> float:
    if scenario.start != "steady":
        raise InputError('start: the third moment is computed for start = "steady" only')
    return flow.third_moment(solved.system for _, solved in Fleet(scenario)._solve(base, {}))
