"""A small table whose first row is its header, such as one of parameters or of today's state."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from .._errors import InputError, warn
from .._scenario.limits import MAX_SCENARIO_BYTES
from . import text
from .ledger import Ledger
from .sheet import Row
from .sources import frame_sheet
from .workbooks import guard


def simple_rows(source: Any, is_known: Callable[[Any], bool]) -> list[Row]:
    """Of a file or a DataFrame: on the sheet, or under the separator, that gives the most known headers."""

    def score(rows: list[Row]) -> int:
        return sum(is_known(cell) for _, cells in rows[:1] for cell in cells)

    if not isinstance(source, Path):
        rows = frame_sheet(source, []).rows
    elif guard.is_workbook(data := text.read(source, MAX_SCENARIO_BYTES)):
        rows = max(
            (sheet.rows for sheet in guard.sheets(source, data, None).values() if sheet),
            key=score,
            default=[],
        )
    else:
        ledger = Ledger()
        rows = text.sheet(text.decode(data, ledger, "save it as UTF-8"), score).rows
        for doubt in ledger.notes:
            warn(f"{source}: {doubt}")
    if not rows:
        raise InputError("the table is empty")
    return rows
