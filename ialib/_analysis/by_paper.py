"""A scenario by the paper's method: from its items and bases to the plain core, and back."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np

from .. import moments, paper
from .._runtime.errors import TooLarge, at, warn
from .._runtime.progress import progress
from .._scenario.arrays import AT_BASE, AT_DEPOT, Arrays, like_bases
from .._scenario.scenario import Scenario
from ..markov import MarkovChain
from .results import Availability, Result, item_at_base

_CROWDED = 0.25  # the share of time at the bound on repairs from which the method is far off


def chain_of(scenario: Scenario, a: Arrays, item: int, base: int) -> tuple[MarkovChain, Any]:
    """One item's chain at one base, and its states."""
    rates, local = a.rate[item] * a.use, a.repair_share[item, AT_BASE]
    with at(item_at_base(scenario, item, base)):
        chain, states = paper.approximate_chain(
            own_rate=rates[base] * (1 - local),
            other_rate=np.delete(rates, base).sum() * (1 - local),
            repair_time=a.repair_times[item, AT_DEPOT],
            ship_time=a.ship_times[1 + base],
            depot_stock=a.depot_stock[item],
            base_stock=a.base_stock[item, base],
            most_in_repair=int(a.stock[item].sum()) + len(rates),
            local_rate=rates[base] * local,
            local_repair_time=a.repair_times[item, AT_BASE],
            from_full=scenario.start == "full",
        )
        if chain._nu * scenario.horizon > paper._STIFFEST:
            raise TooLarge("one of its times is too short against the horizon; write 0 for a negligible time")
    return chain, states


def _chains(scenario: Scenario, a: Arrays, base: int) -> list[MarkovChain]:
    return [chain_of(scenario, a, item, base)[0] for item in range(len(scenario.items))]


def evaluate_by_paper(scenario: Scenario) -> Result[Availability]:
    a = scenario._arrays()
    first, found = like_bases(a), {}
    _warn_of_the_bound(scenario, a)
    with progress(len(set(first)), "evaluating") as bar:
        for base in set(first):
            m = moments.in_series(_chains(scenario, a, base), scenario.horizon)
            third, downtimes = partial(_third_moment, scenario, base), np.array(m.item_downtimes)
            found[base] = Availability(
                m.mean, m.variance, m.p_one, paper.BetaFit(m), scenario, downtimes, third, "paper"
            )
            bar.update()
    return Result(
        scenario, "paper", {base.name: found[n] for base, n in zip(scenario.bases, first, strict=True)}
    )


def _third_moment(scenario: Scenario, base: int) -> float:
    return moments.third_moment(_chains(scenario, scenario._arrays(), base), scenario.horizon)


def _all_in_repair(mean: float, most: int) -> float:
    """Erlang's loss formula: 1/B = 1 + most/mean + most (most − 1)/mean² + …"""
    with np.errstate(over="ignore"):
        return float(1 / (1 + np.cumprod(np.arange(most, 0, -1) / mean).sum()))


def _warn_of_the_bound(scenario: Scenario, a: Arrays) -> None:
    """The paper stops failures once all units are in repair, so other bases crowd out one's own."""
    in_repair = a.demand()[:, 0] * a.repair_times[:, AT_DEPOT]
    for item, mean, most in zip(scenario.items, in_repair, a.stock.sum(axis=1) + len(a.use), strict=True):
        if len(a.use) > 1 and mean > _CROWDED * most and _all_in_repair(mean, most) > _CROWDED:
            warn(
                f"item {item.name!r}: "
                "so many units are in repair that the paper's method is unreliable; use the refined one"
            )
            return
