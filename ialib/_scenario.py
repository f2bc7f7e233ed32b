"""What is asked about: the parts, the bases and the contract. All times are in hours."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

YEAR = 8760.0


@dataclass(frozen=True)
class Item:
    """One kind of part."""

    name: str
    mtbf: float
    repair_time: float
    price: float | None = None
    depot_stock: int = 0
    base_stock: int = 0
    stock: Mapping[str, int] = field(default_factory=dict)
    quantity: int = 1
    base_repair_share: float = 0.0
    base_repair_time: float = 0.0


@dataclass(frozen=True)
class Base:
    """One site with one system."""

    name: str
    ship_time: float
    operating_hours: float = YEAR


class Arrays(NamedTuple):
    """A scenario as the numerical modules take it: M items, N bases, hours."""

    failure_rate: NDArray[np.float64]  # M × N, per calendar hour, quantity included
    repair_time: NDArray[np.float64]  # M
    base_repair_share: NDArray[np.float64]  # M
    base_repair_time: NDArray[np.float64]  # M
    ship_time: NDArray[np.float64]  # N
    depot_stock: NDArray[np.int64]  # M
    base_stock: NDArray[np.int64]  # M × N
    price: NDArray[np.float64]  # M, NaN where there is none


@dataclass(frozen=True)
class Scenario:
    """A fleet, its stock and its contract."""

    items: tuple[Item, ...]
    bases: tuple[Base, ...]
    horizon: float = YEAR
    target: float = 0.9
    confidence: float = 0.9
    start: str = "steady"  # or "full": the contract's first period, all shelves full
    holding_rate: float = 0.0  # yearly holding cost as a share of the price
    penalty_per_miss: float = 0.0  # per base and period below the target
    penalty_per_point: float = 0.0  # per base, period and percentage point below the target
    _source: Any = field(default=None, compare=False, repr=False)  # the table it was read from

    def _arrays(self) -> Arrays:
        def column(name: str, dtype: type = float) -> Any:
            return np.array([getattr(item, name) for item in self.items], dtype=dtype)

        use = np.array([base.operating_hours / YEAR for base in self.bases])
        stock = [[item.stock.get(base.name, item.base_stock) for base in self.bases] for item in self.items]
        return Arrays(
            np.outer(column("quantity") / column("mtbf"), use),
            column("repair_time"),
            column("base_repair_share"),
            column("base_repair_time"),
            np.array([base.ship_time for base in self.bases], dtype=float),
            column("depot_stock", np.int64),
            np.array(stock, dtype=np.int64),
            column("price"),
        )

    def _with_stock(self, depot: ArrayLike, bases: ArrayLike) -> Scenario:
        """The same fleet with other stock: M at the depot and M × N at the bases."""
        items = []
        for item, central, row in zip(
            self.items, np.asarray(depot).tolist(), np.asarray(bases).tolist(), strict=True
        ):
            usual = max(sorted(set(row)), key=row.count)
            own = {base.name: n for base, n in zip(self.bases, row, strict=True) if n != usual}
            items.append(replace(item, depot_stock=central, base_stock=usual, stock=own))
        return replace(self, items=tuple(items))

    def to_frame(self) -> Any:
        """The item table."""
        import pandas as pd

        own = [base.name for base in self.bases if any(base.name in item.stock for item in self.items)]
        keys = [key for key in Item.__dataclass_fields__ if key not in ("name", "stock")]
        return pd.DataFrame(
            {"item": item.name}
            | {key: getattr(item, key) for key in keys}
            | {f"stock: {name}": item.stock.get(name, item.base_stock) for name in own}
            for item in self.items
        )

    def save(self, path: Any) -> None:
        """Write the item table."""
        from ._inputs.atomic import write_atomic

        write_atomic(path, self.to_frame().to_csv(index=False).encode())

    def _digest(self) -> str:
        import hashlib

        return hashlib.sha256(repr(self).encode()).hexdigest()
