"""A simulation as independent runs. Their lengths and random numbers depend on the inputs alone."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from threading import Event

import numpy as np
from numpy.typing import NDArray

from .._errors import InputError
from .._scenario.scenario import Scenario
from .events import WARM_UP, Floats, Network, outages, subtract

MAX_SAMPLES = 40_000_000  # periods × bases
MAX_FAILURES = 10**10  # expected, warm-up included
MAX_UNDER_WAY = 4_000_000  # parts in repair or in transit at one time
WORKING_BYTES = 300_000_000  # for all runs in progress
TICKS = 2.0**60  # in the whole simulation. Whole numbers add up the same in any order of the runs.


@dataclass(frozen=True)
class Runs:
    """Run i simulates the periods from edges[i] up to edges[i + 1]."""

    network: Network
    edges: NDArray[np.int64]
    seed: int

    def __len__(self) -> int:
        return len(self.edges) - 1

    def outages(self, run: int, missing: Floats) -> Iterator[Floats]:
        """Batches of rows (base, start, end), in periods since the run's start."""
        rng = np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=(run,)))
        return outages(self.network, int(self.edges[run + 1] - self.edges[run]), rng, missing)

    def measure(self, run: int, stop: Event | None = None) -> tuple[Floats, NDArray[np.int64]]:
        """The availabilities (bases × periods), and the ticks for which each item is missing at each base."""
        up = np.ones((len(self.network.ship_time), self.edges[run + 1] - self.edges[run]))
        missing = np.zeros(len(self.network.base_stock))
        for rows in self.outages(run, missing):
            if stop and stop.is_set():
                return up, np.zeros(0, np.int64)
            subtract(rows, up)
        ticks = missing.view(np.int64)  # in place: it can be the largest array
        return up, np.multiply(missing, TICKS / self.edges[-1], out=ticks, casting="unsafe")

    def most_at_once(self, here: bool) -> int:
        """How many runs fit in this machine's memory: whole if they run `here`, else just their results."""
        net = self.network
        result = 8 * (len(net.base_stock) + len(net.ship_time) * int(np.diff(self.edges).max()))
        state = 4 * len(net.base_stock) + 20 * net.room + 4_000_000
        return max(WORKING_BYTES // (3 * result + here * state), 1)


def plan_runs(scenario: Scenario, periods: int, seed: int, ship: int, repair: int) -> Runs:
    """Split the periods into runs, or refuse if they are too much work."""
    bases = len(scenario.bases)
    if periods * bases > MAX_SAMPLES:
        raise InputError(
            f"periods: {periods:,} periods of {bases:,} bases is more than the simulator keeps "
            f"({MAX_SAMPLES:,} periods × bases); use at most {MAX_SAMPLES // bases:,} periods"
        )
    net = _network(scenario, ship, repair)
    warm_up = np.mean(WARM_UP) * net.turnaround * net.steady
    work = periods * net.rate.sum()  # in failures
    overhead = net.rate @ warm_up + len(net.base_stock) / 20  # of each run, with filling its shelves

    # 32 runs make good intervals, and runs of two million failures a smooth progress bar. Runs shorter
    # than their warm-up hold few independent windows, so then take many. All this if warming up is cheap.
    wanted = 1000 if periods < 32 * warm_up.max() else max(32, work / 2e6)
    affordable = max(5e6, work / 10) / max(overhead, 1)
    longest = min(10_000, 1_000_000 // bases)  # keeps a run's clock exact to 1e-11 and its result small
    count = int(min(periods, max(10, min(wanted, affordable), -(-periods // longest))))

    failures = net.rate * (periods + count * warm_up)
    if not failures.sum() <= MAX_FAILURES:
        raise InputError(
            f"periods: {periods:,} periods and their warm-up hold about {failures.sum():.2g} failures, and "
            f"the simulator's limit is {MAX_FAILURES:.0e}; item {scenario.items[failures.argmax()].name!r} "
            "has the most. Use fewer periods, or check the horizon and that item's mtbf and repair_time"
        )
    return Runs(net, np.arange(count + 1) * periods // count, seed)


def _network(scenario: Scenario, ship: int, repair: int) -> Network:
    a, horizon = scenario._arrays(), scenario.horizon
    rate = a.failure_rate.sum(axis=1) * horizon
    use = a.failure_rate.sum(axis=0)  # every item's rates are in the same proportion between the bases
    use /= use.sum() or 1.0
    share, ship_time = a.base_repair_share, a.ship_time / horizon
    at_depot, at_base = a.repair_time / horizon, a.base_repair_time / horizon
    slowest_ship = ship_time[use > 0].max(initial=0.0)
    turnaround = np.maximum((at_depot + slowest_ship) * (share < 1), at_base * (share > 0))

    pipeline = rate * ((1 - share) * (at_depot + use @ ship_time) + share * at_base)
    parts = a.depot_stock + a.base_stock.sum(axis=1) + len(use)
    under_way = np.minimum(pipeline, parts)
    if under_way.sum() > MAX_UNDER_WAY:
        raise InputError(
            f"items: about {under_way.sum():,.0f} parts are in repair or in transit at a time, and the "
            f"simulator's limit is {MAX_UNDER_WAY:,}; item {scenario.items[under_way.argmax()].name!r} "
            "has the most"
        )
    return Network(
        rate,
        np.concatenate(([0.0], use.cumsum())),
        at_depot,
        share,
        at_base,
        ship_time,
        turnaround,
        a.depot_stock.astype(np.int32),
        a.base_stock.astype(np.int32).ravel(),
        ship,
        repair,
        scenario.start == "steady",
        int(np.minimum(2 * pipeline, parts).sum()) + 1000,  # a Poisson count does not get this far
    )
