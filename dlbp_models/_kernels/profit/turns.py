"""Share a run's time among the parts of a search."""

import math
from collections.abc import Callable, Generator, Mapping
from time import thread_time

from dlbp_models._core.run import Run
from dlbp_models._kernels.compiled import compiling

Activity = Generator[bool, None, None]  # works for a moment at each step, and yields False if it had nothing to do

# Seconds. A longer step was loading or compiling a kernel, and the others should not get as long in return.
_LONGEST_STEP = 0.03


class Turns:
    """Activities that get equal time, each after a delay in seconds. Leaving the block lets them offer their plans."""

    def __init__(self, run: Run, delays: Mapping[Activity, float]) -> None:
        self._run, self._spent = run, dict(delays)

    def __enter__(self) -> "Turns":
        return self

    def __exit__(self, *_: object) -> None:
        for activity in self._spent:
            activity.close()

    def __contains__(self, activity: Activity) -> bool:
        """Whether the activity is one of these, and has not ended."""
        return activity in self._spent

    def add(self, activity: Activity) -> None:
        self._spent[activity] = min(self._spent.values(), default=0)

    def take(self, seconds: float = math.inf, until: Callable[[], bool] = lambda: False) -> None:
        """Work for so many seconds, or until the run should stop, `until` holds, or no activity has work left."""
        spent = self._spent
        resting: set[Activity] = set()
        with compiling(self._run):
            while len(resting) < len(spent) and seconds > 0 and not (self._run.should_stop() or until()):
                activity = min((activity for activity in spent if activity not in resting), key=spent.__getitem__)
                start = thread_time()
                worked = next(activity, None)
                step = min(thread_time() - start, _LONGEST_STEP)
                spent[activity] += step
                seconds -= step
                resting = resting | {activity} if worked is False else set()
                if worked is None:
                    del spent[activity]
