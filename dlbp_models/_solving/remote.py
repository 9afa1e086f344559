"""Running a function in the worker process, and applying what it reports to the user's run."""

import atexit
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from dlbp_models._core.processes import apart, python_running
from dlbp_models._core.run import Run

# How long past the time limit a solver may take to hand over its last bound.
_GRACE_SECONDS = 0.5
_POLL_SECONDS = 0.02


def _kill_with_children(pid: int) -> None:
    """A solver such as CBC is a program that the worker started."""
    if sys.platform == "win32":
        subprocess.run(["taskkill", "/F", "/T", "/PID", str(pid)], capture_output=True, check=False)
    else:
        os.killpg(pid, signal.SIGKILL)


def _surroundings() -> tuple[Any, ...]:
    """Where a worker looks for modules and for solver programs."""
    return tuple(sys.path), os.environ.get("PATH")


class _Worker:
    def __init__(self) -> None:
        self.owner = os.getpid()
        self.surroundings = _surroundings()
        self.ready = threading.Event()
        self.process = subprocess.Popen(
            python_running("from dlbp_models._solving.worker import main; main()"),
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={"OPENBLAS_NUM_THREADS": "1", **os.environ},
            **apart(),
        )
        self.messages: queue.Queue[tuple[Any, ...]] = queue.Queue()
        threading.Thread(target=self._listen, daemon=True).start()

    def _listen(self) -> None:
        assert self.process.stdout is not None
        with self.process.stdout as channel, suppress(EOFError, OSError, pickle.UnpicklingError):
            channel.read(1)
            self.ready.set()
            while True:
                self.messages.put(pickle.load(channel))
        self.ready.set()
        self.messages.put(("died",))

    def submit(self, job: dict[str, Any]) -> None:
        import cloudpickle

        def write() -> None:
            assert self.process.stdin is not None
            with suppress(OSError, ValueError):  # a dead worker is reported by the listener
                self.process.stdin.write(payload)
                self.process.stdin.flush()

        payload = cloudpickle.dumps(job)  # a problem's hooks may be lambdas
        threading.Thread(target=write, daemon=True).start()  # a worker that is still starting would block us

    def kill(self) -> None:
        with suppress(OSError):
            _kill_with_children(self.process.pid)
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
                if worker.surroundings == _surroundings():
                    return worker
                worker.kill()
    return _Worker()


def start_worker() -> None:
    """Let a worker load while this process builds or reads a model."""
    _idle.append(_hire())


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
    job = {"instance": run.instance, "problem": run.problem, "incumbent": run.best_plan}
    job |= {"function": function, "arguments": arguments or {}}
    _supervise(run, job, threads or run.threads, cancelled, on_message)


def in_bare_worker(
    run: Run, function: Callable[..., None], arguments: dict[str, Any], on_message: Callable[[Any], object]
) -> None:
    """Like `in_worker`, with a run that has only the settings, so that none of a user's code has to travel.

    There is no first plan to fall back on, so the clock waits while a new worker starts.
    """
    worker = _hire()
    run.stopwatch.pause()
    try:
        while not (run.interrupted or worker.ready.wait(_POLL_SECONDS)):
            pass
    finally:
        run.stopwatch.resume()
        _idle.append(worker)
    job = {"instance": None, "problem": None, "incumbent": None, "function": function, "arguments": arguments}
    _supervise(run, job, run.threads, lambda: False, on_message)


def _supervise(
    run: Run, job: dict[str, Any], threads: int, cancelled: Callable[[], bool], on_message: Callable[[Any], object]
) -> None:
    if run.interrupted or run.remaining() <= 0:
        run.should_stop()
        return
    shared = ("method", "solver", "seed", "log", "given_parameters", "solver_options")
    settings = {name: getattr(run, name) for name in shared} | {"threads": threads}
    handlers: dict[str, Callable[..., object]] = {"message": on_message, "log": sys.stderr.write}
    worker, finished, keep_until = _hire(), False, 0.0
    try:
        # By the wall clock, so that the time which the job takes to arrive counts too.
        worker.submit(job | {"settings": settings, "deadline": time.time() + run.remaining()})
        while not (run.interrupted or run.stopwatch.elapsed() > run.time_limit + _GRACE_SECONDS):
            if cancelled() and time.monotonic() > keep_until:
                break
            try:
                kind, *content = worker.messages.get(timeout=_POLL_SECONDS)
            except queue.Empty:
                continue
            if kind == "died":
                run.note(f"Fault in {run.solver}: its process ended unexpectedly. It crashed, or ran out of memory.")
                break
            if kind == "out_of_memory":
                run.cut_short("memory")
                break
            if finished := kind == "done":
                if content[0] is not None:
                    raise content[0]
                break
            was_wanted = not cancelled()
            (handlers.get(kind) or getattr(run, kind))(*content)
            if was_wanted and cancelled():  # it has answered by itself, so is about to end and can be used again
                keep_until = time.monotonic() + _GRACE_SECONDS
    finally:
        if finished:
            _idle.append(worker)
        else:
            worker.kill()
    run.should_stop()  # records that the time limit was reached
