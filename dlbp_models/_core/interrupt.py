"""Ctrl-C, SIGTERM and a lack of memory end a run like its time limit does."""

import errno
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from dlbp_models._core.run import Run

# The runs of the main thread, outermost first. Only that thread hears signals.
_listening: list[Run] = []


def _ask_to_stop(*_: object) -> None:
    if _listening[-1].interrupted:
        raise KeyboardInterrupt
    for run in _listening:
        run.interrupted = True


def _free_signals() -> dict[int, Any]:
    """Those that the program leaves to Python, with their handlers."""
    defaults: dict[int, Any] = {signal.SIGINT: signal.default_int_handler}
    # A process pool ends its workers by SIGTERM, and would wait for ever on one that lived on.
    pools = sys.modules.get("multiprocessing")
    if pools is None or pools.parent_process() is None:
        defaults[signal.SIGTERM] = signal.SIG_DFL
    return {number: default for number, default in defaults.items() if signal.getsignal(number) == default}


def is_lack_of_memory(error: BaseException) -> bool:
    """Under a limit on memory, starting a thread or loading a library may be what fails."""
    if isinstance(error, MemoryError) or (isinstance(error, OSError) and error.errno == errno.ENOMEM):
        return True
    signs = ("can't start new thread", "failed to map segment", "bad_alloc")
    return isinstance(error, RuntimeError | ImportError | OSError) and any(sign in str(error) for sign in signs)


@contextmanager
def stopping_on_interrupt(run: Run) -> Iterator[None]:
    """The first signal asks the method to stop; a second breaks into it. Either way the run keeps what it has."""
    main = threading.current_thread() is threading.main_thread()
    taken = _free_signals() if main else {}
    if main:
        run.interrupted |= any(outer.interrupted for outer in _listening)
        _listening.append(run)
    for number in taken:
        signal.signal(number, _ask_to_stop)
    try:
        yield
    except KeyboardInterrupt:
        run.interrupted = True
    except Exception as error:
        if not is_lack_of_memory(error):
            raise
        run.interrupted = True
        run.cut_short("memory")
    finally:
        for number, default in taken.items():
            signal.signal(number, default)
        if main:
            _listening.pop()
