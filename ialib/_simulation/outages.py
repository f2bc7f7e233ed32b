"""From the families' outages to the availability of systems and bases."""

import math

import numpy as np

from .._jit import jit
from .._scenario.arrays import Floats, Ints
from .network import Records


@jit
def merged(outages: Records, systems: int, periods: int) -> Records:
    """The stretches in which each system is down for any reason, by system and time.

    Starts are spread evenly, so a bucket sort with a bucket for each outage takes linear time.
    """
    first = np.zeros(systems + 1, np.int64)
    for outage in outages:
        first[outage.system + 1] += 1
    first = first.cumsum()
    bucket, filled = np.empty(len(outages), np.int64), np.zeros(len(outages) + 1, np.int64)
    for n, outage in enumerate(outages):
        own = first[outage.system + 1] - first[outage.system]
        bucket[n] = first[outage.system] + min(int(outage.start / periods * own), own - 1)
        filled[bucket[n] + 1] += 1
    filled = filled.cumsum()
    ordered = np.empty_like(outages)
    for n in range(len(outages)):
        ordered[filled[bucket[n]]] = outages[n]
        filled[bucket[n]] += 1
    for n in range(1, len(ordered)):
        system, start, end, place = ordered[n].system, ordered[n].start, ordered[n].end, n
        while place > first[system] and ordered[place - 1].start > start:
            ordered[place] = ordered[place - 1]
            place -= 1
        ordered[place].start, ordered[place].end = start, end
    size = 0
    for n in range(len(ordered)):
        if (
            size
            and ordered[size - 1].system == ordered[n].system
            and ordered[n].start <= ordered[size - 1].end
        ):
            ordered[size - 1].end = max(ordered[size - 1].end, ordered[n].end)
        else:
            ordered[size] = ordered[n]
            size += 1
    return ordered[:size]


@jit
def downtime(outages: Records, row_of_system: Ints, rows: int, periods: int) -> Floats:
    """Rows × periods: the time lost by the systems of each row. No two outages of a system may overlap."""
    lost = np.zeros((rows, periods))
    for outage in outages:
        row = row_of_system[outage.system]
        for period in range(int(outage.start), math.ceil(outage.end)):
            lost[row, period] += min(outage.end, period + 1) - max(outage.start, period)
    return lost


@jit
def add_by_family(outages: Records, systems: Records, missing: Floats) -> None:
    """Add each outage's length to `missing`, families × bases."""
    for outage in outages:
        missing[outage.family, systems[outage.system].site - 1] += outage.end - outage.start
