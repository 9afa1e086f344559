"""The decorator for the small functions inside a search's innermost loop."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba import njit

Function = TypeVar("Function", bound=Callable[..., Any])


def lean(function: Function) -> Function:
    """Compile into each calling kernel, without reference counts. The function may not allocate arrays.

    Counting references to every array of a NamedTuple, and passing them all, costs more than such a function's work.
    """
    return cast(Function, njit(nogil=True, forceinline=True, error_model="numpy", _nrt=False)(function))
