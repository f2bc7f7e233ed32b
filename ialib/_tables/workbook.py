"""Workbooks: xlsx, xls and ods, read in a process of their own.

A small file can ask for any amount of memory: by unpacking, by one far-away cell, by repeating a long
text. The compiled reader would then end the whole process, a notebook's kernel included. So it runs
apart (see sheets.py), under limits on memory and time.
"""

import io
import json
import os
import pickle
import re
import subprocess
import sys
import time
import zipfile
from contextlib import suppress
from pathlib import Path
from typing import Any

from .._errors import InputError, listed, shown
from .._scenario import limits
from .._scenario.units import HOURS
from .text import Row

XLS = b"\xd0\xcf\x11\xe0"  # how such a file starts
OWN_SHEET = "ialib items"  # of a saved plan, which is read whatever sheet the scenario file asks for
_WATCH = sys.platform != "linux"  # where the reader cannot limit its own memory


def is_workbook(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", XLS))


def sheets(path: Path, data: bytes, sheet: str | int | None) -> dict[str, list[Row]]:
    """The rows of the chosen sheet, or else of every visible one."""
    extent = _inspect(data) if data.startswith(b"PK") else ""
    request = {
        "path": os.fspath(path),
        "sheet": sheet,
        "own": OWN_SHEET,
        "units": list(HOURS),
        "memory": limits.MAX_READER_BYTES,
        "cells": limits.MAX_CELLS,
        "rows": 2 * limits.MAX_ITEMS,
        "columns": limits.MAX_COLUMNS,
        "characters": limits.MAX_FILE_BYTES,
        "imports": [os.fspath(folder) for folder in sys.path if folder],
    }
    outcome, found = _run(json.dumps(request))
    if outcome == "read":
        return dict(found)
    if outcome == "no sheet":
        raise InputError(f"there is no sheet {shown(sheet)}; the sheets are {listed(found)}")
    if outcome == "damaged":
        if "EncryptedPackage".encode("utf-16-le") in data or "password" in found.lower():
            raise InputError("the workbook has a password; save a copy without one")
        raise InputError(f"the workbook is damaged, or is not an xlsx, xls or ods file ({found[:200]})")
    cause = found or f"reading it needs more than the limit of {limits.MAX_READER_BYTES / 1e6:g} MB"
    advice = "delete stray cells far from the table, choose one sheet, or copy the table to a new file"
    raise InputError(f"{cause}{extent}; {advice}")


def _inspect(data: bytes) -> str:
    """Refuse an archive that says it is huge. Return how far its sheets say they reach, if that is far."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if (size := sum(part.file_size for part in archive.infolist())) > limits.MAX_UNPACKED_BYTES:
                most = limits.MAX_UNPACKED_BYTES
                raise InputError(f"it unpacks to {size / 1e6:,.0f} MB, above the limit of {most / 1e6:g} MB")
            for name in [name for name in archive.namelist() if "worksheets/sheet" in name][:100]:
                with archive.open(name) as part:
                    if far := re.search(rb'<dimension ref="\w+:([A-Z]{3}\d+|[A-Z]+\d{6,})"', part.read(2000)):
                        return f" (a sheet reaches to cell {far[1].decode()})"
    except InputError:
        raise
    except Exception as error:  # zipfile and zlib have half a dozen kinds
        raise InputError(f"the workbook is damaged or cut short ({error})") from None
    return ""


def _run(request: str) -> tuple[str, Any]:
    command = [sys.executable, "-I", "-S", str(Path(__file__).with_name("sheets.py")), request]
    deadline = time.monotonic() + limits.MAX_READER_SECONDS
    pipe, nothing = subprocess.PIPE, subprocess.DEVNULL
    with subprocess.Popen(command, stdin=nothing, stdout=pipe, stderr=pipe) as reader:
        try:
            while time.monotonic() < deadline:
                with suppress(subprocess.TimeoutExpired):
                    answer, complaint = reader.communicate(timeout=0.02)
                    if b"ModuleNotFoundError" in complaint:
                        raise ModuleNotFoundError("reading a workbook needs python-calamine")
                    return pickle.loads(answer) if reader.returncode == 0 else ("too large", "")
                if _WATCH and _memory(reader.pid) > limits.MAX_READER_BYTES:
                    return "too large", ""
            return "too large", f"reading takes more than the limit of {limits.MAX_READER_SECONDS} seconds"
        finally:
            reader.kill()


def _memory(pid: int) -> int:
    """Bytes in use. On Windows the reader is the child of a launcher."""
    import psutil

    with suppress(psutil.Error):
        process = psutil.Process(pid)
        return sum(member.memory_info().rss for member in (process, *process.children()))
    return 0
