"""The program that workbook.py starts: a request in its argument, the pickled sheets on standard output.

It imports nothing from ialib, so that it starts at once.
"""

import io
import json
import pickle
import re
import sys
import zipfile
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

_MARK = "\ue000"  # parts a number from its format, on their way through calamine as text


def _formats(styles: bytes, units: list[str]) -> dict[bytes, str]:
    """The xlsx styles that change what a number says: 00000, a percentage, or a unit of time."""
    root = ElementTree.fromstring(styles)
    codes = {"9": "0%", "10": "0%"}
    codes |= {f.get("numFmtId", ""): f.get("formatCode", "") for f in root.iterfind("{*}numFmts/{*}numFmt")}
    found = {}
    for number, style in enumerate(root.iterfind("{*}cellXfs/{*}xf")):
        code = re.sub(r'["\\]', "", written := codes.get(style.get("numFmtId", ""), "").split(";")[0])
        if re.fullmatch(r"0[0 -]*0", code):
            found[b"%d" % number] = code
        elif re.fullmatch(r"[#0.,]+\\? ?%", written):
            found[b"%d" % number] = "%"
        elif (unit := re.fullmatch(r"[#0.,]+ *([a-z]+)\.? *", code.lower())) and unit[1] in units:
            found[b"%d" % number] = unit[1]
    return found


def _xlsx(xml: bytes, formats: dict[bytes, str]) -> bytes:
    def text(attributes: bytes, value: bytes) -> bytes:
        return b'<c%s t="str"><v>%s</v></c>' % (re.sub(rb' t="\w+"', b"", attributes), value)

    def formatted(cell: re.Match[bytes]) -> bytes:
        if re.search(rb' t="[^n]', cell[1]):
            return cell[0]
        return text(cell[1], f"{_MARK}{formats[cell[2]]}{_MARK}".encode() + cell[3])

    xml = xml.replace(b' t="e"', b' t="str"')
    if b"<f>" in xml:  # a formula that no spreadsheet has worked out yet
        unknown = rb'<c((?: [rs]="\w+"| t="n")*)><f>([^<]*)</f>(?:<v ?/>|<v></v>)?</c>'
        xml = re.sub(unknown, lambda cell: text(cell[1], b"=" + cell[2]), xml)
    if formats:
        styled = rb'<c((?: \w+="\w+")*? s="(%s)"[^<>/]*)>(?:<f[^<>]*/>|<f[^<]*</f>)?<v>([-+.\deE]+)</v></c>'
        xml = re.sub(styled % b"|".join(formats), formatted, xml)
    return xml


def _ods(xml: bytes) -> bytes:
    def as_shown(cell: re.Match[bytes]) -> bytes:
        if b'value-type="error"' not in cell[1] and not re.fullmatch(rb"0\d[\d-]*", cell[2]):
            return cell[0]
        attributes = re.sub(rb' office:(value-type|value|string-value)="[^"]*"', b"", cell[1])
        return b'<table:table-cell%s office:value-type="string"><text:p>%s<' % (attributes, cell[2])

    xml = re.sub(rb"<table:table-cell( [^<>]*[^/])>\s*<text:p>([0#E][^<]*)<", as_shown, xml)
    marked = f'office:value-type="string" office:string-value="{_MARK}%{_MARK}\\1"'.encode()
    return re.sub(rb'office:value-type="percentage" office:value="([-+.\deE]+)"', marked, xml)


def _as_shown(data: bytes, units: list[str], most: int) -> io.BytesIO:
    """A copy in which the cells that calamine would blank (#REF!) or strip of meaning (007, 40%) are text."""
    if not data.startswith(b"PK"):
        return io.BytesIO(data)
    copy = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(copy, "w", 8, compresslevel=1) as new:
        names = dict.fromkeys(old.namelist())
        formats = _formats(old.read("xl/styles.xml"), units) if "xl/styles.xml" in names else {}
        for name in names:
            with old.open(name) as part, new.open(name, "w") as patched:
                rest, cells = b"", 0
                while block := part.read(1 << 20):  # a row at a time would be slow, and all at once large
                    if (cells := cells + block.count(b"</c>")) > most:
                        raise OverflowError(f"a sheet goes beyond the limit of {most:,} cells")
                    whole, end, rest = (rest + block).rpartition(b"row>")
                    if len(rest) > 1 << 23 or not (name == "content.xml" or "worksheets/" in name):
                        whole, end, rest = whole + end + rest, b"", b""
                    patched.write(_ods(whole) if name == "content.xml" else _xlsx(whole, formats))
                    patched.write(end)
                patched.write(rest)
    copy.seek(0)
    return copy


def _cell(value: Any) -> Any:
    if type(value) is float:
        return int(value) if value.is_integer() and abs(value) < 1e16 else value
    if type(value) is not str:
        return value
    if not (marked := value[:1] == _MARK and re.fullmatch(f"{_MARK}(.+){_MARK}([-+.\\deE]+)", value)):
        return value.strip()
    code, number = marked[1], float(marked[2])
    if not code.startswith("0"):
        return float(f"{number * 100:.15g}") if code == "%" else number, code
    if (
        not number.is_integer()
        or number < 0
        or len(digits := f"{number:0{code.count('0')}.0f}") > code.count("0")
    ):
        return _cell(number)
    return code.replace("0", "{}").format(*digits)


def read(request: dict[str, Any]) -> tuple[str, Any]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    data = Path(request["path"]).read_bytes()
    book = CalamineWorkbook.from_filelike(_as_shown(data, request["units"], request["cells"]))
    every = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    names = [sheet.name for sheet in every]
    chosen = visible = [sheet.name for sheet in every if sheet.visible == SheetVisibleEnum.Visible] or names
    if request["sheet"] is not None and names != [request["own"]]:
        wanted = str(request["sheet"]).strip().casefold()
        chosen = [name for name in names if name.strip().casefold() == wanted]
        chosen = chosen or [name for number, name in enumerate(visible, 1) if str(number) == wanted]
        if not chosen:
            return "no sheet", names
    found, left = [], {key: request[key] for key in ("cells", "rows", "characters")}
    for name in chosen:
        sheet, rows = book.get_sheet_by_name(name), []
        if sheet.start is None or sheet.end is None:
            continue
        left["cells"] -= sheet.height * sheet.width
        left["columns"] = request["columns"] - sheet.width
        for number, cells in enumerate(sheet.iter_rows(), 1):
            if cells.count("") < len(cells):
                rows.append((number, [""] * sheet.start[1] + list(map(_cell, cells))))
                left["rows"] -= 1
                left["cells"] -= sheet.start[1]
                left["characters"] -= sum(len(cell) for cell in cells if type(cell) is str)
            if min(left.values()) < 0:
                key = min(left, key=left.__getitem__)
                return "too large", f"sheet {name!r} goes beyond the limit of {request[key]:,} {key}"
        found.append((name, rows))
    return "read", found


def main() -> None:
    request = json.loads(sys.argv[1])
    sys.path[:] = request["imports"]
    if sys.platform == "linux":
        import resource

        for kind, most in (resource.RLIMIT_DATA, request["memory"]), (resource.RLIMIT_CORE, 0):
            hard = resource.getrlimit(kind)[1]
            resource.setrlimit(kind, (most if hard == resource.RLIM_INFINITY else min(most, hard), hard))
    try:
        answer = read(request)
    except (MemoryError, ImportError):
        raise
    except OverflowError as error:
        answer = "too large", str(error)
    except BaseException as error:  # a panic in Rust is not an Exception
        answer = "damaged", str(error)
    pickle.dump(answer, sys.stdout.buffer)


if __name__ == "__main__":
    main()
