"""Share a run's time among the parts of a search."""

import math
from collections.abc import Generator, Mapping
from threading import Event

from dlbp_models._compiled import compiling
from dlbp_models._core.run import Run

Activity = Generator[bool, None, None]  # works for a moment at each step, and yields False if it had nothing to do


class Turns:
    """Activities that get equal time, each after a delay in seconds. Leaving the block lets them offer their plans."""

    def __init__(self, run: Run, delays: Mapping[Activity, float]) -> None:
        self._run, self._spent = run, dict(delays)
        self.halt = Event()

    def __enter__(self) -> "Turns":
        return self

    def __exit__(self, *_: object) -> None:
        for activity in self._spent:
            activity.close()

    def add(self, activity: Activity) -> None:
        self._spent[activity] = min(self._spent.values(), default=0)

    def take(self, until: float = math.inf) -> None:
        """Go on until the run should stop, its clock reads `until`, or no activity has work left."""
        spent, clock = self._spent, self._run.stopwatch.elapsed
        resting: set[Activity] = set()
        with compiling(self._run):
            while len(resting) < len(spent) and not (self._run.should_stop() or self.halt.is_set() or clock() > until):
                activity = min((activity for activity in spent if activity not in resting), key=spent.__getitem__)
                start = clock()
                worked = next(activity, None)
                spent[activity] += clock() - start
                resting = resting | {activity} if worked is False else set()
                if worked is None:
                    del spent[activity]
