"""Where the header is, which may take several rows; and from rows to columns."""

import re
from collections import Counter
from itertools import zip_longest
from typing import Any

from .._errors import InputError, refuse
from .._scenario import limits, units
from .._scenario.account import ROWS
from .column import Column, Label, is_figure
from .headers import UNIT_OF, Meaning, bare_unit, fits, is_whole, meaning, unit_at_end
from .ledger import Ledger, rows
from .mapping import Renames, Sites
from .sheet import Row, Sheet

TOO_LARGE = (
    f"the table has more than the limit of {limits.MAX_ITEMS:,} items, "
    f"{limits.MAX_COLUMNS:,} columns or {limits.MAX_CELLS:,} cells"
)
_HEADER_WITHIN = 100  # filled rows
_OTHER_ROWS = 1000  # allowed beyond the limit on items, for totals and headings
_RULE = re.compile(r"[-=_+|:─━═ ]*")


def _theirs(cell: Any, mapped: Renames) -> Meaning | None:
    name = next((ours for ours, theirs in mapped if theirs.casefold() == str(cell).casefold()), "ignore")
    return meaning(cell if name == "ignore" else name)


def slots_named(cells: list[Any], mapped: Renames) -> dict[str, float]:
    """Each slot that a row names: 1, or a half if something unknown follows the name."""
    found = filter(None, (_theirs(cell, mapped) for cell in cells[:500]))
    return {known.slot: 1.0 if is_whole(known) else 0.5 for known in sorted(found, key=is_whole)}


def find_header(table: list[Row], mapped: Renames) -> tuple[float, int]:
    """The first of the top rows that names the most columns: how many it names, and its position."""
    scores = [sum(slots_named(cells, mapped).values()) for _, cells in table[:_HEADER_WITHIN]] or [0]
    return max(scores), scores.index(max(scores))


def _labels(sheet: Sheet, row: Row, width: int, below: bool) -> list[Label | None]:
    """For each column, the text in this row that stands over it, or failing that to its left."""
    number, cells = row
    merged = {i: m.columns for m in sheet.merges if m.rows[0] == number for i in m.columns[:1]}
    found: list[Label | None] = []
    start = None
    for index in range(width):
        start = index if index < len(cells) and cells[index] != "" else start
        spread = start != index and index not in merged.get(start or 0, ())
        if start is None or (spread and (below or start in merged)):
            found.append(None)
        else:
            found.append(Label(units.tidy(str(cells[start])), number, below, spread))
    return found


def _joined(header: str, label: str, sites: Sites) -> tuple[str, Meaning] | None:
    """The header that two rows make together, as 'Depot' and 'Stock' do, if that means something else."""
    alone = sites.understand(header)
    for text in f"{label} {header}".strip(), f"{header} {label}".strip():
        known = sites.understand(text)
        if known and is_whole(known) and (alone is None or known.slot != alone.slot):
            return text, known
    return None


def _continues_header(cells: list[Any], columns: list[Column], mapped: Renames, sites: Sites) -> bool:
    """Whether the first row below the header holds units or the headers' second halves, and no values."""
    helps = False
    for column, cell in zip(columns, cells, strict=False):
        known = _theirs(column.header, mapped) or sites.understand(column.header)
        if cell == "" or (known and not known.numeric):
            continue
        is_unit = bool(
            known and isinstance(cell, str) and bare_unit(cell) and fits(known.field, bare_unit(cell))
        )
        if known and (not isinstance(cell, str) or (units.readings(bare_unit(cell))[0] and not is_unit)):
            return False
        if is_unit:
            helps |= not re.fullmatch(r"[\d.,]+", bare_unit(cell))
        elif isinstance(cell, str) and not is_figure(cell):
            helps |= not any(map(is_figure, cells)) and bool(_joined(column.header, cell, sites))
    return helps


def columns_of(
    sheet: Sheet, mapped: Renames, sites: Sites, ledger: Ledger
) -> tuple[list[Column], list[Row], list[Row]]:
    """The columns with their headers and first meanings; the rows above the header; and those below it."""
    table: list[Row] = []
    rules: list[Row] = []
    for row in sheet.rows:
        first = next(cell for cell in (*row[1], "x") if cell != "")
        is_rule = isinstance(first, str) and len(first) > 2 and _RULE.fullmatch(first)
        (rules if is_rule and _RULE.fullmatch("".join(map(str, row[1]))) else table).append(row)
    if not table:
        raise InputError("the table is empty")
    position = find_header(table, mapped)[1]
    above, header, body = table[:position], table[position], table[position + 1 :]
    width = min(max(len(cells) for _, cells in (header, *body)), limits.MAX_COLUMNS)
    if len(body) > limits.MAX_ITEMS + _OTHER_ROWS or len(body) * width > limits.MAX_CELLS:
        raise InputError(TOO_LARGE)
    own = _labels(sheet, header, width, below=False)
    columns = [Column(n, "" if not label or label.spread else label.text, ()) for n, label in enumerate(own)]

    extra: list[tuple[Row, bool]] = []
    while body and len(extra) < 2:
        # 'Stock' may stand once over 'Depot' and 'Base', merged or not.
        over = [Column(n, label.text if label else "", ()) for n, label in enumerate(own)]
        if not _continues_header(body[0][1], over if not extra else columns, mapped, sites):
            break
        extra.append((body.pop(0), True))
        for column, wide, cell in zip(columns, over, extra[-1][0][1], strict=False):
            if not column.header and cell != "" and _joined(wide.header, str(cell), sites):
                column.header = wide.header
    for row in above[:-3:-1]:
        filled = [n for n, cell in enumerate(row[1]) if cell != ""]
        is_title = len(filled) == 1 and filled[0] <= next(n for n, c in enumerate(header[1]) if c != "")
        if is_title or any(is_figure(cell) and not fits("price", bare_unit(str(cell))) for cell in row[1]):
            break
        extra.append((row, False))
    for row, below in extra:
        for column, label in zip(columns, _labels(sheet, row, width, below), strict=True):
            column.labels += [label] if label else []

    heading = [header[1], *(row[1] for row, _ in extra)]
    repeats = [number for number, cells in body if cells in heading]
    body = [row for row in body if row[1] not in heading] if repeats else body
    for numbers, what in ((repeats, "a repeat of the header"), ([n for n, _ in rules], "a ruled line")):
        if numbers:
            ledger.note(ROWS, f"{rows(numbers)}: skipped as {what}")
    if header[0] >= 0:
        ledger.note(ROWS, f"{rows([header[0], *(row[0] for row, _ in extra)])}: the header")
    for column, cells in zip(columns, zip_longest(*(c[:width] for _, c in body), fillvalue=""), strict=False):
        column.cells = cells
    for column in columns:
        column.cells = column.cells or ("",) * len(body)
    columns = [column for column in columns if column.header or any(cell != "" for cell in column.cells)]
    _name(columns, sites, ledger)
    if sheet.separator:
        _check_lengths(body, len(header[1]) if not extra else max(map(len, heading)), sheet.separator, ledger)
    return columns, above, body


def _name(columns: list[Column], sites: Sites, ledger: Ledger) -> None:
    """Understand each header, together with its labels where they make it mean something else."""
    for column in columns:
        column.own_header, column.meaning = column.header, sites.understand(column.header)
    claims = Counter(column.meaning.slot for column in columns if column.meaning and not column.meaning.novel)
    for column in columns:
        for label in list(column.labels):
            only = column.meaning and claims[column.meaning.slot] + column.meaning.novel == 1
            needed = only and column.meaning and column.meaning.slot in ("item", "mtbf", "repair_time")
            if needed or (label.spread and (only or not column.header)):
                continue
            if joined := _joined(column.header, label.text, sites):
                column.header, column.meaning = joined[0], joined[1]._replace(novel=True)
                column.labels.remove(label)
                ledger.opened_before &= not label.below
        if not column.header and (labels := [label.text for label in column.labels if not label.spread]):
            column.header = " ".join(labels)


def take_units(columns: list[Column], ledger: Ledger) -> None:
    """Give each column the unit that stands above or below its header."""
    for column in columns:
        for label in column.labels:
            if not (known := column.meaning) or not known.numeric or label.spread:
                continue
            unit = bare_unit(label.text)
            if not fits(known.field, unit) and fits(known.field, end := unit_at_end(label.text, known.field)):
                unit = end or unit
            if not unit or label.text == column.header:
                continue
            read, usable = UNIT_OF[known.field], fits(known.field, unit)
            if usable and known.unit and fits(known.field, known.unit):
                if read(unit) == read(known.unit):
                    continue
                clash = f"{column}: the header says {known.unit!r} and row {label.row} {unit!r}"
                if label.below:
                    raise InputError(clash)
                if column.unit_from == "header":
                    ledger.doubt(column.key, f"{clash}; the header is followed")
            elif usable or (label.below and not _completes(column.header, label.text)):
                if not label.below and usable and not _is_neutral(known.field, unit):
                    text = f"{column} is read in {unit}, as row {label.row} says"
                    ledger.correction(column.key, text, "did not see that")
                column.meaning, column.unit_from = known._replace(unit=unit), f"row {label.row}"


def _completes(header: str, label: str) -> bool:
    """Whether the label is part of the name, as 'Depot' is below 'Repair time'."""
    return is_whole(meaning(f"{header} {label}")) or is_whole(meaning(f"{label} {header}"))


def _is_neutral(field: str, unit: str) -> bool:
    """Whether a number means the same with this unit as without."""
    return UNIT_OF[field](unit) in (None, 1) or (field == "price" and units.money_unit(unit)[0] == 1)


def _check_lengths(body: list[Row], width: int, separator: str, ledger: Ledger) -> None:
    """A separator too many moves every later value into the wrong column."""
    usual = max([width, *(n for n, _ in Counter(len(row) for _, row in body).most_common(1))])
    advice = f"put quotation marks around a value that holds {separator!r}"
    refuse(
        [
            f"row {number} has {len(row)} cells, but the header has {width}; {advice}"
            for number, row in body
            if len(row) > width
            if any(row[width:]) or (separator == "," and len(row) > usual and row[width - 1])
        ]
    )
    for number, row in body:
        if "\n" in "".join(row) and any("\n" in c and c.count(separator) >= max(width - 1, 2) for c in row):
            text = f"a cell in row {number} seems to hold whole rows"
            ledger.doubt(f"row {number}", text, "look for a stray quotation mark")
