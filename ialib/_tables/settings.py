"""Every setting of `load`, with its help text and its check.

Those of the model are declared in `_scenario`.
"""

import os
import re
import sys
from collections.abc import Iterable, Mapping
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

from .._errors import InputError, hint, refuse, shown
from .._scenario import limits, units
from .._scenario.fields import Checks, check, checks, declared
from .._scenario.items import Item
from .._scenario.scenario import Scenario
from .._scenario.sites import Base, Hub
from .mapping import renames

FOR_A_TABLE = {
    "sheet": "The workbook's sheet, by name or by number from 1.",
    "columns": "Which header holds which column, such as 'mtbf=Life, item=Ref'.",
    "decimal": "The table's decimal mark, '.' or ',', where its numbers leave doubt.",
    "encoding": "The table's encoding, such as 'cp1250', where it is not Unicode.",
    "repeated": "'pool' joins the rows that have one part number; 'apart' is the default.",
    "no_mtbf": "'skip' leaves out and lists the rows that have no MTBF; 'refuse' is the default.",
}
SETTINGS = {
    "items": "The item table: a CSV, TSV, xlsx, xls or ods file.",
    "bases": "The number of bases, or their names with commas between.",
    "hubs": "The number of hubs, or their names with commas between.",
    **{name: d.help for record in (Base, Scenario) for name, d in declared(record).items()},
    "repair_time": "The repair time of every item that has none in the table.",
    "price": "The price of every item that has none in the table.",
    **FOR_A_TABLE,
    "acknowledge": "Warnings about the table that are as intended, by the names that the warning gives.",
}
# Those that the network's sites and contract have had only since format 2, and then all that release 0.1
# lacked.
OF_FORMAT_2 = {"hubs"} | {
    name for record in (Base, Scenario) for name, d in declared(record).items() if d.format > 1
}
LATER = OF_FORMAT_2 | {"repeated", "no_mtbf", "acknowledge"}


def _unknown(keys: Iterable[str], known: Iterable[str]) -> list[str]:
    known = list(known)
    return [
        f"unknown setting {shown(key)}; {hint(key, known)}"
        for key in [k for k in keys if k not in known][:50]
    ]


def checked(settings: dict[str, Any]) -> dict[str, Any]:
    refuse(_unknown(settings, SETTINGS) + check(settings, _CHECKS))
    return settings


def item_source(value: Any) -> Any:
    """A Path, a DataFrame or a tuple of items."""
    if isinstance(value, str | os.PathLike) and str(value).strip():
        return Path(os.path.expanduser(value)) if "\0" not in str(value) else Path(value)
    if isinstance(value, list | tuple) and value and all(isinstance(item, Item) for item in value):
        return tuple(value)
    if "pandas" in sys.modules and isinstance(value, sys.modules["pandas"].DataFrame):
        return value
    raise InputError(f"expected a file name, a DataFrame or a list of ialib.Item, not {shown(value)}")


def sites(record: type, value: Any) -> list[dict[str, Any]]:
    """For each base or hub its name, and the settings that it has of its own."""
    kind = record.__name__.lower()
    least, most = (1, limits.MAX_BASES) if record is Base else (0, limits.MAX_HUBS)
    if isinstance(value, str) and not re.fullmatch(r"[-+\d.\s]*", value):
        value = value.split(",")
    elif hasattr(value, "columns"):
        rows = value.rename(columns={kind: "name"}).to_dict("records")
        value = [{key: cell for key, cell in row.items() if cell == cell} for row in rows]  # without NaN
    elif isinstance(value, Mapping):
        raise InputError(
            f"must be a number, a list of names, or [[{kind}s]] tables with two brackets each side"
        )
    elif isinstance(value, str) or not isinstance(value, Iterable):
        value = [f"{kind} {n + 1}" for n in range(units.count(value, most, least))]

    def own(site: Any) -> dict[str, Any]:
        if isinstance(site, Base | Hub):
            return dict(vars(site))
        return dict(site) if isinstance(site, Mapping) else {"name": site}

    found = list(map(own, islice(value, most + 1)))
    if not least <= len(found) <= most:
        raise InputError(f"more than the limit of {most:,}" if found else "there must be at least one")
    known, problems = {"name": units.name, **checks(record)}, []
    for number, site in enumerate(found, 1):
        wrong = [
            f"{key} is a setting of bases"
            if key in checks(Base)
            else f"{key} must stand above the first [[{kind}s]]"
            for key in site
            if key in SETTINGS.keys() - known
        ]
        wrong += _unknown([key for key in site if key not in SETTINGS], known) + check(site, known)
        wrong += [] if "name" in site else ["it has no name"]
        problems += [f"{kind} {shown(site.get('name') or number)}, {problem}" for problem in wrong]
    refuse(problems)
    return found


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
    "items": item_source,
    "bases": partial(sites, Base),
    "hubs": partial(sites, Hub),
    **checks(Base),
    **checks(Scenario),
    "sheet": units.name,
    "columns": renames,
    "repair_time": checks(Item)["repair_time"],
    "price": checks(Item)["price"],
    "decimal": partial(units.choice, (".", ",")),
    "repeated": partial(units.choice, ("apart", "pool")),
    "no_mtbf": partial(units.choice, ("refuse", "skip")),
    "acknowledge": _keys,
    "encoding": _encoding,
}
