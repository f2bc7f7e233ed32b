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
