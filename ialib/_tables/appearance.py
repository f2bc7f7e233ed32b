"""What a workbook says beside its values: merged, hidden and struck cells, and formulas without a result."""

from bisect import bisect_left
from collections import defaultdict

from .._errors import listed
from .._scenario.account import CELLS
from .column import Column
from .headers import DEMANDS, UNIT_OF
from .ledger import Ledger, rows
from .sheet import BROKEN, STALE, STRUCK, UNCALCULATED, Sheet

MERGED = "merged cells"
_RECALCULATE = "open the workbook in a spreadsheet, recalculate and save it"
_FLAGS = {
    STRUCK: ("is struck through, and read like any other", "delete what does not count"),
    UNCALCULATED: ("holds a formula that was never calculated, and reads as 0", _RECALCULATE),
    STALE: ("holds a formula, and the workbook is set to be calculated by hand", _RECALCULATE),
    BROKEN: ("holds an error such as #REF!, and reads as blank", "mend the formula"),
}


def fill_merged(columns: list[Column], numbers: list[int], sheet: Sheet, ledger: Ledger) -> None:
    """A cell merged down several rows is each row's. A count may be their total, so only the first has it."""
    by_index = {column.index: column for column in columns}
    spans: dict[Column, list[range]] = defaultdict(list)
    across: list[int] = []
    for merge in sheet.merges:
        inside = range(bisect_left(numbers, merge.rows[0]), bisect_left(numbers, merge.rows.stop))
        if inside and numbers[inside[0]] == merge.rows[0] and (column := by_index.get(merge.columns[0])):
            if len(inside) > 1 and column.cells[inside[0]] != "":
                spans[column].append(inside)
            covered = [c for c in columns if c.index in merge.columns and c.meaning and c.meaning.numeric]
            across += [merge.rows[0]] * (len(covered) > 1 and column in covered)
    for column, found in spans.items():
        known = column.meaning
        where = f"{column} has merged cells in {rows(numbers[n] for span in found for n in span)}"
        is_count = known and (UNIT_OF[known.field] is UNIT_OF["quantity"] or known.field in DEMANDS)
        if not is_count:
            cells = list(column.cells)
            for span in found:
                cells[span.start : span.stop] = [cells[span.start]] * len(span)
            column.cells = cells
        text = f"{where}; the value counts for {'the first row only' if is_count else 'each row'}"
        if known and known.numeric:
            ledger.doubt(MERGED, text, "unmerge them, and give each row its own number")
        else:
            ledger.note(CELLS, text)
    if across:
        text = f"{rows(across)} has a number merged across columns, which counts for the first only"
        ledger.doubt(MERGED, text, "unmerge it, and give each column its own number")


def review(columns: list[Column], numbers: list[int], sheet: Sheet, ledger: Ledger) -> None:
    """Say what is the matter with the cells that are read."""
    read = {column.index: column for column in columns if column.meaning}
    hidden = [
        n
        for span in sheet.hidden_rows
        for n in numbers[bisect_left(numbers, span.start) : bisect_left(numbers, span.stop)]
    ]
    if hidden:
        ledger.doubt(
            "hidden rows",
            f"{rows(hidden)} is hidden or filtered out, and is read",
            "delete what does not count",
        )
    if unseen := [c.header for c in read.values() if any(c.index in span for span in sheet.hidden_columns)]:
        ledger.doubt("hidden columns", f"column {listed(unseen)} is hidden, and is read")
    present, flagged = set(numbers), defaultdict(list)
    for (row, index), flag in sheet.flags.items():
        if row in present and index in read:
            flagged[flag].append((row, read[index].header))
    for flag, cells in flagged.items():
        headers = listed(dict.fromkeys(header for _, header in cells))
        ledger.doubt(
            flag, f"{rows(row for row, _ in cells)}, column {headers}, {_FLAGS[flag][0]}", _FLAGS[flag][1]
        )
    if not sheet.formats_read:
        text = "the formats, merges and hidden rows of this workbook cannot be read"
        ledger.doubt("formats", text, "save it as xlsx if a format holds a unit")
