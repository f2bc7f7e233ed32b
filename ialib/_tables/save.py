"""Writing item tables, scenario files and workbooks, with text kept as text."""

from __future__ import annotations

import csv
import datetime
import io
import math
import os
import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from numbers import Real
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .._errors import InputError, shown
from .._scenario.account import ACKNOWLEDGED
from .._scenario.scenario import CONTRACT_CHECKS, Scenario
from .atomic import write_atomic
from .scenario_file import lines
from .text import guard
from .workbooks.guard import OWN_SHEET

if TYPE_CHECKING:
    import pandas as pd

Table = list[tuple[str, Sequence[Any]]]  # (header, cells); headers may repeat
_LASTING_DOUBTS = ("repeated parts", "short repairs")  # which the saved table raises again
_DEFAULTS = {"price": None, "quantity": 1, "base_repair_share": 0, "base_repair_time": 0}


def save(scenario: Scenario, path: str | os.PathLike[str]) -> None:
    path = Path(path)
    kind, source = path.suffix.lower(), scenario._source
    if kind not in (".csv", ".tsv", ".xlsx", ".toml"):
        raise InputError(f"{path}: cannot be written; end the name in .csv, .tsv, .xlsx or .toml")
    table = _table(scenario)
    if kind == ".xlsx":
        return write_atomic(path, _xlsx({OWN_SHEET: table}))
    separator = "\t" if kind == ".tsv" else ";" if source and source.decimal == "," else ","
    separator = ";" if source and source.separator == ";" and kind != ".tsv" else separator
    data = _csv(table, separator, source.decimal if source else ".")
    if kind != ".toml":
        return write_atomic(path, data)
    if path.is_dir():
        raise InputError(f"{path}: cannot be written: it is a folder")
    beside = _beside(path, data)
    write_atomic(beside, data)  # first, so that no scenario file ever names a table that is not there
    return write_atomic(path, _toml(scenario, beside.name).encode())


def _beside(path: Path, data: bytes) -> Path:
    """The table of a scenario file: NAME.csv, unless that would replace a file of the user's."""
    try:
        earlier = path.read_text(encoding="utf-8", errors="replace") if path.is_file() else ""
        for number in range(1, 1000):
            table = path.with_name(f"{path.stem}{f'-{number}' if number > 1 else ''}.csv")
            ours = earlier.startswith((_opening(table.name, 1), _opening(table.name, 2)))
            if ours or not table.exists() or (table.is_file() and table.read_bytes() == data):
                return table
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None
    raise InputError(f"{path}: cannot be written: there is no free name for its table")


def _opening(table: str, version: int) -> str:
    return "# Saved by ialib. Times are in hours.\n" + lines({"format": version, "items": table})


def _toml(scenario: Scenario, table: str) -> str:
    """In format 1 if that can hold it, so that release 0.1 opens what it can and refuses the rest."""
    known = [note.key for note in scenario.account._notes if note.section == ACKNOWLEDGED]
    lasting = [key for key in _LASTING_DOUBTS if key in known]
    later = {"acknowledge": lasting} if lasting else {}
    settings = lines({key: getattr(scenario, key) for key in CONTRACT_CHECKS} | later)
    bases = "".join(f"\n[[bases]]\n{lines(vars(base))}" for base in scenario.bases)
    return _opening(table, 2 if later else 1) + settings + bases


def _table(scenario: Scenario) -> Table:
    """Our columns under our names and in hours, and the user's others, in the order that the user had."""
    ours, source = scenario._columns(), scenario._source
    layout = source.columns if source else ()
    had = {header for header, cells in layout if cells is None}
    for key, default in _DEFAULTS.items():
        if key not in had and all(value == default for value in ours[key]):
            del ours[key]
    rows: Sequence[int | None] = range(len(scenario.items))
    if source and source.names != tuple(ours["item"]):  # items were added, dropped or sorted since
        seen = Counter(source.names)
        row_of = {name: row for row, name in enumerate(source.names) if seen[name] == 1}
        rows = [row_of.get(name) for name in ours["item"]]

    def column(key: str) -> tuple[str, Sequence[Any]]:
        timed = source and source.converted and key in ("mtbf", "repair_time", "base_repair_time")
        return f"{key} [h]" if timed else key, ours.pop(key)

    table: Table = []
    for header, cells in layout:
        if cells is not None:
            table.append((header, ["" if row is None else cells[row] for row in rows]))
        elif header in ours:
            table.append(column(header))
    return table + [column(key) for key in list(ours)]


def _csv(table: Table, separator: str, decimal: str) -> bytes:
    def written(value: Any) -> str:
        if isinstance(value, tuple):
            return f"{written(value[0])} {value[1]}"
        if isinstance(value, float):
            digits = repr(float(value)).removesuffix(".0")
            doubtful = re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", digits)  # 1.8450 cannot be taken for thousands
            return (digits + "0" * bool(doubtful)).replace(".", decimal)
        return "" if value is None else str(value) if type(value) is int else guard(str(value))

    buffer = io.StringIO()
    writer = csv.writer(buffer, delimiter=separator, lineterminator="\n")
    rows = zip(*([guard(header), *map(written, cells)] for header, cells in table), strict=True)
    careful = csv.writer(buffer, delimiter=separator, lineterminator="\n", quoting=csv.QUOTE_ALL)
    for row in rows:  # a spreadsheet that splits at another separator must not find a formula after it
        (careful if re.search(r"[,;\t] *[=+@-]|\r", "\0".join(row)) else writer).writerow(row)
    content = buffer.getvalue()
    return content.encode("ascii" if content.isascii() else "utf-8-sig", "replace")  # Excel needs the mark


def workbook(sheets: Mapping[str, pd.DataFrame]) -> bytes:
    """An xlsx file, a sheet for each DataFrame. Text stays text. An index that only counts is left out."""
    tables = {}
    for name, frame in sheets.items():
        if any(frame.index.names) or frame.index.dtype.kind not in "iu":
            frame = frame.reset_index(allow_duplicates=True)
        frame = frame.astype(object).where(frame.notna(), None)
        tables[name] = [(str(header), cells.tolist()) for header, cells in frame.items()]
    return _xlsx(tables)


def _sheet_names(names: Iterable[str]) -> list[str]:
    """As near as Excel allows: 31 characters, none of []:*?/\\, and no two alike."""
    found: dict[str, str] = {}
    for name in names:
        stem = title = re.sub(r"[\[\]:*?/\\\x00-\x1f]", "_", name)[:31].strip("'") or "sheet"
        number = 1
        while title.lower() in found:
            number += 1
            title = f"{stem[:26]} {number}"
        found[title.lower()] = title
    return list(found.values())


class _Exact(float):
    """XlsxWriter formats a number with 16 digits, and a float needs up to 17."""

    def __format__(self, spec: str) -> str:
        return repr(float(self))


def _xlsx(tables: Mapping[str, Sequence[tuple[str, Sequence[Any]]]]) -> bytes:
    import xlsxwriter

    buffer = io.BytesIO()
    options = {"in_memory": True, "remove_timezone": True, "default_date_format": "yyyy-mm-dd"}
    with xlsxwriter.Workbook(buffer, options) as book:
        bold, text = book.add_format({"bold": True, "num_format": "@"}), book.add_format({"num_format": "@"})
        timed, percent = (
            book.add_format({"num_format": "yyyy-mm-dd hh:mm"}),
            book.add_format({"num_format": 10}),
        )
        for title, table in zip(_sheet_names(tables), tables.values(), strict=True):
            sheet = book.add_worksheet(title)
            sheet.freeze_panes(1, 0)
            for column, (header, cells) in enumerate(table):
                widths = [len(cell) for cell in (header, *cells[:200]) if isinstance(cell, str)]
                sheet.set_column(column, column, min(max(10, *widths) + 2, 50))
                for row, cell in enumerate((header, *cells)):
                    if cell is None or cell == "":
                        continue
                    if isinstance(cell, bool):
                        failed = sheet.write_boolean(row, column, cell)
                    elif isinstance(cell, int | float | Real) and math.isfinite(cell):
                        failed = sheet.write_number(
                            row, column, _Exact(cell) if isinstance(cell, float) else cell
                        )
                    elif isinstance(cell, datetime.date):
                        style = timed if isinstance(cell, datetime.datetime) else None
                        failed = sheet.write_datetime(row, column, cell, style)
                    elif isinstance(cell, tuple) and cell[-1:] == ("%",):
                        failed = sheet.write_number(row, column, cell[0] / 100, percent)
                    elif (cell := shown(cell) if isinstance(cell, tuple) else str(cell)).startswith("<r>"):
                        failed = sheet.write_rich_string(
                            row, column, "<", "r", cell[2:], text
                        )  # else taken as XML
                    else:
                        failed = sheet.write_string(row, column, cell, text if row else bold)
                    if failed:
                        raise InputError(
                            f"row {row + 1}, column {shown(header)} does not fit in an xlsx file"
                        )
    return buffer.getvalue()
