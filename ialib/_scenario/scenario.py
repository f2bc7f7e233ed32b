"""What is asked about: the parts, the sites and the contract. All times are in hours."""

from __future__ import annotations

import html
import os
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, Any

from .._errors import InputError, at, hint, listed, refuse, shown, warn
from . import limits, structure, units
from .account import Account
from .fields import MONEY, RATIO, SHARE, TIME, Kind, check_fields, copy, declare, declared, one_of, stated
from .items import Item, Stock
from .sites import Base, Hub
from .units import YEAR

if TYPE_CHECKING:
    import pandas as pd
    from numpy.typing import ArrayLike

    from .arrays import Arrays

DISTRIBUTIONS = ("exponential", "deterministic", "uniform", "lognormal")
_DISTRIBUTION = "'exponential' (default), 'deterministic', 'uniform' or 'lognormal'"
PRECISION = 0.003


def _target(value: Any) -> float:
    if (share := units.share(value)) == 0:
        raise InputError("must be more than zero")
    return share


def _confidence(value: Any) -> float:
    if (share := _target(value)) == 1:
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
        "The period on which the contract is settled (default '1 year').",
    )
    target: float = declare(Kind(_target), 0.9, "The availability promised for that period (default 0.9).")
    confidence: float = declare(
        Kind(_confidence), 0.9, "The wanted chance of meeting the target (default 0.9)."
    )
    start: str = declare(
        one_of("steady", "full"),
        "steady",
        "'steady' (default), or 'full' for a first period with all shelves full.",
    )
    holding_rate: float = declare(SHARE, 0.0, "Yearly holding cost as a share of the price (default 0).")
    penalty_per_miss: float = declare(MONEY, 0.0, "Penalty for each settlement below the target (default 0).")
    penalty_per_point: float = declare(
        MONEY, 0.0, "Penalty for each percentage point below the target (default 0)."
    )
    hubs: tuple[Hub, ...] = ()
    scope: str = declare(
        one_of("base", "fleet", "system"),
        "base",
        "What the contract is settled on: each 'base' (default), the 'fleet', or each 'system'.",
        format=2,
    )
    ship_distribution: str = declare(
        one_of(*DISTRIBUTIONS), "exponential", f"Of shipping times: {_DISTRIBUTION}.", format=2
    )
    repair_distribution: str = declare(
        one_of(*DISTRIBUTIONS), "exponential", "The same choice, for repair and purchase times.", format=2
    )
    precision: float = declare(
        Kind(_target), PRECISION, "The error allowed in a probability, at 95% (default 0.003).", format=2
    )
    mtbf_factor: float = declare(
        RATIO.but(most=limits.MAX_MTBF_FACTOR, zero=False),
        1.0,
        "Multiplies every MTBF (default 1).",
        format=2,
    )
    mtbf_uncertainty: float = declare(
        RATIO.but(most=limits.MAX_UNCERTAINTY),
        0.0,
        "Coefficient of variation of each item's true failure rate, such as 30% (default 0).",
        format=2,
    )
    penalty_cap: float | None = declare(
        MONEY.optional(), None, "The most that one settlement can cost.", format=2
    )
    _source: Any = field(default=None, compare=False, repr=False)  # the table it was read from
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
        for name in sorted(set().union(*(item.stock for item in self.items)) - set(names))[:20]:
            item = next(item for item in self.items if name in item.stock)
            problems.append(
                f"item {shown(item.name)}, stock: unknown base {shown(name)}; {hint(name, names)}"
            )
        problems += [
            f"item {shown(self.items[n].name)}: {cause}" for n, cause in structure.parent_problems(self.items)
        ]
        refuse(problems or self._overloads())
        if self._source is None:  # a table's account says it otherwise
            for _, text in self._oddities():
                warn(text)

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

    def _legs(self) -> list[list[float]]:
        """For each step up from the bases, as averages over all failures: its shipping time, and the shares
        for which it ends at a hub and at the depot."""
        hubs, legs = {hub.name: hub for hub in self.hubs}, list[list[float]]()
        total = sum(base.operating_hours * base.systems for base in self.bases)
        for base in self.bases:
            share, step = base.operating_hours * base.systems / total, 0
            site: Base | Hub | None = base
            while site is not None:
                if step == len(legs):
                    legs.append([0.0, 0.0, 0.0])
                legs[step][0] += share * site.ship_time
                site = hubs.get(site.supplied_by or "")
                legs[step][1 if site else 2] += share
                step += 1
        return legs

    def _overloads(self) -> list[str]:
        """The items beyond the limits on failures and on the pipeline, which follows from Little's law."""
        legs, problems = self._legs(), []
        use = sum(base.operating_hours * base.systems for base in self.bases) / YEAR
        for item in (item for item in self.items if item.parent is None):
            rate = use * item.quantity * item._failure_rate(self.mtbf_factor, self.mtbf_uncertainty)[0]
            at_depot = item.repair_time + item.scrap_share * (item.purchase_time - item.repair_time)
            at_hub = item.hub_repair_share * item.hub_repair_time
            time, passed_on = item.base_repair_share * item.base_repair_time, 1 - item.base_repair_share
            for shipping, to_a_hub, to_the_depot in legs:
                time += passed_on * (shipping + to_a_hub * at_hub + to_the_depot * at_depot)
                passed_on *= 1 - item.hub_repair_share
            pipeline = rate * time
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

    def _oddities(self) -> list[tuple[str, str]]:
        """(setting or column, text) for each input that has no effect, or hardly the one intended."""
        found: dict[tuple[str, str], list[str]] = {}
        for item in self.items:
            uncertain = self.mtbf_uncertainty if item.mtbf_uncertainty is None else item.mtbf_uncertainty
            for key, cause, holds in (
                ("hub_stock", "is not used, since there are no hubs", not self.hubs and item.hub_stock),
                (
                    "hub_repair_share",
                    "is not used, since there are no hubs",
                    not self.hubs and item.hub_repair_share,
                ),
                (
                    "hub_repair_time",
                    "is 0, so a hub repairs at once",
                    self.hubs and item.hub_repair_share and not item.hub_repair_time,
                ),
                (
                    "purchase_time",
                    "is 0, so a scrapped part is replaced at once",
                    item.scrap_share and not item.purchase_time,
                ),
                ("needed", "is not used for a part of a part", item.parent and item._needed < item.quantity),
                ("replace_time", "is not used for a part of a part", item.parent and item.replace_time),
                (
                    "mtbf_uncertainty",
                    "is not used for a part of a part",
                    item.parent and item.mtbf_uncertainty,
                ),
                ("hours_observed", "is not used for a part of a part", item.parent and item.hours_observed),
                (
                    "hours_observed",
                    "is not used without an mtbf_uncertainty",
                    item.hours_observed and not (uncertain or item.parent),
                ),
            ):
                if holds:
                    found.setdefault((key, cause), []).append(item.name)
        texts = [(key, f"item {listed(names, 5)}: {key} {cause}") for (key, cause), names in found.items()]
        supplying = {site.supplied_by for site in self._sites}
        if idle := [hub.name for hub in self.hubs if hub.name not in supplying]:
            texts.append(("hubs", f"no site is supplied by hub {listed(idle, 5)}; set a base's supplied_by"))
        if self.penalty_cap is not None and not self._has_penalty:
            texts.append(("penalty_cap", "penalty_cap is not used, since there is no penalty"))
        return texts

    @property
    def _has_penalty(self) -> bool:
        return bool(self.penalty_per_miss or self.penalty_per_point)

    @property
    def _currency(self) -> str:
        return self._source.currency if self._source else ""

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

        The table loads again, and keeps the other columns of the one that it was read from.
        """
        from .._tables.save import save

        sites: dict[str, Any] = {"hubs": self.hubs, "bases": self.bases}
        tables = {key: [{"name": site.name} | stated(site) for site in sites[key]] for key in sites}
        later = bool(self.hubs) or any(stated(record, 2) for record in (self, *self.bases, *self.items))
        save(path, self._columns(), stated(self) | tables, later, self._source, self.account)

    def _columns(self) -> dict[str, list[Any]]:
        table: dict[str, list[Any]] = {"item": [item.name for item in self.items]}
        named = set().union(*(item.stock for item in self.items))
        for key, declaration in declared(Item).items():
            values = [getattr(item, "_needed" if key == "needed" else key) for item in self.items]
            if declaration.format == 1 or any(
                getattr(item, key) != declaration.default for item in self.items
            ):
                table[key] = values
            for site in self.bases if key == "base_stock" else self.hubs if key == "hub_stock" else ():
                if site.name in named:
                    own = zip(self.items, values, strict=True)
                    table[f"stock: {site.name}"] = [item.stock.get(site.name, usual) for item, usual in own]
        return table

    def _repr_html_(self) -> str:
        import pandas as pd

        contract = ", ".join(f"{key} = {value}" for key, value in stated(self).items() if value)
        frames = [self.to_frame()]
        for kind, sites in (("hub", self.hubs), ("base", self.bases)):
            shared = set().union(*map(stated, sites))
            rows = [{kind: s.name} | {key: v for key, v in vars(s).items() if key in shared} for s in sites]
            frames = [pd.DataFrame(rows)] * bool(rows) + frames
        look = {"max_rows": 20, "max_cols": 20, "na_rep": "", "float_format": "{:.10g}".format, "border": 0}
        tables = [frame.to_html(index=False, **look) for frame in frames]  # type: ignore[call-overload]
        title = f"Items: {len(self.items):,}. Bases: {len(self.bases):,}. Times in hours: {contract}."
        page = f"<div><p>{html.escape(title)}</p>{''.join(tables)}</div>"
        page = page.replace("$", "<span>$</span>")  # or Jupyter reads what is between two as a formula
        return page + self.account._repr_html_() * bool(self.account._columns)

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
            base, hub = (
                Counter(sorted(counts or [0])).most_common(1)[0][0] for counts in (at_bases, at_hubs)
            )
            usual = [base] * len(at_bases) + [hub] * len(at_hubs)
            own = {site.name: n for site, n, m in zip(self._sites, local, usual, strict=True) if n != m}
            items.append(copy(item, depot_stock=central, base_stock=base, hub_stock=hub, stock=Stock(own)))
        return copy(self, items=tuple(items))


def require_scenario(value: Any) -> None:
    if not isinstance(value, Scenario):
        raise InputError(f"scenario: expected what `ialib.load` returns, not {type(value).__name__}")
