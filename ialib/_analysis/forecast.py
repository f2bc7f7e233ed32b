"""The running period, from the state of today."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from typing import Any

from .._runtime.computing import computing
from .._runtime.errors import InputError, at, warn
from .._runtime.parallel import Pool, whole_number
from .._scenario import units
from .._scenario.fields import copy
from .._scenario.scenario import Scenario, require_scenario
from .._scenario.today import COUNTS, PERIOD
from . import guesses
from .evaluate import evaluate_in
from .given import ROUNDING
from .opening import State
from .precision import to_precision
from .results import Result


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
    waiting: Mapping[Any, Any] | None = None,
    since_departure: Any = None,
    others: str = "on_shelf",
    seed: int = 0,
    workers: int | None = None,
    scheduler: str | None = None,
) -> Result[Any]:
    """The result for the running period, as `evaluate` gives it, with its `assumptions` in words.

    Each of the six counts is {item: {site: units}}, or {item: units} where only one site can be meant.
    `ialib.load_state` reads the state from a table. The expected penalty is that of the running period.

    Args:
        scenario: any network.
        elapsed: of the period, in hours or as text such as "6 months".
        downtime: {base: time} lost so far, or one time for every base. A time is the average over the base's
            systems, or a list with one for each system.
        in_repair: by default at the depot.
        in_transit: on their way to the site.
        missing: holes in a base's systems. Left out, they follow from the other counts.
        on_order: bought in place of scrapped parts, and not yet at the depot.
        unsent: broken parts on board a base that is away.
        waiting: the site's orders that wait at its supplier. Left out, they follow from the other counts.
        since_departure: {base: time} since a deployed base last left. Left out, the period is the first of
            the schedule.
        others: the items that no count names are "on_shelf", or away as on a "typical" day.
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
        if hours > scenario.horizon * (1 + ROUNDING):
            raise InputError(f"{hours:g} hours is longer than the period of {scenario.horizon:g}")
    with at("others"):
        others = PERIOD["others"].kind.check(others)
    seed = whole_number("seed", seed, 0)
    counts = dict(zip(COUNTS, (in_repair, on_order, in_transit, unsent, missing, waiting), strict=True))
    state = State.of(scenario, hours, downtime, counts, since_departure, others == "typical")

    caveats = list(filter(None, [guesses.too_few_away(state)]))
    with Pool(workers, scheduler) as pool:
        if not (hours or state.named.any() or state.typical or since_departure is not None):
            result = evaluate_in(pool, copy(scenario, start="full"), None, seed)
        else:
            load = state.workload()
            result = to_precision(
                load,
                seed,
                pool,
                alike=state.alike,
                effort=state.effort,
                change=partial(state.opened, load=load),
            )
            caveats += guesses.that_matter(state, result, pool)
    result._as_forecast(tuple(guesses.assumptions(state)), tuple(caveats))
    for caveat in caveats:
        warn(caveat)
    return result
