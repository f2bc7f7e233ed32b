"""Each rule of a network against something that shares no code with the simulator."""

import math
from copy import deepcopy
from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse, stats

import ialib
from ialib import Base, Hub, Item, Scenario

SURE = 1 - 1e-4  # so that the many comparisons of a test all hold by chance
LEVELS = [0.3, 0.6, 0.8, 0.9, 0.97, 1.0]


def assert_covers(result, measure, truth, width=0.02):
    low, high = result.interval(measure, SURE)
    assert np.all((low <= truth) & (truth <= high) & (high - low < width)), (measure, low, truth, high)


def assert_follows(result, chain, horizon):
    assert_covers(result, "mean", chain.moment(1, horizon))
    assert_covers(result, LEVELS, chain.survival(LEVELS, horizon))


class TinyNetwork:
    """The exact chain of one system at a base (site 0), below a hub (1) and the depot (2).

    Part 0 is installed, and part 1 is its child. A state holds, for each part and site, the units on the
    shelf, in repair and on their way there, and the queue of who waits.
    """

    def __init__(self, scenario):
        self.items, self.top = scenario.items, scenario.items[0]
        self.ship_times = scenario.bases[0].ship_time, scenario.hubs[0].ship_time
        stocks = [(i.base_stock, i.hub_stock, i.depot_stock) for i in self.items]
        self.full = [[[n, 0, 0, ()] for n in stock] for stock in stocks]

    def serve(self, state, part, site, claimant):
        if claimant == "order":
            state[part][site - 1][2] += 1
        elif claimant == "repair":
            state[0][site][1] += 1

    def demand(self, state, part, site, claimant):
        place = state[part][site]
        if place[0]:
            place[0] -= 1
            self.serve(state, part, site, claimant)
        else:
            place[3] += (claimant,)

    def supply(self, state, part, site):
        place = state[part][site]
        if place[3]:
            claimant, place[3] = place[3][0], place[3][1:]
            self.serve(state, part, site, claimant)
        else:
            place[0] += 1

    def broken(self, state, part, site):
        """(probability, state) for each thing that can become of a broken part."""
        item, child = self.items[part], self.items[1]
        here = (item.base_repair_share, item.hub_repair_share, 1)[site]
        by_child = child.quantity * item.mtbf / child.mtbf if part == 0 else 0
        repaired, waiting, sent = (deepcopy(state) for _ in range(3))
        repaired[part][site][1] += 1
        yield here * (1 - by_child), repaired
        if by_child:
            self.demand(waiting, 1, site, "repair")
            yield from ((here * by_child * p, s) for p, s in self.broken(waiting, 1, site))
        if here < 1:
            self.demand(sent, part, site + 1, "order")
            yield from (((1 - here) * p, s) for p, s in self.broken(sent, part, site + 1))

    def working(self, state):
        return self.top.quantity - state[0][0][3].count("hole")

    def moves(self, state):
        if (working := self.working(state)) >= self.top.needed:
            failed = deepcopy(state)
            self.demand(failed, 0, 0, "hole")
            yield from ((working / self.top.mtbf * p, s) for p, s in self.broken(failed, 0, 0) if p)
        for part, item in enumerate(self.items):
            for site, repair in enumerate((item.base_repair_time, item.hub_repair_time, item.repair_time)):
                for where in (1, 2):
                    if count := state[part][site][where]:
                        after = deepcopy(state)
                        after[part][site][where] -= 1
                        self.supply(after, part, site)
                        yield count / (repair if where == 1 else self.ship_times[site]), after

    def chain(self, start):
        states, index, entries = [self.full], {repr(self.full): 0}, []
        for source, state in enumerate(states):
            for rate, after in self.moves(state):
                if index.setdefault(repr(after), len(states)) == len(states):
                    states.append(after)
                entries += [(rate, source, index[repr(after)]), (-rate, source, source)]
        rates, rows, columns = zip(*entries, strict=True)
        up = [self.working(state) >= self.top.needed for state in states]
        initial = np.eye(1, len(up))[0] if start == "full" else None
        return ialib.MarkovChain(sparse.csr_array((rates, (rows, columns))), up, initial)


@pytest.mark.parametrize("start", ["steady", "full"])
def test_the_exact_chain_of_a_hub_a_child_and_redundancy(start):
    at_hub = {"hub_repair_share": 0.4, "hub_repair_time": 300}
    at_base = {"base_repair_share": 0.2, "base_repair_time": 150}
    items = [
        Item("unit", 1500, 900, quantity=2, needed=1, hub_stock=1, **at_hub, **at_base),
        Item("card", 5000, 1400, quantity=2, parent="unit", depot_stock=1, **at_hub),
    ]
    bases, hubs = [Base("base", 250, supplied_by="hub")], [Hub("hub", 500)]
    scenario = Scenario(items, bases, hubs=hubs, horizon=3000, start=start)
    assert_follows(ialib.simulate(scenario, 300_000)["base"], TinyNetwork(scenario).chain(start), 3000)


def test_replacement_time_follows_the_wait():
    item = Item("a", 900, 60, replace_time=40)
    assert_covers(ialib.simulate(Scenario([item], [Base("b", 0)]), 50_000)["b"], "mean", 0.9, 0.002)
    stocked = Scenario([replace(item, base_stock=30)], [Base("b", 0)], horizon=1000, start="full")
    # At most 40 h are lost if the second failure does not fall within the first 960 h of running.
    assert_covers(ialib.simulate(stocked, 200_000)["b"], 0.96, stats.poisson.cdf(1, 960 / 900))


def test_scrap_mixes_two_turnarounds():
    item = Item("a", 3000, 200, scrap_share=0.25, purchase_time=3400)
    jumps = np.array([[0, 0.75 / 3000, 0.25 / 3000], [1 / 200, 0, 0], [1 / 3400, 0, 0]])
    chain = ialib.MarkovChain(jumps - np.diag(jumps.sum(axis=1)), [True, False, False])
    assert_follows(ialib.simulate(Scenario([item], [Base("b", 0)]), 300_000)["b"], chain, 8760)


def test_systems_without_spares_are_independent_machines():
    scenario = Scenario([Item("a", 3000, 0)], [Base("b", 1000, systems=5), Base("c", 1000, systems=3)])
    machine = ialib.MarkovChain([[-1 / 3000, 1 / 3000], [1 / 1000, -1 / 1000]], [True, False])
    variance, result = machine.moment(2, 8760) - 0.75**2, ialib.simulate(scenario, 50_000)
    assert_covers(result["b"], "variance", variance / 5, 0.001)
    assert_covers(result.fleet, "variance", variance / 8, 0.001)
    # Shipments that never overtake each other leave each system its own. It loses 1000 h for each failure.
    each = replace(scenario, scope="system", start="full", ship_distribution="deterministic")
    truth = stats.poisson.cdf(2, 6760 / 3000)
    assert_covers(ialib.simulate(each, 100_000)["c"], 6760 / 8760, truth)


def test_a_part_that_is_not_needed_never_stops_the_system():
    scenario = Scenario([Item("lamp", 100, 900, quantity=3, needed=0)], [Base("b", 10)])
    assert ialib.evaluate(scenario)["b"].p_one == 1


@pytest.mark.parametrize("spares", [0, 2])
def test_a_deployment_ends_at_the_failure_after_the_last_spare(spares):
    """Resupply at home is instant, and a period is one cycle."""
    ship = Base("ship", 0, operating_hours=2920, away_time=3000, home_time=1500)
    scenario = Scenario([Item("a", 1000, 0, base_stock=spares)], [ship], horizon=4500)
    lasts = stats.gamma(spares + 1, scale=1000 / 0.5)  # it runs half of its time away
    assert_covers(ialib.simulate(scenario, 200_000)["ship"], LEVELS, lasts.sf(3000 * np.array(LEVELS)))


def test_axsaters_costs_in_the_limit_of_many_systems(published):
    systems, unit = 3000, 10.0  # a time unit of the source, in hours
    for case in published["axsater"]["cases"]:
        bases, demand = case["bases"], case["demand_per_base"]
        item = Item("a", systems * unit / demand, unit, None, case["depot_stock"], case["base_stock"])
        sites = [Base(str(n), unit, systems=systems) for n in range(bases)]
        fixed = {"ship_distribution": "deterministic", "repair_distribution": "deterministic"}
        scenario = Scenario([item], sites, horizon=1e4 * unit / (bases * demand), scope="fleet", **fixed)
        holes = bases * systems * (1 - ialib.simulate(scenario, 100).fleet.samples)  # in long periods
        backorders = np.array(stats.t.interval(SURE, len(holes) - 1, holes.mean(), stats.sem(holes)))
        on_hand = case["depot_stock"] + bases * (case["base_stock"] - 2 * demand) + backorders
        low, high = on_hand + case["backorder_cost"] * backorders
        slack = published["axsater"]["tolerance"]
        assert low - slack <= case["published_cost"] <= high + slack, case
        assert high - low < 0.06 * case["published_cost"]


@pytest.mark.parametrize("change", ["hub", "needed", "no time at home", "fleet of one"])
def test_neutral_choices_change_nothing(case, change):
    plain = case("base_repair")
    if change == "fleet of one":
        plain = replace(plain, bases=plain.bases[:1])
    neutral = {
        "hub": lambda: replace(
            plain, hubs=[Hub("h", 0)], bases=[replace(b, supplied_by="h") for b in plain.bases]
        ),
        "needed": lambda: replace(plain, items=[replace(i, needed=i.quantity) for i in plain.items]),
        "no time at home": lambda: replace(plain, bases=[replace(b, away_time=900) for b in plain.bases]),
        "fleet of one": lambda: replace(plain, scope="fleet"),
    }[change]()
    ours, theirs = (ialib.evaluate(scenario)["base 1"] for scenario in (neutral, plain))
    allowed = ours.error + theirs.error if change == "hub" else 0
    assert abs(ours.survival(LEVELS) - theirs.survival(LEVELS)).max() <= allowed


def test_the_known_networks(known_network):
    scenario, known = known_network
    result = ialib.evaluate(scenario)
    assert (result.method, result.error <= 0.003) == ("simulation", True)
    for ours, theirs in [
        (result[scenario.bases[0].name], known["first base"]),
        (result.fleet, known["fleet"]),
    ]:
        assert ours.error <= 0.003
        assert abs(ours.survival(theirs["levels"]) - theirs["survival"]).max() <= ours.error + 0.002
        assert math.isclose(ours.variance, theirs["variance"], rel_tol=0.06)
        assert ours.downtime_share.sum() == pytest.approx(1)
