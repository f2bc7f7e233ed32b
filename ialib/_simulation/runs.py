"""A simulation as independent runs. Their lengths and random numbers depend on the inputs alone."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from threading import Event
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._runtime.errors import InputError
from .._scenario.arrays import Floats, Ints
from .._scenario.contract import Contract
from . import deployments, events, outages
from .network import Network, Records
from .openings import STATE, Today
from .service import service_outages

MAX_OUTAGES = 12_000_000  # held by one run; they take about 70 bytes each while they are sorted
TICKS = 2.0**30  # in a period. Whole numbers add up the same in any order of the runs.
_FAILURES_AT_A_TIME = 1e6  # between returns to Python, where an interrupt is noticed
_MERGE_FROM = 2_000_000  # outages, from which a run merges what it has before it goes on


class Opening(NamedTuple):
    """A state to start from, part of the way through a period."""

    today: Today
    lost: Floats  # by system: the share of the period's counted time for which it has been down
    shown: Ints  # by base: the place of the system that stands for it, if only one is kept


class Measured(NamedTuple):
    """Some periods, along the last axis. One that is spent wholly at home has NaN for its availability."""

    units: Floats  # the availability of each base, or of the systems that are kept
    fleet: Floats
    all_met: NDArray[np.bool_]  # whether every base, or every system, reaches the target
    fees: Floats  # of all settlements; empty if there is no penalty
    missing: Ints  # families × bases: ticks for which a family holds systems down


@dataclass(frozen=True)
class Runs:
    """Run i simulates the periods from edges[i] up to edges[i + 1]."""

    network: Network
    contract: Contract
    edges: Ints
    seed: Any  # a whole number, or several
    warm: bool
    stretch: int = 0  # periods after which a run starts afresh; 0 for never
    from_time_0: bool = False  # whether the deployments start afresh too
    systems_kept: int = 1  # of each base, if the contract is on each system
    room: int = 1024  # for events; a first guess
    opening: Opening | None = field(default=None, repr=False)

    def __len__(self) -> int:
        return len(self.edges) - 1

    @property
    def independent_periods(self) -> bool:
        return self.stretch == 1 and not self.network.tops["stretch"].any()

    @cached_property
    def base_of_system(self) -> Ints:
        return self.network.systems["site"].astype(np.int64) - 1

    @cached_property
    def systems(self) -> Ints:
        """At each base."""
        return np.bincount(self.base_of_system)

    @cached_property
    def kept(self) -> Ints:
        """The system behind each row of `Measured.units`, or the first of those that it averages."""
        most = self.systems_kept if self.contract.scope == "system" else 1
        base = self.network.bases[self.base_of_system]
        place = np.arange(len(base)) - base["first_system"]
        if self.opening and most == 1:
            return np.flatnonzero(place == self.opening.shown[self.base_of_system])
        is_spread_evenly = place * most % base["systems"] < most  # over the service schedule
        return np.flatnonzero(np.where(base["service_time"] > 0, is_spread_evenly, place < most))

    def _setting(self, run: int) -> tuple[Network, events.Course]:
        net, periods = self.network, int(self.edges[run + 1] - self.edges[run])
        if not self.from_time_0 and (deployed := net.sites["cycle"] > 0).any():
            sites = net.sites.copy()
            sites["leaves"][deployed] = (sites["leaves"] - self.edges[run])[deployed] % sites["cycle"][
                deployed
            ]
            net = net._replace(sites=sites)
        stretch = self.stretch or periods
        repeat = stretch if self.from_time_0 else periods
        return net, events.Course(periods, stretch, self.warm, repeat, self._today)

    @cached_property
    def _today(self) -> Today:
        if self.opening:
            return self.opening.today
        no_family = np.zeros(len(self.network.families) - 1, bool)
        return Today(0.0, no_family, np.empty((0, 0), STATE), np.empty(0, np.int64), np.empty((0, 0)), 0)

    @property
    def _skipped(self) -> float:
        """The share at the start of each period that is history, where outages have not been cut to that."""
        return 0.0 if self.from_time_0 else self._today.elapsed

    def family_outages(
        self, run: int, counted: bool = True, prevented: Floats | None = None
    ) -> Iterator[Records]:
        """Those of some families at a time, in periods since the run's start; by default in counted time.

        `prevented`, families × sites, gets the failures that did not happen because units were missing.
        """
        net, course = self._setting(run)
        prevented = np.empty((len(net.tops), 0)) if prevented is None else prevented
        key = np.random.SeedSequence(self.seed, spawn_key=(run,)).generate_state(1, np.uint64)[0]
        failures = np.append(0, (net.tops["rate"] * course.periods).cumsum())
        first, room = 0, self.room
        while first < len(failures) - 1:
            last = max(int(failures.searchsorted(failures[first] + _FAILURES_AT_A_TIME)) - 1, first + 1)
            size = int(min(1.2 * (failures[last] - failures[first]) + 1000, 2 * _FAILURES_AT_A_TIME))
            while True:
                found = np.empty(size, events.OUTAGE)
                if (count := events.simulate(net, first, last, course, key, room, found, prevented)) >= 0:
                    break
                room, size = (
                    (4 * room, size) if count == events.NO_ROOM_FOR_EVENTS else (room, _held(2 * size))
                )
            if counted and net.sites["cycle"].any():
                deployments.count_time_away(found[:count], net.sites, net.systems, course.repeat)
            yield found[:count]
            first = last

    def outages(
        self, run: int, counted: bool = True, missing: Floats | None = None, stop: Event | None = None
    ) -> Records:
        """The stretches in which each system is down. Each family's share is added to `missing`."""
        found: list[Records] = []
        periods, bases = int(self.edges[run + 1] - self.edges[run]), self.network.bases
        for more in self.family_outages(run, counted):
            if stop and stop.is_set():
                return more[:0]
            if missing is not None:
                outages.add_by_family(more, self.network.systems, self._skipped, missing)
            if sum(map(len, found[1:])) > _MERGE_FROM:
                found = [outages.merged(np.concatenate(found), len(self.network.systems), periods)]
            found.append(more)
            _held(sum(map(len, found)))
        if bases["service_time"].any():
            begins, repeat = (
                (0, self._setting(run)[1].repeat) if self.from_time_0 else (self.edges[run], periods)
            )
            found.append(
                service_outages(bases, begins, periods, repeat, self._today.elapsed * self.from_time_0)
            )
        elif len(self.network.families) == 2 and not self._has_standby:
            return found[0]  # the outages of one family never overlap
        return outages.merged(
            np.concatenate(found) if found[1:] else found[0], len(self.network.systems), periods
        )

    @cached_property
    def _has_standby(self) -> bool:
        return bool((self.network.bases["systems_needed"] < self.systems).any())

    def availability(self, run: int, down: Records, with_fleet: bool = True) -> tuple[Floats, Floats]:
        """Of each base, or each system if that is the scope; and of the fleet.

        `down` are the run's `outages`.
        """
        net, course = self._setting(run)
        bases, by_system = net.bases, self.contract.scope == "system"
        rows = np.arange(len(self.base_of_system)) if by_system else self.base_of_system
        base_of_row = self.base_of_system if by_system else np.arange(len(self.systems))
        sizes = np.ones(len(rows)) if by_system else bases["systems_needed"].astype(float)
        if self._has_standby:
            down = outages.shortages(down, bases, course.periods)
        lost = outages.downtime(down, rows, len(sizes), course.periods, self._skipped)
        lost /= sizes[:, None]
        if self.opening:
            lost += (np.bincount(rows, self.opening.lost) / np.bincount(rows))[:, None]
        if (bases["weight"] != 1).any():
            lost *= bases["weight"][base_of_row, None]
        np.minimum(lost, 1, out=lost)
        fleet = np.empty(0)
        if bases["cycle"].any():
            counted = deployments.shares_away(bases, course.periods, course.repeat)
            weights = counted[base_of_row] * sizes[:, None]
            if with_fleet:
                total = weights.sum(axis=0)
                fleet = np.divide((lost * weights).sum(axis=0), total, out=total + np.nan, where=total > 0)
            lost[weights == 0] = np.nan
        elif with_fleet:
            fleet = np.einsum("r,rp->p", sizes, lost) / sizes.sum()
        return np.subtract(1, lost, out=lost), 1 - fleet

    def measure(self, run: int, stop: Event | None = None) -> Measured:
        missing = np.zeros((len(self.network.families) - 1, len(self.systems)))
        units, fleet = self.availability(run, self.outages(run, True, missing, stop))
        contract = self.contract
        settled = fleet[None] if contract.scope == "fleet" else units
        fees = np.nansum(contract.fee(settled), axis=0) if contract.has_penalty else np.empty(0)
        all_met = contract.met(np.fmin.reduce(units, axis=0, initial=1))
        missing /= self.systems
        ticks = np.ceil(np.multiply(missing, TICKS, out=missing), out=missing).astype(np.int64)
        return Measured(
            units[self.kept] if contract.scope == "system" else units, fleet, all_met, fees, ticks
        )


def _held(count: int) -> int:
    if count > MAX_OUTAGES:
        raise InputError(
            f"horizon: one period or contract has more than the limit of {MAX_OUTAGES:,} outages"
        )
    return count
