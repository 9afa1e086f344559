"""The decorators that compile a function with Numba.

Python calls a `kernel` or an `in_place_kernel`, and these are kept on disk. An `inner` function or a `primitive` is
compiled into each kernel that calls it. Only a `kernel` may create arrays. The others work in the arrays that they are
given and count no references to them, since the counting would cost more than a small function's work.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from inspect import getfile
from typing import TYPE_CHECKING, Any, TypeVar, cast

from numba import njit
from numba.core import event
from numba.extending import register_jitable

from dlbp_models._kernels.cache import KernelCache, failures, file_digest

if TYPE_CHECKING:
    from dlbp_models._core.run import Run

Function = TypeVar("Function", bound=Callable[..., Any])

_IN_PLACE = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}

rehearsals: dict[str, Callable[["Run"], None]] = {}


def kernel(function: Function) -> Function:
    return _on_disk(function, nogil=True)


def in_place_kernel(function: Function) -> Function:
    return _on_disk(function, nogil=True, **_IN_PLACE)


def inner(function: Function) -> Function:
    """Called from Python, it runs uncompiled."""
    return _compiled(register_jitable, function, forceinline=True, **_IN_PLACE)


def primitive(function: Function) -> Function:
    """Like `inner`, but compiled when Python calls it too, for code that relies on 64-bit arithmetic."""
    return _compiled(njit, function, nogil=True, forceinline=True, **_IN_PLACE)


def _compiled(decorator: Any, function: Function, **options: Any) -> Function:
    file_digest(getfile(function))
    vars(function)["compile_options"] = options
    return cast(Function, decorator(**options)(function))


def _on_disk(function: Function, **options: Any) -> Function:
    compiled: Any = _compiled(njit, function, **options)
    try:
        compiled._cache = KernelCache(function)
    except RuntimeError:
        failures.append("no folder can be written")
    return cast(Function, compiled)


def rehearsal(problem: str) -> Callable[[Callable[["Run"], None]], Callable[["Run"], None]]:
    """For `dlbp compile`: marks a function that calls, on a small run, the kernels that only a long search reaches."""
    return lambda function: rehearsals.setdefault(problem, function)


class _OffTheClock(event.Listener):
    def __init__(self, run: "Run") -> None:
        self.run = run

    def on_start(self, _: object) -> None:
        self.run.announce(f"Compiling {self.run.method} for first use; this happens once, outside the time limit.")
        self.run.stopwatch.pause()

    def on_end(self, _: object) -> None:
        self.run.stopwatch.resume()


@contextmanager
def compiling(run: "Run") -> Iterator[None]:
    """Announce any compiling inside the block, and stop the run's clock for it. Loading from the cache is neither."""
    with event.install_listener("numba:compile", _OffTheClock(run)):
        yield
