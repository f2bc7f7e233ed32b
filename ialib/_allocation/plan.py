"""What `optimize` returns."""

from __future__ import annotations

import html
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from .._analysis.results import Result
from .._runtime.computing import computing
from .._scenario.sites import DEPOT
from . import investment
from .goals import Goal
from .judge import EvaluatedPlan
from .ownership import ASSUMED, ShoppingList
from .search import Search

if TYPE_CHECKING:
    import pandas as pd


class Plan:
    """A stock plan.

    `scenario` holds it and `result` is its evaluation. `cost` is the value of all its stock, and `spend` the
    money to pay for what is not owned yet.
    """

    def __init__(self, search: Search, goal: Goal, found: EvaluatedPlan) -> None:
        self.scenario, self.result = found.result.scenario, found.result
        self._search, self._goal, self._stock, self._owner = search, goal, found.stock, search.options.owner
        self._list = ShoppingList(search.options.fleet, self.scenario)
        self.cost, self.spend = search.options.value(found.stock), self._list.value(self._list.buy)

    @property
    def yearly_cost(self) -> float:
        """Holding cost plus expected penalty."""
        return self.scenario.holding_rate * self.cost + self.result.expected_penalty

    @property
    def purchases(self) -> pd.DataFrame:
        """For each item and location that gains stock: how many to `move` there, to `buy`, their `cost`."""
        return self._list.gains()

    @property
    def moves(self) -> pd.DataFrame:
        """The owned spares that go elsewhere: `item`, `from`, `to` and `units`."""
        return self._list.moves()

    @property
    def surplus(self) -> pd.DataFrame:
        """The owned spares that the plan does without: `item`, `location`, `units` and `value`."""
        return self._list.surpluses()

    def to_frame(self) -> pd.DataFrame:
        """The plan as an item table."""
        return self.scenario.to_frame()

    def curve(self) -> pd.DataFrame:
        """The stock's value against the contract's chance, for ialib's plans and those by the mean.

        The latter are "vari-metric", or "mean" if that lacks a feature of the fleet. If the fleet is
        simulated, the points come from short searches and short simulations.
        """
        return self._curve.copy()

    @cached_property
    def _present(self) -> Result[Any]:
        """The evaluation of the stock that is owned."""
        owned = self._owner.stock
        return self.result if np.array_equal(self._stock, owned) else self._search.judge.evaluate(owned)

    @cached_property
    @computing
    def _curve(self) -> pd.DataFrame:
        import pandas as pd

        rows = [("ialib", self.cost, self.result._chance)] * (self._goal.name in ("contract", "worst"))
        rows += investment.points(self._search, self.cost, self.result.method == "simulation")
        frame = pd.DataFrame(rows, columns=["method", "cost", "probability"])
        frame["probability"] = frame["probability"].clip(0, 1)
        frame = frame.sort_values(["method", "cost", "probability"]).drop_duplicates(
            ["method", "cost"], keep="last"
        )
        return frame.reset_index(drop=True)

    def _caveat(self) -> str:
        """What is wrong with planning afresh, if anything."""
        found = []
        if self._owner.rule != "sell" or not self._owner.stock.any():
            return ""
        if surplus := self._list.value(self._list.surplus):
            found.append(f"leaves owned spares worth {surplus:,.10g} unused")
        if (
            self._goal.most_cost < np.inf
            and (now := self._present._chance) > (then := self.result._chance) + self.result.error
        ):
            found.append(f"is worse than the present stock, with a chance of {then:.1%} against {now:.1%}")
        budget = ", and its budget is the value of all stock" * (self._goal.most_cost < np.inf)
        advice = 'owned="move" keeps what is owned, and spends the least'
        return f"the plan starts afresh{budget}, so it {' and '.join(found)}; {advice}" if found else ""

    def _json(self) -> dict[str, Any]:
        bases, hubs = list(self.result), [hub.name for hub in self.scenario.hubs]
        stock = [
            {"item": item.name, DEPOT: depot, "bases": dict(zip(bases, others, strict=False))}
            | ({"hubs": dict(zip(hubs, others[len(bases) :], strict=True))} if hubs else {})
            for item, (depot, *others) in zip(self.scenario.items, self._stock.tolist(), strict=True)
        ]
        money = {"cost": self.cost, "spend": self.spend, "yearly_cost": self.yearly_cost}
        lists = {name: getattr(self, name).to_dict("records") for name in ("purchases", "moves", "surplus")}
        owned = self._owner.rule
        return self.result._json() | {
            "goal": self._goal.name,
            "owned": owned,
            **money,
            "stock": stock,
            **lists,
        }

    def _headline(self) -> str:
        text = f"A plan with stock worth {self.cost:,.10g}"
        if self._owner.stock.any():
            text += f", of which {self.spend:,.10g} is to be bought. {self._about_owned_stock()}"
        return text

    def _about_owned_stock(self) -> str:
        return ASSUMED[self._owner.rule] if self._owner.stock.any() else ""

    def __repr__(self) -> str:
        return f"{self._headline()}\n{self.result!r}"

    def _repr_html_(self) -> str:
        return f"<p>{html.escape(self._headline())}</p>{self.result._repr_html_()}"
