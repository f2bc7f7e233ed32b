"""The rows that are not parts: notes, section headings and totals."""

import math
import re
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from .._scenario.account import ROWS
from .cells import blank
from .column import Column, is_figure, text_of
from .headers import RATES
from .ledger import Ledger, rows
from .lines import Line, by_slot
from .sheet import Sheet

_FOOTNOTE = re.compile(
    r"(notes?|sources?|remarks?|hinweise?|anmerkung|quelle|opmerking|bron) ?\d* ?:|[*#]+ ", re.I
)
_TOTAL = re.compile(
    r"((grand|sub|sous|zwischen)[ -]?)?(totals?|totaal|totale|sum|summe|gesamt|gesamtsumme"
    r"|average|合计|总计|合計)\b(.*)",
    re.I,
)
_TOTAL_WORD = re.compile(r"tota+l|\bsum\b|summe|gesamt|overall|\bwhole\b|ergebnis|\bsomme\b|Σ", re.I)
_GROUP_WORD = re.compile(
    r"(group|gruppe|groep|groupe|section|chapter|subsystem|abschnitt|ensemble)s?\b|:$", re.I
)
_SENTENCE = 5  # words from which a lone cell below the last part is a note
_ROUNDING = 1e-3  # by which a total may differ from its sum; an MTBF is often rounded to three digits
_LAST_ROWS = 3  # where a total may follow a single part


def text_rows(
    columns: list[Column], numbers: list[int], sheet: Sheet, ledger: Ledger
) -> tuple[list[bool], list[tuple[str, str]]]:
    """Which rows may be parts, by their text alone; and the place and text of the others."""
    read = by_slot(columns)
    named = read.pop("item")
    numeric = [c for c in read.values() if c.meaning and c.meaning.numeric and not c.tentative]
    needed = [read[slot].cells for slot in ("mtbf", "repair_time") if slot in read]
    names = list(map(text_of, named.cells))

    def has_no_values(n: int) -> bool:
        """A row's one text may stand in any column, or be merged across them all."""
        cells = (column.cells[n] for column in numeric if column.cells[n] != "")
        first = next(cells, "")
        alone = not is_figure(first) and all(cell == first for cell in cells)
        return first == "" or (alone and named.cells[n] in ("", first))

    bare = list(map(has_no_values, range(len(numbers))))
    parts = [n for n, empty in enumerate(bare) if not empty]
    shouted = all(names[n].isupper() for n in parts)
    spanning = {
        merge.rows[0] for merge in sheet.merges if len(merge.columns) > 1 and named.index in merge.columns
    }

    def kind(n: int, texts: list[Any]) -> str:
        name, among = names[n], bool(parts) and n < parts[-1]
        label = _TOTAL.fullmatch(name) or next(
            filter(None, map(_TOTAL.fullmatch, map(text_of, texts * (not name)))), None
        )
        gaps = [blank(cells[n], "") or cells[n] == name for cells in needed]
        if label and (
            (not label[4].strip(" :.") and any(gaps))
            or (label[2] and label[2].lower() != "grand" and all(gaps))
        ):
            return "a total"
        if not bare[n]:
            return ""
        if _FOOTNOTE.match(name or text_of(texts[0])):
            return "a note"
        if not name:
            lone = len(texts) == 1 and not is_figure(texts[0]) and among
            return "a total" if label else "a section heading" if lone else "?"
        if len(set(texts)) > 1:
            return "a section heading" if among and _GROUP_WORD.search(name) else ""
        if not among:
            return "a note" if parts and len(name.split()) >= _SENTENCE else ""
        worded = name.isupper() and (not shouted or not re.search(r"[\d-]", name)) and " " in name
        if numbers[n] in spanning or _GROUP_WORD.search(name) or worded or (name.isupper() and not shouted):
            return "a section heading"
        return "a section heading?" if bare[0] and not bare[n + 1] else ""

    keep, texts, found = [True] * len(numbers), [], defaultdict(list)
    for n, name in enumerate(names):
        if bare[n] or not name or _TOTAL.fullmatch(name):
            cells = [column.cells[n] for column in columns if column.cells[n] != ""]
            if what := kind(n, cells or [""]):
                keep[n] = False
                found[what].append(n)
                texts.append((f"row {numbers[n]}", " ".join(map(str, dict.fromkeys(cells)))))
                ledger.note(
                    ROWS,
                    f"row {numbers[n]}: skipped as {what.strip('?') or 'no part'}, {texts[-1][1][:200]!r}",
                )
                ledger.opened_before &= not (name and what.startswith("a section"))
    if unnamed := [numbers[n] for n in found["?"]]:
        ledger.doubt("unnamed rows", f"{rows(unnamed)} has no name and no numbers, and is left out")
    if unsure := [numbers[n] for n in found["a section heading?"]]:
        ledger.doubt("headings", f"{rows(unsure)} has only a name, and is left out as a section heading")
    return keep, texts


class _Sums:
    """What a total of the lines so far could hold. A slot is added up only when it is asked for."""

    def __init__(self) -> None:
        self.lines: list[Line] = []
        self._by_slot: dict[str, tuple[int, int, float, float]] = {}

    def _of(self, slot: str) -> tuple[int, float, float]:
        """How many lines have the slot, their sum, and their sum times the quantities."""
        done, filled, plain, weighted = self._by_slot.get(slot, (0, 0, 0.0, 0.0))
        for line in self.lines[done:]:
            if value := line.amount("mtbf" if slot == "rate" else slot):
                value = 1 / value if slot == "rate" else value
                filled, plain = filled + 1, plain + value
                weighted += value * (line.amount("quantity") or 1)
        self._by_slot[slot] = len(self.lines), filled, plain, weighted
        return filled, plain, weighted

    def matches(self, slot: str, value: float) -> bool:
        return any(math.isclose(value, total, rel_tol=_ROUNDING) for total in self._of(slot)[1:])

    @property
    def rates(self) -> int:
        return self._of("rate")[0]

    def always_has(self, slot: str) -> bool:
        return self._of(slot)[0] == len(self.lines)


def without_totals(lines: list[Line], columns: list[Column], ledger: Ledger) -> list[Line]:
    """Leave out each line that adds up those above it: all of them, or those of its section."""
    read = by_slot(columns)
    rated = bool(read["mtbf"].meaning and read["mtbf"].meaning.field in RATES)
    ours = read["item"].header == "item" and read["mtbf"].header in ("mtbf", "mtbf [h]")  # as ialib saves it
    texts = [column for column in columns if not column.meaning]
    kept, section, everything = [], _Sums(), _Sums()
    for n, line in enumerate(lines):
        if n and line.number > lines[n - 1].number + 1:
            section = _Sums()
        ends = n + 1 == len(lines) or lines[n + 1].number > line.number + 1
        verdict = ""
        for sums in (section, everything) if len(section.lines) < len(everything.lines) else (everything,):
            if len(sums.lines) > (n < len(lines) - _LAST_ROWS) and verdict != "total":
                verdict = _judge(line, sums, texts, rated, ends and not ours) or verdict
        where = f"row {line.number}, {line.name!r},"
        if verdict in ("total", "unlabelled total"):
            ledger.note(ROWS, f"row {line.number}: skipped as a total, since it adds up the rows above it")
            if verdict == "unlabelled total":
                text = f"{where} is left out as the total of the rows above; if it is a part, move it up"
                ledger.correction(f"row {line.number}", text, "read it as a part")
            section = _Sums()
            continue
        if verdict or ((label := _TOTAL.fullmatch(line.name)) and not label[4].strip(" :.")):
            ledger.doubt(f"row {line.number}", f"{where} is read as an item", "delete it if it is a total")
        kept.append(line)
        section.lines.append(line)
        everything.lines.append(line)
    return kept


def _judge(line: Line, sums: _Sums, texts: Sequence[Column], rated: bool, ends_a_block: bool) -> str:
    """'total', 'unlabelled total', 'perhaps' or ''. Round numbers add up by chance: one sign is too few."""
    mtbf = line.amount("mtbf")
    adds_rates = bool(mtbf and sums.matches("rate", 1 / mtbf))
    if mtbf and (not adds_rates or line.values.get("parent")) and line.name and not _TOTAL.match(line.name):
        return ""  # most lines
    filled = {slot: value for slot in line.values if (value := line.amount(slot))}
    matching = {slot for slot, value in filled.items() if sums.matches(slot, value)} | (
        {"mtbf"} if adds_rates else set()
    )
    words = [line.name, *(text_of(column.cells[line.position]) for column in texts)]
    labelled = any(_TOTAL_WORD.search(word) for word in words)
    gaps = [line.values[slot] is None for slot in ("mtbf", "repair_time") if slot in line.values]
    exact = any((label := _TOTAL.fullmatch(word)) and not label[4].strip(" :.") for word in words)
    if (all(gaps) and matching) or (exact and len(matching) > 1) or (labelled and any(gaps) and matching):
        return "total"
    if not adds_rates or sums.rates < 2:
        return ""
    if any(gaps) or not line.name:
        return "total"
    counts = {
        slot
        for slot in filled
        if slot == "price" or "stock" in slot or (slot == "quantity" and filled[slot] > 1)
    }
    lacking = any(
        value is None and sums.always_has(slot) for slot, value in line.values.items() if "stock" not in slot
    )
    unlikely = sums.rates > 2 and (rated or float(f"{mtbf:.2g}") != mtbf)
    if labelled or (ends_a_block and counts <= matching and (lacking or unlikely or "price" in matching)):
        return "unlabelled total"
    return "perhaps" if ends_a_block and counts <= matching and (rated or sums.rates > 2) else ""
