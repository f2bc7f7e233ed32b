"""Plans on sampled vectors, and what becomes of the stock that is owned."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from scipy import stats

import ialib
from ialib import Base, Hub, InputError, Item, Scenario


@pytest.mark.long
def test_the_known_networks(known_network):
    scenario, known = known_network
    plan = ialib.optimize(scenario, owned="sell")
    assert plan.cost <= 1.005 * known["cost"]
    again = ialib.evaluate(plan.scenario, seed=9)
    assert again._chance >= scenario.confidence - plan.result.error


@pytest.mark.parametrize("name", ["case3", "case6", "case9"])
def test_sampled_vectors_find_what_solved_ones_do(case, name):
    solved, sampled = (ialib.optimize(case(name), owned="sell", method=m) for m in ("refined", "simulation"))
    assert sampled.result.method == "simulation"
    assert sampled.cost == pytest.approx(solved.cost, rel=0.01)
    assert ialib.evaluate(sampled.scenario)._chance >= 0.9 - sampled.result.error


@pytest.mark.parametrize(
    ("name", "cost"),
    {
        "case3": 4_104_200,
        "case6": 6_811_200,
        "case9": 6_595_700,
        "base_repair": 3_689_700,
        "mixed_bases": 3_990_900,
    }.items(),
)
def test_classic_plans_are_no_dearer_than_those_released(case, name, cost):
    assert ialib.optimize(case(name), owned="sell").cost <= cost


TINY = {
    "hub and child": Scenario(
        [
            Item("unit", 5000, 900, 7, base_stock=1, hub_repair_share=0.5, hub_repair_time=200),
            Item("card", 7000, 2500, 2, parent="unit", hub_stock=1),
        ],
        [Base("a", 60, supplied_by="h", systems=3)],
        hubs=[Hub("h", 400)],
        target=0.93,
        confidence=0.8,
    ),
    "redundancy in a fleet": Scenario(
        [Item("pump", 6000, 1500, 5, stock={"b": 1}), Item("fan", 2500, 900, 3, 1, quantity=2, needed=1)],
        [Base("a", 200, systems=2), Base("b", 30)],
        scope="fleet",
        target=0.85,
        confidence=0.75,
    ),
}


def every_stock(scenario, owned, most):
    """All stocks that the rule allows and that are worth less than `most`."""
    a = scenario._arrays()
    rows = [product(range(int(most // price) + 1), repeat=a.stock.shape[1]) for price in a.price]
    rows = [[r for r in each if sum(r) * price < most] for each, price in zip(rows, a.price, strict=True)]
    for stock in map(np.array, product(*rows)):
        kept = {
            "sell": True,
            "move": (stock.sum(1) >= a.stock.sum(1)).all(),
            "stay": (stock >= a.stock).all(),
        }
        if (
            kept[owned] and 0 < most - a.price @ stock.sum(1) <= a.price.min()
        ):  # any other is below one of these
            yield stock


@pytest.mark.parametrize("owned", ["sell", "move", "stay"])
@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=pytest.mark.long) if TINY[name].hubs else name for name in TINY]
)
def test_no_cheaper_stock_keeps_the_contract_of_a_tiny_network(name, owned):
    scenario, tried = TINY[name], 0
    plan = ialib.optimize(scenario, owned=owned)
    assert plan.result._chance >= scenario.confidence - plan.result.error
    for stock in every_stock(scenario, owned, plan.cost):
        other, tried = scenario._with_stock(stock), tried + 1
        if ialib.simulate(other, 3000)._chance > scenario.confidence - 0.04:
            assert ialib.simulate(other, 200_000, seed=3)._chance < scenario.confidence + 0.003, stock
    assert tried


def test_owned_stock_is_used_before_anything_is_bought(data, hard):
    frigates = ialib.load(data / "frigates.toml")
    with pytest.warns(UserWarning, match='unused; owned="move"'):
        afresh = ialib.optimize(frigates)
    moved, stayed = (ialib.optimize(frigates, owned=rule) for rule in ("move", "stay"))
    assert moved.spend <= stayed.spend == 270_000 < afresh.spend
    assert moved.spend == moved.purchases["cost"].sum()
    assert moved.moves["units"].sum() == moved.purchases["move"].sum() > 0
    assert moved.surplus.empty
    assert afresh.cost - afresh.spend + afresh.surplus["value"].sum() == moved.cost - moved.spend
    assert moved.yearly_cost == frigates.holding_rate * moved.cost + moved.result.expected_penalty
    enough = ialib.optimize(hard("enough"), owned="move")
    assert (enough.spend, enough.scenario) == (0, hard("enough"))


def test_a_budget_is_the_spending_unless_stock_is_sold(data):
    frigates = ialib.load(data / "frigates.toml")
    now = ialib.evaluate(frigates)._chance
    with pytest.warns(UserWarning, match='worse than the present stock.*owned="move"'):
        ialib.optimize(frigates, budget=1_000_000)
    for rule in ("move", "stay"):
        plan = ialib.optimize(frigates, budget=200_000, owned=rule)
        assert (plan.spend <= 200_000, plan.result._chance > now + 0.05) == (True, True)
    with pytest.raises(InputError, match="keep_stock"):
        ialib.optimize(frigates, keep_stock=True, owned="move")


@pytest.mark.parametrize(
    "scope", ["base", *(pytest.param(scope, marks=pytest.mark.long) for scope in ("fleet", "system"))]
)
@pytest.mark.filterwarnings("ignore:with this plan")
def test_every_goal_works_under_every_scope(network, scope):
    money = {"holding_rate": 0.2, "penalty_per_miss": 50_000}
    scenario = network("everything", scope=scope, precision=0.015, **money)
    scenario = replace(
        scenario, items=[item for item in scenario.items if "-01" in item.name or "-02" in item.name]
    )
    contract = ialib.optimize(scenario, owned="sell")
    assert contract.result._chance >= scenario.confidence - contract.result.error
    for goal in ("worst", "average"):
        plan = ialib.optimize(scenario, owned="sell", goal=goal, budget=1.2 * contract.cost)
        assert plan.cost <= 1.2 * contract.cost
        assert plan.result._chance > contract.result._chance
    assert ialib.optimize(scenario, owned="sell", goal="penalty").yearly_cost <= 1.02 * contract.yearly_cost


def test_metric_through_a_hub_with_a_child_and_scrap():
    """By hand, from the top down: each site's backorders lengthen the pipeline below it."""
    unit = Item("unit", 2000, 500, 1, 2, 1, hub_stock=1, scrap_share=0.1, purchase_time=3000)
    card = Item("card", 5000, 900, 1, 1, parent="unit")
    scenario = Scenario([unit, card], [Base("b", 50, supplied_by="h", systems=4)], hubs=[Hub("h", 200)])

    def short(mean, stock):
        return stats.poisson(mean).expect(lambda n: np.maximum(n - stock, 0))

    rate = 4 / 2000
    at_depot = short(rate * (0.9 * 500 + 0.1 * 3000) + short(rate * 0.9 * 0.4 * 900, 1), 2)
    at_base = short(rate * 50 + short(rate * 200 + at_depot, 1), 1)
    assert ialib.metric(scenario, "metric").backorders.loc["unit", "b"] == pytest.approx(at_base, rel=1e-6)
    crowd = replace(
        scenario,
        items=[replace(i, mtbf=250 * i.mtbf) for i in scenario.items],
        bases=[replace(scenario.bases[0], systems=1000)],
    )
    true = 1000 * (1 - ialib.simulate(crowd, 20_000)["b"].mean)
    assert abs(ialib.metric(crowd).backorders.loc["unit", "b"] - true) < abs(at_base - true) / 3


def test_the_curve_of_a_small_simulated_fleet_rises_and_is_not_below_the_classic_one():
    items = [Item("p", 2000, 500, 100), Item("q", 3000, 900, 700, quantity=2, needed=1)]
    bases = [Base(name, 24, 2000, None, systems, 2190, 6570) for name, systems in (("A", 2), ("B", 1))]
    curve = ialib.optimize(Scenario(items, bases, horizon=2190, precision=0.01, scope="system")).curve()
    ours, classic = (curve[curve["method"] == method] for method in ("ialib", "mean"))
    assert (ours["probability"].diff().dropna() > -0.02).all()
    for cost, probability in zip(ours["cost"], ours["probability"], strict=True):
        assert (classic["probability"][classic["cost"] <= cost] < probability + 0.03).all()
