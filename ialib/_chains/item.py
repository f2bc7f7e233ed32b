"""One item at one base, solved with the care that its share of the system's downtime deserves."""

import math
from typing import NamedTuple

import numpy as np

from . import downtime, item_chain, series
from .demand import Network, Outlook
from .elimination import Vector, occupancy
from .flow import Flow, ReducedFlow, SeriesFlow
from .item_chain import Chain, TooLarge
from .reduction import Reduced, reductions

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


def care(
    down: float, queue_down: float, total: float, queue_total: float, count: int, method: Method
) -> Care | None:
    """For an item's estimated downtimes, given their totals over `count` items; None if it is as good as never down.

    Cuts are relative to the system's downtime, so they hold at any availability. Items with under a fifth of
    the average wait in the depot's queue keep one place in it, and those with under a fiftieth none.
    """
    share = max(down / total, 1 / count) if total else 1.0
    scale = _rounded(min(total * share, 0.01)) if total > 1e-16 else 1e-16
    if down < 1e-10 * scale:
        return None
    queue_share = queue_down / queue_total if queue_total else 0.0
    depth = (
        0 if not method.first_come or queue_share * count < 0.02 else 1 if queue_share * count < 0.2 else 64
    )
    budget = _rounded(max(2e6, 3e9 * queue_share))
    if not method.product:
        return Care(1e-11 * scale, depth, budget, 1e-9)
    return Care(1e-4 * scale, depth, budget, 1e-4 * math.sqrt(_rounded(share)))


def chain_for(net: Network, base: int, view: Outlook, care: Care, steady: bool) -> Chain:
    return item_chain.build(net, base, view, care.tail, care.depth, care.budget, not steady)


def full_shelves(chain: Chain) -> Vector:
    start = np.zeros(len(chain.down))
    start[-1] = 1.0
    return start


def reduce(chain: Chain, horizon: float, steady: bool, tolerance: float) -> tuple[Reduced, float]:
    """The chain reduced, and the tolerance met: tighter than asked if the item is seldom down at all."""
    rates, down, _ = chain
    leaving = series.exit_rates(rates)
    if leaving.max() * horizon > _MOST_STIFFNESS:
        raise TooLarge(
            "one of its times is too short against the horizon; write 0 for a time that is negligible"
        )
    weight = occupancy(rates, full_shelves(chain), 0.0 if steady else 1 / horizon)
    ever_down = weight[down] @ (1 + horizon * leaving[down])  # at least P(A < 1), from the steady state
    tolerance = max(min(tolerance, 1e-3 * ever_down), 1e-13)
    start = weight if steady else full_shelves(chain)
    return downtime.settle(
        reductions(rates, down, weight, start, horizon, 30 * tolerance), tolerance
    ), tolerance


def exact_flow(chain: Chain, horizon: float, steady: bool, tolerance: float) -> Flow:
    """The paper's series, unless it would take too long."""
    ticks = series.exit_rates(chain.rates).max() * horizon
    if ticks > _MOST_TICKS or series.last_term(ticks) * len(chain.rates.rate) > _MOST_SERIES_WORK:
        return ReducedFlow(reduce(chain, horizon, steady, tolerance)[0])
    start = occupancy(chain.rates, full_shelves(chain), 0.0) if steady else full_shelves(chain)
    return SeriesFlow(chain.rates, chain.down, start, horizon)


def _rounded(value: float) -> float:
    """Down to a power of 2, so that bases that differ in other items can share this one's result."""
    return 2.0 ** math.floor(math.log2(value))
