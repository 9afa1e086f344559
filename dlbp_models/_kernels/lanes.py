"""Sharing a run's time and cores among the parts of a search."""

import heapq
import math
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from itertools import count
from threading import Event, Lock
from time import thread_time

from dlbp_models._core.run import Run
from dlbp_models._kernels.compiled import compiling

# A lane does a short slice of work at each `next` and yields its size in steps, or IDLE if it had nothing to do.
# Counting steps and not seconds lets a run on one thread be repeated exactly.
Lane = Generator[float, None, None]
IDLE = -1
STEP = 30e-9  # seconds, very roughly
# An activity cannot count its steps, and only yields whether it had anything to do. `timed` makes a lane of it.
Activity = Generator[bool, None, None]

_STEPS_BEFORE_THREADS = 500_000
_LONGEST_SLICE = 0.03  # seconds. A longer one was loading a kernel, and other lanes should not get as long in return.


def timed(activity: Activity, delay: float = 0, share: float = 1) -> Lane:
    """The lane first lets each of the others work for `delay` seconds, and then gets `share` of what each gets."""
    with closing(activity):
        yield delay / STEP
        start = thread_time()
        for worked in activity:
            yield min(thread_time() - start, _LONGEST_SLICE) / STEP / share if worked else IDLE
            start = thread_time()


def in_turn(lanes: Iterable[Lane]) -> Lane:
    """Several lanes as one. It ends when none has anything to do."""
    done, idle = dict.fromkeys(lanes, 0.0), set[Lane]()
    while awake := [lane for lane in done if lane not in idle]:
        lane = min(awake, key=done.__getitem__)
        work = next(lane, None)
        if work == IDLE:
            idle.add(lane)
            continue
        idle.clear()
        if work is None:
            del done[lane]
        else:
            done[lane] += work
            yield work


class Lanes:
    """The lane that has worked least goes next. Leaving the block closes the lanes, which may offer their plans."""

    def __init__(self, run: Run, lanes: Iterable[Lane]) -> None:
        self._run, self._numbers, self._lock = run, count(), Lock()
        self._waiting = [(0.0, next(self._numbers), lane) for lane in lanes]

    def __enter__(self) -> "Lanes":
        return self

    def __exit__(self, *_: object) -> None:
        for _done, _number, lane in self._waiting:
            lane.close()

    def __len__(self) -> int:
        return len(self._waiting)

    def add(self, *lanes: Lane) -> None:
        for lane in lanes:
            heapq.heappush(self._waiting, (self._waiting[0][0] if self else 0, next(self._numbers), lane))

    def advance(self, seconds: float = math.inf, until: Callable[[], bool] = lambda: False, threads: int = 1) -> None:
        """Go on until each thread has worked so long, `until` holds, the run should stop, or no lane has work left."""
        failed = Event()

        def work(over: Callable[[], bool] = until) -> None:
            try:
                self._work(seconds / STEP, lambda: failed.is_set() or over())
            except BaseException:
                failed.set()
                raise

        with compiling(self._run), ThreadPoolExecutor() as pool:
            if threads > 1:
                work(lambda: until() or not self or self._waiting[0][0] >= _STEPS_BEFORE_THREADS)
            others = [pool.submit(work) for _ in range(min(threads, len(self)) - 1)]
            work()
            for other in others:
                other.result()

    @contextmanager
    def alongside(self) -> Iterator[Callable[[], bool]]:
        """Advance on another core while the block runs. Gives a function that says whether that has ended."""
        over = Event()
        with self, ThreadPoolExecutor(1) as pool:
            task = pool.submit(self.advance, until=over.is_set)
            try:
                yield task.done
            finally:
                over.set()
            task.result()

    def _work(self, steps: float, over: Callable[[], bool]) -> None:
        idle: list[tuple[float, int, Lane]] = []  # set aside until another lane has worked
        while steps > 0 and not (over() or self._run.should_stop()):
            with self._lock:
                if not self._waiting:
                    break
                done, number, lane = heapq.heappop(self._waiting)
            more = next(lane, None)
            if more is not None:
                idle.append((done + max(more, 0), number, lane))
                steps -= max(more, 0)
            if more != IDLE:
                self._put_back(idle)
        self._put_back(idle)

    def _put_back(self, lanes: list[tuple[float, int, Lane]]) -> None:
        with self._lock:
            while lanes:
                heapq.heappush(self._waiting, lanes.pop())


def run_lanes(run: Run, lanes: Iterable[Lane], threads: int = 1) -> None:
    with Lanes(run, lanes) as shared:
        shared.advance(threads=threads)
