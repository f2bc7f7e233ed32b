"""The running period, from the state of today."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from .._computing import computing
from .._errors import InputError, at, hint, shown
from .._parallel import Pool, whole_number
from .._scenario import limits, units
from .._scenario.arrays import AT_BASE, AT_DEPOT, Arrays, Floats, Ints, like_bases
from .._scenario.fields import copy
from .._scenario.scenario import Scenario, require_scenario
from .._scenario.sites import DEPOT
from .._simulation import deployments
from .._simulation.planning import Workload
from .._simulation.runs import Opening, Runs
from .effort import evenly
from .evaluate import evaluate_in
from .opening import Away, opening
from .precision import to_precision
from .results import Result

_ROUNDING = 1e-9  # relative, in comparing times


@computing
def forecast(
    scenario: Scenario,
    elapsed: Any,
    downtime: Any = None,
    in_repair: Mapping[Any, Any] | None = None,
    *,
    in_transit: Mapping[Any, Any] | None = None,
    missing: Mapping[Any, Any] | None = None,
    on_order: Mapping[Any, Any] | None = None,
    unsent: Mapping[Any, Any] | None = None,
    seed: int = 0,
    workers: int | None = None,
    scheduler: str | None = None,
) -> Result[Any]:
    """The result for the running period, as `evaluate` gives it, with its `assumptions` in words.

    Parts that are not said to be away are on their shelves. Each of the five counts is {item: {site: units}},
    or {item: units} where only one site can be meant. `ialib.load_state` reads them all from a table.

    Args:
        scenario: any network. With deployments, the period is the first of their schedule.
        elapsed: of the period, in hours or as text such as "6 months".
        downtime: {base: hours} lost so far, on average over its systems; or one time for every base.
        in_repair: by default at the depot.
        in_transit: on their way to the site.
        missing: holes in a base's systems. Left out, they follow from the other counts.
        on_order: bought in place of scrapped parts, and not yet at the depot.
        unsent: broken parts on board a base that is away.
        seed, workers, scheduler: as for `simulate`.

    >>> from ialib import Base, Item, Scenario
    >>> fleet = Scenario([Item("pump", 9000, 1000, depot_stock=1)], [Base("North", 48)], target="95%")
    >>> july = forecast(fleet, "6 months", downtime={"North": 400}, in_repair={"pump": 1})
    >>> round(july["North"].p_target, 1)
    0.8
    """
    require_scenario(scenario)
    with at("elapsed"):
        hours = units.duration(elapsed)
        if hours > scenario.horizon * (1 + _ROUNDING):
            raise InputError(f"{hours:g} hours is longer than the period of {scenario.horizon:g}")
    first, seed = copy(scenario, start="full"), whole_number("seed", seed, 0)
    load, share = Workload(first), min(hours / scenario.horizon, 1.0)
    given = dict(zip(Away._fields, (in_repair, on_order, in_transit, unsent, missing), strict=True))
    away = Away(
        *(_counts(scenario, load.arrays, name, counts or {}, hours) for name, counts in given.items())
    )
    lost = _lost(scenario, load, downtime, share)
    assumptions = ["Parts that are not said to be away are on their shelves."]
    if not hours and not any(counts.any() for counts in away):
        with Pool(workers, scheduler) as pool:
            result = evaluate_in(pool, first, None, seed)
        result.assumptions = tuple(assumptions)
        return result

    def from_today(runs: Runs) -> Runs:
        entries, variants, guessed = opening(scenario, load.arrays, away, int(runs.edges[1]))
        assumptions.extend(_assumptions(scenario, away, guessed))
        return replace(runs, opening=Opening(share, lost, entries, variants))

    state = np.vstack([load.arrays.stock, *away, np.r_[0, lost, np.zeros(len(scenario.hubs))]])
    with Pool(workers, scheduler) as pool:
        alike = like_bases(load.arrays._replace(stock=state))
        result = to_precision(load, seed, pool, alike=alike, effort=evenly, change=from_today)
    result.assumptions = tuple(assumptions)
    return result


def _assumptions(scenario: Scenario, away: Away, guessed: bool) -> Iterator[str]:
    shapes = {scenario.repair_distribution} if away.in_repair.any() or away.on_order.any() else set()
    shapes |= {scenario.ship_distribution} if away.in_transit.any() else set()
    if shapes == {"exponential"}:
        yield (
            "The age of a repair or shipment under way does not matter: times are exponential, "
            "so on average the whole mean time remains."
        )
    elif shapes:
        yield (
            "The age of a repair or shipment under way is not known: "
            "each is taken to be met at a random moment of its course."
        )
    if guessed:
        yield (
            "Where it is not said whose orders wait, in which order, "
            "or in which system a part is missing, that is drawn at random."
        )


def _position(kind: str, name: Any, names: list[str]) -> int:
    if (count := names.count(text := units.name(name))) != 1:
        raise InputError(
            f"{count} {kind}s are named {shown(text)}"
            if count
            else f"unknown {kind} {shown(text)}; {hint(text, names)}"
        )
    return names.index(text)


def _counts(scenario: Scenario, a: Arrays, name: str, given: Any, hours: float) -> Ints:
    """One of the counts, as items × sites."""
    items, sites = [item.name for item in scenario.items], [site.name for site in scenario._sites]
    is_away = np.zeros(len(a.supplier), bool)
    is_away[a.site_kind == AT_BASE] = (a.cycle > 0) & (
        (hours - a.leaves) % np.where(a.cycle > 0, a.cycle, 1) < a.away_time
    )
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
    }[name]
    possible, counts = np.broadcast_to(possible, a.stock.shape), np.zeros(a.stock.shape, np.int64)
    with at(name):
        if not hasattr(given, "items"):
            raise InputError(f"expected {{item: units}} or {{item: {{site: units}}}}, not {shown(given)}")
        for item_name, by_site in given.items():
            item = _position("item", item_name, items)
            with at(f"item {shown(items[item])}"):
                for site_name, number in (
                    by_site if isinstance(by_site, Mapping) else {None: by_site}
                ).items():
                    if not (number := units.count(number, limits.MAX_STOCK)):
                        continue
                    if site_name is None and not possible[item, 0] and possible[item].sum() > 1:
                        raise InputError("say at which site")
                    at_depot = str(site_name).casefold() == DEPOT and site_name not in sites
                    if site_name is None:
                        site = int(possible[item].argmax())
                    else:
                        site = 0 if at_depot else 1 + _position("site", site_name, sites)
                    if not possible[item, site]:
                        raise InputError(f"this state cannot be; {rule}")
                    counts[item, site] += number
    return counts


def _lost(scenario: Scenario, load: Workload, downtime: Any, elapsed: float) -> Floats:
    """Each base's downtime so far, as a share of the time that counts in the period."""
    names = [base.name for base in scenario.bases]
    bases = load.network.sites[1 : 1 + len(names)]
    so_far, whole = (
        deployments.shares_away(bases, 1, 1, until)[:, 0] * scenario.horizon for until in (elapsed, 1.0)
    )
    hours = np.zeros(len(names))
    with at("downtime"):
        given = downtime if hasattr(downtime, "items") else dict.fromkeys(names, downtime or 0)
        for name, time in given.items():
            base = _position("base", name, names)
            with at(names[base]):
                hours[base] = units.duration(time)
                if hours[base] > so_far[base] * (1 + _ROUNDING):
                    raise InputError(
                        "this state cannot be; "
                        f"{hours[base]:g} hours is more than the {so_far[base]:g} that have counted so far"
                    )
    return hours / whole
