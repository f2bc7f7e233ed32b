"""From a scenario file, a table or a DataFrame to a Scenario."""

from __future__ import annotations

import csv
import tomllib
from dataclasses import asdict
from pathlib import Path
from typing import Any

from .._errors import InputError
from .._scenario import Base, Item, Scenario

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
}


def _value(value: Any) -> float:
    units = {"%": 0.01, "h": 1, "d": 24, "w": 168, "m": 730, "q": 2190, "y": 8760}
    number, _, unit = str(value).replace("%", " %").partition(" ")
    return float(number) * units[unit.strip()[:1] or "h"]


def _item(row: dict[str, Any]) -> Item:
    name = str(row.pop("item"))
    stock = {key[7:]: int(row.pop(key)) for key in list(row) if key.startswith("stock: ")}
    whole = ("depot_stock", "base_stock", "quantity")
    values: Any = {key: int(v) if key in whole else _value(v) for key, v in row.items() if v not in ("", None)}
    return Item(name, stock=stock, **values)


def load(source: Any, **settings: Any) -> Scenario:
    """Read a scenario. Keywords override the file."""
    given = {key: value for key, value in settings.items() if value is not None}
    if unknown := given.keys() - SETTINGS.keys():
        raise InputError(f"unknown setting {min(unknown)!r}")
    own: dict[str, Any] = {"items": source}
    if isinstance(source, Scenario):
        own = {key: getattr(source, key) for key in SETTINGS if hasattr(source, key)}
        own["bases"] = [asdict(base) for base in source.bases]
    elif str(source).endswith(".toml"):
        own = tomllib.loads(Path(source).read_text(encoding="utf-8"))
        own["items"] = Path(source).parent / own["items"]
    own |= given
    items, bases = own.pop("items"), own.pop("bases")
    if hasattr(items, "to_dict"):
        items = tuple(map(_item, items.to_dict("records")))
    elif not isinstance(items, tuple):
        items = tuple(map(_item, csv.DictReader(Path(items).read_text(encoding="utf-8").splitlines())))
    if isinstance(bases, int | str):
        bases = [f"base {n + 1}" for n in range(int(bases))]
    shared = {key: own.pop(key) for key in ("ship_time", "operating_hours") if key in own}
    forced = {key: given[key] for key in shared if key in given}
    tables = [shared | (base if isinstance(base, dict) else {"name": base}) | forced for base in bases]
    bases = tuple(Base(t.pop("name"), **{key: _value(v) for key, v in t.items()}) for t in tables)
    return Scenario(items, bases, **{key: v if key == "start" else _value(v) for key, v in own.items()})
