"""One item as one base sees it: the demand of the other bases, and how far its counts can range.

The base under study is the *tagged* base. R is the number in repair at the depot, and K = (R − depot stock)⁺
the number of orders waiting there.
"""

import math
from typing import NamedTuple

import numpy as np

from .._runtime.errors import TooLarge
from .._runtime.jit import inner, jit
from .._scenario.arrays import Floats, Ints

_TAIL = 1e-24  # of the number in repair, beyond which nothing is even estimated
_FEW_IN_REPAIR = 5  # on average; with fewer, no count from 0 up is too rare to keep
_MOST_TERMS = 2e8  # in the convolution of the bases' weights: a few seconds


class ItemNetwork(NamedTuple):
    """One item at all bases. Vectors have an entry for each base; rates are per calendar hour."""

    to_depot: Floats  # rate of failures that the depot repairs
    to_base: Floats  # rate of failures that the base repairs
    ship_time: Floats
    stock: Ints
    depot_stock: int
    repair_time: float
    base_repair_time: float


class Estimate(NamedTuple):
    """What is known of an item's chain before it is built."""

    others: Floats  # the other bases' demand rate when K of their orders wait
    transit_factor: Floats  # a factor on that rate for each R
    in_repair: Floats  # a distribution of R whose upper tail bounds the true one
    downtime: float  # an estimate, on the high side, of P(down)
    queue_downtime: float  # the part of it during which an order of the tagged base waits at the depot


@inner
def poisson_reach(mean: float, tail: float) -> int:
    """The least n ≥ mean − 1 with P(Poisson(mean) > n) < tail, by a geometric bound."""
    if mean <= 0:
        return 0
    n = int(mean)
    log_next = (n + 1) * math.log(mean) - mean - math.lgamma(n + 2)
    while log_next - math.log1p(-mean / (n + 2)) >= math.log(tail):
        n += 1
        log_next += math.log(mean / (n + 1))
    return n


@inner
def _log_weights(net: ItemNetwork, base: int, most: int) -> tuple[Floats, Floats]:
    """log w(b) for b ≤ most orders of one base waiting at the depot, and P(down | b).

    w(b) = dᵇ/b! · Σ xᵗ/t! over t ≤ s + 1 − b, where d is the base's demand on the depot, s its stock, and x
    its mean number in transit or in base repair if it never stopped.
    """
    d, down_at = net.to_depot[base], net.stock[base] + 1
    x = d * net.ship_time[base] + net.to_base[base] * net.base_repair_time
    reach = min(down_at, poisson_reach(x, _TAIL) + 1) if x > 0 else 0
    sums, last_share = np.zeros(reach + 1), np.ones(reach + 1)
    for t in range(1, reach + 1):
        growth = last_share[t - 1] * x / t
        sums[t], last_share[t] = sums[t - 1] + math.log1p(growth), growth / (1 + growth)
    weights = np.empty(min(down_at, most) + 1 if d > 0 else 1)
    down, log_term = np.zeros(len(weights)), 0.0
    for b in range(len(weights)):
        log_term += math.log(d / b) if b else 0.0
        weights[b] = log_term + sums[min(down_at - b, reach)]
        down[b] = last_share[down_at - b] if down_at - b <= reach else 0.0
    return weights, down


@inner
def _log_convolve(a: Floats, b: Floats, most: int) -> Floats:
    out = np.empty(min(len(a) + len(b) - 1, most + 1))
    for k in range(len(out)):
        low, high, top, total = max(0, k - len(a) + 1), min(k + 1, len(b)), -np.inf, 0.0
        for j in range(low, high):
            top = max(top, a[k - j] + b[j])
        for j in range(low, high):
            total += math.exp(a[k - j] + b[j] - top)
        out[k] = top + math.log(total)
    return out


@inner
def _transit_factor(net: ItemNetwork, base: int, log_all: Floats, rate: float, levels: int) -> Floats:
    """How R alters the other bases' `rate` beyond what K tells, to first order.

    Where the depot has stock it ships as failures come in, so when R is high, more bases than usual are
    waiting for a shipment and cannot fail. R is nearly reversible, so seen from R the recent failures came
    at the rate of the coming repairs. That gives the excess flow of shipments, which fades as they arrive.
    """
    effect = fading = 0.0  # demand lost when the flow doubles; the same, weighted by how fast that wears off
    for i in range(len(net.stock)):
        shipped = net.to_depot[i] * net.ship_time[i]
        if i != base and shipped > 0:
            x, down = shipped + net.to_base[i] * net.base_repair_time, _log_weights(net, i, 0)[1][0]
            lost = net.to_depot[i] * down * (net.stock[i] + 1 - x * (1 - down)) * shipped / x
            effect, fading = effect + lost, fading + lost * (1 + (1 + x) * down) / net.ship_time[i]
    if effect <= 0 or net.depot_stock == 0 or levels == 1:
        return np.ones(levels)
    fading /= effect
    excess, above = np.zeros(levels + 1), np.zeros(levels + 1)  # a tridiagonal solve; index −1 holds zeros
    for r in range(levels):
        k, repairs = max(r - net.depot_stock, 0), r / net.repair_time
        failures = (k + 1) * math.exp(log_all[k + 1] - log_all[k]) if r + 1 < levels else 0.0
        flow = repairs * (r <= net.depot_stock) - failures * (r < net.depot_stock)
        pivot = fading + failures + repairs * (1 - above[r - 1])
        excess[r], above[r] = (fading * flow + repairs * excess[r - 1]) / pivot, failures / pivot
    for r in range(levels - 2, -1, -1):
        excess[r] += above[r] * excess[r + 1]
    return np.exp(-effect / rate * excess[:levels] / math.exp(log_all[1] - log_all[0]))


@jit
def size_up(net: ItemNetwork, base: int) -> Estimate:
    """Size up the item at one base.

    The other bases are a flow-equivalent server: with W the convolution of their weights,
    they fail at rate (K + 1) W(K + 1) / W(K). W is kept as a logarithm, since it underflows in large fleets.
    """
    own, down_at, demand = net.to_depot[base], net.stock[base] + 1, net.to_depot.sum()
    top = min(
        poisson_reach(demand * net.repair_time, _TAIL), net.depot_stock + net.stock.sum() + len(net.stock)
    )
    queue = max(top - net.depot_stock, 0)
    if queue * (np.minimum(net.stock, queue) + 2).sum() > _MOST_TERMS:
        raise TooLarge("too many of its orders can wait at the depot; use the simulator for this fleet")
    others, log_w = np.zeros(queue + 1), np.zeros(1)
    for i in range(len(net.stock)):
        if i != base and net.to_depot[i] > 0:
            log_w = _log_convolve(log_w, _log_weights(net, i, queue + 1)[0], queue + 1)
    for k in range(len(log_w) - 1):
        others[k] = (k + 1) * math.exp(log_w[k + 1] - log_w[k])

    weights, down = _log_weights(net, base, queue + 1)
    log_all = _log_convolve(log_w, weights, queue + 1)
    in_repair = np.zeros(min(top, net.depot_stock + len(log_all) - 1) + 1)
    for r in range(1, len(in_repair)):  # births as if the tagged base never stopped, and queued first
        births = own + others[max(r - 1 - net.depot_stock - down_at, 0)]
        in_repair[r] = in_repair[r - 1] + math.log(births * net.repair_time / r)
    in_repair = np.exp(in_repair - in_repair.max())
    in_repair /= in_repair.sum()
    downtime = queue_downtime = 0.0
    for r in range(len(in_repair)):
        k = max(r - net.depot_stock, 0)
        for b in range(max(0, k - len(log_w) + 1), min(k + 1, len(weights))):
            part = in_repair[r] * math.exp(weights[b] + log_w[k - b] - log_all[k]) * down[b]
            downtime += part
            queue_downtime += part if b else 0.0
    transit_factor = _transit_factor(net, base, log_all, others[0], len(in_repair))
    return Estimate(others, transit_factor, in_repair, downtime, queue_downtime)


@inner
def repair_range(net: ItemNetwork, estimate: Estimate, tail: float) -> tuple[int, int]:
    """The least and most units in repair, leaving out less than `tail` at each end."""
    high, beyond = len(estimate.in_repair) - 1, 0.0
    while high > 0 and beyond + estimate.in_repair[high] < tail:
        beyond += estimate.in_repair[high]
        high -= 1
    if estimate.others[0] * net.repair_time < _FEW_IN_REPAIR:
        return 0, high
    fewest = np.zeros(high + 1)  # births as if the tagged base never failed
    for r in range(1, high + 1):
        births = estimate.others[max(r - 1 - net.depot_stock, 0)]
        fewest[r] = fewest[r - 1] + np.log(births * net.repair_time / r)
    below = np.cumsum(np.exp(fewest - fewest.max()))
    return np.searchsorted(below, tail * below[-1]), high
