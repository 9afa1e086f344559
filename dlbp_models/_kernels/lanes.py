"""Several searches sharing the time of a run, on as many cores as it allows."""

import heapq
import threading
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor

from dlbp_models._core.run import Run

# A lane does a short slice of work at each `next` and yields its size, in steps of very roughly 30 ns.
Lane = Iterator[float]

_WORK_BEFORE_THREADS = 500_000


def run_lanes(run: Run, lanes: Iterable[Lane], threads: int) -> None:
    """Always advance the lane that has worked least, until all have ended or the run should stop.

    Work is counted in steps and not in seconds, so that a run on one thread can be repeated exactly.
    """
    waiting = [(0.0, number, lane) for number, lane in enumerate(lanes)]
    lock, ended = threading.Lock(), threading.Event()

    def advance(until: float = float("inf")) -> None:
        try:
            while not ended.is_set() and not run.should_stop():
                with lock:
                    if not waiting or waiting[0][0] >= until:
                        return
                    work, number, lane = heapq.heappop(waiting)
                more = next(lane, None)
                if more is not None:
                    with lock:
                        heapq.heappush(waiting, (work + more, number, lane))
        except BaseException:
            ended.set()
            raise

    advance(until=_WORK_BEFORE_THREADS)
    with ThreadPoolExecutor() as pool:
        others = [pool.submit(advance) for _ in range(min(threads, len(waiting)) - 1)]
        advance()
        for other in others:
            other.result()
