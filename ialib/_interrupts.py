"""Ctrl-C and SIGTERM beside compiled code.

Python drops an exception that is raised in a `__del__` or in a callback from C, and numba runs many of both
while it compiles or loads. An interrupt that strikes there would be lost, or leave that work half done.
"""

import _thread
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

_SIGNALS = signal.SIGINT, signal.SIGTERM
_REPEAT_SECONDS = 0.2  # too short to be felt


class Interrupted(BaseException):
    """Its argument is the signal."""


def _is_tidying_up() -> bool:
    """Whether the code that now runs is handling an interrupt, or an exception that came of one."""
    error = sys.exception()
    while error is not None and not isinstance(error, Interrupted):
        error = error.__cause__ or error.__context__
    return error is not None


@contextmanager
def interruptible() -> Iterator[None]:
    """For a command: after a signal the block ends in `Interrupted`, whatever else it would have raised.

    The exception is repeated until it has arrived, but never while the block tidies up because of it.
    """
    received: list[int] = []
    ended = threading.Event()
    report_dropped = sys.unraisablehook

    def interrupt(number: int, _: Any) -> None:
        received.append(number)
        if not ended.is_set() and not _is_tidying_up():
            raise Interrupted(number)

    def repeat() -> None:
        while not ended.wait(_REPEAT_SECONDS):
            if received:
                _thread.interrupt_main(signal.Signals(received[0]))

    repeater = threading.Thread(target=repeat, daemon=True)
    repeater.start()
    sys.unraisablehook = lambda dropped: None if received else report_dropped(dropped)
    handlers = {number: signal.signal(number, interrupt) for number in _SIGNALS}
    try:
        yield
    finally:
        ended.set()
        repeater.join()
        for number, handler in handlers.items():
            signal.signal(number, handler)
        sys.unraisablehook = report_dropped
        if received:
            raise Interrupted(received[0])


@contextmanager
def uninterrupted() -> Iterator[None]:
    """For a short step that must be whole: a signal reaches its handler only after the block."""
    received: list[int] = []
    handlers = {}
    with suppress(ValueError):  # not the main thread, so no handler runs here
        for number in _SIGNALS:
            if callable(signal.getsignal(number)):
                handlers[number] = signal.signal(number, lambda sent, _: received.append(sent))
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        if received:
            signal.raise_signal(received[0])
