"""The account of a table: what became of each column, row, format and note, and which defaults were used."""

from __future__ import annotations

import html
import json
import textwrap
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    import pandas as pd

DOUBTS, ACKNOWLEDGED = "Could change a number", "Acknowledged"
ROWS, CELLS, DEFAULTS = "Rows", "Cells and notes", "Defaults"
_TEXT_WIDTH = 110


class ColumnEntry(NamedTuple):
    """One column of the table."""

    column: str  # its letter
    header: str
    read_as: str  # empty if it is not used
    unit: str
    unit_from: str
    remark: str


class Note(NamedTuple):
    """Anything else that was done, or left undone. A doubt has a `key`, by which it is acknowledged."""

    section: str
    text: str
    key: str = ""
    advice: str = ""

    def __str__(self) -> str:
        return f"{self.text}; {self.advice}" if self.advice else self.text


def setting(name: str, value: str) -> str:
    """Advice that can be pasted into a scenario file, or into a call of `load`."""
    value = " ".join(value.split())
    plain = "'" not in value and "\\" not in value
    return f"{name}='{value}'" if plain else f"{name}={json.dumps(value, ensure_ascii=False)}"


@dataclass(frozen=True)
class Account:
    """How a scenario was read. Print it, show it in Jupyter, or take `to_frame()`."""

    _place: str = ""  # the file's name without its folder, and the sheet
    _columns: tuple[ColumnEntry, ...] = ()
    _notes: tuple[Note, ...] = ()
    _defaults: tuple[tuple[str, str], ...] = ()  # the settings that were not given, with their values

    def to_frame(self) -> pd.DataFrame:
        """A row for each column of the table, and then one for each other entry."""
        import pandas as pd

        return pd.DataFrame(self._records(), columns=["section", *ColumnEntry._fields, "acknowledge"])

    def _records(self) -> list[dict[str, str]]:
        blank = dict.fromkeys(["section", *ColumnEntry._fields, "acknowledge"], "")
        return [blank | {"section": "Columns", **entry._asdict()} for entry in self._columns] + [
            blank | {"section": section, "remark": str(note), "acknowledge": note.key}
            for section, notes in self._sections().items()
            for note in notes
        ]

    def _sections(self) -> dict[str, list[Note]]:
        order = (DOUBTS, ACKNOWLEDGED, ROWS, CELLS, DEFAULTS)
        found = {section: [note for note in self._notes if note.section == section] for section in order}
        if self._defaults:
            unset = "; ".join(f"{name} is {value}" for name, value in self._defaults)
            found[DEFAULTS].append(Note(DEFAULTS, f"with no setting for them: {unset}"))
        return {section: notes for section, notes in found.items() if notes}

    def _grid(self) -> list[list[str]]:
        """The columns as a table, with its header."""
        rows = [["", "Header", "Read as", "Unit", "Remark"]]
        for entry in self._columns:
            unit = f"{entry.unit} ({entry.unit_from})" if entry.unit else ""
            header = " ".join(entry.header.split())
            rows.append([entry.column, header, entry.read_as or "not used", unit, entry.remark])
        return [row if any(entry.remark for entry in self._columns) else row[:-1] for row in rows]

    def _how_to_acknowledge(self) -> str:
        keys = dict.fromkeys(note.key for note in self._notes if note.key)
        return f"To accept it as it is read, set {setting('acknowledge', ', '.join(keys))}."

    def __repr__(self) -> str:
        if not self._columns:
            return "This scenario was not read from a table."
        grid = self._grid()
        widths = [max(map(len, column)) for column in zip(*grid, strict=True)]
        lines = [self._place, ""]
        lines += ["  ".join(map(str.ljust, row, widths)).rstrip() for row in grid]
        for section, notes in self._sections().items():
            lines += ["", section]
            for note in notes:  # advice stays on one line, so that it can be copied
                lines += textwrap.wrap(note.text, _TEXT_WIDTH, initial_indent="- ", subsequent_indent="  ")
                lines += [f"  {note.advice}"] * bool(note.advice)
            lines += [self._how_to_acknowledge()] * (section == DOUBTS)
        return "\n".join(lines)

    def _repr_html_(self) -> str:
        if not self._columns:
            return f"<p>{self!r}</p>"

        def text(value: object) -> str:  # Jupyter reads what is between two dollar signs as a formula
            return html.escape(str(value)).replace("$", "<span>$</span>")

        def row(tag: str, cells: list[str]) -> str:
            return (
                "<tr>"
                + "".join(f'<{tag} style="text-align: left">{text(c)}</{tag}>' for c in cells)
                + "</tr>"
            )

        header, *body = self._grid()
        page = [
            f"<p>Read from {text(self._place)}.</p>",
            f'<div class="scroll"><table><thead>{row("th", header)}',
        ]
        page += ["</thead><tbody>", *(row("td", cells) for cells in body), "</tbody></table></div>"]
        for section, notes in self._sections().items():
            page += [
                f"<p><strong>{section}</strong></p><ul>",
                *(f"<li>{text(n)}</li>" for n in notes),
                "</ul>",
            ]
            page += [f"<p>{text(self._how_to_acknowledge())}</p>"] * (section == DOUBTS)
        return '<div class="account">' + "\n".join(page) + "</div>"
