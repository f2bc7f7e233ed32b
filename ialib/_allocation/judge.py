"""Whole evaluations of plans, which have the last word."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, NamedTuple

import numpy as np

from .._analysis.evaluate import evaluate_in
from .._analysis.results import Result
from .._runtime.parallel import Pool
from .._scenario.arrays import Floats
from .._scenario.fields import copy
from .._scenario.scenario import Scenario
from .goals import Goal
from .options import Options, Stock

ROUGH_PRECISION = 0.02  # about a fortieth of the usual work

OnPlan = Callable[[Scenario, Result[Any]], None]  # takes the fleet with a plan's stock, and an evaluation
_listener: ContextVar[OnPlan | None] = ContextVar("listener", default=None)


@contextmanager
def telling(on_plan: OnPlan | None) -> Iterator[None]:
    """Within this, a search tells `on_plan` of each best plan so far that is known to be allowed."""
    token = _listener.set(on_plan)
    try:
        yield
    finally:
        _listener.reset(token)


class Found(NamedTuple):
    """A plan, evaluated as a whole."""

    stock: Stock
    result: Result[Any]
    losses: Floats  # by base
    rank: tuple[Any, ...]

    @property
    def is_allowed(self) -> bool:
        """Whether it keeps the contract or the budget."""
        return bool(self.rank[0] == 0)

    @property
    def chances(self) -> Floats:
        return np.array([settled.p_target for settled in self.result._settled().values()])

    @property
    def noise(self) -> float:
        """By how much its chances could differ with another seed."""
        return self.result.error if self.result.method == "simulation" else 0.0


class Judge:
    def __init__(self, options: Options, pool: Pool, method: str | None, seed: int) -> None:
        self._options, self.pool, self.method, self.seed = options, pool, method, seed
        self._solved: dict[Any, Any] = {}
        self._on_plan = _listener.get()
        self._best_told: Found | None = None

    @property
    def wants_a_plan(self) -> bool:
        """Whether somebody is waiting to be told of one, and has not been yet."""
        return self._on_plan is not None and self._best_told is None

    def evaluate(self, stock: Stock, precision: float = 0) -> Result[Any]:
        """A simulation uses other random numbers than the vectors, and perhaps a coarser precision."""
        scenario = self._options.fleet._with_stock(stock)
        if precision <= scenario.precision:
            return evaluate_in(self.pool, scenario, self.method, self.seed, self._solved)
        with warnings.catch_warnings(action="ignore"):  # a rough answer need not reach its precision
            rough = copy(scenario, precision=precision)
            return evaluate_in(self.pool, rough, self.method, self.seed, self._solved)

    def in_full(self, goal: Goal, stock: Stock) -> Found:
        found = self._ranked(goal, stock, self.evaluate(stock))
        self._tell(found)
        return found

    def roughly(self, goal: Goal, stock: Stock) -> Found:
        found = self._ranked(goal, stock, self.evaluate(stock, ROUGH_PRECISION))
        if goal.total(found.losses) + found.noise <= goal.most_loss:
            self._tell(found)
        return found

    def _ranked(self, goal: Goal, stock: Stock, result: Result[Any]) -> Found:
        settled = [goal.loss(a.p_target, a._shortfall, a.mean) for a in result._settled().values()]
        losses = np.broadcast_to(settled, len(result))
        cost = float(self._options.cost(slice(None), stock))
        return Found(stock, result, losses, goal.rank(cost, goal.total(losses)))

    def _tell(self, found: Found) -> None:
        if (
            self._on_plan
            and found.is_allowed
            and (self._best_told is None or found.rank < self._best_told.rank)
        ):
            self._best_told = found
            self._on_plan(self._options.fleet._with_stock(found.stock), found.result)
