"""One station of a decoded sequence: the stretches it could take, who could work there, and who does which task."""

from typing import NamedTuple

import numpy as np

from dlbp_models._heuristics.restrictions import Restrictions
from dlbp_models._kernels.arrays import ProductArrays
from dlbp_models._kernels.bits import Floats, Ints
from dlbp_models._kernels.compiled import inner

OPTIONS = 32  # kept for each place at which a station may start
UNLISTED = -1  # in place of their count
SPARE_CANDIDATES = 5  # crews are drawn from this many more operators than the largest crew holds
_SHARING_STEPS = 200


class MultiMannedArrays(NamedTuple):
    cycle: int
    limit: int
    headcount: int
    most_crew: int
    most_machines: int
    scheduled: bool
    greedy: bool
    station_weight: float
    machine_weight: float
    operator_weight: float
    machines: Ints  # by task, a bit per type
    skills: Ints  # by operator, likewise
    time: Ints  # by task and operator; more than any station has where the operator cannot do it
    fastest: Ints
    versatility: Ints  # how many tasks each operator can do


class StationOptions(NamedTuple):
    """By starting place, the stations that could start there, the most promising first."""

    counts: Ints
    end: Ints
    crew: Ints
    work: Ints  # the least time of the sequence from this place on
    cost: Floats
    rank: Floats
    ahead: Floats  # a bound on the cost of the sequence from this place on


class Sharing(NamedTuple):
    """Scratch space for sharing out a station's tasks."""

    position: Ints  # by task; past the end for one that is not in the sequence
    member: Ints  # by place
    tried: Ints
    favourite: Ints
    begin: Ints
    finish: Ints
    was_free: Ints
    slack: Ints
    least: Ints
    free: Ints  # by crew member
    jobs: Ints


@inner
def bound_ahead(line: MultiMannedArrays, restrictions: Restrictions, sequence: Ints, options: StationOptions) -> None:
    """Fill `ahead` and `work`, from the end. Stations are listed later, only for the starts that the line reaches."""
    options.ahead[len(sequence)], options.work[len(sequence)] = 0, 0
    for start in range(len(sequence) - 1, -1, -1):
        options.work[start] = options.work[start + 1] + line.fastest[sequence[start]]
        options.ahead[start], options.counts[start] = np.inf, UNLISTED
        scan_stretches(line, restrictions, sequence, options, start)


@inner
def scan_stretches(
    line: MultiMannedArrays, restrictions: Restrictions, sequence: Ints, options: StationOptions, start: int
) -> None:
    """Step 1 of section 4.2 for each stretch from `start`: each task at its fastest, each operator available."""
    machines = types = qualified = 0
    fewest = 1
    for end in range(start + 1, len(sequence) + 1):
        if line.machines[sequence[end - 1]] & ~machines:
            machines |= line.machines[sequence[end - 1]]
            types, qualified, bits = 0, 0, machines
            while bits:
                types, bits = types + 1, bits & (bits - 1)
            if types > line.most_machines:
                break
            for operator in range(len(line.skills)):
                qualified += line.skills[operator] & machines == machines
                if qualified == line.most_crew:
                    break
        while fewest <= qualified and options.work[start] - options.work[end] > line.cycle * fewest:
            fewest += 1
        if fewest > qualified or restrictions.earliest[end] > start:
            break
        if restrictions.joined[end]:
            continue
        for crew in range(fewest, min(qualified, types, end - start) + 1):
            cost = line.station_weight + types * line.machine_weight + crew * line.operator_weight
            if options.counts[start] == UNLISTED:
                options.ahead[start] = min(options.ahead[start], cost + options.ahead[end])
                break
            # Among equal bounds, as in the greedy order, the longer stretch goes first.
            rank = -float(end) if line.greedy else cost + options.ahead[end] - 1e-13 * end
            _insert(options, start, end, crew, cost, rank)


@inner
def _insert(options: StationOptions, start: int, end: int, crew: int, cost: float, rank: float) -> None:
    ends, crews, costs, ranks = options.end[start], options.crew[start], options.cost[start], options.rank[start]
    slot = options.counts[start]
    options.counts[start] = min(slot + 1, OPTIONS)
    while slot and ranks[slot - 1] > rank:
        ends[slot], crews[slot] = ends[slot - 1], crews[slot - 1]
        costs[slot], ranks[slot] = costs[slot - 1], ranks[slot - 1]
        slot -= 1
    ends[slot], crews[slot], costs[slot], ranks[slot] = end, crew, cost, rank


@inner
def list_candidates(line: MultiMannedArrays, stretch: Ints, hired: Ints, candidates: Ints, ranks: Ints) -> int:
    """The free operators who can work all the stretch's machines: the fastest first, or the least versatile."""
    machines = count = 0
    for task in stretch:
        machines |= line.machines[task]
    for operator in range(len(hired)):
        if hired[operator] or machines & ~line.skills[operator]:
            continue
        rank, slot = line.versatility[operator], count
        if not line.greedy:
            rank = 0
            for task in stretch:
                rank += line.time[task, operator]
        while slot and ranks[slot - 1] > rank:
            ranks[slot], candidates[slot] = ranks[slot - 1], candidates[slot - 1]
            slot -= 1
        ranks[slot], candidates[slot] = rank, operator
        count = min(count + 1, len(candidates) - 1)
    return count


@inner
def share_out(
    product: ProductArrays, line: MultiMannedArrays, sharing: Sharing, sequence: Ints, start: int, end: int, crew: Ints
) -> bool:
    """Give each task of the stretch to a member of the crew, backtracking from the quickest choice."""
    slack = line.cycle * len(crew)
    for place in range(start, end):
        least = line.time[sequence[place], crew[0]]
        for member in range(1, len(crew)):
            least = min(least, line.time[sequence[place], crew[member]])
        sharing.least[place], sharing.tried[place] = least, 0
        slack -= least
    if slack < 0:
        return False
    for member in range(len(crew)):
        sharing.free[member] = sharing.jobs[member] = 0
    place, idle, sharing.slack[start] = start, len(crew), slack
    for _ in range(_SHARING_STEPS + 2 * len(crew) * (end - start)):
        task = sequence[place]
        if sharing.tried[place] == len(crew):
            sharing.tried[place] = 0
            place -= 1
            if place < start:
                break
            member = sharing.member[place]
            sharing.free[member] = sharing.was_free[place]
            sharing.jobs[member] -= 1
            idle += sharing.jobs[member] == 0
            continue
        if not sharing.tried[place]:
            soonest = -1
            for member in range(len(crew)):
                finish = sharing.free[member] + line.time[task, crew[member]]
                if soonest < 0 or finish < soonest:
                    soonest, sharing.favourite[place] = finish, member
        member = (sharing.favourite[place] + sharing.tried[place]) % len(crew)
        sharing.tried[place] += 1
        time, begin = line.time[task, crew[member]], 0
        slack = sharing.slack[place] - time + sharing.least[place]
        if slack < 0 or idle - (sharing.jobs[member] == 0) > end - place - 1:
            continue
        sharing.was_free[place] = sharing.free[member]
        if line.scheduled:
            begin = sharing.free[member] if time else 0
            for clause in range(product.first_clause[task], product.first_clause[task + 1]):
                wait = line.cycle
                for entry in range(product.members.start[clause], product.members.start[clause + 1]):
                    earlier = sharing.position[product.members.items[entry]]
                    if earlier < place:
                        wait = min(wait, sharing.finish[earlier] if earlier >= start else 0)
                begin = max(begin, wait)
            if begin + time > line.cycle:
                continue
            if time:
                sharing.free[member] = begin + time
        sharing.member[place], sharing.begin[place], sharing.finish[place] = member, begin, begin + time
        idle -= sharing.jobs[member] == 0
        sharing.jobs[member] += 1
        place += 1
        if place == end:
            return True
        sharing.slack[place] = slack
    return False
