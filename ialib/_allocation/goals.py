"""The goals of the search, in one form: each base has a loss, and a plan has a cost and a total loss."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np

from .._analysis.schedule import share_settled
from .._runtime.errors import InputError
from .._scenario.contract import Contract
from .._scenario.requests import PLAN
from .._scenario.scenario import Scenario
from .._scenario.units import YEAR
from .ownership import Ownership

NAMES = PLAN["goal"].kind.choices
_CERTAIN = 1e-7  # nothing is bought once a miss is rarer than this
HOPELESS = 1e-5  # a chance below this is numerical noise


@dataclass(frozen=True)
class Goal:
    """What to minimize, and within which limits."""

    name: str
    scenario: Scenario
    most_cost: float = math.inf
    most_loss: float = math.inf

    @cached_property
    def contract(self) -> Contract:
        return Contract.of(self.scenario)

    @cached_property
    def settlements(self) -> Any:
        """For how many each base's loss stands. No penalty is due for a period that is spent at home."""
        a, scope = self.scenario._arrays(), self.scenario.scope
        settled = share_settled(a, self.scenario.horizon) if self.name == "penalty" else np.ones(len(a.use))
        if scope == "fleet":
            return np.full(len(a.use), min(settled.sum(), 1) / len(a.use))
        return settled * (a.systems if scope == "system" else 1)

    @property
    def adds(self) -> bool:
        """Whether the total loss is the sum over the bases, or else the largest."""
        return self.name in ("average", "penalty")

    def loss(self, p: Any, shortfall: Any, mean: Any) -> Any:
        """A base's yearly penalty, or its chance of a miss. Among hopeless plans the better mean wins."""
        if self.name == "penalty":
            return self.contract.expected_fee(p, shortfall) * YEAR / self.scenario.horizon
        return np.where(p > HOPELESS, 1 - p, 1 - HOPELESS * np.log(np.maximum(mean, 1e-300)))

    def loss_from(self, measures: Any) -> Any:
        """The same from the three measures (first axis) that the weights of a product of vectors give."""
        chance, excess, mean = measures
        return self.loss(chance, self.contract.target - self.contract.floor + excess, mean)

    def total(self, losses: Any, counts: Any = None) -> Any:
        """Over the last axis: by default the bases, else entries that stand for `counts` settlements each."""
        counts = self.settlements if counts is None else counts
        return (losses * counts).sum(axis=-1) if self.adds else losses.max(axis=-1)

    def rank(self, cost: Any, loss: Any) -> tuple[Any, Any, Any]:
        """Plans compare by this: by how much they break a limit, then by the aim, then by a tie-break."""
        breach = np.maximum(cost - self.most_cost * (1 + 1e-12), 0) + np.maximum(loss - self.most_loss, 0)
        if self.name == "contract":
            return breach, cost, loss
        if self.name == "penalty":
            return breach, self.scenario.holding_rate * cost + loss, cost
        return breach, np.maximum(loss, _CERTAIN), cost

    def order(self, cost: Any, loss: Any) -> Any:
        """Positions of the plans, best first."""
        return np.lexsort(self.rank(cost, loss)[::-1])


def goal_for(scenario: Scenario, name: str | None, budget: float | None, owner: Ownership) -> Goal:
    """The goal that these arguments mean."""
    name = ("contract" if budget is None else "worst") if name is None else name
    if name not in NAMES:
        raise InputError(f"goal: expected one of {', '.join(NAMES)}, not {name!r}")
    if name == "contract":
        if budget is not None:
            raise InputError("budget: the goal 'contract' finds the least investment; drop one of the two")
        return Goal(name, scenario, most_loss=1 - scenario.confidence)
    if name == "penalty" and not (scenario.penalty_per_miss or scenario.penalty_per_point):
        raise InputError("goal: 'penalty' needs a penalty_per_miss or a penalty_per_point above 0")
    if name == "penalty" and not scenario.holding_rate:
        raise InputError("goal: 'penalty' needs a holding_rate above 0, or more stock is always better")
    if name == "penalty" and budget is None:
        return Goal(name, scenario)
    if isinstance(budget, bool) or not isinstance(budget, Real) or not 0 <= budget < math.inf:
        raise InputError(f"budget: the goal {name!r} needs an amount of at least 0, not {budget!r}")
    price = scenario._arrays().price
    kept, evening_out = (
        float(price @ owner.kept),
        float(price @ (owner.starting_stock.sum(axis=1) - owner.kept)),
    )
    if owner.in_budget and kept > budget * (1 + 1e-12):
        raise InputError(
            f"budget: {budget:,.10g} is less than the {kept:,.10g} that the stock kept is worth; "
            "the budget covers all stock, owned and new. With owned='stay' it is the money to spend"
        )
    most_cost = float(budget) if owner.in_budget else float(budget) + kept
    if kept + evening_out > most_cost * (1 + 1e-12):
        raise InputError(
            f"budget: giving like bases the same stock without moving any takes {evening_out:,.10g}, "
            "which is more than the budget allows"
        )
    return Goal(name, scenario, most_cost=most_cost)
