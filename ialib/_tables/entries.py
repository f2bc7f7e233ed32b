"""The account's line for each column, and its list of defaults."""

from typing import Any

from .._scenario import units
from .._scenario.account import CELLS, DEFAULTS, ColumnEntry
from .._scenario.fields import declared
from .._scenario.items import Item
from .cells import blank, own_unit
from .column import Column
from .headers import UNIT_OF, fits
from .ledger import Ledger, rows
from .lines import by_slot
from .sheet import Formatted, letter

_EXPLAINED = {
    "failure_rate": "of one installed unit, in operating time",
    "unit_demand": "of one installed unit, in calendar time",
    "system_demand": "of all units in one system, in calendar time",
    "fleet_demand": "of the whole fleet, in calendar time",
    "duty_cycle": "the MTBF is divided by it",
    "nrts": "base_repair_share is 1 minus this",
    "quantity": "installed in one system",
    "redundancy": "gives needed",
    "critical": "where it says no, needed is 0",
}
_DEFAULTS = {
    "quantity": "1",
    "depot_stock": "0",
    "base_stock": "0",
    "base_repair_share": "0",
    "price": "unknown",
}
_ABSENT_IS_USUAL = {"duty_cycle": "100%", "needed": "the quantity", "mtbf_uncertainty": "the setting"}
_ABSENT_IS_USUAL |= {name: "0" for name, d in declared(Item).items() if d.format > 1 and d.default == 0}


def _unit(column: Column) -> tuple[str, str]:
    """The units in which a column is read, and where they come from."""
    known = column.meaning
    if not known or not known.numeric:
        return "", ""
    sources: dict[str, set[str]] = {}
    bare = not column.distinct
    for cell in column.distinct:
        if (unit := own_unit(cell)) and fits(known.field, unit):
            sources.setdefault("cell format" if isinstance(cell, Formatted) else "cells", set()).add(unit)
        elif hasattr(cell, "total_seconds"):
            sources.setdefault("cells", set()).add("duration")
        else:
            bare = True
    if column.unit_column:
        sources[str(column.unit_column)] = {str(cell) for cell in column.unit_column.distinct}
    if known.unit and (bare or known.field == "price"):
        sources[column.unit_from] = {known.unit}
    elif bare and not column.unit_column and UNIT_OF[known.field] is units.time_unit:
        sources["default"] = {"hours"}
    return ", ".join(sorted(set().union(*sources.values()))[:8]), ", ".join(sources)


def enter(columns: list[Column], numbers: list[int], settings: dict[str, Any], ledger: Ledger) -> None:
    for column in columns:
        known = column.meaning
        read_as = (known.slot if known.base else known.field) if known else column.role
        remark = column.remark or (_EXPLAINED.get(known.field, "") if known else "")
        ledger.columns.append(
            ColumnEntry(letter(column.index), column.header, read_as, *_unit(column), remark)
        )
        if (
            known
            and not known.numeric
            and (formats := {c.unit for c in column.distinct if isinstance(c, Formatted)})
        ):
            ledger.note(CELLS, f"{column}: the text of the cell format, {min(formats)!r}, is not used")
    read = by_slot(columns)
    defaults = _DEFAULTS | {
        slot: f"{settings[slot]:g}, the setting" for slot in ("repair_time", "price") if slot in settings
    }
    for slot, column in read.items():
        value = (defaults | _ABSENT_IS_USUAL).get(
            slot, "the usual stock" if slot.startswith("stock: ") else ""
        )
        if value and (blanks := {cell for cell in set(column.cells) if blank(cell, slot)}):
            gaps = [n for n, cell in zip(numbers, column.cells, strict=True) if cell in blanks]
            ledger.note(DEFAULTS, f"{column} is blank in {rows(gaps)}, and taken as {value}")
    if absent := [f"{slot} is {value}" for slot, value in defaults.items() if slot not in read]:
        ledger.note(DEFAULTS, f"with no column for them: {'; '.join(absent)}")
