"""A table as its file holds it, before any meaning is given to it."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

Row = tuple[int, list[Any]]  # its number as the user sees it, and its cells; a blank cell is ""

# What can be the matter with a cell that reads well. Each is also the key that acknowledges it.
STRUCK, UNCALCULATED, STALE, BROKEN = "struck rows", "uncalculated formulas", "stale formulas", "error cells"


class Formatted(NamedTuple):
    """A number whose cell format says more than the number does."""

    stored: Any
    number: float  # in `unit`
    unit: str  # the format's text
    scale: float = 1.0  # by which the format divides the number that it shows
    novel: bool = True  # release 0.1 saw only `stored`

    def __str__(self) -> str:
        return f"{self.number / self.scale:.12g} {self.unit}".strip()


class Merge(NamedTuple):
    rows: range
    columns: range


@dataclass
class Sheet:
    """Columns count from 0. A text file or a DataFrame has only `rows`."""

    rows: list[Row] = field(default_factory=list)
    separator: str = ""
    merges: list[Merge] = field(default_factory=list)
    hidden_rows: list[range] = field(default_factory=list)
    hidden_columns: list[range] = field(default_factory=list)
    flags: dict[tuple[int, int], str] = field(default_factory=dict)  # by (row, column)
    notes: list[tuple[str, str]] = field(default_factory=list)  # comments and text boxes: (where, text)
    formats_read: bool = True


def letter(column: int) -> str:
    """A, B, ..., Z, AA, ..."""
    return (letter(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)
