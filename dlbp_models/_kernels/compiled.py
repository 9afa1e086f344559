"""The decorators that compile a function with Numba.

Python calls a `kernel` or an `in_place_kernel`, and these are kept on disk. An `inner` function or a `primitive` is
compiled into each kernel that calls it. Only a `kernel` may create arrays. The others work in the arrays that they are
given and count no references to them, since the counting would cost more than a small function's work.

Numba is imported only for a `kernel`, or to compile. An `in_place_kernel` that is on disk runs without it.
"""

import os
import struct
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cached_property, update_wrapper
from inspect import getfile
from typing import TYPE_CHECKING, Any, TypeVar, cast

from dlbp_models._kernels import native
from dlbp_models._kernels.background import how_often, require_leave_to_compile
from dlbp_models._kernels.folders import failures
from dlbp_models._kernels.sources import file_digest

if TYPE_CHECKING:
    from dlbp_models._core.run import Run

Function = TypeVar("Function", bound=Callable[..., Any])

_IN_PLACE = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
_INLINED = {"forceinline": True, **_IN_PLACE}
# Any other setting of Numba's, such as NUMBA_BOUNDSCHECK, is honoured by leaving everything to it.
_SETTINGS = {name for name in os.environ if name.startswith("NUMBA_")} - {"NUMBA_CACHE_DIR", "NUMBA_NUM_THREADS"}
_IS_NATIVE = sys.byteorder == "little" and not _SETTINGS

rehearsals: dict[str, Callable[["Run"], None]] = {}
_loading, _linking = threading.Lock(), threading.RLock()
_unregistered: list[Callable[..., Any]] | None = []  # `inner` functions, until Numba is loaded
_waiting: list["Run"] = []  # whose clocks stop for compiling


def kernel(function: Function) -> Function:
    return cast(Function, _cached(_noted(function, nogil=True)))


def in_place_kernel(function: Function) -> Function:
    return cast(Function, _InPlaceKernel(_noted(function, nogil=True, **_IN_PLACE)))


def inner(function: Function) -> Function:
    """Called from Python, it runs uncompiled."""
    with _loading:
        (_register if _unregistered is None else _unregistered.append)(_noted(function, **_INLINED))
    return function


def primitive(function: Function) -> Function:
    """Like `inner`, but compiled when Python calls it too, for code that relies on 64-bit arithmetic."""
    return cast(Function, _Deferred(_noted(function, nogil=True, **_INLINED)))


def trailing_zeros(word: int) -> int:
    """These two are single instructions in a kernel. The word is not 0."""
    return (int(word) & -int(word)).bit_length() - 1


def leading_zeros(word: int) -> int:
    return 64 - (int(word) % 2**64).bit_length()


def _noted(function: Function, **options: Any) -> Function:
    file_digest(getfile(function))
    vars(function)["compile_options"] = options
    return function


def _jit(function: Callable[..., Any], **options: Any) -> Any:
    _load_numba()
    from numba import njit

    return njit(**vars(function)["compile_options"], **options)(function)


def _cached(function: Callable[..., Any]) -> Any:
    from dlbp_models._kernels.cache import KernelCache

    compiled = _jit(function)
    try:
        compiled._cache = KernelCache(function)
    except RuntimeError:
        failures.append("no folder can be written")
    return compiled


def _register(function: Callable[..., Any]) -> None:
    from numba.extending import register_jitable

    register_jitable(**vars(function)["compile_options"])(function)


def _load_numba() -> None:
    global _unregistered
    from numba.core import event
    from numba.cpython.unsafe import numbers
    from numba.extending import overload

    class Listener(event.Listener):
        def on_start(self, _: object) -> None:
            stops.append(_stop_clocks())

        def on_end(self, _: object) -> None:
            stops.pop()()

    stops: list[Callable[[], None]] = []  # Numba compiles on one thread at a time
    with _loading:
        if _unregistered is not None:
            for function in _unregistered:
                _register(function)
            _unregistered = None
            overload(trailing_zeros, jit_options=_INLINED)(lambda word: lambda word: numbers.trailing_zeros(word))
            overload(leading_zeros, jit_options=_INLINED)(lambda word: lambda word: numbers.leading_zeros(word))
            event.register("numba:compile", Listener())


class _Deferred:
    """Stands for a compiled function, in Python and in other compiled functions."""

    def __init__(self, function: Callable[..., Any]) -> None:
        update_wrapper(self, function)
        self.py_func = function

    @cached_property
    def _dispatcher(self) -> Any:
        return _jit(self.py_func)

    @property
    def _numba_type_(self) -> Any:
        return self._dispatcher._numba_type_

    def __call__(self, *arguments: Any) -> Any:
        return self._dispatcher(*arguments)


class _InPlaceKernel(_Deferred):
    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self.entries: dict[native.Layout, Callable[[bytes], Any] | None] = {}  # None where Numba must run it

    @cached_property
    def _dispatcher(self) -> Any:
        return _jit(self.py_func, no_cpython_wrapper=True)

    @cached_property
    def _through_numba(self) -> Any:
        return _cached(self.py_func)

    def __call__(self, *arguments: Any) -> Any:
        types, words = list[str](), list[bytes]()
        try:
            native.flatten(arguments, types, words)
        except (native.UnsupportedError, struct.error):
            return self._through_numba(*arguments)
        layout, block = tuple(types), b"".join(words)
        if layout not in self.entries:
            with _linking:
                if layout not in self.entries:
                    self.entries[layout] = self._entry(layout, arguments, len(block) // 8) if _IS_NATIVE else None
        entry = self.entries[layout]
        return entry(block) if entry else self._through_numba(*arguments)

    def _entry(self, layout: native.Layout, arguments: tuple[Any, ...], words: int) -> Callable[[bytes], Any] | None:
        """A file with no code says that this machine cannot run the kernel without Numba."""
        with suppress(RuntimeError):  # LLVM cannot tell the processor's features, or cannot link the code
            file = native.CodeFile(self.py_func, layout)
            if (code := file.load()) is None:
                file.save(code := self._compile(arguments, words))
            return native.link(code) if code.machine_code else None
        return None

    def _compile(self, arguments: tuple[Any, ...], words: int) -> native.Code:
        require_leave_to_compile()
        resume = _stop_clocks()
        try:
            from numba import typeof

            from dlbp_models._kernels.emit import emit

            self._dispatcher.compile(signature := tuple(map(typeof, arguments)))
            with suppress(native.UnsupportedError, RuntimeError, AttributeError):  # as with another version of Numba
                return emit(self._dispatcher, signature, words)
            return native.Code("x", b"")
        finally:
            resume()


def rehearsal(problem: str) -> Callable[[Callable[["Run"], None]], Callable[["Run"], None]]:
    """For `dlbp compile`: marks a function that calls, on a small run, the kernels that only a long search reaches."""
    return lambda function: rehearsals.setdefault(problem, function)


def _stop_clocks() -> Callable[[], None]:
    """Returns the function that starts them again."""
    runs = _waiting.copy()
    for run in runs:
        run.announce(f"Compiling {run.method} for first use, outside the time limit. {how_often()}")
        run.stopwatch.pause()

    def resume() -> None:
        for run in runs:
            run.stopwatch.resume()

    return resume


@contextmanager
def compiling(run: "Run") -> Iterator[None]:
    """Announce any compiling inside the block, and stop the run's clock for it. Loading from the cache is neither."""
    _waiting.append(run)
    try:
        yield
    finally:
        _waiting.remove(run)
