"""One step of the beam search: every load for the next station, after each state of a layer."""

from dlbp_models._kernels.bits import Ints, has
from dlbp_models._kernels.compiled import in_place_kernel, inner
from dlbp_models._kernels.table import insert
from dlbp_models.problems.multi_manned._search.close import close, count_types, least_cost, staff
from dlbp_models.problems.multi_manned._search.crew import NEVER, Station, release
from dlbp_models.problems.multi_manned._search.records import BOUND, COST, CrewLine, Layer, Mode, Scratch
from dlbp_models.problems.multi_manned._search.states import (
    ChoiceGraph,
    Position,
    describe,
    is_ready,
    least_left,
    move,
    restore,
)

SLICE_STEPS = 4_000_000


@inner
def _begin(
    line: CrewLine, graph: ChoiceGraph, position: Position, station: Station, scratch: Scratch, key: Ints, mode: Mode
) -> None:
    """Stand at a parent state, unless its bound with the operators still free rules it out.

    Of identical operators only the first few free ones are offered.
    """
    now, named = scratch.progress[0], mode.named
    restore(position, key)
    for clause in range(len(position.met)):
        station.earlier[clause] = position.met[clause]
    now.vacancies, now.spent = line.most_operators - (0 if named else key[line.product_words]), 0.0
    for operator in range(len(line.skills)):
        if named and has(key, 64 * line.product_words + operator):
            scratch.available[operator] = 0
            now.vacancies -= 1
            now.spent += line.worth[operator]
        else:
            scratch.available[operator] = 1 + (
                scratch.available[line.twin[operator]] if line.twin[operator] >= 0 else 0
            )
    for task in range(len(scratch.fastest)):
        fastest = NEVER // (len(scratch.fastest) + 1)
        for operator in range(0 if position.blocked[task] else len(line.skills)):
            if scratch.available[operator]:
                fastest = min(fastest, line.times[task, operator])
        scratch.fastest[task] = fastest
    describe(graph, position, scratch.key)
    now.work, types = least_left(graph, position, scratch.fastest)
    rest = least_cost(line, now.work, count_types(types), mode.stations_left + 1, now.vacancies)
    now.bound = max(now.bound, min(now.cost + rest, NEVER))
    now.steps -= len(scratch.fastest) * (8 + len(line.skills))
    scratch.path[0, 0] = scratch.path[0, 1] = 0
    now.depth, now.candidate = 0 if now.bound < now.target else -1, 0


@inner
def _grow(line: CrewLine, graph: ChoiceGraph, position: Position, station: Station, scratch: Scratch) -> bool:
    """Add the next task that might fit to the load."""
    now = scratch.progress[0]
    depth = now.depth
    for task in range(now.candidate, len(position.blocked)):
        if position.blocked[task] or not is_ready(graph.needs, position.met, task):
            continue
        machines, work = scratch.path[depth, 0] | graph.machines[task], scratch.path[depth, 1] + scratch.fastest[task]
        crew = scratch.path[depth, 2]
        if machines != scratch.path[depth, 0]:
            if count_types(machines) > line.most_types:
                continue
            crew = 0
            for operator in range(len(line.skills)):
                crew += scratch.available[operator] > 0 and not machines & ~line.skills[operator]
            crew = min(crew, line.most_crew, now.vacancies)
        if crew == 0 or work > crew * line.cycle:
            continue
        if line.scheduled:
            end = release(graph, station.earlier, scratch.soonest, task) + scratch.fastest[task]
            if end > line.cycle:
                continue
            scratch.soonest[task] = end
        station.load[depth] = task
        move(graph, position, task, 1)
        scratch.path[depth + 1, 0], scratch.path[depth + 1, 1], scratch.path[depth + 1, 2] = machines, work, crew
        now.depth, now.candidate = depth + 1, task + 1
        return True
    return False


@in_place_kernel
def expand(
    line: CrewLine,
    graph: ChoiceGraph,
    position: Position,
    station: Station,
    scratch: Scratch,
    mode: Mode,
    parents: tuple[Ints, Ints],
    children: Layer,
) -> bool:
    """Work for one slice, or until the children need pruning. True when the last parent is finished."""
    now = scratch.progress[0]
    keys, facts = parents
    now.steps = SLICE_STEPS
    while now.steps > 0 and children.table.used[0] < mode.full:
        if now.depth < 0:
            now.parent += 1
            if now.parent == len(keys):
                return True
            now.cost, now.bound, now.loads = facts[now.parent, COST], facts[now.parent, BOUND], mode.loads
            if now.bound < now.target:
                _begin(line, graph, position, station, scratch, keys[now.parent], mode)
        elif now.loads > 0 and _grow(line, graph, position, station, scratch):
            now.loads -= 1
            now.steps -= 20 + len(position.blocked) // 2
        else:
            if now.loads == 0:
                now.dropped = min(now.dropped, now.bound)
            if now.depth:
                close(line, graph, position, station, scratch, mode, children)
                task = station.load[now.depth - 1]
                move(graph, position, task, -1)
                scratch.soonest[task], now.candidate = NEVER, task + 1
            now.depth -= 1
    return False


@in_place_kernel
def index_again(layer: Layer, count: int) -> None:
    """Enter the first `count` keys in a table that was cleared."""
    for state in range(count):
        insert(layer.table, layer.table.keys[state])


@in_place_kernel
def replay(line: CrewLine, graph: ChoiceGraph, station: Station, size: int, seats: int) -> None:
    """Staff a station that is known to fit."""
    station.effort[0] = NEVER
    staff(line, graph, station, size, seats, False)
