"""What is left to do once some stations are filled, and whether it can still fit the rest of the line."""

from dlbp_models._kernels.bits import Ints
from dlbp_models._kernels.compiled import inner
from dlbp_models.problems.two_sided._search.line import LEFT, RIGHT, GroupWork, SidedGraph, after_gap, way
from dlbp_models.problems.two_sided._search.path import BUSY, CANDIDATES, MATED, MOST, NEVER, OPEN, STEPS, Path

HOPELESS, HOPEFUL, COMPLETE = 0, 1, 2


@inner
def served(graph: SidedGraph, task: int, first: Ints, second: Ints) -> int:
    """The models for which each of the task's clauses has a member in one of two tables of models by task."""
    models = -1
    for clause in range(graph.first_clause[task], graph.first_clause[task + 1]):
        some = 0
        for index in range(graph.members.start[clause], graph.members.start[clause + 1]):
            some |= first[graph.members.items[index]] | second[graph.members.items[index]]
        models &= some
    return models


@inner
def opposed(graph: SidedGraph, task: int, models_by_task: Ints) -> int:
    """The models that have one of the task's rivals in the table."""
    models = 0
    for index in range(graph.rivals.start[task], graph.rivals.start[task + 1]):
        models |= models_by_task[graph.rivals.items[index]]
    return models


@inner
def release(graph: SidedGraph, task: int, model: int, done: Ints, timed: Ints, finish: Ints) -> int:
    """When the task's wait ends, if the tasks in `done` are over and those in `timed` end at `finish`."""
    latest = 0
    for clause in range(graph.first_clause[task], graph.first_clause[task + 1]):
        earliest = NEVER
        for index in range(graph.members.start[clause], graph.members.start[clause + 1]):
            first = graph.members.items[index]
            if done[first] >> model & 1:
                earliest = 0
            elif timed[first] >> model & 1:
                earliest = min(earliest, finish[first])
        latest = max(latest, earliest)
    return latest


@inner
def assess(graph: SidedGraph, work: GroupWork, path: Path, level: int) -> int:
    """Judge the state before this level's station, and list the station's candidates."""
    path.cursor[STEPS] += len(path.order) * len(work.time)
    verdict = _routes(graph, path, level)
    if verdict == COMPLETE and path.cursor[BUSY] and not _takes_time(work, path.done[level]):
        return HOPELESS
    if verdict != HOPEFUL:
        return verdict
    fits = path.level[level, MATED] > 0 and _chains_fit(graph, work, path, level) and _packs(graph, work, path, level)
    return HOPEFUL if fits else HOPELESS


@inner
def _takes_time(work: GroupWork, done: Ints) -> bool:
    total = 0
    for model in range(len(work.time)):
        for task in range(len(done)):
            total += work.time[model, task] * (done[task] >> model & 1)
    return total > 0


@inner
def _routes(graph: SidedGraph, path: Path, level: int) -> int:
    """A task is compulsory once it has no rival left and its predecessors are done or compulsory."""
    done, alive, must = path.done[level], path.alive[level], path.must[level]
    route, verdict = path.route, COMPLETE
    for task in range(len(done)):
        # Once one model has done a task, its place is behind us for the others too.
        alive[task] = 0 if done[task] else route[task] & served(graph, task, done, alive) & ~opposed(graph, task, done)
        if alive[task]:
            verdict = HOPEFUL
    for task in range(len(done)):
        must[task] = route[task] & ~done[task]
        if must[task] & ~path.sure[task]:
            must[task] &= served(graph, task, done, must) & ~opposed(graph, task, done) & ~opposed(graph, task, alive)
        if must[task] & ~alive[task]:
            return HOPELESS
    return verdict


@inner
def _packs(graph: SidedGraph, work: GroupWork, path: Path, level: int) -> bool:
    """Bin-packing bounds on the compulsory work: left sides, right sides, and both together."""
    lefts = rights = sides = 0
    for model in range(len(work.time)):
        for measure in range(len(work.capacity)):
            left, right, total = _at_forks(graph, work, path, level, model) if measure == 0 else (0, 0, 0)
            if total == NEVER:
                return False
            for task in range(len(path.order)):
                size = work.size[measure, model, task] * (path.must[level, task] >> model & 1)
                left += size * (graph.side[task] == LEFT)
                right += size * (graph.side[task] == RIGHT)
                total += size
            capacity = work.capacity[measure]
            lefts, rights = max(lefts, -(-left // capacity)), max(rights, -(-right // capacity))
            sides = max(sides, -(-total // capacity))
            if measure == 0:
                path.total[level, model] = total
    row = path.level[level]
    return bool(lefts <= row[MOST + LEFT] and rights <= row[MOST + RIGHT] and max(sides, lefts + rights) <= row[OPEN])


@inner
def _at_forks(graph: SidedGraph, work: GroupWork, path: Path, level: int, model: int) -> tuple[int, int, int]:
    """The least time beyond the forks still to be decided: left, right and in all. NEVER if one has no way left."""
    done, must, commitment = path.done[level], path.must[level], work.commitment[model]
    left = right = total = 0
    for fork in graph.forks:
        if not (path.route[fork] & served(graph, fork, done, must)) >> model & 1:
            continue
        least_left = least_right = least_total = NEVER
        for index in range(graph.rivals.start[fork], graph.rivals.start[fork + 1] + 1):
            task = way(graph, fork, index)
            if (done[task] | must[task]) >> model & 1:
                least_left = least_right = least_total = 0
            elif path.alive[level, task] >> model & 1 and path.finish[level, model, task] < NEVER:
                least_left, least_right = (
                    min(least_left, commitment[task, LEFT]),
                    min(least_right, commitment[task, RIGHT]),
                )
                least_total = min(least_total, commitment[task, 0])
        if least_total == NEVER:
            return 0, 0, NEVER
        left, right, total = left + least_left, right + least_right, total + least_total
    return left, right, total


@inner
def _chains_fit(graph: SidedGraph, work: GroupWork, path: Path, level: int) -> bool:
    """Whether each compulsory task's earliest start leaves time for its tail. Also lists the candidates."""
    done, alive, cycle = path.done[level], path.alive[level], work.cycle
    count = 0
    for task in path.order:
        near = 0
        for model in range(len(work.time)):
            if alive[task] >> model & 1:
                time, finish = work.time[model, task], path.finish[level, model]
                start = release(graph, task, model, done, alive, finish)
                finish[task] = NEVER if start >= NEVER or time > cycle else after_gap(start, time, cycle) + time
                if finish[task] - time + work.tail[model, task] > path.level[level, MATED] * cycle:
                    if path.must[level, task] >> model & 1:
                        return False
                    finish[task] = NEVER
                near |= (finish[task] <= cycle) << model
        if near and not path.must[level, task] & ~near:
            path.candidate[level, count] = task
            count += 1
    path.level[level, CANDIDATES] = count
    return True
