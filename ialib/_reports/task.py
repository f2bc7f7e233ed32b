"""One report as a task. It is light to import, because a Dask scheduler stalls while it unpickles one."""

from __future__ import annotations

import sys
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

STOP = threading.Event()  # set to end every kernel that this process runs


@dataclass(frozen=True)
class Job:
    """All that one run needs. With `files` it needs no file, and can run on another machine."""

    template: str
    parameters: dict[str, Any]
    xlsx: bool
    files: dict[str, bytes] | None = None  # the scenario file, if any, and then the table
    watched: bool = False  # show the notebook's own progress bars


@dataclass(frozen=True)
class Outcome:
    """An executed notebook and its results, or why there are none."""

    error: str = ""
    notebook: str = ""
    workbook: bytes = b""
    summary: dict[str, Any] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)


def run(job: Job) -> Outcome:
    """Execute the job. The kernel has a thread to itself, so that an interrupt cannot skip its shutdown."""
    from .kernel import execute

    if STOP.is_set():
        return Outcome("interrupted")
    cancelled, stop = _cancellation(), threading.Event()
    with ThreadPoolExecutor(1) as pool:
        try:
            future = pool.submit(execute, job, stop)
            while not wait([future], 0.1).done and not STOP.is_set() and not cancelled():
                pass
        finally:
            stop.set()
    return future.result()


def _cancellation() -> Callable[[], bool]:
    """A test of whether Dask still wants this task. It cannot stop a running one itself."""
    if distributed := sys.modules.get("distributed"):
        with suppress(ValueError, AttributeError):  # not on a worker
            worker = distributed.get_worker()
            task = worker.state.tasks[worker.get_current_task()]
            return lambda: task.state == "cancelled" or worker.status.name in ("closing", "closed")
    return lambda: False
