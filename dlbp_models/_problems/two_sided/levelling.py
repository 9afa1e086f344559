"""A local search that evens out the loads of a given set of open sides. It gives the front's models a value to beat."""

from collections.abc import Callable, Collection, Iterable, Sequence
from itertools import product
from math import log, sqrt
from random import Random

from dlbp_models._problems.two_sided.data import SIDES
from dlbp_models._problems.two_sided.filling import Filler, draw_route, fill_pattern
from dlbp_models._problems.two_sided.sequencing import schedule
from dlbp_models._problems.two_sided.windows import Windows
from dlbp_models._problems.two_sided.work import Layout, Place, Work

_STEPS_PER_TASK = 300
_SEARCH_NODES = 20
# Temperatures, as shares of the cycle time.
_HOT, _COLD = 0.4, 0.0005

_Move = tuple[str, Place, Place]


def level_afresh(
    windows: Windows, size: tuple[int, int], known: Sequence[Layout], dice: Random, should_stop: Callable[[], bool]
) -> Layout | None:
    """One attempt at a smooth line of at most this size, from a known layout spread out or from a new one."""
    work, (mated, sides) = windows.work, size
    sizes = [work.size(layout) for layout in known]
    fitting = [layout for layout, own in zip(known, sizes, strict=True) if 0 <= mated - own[0] <= sides - own[1]]
    layout = _spread(dice.choice(fitting), mated, dice) if fitting and dice.random() < 0.7 else None
    opened = _open_more(work.open_sides(layout or {}), size, dice)
    layout = layout or _fill(windows, opened, dice)
    if layout is None or not work.open_sides(layout):
        return None
    return work.closed_up(Leveller(work, layout, opened, dice).run(should_stop) or layout)


def _spread(layout: Layout, mated: int, dice: Random) -> Layout:
    """The layout with empty stations put in at random, to make `mated` in all."""
    length = max(slot.station for slots in layout.values() for slot in slots.values())
    stations = sorted(dice.sample(range(1, mated + 1), length))
    return {
        model: {task: slot._replace(station=stations[slot.station - 1]) for task, slot in slots.items()}
        for model, slots in layout.items()
    }


def _open_more(opened: set[Place], size: tuple[int, int], dice: Random) -> set[Place]:
    stations = range(1, size[0] + 1)
    opened |= {(station, dice.choice(SIDES)) for station in stations if opened.isdisjoint(product([station], SIDES))}
    closed = [place for place in product(stations, SIDES) if place not in opened]
    return opened | set(dice.sample(closed, size[1] - len(opened)))


def _fill(windows: Windows, opened: set[Place], dice: Random) -> Layout | None:
    layout: Layout = {}
    for group in windows.work.groups:
        route = draw_route(windows.work, group, dice)
        slots = None if route is None else fill_pattern(Filler(windows, group, route, dice), opened, width=2)
        if slots is None:
            return None
        layout |= slots
    return layout


class Leveller:
    """Anneals by moving a task, or swapping two, for all the models of a group at once. Routes stay as they are."""

    def __init__(self, work: Work, layout: Layout, opened: Collection[Place], dice: Random) -> None:
        self.work, self.dice, self.opened = work, dice, sorted(opened)
        self.places = {model: {task: slot.place for task, slot in slots.items()} for model, slots in layout.items()}
        self.shares = {model: float(share) for model, share in work.shares.items()}
        self.ticks = {(model, place): 0 for model in work.models for place in self.opened}
        self.loads = dict.fromkeys(self.opened, 0.0)
        for model, places in self.places.items():
            for task, place in places.items():
                self._book(model, task, place, 1)
        self.tasks = {
            group: [task for task in work.tasks if any(task in layout[one] for one in group)] for group in work.groups
        }

    def run(self, should_stop: Callable[[], bool]) -> Layout | None:
        """The smoothest layout met on the way, if it is smoother than the first."""
        steps = _STEPS_PER_TASK * sum(map(len, self.tasks.values()))
        value = lowest = self._unevenness()
        best = None
        for step in range(steps):
            if step % 32 == 0 and should_stop():
                break
            temperature = self.work.cycle * _HOT * (_COLD / _HOT) ** (step / steps)
            group = self.dice.choice(self.work.groups)
            moves = self._propose(group)
            if not moves:
                continue
            self._apply(group, moves)
            changed = self._unevenness()
            if changed <= value - temperature * log(1 - self.dice.random()) and self._is_valid(group, moves):
                value = changed
                if value < lowest:
                    lowest, best = value, {model: dict(places) for model, places in self.places.items()}
            else:
                self._apply(group, [(task, target, source) for task, source, target in moves])
        return None if best is None else self._timed(best)

    def _unevenness(self) -> float:
        peak = max(self.loads.values())
        return sqrt(sum((peak - load) ** 2 for load in self.loads.values()))

    def _place(self, group: Sequence[str], task: str) -> Place:
        return next(self.places[model][task] for model in group if task in self.places[model])

    def _propose(self, group: tuple[str, ...]) -> list[_Move]:
        task, other = self.dice.choice(self.tasks[group]), self.dice.choice(self.tasks[group])
        source = self._place(group, task)
        if self.dice.random() < 0.5:
            moves = [(task, source, self.dice.choice(self.opened))]
        else:
            target = self._place(group, other)
            moves = [(task, source, target), (other, target, source)]
        fitting = all(
            source != target and target in self.loads and target[1] in self.work.sides[task]
            for task, source, target in moves
        )
        return moves if fitting else []

    def _book(self, model: str, task: str, place: Place, sign: int) -> None:
        if ticks := sign * self.work.ticks[model][task]:
            self.ticks[model, place] += ticks
            self.loads[place] += self.shares[model] * ticks

    def _apply(self, group: Sequence[str], moves: Iterable[_Move]) -> None:
        for task, source, target in moves:
            for model in group:
                if task in self.places[model]:
                    self.places[model][task] = target
                    self._book(model, task, source, -1)
                    self._book(model, task, target, 1)

    def _is_valid(self, group: Sequence[str], moves: Sequence[_Move]) -> bool:
        if any(self.ticks[model, target] > self.work.cycle for model in group for _, _, target in moves):
            return False
        touched = [one for task, _, _ in moves for one in (task, *self.work.followers[task])]
        if not all(self._is_supplied(model, task) for model in group for task in touched):
            return False
        first, last = sorted(place[0] for place in moves[0][1:])
        return all(
            schedule(self.work, model, self.places[model], range(first, last + 1), _SEARCH_NODES) is not None
            for model in group
        )

    def _is_supplied(self, model: str, task: str) -> bool:
        places = self.places[model]
        return task not in places or all(
            any(first in places and places[first][0] <= places[task][0] for first in clause)
            for clause in self.work.needs[task]
        )

    def _timed(self, places: dict[str, dict[str, Place]]) -> Layout | None:
        layout = {}
        for model, own in places.items():
            slots = schedule(self.work, model, own, {station for station, _ in own.values()}, 100 * _SEARCH_NODES)
            if slots is None:
                return None
            layout[model] = slots
        return layout
