"""From a scenario to the distribution of availability at each base."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import numpy as np

from ._chains import item, product
from ._chains.curve import with_overlap
from ._chains.demand import Network, Outlook, outlook
from ._chains.item import METHODS, Method, Solved
from ._chains.moments import Moments, third_moment
from ._errors import InputError, TooLarge
from ._progress import progress
from ._result import Availability, Curve, Result
from ._scenario.scenario import Arrays, Scenario

_MOST_REMEMBERED = 8192  # solved items kept for other bases and other plans


def evaluate(scenario: Scenario, method: str = "refined") -> Result[Availability]:
    """The distribution of A(T) at each base, as a mapping from base name.

    Args:
        scenario: from `ialib.load`, or built in code.
        method: "paper" is Al Hanbali and van der Heijden's: exact moments of their item chains, and a Beta
            fit. "refined" has a finite fleet, a first-come-first-served depot, and each item's own
            distribution.
    """
    return evaluate_by(scenario, method_named(method), method)


def evaluate_by(
    scenario: Scenario, method: Method, name: str, solved: dict[Any, Solved] | None = None
) -> Result[Availability]:
    """`evaluate` with any choice of refinements. Calls that differ only in stock may share `solved`."""
    fleet = Fleet(scenario, method, solved)
    first = like_bases(fleet.arrays)
    with progress(len(set(first)) * len(scenario.items), "evaluating") as bar:
        found = {base: _availability(fleet, base, bar) for base in set(first)}
    return Result(scenario, name, {b.name: found[i] for b, i in zip(scenario.bases, first, strict=True)})


def method_named(name: str) -> Method:
    if not isinstance(name, str) or name not in METHODS:
        raise InputError(f"method: expected 'refined' or 'paper', not {name!r}")
    return METHODS[name]


def like_bases(arrays: Arrays) -> list[int]:
    """For each base, the first one with the same use, shipping time and stock."""
    seen: dict[bytes, int] = {}
    columns = np.vstack([arrays.ship_time, arrays.failure_rate, arrays.base_stock]).T
    return [seen.setdefault(column.tobytes(), i) for i, column in enumerate(columns)]


class Fleet:
    """A scenario's items, ready to be solved at any base."""

    def __init__(self, scenario: Scenario, method: Method, solved: dict[Any, Solved] | None = None) -> None:
        if not isinstance(scenario, Scenario):
            raise InputError(f"scenario: expected what `ialib.load` returns, not {type(scenario).__name__}")
        self.scenario, self.method, self.steady = scenario, method, scenario.start == "steady"
        self.arrays = a = scenario._arrays()
        self._solved = {} if solved is None else solved
        to_base = a.failure_rate * a.base_repair_share[:, None]
        numbers = a.depot_stock.tolist(), a.repair_time.tolist(), a.base_repair_time.tolist()
        self.networks = [
            Network(to_depot, local, a.ship_time, *rest)
            for to_depot, local, *rest in zip(
                a.failure_rate - to_base, to_base, a.base_stock, *numbers, strict=True
            )
        ]

    def solve(self, base: int) -> Iterator[tuple[int, Solved]]:
        """Each item that can be down at a base, with its position in the scenario."""
        a = self.arrays
        views = [self.outlook(j, base) for j in range(len(self.networks))]
        totals = sum(view.downtime for view in views), sum(view.queue_downtime for view in views)
        if not self.method.finite_fleet:
            self._warn_of_the_bound(views)
        same = (a.failure_rate == a.failure_rate[:, [base]]) & (a.base_stock == a.base_stock[:, [base]])
        first_same = (same & (a.ship_time == a.ship_time[base])).argmax(axis=1).tolist()
        for j, (net, view) in enumerate(zip(self.networks, views, strict=True)):
            if care := item.care(view, *totals, len(views), self.method):
                key = j, first_same[j], net.depot_stock, net.stock.tobytes(), care
                if not (solved := self._solved.get(key)):
                    with self.naming(j, base):
                        solved = item.solve(net, base, view, care, self.scenario.horizon, self.steady)
                    if solved.tables and len(self._solved) < _MOST_REMEMBERED:
                        self._solved[key] = solved
                yield j, solved

    def outlook(self, j: int, base: int) -> Outlook:
        with self.naming(j, base):
            return outlook(self.networks[j], base, self.method.finite_fleet)

    def _warn_of_the_bound(self, views: list[Outlook]) -> None:
        """The paper stops failures once all units are in repair, so other bases crowd out one's own."""
        for part, view in zip(self.scenario.items, views, strict=True):
            if view.in_repair[-1] > 0.25 and view.others[0] and part.repair_time:
                warnings.warn(
                    f"item {part.name!r}: so many units are in repair that the paper's method is unreliable; "
                    "use the refined one",
                    stacklevel=2,
                )
                return

    @contextmanager
    def naming(self, j: int, base: int) -> Iterator[None]:
        """Say which item was too large."""
        try:
            yield
        except TooLarge as error:
            place = f"item {self.scenario.items[j].name!r} at {self.scenario.bases[base].name}"
            raise InputError(f"{place}: {error}") from None


def _availability(fleet: Fleet, base: int, bar: Any) -> Availability:
    moments, missing, items = Moments(fleet.steady), np.zeros(len(fleet.networks)), []
    for j, (flow, tables) in fleet.solve(base):
        missing[j] = moments.add(flow)
        items += [tables] if tables else []
        bar.update()
    p_one = min(moments.p_one, moments.mean)
    curve: Curve
    if items:
        extra = moments.beyond_product if fleet.method.overlap else (0.0, 0.0)
        curve = with_overlap(*product.survival(items, p_one), *extra)
    else:
        from ._chains.beta import BetaCurve  # SciPy's special functions are slow to import

        curve = BetaCurve(moments.mean, moments.downtime, moments.variance, p_one)
    third = partial(_third_moment, fleet.scenario, fleet.method, base)
    return Availability(moments.mean, moments.variance, p_one, curve, fleet.scenario, missing, third)


def _third_moment(scenario: Scenario, method: Method, base: int) -> float:
    if scenario.start != "steady":
        raise InputError('start: the third moment is computed for start = "steady" only')
    return third_moment(solved.flow for _, solved in Fleet(scenario, method).solve(base))
