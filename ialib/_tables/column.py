"""A column of the table on its way from cells to values, and what its cells look like."""

import datetime
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

from .._errors import shown
from .._scenario import units
from .._scenario.fields import declared
from .._scenario.items import Item
from .headers import Meaning, fits
from .sheet import Formatted, letter

_NOTHING = re.compile(
    r"[-–—?∞/]*|n[./ ]*a\.?|#n/a|tb[acd]|none|nil|unknown|inf|never|k\.? ?a\.?|n\.?v\.?t\.?"
)
YES = {"y", "yes", "true", "x", "✓", "✔", "j", "ja", "o", "oui", "wahr", "vrai", "1"}
NO = {"n", "no", "false", "✗", "✘", "nein", "nee", "non", "falsch", "faux", "0"}
OUT_OF = "oo|of|out of|/|aus|von|sur|van|uit"
_FIGURES = re.compile(rf"\d+ ?({OUT_OF}) ?\d+|n ?\+ ?\d|(~|[<>]=?|ca\.) ?\d[\d.,]*|\d+ to \d+")


class Label(NamedTuple):
    """Text above or below a header, in a header of several rows."""

    text: str
    row: int
    below: bool
    spread: bool  # it stands further left, and may or may not be meant for this column too


@dataclass(eq=False)
class Column:
    index: int
    header: str
    cells: Sequence[Any]
    labels: list[Label] = field(default_factory=list)
    own_header: str = ""  # without the labels
    meaning: Meaning | None = None  # None if no slot is filled from it
    mapped: bool = False  # by the setting `columns`, if only to ignore it
    tentative: bool = False  # left out, and not refused, if it cannot be read
    unit_from: str = "header"
    unit_column: "Column | None" = None  # which gives each row's unit
    rivals: "list[Column]" = field(default_factory=list)  # which could fill the same slot, so must agree
    role: str = ""  # of a column that is used without filling a slot
    remark: str = ""
    settled: bool = False  # the account needs no doubt about its not being used
    mistakable: bool = False  # so it is marked as unused in a saved plan

    def __str__(self) -> str:
        return f"column {shown(self.header)}" if self.header else f"column {letter(self.index)}"

    @property
    def key(self) -> str:
        """By which a doubt about it is acknowledged."""
        return self.header or str(self)

    @property
    def has_our_name(self) -> bool:
        """Whether its header is exactly that of an Item's field, so that it was written for ialib."""
        return (
            self.meaning is not None and self.header == self.meaning.field and self.header in declared(Item)
        )

    def leave_out(self, remark: str, settled: bool = False) -> None:
        self.meaning, self.remark, self.settled, self.mistakable = None, remark, settled, True

    @cached_property
    def distinct(self) -> list[Any]:
        """Its different cells, without those that say that there is nothing."""
        return [cell for cell in dict.fromkeys(self.cells) if not says_nothing(cell)]

    def holds_values(self) -> bool:
        """Whether at least half of it is numbers, or all of it yes and no."""
        sample = self.distinct[:: 1 + len(self.distinct) // 200]
        answers = all(str(c).lower() in YES | NO for c in sample)
        return bool(sample) and (answers or 2 * sum(map(is_figure, sample)) >= len(sample))


def says_nothing(cell: Any) -> bool:
    """A blank, 'n/a', 'TBD' and the like."""
    return isinstance(cell, str) and len(cell) < 9 and bool(_NOTHING.fullmatch(cell.lower()))


def is_figure(cell: Any) -> bool:
    """A number with or without a unit, or something like '2 of 3'; not a date or a code like 007."""
    if not isinstance(cell, str):
        return not isinstance(cell, bool | datetime.date)
    values, unit = units.readings(cell)
    known = any(fits(kind, unit) for kind in ("mtbf", "price", "duty_cycle", "quantity", "failure_rate"))
    worded = unit.isalpha() and cell.lower().endswith(f" {unit}")
    if values and (known or worded):
        return not re.match(r"0\d", cell)
    return bool(_FIGURES.fullmatch(cell.lower()))


def text_of(cell: Any) -> str:
    return units.tidy(str(cell.stored if isinstance(cell, Formatted) else cell))
