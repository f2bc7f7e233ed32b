"""The paper's method against the paper, Storm, and computations that share no code with it."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import integrate, sparse

import ialib
from benchmarks import fleets, plain
from ialib import Base, Item, Scenario, moments

SIX = [Base(f"base {i + 1}", 120, 3000) for i in range(6)]


def paper(scenario):
    return ialib.evaluate(scenario, "paper")["base 1"]


def test_section_5_3_to_the_printed_digit(published):
    first, second = published["section_5_3"]["expected"]
    plan = fleets.section_5_3()._with_stock(np.c_[first["depot"], [[1, 0, 0, 0, 0, 0], [0] * 6]])
    frame = ialib.evaluate(plan, "paper").to_frame()
    for column, printed in [("mean", first["mean"]), ("p_target", first["survival"])]:
        values = frame[column]
        found = {"base1": values.iloc[0], "others": values.iloc[1], "average": values.mean()}
        assert {key: round(value, 3) for key, value in found.items()} == printed
    a = paper(fleets.section_5_3())
    assert (round(a.mean, 3), round(a.survival(0.9), 3)) == (second["mean"], second["survival"])


@pytest.mark.parametrize("k", range(4))
def test_storms_values(published, k):
    storm = published["storm"]["items"][k]
    elsewhere = storm["most_in_repair"] - storm["depot_stock"] - storm["base_stock"] - 6
    stock = {"base 1": storm["base_stock"], "base 2": elsewhere}
    a = paper(Scenario([Item("a", storm["mtbf"], 2160, depot_stock=storm["depot_stock"], stock=stock)], SIX))
    assert [a.mean, a.variance, a.p_one] == pytest.approx(
        [storm[m] for m in ("mean", "variance", "p_one")], rel=1e-8, abs=0
    )


@pytest.mark.parametrize("name", [*(f"case{k}" for k in range(1, 10)), "mixed_bases"])
def test_the_reference_values(case, reference, name):
    a = paper(case(name))
    found = {"mean": a.mean, "variance": a.variance, "p_one": a.p_one, "survival_at_0.9": a.survival(0.9)}
    assert found == pytest.approx(reference["cases"][name]["paper"], rel=1e-6, abs=0)


def test_the_benchmarks_plain_version_computes_the_same(case):
    a = paper(case("case3"))
    assert plain.with_scipy(case("case3")) == pytest.approx(
        [a.mean, a.variance, a.p_one, a.p_target], rel=1e-5
    )


@pytest.mark.parametrize("start", ["steady", "full"])
@pytest.mark.parametrize(("method", "tolerance"), [("paper", 1e-9), ("refined", 1e-5)])
def test_moments_equal_those_of_the_joint_chain(method, tolerance, start):
    items = [
        Item("a", 3000, 2000, depot_stock=1),
        Item("b", 2500, 900, stock={"base 1": 1}),
        Item("c", 9000, 500, quantity=2, base_repair_share=0.5, base_repair_time=200),
    ]
    scenario = Scenario(
        items, [Base("base 1", 200, 5000), Base("base 2", 50, 2000)], horizon=3000, start=start
    )
    generator, up = sparse.csr_array((1, 1)), np.ones(1, bool)
    for j in range(3):
        chain = ialib.item_chain(scenario, j, method=method)
        generator, up = sparse.kronsum(chain.generator, generator), np.kron(up, chain.up)
    joint = ialib.MarkovChain(generator, up, None if start == "steady" else np.arange(len(up)) == 0)
    a = ialib.evaluate(scenario, method)["base 1"]
    expected = [joint.moment(1, 3000), joint.moment(2, 3000), joint.p_one(3000)]
    assert [a.mean, a.variance + a.mean**2, a.p_one] == pytest.approx(expected, rel=tolerance)
    if start == "steady":
        assert a.third_moment == pytest.approx(joint.moment(3, 3000), rel=tolerance)
    else:
        with pytest.raises(ialib.InputError, match="third moment"):
            _ = a.third_moment


def test_remark_1():
    a = ialib.evaluate(fleets.section_5_3())["base 1"]
    no_failure = math.exp(-3000 / 3640 - 3000 / 1905)
    assert a.p_one == pytest.approx(a.mean * no_failure, rel=1e-5)
    # The paper's chain stops failures at its bound on repairs, which more bases put out of reach.
    roomy = replace(fleets.section_5_3(), bases=SIX + [Base(f"more {i}", 120, 1) for i in range(20)])
    assert paper(roomy).p_one == pytest.approx(paper(roomy).mean * no_failure, rel=1e-9)


def test_theorem_4_keeps_the_three_measures_it_is_fitted_to(case):
    a = paper(case("case2"))
    assert integrate.quad(a.survival, 0, 1)[0] == pytest.approx(a.mean, rel=1e-8)
    assert integrate.quad(lambda y: 2 * y * a.survival(y), 0, 1)[0] == pytest.approx(
        a.variance + a.mean**2, rel=1e-8
    )
    assert a.survival(1) == a.p_one


def test_stiff_chains_leave_the_series_and_keep_their_digits(case, monkeypatch):
    by_series = paper(case("case3"))
    monkeypatch.setattr(moments, "_LONGEST_SERIES", 1)
    a = paper(case("case3"))
    assert [a.variance, a.p_one] == pytest.approx([by_series.variance, by_series.p_one], rel=1e-7, abs=0)


def test_a_fleet_at_the_bound_on_repairs_is_warned_of():
    with pytest.warns(UserWarning, match="item 'a'.*unreliable"):
        paper(Scenario([Item("a", 100, 5000)], SIX))
