"""The setting `columns`, by which users say what their headers mean."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from .._errors import InputError, hint, listed, shown
from .._scenario import units
from .column import Column
from .headers import LONGEST, RATES, UNIT_OF, Meaning, bare_unit, fits, meaning, unit_at_end
from .spellings import STOCK, fold

Renames = list[tuple[str, str]]  # (our name or "ignore", their header)

_RELEASED_STOCK = r"(?:base[ _]?)?(?:stock|spares)"
_OWN = {"item", "mtbf [h]", "repair_time [h]", "depot_stock", "base_stock"}  # a plan, saved in our names


def renames(setting: Any) -> Renames:
    """The `columns` setting, from {"mtbf": "Life"}, {"Life": "mtbf"} or "mtbf=Life, item=Ref"."""
    if isinstance(setting, str):
        setting = re.split(r"[,;](?=[^,;=]*=)", setting)
    if isinstance(setting, list | tuple) and all(isinstance(part, str) and "=" in part for part in setting):
        pairs = [tuple(part.split("=", 1)) for part in setting]
    elif isinstance(setting, Mapping):
        pairs = [
            (key, one) for key, v in setting.items() for one in (v if isinstance(v, list | tuple) else [v])
        ]
    else:
        raise InputError("write it as 'mtbf=Life, item=Ref', or as a mapping such as {'mtbf': 'Life'}")

    def ours(name: str) -> int:
        known = meaning(name)
        if name == "ignore" or name.startswith("stock:") or _field(name) in UNIT_OF:
            return 3 if known and known.novel else 4
        return 0 if known is None else 1 if known.novel else 2

    found = []
    for pair in pairs:
        name, header = sorted(map(units.name, pair), key=ours, reverse=True)
        if not ours(name) or name == "stock":
            known = [field for field in (*UNIT_OF, "ignore") if field != "stock"]
            raise InputError(f"unknown column {shown(name)}; {hint(name, known)}")
        found.append((name, header))
    return found


def _field(name: str) -> str:
    return re.split(r" ?[(\[]", name)[0]


class Sites:
    """The names under which stock can be held, looked up as written or loosely."""

    def __init__(self, names: Sequence[str]) -> None:
        self.names = list(names)
        self._by_key = {fold(name): name for name in names if fold(name)} | {name: name for name in names}

    def find(self, text: str) -> str | None:
        return self._by_key.get(text.strip()) or self._by_key.get(fold(text))

    def _stock(self, header: str, word: str) -> Meaning | None:
        """'stock: NAME', 'Stock (NAME)' or 'NAME stock'."""
        before, colon, name = header.partition(":")
        if not (colon and fold(before) in ("stock", "basestock")):
            pattern = rf"(?i){word}[\W_]*(?:at |in )?(.+)|(.+?)[\W_]*{word}"
            match = re.fullmatch(pattern, header) if len(header) <= LONGEST else None
            name = (match[1] or match[2]) if match else ""
        return Meaning("stock", base=site) if (site := self.find(name)) else None

    def understand(self, header: str) -> Meaning | None:
        """The meaning of a header, which may name a site."""
        known = meaning(header)
        if known and not known.novel and ":" not in header and fits(known.field, known.unit):
            return known
        if own := self._stock(header, _RELEASED_STOCK):
            return own
        own = None if known and not known.novel else self._stock(header, STOCK)
        return own._replace(novel=True) if own else known


def is_plan(columns: list[Column]) -> bool:
    return {column.header for column in columns} >= _OWN


def apply(mapped: Renames, columns: list[Column], sites: Sites) -> None:
    """Set the meanings that the user has given."""
    for name, header in mapped:
        found = [column for column in columns if column.header == header]
        found = found or [column for column in columns if fold(column.header) == (fold(header) or None)]
        found = found or [column for column in columns if fold(column.own_header) == (fold(header) or None)]
        if is_plan(columns) and (not found or found[0].meaning):
            continue  # the mapping was for the table that the plan came from
        if name == "ignore":
            for column in found:
                column.leave_out("ignored by the setting columns", settled=True)
                column.mapped = True
            continue
        if len(found) != 1:
            there = listed(column.header for column in columns if column.header)
            raise InputError(
                f"columns: {len(found) or 'no'} headers are {shown(header)}; the table has {there}"
            )
        column, field = found[0], _field(name)
        known = Meaning(field, bare_unit(name[len(field) :])) if field in UNIT_OF else sites.understand(name)
        if not known:
            raise InputError(
                f"columns: {shown(name)} names an unknown base; the bases are {listed(sites.names)}"
            )
        if column.mapped and column.meaning:
            raise InputError(f"columns: {column} is given two meanings")
        seen = column.meaning
        if seen and seen.field in RATES and known.field == "mtbf" and not (seen.novel and known.unit):
            known = known._replace(field=seen.field, novel=seen.novel)
        else:
            known = known._replace(novel=False)
        if known.unit:
            column.unit_from = "setting columns"
        elif UNIT_OF[known.field] is not units.count_unit:
            same = seen and seen.field == known.field
            known = known._replace(
                unit=seen.unit if seen and same else unit_at_end(column.header, known.field)
            )
        column.meaning, column.mapped, column.remark = known._replace(rank=-1), True, ""
