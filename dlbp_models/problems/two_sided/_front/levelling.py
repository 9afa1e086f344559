"""Annealing that evens out the loads on a line of a given size. It gives the front's models a value to beat."""

from collections.abc import Sequence
from copy import deepcopy
from itertools import accumulate
from random import Random

import numpy as np

from dlbp_models.problems.two_sided._front.levelling_steps import Heat, Line, Tasks, anneal
from dlbp_models.problems.two_sided.data import SIDES
from dlbp_models.problems.two_sided.filling import draw_route
from dlbp_models.problems.two_sided.sequencing import Station
from dlbp_models.problems.two_sided.work import Layout, Size, Slot, Work

_STEPS_PER_JOB = 4000
# A step takes time in proportion to the tasks of a group of models. This keeps one attempt to about a second.
_MOST_WORK = 200_000_000
# Each attempt draws its fine for overtime, and its first temperature as a share of that fine, between these.
_FINES, _WARMTH = (3, 40), (0.0005, 0.12)
_COOLING = 300


class Leveller:
    def __init__(self, work: Work, dice: Random) -> None:
        self.work, self.dice = work, dice
        clauses = [clause for task in work.tasks for clause in work.needs[task]]
        self.tasks = Tasks(
            time=np.array([[ticks[task] / work.cycle for task in work.tasks] for ticks in work.ticks.values()]),
            share=np.array([float(share) for share in work.shares.values()]),
            sides=np.array([sum(1 << SIDES.index(side) for side in work.sides[task]) for task in work.tasks], np.int64),
            needs=np.array([0, *accumulate(len(work.needs[task]) for task in work.tasks)], np.int64),
            clauses=np.array([0, *accumulate(map(len, clauses))], np.int64),
            firsts=np.array([work.rank[first] for clause in clauses for first in clause], np.int64),
            group=len(work.groups[0]),
        )

    def prepare(self) -> None:
        """Compile the steps, or load them from the disk."""
        line = self._line({model: {} for model in self.work.models}, (1, 1))
        anneal(self.tasks, line, line, Heat(1, 1.0, 1.0, 1.0, 0, 1, 0))

    def level(self, size: Size, known: Sequence[Layout]) -> Layout | None:
        """One attempt at a smooth line of at most this size, from one of the `known` layouts that fit it or afresh."""
        dice, tasks = self.dice, self.tasks
        warm = bool(known) and dice.random() < 0.75
        layout = self._spread(dice.choice(known), size[0]) if warm else self._fresh(size[0], known)
        if layout is None:
            return None
        line = self._line(layout, size)
        best = deepcopy(line)
        # Melting one model among the others as they stand keeps what was good about those.
        alone = warm and tasks.group == 1 and dice.random() < 0.7
        first, models = (dice.randrange(len(tasks.share)), 1) if alone else (0, len(tasks.share))
        count = len(self.work.tasks)
        steps = min(_STEPS_PER_JOB * models * count, _MOST_WORK // (tasks.group * count) + 1)
        fine = self._draw(*_FINES) / (len(tasks.share) if alone else 1)
        hot = fine * (self._draw(*_WARMTH) if warm and not alone else _WARMTH[1])
        heat = Heat(steps, hot, hot / _COOLING, fine, first, models, dice.getrandbits(31))
        found = self._layout(best) if anneal(tasks, line, best, heat) else None
        # The steps overlook a load that is all but 0, though it opens a side.
        return found if found and self.work.size(found)[1] <= size[1] else None

    def _draw(self, least: float, most: float) -> float:
        return least * (most / least) ** self.dice.random()

    def _spread(self, layout: Layout, mated: int) -> Layout:
        """The layout with empty stations put in at random, to make `mated` in all."""
        stations = sorted(self.dice.sample(range(1, mated + 1), self.work.size(layout)[0]))
        return {
            model: {task: slot._replace(station=stations[slot.station - 1]) for task, slot in slots.items()}
            for model, slots in layout.items()
        }

    def _fresh(self, mated: int, known: Sequence[Layout]) -> Layout | None:
        """Known routes or new ones, dealt out in the product's order with no regard for the cycle time."""
        work = self.work
        routes = {model: set(slots) for model, slots in self.dice.choice(known).items()} if known else {}
        for group in work.groups:
            if not known or self.dice.random() < 0.5:
                if (route := draw_route(work, group, self.dice)) is None:
                    return None
                routes |= dict.fromkeys(group, route)
        taken = [task for task in work.tasks if any(task in route for route in routes.values())]
        slots = {task: Slot(1 + at * mated // len(taken), work.sides[task][0], 0) for at, task in enumerate(taken)}
        return {model: {task: slots[task] for task in routes[model]} for model in work.models}

    def _line(self, layout: Layout, size: Size) -> Line:
        work, tasks = self.work, self.tasks
        models, count = tasks.time.shape
        place, moment = np.full((models, count), -1, np.int64), np.zeros((models, count))
        for row, model in enumerate(work.models):
            for task, slot in layout[model].items():
                place[row, work.rank[task]] = 2 * (slot.station - 1) + SIDES.index(slot.side)
                moment[row, work.rank[task]] = slot.station + slot.start / (2 * work.cycle)
        load = np.zeros(2 * size[0])
        np.add.at(load, place[place >= 0], (tasks.share[:, None] * tasks.time)[place >= 0])
        opened = np.zeros(len(load), np.int64)
        opened[sorted(range(len(load)), key=lambda here: (load[here] == 0, self.dice.random()))[: size[1]]] = 1
        order = np.argsort(moment, axis=1, kind="stable").astype(np.int64)
        return Line(place, order, opened, load, *(np.zeros(room) for room in (models, models, count, len(load))))

    def _layout(self, line: Line) -> Layout | None:
        """The line timed in exact ticks; None if it then overruns the cycle, or has no work."""
        work = self.work
        layout: Layout = {}
        for model, own, order in zip(work.models, line.place.tolist(), line.order.tolist(), strict=True):
            places = {task: (at // 2 + 1, SIDES[at % 2]) for task, at in zip(work.tasks, own, strict=True) if at >= 0}
            turn = {work.tasks[rank]: position for position, rank in enumerate(order)}
            layout[model] = {}
            for station in {station for station, _ in places.values()}:
                if (starts := Station(work, model, places, station).follow(turn.__getitem__)) is None:
                    return None
                layout[model] |= {task: Slot(*places[task], start) for task, start in starts.items()}
        return work.closed_up(layout) if work.open_sides(layout) else None
