"""`dp`: close the gap between bound and plan by asking whether lines of given sizes have a plan."""

from collections.abc import Callable, Iterator, Sequence
from itertools import chain, count
from math import ceil, isfinite

import numpy as np

from dlbp_models._core.run import Run
from dlbp_models._kernels.bits import Flags, Ints
from dlbp_models._kernels.compiled import compiling
from dlbp_models._kernels.lanes import Lane, run_lanes
from dlbp_models._kernels.parameters import SearchParameters
from dlbp_models.problems.two_sided._search.descent import descend
from dlbp_models.problems.two_sided._search.layouts import decide, joint_layout, to_plan, with_work
from dlbp_models.problems.two_sided._search.line import GroupWork, new_graph, new_work
from dlbp_models.problems.two_sided._search.path import fixed_megabytes
from dlbp_models.problems.two_sided._search.routes import Ranking
from dlbp_models.problems.two_sided._search.sampling import light_routes
from dlbp_models.problems.two_sided._search.searcher import Question, Searcher, Verdict

_MOST_MODELS = 62  # a set of models is one machine word
_MOST_FIXED_MB = 250  # for each lane
_MOST_CELLS = 3_000_000  # routes times tasks, for the routes to be listed
_RESTARTS_ON_A_SAMPLE = 8
_CHECK = 500  # what checking a row of a plan costs, in the search's steps


def solve(run: Run) -> None:
    lanes = prepare(run)
    if lanes is None:
        run.note("The instance is too large for the exact search, so the plan and the bound are the first ones found.")
    run_lanes(run, lanes or [], run.threads)


def prepare(run: Run) -> list[Lane] | None:
    """The lanes of the search, compiled and ready to run; None if the instance is too large for it."""
    megabytes, instance = run.parameters(SearchParameters).memory_mb, run.instance
    run.raise_bound(instance.weight + 1, by="dp")  # every plan opens a side
    if run.should_stop():
        return []
    tasks, models = len(instance.tasks), len(instance.models) if instance.assignment == "common" else 1
    # If there is a plan at all, there is one with no more mated stations than tasks.
    longest = min(instance.station_limit or tasks, tasks) if run.best is None else run.best.measures["mated_stations"]
    if models > _MOST_MODELS or fixed_megabytes(longest, models, tasks) > _MOST_FIXED_MB:
        return None
    gap = _Gap(run, longest)
    if run.should_stop():
        return []
    with compiling(run):
        exact = gap.searcher(gap.times, gap.routes, 0.7 * megabytes)
        descend(exact.graph, exact.groups[0], exact.path, exact.timetable, exact.memory, 0)
        Ranking(exact.graph, exact.groups[0], 0, np.zeros((0, tasks), np.bool_))
    lanes = [gap.close(exact), gap.relax(0.2 * megabytes)]
    if gap.routes is None and instance.product.has_conflicts:
        lanes.append(gap.sample(exact.groups, 0.1 * megabytes))
    return lanes


class _Gap:
    def __init__(self, run: Run, longest: int) -> None:
        self.run, self.longest, instance = run, longest, run.instance
        tasks, clock = [instance.task[task] for task in instance.product.order], instance.clock
        self.graph = new_graph(instance.product, [task.side for task in tasks])
        most = _MOST_CELLS // len(tasks)
        self.routes = instance.product.numbered.route_table(most) if instance.product.has_conflicts else None
        ticks = {
            model: tuple(min(clock.ticks(task.time_for(model)), clock.cycle + 1) for task in tasks)
            for model in instance.models
        }
        heaviest = sorted(ticks, key=lambda model: -sum(ticks[model]))
        self.groups = [heaviest] if instance.assignment == "common" else [[model] for model in heaviest]
        self.times = [np.array([ticks[model] for model in group], np.int64) for group in self.groups]

    def searcher(self, times: Sequence[Ints], routes: Flags | None, megabytes: float) -> Searcher:
        groups = [new_work(self.graph, self.run.instance.clock.cycle, time) for time in times]
        return Searcher(self.graph, routes, groups, self.longest, megabytes, self.run.seed)

    def close(self, searcher: Searcher) -> Lane:
        """Improve the plan while that succeeds, then raise the bound while that does; and again, with more effort."""
        while True:
            yield from self._attempt(searcher, lambda: chain(self._better(), self._lowest()), self._refute)

    def relax(self, megabytes: float) -> Lane:
        """Raise the bound on copies in which only the longest tasks take time. Shorter times never rule out a plan."""
        yield 100_000  # most instances are closed before it is worth setting up
        rank = np.argsort(np.argsort(-np.concatenate(self.times).max(axis=0), kind="stable"))
        kept = 8
        while kept < len(rank):
            searcher = self.searcher([np.where(rank < kept, time, 0) for time in self.times], self.routes, megabytes)
            searcher.restart()
            yield 10_000
            found: set[Question] = set()
            while question := next((each for each in self._lowest() if each not in found), None):
                answer = yield from decide(searcher, question)
                if answer is Verdict.UNKNOWN:
                    searcher.restart()
                elif answer is Verdict.NO:
                    self._refute(question)
                else:
                    found.add(question)
            kept += max(3, kept // 4)

    def sample(self, groups: Sequence[GroupWork], megabytes: float) -> Lane:
        """Where the routes are too many to list, look for plans on a few light ones. This proves nothing."""
        dice = np.random.default_rng(self.run.seed)
        for draw in count():
            routes = yield from light_routes(self.run.instance.product, groups, dice, noise=0.3 * (draw > 0))
            searcher = self.searcher(self.times, routes, megabytes)
            for _ in range(_RESTARTS_ON_A_SAMPLE + draw):
                yield from self._attempt(searcher, self._better, refuted=lambda question: None)

    def _attempt(
        self, searcher: Searcher, questions: Callable[[], Iterator[Question]], refuted: Callable[[Question], None]
    ) -> Lane:
        """Restart, and ask each question once. The questions change as the plan and the bound do."""
        searcher.restart()
        asked: set[Question] = set()
        while question := next((each for each in questions() if each not in asked), None):
            answer = yield from decide(searcher, question)
            if isinstance(answer, list) and not any(joint_layout(answer)):
                answer = yield from with_work(searcher, question, answer)
            if isinstance(answer, list):
                self.run.offer(to_plan(self.run.instance, self.groups, answer))
                yield _CHECK * len(self.run.instance.tasks) * len(self.run.instance.models)
            elif answer is Verdict.NO:
                refuted(question)
            asked.add(question)
        yield 1

    def _better(self) -> Iterator[Question]:
        """The questions whose answer would improve the plan."""
        if isfinite(self.run.best_cost):
            mated, sides = self._best()
            if self._bound()[0] < mated:
                yield Question(mated - 1, 2 * mated - 2)
            if self._bound() < (mated, sides) and sides > mated:
                yield Question(mated, sides - 1)
        else:
            yield Question(self.longest, 2 * self.longest)

    def _lowest(self) -> Iterator[Question]:
        """The questions whose refutation would raise the bound."""
        if not self.run.proven:
            mated, sides = self._bound()
            if not isfinite(self.run.best_cost) or mated < self._best()[0]:
                yield Question(mated, 2 * mated)
            yield Question(mated, sides)

    def _refute(self, question: Question) -> None:
        mated, sides = question.mated, question.sides
        if sides < 2 * mated:
            # This says nothing of shorter lines with more sides, unless those are already ruled out.
            if self._bound()[0] == mated or sides >= 2 * mated - 2:
                self.run.raise_bound(mated * self.run.instance.weight + sides + 1, by="dp")
        elif mated < self.longest:
            self.run.raise_bound((mated + 1) * (self.run.instance.weight + 1), by="dp")
        else:
            self.run.prove_infeasible(by="dp")

    def _best(self) -> tuple[int, int]:
        return divmod(round(self.run.best_cost), self.run.instance.weight)

    def _bound(self) -> tuple[int, int]:
        weight = self.run.instance.weight
        mated, sides = divmod(ceil(min(self.run.bound, (self.longest + 1) * weight - 1)), weight)
        return mated, min(max(sides, mated), 2 * mated)
