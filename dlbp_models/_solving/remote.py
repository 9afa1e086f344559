"""Running a function in the worker process, and applying what it reports to the user's run."""

import atexit
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from dlbp_models._core.run import Run

# How long past the time limit a solver may take to hand over its last bound.
_GRACE_SECONDS = 0.5
_POLL_SECONDS = 0.02
_START = "import sys; sys.path[:] = sys.argv[1:]; from dlbp_models._solving.worker import main; main()"


class _Worker:
    def __init__(self) -> None:
        self.owner = os.getpid()
        # In a session of its own, Ctrl-C reaches the parent alone.
        self.process = subprocess.Popen(
            [sys.executable, "-c", _START, *sys.path],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={"OPENBLAS_NUM_THREADS": "1", **os.environ},
            start_new_session=True,
        )
        self.messages: queue.Queue[tuple[Any, ...]] = queue.Queue()
        threading.Thread(target=self._listen, daemon=True).start()

    def _listen(self) -> None:
        assert self.process.stdout is not None
        with self.process.stdout as channel, suppress(EOFError, OSError, pickle.UnpicklingError):
            while True:
                self.messages.put(pickle.load(channel))
        self.messages.put(("died",))

    def submit(self, job: dict[str, Any]) -> None:
        import cloudpickle

        def write() -> None:
            assert self.process.stdin is not None
            with suppress(OSError, ValueError):  # a dead worker is reported by the listener
                self.process.stdin.write(payload)
                self.process.stdin.flush()

        payload = cloudpickle.dumps(job)  # a user's problem may live in a script or a notebook
        threading.Thread(target=write, daemon=True).start()  # a worker that is still starting would block us

    def kill(self) -> None:
        with suppress(OSError):
            if hasattr(os, "killpg"):
                os.killpg(self.process.pid, signal.SIGKILL)  # with any solver program that it started
            else:
                self.process.kill()
        self.process.wait()
        with suppress(OSError):
            assert self.process.stdin is not None
            self.process.stdin.close()


# Importing Pyomo takes a second, so a worker that ends its job in time is kept for the next.
_idle: list[_Worker] = []


def _hire() -> _Worker:
    with suppress(IndexError):
        while True:
            worker = _idle.pop()
            if worker.owner == os.getpid() and worker.process.poll() is None:
                return worker
    return _Worker()


@atexit.register
def dismiss_workers() -> None:
    while _idle:
        if (worker := _idle.pop()).owner == os.getpid():
            worker.kill()


def in_worker(
    run: Run,
    function: Callable[..., None],
    arguments: dict[str, Any] | None = None,
    *,
    threads: int | None = None,
    cancelled: Callable[[], bool] = lambda: False,
    on_message: Callable[[Any], object] = lambda message: None,
) -> None:
    """Call function(run, **arguments) in the worker, until it returns or the run must end.

    Its run starts with this one's best plan and no bound. Its plans, bounds and notes arrive here as they are found.
    """
    if run.interrupted or run.remaining() <= 0:
        run.should_stop()
        return
    shared = ("method", "solver", "seed", "log", "given_parameters", "solver_options")
    settings = {name: getattr(run, name) for name in shared}
    settings |= {"time_limit": run.remaining(), "threads": threads or run.threads}
    job = {"instance": run.instance, "problem": run.problem, "incumbent": run.best_plan, "settings": settings}
    handlers: dict[str, Callable[..., object]] = {"message": on_message, "log": sys.stderr.write}
    worker, finished = _hire(), False
    try:
        worker.submit(job | {"function": function, "arguments": arguments or {}})
        while not (run.interrupted or cancelled() or run.stopwatch.elapsed() > run.time_limit + _GRACE_SECONDS):
            try:
                kind, *content = worker.messages.get(timeout=_POLL_SECONDS)
            except queue.Empty:
                continue
            if kind == "died":
                run.note(f"The {run.solver} process ended unexpectedly, perhaps for lack of memory.")
                break
            if finished := kind == "done":
                if content[0] is not None:
                    raise content[0]
                break
            (handlers.get(kind) or getattr(run, kind))(*content)
    finally:
        if finished:
            _idle.append(worker)
        else:
            worker.kill()
    run.should_stop()  # records that the time limit was reached
