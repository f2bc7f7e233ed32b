"""From a scenario to the numbers that the formulas need, for each family."""

from __future__ import annotations

from functools import lru_cache

import numpy as np
from scipy.special import gammaincinv, gammaln, roots_genlaguerre

from ..._scenario.arrays import AT_BASE, AT_DEPOT, Arrays, Floats, Ints
from ..._scenario.scenario import Scenario
from .formulas import FamilyNetwork, downtime_moments, kept_in_window

_RATE_NODES = 5  # the highest is then three deviations up, where a well-stocked item still runs short
_LEAST_UNCERTAINTY = 0.1  # below it the Laguerre weights overflow, and the gamma is as good as normal
_TIME_NODES = 3  # over a deployment or a first period, in which the pipelines fill
_SQUARED_CV = {"exponential": 1.0, "lognormal": 0.25, "uniform": 0.0, "deterministic": 0.0}
_MOST_TERMS = (
    64  # of a hypergeometric distribution, counted down from the number of holes that stops a system
)

_kept = np.vectorize(kept_in_window, otypes=[float])


class Estimates:
    """The share of a window for which each family holds systems down. By default the window is a period."""

    def __init__(self, scenario: Scenario, a: Arrays, periods: float = 1) -> None:
        self.families = a.families()
        window = scenario.horizon * periods
        cycle, away = _by_site(a, a.cycle) / window, _by_site(a, a.away_time) / window
        demand = a.demand() * window
        own, own_windowed, own_time, time_weights = _own_pipelines(scenario, a, demand, window)

        repaired = a.repair_share[:, a.site_kind]
        ordered = demand * (1 - repaired) * (a.site_kind != AT_DEPOT)
        of_supplier = _shares(ordered, demand[:, a.supplier])
        for_parent = _shares((demand * repaired)[a.parent] * a.chance[:, None], demand)
        slack = (cycle - away - a.ship_times / window).clip(0)
        counted = np.divide(a.away_time, a.cycle, out=np.ones(len(a.cycle)), where=a.cycle > 0)
        downward = np.array(a.sites_downward())
        self.pipelines: Floats = np.tensordot(time_weights, own, 1)  # items × sites, if nothing waits

        self._uncertainty = a.uncertainty[a.parent < 0]
        self._networks, redundant = [], a.redundant
        for members in self.families:
            top = members[0]
            factors, weights = rate_nodes(a.uncertainty[top])
            most = factors.max() * own[:, members].max(axis=0).sum()
            longest = 2 ** int(np.log2(2 * most + 64))  # a power of two, so that families share tables
            installed = tuple(a.installed[top].tolist())
            tables = _tables(tuple(a.systems.tolist()), installed, int(redundant[top]), longest)
            needed = (a.installed[top] - redundant[top]).clip(0)
            failures_at_risk = a.rate[top] * needed / a.quantity[top] * a.use / counted
            self._networks.append(
                FamilyNetwork(
                    demand=demand[members],
                    own=np.ascontiguousarray(own[:, members]),
                    own_windowed=np.ascontiguousarray(own_windowed[:, members]),
                    own_time=own_time[members],
                    of_supplier=of_supplier[members],
                    for_parent=for_parent[members],
                    parent=a.parents_within(members),
                    supplier=a.supplier,
                    downward=downward,
                    cycle=cycle,
                    slack=slack,
                    time_weights=time_weights,
                    rate_factors=factors,
                    rate_weights=weights,
                    tables=tables,
                    fitting=failures_at_risk * a.replace_time[top],
                    replace_time=float(a.replace_time[top] / window),
                    systems=a.systems.astype(float),
                    weights=a.weight,
                    fleet_weights=a.weight * counted / (counted @ a.systems),
                    each_system=scenario.scope == "system",
                )
            )

    def moments(self, family: int, stocks: Ints) -> Floats:
        """Stocks × (each base, then the fleet) × (MEAN, CHANCE_VARIANCE, RATE_VARIANCE)."""
        return downtime_moments(self._networks[family], np.ascontiguousarray(stocks, np.int64))

    def of_plan(self, stock: Ints, ranks: tuple[float, float] = (0, 1)) -> Floats:
        """The same for each family of a whole fleet's stock, given that its rate lies between these ranks."""
        found = []
        for members, network, uncertainty in zip(
            self.families, self._networks, self._uncertainty, strict=True
        ):
            factors, weights = rate_nodes(uncertainty, ranks)
            given = network._replace(rate_factors=factors, rate_weights=weights)
            found.append(downtime_moments(given, stock[None, members]))
        return np.concatenate(found)


def _by_site(a: Arrays, of_bases: Floats) -> Floats:
    values = np.zeros(len(a.supplier))
    values[a.site_kind == AT_BASE] = of_bases
    return values


def _shares(part: Floats, whole: Floats) -> Floats:
    return np.divide(part, whole, out=np.zeros(part.shape), where=part > 0)


def _own_pipelines(
    scenario: Scenario, a: Arrays, demand: Floats, window: float
) -> tuple[Floats, Floats, Floats, Floats]:
    """The fields `own`, `own_windowed`, `own_time` and `time_weights` of a `FamilyNetwork`, for all items.

    By Little's law a pipeline holds the demand times the mean time. It has two streams: the parts that the
    site repairs, and those that it orders or, at the depot, buys.
    """
    at_depot, deployed = a.site_kind == AT_DEPOT, _by_site(a, a.cycle) > 0
    changes_in_time = scenario.start == "full" or deployed.any()
    nodes, weights = np.polynomial.legendre.leggauss(_TIME_NODES if changes_in_time else 1)
    progress = (1 + nodes[:, None, None]) / 2  # the share of the deployment or the first period that is gone

    repair_time = a.repair_times[:, a.site_kind] / window
    supply_time = np.where(at_depot, a.purchase_time[:, None], a.ship_times) / window
    repair_cv2, ship_cv2 = _SQUARED_CV[scenario.repair_distribution], _SQUARED_CV[scenario.ship_distribution]
    repair_memory = repair_time * (1 + repair_cv2) / 2
    supply_memory = supply_time * (1 + np.where(at_depot, repair_cv2, ship_cv2)) / 2
    filling_for = progress * scenario.horizon / window if scenario.start == "full" else np.inf + 0 * progress
    repairing, supplying = _filled(repair_time, filling_for), _filled(supply_time, filling_for)
    if deployed.any():
        cycle, away = _by_site(a, a.cycle)[deployed] / window, _by_site(a, a.away_time)[deployed] / window
        faster = cycle / away  # a base has all its failures while it is away
        ship = np.maximum(supply_time[:, deployed], 1e-300)
        late = np.exp(-(cycle - away) / ship) / -np.expm1(-cycle / ship)  # deployments that a shipment misses
        late = late if ship_cv2 == 1 else np.ceil((ship - (cycle - away)) / cycle).clip(0)
        repairing[..., deployed] = faster * _filled(repair_time[:, deployed], progress * away)
        supplying[..., deployed] = cycle * (progress + late * (scenario.start == "steady"))
        supply_memory[:, deployed] = cycle / 2

    repaired = a.repair_share[:, a.site_kind]
    in_repair, in_supply = demand * repaired * repairing, demand * (1 - repaired) * supplying
    windowed = in_repair * _kept(repair_memory) + in_supply * _kept(supply_memory)
    own_time = repaired * repair_memory + (1 - repaired) * supply_memory
    return in_repair + in_supply, windowed, own_time, weights / 2


def _filled(mean_time: Floats, elapsed: Floats) -> Floats:
    """What an empty pipeline holds after some time, for each unit of demand."""
    return -mean_time * np.expm1(-elapsed / np.maximum(mean_time, 1e-300))


@lru_cache(maxsize=256)
def rate_nodes(uncertainty: float, ranks: tuple[float, float] = (0, 1)) -> tuple[Floats, Floats]:
    """A Gauss rule for a gamma distribution with mean 1 and this coefficient of variation, between ranks."""
    if uncertainty**2 == 0:
        return np.ones(1), np.ones(1)
    if ranks != (0, 1):
        nodes, weights = np.polynomial.legendre.leggauss(_RATE_NODES)
        return gammaincinv(uncertainty**-2, np.interp(nodes, (-1, 1), ranks)) * uncertainty**2, weights / 2
    cv = max(uncertainty, _LEAST_UNCERTAINTY)
    nodes, weights = roots_genlaguerre(_RATE_NODES, 1 / cv**2 - 1)
    return 1 + (nodes * cv**2 - 1) * uncertainty / cv, weights / weights.sum()


@lru_cache(maxsize=256)
def _tables(systems: tuple[int, ...], installed: tuple[int, ...], redundant: int, longest: int) -> Floats:
    """Bases × (DOWN, AT_RISK, WORKING) × backorders."""
    holes = np.arange(min(max(systems) * (redundant + 1), longest) + 1)
    bases = list(zip(systems, installed, strict=True))
    by_kind = {(n, q): _table(n, max(q, 1), min(redundant, q) if q else 1, holes) for n, q in set(bases)}
    return np.array([by_kind[base] for base in bases])


def _table(systems: int, quantity: int, redundant: int, holes: Ints) -> Floats:
    """For so many holes at a base: the systems down, those one failure from it, and the share that works.

    The holes in one system are hypergeometric, except that a system which is down gets no more of them.
    """
    units = systems * quantity
    in_one = np.arange(max(redundant + 1 - _MOST_TERMS, 0), redundant + 2)[:, None]
    log_ways = _log_choose(quantity, in_one) + _log_choose(units - quantity, holes - in_one)
    ways = np.exp(log_ways - log_ways.max(axis=0).clip(-1e300))
    chances = ways / ways.sum(axis=0).clip(1e-300)
    down = np.maximum(systems * chances[-1], holes - systems * redundant).clip(max=systems)
    down = down * (redundant < quantity)
    at_risk = np.minimum(systems * chances[-2], systems - down)
    holes_in_running_systems = (holes - down * (redundant + 1)).clip(0)
    working = ((systems - down) * quantity - holes_in_running_systems).clip(0) / units
    return np.array([down, at_risk, working])


def _log_choose(n: int, k: Ints) -> Floats:
    possible = (k >= 0) & (k <= n)
    k = k.clip(0, n)
    return np.where(possible, gammaln(n + 1) - gammaln(k + 1) - gammaln(n - k + 1), -np.inf)
