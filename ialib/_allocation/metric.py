"""The classics: METRIC and VARI-METRIC, and their marginal analysis on the convex hull."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from .._errors import InputError
from .._progress import progress
from .._scenario.scenario import Arrays, Scenario
from .backorders import Floats, Ints, Pipelines, allocate, item_hull

if TYPE_CHECKING:
    import pandas as pd

METHODS = ("vari-metric", "metric")
NEGLIGIBLE = 1e-9  # backorders over all items and bases, at which the marginal analysis ends
MAX_PLANS = 5_000_000


def metric(scenario: Scenario, method: str = "vari-metric") -> Metric:
    """Expected backorders, fill rates and mean availability by "vari-metric" or "metric".

    Both describe the steady state of a fleet that goes on failing while it is down.
    """
    if not isinstance(scenario, Scenario):
        raise InputError(f"metric: expected a scenario from ialib.load, not {type(scenario).__name__}")
    return Metric(scenario, method)


class Metric:
    """The classic measures of a scenario's stock, and the plans that marginal analysis makes instead.

    `backorders` and `fill_rate` (the share of failures met from the base's shelf) are items by bases.
    `availability` is ∏ (1 − backorders / quantity) ^ quantity over the items, for each base.
    """

    def __init__(self, scenario: Scenario, method: str) -> None:
        import pandas as pd

        self.scenario, self.method = scenario, method
        self._arrays = a = scenario._arrays()
        self._quantity = np.array([[item.quantity] for item in scenario.items], dtype=float)
        ebo, fill = np.empty((2, *a.base_stock.shape))
        for j, item in enumerate(_pipelines(a, method)):
            _, ebo[j], fill[j] = allocate(item, a.depot_stock[j], a.base_stock[j], 0)
        items = pd.Index([item.name for item in scenario.items], name="item")
        bases = pd.Index([base.name for base in scenario.bases], name="base")
        self.backorders = pd.DataFrame(ebo, items, bases)
        self.fill_rate = pd.DataFrame(fill, items, bases)
        up = np.maximum(1 - ebo / self._quantity, 0) ** self._quantity
        self.availability = pd.Series(up.prod(axis=0), bases, name="availability")

    def to_frame(self) -> pd.DataFrame:
        """A row for each base: its backorders, its fill rate over all failures, and its availability."""
        frame = self.backorders.sum().to_frame("backorders")
        demand = [item.quantity / item.mtbf for item in self.scenario.items]
        frame["fill_rate"] = np.average(self.fill_rate, axis=0, weights=demand)
        frame["availability"] = self.availability
        return frame

    def curve(self, *, keep_stock: bool = False) -> pd.DataFrame:
        """A row for each plan on the convex hull: cost, backorders and the bases' average availability.

        It starts from no stock, or with `keep_stock` from the scenario's, whose value counts as cost.
        """
        import pandas as pd

        plans = self._hull(keep_stock)
        columns = {"cost": plans.cost, "backorders": plans.backorders}
        return pd.DataFrame(columns | {"availability": np.fromiter(self._availabilities(plans), float)})

    def plan(
        self, *, budget: float | None = None, availability: float | None = None, keep_stock: bool = False
    ) -> Scenario:
        """The last plan of `curve` within a budget, or the first that reaches an average availability."""
        if (budget is None) == (availability is None):
            raise InputError("plan: give either a budget or an availability")
        if budget is not None and not (isinstance(budget, Real) and budget >= 0):
            raise InputError(f"budget: expected an amount of at least 0, not {budget!r}")
        if availability is not None and not (isinstance(availability, Real) and 0 <= availability < 1):
            raise InputError(f"availability: expected a share below 1, such as 0.95, not {availability!r}")
        plans = self._hull(keep_stock)
        if budget is not None:
            k = int(plans.cost.searchsorted(budget * (1 + 1e-12), side="right")) - 1
            if k < 0:
                raise InputError(f"budget: {budget:,.10g} is below the stock kept, {plans.cost[0]:,.10g}")
            return self.scenario._with_stock(*plans.stock(k))
        for k, reached in enumerate(self._availabilities(plans)):
            if reached >= (availability or 0):
                return self.scenario._with_stock(*plans.stock(k))
        raise InputError(f"availability: {availability} is too close to 1; no plan reaches it")

    def _hull(self, keep_stock: bool) -> Hull:
        a = self._arrays
        depot, bases = (a.depot_stock, a.base_stock) if keep_stock else (None, None)
        return hull(a, self.method, depot, bases, [item.name for item in self.scenario.items])

    def _availabilities(self, plans: Hull) -> Iterator[float]:
        def log_up(j: int, point: int) -> Floats:
            up = np.maximum(1 - plans.at(j, point)[2] / self._quantity[j], 1e-30)
            return np.maximum(self._quantity[j] * np.log(up), -70.0)  # bounded, to keep the total's digits

        points = np.zeros(len(plans.items), np.int64)
        logs = np.array([log_up(j, 0) for j in range(len(points))])
        total = logs.sum(axis=0)
        yield float(np.exp(total).mean())
        with progress(len(plans.steps), "marginal analysis") as bar:
            for j in plans.steps:
                points[j] += 1
                total -= logs[j]
                logs[j] = log_up(j, points[j])
                total += logs[j]
                bar.update()
                yield min(float(np.exp(total).mean()), 1.0)

    def __repr__(self) -> str:
        return self.to_frame().to_string(float_format="{:.4g}".format)

    def _repr_html_(self) -> str:
        return self.to_frame().to_html(float_format="{:.4g}".format)


@dataclass(frozen=True)
class Hull:
    """The successive plans of the marginal analysis. Plan k + 1 moves one item on along its own hull."""

    cost: Floats  # of all the stock, the floor included
    backorders: Floats
    steps: Ints  # the item that each step moves
    items: list[Pipelines]
    points: list[tuple[Ints, Ints]]  # on each item's hull: depot stock, and base units above the floor
    floor: Ints  # M × N

    def at(self, j: int, point: int) -> tuple[int, Ints, Floats]:
        """Item j at a point of its hull: depot stock, and each base's stock and backorders."""
        depot, units = self.points[j]
        stock, backorders, _ = allocate(self.items[j], depot[point], self.floor[j], units[point])
        return depot[point], stock, backorders

    def stock(self, k: int) -> tuple[Ints, Ints]:
        """Plan k, counted from the end if negative: stock at the depot (M) and at the bases (M × N)."""
        points = np.bincount(self.steps[: range(len(self.cost))[k]], minlength=len(self.items))
        depot, bases = np.empty_like(points), np.empty_like(self.floor)
        for j, point in enumerate(points):
            depot[j], bases[j], _ = self.at(j, point)
        return depot, bases


def hull(
    arrays: Arrays,
    method: str = "vari-metric",
    floor_depot: ArrayLike | None = None,
    floor_base: ArrayLike | None = None,
    names: Sequence[str] = (),
) -> Hull:
    """From the floor until backorders are negligible, always taking the step that saves most for its cost.

    Items without cost come first, until more of them is of no use. `names` serve only in messages.
    """
    price = arrays.price
    if np.isnan(price).any():
        j = int(np.isnan(price).argmax())
        name = repr(names[j]) if names else f"number {j + 1}"
        raise InputError(f"item {name} has no price, which the marginal analysis needs")
    central, floor = np.zeros(len(price), np.int64), np.zeros(arrays.base_stock.shape, np.int64)
    central[:] = 0 if floor_depot is None else floor_depot
    floor[:] = 0 if floor_base is None else floor_base

    items = _pipelines(arrays, method)
    points, added, saved, slopes, left, size = [], [], [], [], 0.0, 0
    for j, item in enumerate(items):
        units, depot, backorders = item_hull(item, central[j], floor[j])
        points.append((depot, units - (depot - central[j])))
        added.append(units[1:] - units[:-1])
        saved.append(backorders[:-1] - backorders[1:])
        slopes.append(np.minimum.accumulate(saved[-1] / added[-1]))  # rounding must not reorder its steps
        left, size = left + backorders[-1], size + len(units)
        if size > MAX_PLANS:
            raise InputError(f"items: the marginal analysis of so many has more than {MAX_PLANS:,} plans")
    steps = np.repeat(np.arange(len(items)), [len(row) for row in added])
    costs = price[steps]
    worth = np.divide(np.concatenate(slopes), costs, out=np.full(len(steps), np.inf), where=costs > 0)
    order = np.argsort(-worth, kind="stable")
    cost = np.append(price @ (central + floor.sum(axis=1)), (costs * np.concatenate(added))[order]).cumsum()
    backorders = np.append(np.concatenate(saved)[order], left)[::-1].cumsum()[::-1]
    return Hull(cost, backorders, steps[order], items, points, floor)


def _pipelines(a: Arrays, method: str) -> list[Pipelines]:
    if not isinstance(method, str) or method not in METHODS:
        raise InputError(f"method: expected {' or '.join(METHODS)}, not {method!r}")
    use = a.failure_rate.sum(axis=0)  # every item's rates are in the same proportion between the bases
    _, first, kind = np.unique(use + 1j * a.ship_time, return_index=True, return_inverse=True)
    here = a.base_repair_share[:, None]
    wait = here * a.base_repair_time[:, None] + (1 - here) * a.ship_time[first]
    local = np.ascontiguousarray(a.failure_rate[:, first] * wait)
    depot = a.failure_rate.sum(axis=1) * (1 - a.base_repair_share) * a.repair_time
    share, vari = use[first] / (use.sum() or 1.0), method == "vari-metric"
    return [
        Pipelines(mean, row, share, kind, vari, NEGLIGIBLE / len(depot))
        for mean, row in zip(depot.tolist(), local, strict=True)
    ]
