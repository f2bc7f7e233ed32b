"""From a table file or a DataFrame to items. Whatever is not used goes into the account."""

from __future__ import annotations

import statistics
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import compress
from pathlib import Path
from typing import Any

from .._errors import InputError, at
from .._scenario import limits
from .._scenario.account import ROWS
from .._scenario.items import Item
from .._scenario.sites import Base
from .._scenario.units import YEAR
from . import appearance, assemblies, cells, choice, entries, layout, leftovers, mapping, skipping, sources
from .column import Column
from .headers import DEMANDS, UNUSED
from .ledger import Ledger, rows
from .lines import Line, by_slot, check, read_lines, without_mtbf
from .repeats import Repeats
from .sheet import Formatted, Row, Sheet

_HANDS_ON = 24  # hours; a median repair time below this is hardly a turnaround
_EXPLAIN_A_REFUSAL = (appearance.MERGED, "uncalculated formulas", "error cells")


@dataclass(frozen=True)
class Source:
    """What a saved plan needs from the table that it came from."""

    names: tuple[str, ...]
    columns: tuple[
        tuple[str, tuple[Any, ...] | None], ...
    ]  # in order: (our name, None) or (their header, cells)
    separator: str
    decimal: str
    converted: bool  # whether headers were mapped or had units, so that the plan's should say 'hours'
    path: Path | None
    currency: str  # of the prices, if the table names one


def read(
    table: Any, site_names: Sequence[str], bases: Sequence[Base], settings: dict[str, Any], ledger: Ledger
) -> tuple[list[Item], Source]:
    """The items of a path or a DataFrame, under the checked settings."""
    ledger.file = str(table) if isinstance(table, Path) else "DataFrame"
    with at(ledger.place):
        sheet = sources.sheet_of(table, settings, ledger)
    with at(ledger.place):
        sites = mapping.Sites(site_names)
        columns, numbers, texts = _columns(sheet, sites, settings, ledger)
        sure = [c for c in columns if c.meaning and c.meaning.numeric and not c.tentative]
        mark = cells.decimal_mark(sure, numbers, sheet.separator, settings.get("decimal"))
        lines = _lines(columns, numbers, mark, sheet, sites, settings, ledger)
        items = _items(lines, columns, bases)
    leftovers.unused_columns(columns, bases, ledger)
    leftovers.doubtful_readings(columns, ledger)
    leftovers.stray_units(columns, texts, ledger)
    for column in columns:
        if (known := column.meaning) and known.novel and not column.has_our_name and _changes_numbers(column):
            ledger.correction(
                column.key,
                f"{column} is read as {known.slot if known.base else known.field}",
                "did not read it so",
            )
    times = [item.repair_time for item in items if item.repair_time]
    if times and (typical := statistics.median(times)) < _HANDS_ON:
        text = f"the median repair time is {typical:.3g} hours, which looks like hands-on time"
        advice = (
            "repair_time is the whole turnaround, until the part is back at the depot; a bare number is hours"
        )
        ledger.doubt("short repairs", text, advice)
    entries.enter(columns, numbers, settings, ledger)
    return items, Source(
        tuple(item.name for item in items),
        tuple(
            _for_a_plan(column, lines)
            for column in columns
            if not (column.meaning and column.meaning.field == "site")
        ),
        sheet.separator,
        mark or ("," if sheet.separator == ";" else "."),
        bool(settings.get("columns"))
        or any(c.meaning and c.meaning.unit and c.meaning.slot in ("mtbf", "repair_time") for c in sure),
        table.resolve() if isinstance(table, Path) else None,
        cells.currency(by_slot(columns).get("price")),
    )


def _columns(
    sheet: Sheet, sites: mapping.Sites, settings: dict[str, Any], ledger: Ledger
) -> tuple[list[Column], list[int], list[tuple[str, str]]]:
    """The columns in the rows that may be parts, those rows' numbers, and all other text."""
    mapped = settings.get("columns", [])
    columns, above, body = layout.columns_of(sheet, mapped, sites, ledger)
    sheet.rows = []  # the columns hold them now
    mapping.apply(mapped, columns, sites)
    choice.choose(
        columns, ["item", "mtbf"] + ["repair_time"] * ("repair_time" not in settings), sites, ledger
    )
    layout.take_units(columns, ledger)
    numbers = [number for number, _ in body]
    appearance.fill_merged(columns, numbers, sheet, ledger)
    keep, texts = skipping.text_rows(columns, numbers, sheet, ledger)
    if not any(keep):
        raise InputError("there are no items below the header")
    if sheet.separator:
        _doubt_short_rows(list(compress(body, keep)), columns, ledger)
    for column in columns:
        column.cells = tuple(compress(column.cells, keep))
        vars(column).pop("distinct", None)
    in_header = {label.row for column in columns for label in column.labels}
    for number, row in above:
        texts.append((f"row {number}", ", ".join(str(cell) for cell in row if cell != "")))
        if number not in in_header:
            ledger.note(ROWS, f"row {number}: skipped as a title, {texts[-1][1][:200]!r}")
    return columns, list(compress(numbers, keep)), [*texts, *sheet.notes, ("the sheet's name", ledger.sheet)]


def _doubt_short_rows(body: list[Row], columns: list[Column], ledger: Ledger) -> None:
    """A separator too few moves every later value into the wrong column."""
    last = max(column.index for column in columns if column.meaning)
    if short := [number for number, row in body if 2 < len(row) <= last]:
        ledger.doubt(
            "short rows", f"{rows(short)} has fewer cells than the header; the last ones are taken as blank"
        )


def _lines(
    columns: list[Column],
    numbers: list[int],
    mark: str | None,
    sheet: Sheet,
    sites: mapping.Sites,
    settings: dict[str, Any],
    ledger: Ledger,
) -> list[Line]:
    """A checked line for each item."""
    read = by_slot(columns)
    if "duty_cycle" in read and read["mtbf"].meaning and read["mtbf"].meaning.field in DEMANDS:
        read["duty_cycle"].leave_out("a demand has the duty cycle in it already", settled=True)
    lines = skipping.without_totals(read_lines(columns, numbers, mark, ledger), columns, ledger)
    if "parent" in read:
        lines = assemblies.resolve_levels(lines, read["parent"], ledger)
    appearance.review(columns, [line.number for line in lines], sheet, ledger)
    repeats = Repeats(lines, columns, sites, settings.get("repeated") == "pool", ledger)
    if settings.get("no_mtbf") == "skip":
        every, lines = lines, without_mtbf(lines, columns, ledger)
        if not lines:
            raise InputError("no row has an MTBF")
        assemblies.adopt(lines, every)
    try:
        check(lines, columns, settings)
    except InputError as error:
        causes = [str(note) for note in ledger.notes if note.key in _EXPLAIN_A_REFUSAL]
        raise InputError("\n  ".join([str(error), *causes])) from None
    return repeats.joined(lines)


def _items(lines: list[Line], columns: list[Column], bases: Sequence[Base]) -> list[Item]:
    items = []
    for line in lines:
        values = {slot: value for slot, value in line.values.items() if value is not None}
        stock = {s.removeprefix("stock: "): values.pop(s) for s in list(values) if s.startswith("stock: ")}
        values["mtbf"] /= values.pop("duty_cycle", 1.0)
        with at(f"row {line.number}"):
            items.append(Item(line.name, stock=stock, **values))
    read = by_slot(columns)
    if (known := read["mtbf"].meaning) and known.field in DEMANDS:
        items = _from_demand(items, known.field, bases)
    return assemblies.checked(items, lines, read["parent"]) if "parent" in read else items


def _from_demand(items: list[Item], whose: str, bases: Sequence[Base]) -> list[Item]:
    """From the calendar time between two demands to the operating time of all the units behind them."""
    use = sum(base.operating_hours * base.systems for base in bases) / YEAR
    use /= 1 if whose == "fleet_demand" else sum(base.systems for base in bases)
    by_name = {item.name: item for item in items}

    def in_a_system(item: Item, depth: int = 0) -> int:
        parent = by_name.get(item.parent or "") if depth < limits.MAX_DEPTH else None
        return item.quantity * (in_a_system(parent, depth + 1) if parent else 1)

    return [replace(i, mtbf=i.mtbf * use * (1 if whose == "unit_demand" else in_a_system(i))) for i in items]


def _changes_numbers(column: Column) -> bool:
    """Whether reading a column gives anything but its slot's default."""
    assert column.meaning
    neutral = {
        "price": set(),
        "needed": set(),
        "critical": set(),
        "quantity": {"1"},
        "duty_cycle": {"1", "100%", "100 %"},
        "nrts": {"1", "100%", "100 %"},
    }
    return column.meaning.field != "item" and bool(
        set(map(str, column.distinct)) - neutral.get(column.meaning.field, {"0"})
    )


def _for_a_plan(column: Column, lines: list[Line]) -> tuple[str, tuple[Any, ...] | None]:
    """A column that fills a slot is saved under our name. Any other keeps its cells."""
    if column.meaning and column.meaning.field not in ("duty_cycle", "redundancy", "critical"):
        return column.meaning.slot, None

    def kept(cell: Any) -> Any:
        if not isinstance(cell, Formatted):
            return cell
        return (
            (cell.number, cell.unit)
            if cell.unit == "%" or (cell.unit.isalpha() and cell.unit != "h")
            else cell.stored
        )

    spent = column.mistakable or column.meaning
    header = column.header.removesuffix(UNUSED) + UNUSED if spent else column.header
    return header, tuple(kept(column.cells[line.position]) for line in lines)
