"""From a scenario file, a table or a DataFrame, and keywords, to a Scenario."""

from __future__ import annotations

import os
from collections.abc import Iterable
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Any

from .._errors import InputError, at, listed, shown
from .._scenario import limits
from .._scenario.fields import copy, declared, stated
from .._scenario.items import Item
from .._scenario.scenario import Scenario
from .._scenario.sites import Base, Hub
from . import scenario_file, table, text
from .ledger import Ledger
from .settings import FOR_A_TABLE, OF_FORMAT_2, SETTINGS, checked, item_source, sites

_DEFAULTS = {  # as the account lists them
    "operating_hours": "8760",
    "systems": "1",
    "horizon": "1 year",
    "target": "90%",
    "confidence": "90%",
    "scope": "base",
    "start": "steady",
}


def load(source: Any, **settings: Any) -> Scenario:
    """Read a scenario. Anything wrong or in doubt raises InputError, and `scenario.account` tells the rest.

    Args:
        source: a scenario file (.toml), an item table (a file or a DataFrame), or a Scenario.
        settings: the keys of a scenario file, which they override; None counts as not given. A table alone
            needs `bases` and `ship_time`.

    >>> import pandas as pd
    >>> parts = pd.DataFrame({"Part No.": ["PS-100"], "MTBF (h)": [9000], "TAT (days)": [60]})
    >>> scenario = load(parts, bases=6, ship_time="5 days")
    >>> scenario.items[0].repair_time, load(scenario, target="95%").target
    (1440.0, 0.95)
    """
    given = checked(
        {key: value for key, value in settings.items() if value is not None or key not in SETTINGS}
    )
    origin, ledger = None, Ledger()
    if isinstance(source, Scenario):
        own = stated(source) | {"items": source.items, "bases": sites(Base, source.bases)}
        own, origin = own | {"hubs": sites(Hub, source.hubs)}, source._source
        if "items" not in given and (late := given.keys() & FOR_A_TABLE):
            raise InputError(
                f"{min(late)}: this setting is for reading a table, and a Scenario is read already"
            )
    elif isinstance(source := item_source(source), Path) and source.suffix.lower() == ".toml":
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
                text.read(merged["items"], limits.MAX_FILE_BYTES)  # a mistyped name is the first thing to say
        bases, hubs = _bases(own, given, ledger), _hubs(own, given)
    names = [base.name for base in bases] + [hub.name for hub in hubs]
    gone = [
        site["name"] for key in ("bases", "hubs") for site in own.get(key, []) if site["name"] not in names
    ]
    if isinstance(items := merged["items"], tuple):
        if "price" in merged:
            items = [replace(item, price=merged["price"]) if item.price is None else item for item in items]
    else:
        items, origin = table.read(items, names + gone, bases, merged, ledger)
    for key in sorted(merged.keys() & {"repair_time", "price"}):
        if all(getattr(item, key) != merged[key] for item in items):
            ledger.doubt(
                key,
                f"the setting {key} changes nothing: it is for items that have none, and each has its own",
            )
    with at(source) if isinstance(source, Path) else nullcontext():
        contract = {key: merged[key] for key in declared(Scenario) if key in merged}
        scenario = Scenario(_without(items, gone, ledger), bases, hubs=hubs, **contract, _source=origin)
    changed = isinstance(source, Scenario) and origin is source._source
    for key, oddity in scenario._oddities() if origin else ():
        if not (changed and (key, oddity) in source._oddities()):
            ledger.doubt(key, oddity)
    account, defaults = ledger.close(), tuple(_DEFAULTS.items())
    if isinstance(source, Scenario):
        account, defaults, merged = source.account if changed else account, source.account._defaults, given
    set_here = merged.keys() | set.intersection(*map(set, merged.get("bases", [{}])))
    return copy(
        scenario, _account=replace(account, _defaults=tuple(d for d in defaults if d[0] not in set_here))
    )


def _without(items: Iterable[Item], names: list[str], ledger: Ledger) -> tuple[Item, ...]:
    """The items without their stock at sites that a keyword has taken out of the fleet."""
    items = tuple(items)
    if not (stocked := set(names) & set().union(*(item.stock for item in items))):
        return items
    ledger.doubt(
        "bases", f"the stock at {listed(sorted(stocked))} is left out, since a setting leaves those sites out"
    )
    return tuple(
        replace(i, stock={site: n for site, n in i.stock.items() if site not in stocked}) for i in items
    )


def _scenario_file(path: Path, ledger: Ledger) -> dict[str, Any]:
    own = scenario_file.read(path, ledger)
    version = own.pop("format")
    if isinstance(name := own.get("items"), str) and name.strip():
        own["items"] = path.parent / Path(os.path.expanduser(name.strip().replace("\\", "/")))
    own = checked(own)
    ledger.opened_before = version == 1 and not OF_FORMAT_2 & set(own).union(*own.get("bases", []))
    return own


def _bases(own: dict[str, Any], given: dict[str, Any], ledger: Ledger) -> tuple[Base, ...]:
    """Each value comes from the first of: a base given as a keyword, a keyword, the file's base, the file."""
    if "bases" not in own | given:
        rest = "" if "ship_time" in own | given else ", and a ship_time such as '5 days'"
        raise InputError(f"bases: missing; give their number or their names{rest}")
    keys = declared(Base).keys()
    filed = {base["name"]: base for base in own.get("bases", [])}
    shared = {key: own[key] for key in keys if key in own}
    forced = {key: given[key] for key in keys if key in given}
    alike, uneven = {}, []
    for key in keys - shared.keys():  # a new base is like the others, if they are all alike
        values = {base.get(key) for base in filed.values()}
        if len(values) > 1:
            uneven.append(key)
        elif values - {None}:
            alike[key] = values.pop()
    bases, unpaired = [], []
    for base in given.get("bases") or own["bases"]:
        name = base["name"]
        values_of = (
            shared | filed.get(name, alike) | forced | base if "bases" in given else shared | base | forced
        )
        for key in ["ship_time", *(sorted(uneven) if name not in filed else [])]:
            if key not in values_of:
                advice = (
                    "give it in hours, or as in '5 days'"
                    if key == "ship_time"
                    else "the other bases differ in it"
                )
                raise InputError(f"{key}: missing for base {shown(name)}; {advice}")
        bases.append(Base(**values_of))
        unpaired += [name] * bool(values_of.get("away_time") and "home_time" not in values_of)
    if unpaired:
        ledger.doubt(
            "away_time",
            f"base {listed(unpaired, 5)} has an away_time but no home_time, so it is not deployed",
        )
    return tuple(bases)


def _hubs(own: dict[str, Any], given: dict[str, Any]) -> tuple[Hub, ...]:
    """A hub without its own shipping time takes the setting's."""
    filed, merged = {hub["name"]: hub for hub in own.get("hubs", [])}, own | given
    shared = {"ship_time": merged["ship_time"]} if "ship_time" in merged else {}
    hubs = []
    for hub in merged.get("hubs", []):
        if "ship_time" not in (values := shared | filed.get(hub["name"], {}) | hub):
            raise InputError(
                f"ship_time: missing for hub {shown(hub['name'])}; give it in hours, or as in '5 days'"
            )
        hubs.append(Hub(**values))
    return tuple(hubs)
