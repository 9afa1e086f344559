"""Closing a station: the crews for one load, and the states that they lead to.

A relaxed pass gives bounds, not plans. In it an operator may stand idle and a station may pay for machine types that
no task needs, so taking a task away from a station never spoils it. Only then is it valid to keep just the loads that
no further task could join; in the true problem that holds when crews are single operators.
"""

from dlbp_models._kernels.bits import Ints, add
from dlbp_models._kernels.compiled import inner
from dlbp_models._kernels.table import ABSENT, find, insert
from dlbp_models.problems.multi_manned._search.crew import (
    FAILS,
    FITS,
    NEVER,
    UNDECIDED,
    Station,
    occupy_everyone,
    release,
    schedule,
    share_out,
)
from dlbp_models.problems.multi_manned._search.records import (
    BOUND,
    COST,
    FINISHED,
    LOAD,
    PARENT,
    CrewLine,
    Layer,
    Mode,
    Scratch,
)
from dlbp_models.problems.multi_manned._search.states import ChoiceGraph, Position, describe, is_ready, least_left


@inner
def count_types(bits: int) -> int:
    count = 0
    while bits:
        bits, count = bits & (bits - 1), count + 1
    return count


@inner
def least_cost(line: CrewLine, work: int, types: int, stations_left: int, vacancies: int) -> int:
    """A bound on the cost of at least one more station, given the work and the number of machine types left."""
    operators = max(1, -(-work // line.cycle))
    stations = max(-(-operators // line.most_crew), -(-types // line.most_types))
    operators = max(operators, stations)
    if stations > stations_left or operators > vacancies:
        return NEVER
    return stations * line.station_cost + max(operators, types) * line.machine_cost + operators * line.operator_cost


@inner
def _rank(line: CrewLine, cost: int, bound: int, work: int) -> float:
    """Mostly the cost if the work left could be packed perfectly, which tells apart states of equal bound."""
    rate = (line.station_cost / line.most_crew + line.machine_cost + line.operator_cost) / line.cycle
    return 0.8 * (cost + rate * work) + 0.2 * bound


@inner
def staff(line: CrewLine, graph: ChoiceGraph, station: Station, size: int, seats: int, relaxed: bool) -> int:
    """Whether the crew can do the load. A schedule that leaves someone idle fails: the smaller crew is cheaper."""
    slack = seats * line.cycle - share_out(station, line.times, size, seats)
    if slack < 0:
        return FAILS
    if not line.scheduled:
        return FITS if relaxed else occupy_everyone(station, line.times, size, seats, slack)
    verdict = schedule(graph, station, line.times, (size, seats, line.cycle))
    for seat in range(seats if verdict == FITS else 0):
        busy = False
        for place in range(size):
            busy |= station.seat[place] == seat
        if not busy:
            return FAILS
    return verdict


@inner
def _could_join(line: CrewLine, graph: ChoiceGraph, station: Station, task: int, seats: int, slack: int) -> bool:
    ready = release(graph, station.earlier, station.end, task) if line.scheduled else 0
    for seat in range(seats):
        room = line.cycle - max(ready, station.free[seat]) if line.scheduled else slack
        if line.times[task, station.crew[seat]] <= room:
            return True
    return False


@inner
def _has_room(
    line: CrewLine, graph: ChoiceGraph, position: Position, station: Station, scratch: Scratch, seats: int
) -> bool:
    """Whether a task and each of its living rivals could join the staffed load. Every plan does one of them."""
    size = scratch.progress[0].depth
    slack = seats * line.cycle
    for place in range(size):
        slack -= station.fastest[place]
    for task in range(len(position.blocked)):
        joins = position.alive[task] != 0
        for link in range(graph.rivals.start[task] - 1, graph.rivals.start[task + 1] if joins else 0):
            other = task if link < graph.rivals.start[task] else graph.rivals.items[link]
            if joins and position.alive[other]:
                joins = (
                    not graph.machines[other] & ~scratch.path[size, 0]
                    and is_ready(graph.needs, position.met, other)
                    and _could_join(line, graph, station, other, seats, slack)
                )
        if joins:
            return True
    return False


@inner
def _shortlist(line: CrewLine, station: Station, scratch: Scratch) -> int:
    """List the free operators who can work the load's machines, the fastest and least versatile first."""
    size, count = scratch.progress[0].depth, 0
    for operator in range(len(line.skills)):
        if 0 < scratch.available[operator] <= line.most_crew and not scratch.path[size, 0] & ~line.skills[operator]:
            merit = line.worth[operator] / line.operator_cost
            for place in range(size):
                merit += min(2.0, line.times[station.load[place], operator] / line.cycle) / scratch.path[size, 2]
            at = count
            while at and scratch.merit[at - 1] > merit:
                scratch.merit[at], scratch.able[at] = scratch.merit[at - 1], scratch.able[at - 1]
                at -= 1
            scratch.merit[at], scratch.able[at] = merit, operator
            count += 1
    scratch.progress[0].steps -= count * (size + count)
    return count


@inner
def _next_crew(line: CrewLine, station: Station, scratch: Scratch, seats: int, able: int) -> bool:
    """Step to the next crew of the shortlist, from `picks[0] == -1`. Identical operators are hired in order."""
    seat = 0 if scratch.picks[0] < 0 else seats - 1
    while seat >= 0:
        station.effort[0] -= 1
        if station.effort[0] < 0:
            return True  # the caller sees that the effort is spent
        scratch.picks[seat] += 1
        if scratch.picks[seat] + seats - seat > able:
            seat -= 1
            continue
        operator = station.crew[seat] = scratch.able[scratch.picks[seat]]
        in_order = scratch.available[operator] == 1
        for other in range(seat):
            in_order |= station.crew[other] == line.twin[operator]
        if in_order:
            if seat == seats - 1:
                return True
            seat += 1
            scratch.picks[seat] = scratch.picks[seat - 1]
    return False


@inner
def _keep(children: Layer, scratch: Scratch, load: Ints, state: int, prices: tuple[int, int, float]) -> None:
    now = scratch.progress[0]
    cost, bound, rank = prices
    state = insert(children.table, scratch.key) if state == ABSENT else state
    if state == ABSENT:
        now.dropped = min(now.dropped, bound)
        return
    facts = children.facts[state]
    facts[COST], facts[BOUND], facts[PARENT], children.rank[state] = cost, bound, now.parent, rank
    for column in range(LOAD, len(facts)):
        facts[column] = 0
    for place in range(now.depth):
        add(facts, 64 * LOAD + load[place])
    if rank == FINISHED:
        now.target = cost


@inner
def _hire(line: CrewLine, station: Station, scratch: Scratch, seats: int, named: bool) -> float:
    """Finish the child's key with its operators, and return their worth."""
    now, worth = scratch.progress[0], 0.0
    for word in range(line.product_words, len(scratch.key)):
        scratch.key[word] = 0
    if not named:
        scratch.key[line.product_words] = line.most_operators - now.vacancies + seats
        return worth
    for operator in range(len(line.skills)):
        if not scratch.available[operator]:
            add(scratch.key, 64 * line.product_words + operator)
    for seat in range(seats):
        add(scratch.key, 64 * line.product_words + station.crew[seat])
        worth += line.worth[station.crew[seat]]
    return float(now.spent + worth)


@inner
def close(
    line: CrewLine,
    graph: ChoiceGraph,
    position: Position,
    station: Station,
    scratch: Scratch,
    mode: Mode,
    children: Layer,
) -> None:
    """Make a child for each crew that can do the load and might still lead below the target."""
    now = scratch.progress[0]
    size = now.depth
    types, work, most = count_types(scratch.path[size, 0]), scratch.path[size, 1], scratch.path[size, 2]
    left, work_left, types_left, able = now.work > work, max(0, now.work - work), 0, -1
    described = False
    for seats in range(max(1, -(-work // line.cycle)), 1 + (most if mode.relaxed else min(most, types))):
        cost = now.cost + line.station_cost + max(types, seats) * line.machine_cost + seats * line.operator_cost
        while True:  # first with the parent's work less the load's, which is cheap; then with the child's own
            rest = least_cost(line, work_left, types_left, mode.stations_left, now.vacancies - seats) if left else 0
            bound = max(cost + rest, now.bound)
            rank = _rank(line, cost, bound, work_left)
            hopeless = bound >= now.target or (left and rank >= now.cutoff)
            if described or hopeless:
                break
            described, left = True, describe(graph, position, scratch.key)
            work_left, needed = least_left(graph, position, scratch.fastest)
            types_left = count_types(needed)
            now.steps -= 8 * len(scratch.fastest)
        if hopeless:
            now.dropped = min(now.dropped, bound)
            continue
        able = _shortlist(line, station, scratch) if able < 0 else able
        scratch.picks[0], station.effort[0], kept = -1, mode.effort, 0
        while bound < now.target and _next_crew(line, station, scratch, seats, able):
            if kept == mode.crews or station.effort[0] < 0:
                now.dropped = min(now.dropped, bound)
                break
            worth = _hire(line, station, scratch, seats, mode.named)
            station.effort[0] -= 16 + len(line.skills)
            state = find(children.table, scratch.key)
            known = state != ABSENT and children.facts[state, COST] <= cost
            verdict = FAILS if known else staff(line, graph, station, size, seats, mode.relaxed)
            if verdict == UNDECIDED:
                now.dropped = min(now.dropped, bound)
            maximal_only = mode.relaxed or line.most_crew == 1
            if verdict == FITS and not (maximal_only and _has_room(line, graph, position, station, scratch, seats)):
                _keep(children, scratch, station.load, state, (cost, bound, rank + worth if left else FINISHED))
                kept += 1
            for place in range(size):
                station.end[station.load[place]] = NEVER
            if not mode.named and (known or verdict == FITS):
                now.steps -= mode.effort - station.effort[0]
                return  # with operators unnamed, no other crew and no larger one can do better
        now.steps -= mode.effort - station.effort[0]
