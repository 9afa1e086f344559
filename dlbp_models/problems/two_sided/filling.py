"""Plans built one mated station at a time, by a beam of randomised greedy fillings."""

from collections.abc import Callable, Collection, Sequence
from random import Random
from typing import NamedTuple

from dlbp_models._core.frontier import follow_route
from dlbp_models.problems.two_sided.data import SIDES
from dlbp_models.problems.two_sided.windows import Windows
from dlbp_models.problems.two_sided.work import Layout, Place, Slot, Work

# Only this many of the most urgent ready tasks are looked at, which keeps wide products quick. When none of them
# fits, shorter ones are sought among the next few hundred.
_CANDIDATES, _MOST_PASSED = 24, 400

_Trail = tuple["_Trail", list[tuple[str, str, list[int]]]] | None


class Progress(NamedTuple):
    """One group of product models after some stations. `trail` links each station's slots to those before."""

    done: int
    ready: tuple[str, ...]
    left: float
    trail: "_Trail" = None


class Filler:
    """Fills stations for one group of product models, which all take `route`."""

    def __init__(self, windows: Windows, group: Sequence[str], route: set[str], dice: Random) -> None:
        work = windows.work
        self.cycle, self.group, self.dice, self.sides = work.cycle, group, dice, work.sides
        tasks = [task for task in work.tasks if task in route]
        self.bit = {task: 1 << index for index, task in enumerate(tasks)}
        self.ticks = {task: [work.ticks[model][task] for model in group] for task in tasks}
        self.needs = {task: [[one for one in clause if one in route] for clause in work.needs[task]] for task in tasks}
        self.masks = {task: [sum(map(self.bit.__getitem__, clause)) for clause in self.needs[task]] for task in tasks}
        self.followers = {task: [one for one in work.followers[task] if one in route] for task in tasks}
        self.size = {task: max(self.ticks[task]) / self.cycle for task in tasks}
        self.urgency = {
            task: self.size[task] + max(windows.tail[model][task] for model in group) / self.cycle for task in tasks
        }
        self.worth = self._worth()
        self.root = Progress(0, tuple(task for task in tasks if not self.needs[task]), sum(self.worth.values()))

    def _worth(self) -> dict[str, float]:
        """Long tasks, tasks tied to a side and tasks with much after them are the ones to be rid of. Drawn afresh."""
        long, tied, early = (self.dice.random() * most for most in (0.3, 0.3, 0.3))
        latest = max(self.urgency.values(), default=1) or 1
        return {
            task: size * (1 + long * size + tied * (len(self.sides[task]) == 1) + early * self.urgency[task] / latest)
            for task, size in self.size.items()
        }

    def fill(self, before: Progress, sides: Sequence[str], noise: float) -> Progress:
        """Add tasks to the open `sides` of the next station until none fits."""
        done, left, ready = before.done, before.left, list(before.ready)
        free = {side: [0] * len(self.group) for side in sides}
        ends: dict[str, list[int]] = {}
        rows = []
        wish: dict[str, float] = {}
        waiting, ready = ready[_CANDIDATES:], ready[:_CANDIDATES]
        passed: list[str] = []
        while True:
            if not (choice := self._choose(ready, before.done, ends, free, wish, noise)):
                room = self.cycle - min(map(max, free.values()))
                shorter = [task for task in waiting[:_MOST_PASSED] if max(self.ticks[task]) <= room][:_CANDIDATES]
                if not shorter:
                    break
                passed, ready, waiting = passed + ready, shorter, [task for task in waiting if task not in shorter]
                continue
            task, side, starts = choice
            ends[task] = [start + ticks for start, ticks in zip(starts, self.ticks[task], strict=True)]
            if side in free:
                free[side] = [
                    end if ticks else old
                    for end, ticks, old in zip(ends[task], self.ticks[task], free[side], strict=True)
                ]
            rows.append(choice)
            ready.remove(task)
            ready += [one for one in self.followers[task] if self._is_freed(one, done, self.bit[task])]
            done, left = done | self.bit[task], left - self.worth[task]
            if waiting:
                ready.append(waiting.pop(0))
        ready = sorted(passed + ready + waiting, key=self.urgency.__getitem__, reverse=True)
        return Progress(done, tuple(ready), left, (before.trail, rows))

    def _is_freed(self, task: str, done: int, bit: int) -> bool:
        masks = self.masks[task]
        return all(mask & (done | bit) for mask in masks) and not all(mask & done for mask in masks)

    def _choose(
        self,
        ready: list[str],
        earlier: int,
        ends: dict[str, list[int]],
        free: dict[str, list[int]],
        wish: dict[str, float],
        noise: float,
    ) -> tuple[str, str, list[int]] | None:
        best, choice = 0.0, None
        for task in ready:
            ticks, waits = self.ticks[task], [0] * len(self.group)
            for clause, mask in zip(self.needs[task], self.masks[task], strict=True):
                if not mask & earlier:
                    met = [ends[first] for first in clause if first in ends]
                    waits = list(map(max, waits, met[0] if len(met) == 1 else map(min, *met)))
            if not self.size[task]:
                return task, self.sides[task][0], waits
            if task not in wish:
                wish[task] = 0.3 * self.urgency[task] + noise * self.dice.random()
            for side in self.sides[task]:
                if side not in free:
                    continue
                starts = [
                    max(wait, since) if time else wait
                    for wait, since, time in zip(waits, free[side], ticks, strict=True)
                ]
                if max(map(int.__add__, starts, ticks)) <= self.cycle:
                    idle = max(map(int.__sub__, starts, free[side]))
                    score = (
                        wish[task] - (2 * idle + starts[0] * (0.5 + noise * (self.dice.random() - 0.5))) / self.cycle
                    )
                    if choice is None or score > best:
                        best, choice = score, (task, side, starts)
        return choice

    def fillings(self, before: Progress, sides: Sequence[str], tries: int) -> list[Progress]:
        """Distinct ways to fill the next station, the best first."""
        found = {}
        for attempt in range(tries if before.ready else 1):
            after = self.fill(before, sides, noise=1.0 if attempt else 0.0)
            found[after.done] = after
        return sorted(found.values(), key=lambda progress: progress.left)

    def layout(self, progress: Progress) -> Layout:
        stations, trail = [], progress.trail
        while trail is not None:
            trail, rows = trail
            stations.append(rows)
        return {
            model: {
                task: Slot(station, side, starts[index])
                for station, rows in enumerate(reversed(stations), 1)
                for task, side, starts in rows
            }
            for index, model in enumerate(self.group)
        }


def draw_route(work: Work, group: Sequence[str], dice: Random) -> set[str] | None:
    """A complete route of tasks that fit the cycle, leaning to short tasks. None if this draw finds none."""
    longest = {task: max(work.ticks[model][task] for model in group) for task in work.tasks}
    order = sorted(work.tasks, key=lambda task: longest[task] / work.cycle * dice.random())
    fitting = {task: rank for rank, task in enumerate(order) if longest[task] <= work.cycle}
    route = follow_route(work.instance.product, fitting)
    return None if route is None else set(route)


def fill_pattern(filler: Filler, opened: Collection[Place], width: int) -> Layout | None:
    """The group's slots on a line whose stations have just these sides open, if a beam of this width finds any."""
    beam = [filler.root]
    for station in range(1, max(opened)[0] + 1):
        sides = [side for side in SIDES if (station, side) in opened]
        found = {after.done: after for before in beam for after in filler.fillings(before, sides, 2 * width)}
        beam = sorted(found.values(), key=lambda progress: progress.left)[:width]
        for progress in found.values():
            if not progress.ready:
                return filler.layout(progress)
    return None


def fill_line(fillers: Sequence[Filler], width: int, should_stop: Callable[[], bool], hurried: bool) -> Layout | None:
    """A short line for all groups. The beam keeps `width` lines for each count of open sides.

    In a hurry it opens both sides of every station, so there is only one line to follow.
    """
    beam = [(0, [filler.root for filler in fillers])]
    while beam and not should_stop():
        found: dict[int, dict[tuple[int, ...], list[Progress]]] = {}
        for opened, line in beam:
            for sides in [SIDES] if hurried else [SIDES, "L", "R"]:
                options = [
                    filler.fillings(before, sides, 2 * width - 1) for filler, before in zip(fillers, line, strict=True)
                ]
                for rank in range(width):
                    after = [each[min(rank, len(each) - 1)] for each in options]
                    if any(new.done != old.done for new, old in zip(after, line, strict=True)):
                        found.setdefault(opened + len(sides), {})[tuple(one.done for one in after)] = after
        beam = []
        for opened in sorted(found):
            for line in found[opened].values():
                if not any(progress.ready for progress in line):
                    return dict(pair for one in map(Filler.layout, fillers, line) for pair in one.items())
        for opened in sorted(found)[-(2 + width) :]:
            beam += [(opened, line) for line in sorted(found[opened].values(), key=_work_left)[:width]]
    return None


def _work_left(line: Sequence[Progress]) -> float:
    return sum(progress.left**2 for progress in line)
