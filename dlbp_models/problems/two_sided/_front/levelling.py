"""The search for smooth lines of a given size. It proves nothing, but a line that meets a bound needs no solver.

An attempt starts from a known line or a fresh one. It may aim at one of the divisions of work between left and right
that `evenness` finds best, by fixing the side of every task. Annealing then makes the loads nearly even, and
`recombining` the product models' lines removes what is left.
"""

from collections.abc import Callable, Sequence
from copy import deepcopy
from math import inf
from random import Random

import numpy as np

from dlbp_models._kernels.arrays import product_arrays
from dlbp_models.problems.two_sided._front.evenness import Division, Job
from dlbp_models.problems.two_sided._front.levelling_steps import Heat, Line, Tasks, anneal, count_loads
from dlbp_models.problems.two_sided._front.recombining import coarseness, other_ways, recombine, smoothness_of
from dlbp_models.problems.two_sided._front.standings import Standings
from dlbp_models.problems.two_sided.data import SIDES
from dlbp_models.problems.two_sided.filling import draw_route
from dlbp_models.problems.two_sided.sequencing import Station
from dlbp_models.problems.two_sided.work import Layout, Size, Slot, Work

_STEPS_PER_JOB = 4000
# A step takes time in proportion to the tasks of a group of models. This keeps one annealing to about a second.
_MOST_WORK = 200_000_000
# Each attempt draws its first temperature, and its first and last fine for overtime, between these.
_WARMTH, _FIRST_FINES, _LAST_FINES = (0.02, 0.3), (0.3, 2), (3, 15)
_COLD = 0.004
# How often an attempt starts from a known line, fixes the tasks' sides, melts the models singly, or skips annealing.
_WARM, _AIMED, _ALONE, _RESUMED = 0.75, 0.85, 0.5, 0.4
# Where the cycle is tight, most attempts soon end with no valid line. So many are made in a row; and for one model.
_TRIES, _TRIES_ALONE = 6, 6
# Annealing the models in turn goes on while it leaves less than this share of the smoothness.
_WORTH_ANOTHER_TURN = 0.9
_JOBS_PER_FAILURE = 5


def compile_steps(work: Work) -> None:
    """Compile the steps, or load them from the disk."""
    tasks, dice = _tasks(work), Random(0)
    line = _line(work, tasks, {model: {} for model in work.models}, (1, 1), None, dice)
    anneal(tasks, line, line, Heat(1, 1.0, 1.0, 1.0, 1.0, 0, 1, 0))
    if len(work.groups) > 1:
        other_ways(tasks, line, 0, [0], 1.0, 1, dice)


class Leveller:
    def __init__(self, standings: Standings, dice: Random) -> None:
        self.standings, self.evenness, self.work, self.dice = standings, standings.evenness, standings.work, dice
        self.tasks = _tasks(self.work)
        # So many calls of `improve` in a row may gain nothing before a size is left to the solver.
        self.patience = self.work.timed_jobs() // _JOBS_PER_FAILURE

    def improve(self, size: Size, left: Callable[[], float]) -> bool:
        """Make attempts until one gives a line, and record that. True if that is the smoothest yet of its size."""
        standings = self.standings
        before = standings.best.get(size, (inf,))[0]
        attempts = (self.attempt(size, left) for _ in range(_TRIES) if left() > 0)
        if layout := next(filter(None, attempts), None):
            standings.record(layout)
        return standings.best.get(size, (inf,))[0] < before - standings.tolerance

    def attempt(self, size: Size, left: Callable[[], float]) -> Layout | None:
        """A valid layout of at most this size, if this attempt finds one."""
        work, division = self.work, self._aim(size)
        smoothness, best = self.standings.best.get(size, (inf, {}))
        near = smoothness * work.clock.scale / work.cycle < self._goal(size, None) + coarseness(self.tasks)
        resumable = near and len(work.groups) > 1 and (not division or self._left_work(best) == division.left_work)
        if resumable and self.dice.random() < _RESUMED:
            line = _line(work, self.tasks, best, size, None, self.dice)
            tasks = _with_fixed_sides(self.tasks, line) if division else self.tasks
            return self._polished(tasks, line, size, division, left)
        # A line that is far from even may have the wrong sides open, which only a fresh start changes.
        return self._start_over(size, division, _WARM if near else _WARM / 2, left)

    def _start_over(
        self, size: Size, division: Division | None, warm_share: float, left: Callable[[], float]
    ) -> Layout | None:
        dice, work, tasks = self.dice, self.work, self.tasks
        # A shorter line can be spread out, if it leaves a side for each station added.
        known = {
            own: layout for own, (_, layout) in self.standings.best.items() if 0 <= size[0] - own[0] <= size[1] - own[1]
        }
        starts = [*known.values(), *([known[size]] * len(known) if size in known else [])]
        warm = bool(known) and dice.random() < warm_share
        start = self._spread(dice.choice(starts), size[0]) if warm else self._fresh(size[0], starts)
        if start is None:
            return None
        layout = self._divided(start, division) if division else start
        line = _line(work, tasks, layout, size, division, dice)
        tasks = _with_fixed_sides(tasks, line) if division else tasks
        melted = None
        own = warm and work.size(start) == size
        if own and len(work.groups) > 1 and dice.random() < _ALONE:
            # Melting a model among the others as they stand keeps what was good about those.
            changed = [row for row, model in enumerate(work.models) if layout[model] != start[model]]
            melted = changed or [dice.randrange(len(work.models))]
        if not self._anneal(tasks, line, melted, hot=self._draw(*_WARMTH) if own else _WARMTH[1]):
            return None
        return self._polished(tasks, line, size, division, left)

    def _left_work(self, layout: Layout) -> int:
        crossed = (load for (group, task), load in self.evenness.either.items() if layout[group[0]][task].side == "L")
        return self.evenness.left_only + sum(crossed)

    def _goal(self, size: Size, division: Division | None) -> float:
        """The least smoothness to hope for, as a share of the cycle."""
        bound = max(self.standings.floor(size), division.smoothness if division else 0)
        return bound * self.work.clock.scale / self.work.cycle

    def _polished(
        self, tasks: Tasks, line: Line, size: Size, division: Division | None, left: Callable[[], float]
    ) -> Layout | None:
        """Where the models are placed apart: anneal them in turn while that gains much, and then recombine them."""
        work, goal, before = self.work, self._goal(size, division), inf
        if len(work.groups) > 1:
            while goal + coarseness(tasks) < (now := smoothness_of(line)) < _WORTH_ANOTHER_TURN * before and left() > 0:
                before = now
                for model in self.dice.sample(range(len(work.models)), len(work.models)):
                    self._cool(tasks, line, model, 1, _WARMTH[1])
            recombine(tasks, line, goal, self.dice, left)
        found = self._layout(line)
        # The steps overlook a load that is all but 0, though it opens a side.
        return found if found and work.size(found)[1] <= size[1] else None

    def _aim(self, size: Size) -> Division | None:
        """A division that could add a point, mostly the best. None where any total can be reached anyway."""
        evenness, to_beat = self.evenness, self.standings.target(size) - self.standings.tolerance
        if not evenness.one_route or isinstance(evenness.left_totals, range) or self.dice.random() > _AIMED:
            return None
        divisions = [division for division in evenness.divisions(size) if division.smoothness < to_beat]
        return self.dice.choices(divisions, [0.4**rank for rank in range(len(divisions))])[0] if divisions else None

    def _divided(self, layout: Layout, division: Division) -> Layout:
        """The layout with the division's work on the left, by a few changes of side."""
        evenness = self.evenness
        # By the work on the left so far: the cheapest changes at random prices, and the jobs that are then on the left.
        ways: dict[int, tuple[float, tuple[Job, ...]]] = {evenness.left_only: (0, ())}
        for job, load in evenness.either.items():
            price = self.dice.uniform(-0.3, 1) * (1 if layout[job[0][0]][job[1]].side == "R" else -1)
            for total, (cost, jobs) in list(ways.items()):
                if total + load not in ways or cost + price < ways[total + load][0]:
                    ways[total + load] = cost + price, (*jobs, job)
        divided, on_left = deepcopy(layout), set(ways[division.left_work][1])
        for group, task in evenness.either:
            for model in group:
                divided[model][task] = layout[model][task]._replace(side="L" if (group, task) in on_left else "R")
        return divided

    def _anneal(self, tasks: Tasks, line: Line, melted: list[int] | None, hot: float) -> bool:
        """Anneal the `melted` models one by one; or all at once, and then each that is still late. True if valid."""
        if melted is None:
            if self._cool(tasks, line, 0, len(tasks.share), hot):
                return True
            melted = np.flatnonzero(line.overtime).tolist() if len(self.work.groups) > 1 else []
        return bool(melted) and all(
            any(self._cool(tasks, line, model, 1, _WARMTH[1]) for _ in range(_TRIES_ALONE)) for model in melted
        )

    def _cool(self, tasks: Tasks, line: Line, first: int, models: int, hot: float) -> bool:
        """Anneal so many models from the `first` on. If they are valid on the way, leave the line at its best."""
        best, count = deepcopy(line), len(self.work.tasks)
        steps = min(_STEPS_PER_JOB * models * count, _MOST_WORK // (tasks.group * count) + 1)
        # A model's tasks weigh on the loads by its share only.
        weight = float(tasks.share[first : first + models].mean())
        fines = weight * self._draw(*_FIRST_FINES), weight * self._draw(*_LAST_FINES)
        heat = Heat(steps, weight * hot, weight * _COLD, *fines, first, models, self.dice.getrandbits(31))
        if not anneal(tasks, line, best, heat):
            return False
        line.place[:], line.order[:], line.opened[:] = best.place, best.order, best.opened
        count_loads(tasks, line)
        return True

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


def _tasks(work: Work) -> Tasks:
    product = product_arrays(work.instance.product.among(work.tasks))
    sides = [sum(1 << SIDES.index(side) for side in work.sides[task]) for task in work.tasks]
    return Tasks(
        time=np.array([[ticks[task] / work.cycle for task in work.tasks] for ticks in work.ticks.values()]),
        share=np.array([float(share) for share in work.shares.values()]),
        sides=np.array([sides] * len(work.models), np.int64),
        needs=product.first_clause,
        clauses=product.members.start,
        firsts=product.members.items,
        group=len(work.groups[0]),
    )


def _with_fixed_sides(tasks: Tasks, line: Line) -> Tasks:
    timed = tasks.time > 0 if tasks.group == 1 else tasks.time.any(axis=0)
    return tasks._replace(sides=np.where(timed, 1 << line.place % 2, tasks.sides))


def _line(work: Work, tasks: Tasks, layout: Layout, size: Size, division: Division | None, dice: Random) -> Line:
    models, count = tasks.time.shape
    place, moment = np.full((models, count), -1, np.int64), np.zeros((models, count))
    for row, model in enumerate(work.models):
        for task, slot in layout[model].items():
            place[row, work.rank[task]] = 2 * (slot.station - 1) + SIDES.index(slot.side)
            moment[row, work.rank[task]] = slot.station + slot.start / (2 * work.cycle)
    load = np.zeros(2 * size[0])
    np.add.at(load, place[place >= 0], (tasks.share[:, None] * tasks.time)[place >= 0])
    places = sorted(range(len(load)), key=lambda here: (load[here] == 0, dice.random()))
    if division:
        on_left, on_right = ([here for here in places if here % 2 == side] for side in (0, 1))
        places = on_left[: division.left_sides] + on_right
    opened = np.zeros(len(load), np.int64)
    opened[places[: size[1]]] = 1
    order = np.argsort(moment, axis=1, kind="stable").astype(np.int64)
    rooms = (np.zeros(room) for room in (models, models, count, len(load)))
    return Line(place, order, opened, load, *rooms)
