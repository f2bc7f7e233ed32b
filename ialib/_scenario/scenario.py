"""What is asked about: the parts, the sites and the contract. All times are in hours."""

from __future__ import annotations

import os
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .._runtime.errors import InputError, at, hint, refuse, shown, warn
from . import limits, preview, structure, units
from .account import Account
from .fields import (
    MONEY,
    RATIO,
    SHARE,
    TIME,
    check_fields,
    copy,
    declare,
    declared,
    format_of,
    one_of,
    stated,
)
from .items import Item, Stock, usual_stock
from .oddities import oddities
from .overload import overloads
from .sites import Base, Hub, depot_label
from .source import Source
from .units import YEAR

if TYPE_CHECKING:
    import pandas as pd
    from numpy.typing import ArrayLike

    from .arrays import Arrays

DISTRIBUTIONS = ("exponential", "deterministic", "uniform", "lognormal")
PRECISION = 0.003
_ITEMS_SHOWN = 20  # in Jupyter


def _above_zero(value: Any) -> float:
    if (share := units.share(value)) == 0:
        raise InputError("must be more than zero")
    return share


def _confidence(value: Any) -> float:
    if (share := _above_zero(value)) == 1:
        raise InputError("must be below 100%: no stock makes a contract certain")
    return share


def _several(kind: type, least: int, most: int, values: Any) -> tuple[Any, ...]:
    advice = f"must be a list of ialib.{kind.__name__}; ialib.load takes tables, numbers and names"
    if not isinstance(values, Iterable):
        raise InputError(advice)
    found = tuple(value for _, value in zip(range(most + 1), values, strict=False))
    if not all(isinstance(value, kind) for value in found):
        raise InputError(advice)
    if not least <= len(found) <= most:
        raise InputError(f"more than the limit of {most:,}" if found else "there must be at least one")
    return found


@dataclass(frozen=True, eq=False)
class Scenario:
    """A fleet, its stock and its contract. `ialib.load(scenario, target="95%")` gives a changed copy.

    Args:
        items, bases, hubs: lists of `Item`, `Base` and `Hub`.
        horizon, target, confidence, scope and the rest: the settings of a scenario file.

    >>> pump = Item("pump", mtbf=4000, repair_time="3 months", depot_stock=2)
    >>> Scenario([pump], [Base("North", "5 days")], target="95%").target
    0.95
    """

    items: tuple[Item, ...]
    bases: tuple[Base, ...]
    horizon: float = declare(
        TIME.but(most=limits.MAX_HORIZON, zero=False),
        YEAR,
        "Settlement period",
        "The period over which the availability is measured and the contract is settled.",
        unit="days",
    )
    target: float = declare(
        SHARE._replace(check=_above_zero),
        0.9,
        "Target availability",
        "The availability promised for each period.",
    )
    confidence: float = declare(
        SHARE._replace(check=_confidence), 0.9, "Wanted chance", "The wanted chance of meeting the target."
    )
    start: str = declare(
        one_of("steady", "full"),
        "steady",
        "Start of the period",
        "'steady' for a typical period, or 'full' for a first period that starts with all shelves full.",
    )
    holding_rate: float = declare(
        SHARE, 0.0, "Holding cost a year", "The yearly cost of holding a spare, as a share of its price."
    )
    penalty_per_miss: float = declare(
        MONEY, 0.0, "Penalty for a miss", "The penalty for each settlement below the target."
    )
    penalty_per_point: float = declare(
        MONEY, 0.0, "Penalty for each point", "The penalty for each percentage point below the target."
    )
    hubs: tuple[Hub, ...] = ()
    scope: str = declare(
        one_of("base", "fleet", "system"),
        "base",
        "Settled on",
        "Whether the contract is settled on each 'base', on the 'fleet', or on each 'system'.",
        format=2,
    )
    ship_distribution: str = declare(
        one_of(*DISTRIBUTIONS),
        "exponential",
        "Distribution of shipping times",
        "How shipping times vary: 'exponential', 'deterministic', 'uniform' or 'lognormal'.",
        format=2,
    )
    repair_distribution: str = declare(
        one_of(*DISTRIBUTIONS),
        "exponential",
        "Distribution of repair times",
        "How repair and purchase times vary: 'exponential', 'deterministic', 'uniform' or 'lognormal'.",
        format=2,
    )
    precision: float = declare(
        SHARE._replace(check=_above_zero),
        PRECISION,
        "Precision",
        "The error allowed in a simulated chance, with 95% confidence.",
        format=2,
    )
    mtbf_factor: float = declare(
        RATIO.but(most=limits.MAX_MTBF_FACTOR, zero=False),
        1.0,
        "MTBF factor",
        "Every MTBF is multiplied by this.",
        format=2,
    )
    mtbf_uncertainty: float = declare(
        RATIO.but(most=limits.MAX_UNCERTAINTY),
        0.0,
        "MTBF uncertainty",
        "The coefficient of variation of each item's true failure rate, such as 30%.",
        format=2,
    )
    penalty_cap: float | None = declare(
        MONEY.optional(), None, "Penalty cap", "The most that one settlement can cost.", format=2
    )
    _source: Source = field(default=Source(), compare=False, repr=False)
    _account: Account = field(default=Account(), compare=False, repr=False)

    def __post_init__(self) -> None:
        refuse(
            check_fields(
                self,
                items=partial(_several, Item, 1, limits.MAX_ITEMS),
                bases=partial(_several, Base, 1, limits.MAX_BASES),
                hubs=partial(_several, Hub, 0, limits.MAX_HUBS),
            )
        )
        names = [site.name for site in self._sites]
        if len(self.items) * len(names) > limits.MAX_ITEM_BASES:
            size = f"{len(self.items):,} items × {len(names):,} bases{' and hubs' * bool(self.hubs)}"
            raise InputError(f"{size} is above the limit of {limits.MAX_ITEM_BASES:,}")
        problems = structure.site_problems(self.bases, self.hubs, self.horizon, self.start == "full")
        for field_name, known in (("stock", names), ("quantities", [base.name for base in self.bases])):
            users = {site: item for item in self.items for site in getattr(item, field_name)}
            for site in sorted(users.keys() - set(known))[:20]:
                cause = f"unknown base {shown(site)}; {hint(site, known)}"
                problems.append(f"item {shown(users[site].name)}, {field_name}: {cause}")
        if self.scope == "system" and (
            standby := [base for base in self.bases if base._systems_needed < base.systems]
        ):
            cause = "no system stands by if each is settled by itself; use the scope 'base' or 'fleet'"
            problems.append(f"base {shown(standby[0].name)}, systems_needed: {cause}")
        problems += [
            f"item {shown(self.items[n].name)}: {cause}" for n, cause in structure.parent_problems(self.items)
        ]
        refuse(problems or overloads(self))
        if not self._source.names:  # for a table, its account says this
            for oddity in oddities(self):
                if oddity.is_doubtful:
                    warn(oddity.text)

    def _key(self) -> tuple[Any, ...]:
        hubs = {hub.name for hub in self.hubs}
        return tuple(item._key(hubs) for item in self.items), self.bases, self.hubs, *stated(self).items()

    def __eq__(self, other: object) -> bool:
        return self._key() == other._key() if isinstance(other, Scenario) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._key())

    @property
    def _sites(self) -> tuple[Base | Hub, ...]:
        return *self.bases, *self.hubs

    @property
    def _site_labels(self) -> list[str]:
        """Of the depot, the bases and the hubs. The depot's differs from that of any base."""
        names = [site.name for site in self._sites]
        return [depot_label(names), *names]

    @property
    def _format(self) -> int:
        """The first format of scenario files that can hold it."""
        if any(item.quantities for item in self.items):
            return 3
        return max(2 if self.hubs else 1, *map(format_of, (self, *self._sites, *self.items)))

    @property
    def _has_penalty(self) -> bool:
        return bool(self.penalty_per_miss or self.penalty_per_point)

    @property
    def _currency(self) -> str:
        return self._source.currency

    @property
    def account(self) -> Account:
        """What became of each column, row, format and note of the table, and which defaults were used."""
        return self._account

    def to_frame(self) -> pd.DataFrame:
        """The item table as it was understood, with times in hours. `ialib.load` reads it again."""
        import pandas as pd

        return pd.DataFrame(self._columns()).astype({"price": float})

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the item table (.csv, .tsv, .xlsx), or a scenario file (.toml) with its table beside it.

        The table loads again, and keeps the other columns of the one that it was read from. A scenario that
        came from a scenario workbook is written to .xlsx as such a workbook, with its sites and contract.
        """
        from .saving import save  # here, since most programs never write a file

        save(self, Path(path))

    def _columns(self, every_site: bool = False) -> dict[str, list[Any]]:
        """The item table. A site gets a column of its own if it differs, or if `every_site` is asked for."""
        table: dict[str, list[Any]] = {"item": [item.name for item in self.items]}
        # The columns that a site's own can take the place of: its prefix, the item's field, and the sites.
        by_site: dict[str, tuple[str, str, Iterable[Base | Hub]]] = {
            "base_stock": ("stock", "stock", self.bases),
            "hub_stock": ("stock", "stock", self.hubs),
            "quantity": ("quantity", "quantities", self.bases),
        }
        for name, declaration in declared(Item).items():
            usual = [getattr(item, "_needed" if name == "needed" else name) for item in self.items]
            if declaration.format == 1 or any(
                getattr(item, name) != declaration.default for item in self.items
            ):
                table[name] = usual
            if name in by_site:
                prefix, field_name, sites = by_site[name]
                own = [getattr(item, field_name) for item in self.items]
                named = set().union(*own)
                for site in sites:
                    if site.name in named or (every_site and prefix == "stock"):
                        table[f"{prefix}: {site.name}"] = [
                            d.get(site.name, n) for d, n in zip(own, usual, strict=True)
                        ]
        return table

    def _repr_html_(self) -> str:
        tables = (preview.contract(self), preview.sites(self), preview.items(self, _ITEMS_SHOWN))
        page = "".join(table.__html__() for table in tables)
        if len(self.items) > _ITEMS_SHOWN:
            page += f"<p>These are the first {_ITEMS_SHOWN} of {len(self.items):,} items.</p>"
        if self.account._columns:
            page += self.account._repr_html_()
        return f"<div>{page}</div>"

    def _arrays(self) -> Arrays:
        from .arrays import build  # here, so that reading a table needs no NumPy

        return build(self.items, self.bases, self.hubs, self.mtbf_factor, self.mtbf_uncertainty)

    def _with_stock(self, stock: ArrayLike) -> Scenario:
        """The same fleet with other stock: a row for each item, of the depot, the bases and the hubs."""
        import numpy as np

        stock = np.asarray(stock)
        for row, column in np.argwhere((stock < 0) | (stock > limits.MAX_STOCK) | (stock != stock.round()))[
            :1
        ]:
            with at(f"item {shown(self.items[row].name)}, stock"):
                units.count(stock[row, column].item(), limits.MAX_STOCK)
        items = []
        for item, (central, *local) in zip(self.items, stock.astype(np.int64).tolist(), strict=True):
            at_bases, at_hubs = local[: len(self.bases)], local[len(self.bases) :]
            base, hub = usual_stock(at_bases), usual_stock(at_hubs)
            usual = [base] * len(at_bases) + [hub] * len(at_hubs)
            own = {site.name: n for site, n, m in zip(self._sites, local, usual, strict=True) if n != m}
            items.append(copy(item, depot_stock=central, base_stock=base, hub_stock=hub, stock=Stock(own)))
        return copy(self, items=tuple(items))


def require_scenario(value: Any) -> None:
    if not isinstance(value, Scenario):
        raise InputError(f"scenario: expected what `ialib.load` returns, not {type(value).__name__}")
