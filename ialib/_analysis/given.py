"""What a caller says about today, checked and turned into arrays."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from .._runtime.errors import InputError, at, hint, shown
from .._scenario import limits, units
from .._scenario.arrays import AT_BASE, AT_DEPOT, Arrays, Floats, Ints, Mask, time_away
from .._scenario.scenario import Scenario
from .._scenario.sites import DEPOT

ROUNDING = 1e-9  # relative, in comparing times


def _position(kind: str, name: Any, names: list[str], *also: str) -> int:
    text = units.name(name)
    if (
        text not in names and text.removesuffix(".0") in names
    ):  # a number that an export has written as 1001.0
        text = text.removesuffix(".0")
    if (count := names.count(text)) != 1:
        raise InputError(
            f"{count} {kind}s are named {shown(text)}"
            if count
            else f"unknown {kind} {shown(text)}; {hint(text, [*also, *names])}"
        )
    return names.index(text)


def counts(scenario: Scenario, a: Arrays, name: str, given: Any, hours: float) -> tuple[Ints, Mask]:
    """One of the counts as items × sites, and where it is stated, if only as 0."""
    items, sites = [item.name for item in scenario.items], [site.name for site in scenario._sites]
    is_away = np.zeros(len(a.supplier), bool)
    since_leaving = (hours - a.leaves) % np.where(a.cycle > 0, a.cycle, 1)
    is_away[a.site_kind == AT_BASE] = (a.cycle > 0) & (since_leaving < a.away_time)
    possible, rule = {
        "in_repair": (a.repair_share[:, a.site_kind] > 0, "that site does not repair it"),
        "on_order": (
            (a.repair_share[:, [AT_DEPOT]] < 1) & (a.site_kind == AT_DEPOT),
            "only the depot buys, and only what is scrapped",
        ),
        "in_transit": (a.site_kind != AT_DEPOT, "a shipment goes to a base or a hub"),
        "unsent": (is_away, "only a base that is away holds its broken parts"),
        "missing": (
            (a.parent[:, None] < 0) & (a.site_kind == AT_BASE),
            "only a top-level item can be missing, and at a base",
        ),
        "waiting": (a.site_kind != AT_DEPOT, "name the base or the hub whose orders wait"),
    }[name]
    possible, found = np.broadcast_to(possible, a.stock.shape), np.zeros(a.stock.shape, np.int64)
    stated = np.zeros(a.stock.shape, bool)
    with at(name):
        if not hasattr(given, "items"):
            raise InputError(f"expected {{item: units}} or {{item: {{site: units}}}}, not {shown(given)}")
        for item_name, by_site in given.items():
            item = _position("item", item_name, items)
            stated[item, 0] |= not by_site  # the item is named, with no count above 0
            with at(f"item {shown(items[item])}"):
                for site_name, number in (
                    by_site if isinstance(by_site, Mapping) else {None: by_site}
                ).items():
                    if not (number := units.count(number, limits.MAX_STOCK)) and site_name is None:
                        stated[item] = True
                        continue
                    if site_name is None and not possible[item, 0] and possible[item].sum() > 1:
                        raise InputError("say at which site")
                    at_depot = (
                        str(site_name).casefold() in (DEPOT, scenario._site_labels[0])
                        and site_name not in sites
                    )
                    if site_name is None:
                        site = int(possible[item].argmax())
                    else:
                        site = 0 if at_depot else 1 + _position("site", site_name, sites, DEPOT)
                    if number and not possible[item, site]:
                        raise InputError(f"this state cannot be; {rule}")
                    found[item, site] += number
                    stated[item, site] = True
    return found, stated


def departures(scenario: Scenario, a: Arrays, since_departure: Any, hours: float) -> tuple[Floats, Mask]:
    """When each base leaves, counted from the start of the period; and the deployed ones that do not say."""
    names, leaves, unsaid = [base.name for base in scenario.bases], a.leaves.copy(), a.cycle > 0
    with at("since_departure"):
        if since_departure is not None and not hasattr(since_departure, "items"):
            if not unsaid.any():
                raise InputError("no base is deployed")
            since_departure = {names[base]: since_departure for base in np.flatnonzero(unsaid)}
        for name, time in (since_departure or {}).items():
            base = _position("base", name, names)
            with at(names[base]):
                if not a.cycle[base]:
                    raise InputError("this base is not deployed")
                if (since := units.duration(time)) > a.cycle[base] * (1 + ROUNDING):
                    raise InputError(
                        f"{since:g} hours is longer than its whole cycle of {a.cycle[base]:g} hours"
                    )
            leaves[base], unsaid[base] = (hours - since) % a.cycle[base], False
    return leaves, unsaid


def _is_a_list(times: Any) -> bool:
    """As against one time, which may be text, or a pair of a number and its unit."""
    if isinstance(times, tuple) and len(times) == 2 and isinstance(times[1], str):
        return any(character.isdigit() for character in times[1])
    return np.ndim(times) == 1


def hours_lost(scenario: Scenario, a: Arrays, downtime: Any, hours: float) -> tuple[list[Floats], Mask]:
    """Each system's downtime so far, by base; and the bases that only gave an average."""
    names, so_far = [base.name for base in scenario.bases], time_away(a, 0.0, hours)
    lost, averaged = [np.zeros(count) for count in a.systems], np.zeros(len(names), bool)
    with at("downtime"):
        if hasattr(downtime, "items"):
            given = downtime
        else:
            given = dict.fromkeys(names, 0 if downtime is None else downtime)
        for name, times in given.items():
            base = _position("base", name, names)
            with at(names[base]):
                is_list = _is_a_list(times)
                if is_list and len(times) != a.systems[base]:
                    raise InputError(
                        f"the base has {a.systems[base]} systems, but the downtime is given for "
                        f"{len(times)}; give a time for each system, even if it is 0, or their average"
                    )
                if is_list and a.systems_needed[base] < a.systems[base]:
                    raise InputError(
                        "a system that is down costs nothing while another stands by; give one time: the "
                        "hours for which the base was short, times the systems that it lacked, over "
                        "those needed"
                    )
                lost[base][:] = list(map(units.duration, times if is_list else [times]))
                if not a.service_time[base]:  # where the systems are alike, their order does not matter
                    lost[base][::-1].sort()
                if lost[base].max() > so_far[base] * (1 + ROUNDING):
                    raise InputError(
                        "this state cannot be; "
                        f"{lost[base].max():g} hours is more than the {so_far[base]:g} that have "
                        "counted so far"
                    )
                averaged[base] = not is_list and a.systems[base] > 1 and lost[base][0] > 0
    return lost, averaged
