"""The rows of the table as values, with what is wrong in them."""

import math
from dataclasses import dataclass
from typing import Any

from .._errors import InputError, refuse
from .._scenario import units
from .._scenario.account import ROWS, setting
from .._scenario.items import contradictions
from . import cells
from .choice import undecided
from .column import Column, text_of
from .headers import RATES
from .ledger import Ledger, rows

_MOST_PROBLEMS = 100_000  # after which no more columns are read
_AGREEMENT = 0.02  # between a rate and an MTBF, either of which may be rounded to two digits
# The column that gives way if it is tentative, the one that a contradiction names, and what to say.
_BLAME = {
    "base_repair_share": ("base_repair_time", "would need a base_repair_time"),
    "failures": ("hours_observed", "would need hours_observed"),
    "needed": ("needed", "would need more than the quantity"),
    "redundancy": ("redundancy", "does not go with the quantity"),
}
_CROSS_CHECKED = (*_BLAME, "base_repair_time", "hours_observed", "quantity")
_RATE_UNITS = ("per million hours", "fit", "per hour", "per 1000 hours", "per year")


@dataclass(slots=True)
class Line:
    """One row, or once they are joined, all the rows of one part."""

    number: int
    position: int  # in the columns' cells
    name: str
    values: dict[str, Any]  # by slot: None for a blank, and an InputError for a cell that is wrong

    def amount(self, slot: str) -> float | None:
        value = self.values.get(slot)
        return value if isinstance(value, int | float) else None


def by_slot(columns: list[Column]) -> dict[str, Column]:
    return {column.meaning.slot: column for column in columns if column.meaning}


def read_lines(columns: list[Column], numbers: list[int], mark: str | None, ledger: Ledger) -> list[Line]:
    """Read every column that has a meaning. A tentative one that cannot be read loses it."""
    table: dict[str, list[Any]] = {}
    problems, wrong = [], 0
    for slot, column in by_slot(columns).items():
        assert column.meaning
        if slot == "parent":
            table[slot] = [None if cell in ("", "-") else text_of(cell) for cell in column.cells]
        if not column.meaning.numeric or wrong > _MOST_PROBLEMS:
            continue
        try:
            values = cells.read(column, column.meaning, mark, ledger)
        except InputError as error:
            if column.tentative:
                column.leave_out(f"cannot be {slot}: {error}")
            else:
                problems.append(f"{column}: {error}")
            continue
        faults = [
            (n, value) for n, value in zip(numbers, values, strict=True) if isinstance(value, InputError)
        ]
        if column.has_our_name and len(faults) < len(values) - values.count(None):
            column.tentative = False
        if faults and column.tentative:
            column.leave_out(f"cannot be {slot}: in row {faults[0][0]}, {faults[0][1]}")
            continue
        table[slot], wrong = values, wrong + len(faults)
        cells.review(column, values, numbers, mark, ledger)
    for slot, column in by_slot(columns).items():
        if slot in table and slot != "parent":
            problems += _compare_rivals(column, columns, table, mark, ledger)
    refuse(problems)
    names = map(text_of, by_slot(columns)["item"].cells)
    return [
        Line(number, position, name, dict(zip(table, values, strict=True)))
        for position, (number, name, *values) in enumerate(zip(numbers, names, *table.values(), strict=True))
    ]


def _compare_rivals(
    column: Column, columns: list[Column], table: dict[str, list[Any]], mark: str | None, ledger: Ledger
) -> list[str]:
    """Another column for the same slot is harmless if it says the same. A rate may be for the whole line."""
    assert column.meaning
    slot, disagree = column.meaning.slot, []
    counts = [q if isinstance(q, int) else 1 for q in table.get("quantity", [1] * len(table[slot]))]

    def same(ours: Any, theirs: Any, factor: int) -> bool:
        if isinstance(ours, int | float) and isinstance(theirs, int | float):
            return math.isclose(ours, theirs * factor, rel_tol=_AGREEMENT if slot == "mtbf" else 1e-9)
        return not isinstance(theirs, int | float)

    for rival in column.rivals:
        assert rival.meaning
        other = next(c for c in columns if c.index == rival.index)
        is_rate, agrees = rival.meaning.field in RATES, False
        for unit in _RATE_UNITS if is_rate and not rival.meaning.unit else [rival.meaning.unit]:
            try:
                theirs = cells.read(other, rival.meaning._replace(unit=unit), mark, Ledger())
            except InputError:
                continue
            readable = any(isinstance(value, int | float) for value in theirs) or not other.distinct
            agrees |= readable and all(map(same, table[slot], theirs, [1] * len(theirs)))
            agrees |= readable and is_rate and all(map(same, table[slot], theirs, counts))
        if agrees:
            other.leave_out(f"agrees with {column}" if other.distinct else "empty", settled=True)
        elif rival.tentative:
            other.remark = f"differs from {column}, which is read"
        else:
            disagree.append(other)
    return [undecided(slot, sorted([column, *disagree], key=lambda c: c.index), ledger)] if disagree else []


def _lacks_mtbf(line: Line) -> bool:
    return line.values.get("mtbf") is None or isinstance(line.values["mtbf"], cells.NoFailures)


def without_mtbf(lines: list[Line], columns: list[Column], ledger: Ledger) -> list[Line]:
    """Leave out, and list, the rows that have no MTBF or are never in use."""

    def idle(line: Line) -> bool:
        return _lacks_mtbf(line) or line.values.get("duty_cycle") == 0

    for line in filter(idle, lines):
        cell = by_slot(columns)["mtbf" if _lacks_mtbf(line) else "duty_cycle"].cells[line.position]
        ledger.note(
            ROWS,
            f"row {line.number}, {line.name!r}: left out for having no MTBF ({text_of(cell) or 'blank'})",
        )
    return [line for line in lines if not idle(line)]


def check(lines: list[Line], columns: list[Column], settings: dict[str, Any]) -> None:
    """Fill in the values that settings give, and refuse all that is still wrong or missing."""
    read = by_slot(columns)

    def drop(slot: str, culprits: list[Line], cause: str) -> None:
        if slot in read and read[slot].tentative and culprits:
            read.pop(slot).leave_out(f"cannot be {slot}: {rows(line.number for line in culprits)} {cause}")
            for line in lines:
                del line.values[slot]

    def clashes(line: Line) -> list[tuple[str, str]]:
        values = {
            slot: v for slot in _CROSS_CHECKED if not isinstance(v := line.values.get(slot), InputError)
        }
        if len(values) < len(_CROSS_CHECKED):
            return []  # a cell is wrong, which is said already
        found = contradictions(values)
        if redundancy := values["redundancy"]:
            spare, size = redundancy
            quantity = values["quantity"] or size or 1
            if (
                size not in (None, quantity)
                or spare > quantity
                or values["needed"] not in (None, quantity - spare)
            ):
                found.append(("redundancy", "does not go with the quantity, or with the number needed"))
        return found

    for slot, (at_fault, cause) in _BLAME.items():
        if slot in read and read[slot].tentative:
            drop(slot, [line for line in lines if at_fault in dict(clashes(line))], cause)
    drop("duty_cycle", [line for line in lines if line.values.get("duty_cycle") == 0], "would never fail")
    problems = []

    def fault(line: Line, slot: str, cause: object) -> None:
        where, index = (read[slot], read[slot].index) if slot in read else (f"column {slot!r}", 0)
        problems.append((line.number, index, f"row {line.number}, {where}: {cause}"))

    skip = f"; to leave out and list the rows with no MTBF, set {setting('no_mtbf', 'skip')}"
    for line in lines:
        try:
            cell = read["item"].cells[line.position]
            line.name = units.name(getattr(cell, "stored", cell))
        except InputError as error:
            fault(line, "item", error)
        for slot in ("repair_time", "price"):
            if line.values.get(slot) is None and slot in settings:
                line.values[slot] = settings[slot]
        for slot, value in line.values.items():
            if isinstance(value, InputError):
                unit = read[slot].unit_column
                beside = (
                    f", and convert the number; its unit is in {unit}"
                    if unit and "unit" in str(value)
                    else ""
                )
                fault(line, slot, f"{value}{beside}{skip * isinstance(value, cells.NoFailures)}")
            elif value is None and slot in ("mtbf", "repair_time"):
                fault(line, slot, f"the value is missing{skip * (slot == 'mtbf')}")
        for slot, cause in clashes(line):
            fault(line, slot, cause)
        if line.values.get("duty_cycle") == 0:
            fault(line, "duty_cycle", f"a part that is never in use never fails{skip}")
    refuse([message for *_, message in sorted(problems)])
    for line in lines:
        _settle_redundancy(line.values)


def _settle_redundancy(values: dict[str, Any]) -> None:
    """Turn the columns `redundancy` and `critical` into `quantity` and `needed`."""
    if redundancy := values.pop("redundancy", None):
        values["quantity"] = values.get("quantity") or redundancy[1] or 1
        values["needed"] = values["quantity"] - redundancy[0]
    if values.pop("critical", None) is False:
        values["needed"] = 0
