"""Today's state as a simulation takes it, and the runs that start from it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._runtime.errors import InputError
from .._scenario.arrays import AT_BASE, Arrays, Floats, Ints, Mask, like_bases, time_away
from .._scenario.fields import copy
from .._scenario.scenario import Scenario
from .._scenario.today import COUNTS
from .._simulation import openings, shapes
from .._simulation.network import Records
from .._simulation.planning import Workload
from .._simulation.runs import Opening, Runs
from . import effort, evidence, given

WAYS = ("in_repair", "on_order", "in_transit", "unsent")  # in the order of `openings.STATE`
_SURELY = 1e12  # times a site's weight, so that its claims are drawn whenever they can be


@dataclass(frozen=True)
class State:
    """All that a forecast is told, and what follows from it."""

    scenario: Scenario
    arrays: Arrays  # with today's schedule and failure rates
    hours: float  # that have gone
    lost: list[Floats]  # hours, for each system of each base
    counts: dict[str, Ints]  # items × sites
    stated: dict[str, Mask]  # likewise, where each count is given, if only as 0
    named: Mask  # the items that the counts name
    typical: bool  # whether the other items are away as usual, or else on their shelves
    usual: Floats  # items × sites × WAYS: the mean numbers away on a typical day
    averaged: Mask  # the bases whose downtime is only an average
    unscheduled: Mask  # the deployed bases that do not say when they left
    updated: list[int]  # the items whose failure rate has learnt from the counts
    from_field_data: list[int]  # and those whose field data had told it already
    favoured: int = 0  # a site whose orders are the ones that wait, as far as can be; 0 for none

    @classmethod
    def of(
        cls,
        scenario: Scenario,
        hours: float,
        downtime: Any,
        counts: Mapping[str, Any],
        since_departure: Any,
        typical: bool,
    ) -> State:
        a = scenario._arrays()
        leaves, unscheduled = given.departures(scenario, a, since_departure, hours)
        a = a._replace(leaves=leaves)
        read = {name: given.counts(scenario, a, name, counts[name] or {}, hours) for name in COUNTS}
        numbers = {name: found for name, (found, _) in read.items()}
        stated = {name: where for name, (_, where) in read.items()}
        named = np.any(list(stated.values()), axis=(0, 2))
        lost, averaged = given.hours_lost(scenario, a, downtime, hours)

        # A way of being away that is given for any item counts as seen for all that are named.
        counted = named[:, None, None] & np.broadcast_to(
            [stated[way].any() for way in WAYS], (*a.stock.shape, 4)
        )
        away = np.stack([numbers[way] for way in WAYS], axis=-1)
        from_full_shelves = scenario.start == "full"
        usual = evidence.usually_away(scenario, a, hours, from_full_shelves)
        a, updated, known = evidence.updated_rates(scenario, a, away, usual, counted)
        if updated:
            usual = evidence.usually_away(scenario, a, hours, from_full_shelves)
        return cls(
            scenario,
            a,
            hours,
            lost,
            numbers,
            stated,
            named,
            typical,
            usual,
            averaged,
            unscheduled,
            updated,
            known,
        )

    @property
    def units_away(self) -> int:
        return int(sum(self.counts[way].sum() for way in WAYS))

    @property
    def alike(self) -> list[int]:
        """For each base, the first that is like it and in the same state."""
        lost = {times.tobytes(): n for n, times in enumerate(self.lost)}
        kinds = [0, *(lost[times.tobytes()] for times in self.lost), *[0] * len(self.scenario.hubs)]
        return like_bases(
            self.arrays._replace(
                stock=np.vstack([self.arrays.stock, *self.counts.values(), *self.stated.values(), kinds])
            )
        )

    @property
    def has_open_claims(self) -> bool:
        """Whether orders may be waiting of which it is not said whose they are."""
        short = sum(self.counts[way] for way in WAYS) + self.counts["waiting"] - self.arrays.stock
        for site in range(1, short.shape[1]):
            short[:, self.arrays.supplier[site]] -= self.counts["waiting"][:, site]
        return bool((short[:, self.arrays.site_kind != AT_BASE] > 0).any()) and len(self.arrays.use) > 1

    def workload(self) -> Workload:
        """Families that are away as usual are taken from the steady state."""
        start = "steady" if self._warms_up else "full"
        return Workload(copy(self.scenario, start=start), self.arrays)

    @property
    def _warms_up(self) -> bool:
        return self.typical and self.scenario.start == "steady"

    @property
    def _follows_a_schedule(self) -> bool:
        return bool(self.arrays.cycle.any() or self.arrays.service_time.any())

    def effort(self, load: Workload, most_work: float) -> effort.Effort:
        """Every period starts afresh, but a typical family can take its periods from a long history."""
        is_given = self._is_given(load)
        if not self._warms_up or self._follows_a_schedule or is_given.all():
            warming = float(load.network.tops["rate"] @ (load.warm_ups * ~is_given))
            return effort.period_by_period(load, most_work, warming + self._work_of_opening(load))
        run = effort.by_noise(load, most_work)
        parts, tops = run.network.parts, load.network.families[:-1][is_given]
        parts["stretch"][tops] = 0
        more = load.network.parts["rate"][tops].sum() + self._work_of_opening(load)
        return run._replace(work=run.work + run.periods * more)

    def _work_of_opening(self, load: Workload) -> float:
        """In failures. Only as many returning parts are simulated as can be needed."""
        return float(self.named.sum() * len(self.arrays.supplier) / 4 + min(self.units_away, load.per_period))

    def _is_given(self, load: Workload) -> Mask:
        """For each family, whether it starts from a state that is drawn from the counts."""
        items, starts = load.network.parts["item"], load.network.families[:-1]
        from_full_shelves = self.typical and not self._warms_up
        return np.logical_or.reduceat(self.named[items], starts) | from_full_shelves

    def opened(self, runs: Runs, load: Workload) -> Runs:
        """These runs, with each of their periods starting today."""
        net, a = load.network, self.arrays
        state = self._records(net.parts["item"])
        shapes_of_times = net.repair_distribution, net.ship_distribution
        usual = state["usually_away"].sum(axis=(1, 2)) * (1 + 20 * net.parts["uncertainty"].max())
        units = (
            (state["away"].sum(axis=(1, 2)) + (state["missing"] + state["waiting"]).sum(axis=1))
            + 2 * usual
            + 50
        )
        # A unit that is away keeps at most one claim waiting at each level.
        depth = 2 + len(self.scenario.hubs)
        now = openings.Today(
            min(self.hours / self.scenario.horizon, 1.0),
            self._is_given(load),
            state,
            np.array(a.sites_downward()),
            np.array([shapes.remainders(shape) for shape in shapes_of_times]),
            int(depth * np.add.reduceat(units, net.families[:-1]).max() * np.diff(net.families).max()),
        )
        self._check(load, now)
        whole = time_away(a, 0.0, self.scenario.horizon).clip(1e-300)
        lost = np.concatenate([times / counted for times, counted in zip(self.lost, whole, strict=True)])
        # Systems that have lost different times do not share a result, and the one that lost most is shown.
        kept = 1 if any(np.ptp(times) for times in self.lost) else runs.systems_kept
        opening = Opening(now, lost, np.array([times.argmax() for times in self.lost]))
        return replace(
            runs, opening=opening, stretch=1, from_time_0=self._follows_a_schedule, systems_kept=kept
        )

    def _records(self, items: Ints) -> Records:
        a, state = self.arrays, np.zeros(self.arrays.stock.shape, openings.STATE)
        state["away"] = np.stack([self.counts[way] for way in WAYS], axis=-1)
        state["missing"], state["waiting"] = self.counts["missing"], self.counts["waiting"]
        state["is_typical"] = (self.typical & ~self.named)[:, None]
        state["usually_away"] = self.usual * state["is_typical"][..., None]
        holes_in_a_system = np.minimum(a.redundant[:, None] + 1, a.installed) * (a.parent[:, None] < 0)
        state["most_holes"][:, a.site_kind == AT_BASE] = holes_in_a_system * a.systems
        state["missing_is_stated"], state["waiting_is_stated"] = (
            self.stated["missing"],
            self.stated["waiting"],
        )
        state["weight"] = a.demand()
        site = self.favoured
        while site > 0:
            state["weight"][:, site] *= _SURELY
            site = a.supplier[site]
        return state[items]

    def _check(self, load: Workload, now: openings.Today) -> None:
        """Refuse a state that cannot be. A hole whose spare must be at hand becomes a fitting under way."""
        net, claims = load.network, np.empty(now.most_claims, openings.WAITING)
        for family in np.flatnonzero(now.is_given):
            members = slice(*net.families[family : family + 2])
            state, parts, stock = now.state[members], net.parts[members], net.stock[members]
            drawn, top = np.empty(state.shape, openings.DRAWN), state[0]
            while True:
                _, fault, part, site = openings.draw_state(
                    parts, stock, state, net.sites, now.downward, 1.0, np.uint64(0), drawn, claims
                )
                if (
                    fault != openings.TOO_FEW_AWAY
                    or part
                    or not parts["replace_time"][0]
                    or not top["missing"].any()
                ):
                    break
                at_hand = stock[0] - top["away"].sum(axis=1) - top["waiting"] + top["missing"]
                base = np.where(top["missing"] > 0, at_hand, -np.inf).argmax()
                top["missing"][base] -= 1
                top["fitting"][base] += 1
            if fault:
                item = self.scenario.items[parts["item"][part]]
                place = self.scenario._site_labels[site]
                cause = _cause(fault, state[part, site], drawn[part, site], item.parent)
                raise InputError(f"item {item.name!r} at {place}: this state cannot be; {cause}")


def _cause(fault: int, stated: Any, drawn: Any, parent: str | None) -> str:
    if fault == openings.TOO_MANY_MISSING:
        return f"{stated['missing']} are missing, and its systems can lack at most {stated['most_holes']}"
    if fault == openings.TOO_FEW_AWAY:
        return (
            "parts are missing or orders are waiting only if no spare is left here, and for that "
            f"{drawn['net'] + drawn['claims'] - stated['waiting']} more would have to be away; "
            "say what is in repair, in transit or unsent"
        )
    if parent:
        return (
            f"more are away than are stocked, so a {parent!r} must be waiting for one; list that as in repair"
        )
    return "more are away than the spares and the holes in the systems can account for"
