"""From a scenario to the distribution of availability at each base."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache, lru_cache, partial
from typing import TYPE_CHECKING

import numpy as np

from ._chains import downtime, item, product
from ._chains.curve import with_overlap
from ._chains.demand import Network, Outlook, outlook
from ._chains.flow import Flow, ReducedFlow
from ._chains.item import METHODS, Care, Method
from ._chains.item_chain import TooLarge
from ._chains.moments import Moments, third_moment
from ._errors import InputError
from ._progress import progress
from ._result import Availability, Curve, Result
from ._scenario import Arrays, Scenario

if TYPE_CHECKING:
    from tqdm import tqdm


def evaluate(scenario: Scenario, method: str = "refined") -> Result[Availability]:
    """The distribution of A(T) at each base, as a mapping from base name.

    Args:
        scenario: from `ialib.load`, or built in code.
        method: "paper" is Al Hanbali and van der Heijden's: exact moments of their item chains, and a Beta fit.
            "refined" has a finite fleet, a first-come-first-served depot, and each item's own distribution.
    """
    return evaluate_by(scenario, method_named(method), method)


def method_named(name: str) -> Method:
    if not isinstance(name, str) or name not in METHODS:
        raise InputError(f"method: expected 'refined' or 'paper', not {name!r}")
    return METHODS[name]


def evaluate_by(scenario: Scenario, method: Method, name: str) -> Result[Availability]:
    """`evaluate` with any choice of the refinements."""
    fleet = Fleet(scenario, method)
    first = like_bases(fleet.arrays)
    with progress(len(set(first)) * len(scenario.items), "Evaluating") as bar:
        found = {base: _availability(fleet, base, bar) for base in set(first)}
    return Result(
        scenario, name, {base.name: found[i] for base, i in zip(scenario.bases, first, strict=True)}
    )


def like_bases(arrays: Arrays) -> list[int]:
    """For each base, the first one with the same use, shipping time and stock."""
    seen: dict[bytes, int] = {}
    columns = np.vstack([arrays.ship_time, arrays.failure_rate, arrays.base_stock]).T
    return [seen.setdefault(column.tobytes(), i) for i, column in enumerate(columns)]


def network(arrays: Arrays, j: int) -> Network:
    """Item j at all bases."""
    rate, share = arrays.failure_rate[j], arrays.base_repair_share[j]
    times = float(arrays.repair_time[j]), float(arrays.base_repair_time[j])
    return Network(
        rate * (1 - share),
        rate * share,
        arrays.ship_time,
        arrays.base_stock[j],
        int(arrays.depot_stock[j]),
        *times,
    )


class Fleet:
    """A scenario's items, ready to be solved at any base."""

    def __init__(self, scenario: Scenario, method: Method) -> None:
        if not isinstance(scenario, Scenario):
            raise InputError(
                f"scenario: expected a Scenario, as `ialib.load` returns, not {type(scenario).__name__}"
            )
        self.scenario, self.method, self.arrays = scenario, method, scenario._arrays()
        self.steady = scenario.start == "steady"
        self.solve = lru_cache(maxsize=2048)(self._solve)

    def survey(self, base: int) -> list[tuple[int, int, Care]]:
        """The items that can be down at a base, each with the first base at which it is the same, and its care."""
        a = self.arrays
        views = [self.view(j, base)[2:] for j in range(len(a.depot_stock))]
        total, queue_total = np.sum(views, axis=0).tolist()
        same = (a.failure_rate == a.failure_rate[:, [base]]) & (a.base_stock == a.base_stock[:, [base]])
        first = (same & (a.ship_time == a.ship_time[base])).argmax(axis=1).tolist()
        cares = [item.care(*view, total, queue_total, len(views), self.method) for view in views]
        return [(j, first[j], care) for j, care in enumerate(cares) if care]

    def view(self, j: int, base: int) -> Outlook:
        return outlook(network(self.arrays, j), base, self.method.finite_fleet)

    def _solve(
        self, j: int, base: int, care: Care
    ) -> tuple[Flow, tuple[downtime.Table, downtime.Table] | None]:
        with naming(self.scenario, j, base):
            chain = item.chain_for(network(self.arrays, j), base, self.view(j, base), care, self.steady)
            if not self.method.product:
                return item.exact_flow(chain, self.scenario.horizon, self.steady, care.tolerance), None
            system, tolerance = item.reduce(chain, self.scenario.horizon, self.steady, care.tolerance)
            return ReducedFlow(system), downtime.tables(system, tolerance, True)


@contextmanager
def naming(scenario: Scenario, j: int, base: int) -> Iterator[None]:
    """Say which item was too large."""
    try:
        yield
    except TooLarge as error:
        raise InputError(f"item {scenario.items[j].name!r} at {scenario.bases[base].name}: {error}") from None


def _availability(fleet: Fleet, base: int, bar: tqdm) -> Availability:
    moments, missing, items = Moments(fleet.steady), np.zeros(len(fleet.scenario.items)), []
    for j, same_base, care in fleet.survey(base):
        flow, tables = fleet.solve(j, same_base, care)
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
    fleet = Fleet(scenario, method)
    return third_moment(fleet.solve(*which)[0] for which in fleet.survey(base))
