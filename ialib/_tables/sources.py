"""From a file or a DataFrame to the sheet that holds the item table."""

from pathlib import Path
from typing import Any

from .._errors import InputError, listed
from .._scenario import limits
from .._scenario.account import CELLS
from . import text
from .headers import meaning
from .layout import TOO_LARGE, find_header, slots_named
from .ledger import Ledger
from .mapping import Renames
from .sheet import Sheet
from .workbooks import guard

_NOTES_SHEET = 50  # rows up to which another sheet may hold notes on the table


def sheet_of(table: Any, settings: dict[str, Any], ledger: Ledger) -> Sheet:
    mapped = settings.get("columns", [])
    if not isinstance(table, Path):
        return frame_sheet(table, mapped)
    if guard.is_workbook(data := text.read(table, limits.MAX_FILE_BYTES)):
        return _choose(guard.sheets(table, data, settings.get("sheet")), mapped, ledger)
    advice = "save it as UTF-8, or set encoding (such as 'cp1250', 'cp1251' or 'gbk')"
    content = text.decode(data, ledger, advice, settings.get("encoding"))
    return text.sheet(content, lambda top: find_header(top, mapped)[0])


def frame_sheet(frame: Any, mapped: Renames) -> Sheet:
    """Rows are numbered by position from 0, as `iloc` does."""
    if len(frame) > limits.MAX_ITEMS or frame.size > limits.MAX_CELLS or frame.shape[1] > limits.MAX_COLUMNS:
        raise InputError(TOO_LARGE)
    headers = [mapped_name for mapped_name, _ in mapped] + list(frame.columns)
    named = any(known and known.field == "item" and not known.novel for known in map(meaning, headers))
    if any(frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    elif not named and frame.index.inferred_type == "string":
        frame = frame.rename_axis("item").reset_index()
    values = frame.astype(object).where(frame.notna(), "").to_numpy().tolist()

    def cell(value: Any) -> Any:
        if isinstance(value, str | list | tuple | dict | set) or not value.__hash__:
            return str(value).strip()
        return value

    def header(name: Any) -> str:  # of several levels, if the frame has them
        parts = map(str, name) if isinstance(name, tuple) else [str(name)]
        return " ".join(part for part in parts if not (part.startswith("Unnamed: ") and "_level_" in part))

    rows = [(number, list(map(cell, row))) for number, row in enumerate(values)]
    return Sheet([(-1, list(map(header, frame.columns)))] + [r for r in rows if any(c != "" for c in r[1])])


def _choose(book: dict[str, Sheet | None], mapped: Renames, ledger: Ledger) -> Sheet:
    """The one sheet that has a name and an MTBF in its header; failing that, the most promising."""
    sheets = {name: sheet for name, sheet in book.items() if sheet and sheet.rows}
    if not sheets:
        raise InputError("there is nothing on the sheet")
    scores, tables, released = {}, [], []
    for name, sheet in sheets.items():
        scores[name], position = find_header(sheet.rows, mapped)
        header = sheet.rows[position][1]
        if {"item", "mtbf"} <= slots_named(header, mapped).keys():
            tables.append(name)
            plain = [cell for cell in header if not ((known := meaning(cell)) and known.novel)]
            released += [name] * ({"item", "mtbf"} <= slots_named(plain, mapped).keys())
    if len(tables := released or tables) > 1:
        raise InputError(
            f"the sheets {listed(tables)} each hold an item table; choose one with the setting sheet"
        )
    ledger.sheet = tables[0] if tables else max(scores, key=scores.__getitem__)
    chosen = sheets.pop(ledger.sheet)
    if others := [name for name in book if name != ledger.sheet]:
        ledger.note(CELLS, f"other sheets, which are not used: {listed(others, 50)}")
    for place, note in chosen.notes:
        ledger.note(CELLS, f"{place} is not used: {note[:200]!r}")
    for name, sheet in sheets.items():
        if len(sheet.rows) <= _NOTES_SHEET and scores[name] < 2:
            chosen.notes += [(f"sheet {name!r}", " ".join(map(str, cells))) for _, cells in sheet.rows]
    ledger.note(CELLS, "colours, fonts and borders are not used")
    return chosen
