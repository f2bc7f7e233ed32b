"""Tables as engineers type them."""

from pathlib import Path

import pytest

import ialib

TYPED = Path(__file__).parent / "typed"


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_row_without_a_name_is_no_parent():
    fleet = {"bases": 2, "ship_time": 48, "no_mtbf": "skip"}
    bill = ialib.load(TYPED / "bom_with_bolts.csv", columns="parent=Level", **fleet)
    assert [item.quantity for item in bill.items] == [2, 1, 1]
    assert len(ialib.load(TYPED / "unnamed_row.csv", **fleet).items) == 2


def test_a_plan_is_not_converted_again_by_the_mapping_of_its_source(tmp_path):
    scenario = ialib.load(TYPED / "days_mapped.toml")
    scenario.save(tmp_path / "plan.csv")
    assert ialib.load(TYPED / "days_mapped.toml", items=tmp_path / "plan.csv") == scenario
