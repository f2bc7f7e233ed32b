"""Today's state, for a forecast: from a table, or from the short text of a flag."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

from .._errors import InputError, at, hint, refuse, shown, warn
from .._scenario import limits, units
from .column import text_of
from .headers import bare_unit
from .settings import item_source
from .simple import simple_rows

COUNTS = ("in_repair", "in_transit", "missing", "on_order", "unsent", "waiting")
_TIMES = ("downtime", "since_departure")
_COLUMNS = ("item", "site", "system", *COUNTS, *_TIMES)
_PAIR = r"\s*(.+?)\s*=\s*([^=,;]+)(?:[,;]|$)"
_ALSO = {"part": "item", "part_no": "item", "base": "site", "location": "site", "on_its_way": "in_transit"}


def load_state(table: Any) -> dict[str, Any]:
    """The keywords of `forecast` that a table holds.

    Args:
        table: a file or a DataFrame. Each row has an `item`, a `site` (blank where `forecast` needs none) and
            any of `in_repair`, `in_transit`, `missing`, `on_order`, `unsent` and `waiting`; or a `site`
            with its `downtime` or its `since_departure`. To give each system's downtime, use a row for each,
            with its name or number under `system`.

    >>> import pandas as pd
    >>> rows = [{"item": "pump", "site": "depot", "in repair": 2}, {"site": "North", "downtime": "9 days"}]
    >>> load_state(pd.DataFrame(rows))
    {'in_repair': {'pump': {'depot': 2}}, 'downtime': {'North': 216.0}}
    """
    source = item_source(table)
    place = source if isinstance(source, Path) else "DataFrame"
    with at(place):
        (_, header), *rows = simple_rows(source, lambda cell: _key(cell) in _COLUMNS)
        keys = list(map(_key, header))
        refuse([f"column {shown(key)} is there twice" for key in _COLUMNS if keys.count(key) > 1])
        if not set(keys) & {*COUNTS, *_TIMES}:
            raise InputError(f"no column holds a count or a downtime; {hint(keys[-1], _COLUMNS)}")
        state: dict[str, Any] = {}
        for number, cells in rows:
            if any(cell != "" for cell in cells[len(keys) :]):
                raise InputError(f"row {number} has more cells than the header")
            row = {
                key: (title, cell)
                for key, title, cell in zip(keys, header, cells, strict=False)
                if cell not in ("", "-")
            }
            item, site, system = (
                units.name(text_of(row[key][1]).removesuffix(".0")) if key in row else None
                for key in ("item", "site", "system")
            )
            for key in (key for key in (*COUNTS, *_TIMES) if key in row):
                with at(f"row {number}, column {shown(row[key][0])}"):
                    _enter(state, key, item, site, system if key == "downtime" else None, *row[key])
            if system is not None and "downtime" not in row:
                warn(f"{place}: row {number}: the system is not used, since the row has no downtime")
        for base, times in state.get("downtime", {}).items():
            state["downtime"][base] = list(times.values()) if isinstance(times, dict) else times
    if unused := [
        title for key, title in zip(keys, header, strict=True) if key not in _COLUMNS and title != ""
    ]:
        warn(
            f"{place}: column {shown(unused[0])}{' and others' * bool(unused[1:])} is not used; "
            f"{hint(_key(unused[0]), _COLUMNS)}"
        )
    return state


def _key(header: Any) -> str:
    key = re.sub(r"\W+", "_", re.split(r"[(\[]", str(header).lower())[0]).strip("_")
    return _ALSO.get(key, key)


def _enter(
    state: dict[str, Any],
    key: str,
    item: str | None,
    site: str | None,
    system: str | None,
    header: Any,
    cell: Any,
) -> None:
    if key in _TIMES:
        if site is None or item is not None:
            raise InputError(f"{key} is a base's; give it on a row with a site and no item")
        number, unit = units.split(str(cell) if isinstance(cell, tuple) else cell)
        headed = re.search(r"[(\[].*", str(header))
        value: Any = units.duration((number, unit or (bare_unit(headed[0]) if headed else "")))
        where, name = state.setdefault(key, {}), site
        if system is not None and isinstance(where.setdefault(site, {}), dict):
            where, name = where[site], system
    else:
        value = units.count(cell, limits.MAX_STOCK)
        if item is None:
            if value:
                raise InputError("the row has no item")
            return
        where, name = state.setdefault(key, {}).setdefault(item, {}), site  # type: ignore[assignment]
        if not value and name in where:
            return
        if where.get(name) == 0:  # as where a sheet fills its empty cells with 0
            del where[name]
    if name in where:
        raise InputError("an earlier row gives this too")
    where[name] = value


def from_text(key: str, value: Any) -> Any:
    """'pump=2, fan@North=1' as a count, and 'North=400 h', 'North=400/0/0' or '400' as times.

    Anything but text stays as it is.
    """
    if not isinstance(value, str) or (key not in COUNTS and "=" not in value):
        return value
    found: dict[Any, Any] = {}
    if re.sub(_PAIR, "", value).strip() or not value.strip():
        form = "ITEM=2, ITEM@SITE=1" if key in COUNTS else "BASE=400 h, BASE=3 days"
        raise InputError(f"{key}: write it as '{form}', with commas only between entries; not {shown(value)}")
    for name, amount in re.findall(_PAIR, value):
        item, at_site, site = name.rpartition("@")
        if key in COUNTS:
            where, place = found.setdefault(item if at_site else name, {}), site if at_site else None
        else:
            where, place = found, name
        if place in where:
            raise InputError(f"{key}: {shown(name)} is given twice")
        where[place] = amount.split("/") if key == "downtime" and "/" in amount else amount
    return found
