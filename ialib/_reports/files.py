"""Where the bundled files are, and what output files may be called."""

import os
import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

from .._errors import InputError


def bundled(name: str) -> Path:
    """The report notebook or a file of the example, in an installed package or in a checkout."""
    package = Path(__file__).resolve().parents[1]
    folders = [package / "_bundled", package.parent / "notebooks", package.parent / "notebooks" / "data"]
    for folder in folders:
        if (folder / name).is_file():
            return folder / name
    raise InputError(f"{name} is missing from this installation of ialib; install it again")


def file_names(wanted: Sequence[str], reserved: Iterable[str] = ()) -> list[str]:
    """A stem for each name: valid everywhere, and distinct even on a file system that ignores case."""

    def key(name: str) -> str:
        return unicodedata.normalize("NFC", name).casefold()

    stems = [_valid(name) for name in wanted]
    asked, taken, names = set(map(key, stems)), set(map(key, reserved)), []
    for stem in stems:
        name, count = stem, 1
        while key(name) in taken or (count > 1 and key(name) in asked):
            count += 1
            name = f"{stem}-{count}"
        taken.add(key(name))
        names.append(name)
    return names


def _valid(name: str) -> str:
    stem = re.sub(r'[<>:"/\\|?*\x00-\x1f\x7f]', "_", name)
    stem = stem.encode(errors="replace")[:200].decode(errors="ignore").replace("?", "_").strip(" .")
    device = re.match(r"(con|prn|aux|nul|com\d|lpt\d)(\.|$)", stem, re.IGNORECASE)  # reserved on Windows
    return f"_{stem}" if device or not stem else stem


def inputs_of(source: Path, scenario: Any) -> list[Path]:
    """The files that a scenario was read from."""
    return [source.expanduser(), scenario._source.path]


def to_send(source: Path, table: Path, content: Callable[[Path], bytes]) -> dict[str, bytes]:
    """The files of a scenario, for one folder on another machine."""
    from .._tables import scenario_file
    from .._tables.ledger import Ledger

    if source.suffix.lower() != ".toml":
        return {table.name: content(table)}
    settings = scenario_file.read(source.expanduser(), Ledger()) | {"items": table.name}
    return {source.name: scenario_file.lines(settings).encode(), table.name: content(table)}


def protect(inputs: Iterable[Path], outputs: Iterable[Path]) -> None:
    """Refuse to write over an input, under whatever name or link, or where nothing can be written."""
    read = {(found.st_dev, found.st_ino) for found in map(os.stat, filter(os.path.exists, inputs))}
    for path in outputs:
        if os.path.exists(path):
            if (path.stat().st_dev, path.stat().st_ino) in read:
                raise InputError(f"{path} is an input and would be overwritten; choose another --out")
            if path.is_dir():
                raise InputError(f"{path}: cannot be written: it is a folder")
        folder = next(filter(os.path.exists, path.absolute().parents))
        if not folder.is_dir():
            raise InputError(f"{path}: cannot be written: {folder.name} is a file, not a folder")
        if not os.access(folder, os.W_OK):
            raise InputError(f"{path}: cannot be written: the folder is read-only")


def without_folders(message: str) -> str:
    """A message for a reader on another machine: 'C:/data/radar.csv, row 3' becomes 'radar.csv, row 3'."""
    file = r"[^/\\\n]+\.(?:toml|csv|tsv|txt|xls[xmb]?|ods|ipynb)[,:]"
    return re.sub(rf"(?im)(^ *|: )(?:[a-z]:)?[^:\n]*?[/\\](?={file})", r"\1", message)
