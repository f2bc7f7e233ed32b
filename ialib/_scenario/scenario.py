"""What is asked about: the parts, the bases and the contract. All times are in hours."""

from __future__ import annotations

import hashlib
import html
import json
import os
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple, NoReturn, TypeVar

from .._errors import InputError, at, hint, refuse, shown
from . import limits, units
from .account import Account
from .units import YEAR as YEAR

if TYPE_CHECKING:
    import numpy as np
    import pandas as pd
    from numpy.typing import ArrayLike, NDArray

_T = TypeVar("_T")


def _target(value: Any) -> float:
    if (share := units.share(value)) == 0:
        raise InputError("must be more than zero")
    return share


def _confidence(value: Any) -> float:
    if (share := _target(value)) == 1:
        raise InputError("must be below 100%: no stock makes a contract certain")
    return share


# How each value is read and checked, in a constructor, a table or a scenario file alike.
Checks = dict[str, Callable[[Any], Any]]
ITEM_CHECKS: Checks = {
    "mtbf": partial(units.duration, most=limits.MAX_MTBF, zero=False),
    "repair_time": units.duration,
    "price": lambda value: None if value is None else units.money(value),
    "depot_stock": partial(units.count, most=limits.MAX_STOCK),
    "base_stock": partial(units.count, most=limits.MAX_STOCK),
    "quantity": partial(units.count, most=limits.MAX_QUANTITY, least=1),
    "base_repair_share": units.share,
    "base_repair_time": units.duration,
}
BASE_CHECKS: Checks = {
    "ship_time": units.duration,
    "operating_hours": partial(units.duration, most=YEAR, zero=False),
}
CONTRACT_CHECKS: Checks = {
    "horizon": partial(units.duration, most=limits.MAX_HORIZON, zero=False),
    "target": _target,
    "confidence": _confidence,
    "start": partial(units.choice, ("steady", "full")),
    "holding_rate": units.share,
    "penalty_per_miss": units.money,
    "penalty_per_point": units.money,
}


def check(values: dict[str, Any], checks: Checks) -> list[str]:
    """Replace each value that has a check by its meaning, and return the problems."""
    problems = []
    for key, read in checks.items():
        try:
            if key in values:
                values[key] = read(values[key])
        except InputError as error:
            problems.append(f"{key}: {error}")
    return problems


def _copy(original: _T, **changes: Any) -> _T:
    """`dataclasses.replace` without the checks, for values known to be good."""
    twin = object.__new__(type(original))
    vars(twin).update(vars(original), **changes)
    return twin


class _Stock(dict[str, int]):
    """A dict that cannot change."""

    def _frozen(self, *args: Any, **kwargs: Any) -> NoReturn:
        raise TypeError("an item's stock cannot change; use dataclasses.replace(item, stock=...)")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _frozen

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self.items()))

    def __reduce__(self) -> tuple[Any, ...]:
        return _Stock, (dict(self),)


def _stock(value: Any) -> _Stock:
    if not isinstance(value, Mapping):
        raise InputError(f"must map base names to numbers, not be {shown(value)}")
    counts = value.values()
    simple = set(map(type, counts)) <= {int} and set(map(type, value)) <= {str} and "".join(value).isascii()
    if simple and min(counts, default=0) >= 0 and max(counts, default=0) <= limits.MAX_STOCK:
        return _Stock(value)  # the usual case, kept quick
    stock = {}
    for base, number in value.items():
        with at(f"base {shown(base)}"):
            stock[units.name(base)] = units.count(number, limits.MAX_STOCK)
    return _Stock(stock)


@dataclass(frozen=True, eq=False)
class Item:
    """One kind of part. Times are hours or text such as "5 days"; the share is 0.4 or "40%"."""

    name: str
    mtbf: float  # in operating time, of one installed unit
    repair_time: float  # in calendar time, from the failure until the part is back at the depot
    price: float | None = None
    depot_stock: int = 0
    base_stock: int = 0  # at each base that `stock` does not name
    stock: Mapping[str, int] = field(default_factory=dict)
    quantity: int = 1  # installed in one system, all needed
    base_repair_share: float = 0.0
    base_repair_time: float = 0.0

    def __post_init__(self) -> None:
        problems = check(vars(self), {"name": units.name, **ITEM_CHECKS, "stock": _stock})
        if not problems and self.base_repair_share and not self.base_repair_time:
            problems = ["base_repair_time: must be more than zero, since base_repair_share is"]
        refuse([f"item {shown(self.name)}, {problem}" for problem in problems])

    def _key(self) -> tuple[Any, ...]:
        """What the item means: naming a base with the usual stock changes nothing."""
        own = sorted(pair for pair in self.stock.items() if pair[1] != self.base_stock)
        return self.name, *(getattr(self, key) for key in ITEM_CHECKS), tuple(own)

    def __eq__(self, other: object) -> bool:
        return self._key() == other._key() if isinstance(other, Item) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._key())


@dataclass(frozen=True)
class Base:
    """One site with one system, which runs `operating_hours` a year."""

    name: str
    ship_time: float
    operating_hours: float = YEAR

    def __post_init__(self) -> None:
        problems = check(vars(self), {"name": units.name, **BASE_CHECKS})
        refuse([f"base {shown(self.name)}, {problem}" for problem in problems])


def _several(kind: type, most: int, values: Any) -> tuple[Any, ...]:
    advice = f"must be a list of ialib.{kind.__name__}; ialib.load takes tables, numbers and names"
    if not isinstance(values, Iterable):
        raise InputError(advice)
    found = tuple(value for _, value in zip(range(most + 1), values, strict=False))
    if not all(isinstance(value, kind) for value in found):
        raise InputError(advice)
    if not 0 < len(found) <= most:
        raise InputError(f"more than the limit of {most:,}" if found else "there must be at least one")
    return found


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
    """A fleet, its stock and its contract. `ialib.load(scenario, target="95%")` gives a changed copy."""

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
    _account: Account = field(default=Account(), compare=False, repr=False)

    def __post_init__(self) -> None:
        parts: Checks = {
            "items": partial(_several, Item, limits.MAX_ITEMS),
            "bases": partial(_several, Base, limits.MAX_BASES),
        }
        refuse(check(vars(self), parts | CONTRACT_CHECKS))
        if len(self.items) * len(self.bases) > limits.MAX_ITEM_BASES:
            size = f"{len(self.items):,} items × {len(self.bases):,} bases"
            raise InputError(f"{size} is above the limit of {limits.MAX_ITEM_BASES:,}")
        names = Counter(base.name for base in self.bases)
        problems = [f"bases: {n} are named {shown(name)}" for name, n in names.items() if n > 1]
        for name in sorted(set().union(*(item.stock for item in self.items)) - names.keys())[:20]:
            item = next(item for item in self.items if name in item.stock)
            problems.append(
                f"item {shown(item.name)}, stock: unknown base {shown(name)}; {hint(name, names)}"
            )
        refuse(problems + self._overloads())

    def _overloads(self) -> list[str]:
        """The items beyond the limits on failures and on the pipeline, which follows from Little's law."""
        use = sum(base.operating_hours for base in self.bases) / YEAR
        shipping = sum(base.operating_hours * base.ship_time for base in self.bases) / YEAR / use
        problems = []
        for item in self.items:
            rate, local = use * item.quantity / item.mtbf, item.base_repair_share
            pipeline = rate * (local * item.base_repair_time + (1 - local) * (item.repair_time + shipping))
            if pipeline > limits.MAX_PIPELINE:
                size = f"a pipeline of {pipeline:,.0f} units is above the limit of {limits.MAX_PIPELINE:,}"
            elif (failures := rate * self.horizon) > limits.MAX_FAILURES:
                size = (
                    f"{failures:,.0f} failures in one horizon is above the limit of {limits.MAX_FAILURES:,}"
                )
            else:
                continue
            problems.append(f"item {shown(item.name)}: {size}; check its mtbf, its times and their units")
        return problems

    @property
    def account(self) -> Account:
        """What became of each column, row, format and note of the table, and which defaults were used."""
        return self._account

    def _with_account(self, account: Account) -> Scenario:
        return _copy(self, _account=account)

    def to_frame(self) -> pd.DataFrame:
        """The item table as it was understood, with times in hours. `ialib.load` reads it again."""
        import pandas as pd

        return pd.DataFrame(self._columns()).astype({"price": float})

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the item table (.csv, .tsv, .xlsx), or a scenario file (.toml) with its table beside it.

        The table loads again, and keeps the other columns of the one that it was read from.
        """
        from .._tables.save import save

        save(self, path)

    def _columns(self) -> dict[str, list[Any]]:
        table: dict[str, list[Any]] = {"item": [item.name for item in self.items]}
        named = set().union(*(item.stock for item in self.items))
        for key in ITEM_CHECKS:
            table[key] = [getattr(item, key) for item in self.items]
            if key == "base_stock":
                for name in (base.name for base in self.bases if base.name in named):
                    table[f"stock: {name}"] = [item.stock.get(name, item.base_stock) for item in self.items]
        return table

    def _repr_html_(self) -> str:
        import pandas as pd

        contract = ", ".join(f"{key} = {getattr(self, key)}" for key in CONTRACT_CHECKS if getattr(self, key))
        frames = pd.DataFrame(map(vars, self.bases)).rename(columns={"name": "base"}), self.to_frame()
        tables = [
            frame.to_html(
                index=False, max_rows=20, max_cols=20, na_rep="", float_format="{:.10g}".format, border=0
            )
            for frame in frames
        ]
        title = f"Items: {len(self.items):,}. Bases: {len(self.bases):,}. Times in hours: {contract}."
        page = f"<div><p>{html.escape(title)}</p>{''.join(tables)}</div>"
        page = page.replace("$", "<span>$</span>")  # or Jupyter reads what is between two as a formula
        return page + self.account._repr_html_() * bool(self.account._columns)

    def _digest(self) -> str:
        """SHA-256 of the inputs as understood: the same whatever the file's form, units or other columns."""
        contract = [getattr(self, key) for key in CONTRACT_CHECKS]
        bases = [(base.name, base.ship_time, base.operating_hours) for base in self.bases]
        digest = hashlib.sha256(json.dumps([contract, bases]).encode())
        for item in self.items:
            digest.update(json.dumps(item._key()).encode())
        return digest.hexdigest()

    def _arrays(self) -> Arrays:
        import numpy as np  # here, so that the command line can list the settings without it

        def column(name: str, dtype: type = float) -> Any:
            return np.array([getattr(item, name) for item in self.items], dtype=dtype)

        use = np.array([base.operating_hours / YEAR for base in self.bases])
        stock = np.repeat(column("base_stock", np.int64)[:, None], len(self.bases), axis=1)
        place = {base.name: n for n, base in enumerate(self.bases)}
        for row, item in enumerate(self.items):
            if item.stock:
                stock[row, [place[name] for name in item.stock]] = list(item.stock.values())
        return Arrays(
            np.outer(column("quantity") / column("mtbf"), use),
            column("repair_time"),
            column("base_repair_share"),
            column("base_repair_time"),
            np.array([base.ship_time for base in self.bases], dtype=float),
            column("depot_stock", np.int64),
            stock,
            column("price"),
        )

    def _with_stock(self, depot: ArrayLike, bases: ArrayLike) -> Scenario:
        """The same fleet with other stock: M at the depot and M × N at the bases."""
        import numpy as np

        stock = np.column_stack([np.asarray(depot), np.asarray(bases)])
        for row, column in np.argwhere((stock < 0) | (stock > limits.MAX_STOCK) | (stock != stock.round()))[
            :1
        ]:
            with at(f"item {shown(self.items[row].name)}, stock"):
                units.count(stock[row, column].item(), limits.MAX_STOCK)
        items = []
        for item, (central, *local) in zip(self.items, stock.astype(np.int64).tolist(), strict=True):
            usual = max(sorted(set(local)), key=local.count)
            own = {base.name: n for base, n in zip(self.bases, local, strict=True) if n != usual}
            items.append(_copy(item, depot_stock=central, base_stock=usual, stock=_Stock(own)))
        return _copy(self, items=tuple(items))
