"""The search: from the plans ranked by their mean, sweep until nothing improves.

`evaluate` has the last word.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from .._analysis.results import Result
from .._analysis.vectors.source import FINE, ROUGH, USUAL
from .._errors import InputError
from .._scenario.arrays import Floats
from . import nearby, start
from .goals import Goal
from .hull import Hull
from .model import Model, Stock
from .sweep import move_at_bases, move_everywhere, move_pooled

_MOST_SWEEPS = 60  # a guard against cycling; a search takes a handful
# The relative gain of the last one, by whether vectors are sampled.
_WORTH_A_SWEEP = {False: 1e-5, True: 1e-3}
_SHAKES = {False: 10, True: 2}  # likewise; a sampled vector is too dear for many
_SHAKEN_COST = 1.5  # times the highest price, either way
_MOST_ROUNDS = 8  # of evaluating a plan in full, and searching again from there


class Found(NamedTuple):
    """A plan, evaluated in full."""

    stock: Stock
    result: Result[Any]
    losses: Floats
    rank: tuple[Any, ...]


class Search:
    """Searches on one model share its vectors."""

    def __init__(self, model: Model, by_the_mean: Hull) -> None:
        self.model, self.by_the_mean = model, by_the_mean

    def best(self, goal: Goal, polish: bool = True) -> Found:
        """The best plan found. It breaks no limit."""
        model, aim = self.model, goal
        model.forget_calibration()
        owning = model.owner.rule != "sell" and model.owner.stock.any()
        if (
            owning
            and goal.name == "contract"
            and (present := self.judge(goal, model.owner.stock)).rank[0] == 0
        ):
            return present
        descents = [self._descend(goal, stock) for stock in self._starts(goal)]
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
            s = goal.scenario
            raise InputError(
                "confidence: "
                f"found no stock that gives P(A ≥ {s.target:.10g}) ≥ {s.confidence:.10g} for every "
                f"{s.scope}; lower the confidence or the target"
            )
        best = self._polish(goal, best) if polish and nearby.is_small(model) else best
        return (
            self._with_few_moves(goal, best)
            if polish and model.owner.rule == "move" and goal.name == "contract"
            else best
        )

    def judge(self, goal: Goal, stock: Stock) -> Found:
        result = self.model.evaluate(stock)
        losses = self.losses_in(goal, result)
        return Found(stock, result, losses, goal.rank(self.model.cost(stock), goal.total(losses)))

    @staticmethod
    def losses_in(goal: Goal, result: Result[Any]) -> Floats:
        settled = [goal.loss(a.p_target, a._shortfall, a.mean) for a in result._settled().values()]
        return np.broadcast_to(settled, len(result))

    @contextmanager
    def roughly(self) -> Iterator[None]:
        self.model.fidelity = ROUGH
        try:
            yield
        finally:
            self.model.fidelity = USUAL

    def sketch(self, goal: Goal) -> Stock:
        """A good plan by the model alone, as it is calibrated."""
        return self._descend(
            goal, start.starts(self.model, self.by_the_mean, goal, partial(self._rank, goal))[0]
        )

    def _starts(self, goal: Goal) -> list[Stock]:
        with self.roughly():
            found = start.starts(self.model, self.by_the_mean, goal, partial(self._rank, goal))
        owned = self.model.owner
        return found + [owned.stock] * bool(owned.rule == "move" and owned.stock.any())

    def _rank(self, goal: Goal, stock: Stock) -> tuple[Any, ...]:
        return goal.rank(self.model.cost(stock), goal.total(self.model.plan_losses(goal, stock)))

    def _descend(self, goal: Goal, stock: Stock) -> Stock:
        stock = self._sweeps(goal, stock, False)
        return (
            self._sweeps(goal, stock, True)
            if goal.name == "average" and goal.scenario.scope != "fleet"
            else stock
        )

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
            self._show(goal, stock, rank)
            if rank[0] == before[0] and rank[1] >= before[1] * (1 - _WORTH_A_SWEEP[model.source.is_sampled]):
                break
        return stock

    def _show(self, goal: Goal, stock: Stock, rank: tuple[Any, ...]) -> None:
        bar = self.model.source.bar
        if bar is not None and rank[0] == 0 and rank < getattr(bar, "best", (np.inf,)):
            bar.best, loss = rank, self.model.plan_losses(goal, stock)
            gives = (
                f"penalty {goal.total(loss):,.0f}"
                if goal.name == "penalty"
                else f"chance {max(1 - loss.max(), 0):.1%}"
            )
            bar.set_postfix_str(
                f"best so far: stock worth {self.model.cost(stock):,.0f}, {gives}", refresh=False
            )

    def _shake(self, goal: Goal, stock: Stock) -> Stock:
        """Try to leave a local optimum: in a family with children, and of looking only at the worst base."""
        if len(self.model.families) < len(stock):
            stock = min(
                stock,
                self._descend(goal, move_everywhere(self.model, goal, stock, far=True)),
                key=partial(self._rank, goal),
            )
        random = np.random.default_rng(0)
        for _ in range(0 if goal.adds else _SHAKES[self.model.source.is_sampled]):
            sizes = self.model.groups(stock).settlements
            if len(sizes) > 1:
                weights = sizes * random.exponential(size=len(sizes))
                extra_cost = random.uniform(-_SHAKEN_COST, _SHAKEN_COST) * self.model.price.max()
                shaken = move_pooled(self.model, goal, stock, weights, extra_cost)
                stock = min(stock, self._descend(goal, shaken), key=partial(self._rank, goal))
        return stock

    def _polish(self, goal: Goal, best: Found) -> Found:
        judged = {best.stock.tobytes()}
        for _ in range(_MOST_ROUNDS):
            before = best
            self.model.calibrate(goal, best.stock, best.losses, FINE)
            for stock, hope in nearby.rivals(self.model, goal, best.stock):
                if hope < best.rank and stock.tobytes() not in judged:
                    judged.add(stock.tobytes())
                    best = min(best, self.judge(goal, stock), key=lambda found: found.rank)
            if best is before:
                break
        return best

    def _with_few_moves(self, goal: Goal, best: Found) -> Found:
        """Leave an item's spares in place, if none of it is bought and the contract holds without moving."""
        model, stock, owned = self.model, best.stock, self.model.owner.stock
        model.calibrate(goal, best.stock, best.losses)
        for item in np.flatnonzero((stock.sum(axis=1) == owned.sum(axis=1)) & (stock != owned).any(axis=1)):
            restored = stock.copy()
            restored[item] = owned[item]
            stock = restored if self._rank(goal, restored)[0] == 0 else stock
        tidy = best if stock is best.stock else self.judge(goal, stock)
        return tidy if tidy.rank[0] == 0 else best
