"""The setting `columns`, by which users say what their headers mean."""

import re
from collections.abc import Mapping
from typing import Any

from ..._runtime.errors import InputError, hint, listed, shown
from ..._scenario import units
from ..._scenario.account import CELLS
from ..._scenario.words import fold
from ..column import Column
from ..compatibility import first_format
from ..headers import Meaning, bare_unit, fits, unit_at_end
from ..table import Table
from .vocabulary import ItemVocabulary, Renames


def _without_unit(name: str) -> str:
    return re.split(r" ?[(\[]", name)[0]


def renames(setting: Any) -> Renames:
    """The checked setting, from {"mtbf": "Life"}, {"Life": "mtbf"} or "mtbf=Life, item=Ref"."""
    if isinstance(setting, str):
        setting = re.split(r"[,;](?=[^,;=]*=)", setting)
    if isinstance(setting, list | tuple) and all(isinstance(part, str) and "=" in part for part in setting):
        pairs = [tuple(part.split("=", 1)) for part in setting]
    elif isinstance(setting, Mapping):
        listing = {
            key: value if isinstance(value, list | tuple) else [value] for key, value in setting.items()
        }
        pairs = [(key, value) for key, values in listing.items() for value in values]
    else:
        raise InputError("write it as 'mtbf=Life, item=Ref', or as a mapping such as {'mtbf': 'Life'}")
    vocabulary = ItemVocabulary()
    our_names = [*vocabulary.declarations, "site", "ignore"]

    def likeness_to_ours(text: str) -> tuple[bool, bool, int]:
        is_our_name = _without_unit(text) in our_names or text.startswith(("stock:", "quantity:"))
        meaning = vocabulary.understand(text)
        return is_our_name, is_our_name or bool(meaning), -first_format(text, meaning) if meaning else -1

    found = []
    for pair in pairs:
        name, header = sorted(map(units.name, pair), key=likeness_to_ours, reverse=True)
        if not likeness_to_ours(name)[1]:
            raise InputError(f"unknown column {shown(name)}; {hint(name, our_names)}")
        found.append((name, header))
    return found


def is_saved_plan(columns: list[Column]) -> bool:
    """Whether ialib wrote the table, after reading one with units or a mapping."""
    headers = {re.sub(r" \[.+\]$", " [unit]", column.header) for column in columns}
    return headers >= {"item", "mtbf [unit]", "repair_time [unit]", "depot_stock", "base_stock"}


def apply(table: Table, vocabulary: ItemVocabulary) -> None:
    """Set the meanings that the user has given."""
    for name, header in vocabulary.renames:
        found = _headed(header, table.columns)
        if is_saved_plan(table.columns) and (not found or found[0].meaning):
            text = f"{name}={header} is not applied, since it was for the table that this plan came from"
            table.ledger.note(CELLS, text)
        elif name == "ignore":
            for column in found:
                column.set_aside("ignored by the setting columns", is_harmless=True)
                column.is_mapped = True
        elif len(found) != 1:
            there = listed(column.header for column in table.columns if column.header)
            raise InputError(
                f"columns: {len(found) or 'no'} headers are {shown(header)}; the table has {there}"
            )
        elif found[0].is_mapped and found[0].meaning:
            raise InputError(f"columns: {found[0]} is given two meanings")
        else:
            meaning = _with_unit(_meaning(name, found[0], vocabulary), found[0], table)
            found[0].meaning, found[0].is_mapped, found[0].remark = meaning, True, ""


def _headed(header: str, columns: list[Column]) -> list[Column]:
    """The columns with that header: exactly, or else loosely, or else without their labels."""
    folded = fold(header) or None
    return (
        [column for column in columns if column.header == header]
        or [column for column in columns if fold(column.header) == folded]
        or [column for column in columns if fold(column.own_header) == folded]
    )


def _meaning(name: str, column: Column, vocabulary: ItemVocabulary) -> Meaning:
    field = _without_unit(name)
    if field in (*vocabulary.declarations, "site"):
        meaning = vocabulary.meaning_of(field, bare_unit(name[len(field) :]))
    elif (understood := vocabulary.understand(name)) is not None:
        meaning = understood
    else:
        raise InputError(
            f"columns: {shown(name)} names an unknown base; the bases are {listed(vocabulary.sites)}"
        )
    seen = column.meaning
    if (
        seen
        and meaning.name == "mtbf"
        and column.measure == "rate"
        and (not meaning.unit or fits(seen.kind, meaning.unit))
    ):
        return seen._replace(unit=meaning.unit)  # 'mtbf=FIT' chooses that column, which stays a rate
    return meaning


def _with_unit(meaning: Meaning, column: Column, table: Table) -> Meaning:
    """The mapping's unit wins over the header's. A '%' or a power of ten there completes that of a rate."""
    if meaning.kind.measure == "count" or not meaning.kind.is_numeric:
        return meaning
    seen = column.meaning
    headed = seen.unit if seen and seen.name == meaning.name else unit_at_end(column.header, meaning.kind)
    if not meaning.unit:
        return meaning._replace(unit=headed)
    column.unit_from = "setting columns"
    if meaning.kind.measure == "rate":
        multiple = "%" if "%" in column.header else headed
        if multiple and fits(meaning.kind, whole := f"{multiple} {meaning.unit}"):
            return meaning._replace(unit=whole)
    is_known = headed and fits(meaning.kind, headed) and meaning.is_whole
    if is_known and meaning.kind.unit(headed) != meaning.kind.unit(meaning.unit):
        table.ledger.doubt(column.key, f"{column} is read in {meaning.unit}, as the setting columns says")
    return meaning
