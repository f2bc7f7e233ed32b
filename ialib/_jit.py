"""Compilation of the few loops that need it."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

_F = TypeVar("_F", bound=Callable[..., Any])


def jit(function: _F) -> _F:
    """Compile on first call, and keep the machine code on disk if there is anywhere to write it."""
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy", "fastmath": {"contract", "reassoc"}}
    try:
        return cast(_F, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # a read-only installation and no home folder
        return cast(_F, numba.njit(**options)(function))
