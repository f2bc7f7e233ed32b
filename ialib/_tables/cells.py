"""From the cells of the numeric columns to values: the decimal mark, units, currencies."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

from .._errors import InputError, listed, shown
from .._scenario import units
from .._scenario.scenario import ITEM_CHECKS
from .columns import Column
from .headers import UNIT_OF, Meaning

Problem = tuple[int, int, str]  # row number, column index, message


def blank(cell: Any, field: str) -> bool:
    """A dash is how accountants write nothing. 'n/a' is nothing only where that cannot change a result."""
    if not isinstance(cell, str):
        return False
    return cell in ("", "-", "–", "—") or (
        field in ("price", "base_repair_time") and cell.lower() in ("n/a", "na")
    )


def decimal_mark(
    columns: list[Column], numbers: Sequence[int], separator: str, setting: str | None
) -> str | None:
    """The mark that the table's own numbers show (12,5 or 1,234.5), else the setting, else what is safe."""
    votes: Counter[str] = Counter()
    example: dict[str, str] = {}
    doubtful = []
    for column in columns:
        for cell in dict.fromkeys(column.cells):
            if isinstance(cell, str) and ("." in cell or "," in cell):
                values = units.readings(cell)[0]
                if len(values) == 1:
                    votes.update(values.keys())
                    if (mark := next(iter(values))) not in example:
                        example[mark] = f"{shown(cell)} (row {numbers[column.cells.index(cell)]}, {column})"
                elif len(set(values.values())) > 1:
                    doubtful.append((column.meaning, cell, values))
    if len(votes) > 1:
        raise InputError(f"{example['.']} has a decimal point, but {example[',']} a decimal comma; use one")
    if votes:
        (mark,) = votes
        if doubtful and setting not in (None, mark):
            raise InputError(f"decimal is set to {setting!r}, but {example[mark]} shows that it is {mark!r}")
        return mark
    if setting or separator != ",":
        return setting
    # Commas between cells point to a decimal point. Yet 1.840, or a price of 1.845, is more likely thousands.
    for known, cell, values in doubtful:
        large = known and (known.field == "price" or (known.field == "mtbf" and known.unit in ("", "h")))
        if values[","] > values["."] and "." in cell and (large or values[","] % 10 == 0):
            return None
    return "."


def _value(cell: Any, known: Meaning, mark: str | None) -> Any:
    if known.field == "base_repair_share" and isinstance(cell, str):
        mark = "," if "," in cell else "."  # no share runs to thousands
    try:
        number, unit = units.split(cell, mark)
    except InputError as error:
        advice = ", or set decimal to '.' or ','" if "could be" in str(error) else ""
        raise InputError(f"{error}{advice}") from None
    if known.field == "failure_rate":
        if number == 0:
            raise InputError("a failure rate must be more than zero; leave out an item that never fails")
        return ITEM_CHECKS["mtbf"](units.rate_unit(unit or known.unit) / number)
    if known.field == "price" and unit and units.money_unit(unit)[0] == 1:
        unit = known.unit  # '€ 12' under 'Price (k€)'
    return ITEM_CHECKS.get(known.field, ITEM_CHECKS["base_stock"])((number, unit or known.unit))


def _check_whole(cells: list[Any], known: Meaning) -> None:
    """What can be wrong with a column even if each cell is right. `cells` are its distinct cells."""
    own = [
        units.readings(c)[1] if isinstance(c, str) else c[1] if isinstance(c, tuple) else "" for c in cells
    ]
    if known.unit or not any(own):
        UNIT_OF[known.field](known.unit)
    if known.field == "price":
        currencies = set()
        for unit in {known.unit, *own}:
            try:
                currencies.add(units.money_unit(unit)[1])
            except InputError:
                continue  # reported with its row
        if len(currencies - {""}) > 1:
            raise InputError(f"mixes the currencies {listed(sorted(currencies - {''}))}; convert them to one")
    if known.field == "base_repair_share" and units.share_unit(known.unit) == 100:
        bare = [c for c, unit in zip(cells, own, strict=True) if not unit]
        values = [min(units.readings(str(c))[0].values(), default=0) for c in bare]
        if 0 < (top := max(values, default=0)) <= 1:
            raise InputError(
                f"{top:g} could be {top:g}% or {100 * top:g}%; write % in the cells, or not in the header"
            )


def read(column: Column, numbers: Sequence[int], mark: str | None, problems: list[Problem]) -> list[Any]:
    """A value for each cell: None for a blank, and the error for one that is wrong."""
    known = column.meaning
    assert known is not None
    cells = column.cells
    if bool in set(map(type, cells)):  # or TRUE would pass for 1
        cells = [str(cell).upper() if isinstance(cell, bool) else cell for cell in cells]
    values: dict[Any, Any] = dict.fromkeys(cells)
    filled = [cell for cell in values if not blank(cell, known.field)]
    try:
        _check_whole(filled, known)
    except InputError as error:
        problems.append((0, column.index, f"{column}: {error}"))
        return [error] * len(cells)
    wrong = False
    for cell in filled:
        try:
            values[cell] = _value(cell, known, mark)
        except InputError as error:
            values[cell], wrong = InputError(str(error)), True
    found = [values[cell] for cell in cells]
    if wrong:
        problems += [
            (number, column.index, f"row {number}, {column}: {value}")
            for number, value in zip(numbers, found, strict=True)
            if isinstance(value, InputError)
        ]
    return found
