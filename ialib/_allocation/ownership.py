"""What a plan may do with the stock that is owned, and what it then asks of a storekeeper."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from .._runtime.errors import InputError
from .._scenario.arrays import Arrays, Floats, Ints
from .._scenario.requests import PLAN
from .._scenario.scenario import Scenario

if TYPE_CHECKING:
    import pandas as pd

OWNED = PLAN["owned"].kind.choices
ASSUMED = {
    "sell": "It is planned afresh, as if the spares owned could be sold at their full price.",
    "move": "Spares that are owned may be moved, and none is dropped.",
    "stay": "Spares that are owned stay where they are.",
}


@dataclass(frozen=True)
class Ownership:
    """Only `sell` lets the total fall, so the least spending is always the least value of all stock."""

    rule: str
    stock: Ints  # items × sites
    in_budget: bool  # whether a budget covers it, or only what is bought
    sisters: Ints | None = None  # if like bases must hold the same stock: for each site, the first like it

    @classmethod
    def of(
        cls, scenario: Scenario, owned: str | None, keep_stock: bool, same_stock: bool = False
    ) -> Ownership:
        for name, value in (("keep_stock", keep_stock), ("same_stock", same_stock)):
            if not isinstance(value, bool | np.bool_):
                raise InputError(f"{name}: expected True or False, not {value!r}")
        if owned is not None and (not isinstance(owned, str) or owned not in OWNED):
            raise InputError(f"owned: expected one of {', '.join(OWNED)}, not {owned!r}")
        if keep_stock and owned in ("move", "stay"):
            raise InputError(
                "keep_stock: its budget covers all stock, and that of owned only the spending; drop one"
            )
        rule, a = "stay" if keep_stock else owned or "sell", scenario._arrays()
        return cls(rule, a.stock, owned in (None, "sell"), _sisters(a) if same_stock else None)

    def is_even(self, stocks: Ints) -> Any:
        """Whether stocks (the last two axes) are the same at all sister bases."""
        return True if self.sisters is None else (stocks == stocks[..., self.sisters]).all(axis=(-2, -1))

    def _among_sisters(self, choose: np.ufunc) -> Ints:
        """The owned stock, with the most or the least that any of its sisters has at each base."""
        if self.sisters is None:
            return self.stock
        chosen = self.stock.copy()
        choose.at(chosen.T, self.sisters, self.stock.T)
        return chosen[:, self.sisters]

    @cached_property
    def floor(self) -> Ints:
        return self._among_sisters(np.maximum) * (self.rule == "stay")

    @cached_property
    def starting_stock(self) -> Ints:
        """The plan that is nearest to buying and moving nothing, of those that the rules allow."""
        return (
            self.completed(slice(None), self._among_sisters(np.minimum))
            if self.rule == "move"
            else self.floor
        )

    @cached_property
    def unsold(self) -> Ints:
        """The owned stock that a plan must reckon with, where it lies now."""
        return self.stock * (self.rule != "sell")

    @cached_property
    def kept(self) -> Ints:
        """The units of each item that a plan must hold somewhere."""
        return self.unsold.sum(axis=1)

    def completed(self, items: list[int] | slice, stocks: Ints) -> Ints:
        """These items' stocks (the last two axes), with the owned units they leave out back in place."""
        if self.rule != "move":
            return stocks
        unused = (self.stock[items] - stocks).clip(0) * (self.sisters is None)  # or else all go to the depot
        left_out = (self.kept[items] - stocks.sum(axis=-1)).clip(0)
        # By whole rounds, which keeps like sites alike.
        for _ in range(left_out.max(initial=0) and stocks.shape[-1]):
            places = (unused[..., 1:] > 0).sum(axis=-1)
            if not (rounds := (places > 0) & (places <= left_out)).any():
                break
            smallest = np.where(unused[..., 1:] > 0, unused[..., 1:], np.iinfo(np.int64).max).min(axis=-1)
            units = rounds * np.minimum(smallest, left_out // np.maximum(places, 1))
            back = (unused > 0) * units[..., None]
            back[..., 0] = 0
            stocks, unused, left_out = stocks + back, unused - back, left_out - back.sum(axis=-1)
        stocks = stocks.copy()
        stocks[..., 0] += left_out
        return stocks


def _sisters(a: Arrays) -> Ints:
    """For each site, the first base that differs from it only in its name and its place in the schedule."""
    bases = slice(1, 1 + len(a.use))
    traits = np.c_[a.supplier[bases], a.ship_times[bases], a.traits_of_bases(), a.installed.T]
    _, first, kind = np.unique(traits, axis=0, return_index=True, return_inverse=True)
    sisters = np.arange(len(a.supplier))
    sisters[bases] = 1 + first[kind.ravel()]
    return sisters


class ShoppingList:
    """From the stock owned to the stock planned.

    A unit that is spare elsewhere is moved, and only the rest bought.
    """

    def __init__(self, owned: Scenario, planned: Scenario) -> None:
        self.owned, self.planned, self.price = (
            owned._arrays().stock,
            planned._arrays().stock,
            owned._arrays().price,
        )
        self._items, self._sites = (
            [item.name for item in owned.items],
            owned._site_labels,
        )
        short, spare = (self.planned - self.owned).clip(0), (self.owned - self.planned).clip(0)
        self.move_in, self.move_out = _first(short, spare.sum(axis=1)), _first(spare, short.sum(axis=1))
        self.buy, self.surplus = short - self.move_in, spare - self.move_out

    def value(self, units: Ints) -> float:
        return float(self.price @ units.sum(axis=1))

    def _where(self, cells: Ints, **columns: Ints | Floats) -> pd.DataFrame:
        import pandas as pd

        j, i = np.nonzero(cells)
        names = {"item": [self._items[k] for k in j], "location": [self._sites[k] for k in i]}
        return pd.DataFrame(
            names | {name: np.broadcast_to(table, cells.shape)[j, i] for name, table in columns.items()}
        )

    def gains(self) -> pd.DataFrame:
        price = self.price[:, None]
        counts = {"owned": self.owned, "planned": self.planned, "move": self.move_in, "buy": self.buy}
        return self._where(self.move_in + self.buy, **counts, price=price, cost=self.buy * price)

    def surpluses(self) -> pd.DataFrame:
        return self._where(self.surplus, units=self.surplus, value=self.surplus * self.price[:, None])

    def moves(self) -> pd.DataFrame:
        import pandas as pd

        rows = []
        for j in np.flatnonzero(self.move_in.any(axis=1)):
            ends = [
                np.repeat(np.arange(len(self._sites)), units[j]) for units in (self.move_out, self.move_in)
            ]
            for (source, target), units in zip(
                *np.unique(np.transpose(ends), axis=0, return_counts=True), strict=True
            ):
                rows.append((self._items[j], self._sites[source], self._sites[target], int(units)))
        return pd.DataFrame(rows, columns=["item", "from", "to", "units"])

    def by_item(self) -> pd.DataFrame:
        """The items whose stock changes, costliest first, by their position in the scenario."""
        import pandas as pd

        units = {name: getattr(self, name).sum(axis=1) for name in ("owned", "planned", "buy")}
        lines = pd.DataFrame(
            {"item": self._items, **units, "price": self.price, "cost": units["buy"] * self.price}
        )
        return lines[(self.owned != self.planned).any(axis=1)].sort_values(
            "cost", ascending=False, kind="stable"
        )


def _first(units: Ints, most: Ints) -> Ints:
    """Of each row's units, the first `most`."""
    return units - np.minimum(units, (units.cumsum(axis=1) - most[:, None]).clip(0))
