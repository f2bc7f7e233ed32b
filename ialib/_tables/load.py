"""From a scenario file, a table or a DataFrame, and keywords, to a Scenario."""

from __future__ import annotations

import os
import re
import sys
from collections.abc import Iterable, Mapping
from contextlib import nullcontext
from dataclasses import replace
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

from .._errors import InputError, at, hint, listed, refuse, shown
from .._scenario import limits, units
from .._scenario.scenario import (
    BASE_CHECKS,
    CONTRACT_CHECKS,
    ITEM_CHECKS,
    Base,
    Checks,
    Item,
    Scenario,
    check,
)
from . import scenario_file, table, text
from .ledger import Ledger
from .mapping import renames

SETTINGS = {
    "items": "The item table: a CSV, TSV, xlsx, xls or ods file.",
    "bases": "The number of bases, or their names with commas between.",
    "ship_time": "Time from the depot to a base, such as '5 days'.",
    "operating_hours": "Hours a year that each system runs (default 8760).",
    "horizon": "The period on which the contract is settled (default '1 year').",
    "target": "The availability promised for that period (default 0.9).",
    "confidence": "The wanted chance of meeting the target at every base (default 0.9).",
    "start": "'steady' (default), or 'full' for a first period with all shelves full.",
    "holding_rate": "Yearly holding cost as a share of the price (default 0).",
    "penalty_per_miss": "Penalty for each base and period below the target (default 0).",
    "penalty_per_point": "Penalty for each base, period and percentage point below the target (default 0).",
    "sheet": "The workbook's sheet, by name or by number from 1.",
    "columns": "Which header holds which column, such as 'mtbf=Life, item=Ref'.",
    "repair_time": "The repair time of every item that has none in the table.",
    "price": "The price of every item that has none in the table.",
    "decimal": "The table's decimal mark, '.' or ',', where its numbers leave doubt.",
    "encoding": "The table's encoding, such as 'cp1250', where it is not Unicode.",
    "repeated": "'pool' joins the rows that have one part number; 'apart' is the default.",
    "no_mtbf": "'skip' leaves out and lists the rows that have no MTBF; 'refuse' is the default.",
    "acknowledge": "Warnings about the table that are as intended, by the names that the warning gives.",
}
_FOR_A_TABLE = {"sheet", "columns", "decimal", "encoding", "repeated", "no_mtbf"}
_DEFAULTS = {  # as the account lists them
    "operating_hours": "8760",
    "horizon": "1 year",
    "target": "90%",
    "confidence": "90%",
    "start": "steady",
}


def load(source: Any, **settings: Any) -> Scenario:
    """Read a scenario from a scenario file (.toml), an item table (a file or a DataFrame) or a Scenario.

    Keywords are the keys of a scenario file, and override it; None counts as not given. A table alone
    needs `bases` and `ship_time`. Anything wrong or in doubt raises InputError.

    >>> load("frigates.toml", target="95%")  # doctest: +SKIP
    >>> load("radar.csv", bases=6, ship_time="5 days")  # doctest: +SKIP
    """
    given = _checked(
        {key: value for key, value in settings.items() if value is not None or key not in SETTINGS}
    )
    origin, ledger = None, Ledger()
    if isinstance(source, Scenario):
        own = {key: getattr(source, key) for key in CONTRACT_CHECKS}
        own |= {"items": source.items, "bases": _bases(source.bases)}
        origin = source._source
        if "items" not in given and (late := given.keys() & _FOR_A_TABLE):
            raise InputError(
                f"{min(late)}: this setting is for reading a table, and a Scenario is read already"
            )
    elif isinstance(source := _items(source), Path) and source.suffix.lower() == ".toml":
        with at(source):
            own = _scenario_file(source, ledger)
    else:
        own = {"items": source}
    merged = own | given
    ledger.expect(merged.get("columns", []), merged.get("acknowledge", []))
    with at(source) if isinstance(source, Path) else nullcontext():
        if "items" not in merged:
            raise InputError('items: missing; name the item table, as in items = "parts.csv"')
        if "bases" not in merged and isinstance(merged["items"], Path):
            with nullcontext() if merged["items"] is source else at(merged["items"]):
                text.read(
                    merged["items"], limits.MAX_FILE_BYTES
                )  # a mistyped file name is the first thing to say
        bases = _fleet(own, given)
    names = [base.name for base in bases]
    gone = [base["name"] for base in own.get("bases", []) if base["name"] not in names]
    if isinstance(items := merged["items"], tuple):
        if "price" in merged:
            items = [replace(item, price=merged["price"]) if item.price is None else item for item in items]
    else:
        items, origin = table.read(
            items, names + gone, [base.operating_hours / units.YEAR for base in bases], merged, ledger
        )
    for key in sorted(merged.keys() & {"repair_time", "price"}):
        if all(getattr(item, key) != merged[key] for item in items):
            ledger.doubt(
                key,
                f"the setting {key} changes nothing: it is for items that have none, and each has its own",
            )
    with at(source) if isinstance(source, Path) else nullcontext():
        contract = {key: merged[key] for key in CONTRACT_CHECKS if key in merged}
        scenario = Scenario(_without(items, gone, ledger), bases, **contract, _source=origin)
    stated = given.keys() | (set() if isinstance(source, Scenario) else own.keys())
    if not isinstance(source, Scenario):
        stated |= set.intersection(*(set(base) for base in merged["bases"]))
    account = ledger.close()
    if isinstance(source, Scenario) and origin is source._source:
        account = source.account
    defaults = source.account._defaults if isinstance(source, Scenario) else _DEFAULTS.items()
    return scenario._with_account(
        replace(account, _defaults=tuple(d for d in defaults if d[0] not in stated))
    )


def _without(items: Iterable[Item], bases: list[str], ledger: Ledger) -> tuple[Item, ...]:
    """The items without their stock at bases that a keyword has taken out of the fleet."""
    items = tuple(items)
    if not (stocked := set(bases) & set().union(*(item.stock for item in items))):
        return items
    ledger.doubt(
        "bases",
        f"the stock at {listed(sorted(stocked))} is left out, since the setting bases leaves those out",
    )
    return tuple(
        replace(i, stock={base: n for base, n in i.stock.items() if base not in stocked}) for i in items
    )


def _scenario_file(path: Path, ledger: Ledger) -> dict[str, Any]:
    own = scenario_file.read(path, ledger)
    ledger.opened_before = own.pop("format") == 1
    if isinstance(name := own.get("items"), str) and name.strip():
        own["items"] = path.parent / Path(os.path.expanduser(name.strip().replace("\\", "/")))
    return _checked(own)


def _unknown(keys: Iterable[str], known: Iterable[str]) -> list[str]:
    known = list(known)
    return [
        f"unknown setting {shown(key)}; {hint(key, known)}"
        for key in [k for k in keys if k not in known][:50]
    ]


def _checked(settings: dict[str, Any]) -> dict[str, Any]:
    refuse(_unknown(settings, SETTINGS) + check(settings, _CHECKS))
    return settings


def _items(value: Any) -> Any:
    """A Path, a DataFrame or a tuple of items."""
    if isinstance(value, str | os.PathLike) and str(value).strip():
        return Path(os.path.expanduser(value)) if "\0" not in str(value) else Path(value)
    if isinstance(value, list | tuple) and value and all(isinstance(item, Item) for item in value):
        return tuple(value)
    if "pandas" in sys.modules and isinstance(value, sys.modules["pandas"].DataFrame):
        return value
    raise InputError(f"expected a file name, a DataFrame or a list of ialib.Item, not {shown(value)}")


def _bases(value: Any) -> list[dict[str, Any]]:
    """For each base its name, and the settings that it has of its own."""
    if isinstance(value, str) and not re.fullmatch(r"[-+\d.\s]*", value):
        value = value.split(",")
    elif hasattr(value, "columns"):
        value = value.rename(columns={"base": "name"}).to_dict("records")
    elif isinstance(value, Mapping):
        raise InputError("must be a number, a list of names, or [[bases]] tables with two brackets each side")
    elif isinstance(value, str) or not isinstance(value, Iterable):
        value = [f"base {n + 1}" for n in range(units.count(value, limits.MAX_BASES, least=1))]
    bases = [
        dict(vars(base) if isinstance(base, Base) else base if isinstance(base, Mapping) else {"name": base})
        for base in islice(value, limits.MAX_BASES + 1)
    ]
    if not 0 < len(bases) <= limits.MAX_BASES:
        raise InputError(
            f"more than the limit of {limits.MAX_BASES:,}" if bases else "there must be at least one"
        )
    checks, problems = {"name": units.name, **BASE_CHECKS}, []
    for number, base in enumerate(bases, 1):
        found = [
            f"{key} must stand above the first [[bases]]" for key in base if key in SETTINGS.keys() - checks
        ]
        found += _unknown([key for key in base if key not in SETTINGS], checks) + check(base, checks)
        found += [] if "name" in base else ["it has no name"]
        problems += [f"base {shown(base.get('name') or number)}, {problem}" for problem in found]
    refuse(problems)
    return bases


def _fleet(own: dict[str, Any], given: dict[str, Any]) -> tuple[Base, ...]:
    """Each value comes from the first of: a base given as a keyword, a keyword, the file's base, the file."""
    if "bases" not in own | given:
        rest = "" if "ship_time" in own | given else ", and a ship_time such as '5 days'"
        raise InputError(f"bases: missing; give their number or their names{rest}")
    filed = {base["name"]: base for base in own.get("bases", [])}
    shared = {key: own[key] for key in BASE_CHECKS if key in own}
    uneven = []
    for key in BASE_CHECKS.keys() - shared.keys():  # a new base is like the others, if they are all alike
        values = {base.get(key) for base in filed.values()}
        if len(values) > 1:
            uneven.append(key)
        elif values - {None}:
            shared[key] = values.pop()
    forced = {key: given[key] for key in BASE_CHECKS if key in given}
    bases = []
    for base in given.get("bases") or own["bases"]:
        name = base["name"]
        values_of = (
            shared | filed.get(name, {}) | forced | base if "bases" in given else shared | base | forced
        )
        for key in ["ship_time", *(uneven if name not in filed else [])]:
            if key not in values_of:
                raise InputError(
                    f"{key}: missing for base {shown(name)}; give it in hours, or as in '5 days'"
                )
        bases.append(Base(**values_of))
    return tuple(bases)


def _keys(value: Any) -> list[str]:
    if not isinstance(value, list | tuple):
        value = [value]
    return [units.name(key) for key in value]


def _encoding(value: Any) -> str:
    try:
        b"test".decode(value, "ignore")
    except (LookupError, TypeError, ValueError):
        raise InputError(f"{shown(value)} is unknown; examples are 'cp1252', 'cp1250' and 'gbk'") from None
    return str(value)


_CHECKS: Checks = {
    "items": _items,
    "bases": _bases,
    **BASE_CHECKS,
    **CONTRACT_CHECKS,
    "sheet": units.name,
    "columns": renames,
    "repair_time": ITEM_CHECKS["repair_time"],
    "price": ITEM_CHECKS["price"],
    "decimal": partial(units.choice, (".", ",")),
    "repeated": partial(units.choice, ("apart", "pool")),
    "no_mtbf": partial(units.choice, ("refuse", "skip")),
    "acknowledge": _keys,
    "encoding": _encoding,
}
