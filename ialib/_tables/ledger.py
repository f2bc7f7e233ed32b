"""Keeping the account while a table is read, and the one warning that sums it up."""

import re
from collections.abc import Iterable, Sequence
from itertools import groupby
from pathlib import PurePath

from .._errors import listed, warn
from .._scenario.account import ACKNOWLEDGED, DOUBTS, Account, ColumnEntry, Note, setting

UNUSED_VALUES = "is not used"  # ends the doubts that the warning joins into one list of columns
_MOST_SPANS = 30  # of row numbers in one sentence


def rows(numbers: Iterable[int]) -> str:
    """'row 4', or 'rows 2-5, 9'."""
    ordered = sorted(set(numbers))
    runs = [[n for _, n in run] for _, run in groupby(enumerate(ordered), lambda pair: pair[1] - pair[0])]
    spans = [f"{run[0]}-{run[-1]}" if len(run) > 2 else ", ".join(map(str, run)) for run in runs]
    rest = f", ... ({len(ordered):,} in all)" if len(spans) > _MOST_SPANS else ""
    return f"row{'s' * (len(ordered) > 1)} {', '.join(spans[:_MOST_SPANS])}{rest}"


def _comparable(keys: str) -> str:
    return "," + re.sub(r" ?, ?", ",", " ".join(keys.casefold().split())) + ","


def _joined_by_remark(sentences: list[str]) -> list[str]:
    """Those that end in the same remark on ialib 0.1 become one sentence."""
    groups: dict[str, list[str]] = {}
    for sentence in sentences:
        start, found, remark = sentence.partition(" (ialib 0.1 ")
        groups.setdefault(found + remark if found else sentence, []).append(start if found else "")
    return ["; ".join(filter(None, starts)) + end for end, starts in groups.items()]


class Ledger:
    """Collects notes, which are only listed, and doubts, which could change a number."""

    def __init__(self) -> None:
        self.file = self.sheet = ""
        self.columns: list[ColumnEntry] = []
        self.notes: list[Note] = []
        # Whether release 0.1 opened this table. If so it must still open, and changed numbers are announced.
        self.opened_before = True
        self._corrections: list[Note] = []
        self._mapped: Sequence[tuple[str, str]] = ()
        self._acknowledged: Sequence[str] = ()

    def expect(self, mapped: Sequence[tuple[str, str]], acknowledged: Sequence[str]) -> None:
        """Take note of the settings `columns` and `acknowledge`."""
        self._mapped, self._acknowledged = mapped, acknowledged

    @property
    def place(self) -> str:
        return f"{self.file}, sheet {self.sheet!r}" if self.sheet else self.file

    def note(self, section: str, text: str) -> None:
        self.notes.append(Note(section, text))

    def doubt(self, key: str, text: str, advice: str = "") -> None:
        self.notes.append(Note(DOUBTS, text, key, advice))

    def correction(self, key: str, text: str, before: str) -> None:
        """Something that changes a number since release 0.1, which did `before`."""
        self._corrections.append(Note(DOUBTS, f"{text} (ialib 0.1 {before})", key))

    def acknowledges(self, key: str) -> bool:
        return any(_comparable(key) in _comparable(given) for given in self._acknowledged)

    def mapping(self, *pairs: tuple[str, str]) -> str:
        """The setting `columns` with these (our name, their header), and the pairs that it has already."""
        theirs = {header for _, header in pairs}
        kept = [pair for pair in self._mapped if pair[1] not in theirs]
        return setting("columns", ", ".join(f"{name}={header}" for name, header in (*kept, *pairs)))

    def close(self) -> Account:
        """Give the warning, if there are doubts, and return the account."""
        notes = self.notes + self._corrections * self.opened_before
        notes = [n._replace(section=ACKNOWLEDGED) if n.key and self.acknowledges(n.key) else n for n in notes]
        keys = [_comparable(note.key) for note in notes if note.key]
        if idle := [text for text in self._acknowledged if not any(key in _comparable(text) for key in keys)]:
            notes.append(Note(ACKNOWLEDGED, f"there is no warning for {listed(idle)}"))
        place = self.place.replace(self.file, PurePath(self.file).name, 1)
        account = Account(place, tuple(self.columns), tuple(notes))
        if doubts := [note for note in notes if note.section == DOUBTS]:
            unused = [note.key for note in doubts if note.text.endswith(UNUSED_VALUES) and not note.advice]
            parts = [str(note) for note in doubts if note.advice or not note.text.endswith(UNUSED_VALUES)]
            parts = _joined_by_remark(parts)
            if unused:
                columns = f"columns {listed(unused, 30)} are" if unused[1:] else f"column {listed(unused)} is"
                parts.append(
                    f"{columns} not used, but could change a number; the setting columns can map a header"
                )
            opening = f"{self.place}: " if self.file else ""
            warn(f"{opening}{'. Also, '.join(parts)}. {account._how_to_acknowledge()}")
        return account
