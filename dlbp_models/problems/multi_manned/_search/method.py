"""The `dp` method: rounds of ever wider beams.

Each round has an exact pass, which finds plans, and a relaxed one, which only gives a bound. The least bound of what a
pass dropped is a bound on the optimum. Relaxed passes have far fewer states, and usually give the proof.
"""

from typing import NamedTuple

import numpy as np

from dlbp_models._core.errors import InputError
from dlbp_models._core.run import Run
from dlbp_models._kernels.bits import Ints, pack, unpack, words_for
from dlbp_models._kernels.compiled import compiling
from dlbp_models._kernels.parameters import SearchParameters, fits_in_memory
from dlbp_models._kernels.table import clear, new_table
from dlbp_models.problems.multi_manned._search.arrays import graph_of, line_of, obstacle, working_room
from dlbp_models.problems.multi_manned._search.crew import NEVER
from dlbp_models.problems.multi_manned._search.expand import expand, index_again, replay
from dlbp_models.problems.multi_manned._search.records import BOUND, COST, FINISHED, LOAD, PARENT, Layer, Mode
from dlbp_models.problems.multi_manned.bounds import Choices
from dlbp_models.problems.multi_manned.shop import Job, Shop

_GROWTH = 4
_MOST_EFFORT = 30_000_000  # steps for the crews of one load, which cannot be split over slices


class Pass(NamedTuple):
    relaxed: bool
    named: bool
    breadth: int = 1  # times the round's scale, for a pass whose states cost less


EXACT, ANONYMOUS, NAMED = Pass(False, True), Pass(True, False, breadth=4), Pass(True, True)


def dp(run: Run) -> None:
    run.parameters(SearchParameters)
    if not has_room(run) or (run.should_stop() and not run.proven):
        return
    shop = Shop(run.instance)
    if why := obstacle(shop):
        raise InputError(f"Method dp cannot take {run.instance.name}: {why}. Use --method milp or auto.")
    if not run.should_stop():
        Search(run, shop).widen()
    if not run.should_stop():
        run.note("The search could not go wider, and stopped short of a proof. Raise memory_mb, or use auto.")


def has_room(run: Run) -> bool:
    """For the table of times by task and operator. Every state reads all of it, so it gets only a tenth."""
    return fits_in_memory(run, 10 * 8 * len(run.instance.tasks) * len(run.instance.skills) / 2**20)


def _repeats(keys: Ints) -> Ints:
    """For each key, how many before it are the same. Going by a hash is enough, since this only steers the beam."""
    hashes = keys @ (2 * np.arange(keys.shape[1]) + 1)
    order = np.argsort(hashes, kind="stable")
    repeats = np.empty_like(order)
    repeats[order] = np.arange(len(order)) - np.searchsorted(hashes[order], hashes[order])
    return repeats


class Search:
    def __init__(self, run: Run, shop: Shop) -> None:
        self.run, self.shop = run, shop
        choices = Choices(shop)
        self.graph = graph_of(choices)
        self.line = line_of(shop, self.graph)
        self.position, self.station, self.scratch = working_room(self.line, self.graph)
        self.now = self.scratch.progress[0]
        self.columns = LOAD + words_for(len(shop.tasks))
        routes = choices.routes() or [shop.tasks]
        self.roots = pack([map(shop.number.__getitem__, route) for route in routes], 64 * len(self.scratch.key))
        self.megabytes = run.parameters(SearchParameters).memory_mb
        self.scale = 1
        self.relaxations = [ANONYMOUS, NAMED]
        self.relaxed_best = NEVER
        with compiling(run):
            layer, nothing = self._new_layer(1), (self.roots[:0], np.zeros((0, self.columns), np.int64))
            self.now["parent"] = self.now["depth"] = -1
            self._expand(Mode(False, True, 0, 0, 0, 0, 1), nothing, layer)
            index_again(layer, 0)
            replay(self.line, self.graph, self.station, 0, 0)

    def widen(self, until: float = float("inf")) -> None:
        """Run rounds until there is a proof, the run stops, the scale reaches `until`, or more would not help."""
        while self.scale < min(until, 2**30) and not self.run.should_stop():
            self._pass(EXACT)
            if self.relaxations and self._pass(self.relaxations[0]):
                # That relaxation is solved and falls short, so go on to the tighter one.
                self.relaxations.pop(0)
                self.relaxed_best = NEVER
            self.scale *= _GROWTH

    def _best_price(self) -> int:
        plan = self.run.best_plan
        return NEVER if plan is None else self.shop.price(self.shop.counts(plan))

    def _width(self, scale: int) -> int:
        """Every layer is kept to rebuild the plan, and the one being made takes the room of eight."""
        best = self._best_price()
        layers = min(self.shop.most_stations, best // sum(self.shop.prices)) + 8
        state_bytes = 8 * (len(self.scratch.key) + self.columns + 3)
        return max(1, min(scale, int(self.megabytes * 2**20) // (layers * state_bytes)))

    def _new_layer(self, capacity: int) -> Layer:
        table = new_table(capacity, len(self.scratch.key))
        return Layer(table, np.empty((capacity, self.columns), np.int64), np.empty(capacity))

    def _expand(self, mode: Mode, parents: tuple[Ints, Ints], children: Layer) -> bool:
        return expand(self.line, self.graph, self.position, self.station, self.scratch, mode, parents, children)

    def _pass(self, kind: Pass) -> bool:
        """One beam search from the first station to the last. True if it dropped nothing that mattered."""
        run, now, scale = self.run, self.now, self.scale * kind.breadth
        best, width = self._best_price(), self._width(scale)
        now["target"], now["dropped"] = min(best, self.relaxed_best) if kind.relaxed else best, NEVER
        history = [(self.roots, np.zeros((len(self.roots), self.columns), np.int64))]
        children = self._new_layer(3 * width + 64)
        while len(history[-1][0]):
            mode = Mode(
                kind.relaxed,
                kind.named,
                stations_left=self.shop.most_stations - len(history),
                loads=300 + 1000 * scale // len(history[-1][0]),
                crews=1 + scale // 16,
                effort=min(_MOST_EFFORT, 20_000 + 2000 * scale),
                full=2 * width,
            )
            if not self._next_layer(mode, history, children, width):
                return False
        if kind.relaxed and now["target"] < best:
            self.relaxed_best = int(now["target"])
        bound = int(min(now["target"], now["dropped"]))
        if bound == NEVER:
            run.prove_infeasible(by="dp")
        else:
            run.raise_bound(self.shop.objective(bound), by="dp")
        return bool(now["dropped"] >= now["target"])

    def _next_layer(self, mode: Mode, history: list[tuple[Ints, Ints]], children: Layer, width: int) -> bool:
        """Append the best states after one more station to the history. False if the run stopped first."""
        now, finished = self.now, False
        clear(children.table)
        now["parent"], now["depth"], now["cutoff"] = -1, -1, np.inf
        while not finished:
            if self.run.should_stop():
                return False
            target = int(now["target"])
            finished = self._expand(mode, history[-1], children)
            if now["target"] < target and not mode.relaxed:
                self._offer(history, children)
            if finished or children.table.used[0] >= mode.full:
                self._keep_best(children, width)
        count = children.table.used[0]
        history.append((children.table.keys[:count].copy(), children.facts[:count].copy()))
        return True

    def _keep_best(self, children: Layer, width: int) -> None:
        now, count = self.now, children.table.used[0]
        rank, bounds = children.rank[:count], children.facts[:count, BOUND]
        kept = np.flatnonzero(bounds < now["target"])
        kept = kept[np.argsort(rank[kept], kind="stable")]
        if len(kept) > width:
            # Otherwise the beam fills with the same few loads, done by different people.
            repeats = _repeats(children.table.keys[kept, : self.line.product_words])
            varied = rank[kept] + self.line.operator_cost * np.log2(1 + repeats)
            order = np.argsort(varied, kind="stable")
            kept, now["cutoff"] = kept[order], varied[order[width]]
            now["dropped"] = min(now["dropped"], bounds[kept[width:]].min())
        kept = kept[:width]
        for column in (children.table.keys, children.facts, children.rank):
            column[: len(kept)] = column[kept]
        clear(children.table)
        index_again(children, len(kept))

    def _offer(self, history: list[tuple[Ints, Ints]], children: Layer) -> None:
        """Follow the finished child's parents back, and staff each station again to see who does what."""
        count = children.table.used[0]
        cheapest = children.facts[:count, COST] == self.now["target"]
        state = np.flatnonzero(cheapest & (children.rank[:count] == FINISHED))[0]
        key, facts, line = children.table.keys[state], children.facts[state], []
        for keys, earlier_facts in reversed(history):
            parent = keys[facts[PARENT]]
            crew = unpack((key ^ parent)[self.line.product_words :])
            line.append(self._jobs(parent, unpack(facts[LOAD:]), crew))
            key, facts = parent, earlier_facts[facts[PARENT]]
        self.run.offer(self.shop.rows(reversed(line)))

    def _jobs(self, parent: Ints, load: list[int], crew: list[int]) -> list[Job]:
        _, station, _ = working_room(self.line, self.graph)
        tasks = len(self.shop.tasks)
        station.earlier[[bit - tasks for bit in unpack(parent[: self.line.product_words]) if bit >= tasks]] = 1
        station.load[: len(load)], station.crew[: len(crew)] = load, crew
        replay(self.line, self.graph, station, len(load), len(crew))
        names, jobs = list(self.shop.skills), []
        for task, seat in zip(load, station.seat, strict=False):
            start = station.end[task] - self.line.times[task, crew[seat]]
            jobs.append(Job(self.shop.tasks[task], names[crew[seat]], int(start)))
        return jobs
