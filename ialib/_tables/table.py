"""From a table file or a DataFrame to items."""

from __future__ import annotations

import math
import re
import statistics
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress, zip_longest
from pathlib import Path
from typing import Any

from .._errors import InputError, at, listed, refuse, warn
from .._scenario import limits, units
from .._scenario.scenario import Item
from . import cells, text, workbook
from .columns import Column, Renames, assign, find_header, take_units
from .headers import meaning
from .text import Row

_TOO_LARGE = (
    f"the table has more than the limit of {limits.MAX_ITEMS:,} items, "
    f"{limits.MAX_COLUMNS:,} columns or {limits.MAX_CELLS:,} cells"
)
_FOOTNOTE = re.compile(r"(notes?|sources?|remarks?) ?\d*:|[*#]+ ", re.IGNORECASE)
_TOTAL = re.compile(
    r"((grand|sub)[ -]?)?(totals?|totaal|totale|sum|summe|gesamt|gesamtsumme|average|合计|总计|合計)\b(.*)",
    re.IGNORECASE,
)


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


def read(table: Any, bases: Sequence[str], settings: dict[str, Any]) -> tuple[list[Item], Source]:
    """The items of a path or a DataFrame, under the checked table settings."""
    mapped = settings.get("columns", [])
    place, separator = str(table) if isinstance(table, Path) else "DataFrame", ""
    data = b""
    with at(place):
        if not isinstance(table, Path):
            rows = _frame_rows(table, mapped)
        elif workbook.is_workbook(data := text.read(table, limits.MAX_FILE_BYTES)):
            sheet, rows = _choose(workbook.sheets(table, data, settings.get("sheet")), mapped)
            place += f", sheet {sheet!r}"
        else:
            advice = "save it as UTF-8, or set encoding (such as 'cp1250', 'cp1251' or 'gbk')"
            content = text.decode(data, place, advice, settings.get("encoding"))
            rows, separator = text.rows(content, lambda top: find_header(top, mapped)[0])
    with at(place):
        columns, numbers = _layout(rows, bases, settings, separator, place)
        del rows
        numeric = [column for column in columns if column.meaning and column.meaning.field != "item"]
        mark = cells.decimal_mark(numeric, numbers, separator, settings.get("decimal"))
        items = _items(columns, numbers, mark, settings)
    if data.startswith(workbook.XLS) and (gaps := [c.header for c in numeric if "" in c.cells]):
        warn(f"{place}: {listed(gaps)} has blanks, and in xls an error such as #REF! also reads as blank")
    times = [item.repair_time for item in items if item.repair_time]
    if times and (typical := statistics.median(times)) < 24:
        warn(
            f"{place}: the median repair time is {typical:.3g} hours, which looks like hands-on time. "
            "repair_time is the whole turnaround, until the part is back at the depot; a bare number is hours"
        )
    return items, Source(
        tuple(item.name for item in items),
        tuple((c.meaning.slot, None) if c.meaning else (c.header, tuple(c.cells)) for c in columns),
        separator,
        mark or ("," if separator == ";" else "."),
        bool(mapped)
        or any(c.meaning and c.meaning.unit and c.meaning.slot in ("mtbf", "repair_time") for c in numeric),
        table.resolve() if isinstance(table, Path) else None,
    )


def _frame_rows(frame: Any, mapped: Renames) -> list[Row]:
    """Rows are numbered by position from 0, as `iloc` does."""
    if len(frame) > limits.MAX_ITEMS or frame.size > limits.MAX_CELLS or frame.shape[1] > limits.MAX_COLUMNS:
        raise InputError(_TOO_LARGE)
    headers = [mapped_name for mapped_name, _ in mapped] + list(frame.columns)
    named = any(known and known.field == "item" for known in map(meaning, headers))
    if any(frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    elif not named and frame.index.inferred_type == "string":
        frame = frame.rename_axis("item").reset_index()
    values = frame.astype(object).where(frame.notna(), "").to_numpy().tolist()

    def cell(value: Any) -> Any:
        if isinstance(value, str | list | tuple | dict | set) or not value.__hash__:
            return str(value).strip()
        return value

    rows = [(number, list(map(cell, row))) for number, row in enumerate(values)]
    return [(-1, [str(header) for header in frame.columns])] + [r for r in rows if any(c != "" for c in r[1])]


def _choose(sheets: dict[str, list[Row]], mapped: Renames) -> tuple[str, list[Row]]:
    """The one sheet that has a name and an MTBF in its header; failing that, the most promising."""
    scores, tables = {}, []
    for name, rows in sheets.items():
        scores[name], position = find_header(rows, mapped)
        if scores[name] >= 2:
            header = rows[position][1]
            theirs = [
                ours for ours, theirs in mapped if theirs.casefold() in {str(c).casefold() for c in header}
            ]
            if {"item", "mtbf"} <= {known.slot for known in map(meaning, header + theirs) if known}:
                tables.append(name)
    if len(tables) > 1:
        raise InputError(
            f"the sheets {listed(tables)} each hold an item table; choose one with the setting sheet"
        )
    if not sheets:
        raise InputError("there is nothing on the sheet")
    name = tables[0] if tables else max(scores, key=scores.__getitem__)
    return name, sheets[name]


def _layout(
    rows: list[Row], bases: Sequence[str], settings: dict[str, Any], separator: str, place: str
) -> tuple[list[Column], list[int]]:
    """The columns with their meanings, holding only the rows that are items; and those rows' numbers."""
    if not rows:
        raise InputError("the table is empty")
    position = find_header(rows, settings.get("columns", []))[1]
    header = rows[position][1]
    body = [(number, row) for number, row in rows[position + 1 :] if row != header]
    width = min(max([len(header)] + [len(row) for _, row in body]), limits.MAX_COLUMNS)
    if len(body) > limits.MAX_ITEMS + 1000 or len(body) * width > limits.MAX_CELLS:
        raise InputError(_TOO_LARGE)
    across = zip_longest(header[:width], *(row[:width] for _, row in body), fillvalue="")
    columns = [Column(n, units.tidy(str(column[0])), column[1:]) for n, column in enumerate(across)]
    columns = [column for column in columns if column.header or any(cell != "" for cell in column.cells)]
    required = ["item", "mtbf"] + ["repair_time"] * ("repair_time" not in settings)
    assign(columns, settings.get("columns", []), bases, required, place)
    if not body:
        raise InputError("there are no items below the header")
    if separator:
        _check_lengths(body, len(header), max(c.index for c in columns if c.meaning), separator, place)
    numbers = [number for number, _ in body]
    keep = _item_rows(columns, numbers, int(take_units(columns)), place)
    if not any(keep):
        raise InputError("there are no items below the header")
    if not all(keep):
        for column in columns:
            column.cells = tuple(compress(column.cells, keep))
    above = " ".join(str(cell) for _, row in rows[:position] for cell in row).lower()
    bare = [c.header for c in columns if c.meaning and c.meaning[:2] in (("mtbf", ""), ("repair_time", ""))]
    if bare and (said := re.search(r"(\bin |[(\[])(days|weeks|months|years)\b", above)):
        warn(f"{place}: the title mentions {said[2]}, but bare numbers in {listed(bare)} are hours")
    return columns, list(compress(numbers, keep))


def _check_lengths(body: list[Row], width: int, last: int, separator: str, place: str) -> None:
    """A separator too many or too few moves every later value into the wrong column."""
    usual = max(width, Counter(len(row) for _, row in body).most_common(1)[0][0])
    advice = f"put quotation marks around a value that holds {separator!r}"
    refuse(
        [
            f"row {number} has {len(row)} cells, but the header has {width}; {advice}"
            for number, row in body
            if len(row) > width
            if any(row[width:]) or (separator == "," and len(row) > usual and row[width - 1])
        ]
    )
    if short := [number for number, row in body if 2 < len(row) <= last]:
        warn(
            f"{place}: row {listed(short)} has fewer cells than the header; the last ones are taken as blank"
        )
    for number, row in body:
        if "\n" in "".join(row) and any("\n" in c and c.count(separator) >= max(width - 1, 2) for c in row):
            warn(f"{place}: a cell in row {number} seems to hold whole rows; look for a stray quotation mark")


def _item_rows(columns: list[Column], numbers: list[int], first: int, place: str) -> list[bool]:
    """Which rows are items, and not units, totals or remarks."""
    read = {column.meaning.slot: column for column in columns if column.meaning}
    names = read.pop("item").cells
    needed = [read[slot].cells for slot in ("mtbf", "repair_time") if slot in read]
    keep = [n >= first for n in range(len(numbers))]

    def amounts(cell: Any) -> list[float]:
        return list(units.readings(str(cell[0] if isinstance(cell, tuple) else cell))[0].values()) or [0.0]

    def sums(n: int) -> list[bool]:
        """For each number in row n, whether it is the sum of those above, under either decimal mark."""
        found = []
        for column in (column for column in read.values() if any(amounts(column.cells[n]))):
            above = [amounts(cell) for cell in compress(column.cells[:n], keep)]
            pairs = [(sum(a[m] for a in above), amounts(column.cells[n])[m]) for m in (0, -1)]
            found.append(any(math.isclose(*pair, rel_tol=1e-4) for pair in pairs))
        return found

    remarks = []
    for n in range(first, len(numbers)):
        name, last = str(names[n]), n >= len(numbers) - 3
        label = _TOTAL.fullmatch(name)
        if _FOOTNOTE.match(name) and all(column.cells[n] == "" for column in read.values()):
            keep[n] = False
        if name and not label:
            continue
        if not name:
            label = next(filter(None, (_TOTAL.fullmatch(str(column.cells[n])) for column in columns)), None)
        exact = label is not None and not label[4].strip(" :.")
        gaps = [cells.blank(column[n], "") or column[n] == name for column in needed]
        if exact and any(gaps):
            keep[n] = False
        elif not name and all(column.cells[n] == "" for column in read.values()):
            keep[n] = False
            remarks += [] if label else [numbers[n]]
        elif label and (label[2] or "").lower() == "sub" and all(gaps):
            keep[n] = False
        elif last and (label or all(gaps)):
            added = sums(n)
            keep[n] = not (sum(added) >= (1 if all(gaps) else 2) and (exact or all(gaps)))
            if keep[n] and exact and name:
                warn(f"{place}: row {numbers[n]}, {name!r}, is read as an item; delete it if it is a total")
    if remarks:
        warn(f"{place}: row {listed(remarks)} has no name and no numbers, and is left out")
    return keep


def _items(
    columns: list[Column], numbers: list[int], mark: str | None, settings: dict[str, Any]
) -> list[Item]:
    problems: list[cells.Problem] = []
    read = {column.meaning.slot: column for column in columns if column.meaning}
    values: dict[str, list[Any]] = {}
    for slot, column in read.items():
        if slot != "item" and len(problems) < 100_000:
            values[slot] = cells.read(column, numbers, mark, problems)

    def fault(n: int, slot: str, cause: object) -> None:
        where, index = (read[slot], read[slot].index) if slot in read else (f"column {slot!r}", 0)
        problems.append((numbers[n], index, f"row {numbers[n]}, {where}: {cause}"))

    names = []
    for n, cell in enumerate(read["item"].cells):
        try:
            names.append(units.name(cell))
        except InputError as error:
            fault(n, "item", error)
    for slot in ("repair_time", "price"):
        if slot in settings:
            values[slot] = [
                settings[slot] if v is None else v for v in values.get(slot, [None] * len(numbers))
            ]
    for slot in ("mtbf", "repair_time"):
        for n in (n for n, value in enumerate(values.get(slot, [])) if value is None):
            fault(n, slot, "the value is missing")
    local = values.get("base_repair_share", []), values.get("base_repair_time", [])
    for n, (share, time) in enumerate(zip_longest(*local)):
        if isinstance(share, float) and share and not time:
            fault(n, "base_repair_time", "must be more than zero, since base_repair_share is")
    refuse([message for *_, message in sorted(problems)])

    own = {
        slot.removeprefix("stock: "): values.pop(slot) for slot in list(values) if slot.startswith("stock: ")
    }
    stocks = zip(*own.values(), strict=True) if own else [()] * len(names)
    return [
        Item(
            name,
            stock={base: number for base, number in zip(own, stock, strict=True) if number is not None},
            **{slot: value for slot, value in zip(values, row, strict=True) if value is not None},
        )
        for name, stock, row in zip(names, stocks, zip(*values.values(), strict=True), strict=True)
    ]
