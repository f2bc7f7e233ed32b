"""Simulation of the real network: a finite fleet and a first-come-first-served depot."""

from __future__ import annotations

from contextlib import closing
from functools import partial
from threading import Event

import numpy as np

from .._errors import InputError
from .._parallel import cores, run_tasks, whole_number
from .._progress import progress
from .._scenario.limits import MAX_PERIODS
from .._scenario.scenario import Scenario
from .events import DISTRIBUTIONS
from .result import Simulation
from .runs import TICKS, plan_runs


def simulate(
    scenario: Scenario,
    periods: int = 10_000,
    seed: int = 0,
    *,
    ship_distribution: str = "exponential",
    repair_distribution: str = "exponential",
    workers: int | None = None,
    scheduler: str | None = None,
) -> Simulation:
    """Simulate `periods` contract periods, and return each base's availability with confidence intervals.

    Shipping and repair times keep their means and are "exponential", "deterministic", "uniform" (±10%)
    or "lognormal" (coefficient of variation 0.5). The work runs on `workers` cores, by default all, or on
    the Dask cluster whose `scheduler` has that address. Neither changes the numbers that a `seed` gives.
    """
    if not isinstance(scenario, Scenario):
        raise InputError(f"simulate: expected a scenario from ialib.load, not {type(scenario).__name__}")
    periods, seed = whole_number("periods", periods, 1), whole_number("seed", seed, 0)
    if periods > MAX_PERIODS:
        raise InputError(f"periods: at most {MAX_PERIODS:,} can be simulated, not {periods:,}")
    workers = None if workers is None else whole_number("workers", workers, 1)
    ship = _distribution("ship_distribution", ship_distribution)
    repair = _distribution("repair_distribution", repair_distribution)
    runs = plan_runs(scenario, periods, seed, ship, repair)

    stop = Event()  # ends the runs in other threads after an interrupt
    here = scheduler is None
    measure = partial(runs.measure, stop=stop if here else None)
    workers = min(workers or (cores() if here else len(runs)), runs.most_at_once(here))
    samples = np.empty((len(scenario.bases), periods))
    ticks = np.zeros(len(runs.network.base_stock), np.int64)
    results = run_tasks(measure, range(len(runs)), workers=workers, scheduler=scheduler)
    with progress(periods, "simulating") as bar, closing(results):
        try:
            for run, (up, missing) in results:
                samples[:, runs.edges[run] : runs.edges[run + 1]] = up
                ticks += missing
                bar.update(up.shape[1])
                del missing
        finally:
            stop.set()
    ticks.clip(0, out=ticks)  # rounding can leave an outage of no length just below zero
    return Simulation(scenario, runs, samples, ticks.reshape(-1, len(samples)) / TICKS)


def _distribution(setting: str, name: str) -> int:
    if not isinstance(name, str) or name not in DISTRIBUTIONS:
        raise InputError(f"{setting}: expected one of {', '.join(DISTRIBUTIONS)}, not {name!r}")
    return DISTRIBUTIONS.index(name)
