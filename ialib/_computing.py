"""What every long computation is wrapped in."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, wraps
from typing import Any, ParamSpec, TypeVar

from ._interrupts import at_safe_moments

_P = ParamSpec("_P")
_R = TypeVar("_R")


@cache
def _libraries() -> Any:
    """The BLAS libraries of NumPy and of SciPy, which compiled code uses too.

    Finding them takes milliseconds.
    """
    import scipy.linalg  # noqa: F401
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController().select(user_api="blas")


class _OneThread:
    """BLAS threads only fight over matrices as small as ours.

    The user's setting returns when the last call ends.
    """

    _lock, _calls = threading.Lock(), 0
    _limit: Any = None

    @classmethod
    @contextmanager
    def held(cls) -> Iterator[None]:
        with cls._lock:
            if not cls._calls:
                cls._limit = _libraries().limit(limits=1)
            cls._calls += 1
        try:
            yield
        finally:
            with cls._lock:
                cls._calls -= 1
                if not cls._calls:
                    cls._limit.restore_original_limits()


def computing(function: Callable[_P, _R]) -> Callable[_P, _R]:
    """Run on one BLAS thread, and so that Ctrl-C is safe."""

    @wraps(function)
    def wrapped(*args: _P.args, **kwargs: _P.kwargs) -> _R:
        with _OneThread.held(), at_safe_moments():
            return function(*args, **kwargs)

    return wrapped
