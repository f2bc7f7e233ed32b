"""The network of `ialib.simulate` in SimPy, with exponential times: the yardstick for its speed.

One process for each item at each base, one for each part under way, and no polling.
"""

from __future__ import annotations

import random
from collections.abc import Generator

import numpy as np
import simpy
from numpy.typing import NDArray

from ialib import Base, Item, Scenario

Process = Generator[simpy.Event, None, None]


class System:
    """The system at one base, and its downtime in each period."""

    def __init__(self, periods: int, horizon: float) -> None:
        self.horizon, self.downtime = horizon, [0.0] * periods
        self.missing, self.since = 0, 0.0

    def lose(self, now: float) -> None:
        if not self.missing:
            self.since = max(now, 0.0)
        self.missing += 1

    def regain(self, now: float) -> None:
        self.missing -= 1
        if not self.missing:
            self.record(now)

    def record(self, now: float) -> None:
        for k in range(int(self.since / self.horizon), min(int(now / self.horizon) + 1, len(self.downtime))):
            self.downtime[k] += max(min(now, (k + 1) * self.horizon) - max(self.since, k * self.horizon), 0.0)


def simulate(scenario: Scenario, periods: int, seed: int) -> NDArray[np.float64]:
    """The availability in each period (rows) at each base (columns)."""
    rng = random.Random(seed)
    if scenario.start == "full":
        return np.vstack([run(scenario, 1, 0.0, rng) for _ in range(periods)])
    slowest = max(max(item.repair_time, item.base_repair_time) for item in scenario.items)
    return run(scenario, periods, 12 * (slowest + max(base.ship_time for base in scenario.bases)), rng)


def run(scenario: Scenario, periods: int, warm_up: float, rng: random.Random) -> NDArray[np.float64]:
    """Consecutive periods, after a warm-up that begins with full shelves."""
    env = simpy.Environment(initial_time=-warm_up)

    def wait(mean: float) -> simpy.Event:
        return env.timeout(mean * rng.expovariate(1.0))

    def repair(mean: float, shelf: simpy.Container) -> Process:
        yield wait(mean)
        shelf.put(1)

    def resupply(depot: simpy.Container, base: Base, shelf: simpy.Container) -> Process:
        yield depot.get(1)  # a Container serves its requests first come, first served
        yield wait(base.ship_time)
        shelf.put(1)

    def operate(item: Item, base: Base, system: System, depot: simpy.Container) -> Process:
        shelf = simpy.Container(env, init=item.stock.get(base.name, item.base_stock))
        life = item.mtbf / item.quantity * 8760 / base.operating_hours
        while True:
            yield wait(life)
            if rng.random() < item.base_repair_share:
                env.process(repair(item.base_repair_time, shelf))
            else:
                env.process(repair(item.repair_time, depot))
                env.process(resupply(depot, base, shelf))
            spare = shelf.get(1)
            if not spare.triggered:
                system.lose(env.now)
                yield spare
                system.regain(env.now)

    systems = [System(periods, scenario.horizon) for _ in scenario.bases]
    for item in scenario.items:
        depot = simpy.Container(env, init=item.depot_stock)
        for base, system in zip(scenario.bases, systems, strict=True):
            if base.operating_hours:
                env.process(operate(item, base, system, depot))
    env.run(until=periods * scenario.horizon)
    for system in systems:
        if system.missing:
            system.record(env.now)
    return 1 - np.array([system.downtime for system in systems]).T / scenario.horizon
