"""Numba, as every hot loop here uses it."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, TypeVar, cast

import numba
from numba.core import event

if TYPE_CHECKING:
    from dlbp_models._core.run import Run

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile on first call, keep the result on disk, and release the GIL while it runs."""
    try:
        return cast(Function, numba.njit(cache=True, nogil=True)(function))
    except RuntimeError:  # no writable folder for the cache
        return cast(Function, numba.njit(nogil=True)(function))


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
