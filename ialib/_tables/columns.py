"""Which row is the header, and which column holds what."""

import difflib
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from .._errors import InputError, hint, listed, refuse, shown, warn
from .._scenario import units
from .headers import SPELLINGS, UNIT_OF, UNUSED, Meaning, bare_unit, fits, fold, meaning, opening, unit_at_end
from .text import Row

Renames = list[tuple[str, str]]  # (our name or "ignore", their header)

_STOCK = r"(?:base[ _]?)?(?:stock|spares)"
_PER_BASE = re.compile(rf"{_STOCK}[\W_]*(?:at |in )?(.+)|(.+?)[\W_]*{_STOCK}", re.IGNORECASE)
_ANY_STOCK = {"stock", "stocks", "spares", "inventory", "onhand", "soh", "qoh", "bestand", "voorraad"}
_OWN = {"item", "mtbf [h]", "repair_time [h]", "depot_stock", "base_stock"}  # a plan, saved in our names


@dataclass
class Column:
    index: int
    header: str
    cells: Sequence[Any]
    meaning: Meaning | None = None

    def __str__(self) -> str:
        return f"column {shown(self.header)}"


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
        if name == "ignore" or name.startswith("stock:") or re.split(r" ?[(\[]", name)[0] in UNIT_OF:
            return 2
        return meaning(name) is not None

    found = []
    for pair in pairs:
        name, header = sorted(map(units.name, pair), key=ours, reverse=True)
        if not ours(name) or name == "stock":
            known = [field for field in (*UNIT_OF, "ignore") if field != "stock"]
            raise InputError(f"unknown column {shown(name)}; {hint(name, known)}")
        found.append((name, header))
    return found


def find_header(rows: list[Row], mapped: Renames) -> tuple[int, int]:
    """The first of the top rows that names the most columns: how many it names, and its position."""
    theirs = {header.casefold(): name for name, header in mapped if name != "ignore"}

    def score(cells: list[Any]) -> int:
        texts = {theirs.get(str(cell).casefold(), cell) for cell in cells[:500]}
        return len({known.slot for known in map(meaning, texts) if known})

    scores = [score(cells) for _, cells in rows[:100]] or [0]
    return max(scores), scores.index(max(scores))


def _base_stock(header: str, bases: Mapping[str, str]) -> Meaning | None:
    """'stock: NAME', 'Stock (NAME)' or 'NAME stock'. `bases` is keyed by name and by folded name."""
    word, colon, name = header.partition(":")
    if not (colon and fold(word) in ("stock", "basestock")):
        match = _PER_BASE.fullmatch(header) if len(header) <= 120 else None
        name = (match[1] or match[2]) if match else ""
    base = bases.get(name.strip()) or bases.get(fold(name))
    return Meaning("stock", base=base) if base else None


def _understand(header: str, bases: Mapping[str, str]) -> Meaning | None:
    known = meaning(header)
    if known and ":" not in header and fits(known.field, known.unit):
        return known
    return _base_stock(header, bases) or known


def _apply(mapped: Renames, columns: list[Column], bases: Mapping[str, str]) -> dict[int, Meaning | None]:
    """The meanings that the user has set, by column index."""
    own = {column.header for column in columns} >= _OWN
    chosen: dict[int, Meaning | None] = {}
    for name, header in mapped:
        found = [column for column in columns if column.header == header]
        found = found or [column for column in columns if fold(column.header) == (fold(header) or None)]
        if own and (not found or found[0].meaning):
            continue
        if name == "ignore":
            chosen |= {column.index: None for column in found}
            continue
        if len(found) != 1:
            there = listed(column.header for column in columns if column.header)
            raise InputError(
                f"columns: {len(found) or 'no'} headers are {shown(header)}; the table has {there}"
            )
        if not (known := _understand(name, bases)):
            raise InputError(f"columns: {shown(name)} names an unknown base; the bases are {_names(bases)}")
        if chosen.get(found[0].index):
            raise InputError(f"columns: {found[0]} is given two meanings")
        seen = found[0].meaning
        if seen and seen.field == "failure_rate" and known.field == "mtbf":
            known = known._replace(field="failure_rate")
        if not known.unit and UNIT_OF[known.field] is not units.count_unit:
            unit = (
                seen.unit if seen and seen.field == known.field else unit_at_end(found[0].header, known.field)
            )
            known = known._replace(unit=unit)
        chosen[found[0].index] = known._replace(rank=-1)
    return chosen


def _names(bases: Mapping[str, str]) -> str:
    return listed(dict.fromkeys(bases.values()))


def _near(word: str, known: Iterable[str], cutoff: float) -> str:
    return next(iter(difflib.get_close_matches(word[:60], known, 1, cutoff)), "")


def _suspicion(column: Column, slots: set[str], bases: Mapping[str, str]) -> tuple[bool, str] | None:
    """Why a column that is not read may have been meant, and whether that is likely enough to stop."""
    header, folded = column.header[:120], fold(column.header[:120])
    if header.lower().endswith(UNUSED):
        return None
    before, colon, after = header.partition(":")
    if colon and _near(fold(before), ["stock", "basestock"], 0.6):
        if fold(before) == "stock":
            return True, f"unknown base {shown(after.strip())}; the bases are {_names(bases)}"
        return True, f"looks like a misspelt {'stock:' + after!r}"
    spelt = SPELLINGS.get(_near(folded, _OPTIONAL, 0.82))
    filled = [cell for cell in column.cells[:200] if cell != ""]
    numeric = 2 * sum(
        not isinstance(c, str) or bool(re.fullmatch(r"[-\d.,]+ ?\w{0,5}", c)) for c in filled
    ) > len(filled)
    if spelt and (numeric or not filled) and (spelt.field.endswith("stock") or spelt.slot not in slots):
        return True, f"looks like a misspelt {spelt.field!r}"
    hours = {units.HOURS.get(str(cell).lower()) for cell in filled}
    if re.search("unit|uom|einheit", folded) and None not in hours and hours - {1}:
        return True, "holds units of time, which belong in the headers or beside the numbers"
    if folded in ("currency", "ccy", "wahrung", "valuta") and "price" in slots:
        mixed = len({fold(str(cell)) or cell for cell in column.cells} - {""}) > 1
        return (True, "shows prices in several currencies, which must be converted to one") if mixed else None
    if not numeric or (meaning(header) or Meaning("")).field == "item":
        return None
    words = [fold(word) for word in re.findall(r"[^\W\d_]+", header)]
    stocky = any(word in folded for word in _ANY_STOCK - {"soh", "qoh"}) or any(
        _near(word, _ANY_STOCK, 0.8) for word in words
    )
    if stocky or folded in bases or folded == "depot":
        unplaced = _near(re.sub("qty|quantity|level|current|^in", "", folded), _ANY_STOCK, 0.8)
        placed = folded in bases or "depot" in folded or "base" in folded
        likely = bool(unplaced or placed) and not any("stock" in slot for slot in slots)
        return (
            likely,
            "looks like stock, but is not 'depot_stock', 'base_stock' or 'stock: NAME' with a base's name",
        )
    if (known := opening(header)[0]) and known.slot not in slots | {"item", "mtbf", "repair_time"}:
        return False, f"looks like {known.field!r}"
    return None


_OPTIONAL = [word for word, known in SPELLINGS.items() if known.field.startswith(("base", "depot"))] + [
    "quantity"
]


def _counts_rows(column: Column) -> bool:
    return [str(cell) for cell in column.cells[:3]] == ["1", "2", "3"][: len(column.cells)]


def assign(
    columns: list[Column], mapped: Renames, base_names: Sequence[str], required: list[str], place: str
) -> None:
    """Give each column its meaning, or None. An unread column that could be mistaken is marked as unused."""
    bases = {fold(name): name for name in base_names if fold(name)} | {name: name for name in base_names}
    for column in columns:
        column.meaning = _understand(column.header, bases)
    chosen = _apply(mapped, columns, bases)
    rivals: dict[str, list[tuple[int, Column]]] = {}
    for column in columns:
        if known := chosen.get(column.index, column.meaning):
            line_numbers = (
                known.field == "item" and known.rank >= 0 and column.header != "item" and _counts_rows(column)
            )
            rivals.setdefault(known.slot, []).append((known.rank + 100 * line_numbers, column))
    problems, used = [], set()
    for slot, ranked in rivals.items():
        best = [column for rank, column in ranked if rank == min(rank for rank, _ in ranked)]
        best = [column for column in best if any(cell != "" for cell in column.cells)] or best[:1]
        used.add(best[0].index)
        if len(best) > 1:
            choice = f"columns='{slot}={best[0].header}'"
            both = listed(column.header for column in best)
            problems.append(
                f"columns {both} could each be {slot!r}; rename all but one, or choose with {choice}"
            )
    for slot in (slot for slot in required if slot not in rivals):
        there = listed((column.header for column in columns if column.header), 30)
        advice = ", or give one for all with the setting repair_time" if slot == "repair_time" else ""
        problems.append(f"no column {slot!r} among {there}; name it with columns='{slot}=HEADER'{advice}")
    for column in columns:
        if column.index in used:
            column.meaning = chosen.get(column.index, column.meaning)
            continue
        known, column.meaning = column.meaning, None
        doubt = None if known else _suspicion(column, set(rivals), bases)
        if doubt and column.index not in chosen:
            advice = f"rename it, map it with columns, or leave it out with columns='ignore={column.header}'"
            if doubt[0]:
                problems.append(f"{column}: {doubt[1]}; {advice}")
            else:
                warn(f"{place}: {column} is not read. It {doubt[1]}; {advice}")
        if (
            (doubt and doubt[0])
            or column.index in chosen
            or (known and (known.field != "item" or not known.rank))
        ):
            column.header = column.header.removesuffix(UNUSED) + UNUSED
    refuse(problems)


def take_units(columns: list[Column]) -> bool:
    """If the first row holds units and no numbers, give them to the columns and say so."""
    first = {
        c.index: c.cells[0] for c in columns if c.meaning and c.meaning.field != "item" and c.cells[0] != ""
    }
    found = {index: bare_unit(cell) for index, cell in first.items() if isinstance(cell, str)}
    timed = [(c.meaning.field, found[c.index]) for c in columns if c.meaning and found.get(c.index)]
    if len(found) < len(first) or not any(fits(field, unit) for field, unit in timed):
        return False
    if any(units.readings(unit)[0] and not fits(field, unit) for field, unit in timed):
        return False
    if all(re.fullmatch(r"[\d.,]+", unit) for field, unit in timed if fits(field, unit)):
        return False
    for column in columns:
        if (known := column.meaning) and (unit := found.get(column.index)):
            read = UNIT_OF[known.field]
            if (
                known.unit
                and fits(known.field, unit)
                and fits(known.field, known.unit)
                and read(unit) != read(known.unit)
            ):
                raise InputError(f"{column}: the header says {known.unit!r} and the row below it {unit!r}")
            column.meaning = known._replace(unit=unit)
    return True
