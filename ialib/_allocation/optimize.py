"""The cheapest stock that keeps a contract, the best for a budget, or the least cost with penalties."""

from __future__ import annotations

import warnings
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from .._errors import InputError
from .._progress import progress
from .._scenario.scenario import Scenario
from .goals import HOPELESS, Goal, goal_for
from .model import Model
from .search import Found, Search

if TYPE_CHECKING:
    import pandas as pd

_CURVE_CONFIDENCES = (0.3, 0.5, 0.6, 0.7, 0.8, 0.85, 0.9, 0.95, 0.99)
_CURVE_CLASSIC_PLANS = 24


def optimize(
    scenario: Scenario, *, budget: float | None = None, goal: str | None = None, keep_stock: bool = False
) -> Plan:
    """Search over the depot's and each base's stock, on the refined method. The search is a heuristic.

    Args:
        scenario: every item needs a price.
        budget: the most that all stock, owned and new, may be worth.
        goal: "contract" (the default) is the least investment with P(A ≥ target) ≥ confidence at every
            base. "worst" (the default with a budget) and "average" are the highest such probability at the
            worst base, or averaged over the bases. "penalty" is the least yearly holding cost plus expected
            penalty.
        keep_stock: take the scenario's stock as a floor, so that the plan says what to buy next.
    """
    if not isinstance(keep_stock, bool | np.bool_):
        raise InputError(f"keep_stock: expected True or False, not {keep_stock!r}")
    search = Search(Model(scenario, keep_stock))
    owned = float(search.classic.cost[0])
    aim = goal_for(scenario, goal, budget, owned)
    if free := [item.name for item in scenario.items if item.price == 0]:
        more = f" and {len(free) - 1} more" if len(free) > 1 else ""
        warnings.warn(f"item {free[0]!r}{more}: price 0, so stocked until more is of no use", stacklevel=2)
    with progress(None, "optimizing") as search.model.bar:
        plan = Plan(search, aim, search.best(aim))
    if aim.name != "contract" and min(base.p_target for base in plan.result.values()) < HOPELESS:
        warnings.warn("with this plan a base has next to no chance of meeting the target", stacklevel=2)
    return plan


class Plan:
    """A stock plan: `scenario` holds it, `cost` is the value of all its stock, `result` its evaluation."""

    def __init__(self, search: Search, goal: Goal, found: Found) -> None:
        self.scenario, self.result = found.result.scenario, found.result
        self.cost = search.model.cost(found.stock)
        self._search, self._goal, self._stock = search, goal, found.stock
        search.model.bar = None

    @property
    def yearly_cost(self) -> float:
        """Holding cost plus expected penalty."""
        return self.scenario.holding_rate * self.cost + self.result.expected_penalty

    @property
    def purchases(self) -> pd.DataFrame:
        """The shopping list: where the plan holds more than the scenario did.

        Units that the plan no longer needs elsewhere are moved, and only the rest bought.
        """
        import pandas as pd

        a = self._search.model.fleet.arrays
        owned = np.c_[a.depot_stock, a.base_stock]
        short, surplus = (self._stock - owned).clip(0), (owned - self._stock).clip(0).sum(axis=1)
        buy = np.minimum(short, (short.cumsum(axis=1) - surplus[:, None]).clip(0))
        j, i = np.nonzero(short)
        places = ["depot", *self.result]
        names = {"item": [self.scenario.items[k].name for k in j], "location": [places[k] for k in i]}
        counts = {"owned": owned, "planned": self._stock, "move": short - buy, "buy": buy}
        money = {"price": a.price[j], "cost": buy[j, i] * a.price[j]}
        return pd.DataFrame(names | {name: table[j, i] for name, table in counts.items()} | money)

    def to_frame(self) -> pd.DataFrame:
        """The plan as an item table."""
        return self.scenario.to_frame()

    def curve(self) -> pd.DataFrame:
        """Investment against P(A ≥ target) at the worst base, for ialib's plans and for VARI-METRIC's."""
        return self._curve.copy()

    @cached_property
    def _curve(self) -> pd.DataFrame:
        import pandas as pd

        search, model = self._search, self._search.model
        contract = Goal("contract", model.scenario)
        found = [search.judge(contract, self._stock)] if self._goal.name in ("contract", "worst") else []
        with progress(len(_CURVE_CONFIDENCES) + _CURVE_CLASSIC_PLANS, "investment curve") as bar:
            for confidence in _CURVE_CONFIDENCES:
                found.append(search.best(replace(contract, most_loss=1 - confidence), polish=False))
                bar.update()
            costs = [model.cost(plan.stock) for plan in found]
            grid = np.linspace(min(costs), 1.05 * max(costs), _CURVE_CLASSIC_PLANS)
            rows = [("ialib", cost, 1 - plan.losses.max()) for cost, plan in zip(costs, found, strict=True)]
            for k in np.unique(search.classic.cost.searchsorted(grid).clip(max=len(search.classic.cost) - 1)):
                plan = search.judge(contract, np.c_[search.classic.stock(k)])
                rows.append(("vari-metric", model.cost(plan.stock), 1 - plan.losses.max()))
                bar.update()
        frame = pd.DataFrame(rows, columns=["method", "cost", "probability"])
        frame["probability"] = frame["probability"].clip(lower=0)
        frame = frame.sort_values(["method", "cost", "probability"]).drop_duplicates(
            ["method", "cost"], keep="last"
        )
        return frame.reset_index(drop=True)

    def _json(self) -> dict[str, Any]:
        stock = [
            {"item": item.name, "depot": depot, "bases": dict(zip(self.result, bases, strict=True))}
            for item, (depot, *bases) in zip(self.scenario.items, self._stock.tolist(), strict=True)
        ]
        money = {"cost": self.cost, "yearly_cost": self.yearly_cost}
        return self.result._json() | {"goal": self._goal.name, **money, "stock": stock}

    def __repr__(self) -> str:
        return f"A plan with stock worth {self.cost:,.10g}\n{self.result!r}"

    def _repr_html_(self) -> str:
        return f"<p>A plan with stock worth {self.cost:,.10g}</p>{self.result._repr_html_()}"
