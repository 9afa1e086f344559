"""Decorators for a search's innermost loop. Their functions keep no reference counts, and so may not allocate arrays.

Counting references to every array of a NamedTuple, and passing them all, costs more than a small function's work.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba import njit
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


def lean(function: Function) -> Function:
    """Compile into each calling kernel. Python may call it too, but compiles it anew in each process."""
    return cast(Function, njit(nogil=True, forceinline=True, **_OPTIONS)(function))


def inner(function: Function) -> Function:
    """Like `lean`, for a function that only kernels call: with no entry from Python it compiles in half the time."""
    return cast(Function, register_jitable(forceinline=True, **_OPTIONS)(function))


def lean_kernel(function: Function) -> Function:
    """A `kernel`, kept on disk and called from Python, that keeps no reference counts."""
    try:
        return cast(Function, njit(cache=True, nogil=True, **_OPTIONS)(function))
    except RuntimeError:  # no writable folder for the cache
        return cast(Function, njit(nogil=True, **_OPTIONS)(function))
