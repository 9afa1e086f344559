"""Where runs are made: in this process, in local worker processes, or on a Dask cluster."""

import os
import signal
import sys
import threading
import time
from collections import deque
from collections.abc import Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, wait
from contextlib import suppress
from multiprocessing.connection import Connection, Pipe

from loky import ProcessPoolExecutor

from dlbp_models._core.errors import InputError
from dlbp_models._studies import reads
from dlbp_models._studies.job import Job, Record, execute
from dlbp_models._studies.parcel import execute_packed, pack

Finished = Generator[tuple[Job, Record], None, None]

# Compiling is outside a run's time limit, so a worker is given this much longer before it counts as hung.
GRACE_SECONDS = 300.0
_CONNECT_SECONDS = 10


def in_this_process(jobs: Sequence[Job]) -> Finished:
    reads.start_study()
    for job in jobs:
        yield job, execute(job)


def _packed(job: Job) -> bytes | Record:
    try:
        return pack(job)
    except Exception as error:  # whatever the user's objects raise
        return Record(error=f"it cannot be sent to another process, so use one job ({type(error).__name__}: {error})")


class _Lane:
    """One worker process with a pool of its own, so that a crash costs only the run that caused it."""

    def __init__(self, lifeline: Connection) -> None:
        self.lifeline = lifeline
        self.pool: ProcessPoolExecutor | None = None

    def start(self, job: Job, parcel: bytes) -> None:
        if self.pool is None:
            self.pool = ProcessPoolExecutor(1, initializer=_follow_study, initargs=(self.lifeline,))
        self.job = job
        self.deadline = time.monotonic() + 2 * job.method.time_limit + GRACE_SECONDS
        self.future: Future[Record] = self.pool.submit(execute_packed, parcel)

    def poll(self) -> Record | None:
        if self.future.done() and self.future.exception() is None:
            return self.future.result()
        if self.future.done():
            cause = f"its worker process failed ({type(self.future.exception()).__name__})"
        elif time.monotonic() > self.deadline:
            cause = "it ran far past its time limit and was stopped"
        else:
            return None
        self.close(kill=True)
        return Record(error=cause)

    def close(self, kill: bool) -> None:
        if self.pool is not None:
            self.pool.shutdown(kill_workers=kill)
            self.pool = None


def _follow_study(lifeline: Connection) -> None:
    """Leave Ctrl-C to the study, and end when it ends, even if it was killed.

    Only the study holds the other end of the pipe. A parent's process id would not do: on Windows it never changes.
    """

    def watch() -> None:
        with suppress(EOFError, OSError):
            lifeline.recv_bytes()
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


def in_processes(jobs: Sequence[Job], count: int) -> Finished:
    lifeline, own_end = Pipe(duplex=False)
    waiting, lanes = deque(jobs), [_Lane(lifeline) for _ in range(count)]
    busy: list[_Lane] = []
    try:
        while waiting or busy:
            for lane in lanes:
                if waiting and lane not in busy:
                    if isinstance(parcel := _packed(job := waiting.popleft()), Record):
                        yield job, parcel
                        continue
                    busy.append(lane)
                    lane.start(job, parcel)
            wait([lane.future for lane in busy], timeout=1, return_when=FIRST_COMPLETED)
            for lane in list(busy):
                if (record := lane.poll()) is not None:
                    busy.remove(lane)
                    yield lane.job, record
    finally:
        for lane in lanes:
            lane.close(kill=lane in busy)
        own_end.close()
        lifeline.close()


def on_cluster(jobs: Sequence[Job], address: str) -> Finished:
    """Dask gives a lost worker's runs to the others."""
    try:
        from distributed import Client, as_completed
    except ImportError:
        raise InputError('--scheduler needs Dask. Install the extra: pip install ".[cluster]" in a clone.') from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address} ({error}). Start one with `dask scheduler`."
        ) from None
    with client:
        if not client.nthreads():
            print(f"Waiting for a worker. Start one with `dask worker {address}`.", file=sys.stderr)
        waiting = {}
        for turn, job in enumerate(jobs):
            if isinstance(parcel := _packed(job), Record):
                yield job, parcel
            else:
                waiting[client.submit(execute_packed, parcel, pure=False, priority=-turn)] = job
        # A future is dropped once read, or Dask would make its run again when the worker holding it is lost.
        for future in as_completed(list(waiting), loop=client.loop):
            try:
                record = future.result()
            except CancelledError:
                raise InputError(f"The Dask scheduler at {address} was lost. Restart it, and run this again.") from None
            except Exception as error:
                # Dask's own messages name the task, which would keep like failures from being counted together.
                cause = str(error).replace(future.key, "this run")
                record = Record(error=f"the cluster could not make it ({type(error).__name__}: {cause})")
            job = waiting.pop(future)
            future.release()
            yield job, record
