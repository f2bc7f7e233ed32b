"""Formats, errors, merges, hidden rows and notes of an ods file (OpenDocument 1.2, section 9).

A cell holds the text that it shows beside its value, so its format is worked out from the two.
"""

import re
from xml.etree.ElementTree import Element
from zipfile import ZipFile

from ..sheet import STRUCK, UNCALCULATED, Merge, letter
from .marks import Marks, attributes, descendants, elements, local

_NUMBER = re.compile(r"\d(?:[\d.,'’/ \xa0\u202f-]*\d)?(?:[eE][+-]?\d+)?")
_DURATION = re.compile(r"(-?)P(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")
_IN_A_DAY = (1, 24, 1440, 86400)


def _paragraphs(element: Element) -> str:
    return " ".join("".join(child.itertext()) for child in element if local(child.tag) == "p").strip()


def _format(value: float, text: str) -> str:
    """A format that shows the value as this text, as far as its meaning goes."""
    if not (digits := _NUMBER.search(text)):
        return ""
    rest = (text[: digits.start()] + text[digits.end() :]).replace('"', "").strip(" \xa0-#")
    scale = ""
    if whole := re.fullmatch(r"(\d[\d.,'’ \xa0\u202f]*?)(?:[.,]\d{1,2})?", digits[0]):
        shown = float(re.sub(r"\D", "", whole[1]))
        if abs(shown - value) > 1:
            scale = next(("," * n for n in (1, 2, 3) if abs(shown - value / 1000**n) <= 1), "")
    return f'0{scale}"{rest}"' if rest or scale else ""


def _mark(cell: Element, about: dict[str, str]) -> tuple[float | str, str] | None:
    kind, text = about.get("value-type"), _paragraphs(cell)
    if "error" in cell.attrib.values():
        return text or "#N/A", ""
    if kind == "percentage":
        return float(about["value"]), "0%"
    if kind == "time" and (parts := _DURATION.fullmatch(about.get("time-value", ""))):
        days = sum(float(part or 0) / size for part, size in zip(parts.groups()[1:], _IN_A_DAY, strict=True))
        return -days if parts[1] else days, "[h]:mm"
    if kind not in ("float", "currency") or "value" not in about or text == about["value"]:
        return None
    if re.fullmatch(r"0\d[\d-]*", text):
        return text, ""
    code = _format(float(about["value"]), text) or (f'0"{about["currency"]}"' if "currency" in about else "")
    return (float(about["value"]), code) if code else None


def _mark_row(marks: Marks, rows: range, element: Element, struck: set[str]) -> None:
    column = 0
    for cell in element:
        about = attributes(cell)
        columns = range(column, column := column + int(about.get("number-columns-repeated", 1)))
        tall, wide = (int(about.get(f"number-{way}-spanned", 1)) for way in ("rows", "columns"))
        if tall * wide > 1:
            marks.sheet.merges.append(
                Merge(range(rows[0], rows[0] + tall), range(columns[0], columns[0] + wide))
            )
        for note in descendants(cell, "annotation") + descendants(cell, "text-box"):
            marks.sheet.notes.append((f"the comment on {letter(columns[0])}{rows[0]}", _paragraphs(note)))
        if "value-type" in about and about.get("style-name") in struck:
            marks.sheet.flags[rows[0], columns[0]] = STRUCK
        if "formula" in about and "value-type" not in about and not len(cell):
            marks.sheet.flags[rows[0], columns[0]] = UNCALCULATED
        if mark := _mark(cell, about):
            for row in rows:
                marks.cells[row] += [(index, *mark) for index in columns]


def marks(archive: ZipFile) -> dict[str, Marks]:
    """Those of every sheet."""
    found, current, struck = {}, Marks(), set()
    row, column = 1, 0
    with archive.open("content.xml") as stream:
        for name, element in elements(stream, ("style", "table-column", "table-row", "table")):
            about = attributes(element)
            hidden = about.get("visibility", "visible") != "visible"
            if name == "style":
                lines = (attributes(child).get("text-line-through-style", "none") for child in element)
                struck |= {about.get("name", "")} if set(lines) - {"none"} else set()
            elif name == "table-column":
                columns = range(column, column := column + int(about.get("number-columns-repeated", 1)))
                current.sheet.hidden_columns += [columns] * hidden
            elif name == "table-row":
                rows = range(row, row := row + int(about.get("number-rows-repeated", 1)))
                current.sheet.hidden_rows += [rows] * hidden
                _mark_row(current, rows, element, struck)
            else:
                found[about.get("name", "")] = current
                current, row, column = Marks(), 1, 0
    return found
