"""The search: from VARI-METRIC's curve, sweep until nothing improves. `evaluate` has the last word."""

from __future__ import annotations

from bisect import bisect_left
from dataclasses import replace
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from .._chains.elimination import Vector
from .._errors import InputError
from .._result import Availability, Result
from . import nearby
from .goals import Goal
from .metric import Hull, hull
from .model import Model, Stock
from .sweep import move_at_bases, move_everywhere, move_pooled

_MOST_SWEEPS = 60
_SHAKES = 10
_MOST_ROUNDS = 8  # of evaluating a plan in full, and searching again from there


class Found(NamedTuple):
    """A plan, evaluated in full."""

    stock: Stock
    result: Result[Availability]
    losses: Vector
    rank: tuple[Any, ...]


class Search:
    """Searches on one model share its solved items."""

    def __init__(self, model: Model) -> None:
        self.model = model

    @cached_property
    def classic(self) -> Hull:
        """VARI-METRIC's plans, from the floor up."""
        m = self.model
        names = [item.name for item in m.scenario.items]
        return hull(m.fleet.arrays, "vari-metric", m.floor[:, 0], m.floor[:, 1:], names)

    def best(self, goal: Goal, polish: bool = True) -> Found:
        """The best plan found. It breaks no limit."""
        model, aim = self.model, goal
        model.forget_calibration()
        descents = [self._descend(goal, start) for start in (self._start(goal), *self._over_budget(goal))]
        best = last = self.judge(goal, self._shake(goal, min(descents, key=partial(self._rank, goal))))
        for attempt in range(_MOST_ROUNDS):
            model.calibrate(goal, last.stock, last.losses)
            if best.rank[0] > 0 and attempt >= 2:  # still just short: aim ever further past the limit
                aim = replace(aim, most_loss=aim.most_loss - best.rank[0] * 2**attempt / 4)
            stock = self._descend(aim, last.stock)
            if np.array_equal(stock, last.stock) or np.array_equal(stock, best.stock):
                if best.rank[0] == 0:
                    break
                continue
            last = self.judge(goal, stock)
            if last.rank >= best.rank and last.rank[0] == 0:
                break
            best = min(best, last, key=lambda found: found.rank)
        if best.rank[0] > 0:
            raise _impossible(goal)
        return self._polish(goal, best) if polish and nearby.is_small(model) else best

    def judge(self, goal: Goal, stock: Stock) -> Found:
        result, y = self.model.evaluate(stock), goal.scenario.target
        losses = np.array([goal.loss(a.p_target, a._curve.shortfall(y), a.mean) for a in result.values()])
        return Found(stock, result, losses, goal.rank(self.model.cost(stock), goal.total(losses)))

    def _rank(self, goal: Goal, stock: Stock) -> tuple[Any, ...]:
        return goal.rank(self.model.cost(stock), goal.total(self.model.plan_losses(goal, stock)))

    def _even(self, k: int) -> Stock:
        """VARI-METRIC's k-th plan, less the units that only some of several like bases have yet."""
        stock, groups = np.c_[self.classic.stock(k)], self.model.groups(self.model.floor)
        for g in np.flatnonzero(groups.size > 1):
            members = 1 + np.flatnonzero(groups.of == g)
            stock[:, members] = stock[:, members].min(axis=1, keepdims=True)
        return stock

    def _start(self, goal: Goal) -> Stock:
        model, plans = self.model, self.classic
        unavailability = plans.backorders / len(model.kind)
        last = int(plans.cost.searchsorted(goal.most_cost * (1 + 1e-12), side="right")) - 1

        def where(level: float) -> int:
            return min(int(np.searchsorted(-unavailability, -level)), last)

        # A ladder of plans, each with half the backorders of the one before. The far ones are slow to solve.
        allowed = max(1 - goal.scenario.target, 1e-3)
        ladder = sorted({where(allowed * 2.0**-step) for step in range(-2, 40)} | {where(np.inf)})
        floor = int(np.searchsorted(plans.cost, plans.cost[0], side="right")) - 1  # with all that is free
        ladder = sorted({max(k, floor) for k in ladder})
        if goal.name == "contract":
            enough = next((i for i, k in enumerate(ladder) if self._rank(goal, self._even(k))[0] == 0), None)
            low, high = ladder[max(0, (enough or 0) - 1)], ladder[-1 if enough is None else enough]
            k = bisect_left(range(high), True, low, key=lambda k: self._rank(goal, self._even(k))[0] == 0)
            return self._solvable(goal, self._even(k))
        best = self._even(ladder[0])
        for k in ladder[1:] if goal.name == "penalty" or unavailability[last] < 1e-4 * allowed else [last]:
            best = min(best, self._even(k), key=lambda stock: self._rank(goal, stock))
            if goal.rank(plans.cost[k], 0.0) >= self._rank(goal, best):  # no dearer plan can win
                break
        return self._solvable(goal, best)

    def _over_budget(self, goal: Goal) -> list[Stock]:
        """The first of VARI-METRIC's plans past the budget, if that is a plan of use: a start from above."""
        plans, model = self.classic, self.model
        for k in range(plans.cost.searchsorted(goal.most_cost), np.searchsorted(-plans.backorders, -1e-6)):
            if model.cost(stock := self._even(k)) > goal.most_cost:
                return [] if model.plan_vectors(stock, model.groups(stock).first) is None else [stock]
        return []

    def _solvable(self, goal: Goal, stock: Stock) -> Stock:
        if self.model.plan_vectors(stock, self.model.groups(stock).first) is None:
            self.model.evaluate(stock)  # its refusal names the item
            raise _impossible(goal)
        return stock

    def _descend(self, goal: Goal, stock: Stock) -> Stock:
        stock = self._sweeps(goal, stock, False)
        return self._sweeps(goal, stock, True) if goal.name == "average" else stock

    def _sweeps(self, goal: Goal, stock: Stock, one_by_one: bool) -> Stock:
        """Like bases keep like stock unless `one_by_one`, which only pays when their losses are averaged."""
        model, rank = self.model, self._rank(goal, stock)
        moves = [partial(move_at_bases, one_by_one=one_by_one), partial(move_everywhere)]
        for _ in range(_MOST_SWEEPS):
            before = rank
            for move in moves if one_by_one or len(model.groups(stock).first) > 1 else moves[1:]:
                moved = move(model, goal, stock)
                if (new := self._rank(goal, moved)) < rank:
                    stock, rank = moved, new
            if rank[0] == before[0] and rank[1] >= before[1] * (1 - 1e-5):
                break
        return stock

    def _shake(self, goal: Goal, stock: Stock) -> Stock:
        """Try to leave a local optimum that comes of looking only at the worst of unlike bases."""
        random = np.random.default_rng(0)
        for _ in range(0 if goal.adds else _SHAKES):
            sizes = self.model.groups(stock).size
            if len(sizes) > 1:
                weights = sizes * random.exponential(size=len(sizes))
                shaken = move_pooled(
                    self.model, goal, stock, weights, random.uniform(-1.5, 1.5) * self.model.price.max()
                )
                stock = min(stock, self._descend(goal, shaken), key=partial(self._rank, goal))
        return stock

    def _polish(self, goal: Goal, best: Found) -> Found:
        judged = {best.stock.tobytes()}
        for _ in range(_MOST_ROUNDS):
            start = best
            self.model.calibrate(goal, best.stock, best.losses, exact=True)
            for stock, hope in nearby.rivals(self.model, goal, best.stock):
                if hope < best.rank and stock.tobytes() not in judged:
                    judged.add(stock.tobytes())
                    best = min(best, self.judge(goal, stock), key=lambda found: found.rank)
            if best is start:
                break
        return best


def _impossible(goal: Goal) -> InputError:
    s = goal.scenario
    return InputError(
        f"confidence: found no stock that gives P(A ≥ {s.target:.10g}) ≥ {s.confidence:.10g} at every base; "
        "lower the confidence or the target"
    )
