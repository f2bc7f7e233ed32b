"""Scenario files: TOML in, and TOML out."""

import json
import re
import tomllib
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from .._errors import InputError, shown
from .._scenario import limits
from . import text
from .ledger import Ledger

FORMAT = 2  # the newest; a file that names no format has format 1


def read(path: Path, ledger: Ledger) -> dict[str, Any]:
    """The file's settings as written, with its `format`."""
    content = text.decode(text.read(path, limits.MAX_SCENARIO_BYTES), ledger, f"save {path.name} as UTF-8")
    own = _toml(content)
    version = own.setdefault("format", 1)
    if type(version) is not int or version < 1:
        raise InputError(f"format: must be a whole number such as {FORMAT}, not {shown(version)}")
    if version > FORMAT:
        raise InputError(f"the file has format {version}, and this ialib reads up to {FORMAT}; upgrade ialib")
    return own


def lines(settings: Mapping[str, Any]) -> str:
    """A line of TOML for each setting."""

    def written(value: Any) -> str:
        if isinstance(value, Mapping):
            return "{" + ", ".join(f"{written(key)} = {written(one)}" for key, one in value.items()) + "}"
        if isinstance(value, list | tuple):
            return f"[{', '.join(map(written, value))}]"
        return json.dumps(value, ensure_ascii=False)

    return "".join(f"{key} = {written(value)}\n" for key, value in settings.items())


def _toml(content: str) -> dict[str, Any]:
    def number(written: str) -> Any:  # 3.000 may be a German three thousand, so it is checked as text
        return written if re.fullmatch(r"[1-9]\d{0,2}\.\d\d0", written) else float(written)

    # The parser's time grows as the square.
    if deep := re.search(r"(?m)^[^=#\n.]*(\.[^=#\n.]*){50}", content):
        raise InputError(f"line {content.count(chr(10), 0, deep.start()) + 1} is not a setting")
    try:
        with suppress(tomllib.TOMLDecodeError):
            return tomllib.loads(content, parse_float=number)
        return tomllib.loads(content.replace("\xa0", " "), parse_float=number)  # pasted from a web page
    except (ValueError, RecursionError) as error:
        line = re.search(r"line (\d+)", str(error))
        written = content.split("\n")[int(line[1]) - 1].strip() if line else ""
        advice = 'each setting is written once, and text in straight quotes, as in ship_time = "5 days"'
        if "\\" in written:
            advice = "write a path with / in place of \\"
        raise InputError(
            f"not valid TOML: {error}{f': {shown(written)}' if written else ''}; {advice}"
        ) from None
