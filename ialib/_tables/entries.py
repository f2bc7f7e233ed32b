"""The account's line for each column."""

from .._files.sheet import Formatted, letter
from .._scenario.account import ColumnEntry
from .cells import own_unit
from .column import Column
from .headers import fits

EMPTY = "empty"
BARE_HOURS = "default"  # as the source of a unit: nothing gives one, so a time is in hours


def units_by_source(column: Column) -> dict[str, set[str]]:
    """The units in which a numeric column is read, by where they come from."""
    assert column.meaning
    found: dict[str, set[str]] = {}
    has_bare_numbers = not column.distinct
    for cell in column.distinct:
        if (unit := own_unit(cell)) and fits(column.meaning.kind, unit):
            found.setdefault("cell format" if isinstance(cell, Formatted) else "cells", set()).add(unit)
        elif hasattr(cell, "total_seconds"):
            found.setdefault("cells", set()).add("duration")
        elif str(cell) != "0":
            has_bare_numbers = True
    if column.unit_column:
        found[str(column.unit_column)] = {str(cell) for cell in column.unit_column.distinct}
    if column.meaning.unit and (has_bare_numbers or not found or column.measure == "money"):
        found[column.unit_from] = {column.meaning.unit}
    elif has_bare_numbers and not column.unit_column and column.measure == "time":
        found[BARE_HOURS] = {"hours"}
    return found


def entry(column: Column) -> ColumnEntry:
    found = units_by_source(column) if column.is_numeric else {}
    units = sorted(set().union(*found.values()))
    read_as = column.role
    if column.meaning:
        read_as = column.slot if ": " in column.slot else column.meaning.name
    remark = column.remark if column.distinct or column.remark else EMPTY
    return ColumnEntry(
        letter(column.index), column.header, read_as, ", ".join(units[:8]), ", ".join(found), remark
    )
