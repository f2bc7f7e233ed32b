"""The refined method as the search sees it: one short vector for each item, base and stock.

A base's chance of meeting the target, its expected shortfall and its mean are linear in the product of its
items' vectors (their Laplace transforms, and their means), so trying another stock for one item costs one dot
product. This leaves out the overlap correction and all but one place in the depot's queue; `calibrate` puts
the difference from `evaluate` back as a constant.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from .._chains import grids, item, laplace, product
from .._chains.demand import outlook
from .._chains.elimination import Indices, Vector
from .._chains.laplace import Complex
from .._errors import TooLarge
from .._evaluate import Fleet, evaluate_by, like_bases
from .._result import Availability, Result
from .._scenario.scenario import Scenario
from .goals import Goal

Stock = Indices  # a row for each item: the depot, then each base
_TERMS = 48


class Groups(NamedTuple):
    """Bases that are alike in use, shipping time, floor and stock."""

    first: Indices  # one base of each group
    of: Indices  # each base's group
    size: Indices


class Model:
    """A fleet whose stock can vary above a floor."""

    def __init__(self, scenario: Scenario, keep_stock: bool) -> None:
        self.fleet = Fleet(scenario, item.METHODS["refined"])
        self.scenario, a = scenario, self.fleet.arrays
        self.price, self.floor = a.price, np.c_[a.depot_stock, a.base_stock] * keep_stock
        self.kind = np.array(like_bases(a._replace(base_stock=0 * a.base_stock)))
        self.bar: Any = None
        self._offset = np.zeros(len(self.kind))
        self._vectors: dict[Any, Complex | None] = {}
        self._solved: dict[Any, item.Solved] = {}
        self._downtime = min(max(1 - scenario.target, 1e-3), 0.1)  # about what a good plan has

        self._top = min(max(-math.log(scenario.target or 1e-9), 1e-12), 12) / 0.8
        z = 1 + laplace.nodes(_TERMS) / self._top
        inverse = laplace.weights(np.array([0.8]), _TERMS)[0]
        self.weights = np.zeros((3, _TERMS + 1), complex)  # P(A ≥ y), E[max(A − y, 0)] and E[A]
        self.weights[0, :-1] = inverse * (z - 1) / z * math.exp(0.8 * self._top)
        self.weights[1, :-1] = inverse / z
        self.weights[2, -1] = 1

    def cost(self, stock: Stock) -> float:
        return math.fsum(self.price * stock.sum(axis=1))

    def groups(self, stock: Stock) -> Groups:
        columns = np.vstack([stock[:, 1:], self.floor[:, 1:]])
        alike = like_bases(self.fleet.arrays._replace(base_stock=columns))
        return Groups(*np.unique(alike, return_inverse=True, return_counts=True))

    def vectors(self, j: int, rows: Stock, bases: Indices, exact: bool = False) -> tuple[Stock, Complex]:
        """Of these stocks for item j, those that can be solved, and their vectors at each of the bases.

        Unless `exact`, the other bases are taken to hold what the base itself holds, which hardly matters to
        it and saves solving the item again for every change elsewhere.
        """
        kept, found = [], []
        for k, (depot, *row) in enumerate(rows.tolist()):
            each = [self._vector(j, depot, row, base, exact) for base in bases.tolist()]
            if not any(vector is None for vector in each):
                kept.append(k)
                found.append(each)
        return rows[kept], np.array(found).reshape(len(kept), len(bases), _TERMS + 1)

    def plan_vectors(self, stock: Stock, bases: Indices, exact: bool = False) -> Complex | None:
        """Items by bases; None if some item is too large to solve."""
        found = [self.vectors(j, row[None], bases, exact)[1] for j, row in enumerate(stock)]
        return np.concatenate(found) if all(map(len, found)) else None

    def losses(self, goal: Goal, measures: Vector, bases: Indices, calibrated: bool = True) -> Vector:
        """The bases' losses (last axis) from the three measures that `weights` gives (first axis)."""
        p, above, mean = measures
        return goal.loss(p, self.scenario.target - mean + above, mean) + calibrated * self._offset[bases]

    def plan_losses(self, goal: Goal, stock: Stock, exact: bool = False) -> Vector:
        groups = self.groups(stock)
        vectors = self.plan_vectors(stock, groups.first, exact)
        if vectors is None:
            return np.full(len(self.kind), 1e300)
        return self.losses(goal, (self.weights @ vectors.prod(axis=0).T).real, groups.first)[groups.of]

    def evaluate(self, stock: Stock) -> Result[Availability]:
        """The full refined method."""
        scenario = self.scenario._with_stock(stock[:, 0], stock[:, 1:])
        return evaluate_by(scenario, self.fleet.method, "refined", self._solved)

    def calibrate(self, goal: Goal, stock: Stock, true: Vector, exact: bool = False) -> None:
        """Shift all losses, so that this plan's are the true ones."""
        self._offset += true - self.plan_losses(goal, stock, exact)

    def forget_calibration(self) -> None:
        self._offset[:] = 0

    def _vector(self, j: int, depot: int, row: list[int], base: int, exact: bool) -> Complex | None:
        fleet = (
            tuple(sorted(zip(self.kind.tolist(), row, strict=True))) if exact and len(set(row)) > 1 else ()
        )
        key = j, depot, self.kind[base], row[base], fleet
        if key not in self._vectors:
            try:
                self._vectors[key] = self._solve(
                    j, depot, np.array(row if fleet else [row[base]] * len(row)), base
                )
            except TooLarge:
                self._vectors[key] = None
        return self._vectors[key]

    def _solve(self, j: int, depot: int, row: Indices, base: int) -> Complex:
        net = self.fleet.networks[j]._replace(depot_stock=depot, stock=row)
        view = outlook(net, base, True)
        care = item.care(view, self._downtime, self._downtime / 2, len(self.price), self.fleet.method)
        if care is None:
            return np.ones(_TERMS + 1, complex)
        care = care._replace(
            depth=min(care.depth, 1), budget=3e5, tolerance=3 * care.tolerance, reach=self._top
        )
        flow, tables = item.solve(net, base, view, care, self.scenario.horizon, self.fleet.steady)
        is_up = flow.one * ~flow.down
        mean = flow.start @ is_up if self.fleet.steady else grids.WEIGHTS @ flow.ahead(is_up, flow.start)
        if self.bar is not None:
            self.bar.update()
        assert tables
        return np.append(product.spectra([tables], (self._top,), _TERMS, 1.0), mean)
