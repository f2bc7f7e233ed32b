"""Improving a plan on the model alone, by sweeps."""

from __future__ import annotations

from typing import Any

from .._runtime.progress import progress
from .goals import Goal
from .model import Model
from .options import Stock
from .prices import Prices
from .shortlist import Shortlists
from .sweep import move_at_bases, move_everywhere

_USUAL_SWEEPS = 2  # for the progress bar
_MOST_SWEEPS = 60  # a guard against cycling
# The least gain, as a share of the cost or the loss, that is worth another sweep or another evaluation.
_WORTH_IT, _WORTH_IT_IF_CHEAP = 1e-3, 1e-5


class Improver:
    def __init__(self, model: Model, prices: Prices) -> None:
        self.model, self._shortlists = model, Shortlists(model, prices)

    def descend(self, goal: Goal, stock: Stock) -> Stock:
        """Sweep until nothing is gained."""
        model, rank = self.model, self.rank(goal, stock)

        def take(moved: Stock) -> None:
            nonlocal stock, rank
            if (new_rank := self.rank(goal, moved)) < rank:
                stock, rank = moved, new_rank

        with progress(_USUAL_SWEEPS * len(model.families), "improving the plan") as bar:
            for sweep in range(_MOST_SWEEPS):
                bar.total = max(_USUAL_SWEEPS, sweep + 1) * len(model.families)
                before = rank
                # New stocks are sampled while there is work left for them, and while a limit is broken.
                explore = model.source.work_left > 0 or rank[0] > 0
                take(move_everywhere(model, goal, stock, self._shortlists.offer(stock, explore), bar))
                if len(model.groups(stock).first) > 1:
                    take(move_at_bases(model, goal, stock, one_by_one=False))
                # Like bases keep like stock, unless their chances are averaged.
                may_differ = (
                    goal.name == "average" and goal.scenario.scope != "fleet" and model.owner.sisters is None
                )
                if may_differ and not self.gains(rank, before):
                    take(move_at_bases(model, goal, stock, one_by_one=True))
                if not self.gains(rank, before):
                    break
        return stock

    def rank(self, goal: Goal, stock: Stock) -> tuple[Any, ...]:
        return goal.rank(self.model.cost(stock), goal.total(self.model.plan_losses(goal, stock)))

    def gains(self, rank: tuple[Any, ...], before: tuple[Any, ...]) -> bool:
        """Whether a rank breaks the limit by less, or is better by a share that is worth going on for."""
        if rank[0] != before[0]:
            return bool(rank[0] < before[0])
        least = _WORTH_IT_IF_CHEAP if self.model.source.is_cheap else _WORTH_IT
        return bool(rank[1] < before[1] * (1 - least))
