"""Writing item tables and scenario files, with text kept as text."""

from __future__ import annotations

import csv
import io
import os
import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from .._errors import InputError
from .._scenario.account import ACKNOWLEDGED, Account
from .atomic import write_all
from .scenario_file import lines
from .text import guard
from .workbooks.guard import OWN_SHEET
from .xlsx_writer import Table, from_tables

_LASTING_DOUBTS = ("repeated parts", "short repairs")  # which the saved table raises again
_DEFAULTS = {"price": None, "quantity": 1, "base_repair_share": 0, "base_repair_time": 0}


def save(
    path: str | os.PathLike[str],
    columns: dict[str, list[Any]],
    settings: dict[str, Any],
    needs_format_2: bool,
    source: Any,
    account: Account,
) -> None:
    """Write a scenario's `columns` beside the others of its `source`, and for .toml its `settings`."""
    path = Path(path)
    kind = path.suffix.lower()
    if kind not in (".csv", ".tsv", ".xlsx", ".toml"):
        raise InputError(f"{path}: cannot be written; end the name in .csv, .tsv, .xlsx or .toml")
    table = _table(columns, source)
    if kind == ".xlsx":
        return write_all({path: from_tables({OWN_SHEET: table})})
    separator = "\t" if kind == ".tsv" else ";" if source and source.decimal == "," else ","
    separator = ";" if source and source.separator == ";" and kind != ".tsv" else separator
    data = _csv(table, separator, source.decimal if source else ".")
    if kind != ".toml":
        return write_all({path: data})
    if path.is_dir():
        raise InputError(f"{path}: cannot be written: it is a folder")
    beside = _beside(path, data)
    # The table comes first, so that no scenario file ever names one that is not there.
    return write_all({beside: data, path: _toml(settings, needs_format_2, account, beside.name).encode()})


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


def _toml(settings: dict[str, Any], needs_format_2: bool, account: Account, table: str) -> str:
    """In format 1 if that can hold it, so that release 0.1 opens what it can and refuses the rest."""
    known = [note.key for note in account._notes if note.section == ACKNOWLEDGED]
    lasting = [key for key in _LASTING_DOUBTS if key in known]
    sites = "".join(
        f"\n[[{kind}]]\n{lines(site)}" for kind in ("hubs", "bases") for site in settings.pop(kind)
    )
    settings |= {"acknowledge": lasting} if lasting else {}
    return _opening(table, 2 if needs_format_2 or lasting else 1) + lines(settings) + sites


def _table(ours: dict[str, list[Any]], source: Any) -> Table:
    """Our columns under our names and in hours, and the user's others, in the order that the user had."""
    layout = source.columns if source else ()
    had = {header for header, cells in layout if cells is None}
    for key, default in _DEFAULTS.items():
        if key not in had and all(value == default for value in ours[key]):
            del ours[key]
    rows: Sequence[int | None] = range(len(ours["item"]))
    if source and source.names != tuple(ours["item"]):  # items were added, dropped or sorted since
        seen = Counter(source.names)
        row_of = {name: row for row, name in enumerate(source.names) if seen[name] == 1}
        rows = [row_of.get(name) for name in ours["item"]]

    def column(key: str) -> tuple[str, Sequence[Any]]:
        timed = source and source.converted and key in ("mtbf", "repair_time", "base_repair_time")
        unit = "h" if timed else source.currency if source and key == "price" else ""
        return f"{key} [{unit}]" if unit else key, ours.pop(key)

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
