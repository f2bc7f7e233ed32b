"""What a plan may do with the stock that is owned, and what it then asks of a storekeeper."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from .._errors import InputError
from .._scenario.arrays import Floats, Ints
from .._scenario.requests import PLAN
from .._scenario.scenario import Scenario
from .._scenario.sites import DEPOT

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

    @classmethod
    def of(cls, stock: Ints, owned: str | None, keep_stock: bool) -> Ownership:
        if not isinstance(keep_stock, bool | np.bool_):
            raise InputError(f"keep_stock: expected True or False, not {keep_stock!r}")
        if owned is not None and (not isinstance(owned, str) or owned not in OWNED):
            raise InputError(f"owned: expected one of {', '.join(OWNED)}, not {owned!r}")
        if keep_stock and owned in ("move", "stay"):
            raise InputError(
                "keep_stock: its budget covers all stock, and that of owned only the spending; drop one"
            )
        return cls("stay" if keep_stock else owned or "sell", stock, owned in (None, "sell"))

    @cached_property
    def floor(self) -> Ints:
        return self.stock * (self.rule == "stay")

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
        unused = (self.stock[items] - stocks).clip(0)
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
            [DEPOT, *(site.name for site in owned._sites)],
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
