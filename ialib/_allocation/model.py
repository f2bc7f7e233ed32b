"""A fleet as the search sees it: families whose stock can vary, their vectors, and the full evaluation."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from .._analysis.evaluate import evaluate_in
from .._analysis.results import Result
from .._analysis.vectors.source import USUAL, Request, VectorSource
from .._parallel import Pool
from .._scenario.arrays import Arrays, Complex, Floats, Ints, like_sites
from .._scenario.scenario import Scenario
from .goals import Goal
from .ownership import Ownership

Stock = Ints  # items × sites


class Groups(NamedTuple):
    """Bases that have the same loss. If the contract is on the fleet, that is all of them."""

    first: Ints  # one base of each group
    of: Ints  # each base's group
    settlements: Floats  # in each group


class Model:
    """The product of the vectors is not quite the truth; `calibrate` adds the difference as a constant."""

    def __init__(
        self,
        scenario: Scenario,
        owner: Ownership,
        source: VectorSource,
        pool: Pool,
        method: str | None,
        seed: int,
    ) -> None:
        self.scenario, self.owner, self.source = scenario, owner, source
        self.arrays = a = scenario._arrays()
        self.price, self.families, self.demand = a.price, a.families(), a.demand()
        self.fidelity = USUAL
        self._judge: tuple[Pool, str | None, int] = pool, method, seed
        self._offset = np.zeros(len(a.use))
        self._solved: dict[Any, Any] = {}

    def cost(self, stock: Stock) -> float:
        return math.fsum(self.price * stock.sum(axis=1))

    def like_sites(self, stock: Stock, a: Arrays | None = None) -> list[int]:
        owned = self.owner.stock * (self.owner.rule != "sell")
        return like_sites((a or self.arrays)._replace(stock=np.vstack([stock, owned])))

    def groups(self, stock: Stock) -> Groups:
        a, scope = self.arrays, self.scenario.scope
        if scope == "fleet":
            return Groups(np.zeros(1, int), np.zeros(len(a.use), int), np.ones(1))
        first, of = np.unique(self.like_sites(stock)[1 : 1 + len(a.use)], return_inverse=True)
        return Groups(first - 1, of, np.bincount(of, a.systems if scope == "system" else None).astype(float))

    def allowed(self, family: int, stocks: Stock) -> Stock:
        """Those of a family's stocks that keep what must be kept, each once and in their order."""
        members = self.families[family]
        stocks = self.owner.completed(members, stocks[(stocks >= self.owner.floor[members]).all(axis=(1, 2))])
        return np.array(list({stock.tobytes(): stock for stock in stocks}.values()))

    def vectors(
        self, options: Sequence[tuple[int, Stock]], bases: Ints, fidelity: int | None = None
    ) -> list[Complex]:
        """For each (family, its stocks): stocks × bases × entries.

        They are asked for together, to share the cores.
        """
        requests = [Request(family, stock) for family, stocks in options for stock in stocks]
        found = self.source.vectors(requests, bases, self.fidelity if fidelity is None else fidelity)
        return np.split(found, np.cumsum([len(stocks) for _, stocks in options])[:-1])

    def plan_vectors(self, stock: Stock, bases: Ints, fidelity: int | None = None) -> Complex:
        """Families × bases × entries."""
        requests = [Request(family, stock[members]) for family, members in enumerate(self.families)]
        return self.source.vectors(requests, bases, self.fidelity if fidelity is None else fidelity)

    def losses(self, goal: Goal, measures: Floats, bases: Ints, calibrated: bool = True) -> Floats:
        """The bases' losses (last axis) from the three measures of the source's weights (first axis)."""
        chance, excess, mean = measures
        shortfall = goal.contract.target - goal.contract.floor + excess
        return goal.loss(chance, shortfall, mean) + calibrated * self._offset[bases]

    def losses_of(self, goal: Goal, products: Complex, bases: Ints, calibrated: bool = True) -> Floats:
        """The same from products of vectors, whose last two axes are bases and entries."""
        return self.losses(
            goal, np.moveaxis((products @ self.source.weights.T).real, -1, 0), bases, calibrated
        )

    def plan_losses(self, goal: Goal, stock: Stock, fidelity: int | None = None) -> Floats:
        groups = self.groups(stock)
        return self.losses_of(
            goal, self.plan_vectors(stock, groups.first, fidelity).prod(axis=0), groups.first
        )[groups.of]

    def evaluate(self, stock: Stock) -> Result[Any]:
        """In full, and if by simulation, on other random numbers than the vectors."""
        pool, method, seed = self._judge
        return evaluate_in(pool, self.scenario._with_stock(stock), method, seed, self._solved)

    def calibrate(self, goal: Goal, stock: Stock, true: Floats, fidelity: int | None = None) -> None:
        """Shift all losses, so that this plan's are the true ones."""
        self.forget_calibration()
        self._offset[:] = true - self.plan_losses(goal, stock, fidelity)

    def forget_calibration(self) -> None:
        self._offset[:] = 0
