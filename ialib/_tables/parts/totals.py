"""The rows that are totals, as their numbers show."""

import math
import re

from ..._scenario.account import ROWS
from ..column import text_of
from ..table import Line, Table
from .skipping import TOTAL, is_a_bare_total

_TOTAL_WORD = re.compile(r"(?i)tota+l|\bsum\b|summe|gesamt|overall|\bwhole\b|ergebnis|\bsomme\b|Σ")
_ROUNDING = 1e-3  # by which a total may differ from its sum; an MTBF is often rounded to three digits
_LAST_ROWS = 3  # where a total may follow a single part
_A_PART, _PERHAPS, _LIKELY, _SURELY = range(4)  # whether a row is a total


class _Sums:
    """What a total of the lines so far could hold. A slot is added up only when it is asked for."""

    def __init__(self) -> None:
        self.lines: list[Line] = []
        self._by_slot: dict[str, tuple[int, int, float, float]] = {}

    def _of(self, slot: str) -> tuple[int, float, float]:
        """How many lines have the slot, their sum, and their sum times the quantities. MTBFs add as rates."""
        done, filled, plain, weighted = self._by_slot.get(slot, (0, 0, 0.0, 0.0))
        for line in self.lines[done:]:
            if value := line.amount(slot):
                value = 1 / value if slot == "mtbf" else value
                filled, plain = filled + 1, plain + value
                weighted += value * (line.amount("quantity") or 1)
        self._by_slot[slot] = len(self.lines), filled, plain, weighted
        return filled, plain, weighted

    def match(self, slot: str, value: float) -> bool:
        value = 1 / value if slot == "mtbf" else value
        return any(math.isclose(value, total, rel_tol=_ROUNDING) for total in self._of(slot)[1:])

    def having(self, slot: str) -> int:
        return self._of(slot)[0]


def without_totals(lines: list[Line], table: Table) -> list[Line]:
    """Leave out each line that adds up those above it: all of them, or those of its section."""
    read = table.read
    if "mtbf" not in read:
        return lines
    is_saved = read["item"].header in ("item", "Part number or name") and read[
        "mtbf"
    ].header.lower().startswith("mtbf")
    gives_rates = read["mtbf"].measure == "rate"
    kept, section, everything = [], _Sums(), _Sums()
    for position, line in enumerate(lines):
        if position and line.number > lines[position - 1].number + 1:
            section = _Sums()
        ends_a_block = position + 1 == len(lines) or lines[position + 1].number > line.number + 1
        fewest_parts = 2 if position < len(lines) - _LAST_ROWS else 1
        sums = [sums for sums in (section, everything) if len(sums.lines) >= fewest_parts]
        verdicts = [_judge(line, above, table, gives_rates, ends_a_block and not is_saved) for above in sums]
        verdict, where = max(verdicts, default=_A_PART), f"row {line.number}, {line.name!r},"
        if verdict >= _LIKELY:
            table.ledger.note(
                ROWS, f"row {line.number}: skipped as a total, since it adds up the rows above it"
            )
            if verdict == _LIKELY and not _TOTAL_WORD.search(line.name):
                text = f"{where} is left out as the total of the rows above"
                table.ledger.doubt(f"row {line.number}", text, "if it is a part, move it up")
            section = _Sums()
            continue
        if verdict == _PERHAPS or is_a_bare_total(line.name):
            table.ledger.doubt(
                f"row {line.number}", f"{where} is read as an item", "delete it if it is a total"
            )
        kept.append(line)
        section.lines.append(line)
        everything.lines.append(line)
    return kept


def _judge(line: Line, above: _Sums, table: Table, gives_rates: bool, ends_a_block: bool) -> int:
    """Round numbers can add up by chance, so one sign of a total is too few."""
    mtbf = line.amount("mtbf")
    adds_rates = bool(mtbf and above.match("mtbf", mtbf))
    if line.values.get("parent") and not TOTAL.match(line.name):
        return _A_PART  # an assembly may well add up its parts
    if mtbf and not adds_rates and line.name and not TOTAL.match(line.name):
        return _A_PART  # most lines
    filled = {slot: value for slot in line.values if (value := line.amount(slot))}
    matching = {slot for slot, value in filled.items() if above.match(slot, value)}
    texts = [text_of(column.cells[line.position]) for column in table.columns if not column.is_numeric]
    is_labelled = any(map(_TOTAL_WORD.search, texts))
    gaps = [line.values[slot] is None for slot in ("mtbf", "repair_time") if slot in line.values]
    if matching and (all(gaps) or (is_labelled and any(gaps))):
        return _SURELY
    if len(matching) > 1 and any(map(is_a_bare_total, texts)):
        return _SURELY
    if not adds_rates or above.having("mtbf") < 2:
        return _A_PART
    if any(gaps) or not line.name:
        return _SURELY
    if is_labelled:
        return _LIKELY

    counts = {slot for slot in filled if slot == "price" or "stock" in slot}
    if filled.get("quantity", 1) > 1:
        counts.add("quantity")
    if not ends_a_block or not counts <= matching:
        return _A_PART
    blanks = (slot for slot, value in line.values.items() if value is None and "stock" not in slot)
    lacks_a_usual_value = any(above.having(slot) == len(above.lines) for slot in blanks)
    adds_many = above.having("mtbf") > 2
    is_no_round_number = gives_rates or float(f"{mtbf:.2g}") != mtbf
    if lacks_a_usual_value or "price" in matching or (adds_many and is_no_round_number):
        return _LIKELY
    return _PERHAPS if gives_rates or adds_many else _A_PART
