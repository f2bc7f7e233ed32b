"""One item at one base, solved with the care that its share of the system's downtime deserves."""

import math
from typing import NamedTuple

from .._errors import TooLarge
from . import downtime, item_chain, series
from .demand import Network, Outlook
from .elimination import occupancy
from .flow import Flow, ReducedFlow, SeriesFlow
from .item_chain import Chain
from .reduction import reductions

ALL_PLACES = 64
_MOST_TICKS = 4000  # νT up to which the paper's series is used
_MOST_SERIES_WORK = 3e7
_MOST_STIFFNESS = 1e10  # νT up to which anything is


class Method(NamedTuple):
    """Which of the refinements of the paper's method are on."""

    finite_fleet: bool
    first_come: bool
    product: bool  # of the items' own distributions, in place of the Beta fit
    overlap: bool  # the product's correction


METHODS = {"refined": Method(True, True, True, True), "paper": Method(False, False, False, False)}


class Care(NamedTuple):
    """How finely one item is computed."""

    tail: float  # probability cut off the chain
    depth: int  # most places kept in the depot's queue
    budget: float  # multiplications allowed for places after the first
    tolerance: float  # on the item's survival function
    relative: float  # the same, as a share of the chance that it is down at all; the tighter one holds
    reach: float  # downtime up to which its distribution is needed; 0 for moments alone


class Solved(NamedTuple):
    """What a system needs of one item."""

    flow: Flow
    tables: tuple[downtime.Table, downtime.Table] | None


def care(view: Outlook, total: float, queue_total: float, count: int, method: Method) -> Care | None:
    """For one of `count` items whose outlooks add up to these downtimes; None if it is next to never down.

    Cuts are relative to the system's downtime, so they hold at any availability. Items with under a fifth of
    the average downtime in the depot's queue keep one place in it, and those with under a fiftieth none.
    """
    share = min(view.downtime / total, 1) if total else 1.0
    hidden = math.exp(min(max(total - view.downtime, 0), 3))  # its errors show only while the others are up
    scale = _rounded(min(max(total * share, total / count, 1e-16), 0.01 * hidden))
    if view.downtime < 1e-10 * scale:
        return None
    queue_share = min(view.queue_downtime / queue_total, 1) if queue_total and method.first_come else 0.0
    depth = 0 if queue_share * count < 0.02 else 1 if queue_share * count < 0.2 else ALL_PLACES
    budget = _rounded(max(2e6, 3e9 * queue_share))
    if not method.product:
        return Care(1e-10 * scale, depth, budget, 1e-9, 1e-7, 0.0)
    tolerance = 2e-5 * math.sqrt(_rounded(hidden**2))
    return Care(1e-4 * scale, depth, budget, tolerance, 1e-3 / math.sqrt(_rounded(max(share, 1e-3))), 1.0)


def solve(net: Network, base: int, view: Outlook, care: Care, horizon: float, steady: bool) -> Solved:
    """Build the chain; follow it by the paper's series if only moments are needed and that is quick."""
    chain = chain_for(net, base, view, care, steady)
    leaving = series.exit_rates(chain.rates)
    ticks = leaving.max() * horizon
    if ticks > _MOST_STIFFNESS:
        raise TooLarge("one of its times is too short against the horizon; write 0 for a negligible time")
    full = chain.full_shelves()
    quick = ticks <= _MOST_TICKS and (ticks + 100) * len(chain.rates.rate) < _MOST_SERIES_WORK
    if quick and not care.reach:
        start = occupancy(chain.rates, full, 0.0) if steady else full
        return Solved(SeriesFlow(chain.rates, leaving, chain.down, start, horizon), None)

    weight = occupancy(chain.rates, full, 0.0 if steady else 1 / horizon)
    ever_down = float((weight * chain.down) @ (1 + horizon * leaving))  # about P(A < 1), or more
    tolerance = max(min(care.tolerance, care.relative * ever_down), 1e-13)
    candidates = reductions(
        chain.rates, chain.down, weight, weight if steady else full, horizon, 30 * tolerance
    )
    system = downtime.settle(candidates, tolerance if steady else tolerance / 10)  # its mean is not exact
    return Solved(ReducedFlow(system), downtime.tables(system, tolerance, care.reach) if care.reach else None)


def chain_for(net: Network, base: int, view: Outlook, care: Care, steady: bool) -> Chain:
    return item_chain.build(net, base, view, care.tail, care.depth, care.budget, not steady)


def _rounded(value: float) -> float:
    """Down to a power of 2, so that bases that differ in other items can share this one's result."""
    return 2.0 ** math.floor(math.log2(value))
