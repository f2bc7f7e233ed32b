"""The reconstruction of the paper's nine cases agrees with all that the paper prints about them."""

import json
from pathlib import Path

import pytest

import ialib

DATA = Path(__file__).parents[2] / "notebooks" / "data"
PRINTED = json.loads((DATA / "published.json").read_text(encoding="utf-8"))["nine_cases"]
each_case = pytest.mark.parametrize("number", range(1, 10))


def thales(number):
    return ialib.load(DATA / "cases" / f"thales{number}.toml")


@each_case
def test_the_mean_is_the_printed_one(number):
    mean = ialib.evaluate(thales(number), "refined")["base 1"].mean
    assert mean == pytest.approx(PRINTED["availability"][number - 1], abs=0.01)


@each_case
def test_the_items_lie_in_the_printed_ranges(number):
    parts = thales(number).to_frame()
    assert len(parts) == PRINTED["items"][number - 1]
    assert (8760 / parts["mtbf"]).between(0.02, 3).all()  # failures in a year of running
    assert (parts["repair_time"] / 730).between(2, 16).all()  # months


@pytest.mark.parametrize(
    ("number", "at_the_depot"), [(1, "1000000000"), (2, "1111110000"), (3, "2111200000")]
)
def test_the_stocks_are_the_printed_ones(number, at_the_depot):
    items = thales(number).items
    assert [item.depot_stock for item in items] == [int(digit) for digit in at_the_depot]
    assert [item.base_stock for item in items] == [0] * 9 + [1]
