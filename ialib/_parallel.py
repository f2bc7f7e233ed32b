"""Independent tasks, on this machine's cores or on a Dask cluster."""

from __future__ import annotations

import asyncio
import warnings
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait
from contextlib import closing
from itertools import islice
from numbers import Integral
from typing import Any, TypeVar

from ._errors import InputError

_T = TypeVar("_T")
_R = TypeVar("_R")

CONNECT_SECONDS = 5.0  # for the scheduler to answer, and then for a first worker to join it
WORKERLESS_SECONDS = 60.0  # for a busy scheduler to reply, or one that lost all its workers to find another


def run_tasks(
    function: Callable[[_T], _R],
    tasks: Iterable[_T],
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    threads: bool = True,
) -> Generator[tuple[int, _R], None, None]:
    """Yield (index, function(task)) for each task, as each finishes.

    At most `workers` tasks run at once; by default one for each core, or all that the cluster has.
    Locally they run in threads, or in processes if `threads` is false. With the address of a Dask
    `scheduler`, the function, tasks and results travel over the network, and the tasks of a lost worker
    run again. A task's exception is raised here. Closing the generator drops the tasks not yet begun.
    """
    workers = None if workers is None else whole_number("workers", workers, 1)
    if scheduler is None:
        return _local(function, list(tasks), workers, threads)
    if not isinstance(scheduler, str) or not scheduler.strip():
        raise InputError(f"scheduler: expected an address such as tcp://HOST:8786, not {scheduler!r}")
    return _cluster(function, list(tasks), workers, scheduler.strip())


def whole_number(name: str, value: Any, least: int) -> int:
    """The setting as an int. 1e6 is a whole number; True and 2.5 are not."""
    whole = isinstance(value, Integral) or (isinstance(value, float) and value.is_integer())
    if not whole or isinstance(value, bool) or value < least:
        raise InputError(f"{name}: expected a whole number of at least {least}, not {value!r}")
    return int(value)


def cores() -> int:
    """The cores that this process may use."""
    import joblib

    return int(joblib.cpu_count())


def _numbered(function: Callable[[_T], _R], index: int, task: _T) -> tuple[int, _R]:
    return index, function(task)


def _local(
    function: Callable[[_T], _R], tasks: list[_T], workers: int | None, threads: bool
) -> Generator[tuple[int, _R], None, None]:
    jobs = min(workers or cores(), len(tasks))
    if jobs <= 1:
        for index, task in enumerate(tasks):
            yield index, function(task)
        return
    from joblib import Parallel, delayed

    pool = Parallel(jobs, "threading" if threads else "loky", return_as="generator_unordered", batch_size=1)
    results = pool(delayed(_numbered)(function, index, task) for index, task in enumerate(tasks))
    try:
        for result in results:  # noqa: UP028  (`yield from` would close it, outside the filter below)
            yield result
    finally:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="joblib")  # that the remaining tasks are dropped
            results.close()


def _cluster(
    function: Callable[[_T], _R], tasks: list[_T], workers: int | None, address: str
) -> Generator[tuple[int, _R], None, None]:
    try:
        import distributed
    except ImportError:
        raise InputError("scheduler: Dask is not installed; install ialib with its 'dask' extra") from None

    async def knock() -> None:  # a Client would wait for ever on a port that is open but silent
        security = distributed.Security().get_connection_args("client")
        comm = await asyncio.wait_for(distributed.comm.connect(address, **security), CONNECT_SECONDS)
        await comm.close()

    try:
        with ThreadPoolExecutor(1) as thread:  # in a notebook, this thread has an event loop already
            thread.submit(asyncio.run, knock()).result()
        client = distributed.Client(address, timeout=WORKERLESS_SECONDS, set_as_default=False)
    except Exception as error:  # whatever else listens there can cause any error
        cause = str(error) or f"waited {CONNECT_SECONDS:g} s"
        raise InputError(f"scheduler: no Dask scheduler answers at {address} ({cause})") from None
    with closing(client):
        try:
            yield from _submit(client, function, tasks, workers, address)
        except Exception:
            if client.status == "running":
                raise
            raise InputError(f"scheduler: lost the connection to the Dask scheduler at {address}") from None


def _submit(
    client: Any, function: Callable[[_T], _R], tasks: list[_T], workers: int | None, address: str
) -> Generator[tuple[int, _R], None, None]:
    _need_worker(client, address, CONNECT_SECONDS)
    # The function may carry large arrays, so it is sent once. As a task's result, unlike scattered
    # data, it survives the loss of the workers that hold it.
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")
        shared = client.submit(_Sealed(function).open, pure=False)
    executor, waiting = client.get_executor(pure=False), enumerate(tasks)
    running: set[Any] = set()
    while True:
        for index, task in islice(waiting, (workers or len(tasks)) - len(running)):
            running.add(executor.submit(_Sealed(task).give, shared, index))
        if not running:
            return
        done, running = wait(running, CONNECT_SECONDS, FIRST_COMPLETED)
        if not done:
            _need_worker(client, address, WORKERLESS_SECONDS)
        while done:
            yield done.pop().result()


class _Sealed:
    """A value that Dask passes on as it is, without looking for tasks or keys inside it."""

    def __init__(self, value: Any) -> None:
        self.value = value

    def open(self) -> Any:
        return self.value

    def give(self, function: Callable[[Any], _R], index: int) -> tuple[int, _R]:
        return index, function(self.value)


def _need_worker(client: Any, address: str, seconds: float) -> None:
    try:
        client.wait_for_workers(1, timeout=seconds)
    except TimeoutError:
        raise InputError(f"scheduler: the Dask scheduler at {address} has no workers") from None
