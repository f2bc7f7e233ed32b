"""A progress bar for long runs."""

from __future__ import annotations

import os
import sys
from typing import Any

QUIET_SECONDS = 2.0


def progress(total: float | None, label: str) -> Any:
    """A tqdm bar on standard error. It appears only once the work has taken two seconds."""
    from tqdm import tqdm

    # A log file keeps every refresh, so refresh seldom unless a terminal or a notebook is watching.
    watched = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
    return tqdm(
        total=total,
        desc=label,
        delay=QUIET_SECONDS,
        mininterval=0.2 if watched else 2.0,
        leave=False,
        disable=sys.stderr is None or bool(os.environ.get("TQDM_DISABLE")),
    )
