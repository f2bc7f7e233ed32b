"""How many parts are away on a typical day, and what another number says about an uncertain failure rate."""

from __future__ import annotations

import numpy as np

from .._scenario.arrays import AT_BASE, AT_DEPOT, Arrays, Floats, Ints, Mask
from .._scenario.scenario import DISTRIBUTIONS, Scenario
from .._simulation import shapes
from .._simulation.openings import IN_REPAIR, IN_TRANSIT, ON_ORDER, UNSENT
from .estimates.families import Estimates
from .estimates.formulas import MEAN

_LONGEST_MEMORY = 12  # mean times, after which nothing is left of a batch
# So many returns of a deployed base are followed. Beyond that, its orders are as good as a steady flow.
_MOST_RETURNS = 200


def usually_away(scenario: Scenario, a: Arrays, hours: float, from_full_shelves: bool) -> Floats:
    """Items × sites × ways of being away: the mean numbers today, if nothing waits for anything.

    By Little's law each is a flow times a mean time. A deployed base sends its flow in a batch at each
    return.
    """
    at_depot, deployed = a.site_kind == AT_DEPOT, np.flatnonzero(a.cycle)
    repaired = a.repair_share[:, a.site_kind]
    repair, ship = map(DISTRIBUTIONS.index, (scenario.repair_distribution, scenario.ship_distribution))
    ways = {
        IN_REPAIR: (repaired, a.repair_times[:, a.site_kind], repair),
        ON_ORDER: ((1 - repaired) * at_depot, a.purchase_time[:, None] + 0 * repaired, repair),
        IN_TRANSIT: ((1 - repaired) * ~at_depot, a.ship_times + 0 * repaired, ship),
    }
    history = hours if from_full_shelves else np.inf
    steady_flow = a._replace(use=a.use * (a.cycle == 0)).demand()
    found = np.zeros((*a.stock.shape, 4))
    for way, (share, time, shape) in ways.items():
        filled = 1 - shapes.outlasting(shape, np.minimum(history / time.clip(1e-9), 1e9))
        found[..., way] = steady_flow * share * time * filled
    for base in deployed:
        cycle, away, site = a.cycle[base], a.away_time[base], 1 + base
        per_hour_away = a._replace(use=a.use * (np.arange(len(a.use)) == base)).demand() * cycle / away
        since_leaving = (hours - a.leaves[base]) % cycle
        since_return = (since_leaving - away) % cycle
        if since_leaving < away:
            found[:, site, UNSENT] = (
                per_hour_away[:, site] * (1 - repaired[:, site]) * min(since_leaving, history)
            )
        for way, (share, time, shape) in ways.items():
            returns = int(_LONGEST_MEMORY * time.max() / cycle) + 1
            if returns > _MOST_RETURNS:
                found[..., way] += per_hour_away * share * time * away / cycle
                continue
            for age in since_return + cycle * np.arange(returns):
                batch = per_hour_away * np.clip(history - age, 0, away)
                found[..., way] += batch * share * shapes.survival(shape, age / time.clip(1e-9))
    return found


def updated_rates(
    scenario: Scenario, a: Arrays, away: Ints, usual: Floats, counted: Mask
) -> tuple[Arrays, list[int], list[int]]:
    """The arrays with the rates that the state suggests, the items so updated, and those that knew it.

    The number away is about Poisson, with a mean in proportion to the failure rate. So if n are `counted`
    where m are usual, the gamma distribution of the rate with shape k gets the shape k + n, and its mean is
    multiplied by (k + n) / (k + m). Field data that are large enough to hold those n failures are taken to
    hold them, and then nothing is added.
    """
    counted = counted.copy()
    on_deployed_bases = np.flatnonzero(a.site_kind == AT_BASE)[a.cycle > 0]
    # What is in repair or in transit there follows no such law.
    counted[:, on_deployed_bases, :UNSENT] = False
    tops, known, counts = [], [], []
    for members in a.families():
        top, children, item = members[0], members[1:], scenario.items[members[0]]
        seen, expected = (away * counted)[members].sum(), (usual * counted)[members].sum()
        if not a.uncertainty[top] or not expected:
            continue
        # A parent that waits for a child is one failure, though both are away.
        short_of_children = (away[children].sum(axis=(1, 2)) - a.stock[children].sum(axis=1)).clip(0).sum()
        seen = max(seen - min(short_of_children, away[top].sum()), 0)
        unit_hours = expected * item.quantity / a.rate[top]
        if item.failures >= seen and item.hours_observed >= unit_hours:
            known.append(top)
        else:
            tops.append(top)
            counts.append((seen, expected))
    if not tops:
        return a, [], known

    shape, (seen, expected) = a.uncertainty[tops] ** -2, np.transpose(counts)

    def learnt(expected: Floats) -> Arrays:
        rate, uncertainty = a.rate.copy(), a.uncertainty.copy()
        rate[tops] *= (shape + seen) / (shape + expected)
        uncertainty[tops] = (shape + seen) ** -0.5
        return a._replace(rate=rate, uncertainty=uncertainty)

    # An item does not fail in a system that is down for it, so at a high rate fewer are away than m says.
    down = np.zeros(len(a.rate))
    down[a.parent < 0] = Estimates(scenario, learnt(expected)).of_plan(a.stock)[:, -1, MEAN]
    return learnt(expected * (1 - down[tops])), tops, known
