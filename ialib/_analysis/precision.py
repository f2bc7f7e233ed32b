"""Simulating until the probabilities are as precise as asked, or a limit on the work is reached."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from .._runtime.computing import computing
from .._runtime.errors import warn
from .._runtime.parallel import Pool
from .._runtime.progress import progress
from .._scenario.arrays import like_bases
from .._scenario.scenario import PRECISION, Scenario
from .._simulation.planning import MAX_FAILURES, Workload
from .._simulation.runs import Measured, Runs
from .._simulation.sampling import joined, sample
from .effort import Effort, by_noise, independent_periods
from .simulated import SimulatedAvailability, Simulation

MOST_WORK = 4e8  # failures, at the default precision: about half a minute on two cores
MOST_SAMPLES = 20_000_000  # periods × bases that are kept
_FIRST_RUNS, _FEWEST_RUNS = 32, 8  # enough for a good estimate of the error, and for any
_GROWTH = 8  # the most by which one estimate of the error multiplies the runs
# An estimate from few runs is rough, so a large step goes only this share of the way, and then looks again.
_CAUTION, _LAST_GROWTH = 0.75, 1.25
_MARGIN = 1.02  # on the runs that an estimate asks for, which saves another round
_SYSTEMS_KEPT = 8  # of a base, if the contract is on each system; more of them add little


def to_precision(
    load: Workload,
    seed: Any,
    pool: Pool,
    *,
    alike: Sequence[int] | None = None,
    only_the_fleet: bool = False,
    effort: Callable[[Workload, float], Effort] = by_noise,
    change: Callable[[Runs], Runs] = lambda runs: runs,
) -> Simulation:
    """Add runs until the error is small enough. Bases that are `alike` pool their periods."""
    s = load.scenario
    work = min(MOST_WORK * max(PRECISION / s.precision, 1) ** 2, MAX_FAILURES / 2)
    run = effort(load, work)
    length = run.periods
    kept = load.systems_to_keep(independent_periods(s.precision), _SYSTEMS_KEPT)
    rows = len(run.runs(1, seed, systems_kept=kept).kept)
    affordable = min(work / run.work, MOST_SAMPLES / (1 if only_the_fleet else rows) / length)
    most = max(int(affordable), _FEWEST_RUNS)
    runs = change(run.runs(most, seed, systems_kept=kept))
    alike = like_bases(load.arrays) if alike is None else alike
    found: Measured | None = None
    done, wanted = 0, min(_FIRST_RUNS, most)
    with progress(wanted * length, "simulating") as bar:
        while wanted > done:
            bar.total = wanted * length
            while done < wanted:  # in parts, so that the bases' periods can be dropped if they are not needed
                step = min(wanted, done + max(MOST_SAMPLES // 2 // rows // length, 1))
                more = sample(runs, range(done, step), pool, bar)
                more = more._replace(units=more.units[:0].copy()) if only_the_fleet else more
                found, done = more if found is None else joined([found, more]), step
            assert found
            result = Simulation(s, replace(runs, edges=runs.edges[: done + 1]), found, alike)
            error = result._own_fleet.error if only_the_fleet else result.error
            if error > s.precision:
                growth = (error / s.precision) ** 2
                growth = min(max(_CAUTION * growth, min(_MARGIN * growth, _LAST_GROWTH)), _GROWTH)
                wanted = min(math.ceil(done * growth), most)
    if error > s.precision:
        result._stopped_short = True
        warn(
            f"the simulation reached its limit of work after {result.periods:,} periods, with an error of "
            f"{error:.2g} where the precision is {s.precision:g}"
        )
    elif result._own_fleet.error > s.precision and runs.opening is None:
        result._simulate_fleet = partial(simulate_fleet, s, seed, pool.workers)
    return result


@computing
def simulate_fleet(scenario: Scenario, seed: Any, workers: int | None) -> SimulatedAvailability:
    with Pool(workers) as pool:
        return to_precision(Workload(scenario), seed, pool, only_the_fleet=True)._own_fleet
