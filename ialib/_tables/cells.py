"""From the cells of the numeric columns to values: the decimal mark, units, formats and currencies."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from .._errors import InputError, listed, shown
from .._scenario import units
from .._scenario.fields import checks
from .._scenario.items import Item
from .column import NO, OUT_OF, YES, Column, says_nothing
from .headers import RATES, UNIT_OF, Meaning, bare_unit, fits
from .ledger import Ledger, rows
from .sheet import Formatted


class NoFailures(InputError):
    """An MTBF or a rate that is 0, or a word like 'TBD'."""


def blank(cell: Any, field: str) -> bool:
    """A dash is how accountants write nothing. 'n/a' is nothing only where that cannot change a result."""
    if not isinstance(cell, str):
        return False
    return cell in ("", "-", "–", "—") or (
        field in ("price", "base_repair_time", "hub_repair_time", "purchase_time")
        and cell.lower() in ("n/a", "na")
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


def _number(cell: Any, known: Meaning, mark: str | None) -> tuple[float, str]:
    """A cell's number and unit. Its own unit wins over `known`'s."""
    if isinstance(cell, Formatted):
        usable = cell.unit and fits(known.field, units.plain(cell.unit))
        if not usable and cell.unit == "%":
            raise InputError(f"{cell} is a percentage, which this column cannot hold")
        number, unit = (
            units.split(cell.number if usable else cell.stored)[0],
            units.plain(cell.unit) if usable else "",
        )
        # The k€ is for the number shown, not for the one stored.
        if cell.scale != 1 and known.field == "price":
            factors = [units.money_unit(text)[0] for text in (unit, known.unit) if fits("price", text)]
            number /= cell.scale if max(factors) > 1 else 1
    else:
        if UNIT_OF[known.field] is units.share_unit and isinstance(cell, str):
            mark = "," if "," in cell else "."  # no share runs to thousands
        try:
            number, unit = units.split(cell, mark)
        except InputError as error:
            advice = ", or set decimal to '.' or ','" if "could be" in str(error) else ""
            raise InputError(f"{error}{advice}") from None
    if known.field == "price" and unit and units.money_unit(unit)[0] == 1:
        unit = known.unit  # '€ 12' under 'Price (k€)'
    return number, unit or known.unit


def _value(cell: Any, known: Meaning, mark: str | None) -> Any:
    """In the terms of the column's slot. A demand gives the calendar hours between two, for now."""
    if known.slot == "mtbf" and says_nothing(cell):
        raise NoFailures(f"{shown(cell)} is not a number")
    if known.field == "redundancy":
        return _redundancy(cell)
    if known.field == "critical":
        if (answer := str(cell).lower()) not in YES | NO:
            raise InputError(f"{shown(cell)} is neither yes nor no")
        return answer in YES
    number, unit = _number(cell, known, mark)
    if known.slot == "mtbf" and number == 0:
        raise NoFailures(f"{'a failure rate ' * (known.field in RATES)}must be more than zero")
    if known.field in RATES:
        return checks(Item)["mtbf"](units.rate_unit(unit) / number)
    if known.field == "nrts":
        return float(1 - Decimal(repr(units.share((number, unit)))))
    if known.field == "duty_cycle":
        return units.share((number, unit))
    return checks(Item).get(known.field, checks(Item)["base_stock"])((number, unit))


def _redundancy(cell: Any) -> tuple[int, int | None] | None:
    """(how many units may fail, how many there are) from '3 of 4', '1oo2' or 'N+1'."""
    text = units.plain(str(cell))
    if says_nothing(text) or text in NO:
        return None
    if spare := re.fullmatch(r"n ?\+ ?(\d{1,5})", text):
        return int(spare[1]), None
    if (pair := re.fullmatch(rf"(\d{{1,5}}) ?(?:{OUT_OF}) ?(\d{{1,5}})", text)) and int(pair[1]) <= int(
        pair[2]
    ):
        return int(pair[2]) - int(pair[1]), int(pair[2])
    raise InputError(f"{shown(cell)} is not of the form '3 of 4', '1oo2' or 'N+1'")


def _attempt(cell: Any, known: Meaning, mark: str | None) -> Any:
    try:
        return None if blank(cell, known.field) else _value(cell, known, mark)
    except InputError as error:
        return type(error)(str(error))  # without its traceback


def own_unit(cell: Any) -> str:
    return (
        units.readings(cell)[1]
        if isinstance(cell, str)
        else units.plain(cell.unit)
        if isinstance(cell, Formatted)
        else ""
    )


def currencies(found: set[str]) -> list[str]:
    return sorted({units.money_unit(unit)[1] for unit in found if fits("price", unit)} - {""})


def currency(price: Column | None) -> str:
    """The one that a column of prices names anywhere, if it is one."""
    if price is None or price.meaning is None:
        return ""
    named = [bare_unit(str(cell)) for cell in price.unit_column.distinct] if price.unit_column else []
    found = currencies({price.meaning.unit, *map(own_unit, price.distinct), *named})
    return found[0] if len(found) == 1 else ""


def _check_whole(column: Column, known: Meaning, cells: list[Any], ledger: Ledger) -> None:
    """What can be wrong with a column even if each cell is right. `cells` are its distinct cells."""
    own = list(map(own_unit, cells))
    if known.unit or not (any(own) or column.unit_column):
        try:
            UNIT_OF[known.field](known.unit)
        except InputError as error:
            mapping = ledger.mapping((f"{known.field} [per million hours]", column.header))
            advice = f"; if it is per million hours, set {mapping}" * (
                known.field in RATES and not known.unit
            )
            raise InputError(f"{error}{advice}") from None
    if known.field == "price":
        typed = {unit for cell, unit in zip(cells, own, strict=True) if isinstance(cell, str)}
        named = (
            {bare_unit(str(cell)) for cell in column.unit_column.distinct} if column.unit_column else set()
        )
        found = currencies({known.unit, *typed})
        if (
            len(found) > 1
            or len(found := currencies(named) + sorted(u for u in named if not fits("price", u))) > 1
        ):
            raise InputError(f"mixes the currencies {listed(found)}; convert several currencies to one")
        if len(found := currencies({known.unit, *own, *named})) > 1:
            text = f"{column} mixes the currencies {listed(found)}, which are added as if they were one"
            ledger.doubt(column.key, text, "convert them to one")
    if UNIT_OF[known.field] is units.share_unit and units.share_unit(known.unit) == 100:
        bare = [c for c, unit in zip(cells, own, strict=True) if not unit]
        values = [min(units.readings(str(c))[0].values(), default=0) for c in bare]
        if 0 < (top := max(values, default=0)) <= 1:
            raise InputError(
                f"{top:g} could be {top:g}% or {100 * top:g}%; write % in the cells, or not in the header"
            )


def read(column: Column, known: Meaning, mark: str | None, ledger: Ledger) -> list[Any]:
    """A value for each cell: None for a blank, and the error for one that is wrong.

    Raises InputError if the column is wrong as a whole.
    """
    cells = column.cells
    if bool in set(map(type, cells)):  # or TRUE would pass for 1
        cells = [str(cell).upper() if isinstance(cell, bool) else cell for cell in cells]
    distinct = dict.fromkeys(cells)
    _check_whole(column, known, [cell for cell in distinct if not blank(cell, known.field)], ledger)
    if not column.unit_column:
        values = {cell: _attempt(cell, known, mark) for cell in distinct}
        return [values[cell] for cell in cells]

    def unit_in(cell: Any) -> str:
        unit = "" if says_nothing(cell) else bare_unit(str(cell))
        only_a_currency = known.field == "price" and not (
            fits("price", unit) and units.money_unit(unit)[0] > 1
        )
        return known.unit if only_a_currency or not unit else unit

    keys = list(zip(cells, column.unit_column.cells, strict=True))
    found = {key: _attempt(key[0], known._replace(unit=unit_in(key[1])), mark) for key in dict.fromkeys(keys)}
    return [found[key] for key in keys]


def review(
    column: Column, values: list[Any], numbers: Sequence[int], mark: str | None, ledger: Ledger
) -> None:
    """Say what formats and units beside the numbers have done to a column, or could not do."""
    known = column.meaning
    assert known
    formats = {cell for cell in column.distinct if isinstance(cell, Formatted)}

    def where(cells: set[Any]) -> str:
        return f"{column}, {rows(n for n, cell in zip(numbers, column.cells, strict=True) if cell in cells)}"

    if unknown := {cell for cell in formats if cell.unit and not fits(known.field, units.plain(cell.unit))}:
        texts = listed(sorted({cell.unit for cell in unknown}))
        ledger.doubt(
            column.key,
            f"{where(unknown)}: the cell format says {texts}, which is no unit here and is not applied",
        )
    if scaled := {cell for cell in formats if cell.scale != 1 and known.field != "price"}:
        ledger.doubt(
            column.key, f"{where(scaled)}: the format shows thousands or millions; the stored number is read"
        )
    if not (column.unit_column or any(cell.novel for cell in formats)):
        return
    changed = set()
    for cell, value in dict.fromkeys(zip(column.cells, values, strict=True)):
        before = _attempt(cell.stored if isinstance(cell, Formatted) and cell.novel else cell, known, mark)
        if isinstance(before, float) and isinstance(value, float) and not math.isclose(before, value):
            changed.add(cell)
    if changed:
        source = f"the unit in {column.unit_column}" if column.unit_column else "the cell format"
        ledger.correction(column.key, f"{where(changed)}: {source} is applied", "read the bare number")
