"""The refined method against simulation and the exact series, and what must hold for any fleet."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ialib
from benchmarks import fleets
from ialib import Base, InputError, Item, Scenario

LEVELS = np.unique(np.r_[np.linspace(0, 1, 2001), np.geomspace(1e-7, 1, 400), 1 - np.geomspace(1e-7, 1, 800)])
CASES = [*(f"case{k}" for k in range(1, 10)), "mixed_bases", "base_repair"]


def fleet(items, bases=6, ship_time=120, **contract):
    return Scenario(items, [Base(f"base {i + 1}", ship_time) for i in range(bases)], **contract)


def first_base(scenario, method="refined"):
    return ialib.evaluate(scenario, method)["base 1"]


def between(low, high):
    return st.floats(np.log(low), np.log(high)).map(np.exp)


ITEMS = st.builds(
    Item,
    st.just("part"),
    between(1000, 1e6),
    between(50, 8000),
    depot_stock=st.integers(0, 6),
    base_stock=st.integers(0, 1),
    base_repair_share=st.sampled_from([0, 0, 0.4]),
    base_repair_time=between(24, 500),
)
CONTRACT = {"horizon": between(100, 20_000), "start": st.sampled_from(["steady", "full"])}
FLEETS = st.builds(
    fleet, st.lists(ITEMS, min_size=1, max_size=4), st.integers(1, 4), between(4, 800), **CONTRACT
)


@pytest.mark.parametrize("name", CASES)
def test_the_simulated_references(case, reference, name):
    a, true = first_base(case(name)), reference["cases"][name]["simulated"]
    np.testing.assert_allclose(a.survival(reference["levels"]), true["survival"], rtol=0, atol=0.002)
    assert a.mean == pytest.approx(true["mean"], rel=0.0015)
    assert a.variance == pytest.approx(true["variance"], rel=0.02)


@pytest.mark.parametrize(
    "make",
    [
        lambda case: fleets.with_bases(case("case2"), 2),
        lambda case: fleets.with_bases(case("case3"), 20),
        lambda case: case("case3", horizon="1 quarter"),
        lambda case: case("case3", ship_time="1 month"),
        lambda case: case("case1", start="full"),
        lambda case: replace(case("case3"), items=[replace(i, base_stock=1) for i in case("case3").items]),
    ],
    ids=["2 bases", "20 bases", "a quarter", "a month of shipping", "first period", "99%"],
)
def test_other_fleets_against_the_simulator(case, make):
    scenario = make(case)
    simulated = ialib.simulate(scenario, int(2e6 / len(scenario.bases) * (8760 / scenario.horizon) ** 0.5))
    a, true = first_base(scenario), np.sort(np.concatenate([base.samples for base in simulated.values()]))
    np.testing.assert_allclose(
        a.survival(LEVELS), 1 - true.searchsorted(LEVELS) / len(true), rtol=0, atol=0.005
    )
    assert a.mean == pytest.approx(true.mean(), rel=0.0015)
    assert a.variance == pytest.approx(true.var(), rel=0.02)


@pytest.mark.filterwarnings("ignore:.*unreliable")
@settings(max_examples=40)
@given(FLEETS, st.sampled_from(["refined", "paper"]))
def test_the_curve_is_a_survival_function_with_the_right_mean(scenario, method):
    a = first_base(scenario, method)
    curve = a.survival(LEVELS)
    assert curve[0] == 1
    assert (np.diff(curve) <= 1e-15).all()
    assert curve[-1] == pytest.approx(a.p_one, abs=1e-12)
    assert np.trapezoid(curve, LEVELS) == pytest.approx(a.mean, abs=5e-5)
    for p in (0.05, 0.5, 0.95):
        y = a.quantile(p)
        assert a.survival(y - 1e-9) >= 1 - p - 1e-9 >= a.survival(y + 1e-9) - 2e-9


@settings(max_examples=20)
@given(FLEETS, between(0.01, 30))
def test_the_order_of_items_and_the_unit_of_time_change_nothing(scenario, unit):
    times = ("mtbf", "repair_time", "base_repair_time")
    items = [replace(i, **{name: getattr(i, name) * unit for name in times}) for i in scenario.items[::-1]]
    bases = [replace(base, ship_time=base.ship_time * unit) for base in scenario.bases]
    original = first_base(scenario)
    rescaled = first_base(replace(scenario, items=items, bases=bases, horizon=scenario.horizon * unit))
    np.testing.assert_allclose(original.survival(LEVELS), rescaled.survival(LEVELS), rtol=0, atol=1e-8)
    assert rescaled.variance == pytest.approx(original.variance, rel=1e-7, abs=1e-20)


@settings(max_examples=30)
@given(st.builds(fleet, st.lists(ITEMS, min_size=1, max_size=1), st.just(1), between(30, 800), **CONTRACT))
def test_one_item_at_one_base_has_the_exact_curve(scenario):
    exact = ialib.item_chain(scenario, 0).survival(LEVELS[::16], scenario.horizon)
    np.testing.assert_allclose(first_base(scenario).survival(LEVELS[::16]), exact, rtol=0, atol=5e-5)


@pytest.mark.parametrize(
    "item", [Item("a", 1e5, 100, depot_stock=3), Item("a", 1e3, 100, depot_stock=1, base_stock=2)]
)
@pytest.mark.parametrize("method", ["refined", "paper"])
def test_five_nines_are_resolved(item, method):
    scenario = fleet([item], 1, 1)
    a, chain = first_base(scenario, method), ialib.item_chain(scenario, 0)
    downtime = ialib.MarkovChain(chain.generator, ~chain.up)
    assert 1 - a.mean < 1.1e-5
    assert a.variance == pytest.approx(
        downtime.moment(2, 8760) - downtime.moment(1, 8760) ** 2, rel=1e-3, abs=0
    )
    if method == "refined":
        y = 1 - np.array([1e-6, 1e-5, 1e-4, 3e-4])
        np.testing.assert_allclose(1 - a.survival(y), 1 - chain.survival(y, 8760), rtol=1e-3)


@pytest.mark.filterwarnings("ignore:.*unreliable")
@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("method", ["refined", "paper"])
def test_degenerate_fleets_get_their_limits(method):
    for never_down in (
        fleet([Item("a", 3000, 0)], ship_time=0),
        fleet([Item("a", 3000, 2000, base_stock=1000)]),
    ):
        a = first_base(never_down, method)
        assert (a.mean, a.variance, a.p_one, a.p_target, a.quantile(0.01)) == (1, 0, 1, 1, 1)
    a = first_base(fleet([Item("a", 50, 5000)] * 200), method)
    assert max(a.mean, a.p_target, a.quantile(0.99)) < 1e-6
    # In so short a window, the system is up or down throughout.
    a = first_base(fleet([Item("a", 3000, 2000, depot_stock=4)] * 2, horizon=1e-6), method)
    assert a.survival([0.01, 0.5, 1]) == pytest.approx([a.mean] * 3, abs=1e-5)
    assert a.variance == pytest.approx(a.mean * (1 - a.mean))


@pytest.mark.parametrize("method", ["refined", "paper"])
def test_zero_times_are_the_limit_of_short_ones(method):
    def mean_and_variance(repair, ship):
        a = first_base(fleet([Item("a", 3000, repair, depot_stock=0, base_stock=1)], ship_time=ship), method)
        return [1 - a.mean, a.variance]

    assert mean_and_variance(0, 120) == pytest.approx(mean_and_variance(1e-3, 120), rel=1e-3)
    assert mean_and_variance(300, 0) == pytest.approx(mean_and_variance(300, 1e-3), rel=1e-3)


def test_a_fast_mover_against_the_simulator():
    a, true = first_base(fleets.fast_mover()), ialib.simulate(fleets.fast_mover(), 6000)["base 1"]
    for measure, value in [("mean", a.mean), ("variance", a.variance), (0.98, a.survival(0.98))]:
        low, high = true.interval(measure, 0.999)
        assert low < value < high


def test_quantity_multiplies_the_failure_rate():
    a, b = (first_base(fleet([Item("a", 3000 * n, 2000, depot_stock=4, quantity=n)])) for n in (1, 3))
    assert a.p_target == pytest.approx(b.p_target, abs=1e-9)


def test_downtime_shares_and_the_penalty_against_the_simulator(case):
    scenario = case("mixed_bases", horizon="1 quarter", penalty_per_miss=1000, penalty_per_point=50)
    result, true = ialib.evaluate(scenario), ialib.simulate(scenario, 400_000)
    assert result.expected_penalty == pytest.approx(true.expected_penalty, rel=0.02)
    np.testing.assert_allclose(
        result["base 2"].downtime_share, true["base 2"].downtime_share, rtol=0, atol=0.01
    )
    assert result.to_frame()["expected_penalty"].sum() == pytest.approx(result.expected_penalty)


def test_like_bases_are_computed_once(case):
    assert len({id(base) for base in ialib.evaluate(case("case3")).values()}) == 1


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (
            lambda: first_base(fleet([Item("pump", 20, 2000, base_stock=110)])),
            "item 'pump' at base 1: .* too large",
        ),
        (lambda: first_base(fleet([Item("pump", 2000, 200)], ship_time=1e-9)), "item 'pump' .* write 0"),
        (lambda: first_base(fleet([Item("pump", 10, 2000, base_stock=200)], 200)), "item 'pump' .* too many"),
        (lambda: first_base(fleet([Item("a", 1, 1)]), "beta"), "method: expected"),
        (lambda: ialib.evaluate("fleet.toml"), "ialib.load"),
        (lambda: first_base(fleet([Item("a", 1e3, 1)])).quantile(5), "between 0 and 1"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(InputError, match=message):
        call()
