"""Systems that differ between bases, one list for sister ships, and the costs of a contract."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import ialib
from ialib import Base, Hub, InputError, Item, Scenario

BASES = [Base(name, 0) for name in "abc"]


def test_each_base_has_the_closed_form_of_its_own_quantity():
    """With no spares, one of two may fail at 'a', one of three at 'b', and 'c' has none."""
    item = Item("pump", 2000, 500, quantity=2, needed=1, quantities={"b": 3, "c": 0})
    result, ratio = ialib.simulate(Scenario([item], BASES), 50_000), 500 / 2000
    for name, units in (("a", 2), ("b", 3)):
        holes = np.array([1, units * ratio, units * (units - 1) * ratio**2 / 2])
        assert result[name].mean == pytest.approx(1 - holes[2] / holes.sum(), abs=0.001)
    assert result["c"].p_one == 1


def test_quantities_in_a_table_and_in_the_questions():
    table = pd.DataFrame(
        {"item": ["sonar", "radar"], "fleet_demand [per year]": [4, 3], "repair_time": 900, "price": 5}
    )
    fleet = ialib.load(
        table.assign(**{"quantity: b": [3, None], "quantity: c": [0, None]}), bases=BASES, precision=0.01
    )
    assert [(item.mtbf, item.quantities) for item in fleet.items] == [(8760, {"b": 3, "c": 0}), (8760, {})]
    assert ialib.optimize(fleet).scenario._arrays().base_stock[0, 2] == 0
    with pytest.raises(InputError, match="not fitted there"):
        ialib.forecast(fleet, 100, in_repair={"sonar": 1}, missing={"sonar": {"c": 1}})
    with pytest.raises(InputError, match="does not model systems that differ"):
        ialib.evaluate(fleet, "refined")
    with pytest.raises(InputError, match="only a top-level item"):
        Item("card", 9000, 5, parent="sonar", quantities={"b": 2})
    with pytest.raises(InputError, match="quantities: unknown base 'hub'"):
        Scenario([Item("card", 9000, 5, quantities={"hub": 2})], BASES, hubs=[Hub("hub", 1)])


def test_quantities_by_base_are_pooled_and_passed_down(tmp_path):
    rows = [
        "Level,item,mtbf,repair_time,quantity,quantity: b",
        "1,Mast,,,2,0",
        "2,fan,9000,720,3,",
        "1,fan,9000,720,1,4",
    ]
    (tmp_path / "parts.csv").write_text("\n".join(rows))
    fleet = ialib.load(
        tmp_path / "parts.csv", bases=BASES, columns="parent=Level", no_mtbf="skip", repeated="pool"
    )
    assert fleet._arrays().installed.tolist() == [[7, 4, 7]]


SHIP = {"ship_time": 48, "operating_hours": 3000, "away_time": "4 months", "home_time": "2 months"}
SQUADRON = Scenario(
    [Item("processor", 9000, 1500, 900, depot_stock=1, stock={"a": 2}), Item("pump", 4000, 900, 100)],
    [Base(name, **SHIP) for name in "abc"] + [Base("tender", 24)],
    horizon="1 quarter",
    precision=0.01,
)


@pytest.mark.parametrize(
    ("scope", "request_"),
    [
        ("base", {"owned": "move"}),
        ("base", {"owned": "stay"}),
        ("fleet", {"owned": "move"}),
        ("base", {"owned": "sell", "budget": 4300, "goal": "average"}),
    ],
)
def test_sister_ships_get_one_list(scope, request_):
    plan = ialib.optimize(replace(SQUADRON, scope=scope), same_stock=True, **request_)
    stock = plan.scenario._arrays().stock
    assert (stock[:, 1:4] == stock[:, [1]]).all()
    assert stock[0].sum() >= 3 or request_["owned"] == "sell"
    assert stock[0, 1] >= 2 or request_["owned"] != "stay"
    assert plan.result._chance >= 0.9 if "budget" not in request_ else plan.cost <= 4300


def test_one_list_costs_no_less_and_must_fit_the_budget():
    free, same = (ialib.optimize(SQUADRON, owned="sell", same_stock=flag) for flag in (False, True))
    assert free.cost <= same.cost < 1.3 * free.cost
    with pytest.raises(InputError, match="same stock without moving any spares costs 3,600"):
        ialib.optimize(SQUADRON, owned="stay", same_stock=True, budget=1000)


def test_the_costs_of_a_well_stocked_network_are_its_flows_times_its_prices():
    unit = Item("unit", 4380, 100, 1000, base_stock=30, depot_stock=30, quantity=2, repair_cost=50)
    unit = replace(unit, base_repair_share=0.5, base_repair_time=24, scrap_share=0.1, purchase_time=500)
    card = Item("card", 8760, 100, 10, 30, 30, parent="unit", scrap_share=1, purchase_time=500)
    fleet = Scenario([unit, card], [Base("a", 24, systems=5)], holding_rate=0.2)
    found, failures = ialib.costs(fleet, 3, "10%"), 5 * 2 * 2
    repaired, stock = failures * (0.5 + 0.5 * 0.9), 60 * 1010
    yearly = [0.2 * stock, 50 * repaired, 1000 * failures * 0.05 + 10 * repaired / 2, 0]
    annuity = 1 / 1.1 + 1 / 1.1**2 + 1 / 1.1**3
    assert list(found.index) == ["stock", "holding", "repairs", "replacements", "penalties", "total"]
    assert list(found["per_year"][1:5]) == pytest.approx(yearly)
    assert list(found["present_value"]) == pytest.approx(
        [stock, *(annuity * np.array(yearly)), stock + annuity * sum(yearly)]
    )
    assert found["per_year"]["total"] * annuity == pytest.approx(found["present_value"]["total"])


@pytest.mark.parametrize(("quantity", "needed"), [(1, 1), (3, 3), (3, 2)])
def test_a_unit_that_is_missing_does_not_fail(quantity, needed):
    item = Item("pump", 2000, 1000, quantity=quantity, needed=needed, repair_cost=1)
    fleet = Scenario([item], [Base("a", 0)], penalty_per_miss=7)
    weights = np.cumprod([1, *((quantity - n) / 2 / (n + 1) for n in range(quantity - needed + 1))])
    in_repair = weights @ np.arange(len(weights)) / weights.sum()
    found = ialib.costs(fleet, 2.5)
    assert found["per_year"]["repairs"] == pytest.approx(in_repair * 8760 / 1000, rel=0.003)  # Little's law
    assert found["present_value"]["penalties"] == pytest.approx(2.5 * ialib.evaluate(fleet).expected_penalty)


def test_a_cost_that_is_not_known_is_said():
    items = [Item("pump", 9000, 100, depot_stock=1), Item("fan", 9000, 100, repair_cost=3)]
    with pytest.raises(InputError, match="'pump' has no price"):
        ialib.costs(Scenario(items, BASES), 1)
    with pytest.warns(UserWarning, match="'pump' has no repair_cost"):
        ialib.costs(ialib.load(Scenario(items, BASES), price=5), 1)
    assert [item.repair_cost for item in ialib.load(Scenario(items, BASES), repair_cost=8).items] == [8, 3]


def test_levers_give_the_gain_for_the_money_and_from_faster_purchases():
    items = [Item("filter", 3000, 0, 40, 1, scrap_share=1, purchase_time=900), Item("pump", 9000, 900, 4000)]
    fleet = Scenario(items, [Base("depot", 24)])
    gains = ialib.levers(fleet)
    assert list(gains["gain_per_cost"]) == pytest.approx(list(gains["one_more_spare"] / gains["price"]))
    assert set(gains["best_place"]) <= {"depot", "central depot"} and np.isnan(
        gains["faster_purchase"]["pump"]
    )
    sooner = replace(fleet, items=[replace(items[0], purchase_time=720), items[1]])
    gain = np.diff([ialib.simulate(one, 200_000)["depot"].p_target for one in (fleet, sooner)])[0]
    assert gains["faster_purchase"]["filter"] == pytest.approx(gain, abs=0.005)
