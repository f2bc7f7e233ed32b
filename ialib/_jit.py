"""Compilation of the few loops that need it."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable

_F = TypeVar("_F", bound=Callable[..., Any])
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "fastmath": {"contract", "reassoc"}}


def jit(function: _F) -> _F:
    """Compile on first call, and keep the machine code on disk if there is anywhere to write it."""
    options = _OPTIONS | {"nogil": True, "no_cfunc_wrapper": True}
    try:
        return cast(_F, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # a read-only installation and no home folder
        return cast(_F, numba.njit(**options)(function))


def inner(function: _F) -> _F:
    """For a function that only compiled code calls: it is compiled into its callers, which is quicker."""
    return cast(_F, register_jitable(**_OPTIONS)(function))
