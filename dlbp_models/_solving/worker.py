"""The process in which solvers run and stock models are built, so that a time limit or Ctrl-C can always end it.

It reads jobs from standard input and writes what it learns to standard output, both as pickles.
"""

import io
import os
import pickle
import queue
import signal
import sys
import threading
import time
import traceback
from collections.abc import Callable, Iterable, Mapping
from importlib import import_module
from typing import Any, BinaryIO

from dlbp_models._core.errors import InputError
from dlbp_models._core.interrupt import is_lack_of_memory
from dlbp_models._core.rules import Check
from dlbp_models._core.run import Run

Send = Callable[..., None]


class RemoteRun(Run):
    """A run that passes on whatever it is told to the run that the user started."""

    send: Send

    def keep(self, check: Check) -> bool:
        if better := super().keep(check):
            self.send("offer", check.plan)
        return better

    def offer_point(self, plan: Iterable[Mapping[str, Any]]) -> None:
        self.send("offer_point", self.checked(plan).plan)

    def raise_bound(self, cost: float, by: str | None = None) -> None:
        before = self._bounds
        super().raise_bound(cost, by)
        if self._bounds is not before:
            self.send("raise_bound", cost, by)

    def note(self, message: str) -> None:
        self.send("note", message)

    def note_obstacle(self, message: str) -> None:
        self.send("note_obstacle", message)

    def cut_short(self, cause: str) -> None:
        self.send("cut_short", cause)

    def emit(self, message: Any) -> None:
        """Hand anything else to the caller's `on_message`."""
        self.send("message", message)


class _Log(io.TextIOBase):
    """What solvers print, from Python or from C. The user sees it only if they asked for the log."""

    def __init__(self, send: Send) -> None:
        self._send, self._terminal, self._nowhere = send, os.dup(2), os.open(os.devnull, os.O_WRONLY)
        self.show(False)

    def show(self, wanted: bool) -> None:
        self._wanted = wanted
        for stream in (1, 2):
            os.dup2(self._terminal if wanted else self._nowhere, stream)

    def write(self, text: str) -> int:
        if self._wanted:
            self._send("log", text)
        return len(text)


def _work(job: dict[str, Any], send: Send) -> None:
    run = RemoteRun(job["instance"], job["problem"], time_limit=job["deadline"] - time.time(), **job["settings"])
    run.send = send
    if job["incumbent"] is not None:
        Run.keep(run, run.checked(job["incumbent"]))
    job["function"](run, **job["arguments"])


def _listen(source: BinaryIO, jobs: "queue.Queue[dict[str, Any]]", send: Send) -> None:
    try:
        while True:
            jobs.put(pickle.load(source))
    except EOFError:
        pass
    except Exception:
        send("log", traceback.format_exc())
    # The parent has gone, even if a solver is still at work.
    if sys.platform != "win32" and os.getpgrp() == os.getpid():
        os.killpg(0, signal.SIGKILL)
    os._exit(0)


def _take_standard_input() -> BinaryIO:
    """On Windows, a library that loads hangs while another thread waits on standard input, so we wait elsewhere."""
    source = os.fdopen(os.dup(0), "rb")
    with open(os.devnull, "rb") as nothing:
        os.dup2(nothing.fileno(), 0)
    return source


def main() -> None:
    # A scheduler signals every process of a job. The parent ends this one, once it has heard the best plan.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    source = _take_standard_input()
    channel, lock = os.fdopen(os.dup(1), "wb"), threading.Lock()
    os.dup2(2, 1)  # whatever a solver prints must not mix with the messages

    def send(*message: Any) -> None:
        with lock:
            channel.write(pickle.dumps(message))
            channel.flush()

    for library in ("numpy", "pyomo.environ", "scipy.sparse"):
        import_module(library)
    channel.write(b"!")  # ready
    channel.flush()
    sys.stdout = sys.stderr = log = _Log(send)
    jobs: queue.Queue[dict[str, Any]] = queue.Queue()
    threading.Thread(target=_listen, args=(source, jobs, send), daemon=True).start()
    while True:
        try:
            job = jobs.get()
            log.show(job["settings"]["log"])
            _work(job, send)
            send("done", None)
        except InputError as error:
            send("done", error)
        except Exception as error:
            if is_lack_of_memory(error):
                traceback.clear_frames(error.__traceback__)
                send("out_of_memory")
            else:
                send("done", RuntimeError(f"the solver process failed:\n{traceback.format_exc()}"))
