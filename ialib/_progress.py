"""A progress bar for long runs, and a word when the compiler starts."""

from __future__ import annotations

import os
import sys
from functools import cache
from typing import Any
from weakref import WeakSet

QUIET_SECONDS = 2.0
_open: WeakSet[Any] = WeakSet()


def _silent() -> bool:
    return sys.stderr is None or bool(os.environ.get("TQDM_DISABLE"))


def progress(total: float | None, label: str) -> Any:
    """A tqdm bar on standard error. It appears only once the work has taken two seconds."""
    from tqdm import tqdm

    # A log file keeps every refresh, so refresh seldom unless a terminal or a notebook is watching.
    watched = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
    bar = tqdm(
        total=total,
        desc=label,
        delay=QUIET_SECONDS,
        mininterval=0.2 if watched else 2.0,
        leave=False,
        disable=_silent(),
    )
    _open.add(bar)
    return bar


def announce_compiling() -> None:
    """Say why the first answer is slow.

    The open bars stop forecasting, since their pace is the compiler's.
    """
    for bar in list(_open):
        bar.bar_format = "{desc}: {n_fmt}/{total_fmt} [{elapsed}]"
    _say_once()


@cache
def _say_once() -> None:
    if not _silent():  # the carriage return marks it as progress, which reports leave out
        print(
            "\rCompiling ialib's numerical loops. This happens once, and takes up to a minute.",
            file=sys.stderr,
        )
