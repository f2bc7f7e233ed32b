"""Text files: from bytes to characters, and from characters to rows of cells."""

import codecs
import csv
import io
import re
from collections.abc import Callable, Iterator
from itertools import islice
from pathlib import Path

from .._errors import InputError, shown
from .._scenario.limits import MAX_CELLS, MAX_COLUMNS, MAX_ITEMS
from .ledger import Ledger
from .sheet import Row, Sheet

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
# What other code pages, and UTF-8, turn into when they are read as Windows-1252.
_NOT_WESTERN = re.compile(
    r"[À-ÿ]{4}|[¡-¿]{3}|[ÂÃ][^\x00-\x7fÀ-ÿ]|[a-zA-ZÀ-ÿ][£¥¹³¿¾]+[a-zÀ-ÿ]|[\ufffd¤¦¨¬¯¶¸ƒˆ˜†‡‰]"
)
_FORMULA = re.compile(r"'*[=+\-@＝＋－＠]")


def read(path: Path, most: int) -> bytes:
    try:
        if path.exists() and not path.is_file():
            raise InputError("this is a folder or a device, not a file")
        if (size := path.stat().st_size) > most:
            raise InputError(f"{size / 1e6:,.1f} MB is above the limit of {most / 1e6:g} MB")
        data = path.read_bytes()
    except FileNotFoundError:
        raise InputError("no such file") from None
    except InputError:
        raise
    except (OSError, ValueError) as error:
        raise InputError(f"cannot be read: {getattr(error, 'strerror', error)}") from None
    if not data:
        raise InputError("the file is empty")
    return data


def decode(data: bytes, ledger: Ledger, advice: str, encoding: str | None = None) -> str:
    """The text, with one kind of line end. A file that shows itself to be Unicode overrules `encoding`."""
    marked = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    even, odd = data[:400:2].count(0), data[1:400:2].count(0)
    if not marked and abs(even - odd) > len(data[:400]) / 4:
        marked = "utf-16-le" if odd > even else "utf-16-be"
    for name in [marked] if marked else ["utf-8", encoding] if encoding else ["utf-8"]:
        try:
            text = data.decode(name)
            break
        except UnicodeError as error:
            before = data[: getattr(error, "start", 0)]
    else:
        line = max(before.count(b"\n"), before.count(b"\r")) + 1
        text = data.decode("cp1252", "replace")
        many = len(re.findall(r"[^\x00-\x7f]{2}", text[:100_000])) > 2 * len(
            re.findall(r"[a-zA-Z][À-ÿ]|[À-ÿ][a-z]", text[:100_000])
        )
        if marked or encoding or _NOT_WESTERN.search(text) or (many and re.search("[À-ÿ]", text)):
            raise InputError(f"line {line} is not {name.removesuffix('-sig').upper()} text; {advice}")
        if word := re.search(r"\w{0,20}[À-ÖØ-öø-ÿŠšŽžŒœ]\w{0,20}", text[:100_000]):
            guess = f"the text is read as Windows-1252, which gives {shown(word[0])}"
            ledger.doubt("encoding", guess, f"if that is wrong, {advice}")
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
    if text.lstrip().startswith("```"):  # copied with its code fence
        text = re.sub(r"(?m)^ *```\w* *$", "", text)
    return text


def guard(cell: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    return f"'{cell}" if _FORMULA.match(cell.lstrip()) and not re.fullmatch(r"[+-][\d.,]*", cell) else cell


def _unguard(cell: str) -> str:
    if cell.startswith("'") and guard(cell[1:]) == cell:
        return cell[1:]
    return cell[2:-1] if re.fullmatch(r'="[^"]*"', cell) else cell  # how exports protect leading zeros


def _records(text: str, separator: str, strict: bool) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=strict)
    guarded, number, line = "'" in text or '="' in text, 0, 0
    try:
        for number, cells in enumerate(reader, 1):
            if not strict and reader.line_num > line + 1:
                raise csv.Error
            if reader.line_num > line + 1:  # a line end stays where a stray quote may have swallowed rows
                cells = [cell if separator in cell else cell.strip() for cell in cells]
            else:
                cells = list(map(str.strip, cells))
            line = reader.line_num
            if any(cells):
                yield number, [_unguard(c) if c[:1] in "'=" else c for c in cells] if guarded else cells
    except csv.Error:
        row = number + 1 if strict or reader.line_num == line + 1 else number
        raise InputError(f"row {row}: a quotation mark is not closed, or a cell is far too long") from None


def _all(text: str, separator: str, most: int) -> list[Row]:
    try:
        return list(islice(_records(text, separator, strict=True), most))
    except InputError:  # text after a closing quote is harmless, so long as no cell runs over a line end
        return list(islice(_records(text, separator, strict=False), most))


def sheet(text: str, score: Callable[[list[Row]], float]) -> Sheet:
    """The rows that hold something, and the separator: the one under which a header scores best."""
    if re.match(r"\s*<(\?xml|!doctype|html|table)", text[:200], re.IGNORECASE):
        raise InputError("this is HTML or XML; open it in a spreadsheet and save it as xlsx or CSV")
    if text.startswith("%PDF") or len(re.findall(r"[\x01-\x08\x0e-\x19]", text[:2000])) > 20:
        raise InputError("this is not a CSV, TSV, xlsx, xls or ods file")
    lines = text[:200_000].split("\n")[:200]

    def merit(separator: str) -> tuple[float, int]:
        try:
            found = _all("\n".join(lines), separator, 200)
        except InputError:
            found = [(0, line.replace('"', "").split(separator)) for line in lines]
        return score(found), sum(separator in line for line in lines)

    separator = max(",;\t|", key=merit)
    if text.count(separator) + text.count("\n") > MAX_CELLS:
        raise InputError(f"the table has more than the limit of {MAX_CELLS:,} cells")
    found = _all(text, separator, 2 * MAX_ITEMS)
    if len(found) == 2 * MAX_ITEMS:
        raise InputError(f"the table has more than the limit of {MAX_ITEMS:,} items")
    for number, cells in found:
        if len(cells) > MAX_COLUMNS and any(cells[MAX_COLUMNS:]):
            raise InputError(f"row {number} has more than the limit of {MAX_COLUMNS:,} columns")
    return Sheet(found, separator)
