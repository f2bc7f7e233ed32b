"""What `optimize` returns."""

from __future__ import annotations

import html
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from .._analysis.results import Result
from .._computing import computing
from .._errors import InputError
from .._progress import progress
from .._scenario.sites import DEPOT
from . import start
from .goals import Goal
from .ownership import ASSUMED, ShoppingList
from .search import Found, Search

if TYPE_CHECKING:
    import pandas as pd

_CURVE_CONFIDENCES = (0.3, 0.5, 0.6, 0.7, 0.8, 0.85, 0.9, 0.95, 0.99)
_CURVE_CLASSIC_PLANS = 24  # enough for a smooth line


class Plan:
    """A stock plan.

    `scenario` holds it and `result` is its evaluation. `cost` is the value of all its stock, and `spend` the
    money to pay for what is not owned yet.
    """

    def __init__(self, search: Search, goal: Goal, found: Found, baseline: str) -> None:
        self.scenario, self.result = found.result.scenario, found.result
        self._search, self._goal, self._stock, self._baseline = search, goal, found.stock, baseline
        self._list = ShoppingList(search.model.scenario, self.scenario)
        self.cost, self.spend = search.model.cost(found.stock), self._list.value(self._list.buy)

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

        The latter are "vari-metric", or "mean" if that lacks a feature of the fleet. Where vectors are
        sampled, the points are estimates from short simulations.
        """
        return self._curve.copy()

    @cached_property
    def _present(self) -> Result[Any]:
        """The evaluation of the stock that is owned."""
        model = self._search.model
        return (
            self.result
            if np.array_equal(self._stock, model.owner.stock)
            else model.evaluate(model.owner.stock)
        )

    @cached_property
    @computing
    def _curve(self) -> pd.DataFrame:
        import pandas as pd

        search, model = self._search, self._search.model
        contract, plans = Goal("contract", model.scenario), search.by_the_mean
        sampled = model.source.is_sampled

        def chance(stock: Any) -> float:
            return (
                1
                - (
                    model.plan_losses(contract, stock) if sampled else search.judge(contract, stock).losses
                ).max()
            )

        rows = [("ialib", self.cost, self.result._chance)] * (self._goal.name in ("contract", "worst"))
        costs = [self.cost]
        with (
            progress(len(_CURVE_CONFIDENCES) + _CURVE_CLASSIC_PLANS, "investment curve") as bar,
            search.roughly(),
        ):
            model.calibrate(contract, self._stock, search.losses_in(contract, self.result))
            for confidence in _CURVE_CONFIDENCES:
                goal = replace(contract, most_loss=1 - confidence)
                with suppress(InputError):  # a confidence that no stock reaches has no point
                    found = None if sampled else search.best(goal, polish=False)
                    stock = found.stock if found else search.sketch(goal)
                    costs.append(model.cost(stock))
                    rows.append(("ialib", costs[-1], found.result._chance if found else chance(stock)))
                bar.update()
            grid = np.linspace(min(costs), 1.05 * max(costs), _CURVE_CLASSIC_PLANS)
            for k in np.unique(plans.cost.searchsorted(grid).clip(max=len(plans.cost) - 1)):
                stock = (
                    start.evened(model, plans, k)
                    if sampled
                    else model.owner.completed(slice(None), plans.stock(k))
                )
                rows.append((self._baseline, model.cost(stock), chance(stock)))
                bar.update()
        frame = pd.DataFrame(rows, columns=["method", "cost", "probability"])
        frame["probability"] = frame["probability"].clip(0, 1)
        frame = frame.sort_values(["method", "cost", "probability"]).drop_duplicates(
            ["method", "cost"], keep="last"
        )
        return frame.reset_index(drop=True)

    def _caveat(self) -> str:
        """What is wrong with planning afresh, if anything."""
        model, found = self._search.model, []
        if model.owner.rule != "sell" or not model.owner.stock.any():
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
        owned = self._search.model.owner.rule
        return self.result._json() | {
            "goal": self._goal.name,
            "owned": owned,
            **money,
            "stock": stock,
            **lists,
        }

    def _headline(self) -> str:
        owner, text = self._search.model.owner, f"A plan with stock worth {self.cost:,.10g}"
        return (
            f"{text}, of which {self.spend:,.10g} is to be bought. {ASSUMED[owner.rule]}"
            if owner.stock.any()
            else text
        )

    def __repr__(self) -> str:
        return f"{self._headline()}\n{self.result!r}"

    def _repr_html_(self) -> str:
        return f"<p>{html.escape(self._headline())}</p>{self.result._repr_html_()}"
