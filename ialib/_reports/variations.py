"""A table of parameter sets: a row for each customer, or for each step of a sweep."""

import re
from collections.abc import Collection
from pathlib import Path
from typing import Any, NamedTuple

from .._errors import InputError, at
from .._scenario.units import HOURS, plain
from .._tables.sheet import Formatted
from .._tables.simple import simple_rows
from .parameters import check_names

MAX_SETS = 10_000


class ParameterSet(NamedTuple):
    name: str
    description: str
    values: dict[str, Any]


def read_sets(path: Path, known: Collection[str]) -> list[ParameterSet]:
    """The rows under a header of `known` parameters and, if wanted, `name`. A blank cell sets nothing."""

    def key(header: Any) -> str:
        return header if header in known else re.sub(r"[\s-]+", "_", str(header).lower())

    with at(path):
        rows = simple_rows(path, lambda cell: key(cell) in (*known, "name"))
        if len(rows) < 2:
            raise InputError("there are no rows of parameters below the header")
        if len(rows) > MAX_SETS + 1:
            raise InputError(f"there are more rows than the limit of {MAX_SETS:,}")
        header = list(map(key, rows[0][1]))
        check_names(filter(None, header), ["name", *known], "unknown column")
        if twice := [name for name in header if name and header.count(name) > 1]:
            raise InputError(f"the column {twice[0]!r} is there twice")
        return [_row(number, header, cells, path.parent) for number, cells in rows[1:]]


def _row(number: int, header: list[str], cells: list[Any], folder: Path) -> ParameterSet:
    values = {}
    for position, cell in enumerate(cells):
        if cell == "":
            continue
        if position >= len(header) or not header[position]:
            raise InputError(
                f"row {number}: {cell!r} is under no header; quote a value that holds a separator"
            )
        if isinstance(cell, Formatted):
            is_unit = cell.unit == "%" or plain(cell.unit) in HOURS
            cell = (
                f"{cell.number:.15g}{'' if cell.unit == '%' else ' '}{cell.unit}" if is_unit else cell.stored
            )
        values[header[position]] = cell if isinstance(cell, int | float) else str(cell)
    name = str(values.pop("name", ""))
    description = ", ".join(f"{key}={value}" for key, value in values.items())
    for key in values.keys() & {"items", "state"}:
        values[key] = str(folder / str(values[key]).replace("\\", "/"))
    return ParameterSet(name, description, values)
