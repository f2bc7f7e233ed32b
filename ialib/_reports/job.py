"""One report as a task: what a worker is sent, how it runs, and what it sends back.

This module must be quick to import, because a Dask scheduler stalls while it unpickles a task.
"""

from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass, field
from typing import Any

_SIGNAL_SECONDS = 0.1  # on Windows, a wait without a limit does not hear Ctrl-C


@dataclass(frozen=True)
class Job:
    """All that one run needs. With `files` it needs no other, and can run on another machine."""

    template: str
    parameters: dict[str, Any]
    xlsx: bool
    stop: Any  # an event, which is set once the report is no longer wanted
    files: dict[str, bytes] | None = None  # by name, for the folder in which the notebook then runs
    label: str | None = None  # in front of the notebook's own progress bars; None hides them
    threads: int | None = None  # the most that its computations may use


@dataclass(frozen=True)
class Outcome:
    """An executed notebook and its results, or why there are none."""

    error: str = ""
    notebook: str = ""
    workbook: bytes = b""
    summary: dict[str, Any] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)


def run_job(job: Job) -> Outcome:
    """Execute the job in a thread of its own, so that an interrupt cannot skip the kernel's shutdown.

    The interrupt then ends the pool, which sets the job's `stop`.
    """
    from .kernel import execute

    if job.stop.is_set():
        return Outcome("interrupted")
    thread = ThreadPoolExecutor(1)
    future = thread.submit(execute, job)
    thread.shutdown(wait=False)
    while not future.done():
        wait([future], _SIGNAL_SECONDS)
    return future.result()
