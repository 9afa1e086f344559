"""Turn a sequence into stations, machines and crews (section 4.2 of Chen et al. 2023)."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from dlbp_models._core.errors import InputError
from dlbp_models._core.plan import Plan, Row
from dlbp_models._heuristics import INFEASIBLE
from dlbp_models._heuristics.decoder import Decoder, in_ticks
from dlbp_models._heuristics.restrictions import Restrictions, broken, clear_cuts, detour, mark_cuts, missing
from dlbp_models._heuristics.sequences import ints, repair
from dlbp_models._kernels.arrays import ProductArrays
from dlbp_models._kernels.bits import Floats, Ints
from dlbp_models._kernels.compiled import in_place_kernel, inner
from dlbp_models.problems.multi_manned.data import MultiMannedInstance
from dlbp_models.problems.multi_manned.heuristics.station import (
    OPTIONS,
    SPARE_CANDIDATES,
    UNLISTED,
    MultiMannedArrays,
    Sharing,
    StationOptions,
    bound_ahead,
    list_candidates,
    scan_stretches,
    share_out,
)

_MOST_MACHINE_TYPES = 56  # machine sets, and crews among the candidates, are bits of one word
_CREWS_TRIED, _CREWS_TRIED_PER_TASK = 100, 10
TIE = 1e-12


class PartialLine(NamedTuple):
    """The line under construction, by station."""

    start: Ints
    option: Ints
    choice: Ints  # the crew, as bits over the candidates; 0 before the first
    heads: Ints  # operators at earlier stations
    candidate_count: Ints
    candidates: Ints
    crew: Ints
    ranks: Ints
    hired: Ints  # by operator: 1 + the station
    spent: Floats


class Workspace(NamedTuple):
    """All that `build_line` reads and writes."""

    product: ProductArrays
    line: MultiMannedArrays
    options: StationOptions
    sharing: Sharing
    built: PartialLine
    rows: Ints  # the best line found: station, operator and start, by place
    scratch: Ints  # for `repair`
    restrictions: Restrictions


class MultiMannedDecoder(Decoder):
    def __init__(self, instance: MultiMannedInstance, greedy: bool) -> None:
        super().__init__(instance, greedy)
        self._operators = [operator.id for operator in instance.operators]
        line = _line_of(instance, greedy)
        places, levels, width = self.size + 1, line.limit + 1, line.most_crew + SPARE_CANDIDATES + 1
        table = (places, OPTIONS + 1)
        costs = np.zeros(table), np.zeros(table), np.zeros(places)
        options = StationOptions._make([*_zeros(places, table, table, places), *costs])
        lists = _zeros(*[levels] * 5, (levels, width), (levels, width), width, len(self._operators))
        built = PartialLine._make([*lists, np.zeros(levels)])
        sharing = Sharing(*_zeros(*[places] * 9, width, width))
        self.workspace = Workspace(
            self.product,
            line,
            options,
            sharing,
            built,
            np.zeros((places, 3), np.int64),
            self.scratch,
            self.restrictions,
        )

    def costs(self, genes: Ints) -> Floats:
        costs = np.empty(len(genes))
        _decode_all(self.workspace, genes, costs)
        return costs

    def plan(self, genes: Ints) -> Plan:
        self.workspace.rows[:] = 0
        self.costs(genes[None])
        rows = [(*row, task) for row, task in zip(self.workspace.rows.tolist(), genes.tolist(), strict=False) if row[0]]
        plan: Plan = []
        for station, operator, begin, task in sorted(rows, key=lambda row: (row[0], row[2])):
            plan.append(Row(task=self.ids[task], station=station, operator=self._operators[operator]))
            if self.workspace.line.scheduled:
                plan[-1]["start"] = self.instance.clock.time(begin)
        return plan


def _line_of(instance: MultiMannedInstance, greedy: bool) -> MultiMannedArrays:
    tasks, operators, cycle = instance.tasks, instance.operators, instance.clock.cycle
    types = dict.fromkeys(machine for task in tasks for machine in task.machines)
    if len(types) > _MOST_MACHINE_TYPES:
        raise InputError(
            f"{instance.name}: {len(types)} machine types is past the heuristics' limit of {_MOST_MACHINE_TYPES}. "
            "Use an exact method."
        )
    bit = {machine: 1 << index for index, machine in enumerate(types)}
    machines = ints([sum(bit[machine] for machine in task.machines) for task in tasks])
    skills = ints([sum(bit.get(machine, 0) for machine in operator.machines) for operator in operators])
    most_machines = min(instance.max_machines_per_station, len(types))
    most_crew = min(instance.max_operators_per_station, most_machines)
    scheduled = instance.workload == "scheduled"
    ticks = _time_table(instance, cycle * most_crew)
    versatility, lacked = np.zeros_like(skills), ~skills
    for row, needed in zip(ticks, machines, strict=True):  # row by row, which makes no second table
        able = (needed & lacked == 0) & (row <= cycle * (1 if scheduled else most_crew))
        row[~able] = cycle * most_crew + 1
        versatility += able
    headcount = min(instance.max_operators or len(operators), len(operators))
    station_weight, machine_weight, operator_weight = (1 / denominator for denominator in instance.denominators)
    return MultiMannedArrays(
        cycle=cycle,
        limit=min(instance.station_limit or headcount, headcount),
        headcount=headcount,
        most_crew=most_crew,
        most_machines=most_machines,
        scheduled=scheduled,
        greedy=greedy,
        station_weight=station_weight,
        machine_weight=machine_weight,
        operator_weight=operator_weight,
        machines=machines,
        skills=skills,
        time=ticks,
        fastest=ticks.min(axis=1),
        versatility=versatility,
    )


def _time_table(instance: MultiMannedInstance, most: int) -> Ints:
    """By task and operator. Only the times that are given are converted, since the table can be huge."""
    number = {operator.id: index for index, operator in enumerate(instance.operators)}
    times = [task.time for task in instance.tasks]
    shared = in_ticks(instance.clock, [np.inf if isinstance(time, Mapping) else time for time in times], most)
    table = np.repeat(shared[:, None], len(number), axis=1)
    maps = {task: time for task, time in enumerate(times) if isinstance(time, Mapping)}
    tasks = ints([task for task, time in maps.items() for _ in time])
    operators = ints([number[operator] for time in maps.values() for operator in time])
    table[tasks, operators] = in_ticks(instance.clock, [own for time in maps.values() for own in time.values()], most)
    return table


def _zeros(*shapes: int | tuple[int, int]) -> list[Ints]:
    return [np.zeros(shape, np.int64) for shape in shapes]


@in_place_kernel
def _decode_all(space: Workspace, genes: Ints, costs: Floats) -> None:
    for row in range(len(genes)):
        costs[row] = build_line(space, genes[row][: repair(space.product, genes[row], space.scratch)])


@inner
def build_line(space: Workspace, sequence: Ints) -> float:
    """The cost of a feasible sequence's line. If none keeps the restrictions, one that ignores them is graded."""
    restrictions, cost = space.restrictions, INFEASIBLE
    lacking = missing(restrictions, sequence) if restrictions.present else 0
    for attempt in range(0 if restrictions.present and not lacking else 1, 2):
        keeping = attempt == 0
        if keeping:
            mark_cuts(restrictions, sequence)
        elif restrictions.present:
            clear_cuts(restrictions)
        cost = _search_line(space, sequence, keeping)
        if not restrictions.present or (keeping and cost < INFEASIBLE):
            return cost
    if cost >= INFEASIBLE:
        return cost + INFEASIBLE * (lacking + len(sequence))
    for place in range(len(sequence)):
        restrictions.station[sequence[place]] = space.rows[place, 0]
    faults = broken(restrictions, sequence)
    return INFEASIBLE * faults if faults else cost


@inner
def _search_line(space: Workspace, sequence: Ints, keeping: bool) -> float:
    """Depth first, within the cuts that are marked. With `keeping`, tasks go only to their allowed stations."""
    _, line, options, sharing, built, rows, _, restrictions = space
    size = len(sequence)
    for task in range(len(line.machines)):
        sharing.position[task] = size
    for place in range(size):
        sharing.position[sequence[place]] = place
    for operator in range(len(built.hired)):
        built.hired[operator] = 0
    bound_ahead(line, restrictions, sequence, options)
    # The objective counts from one station, one machine and one operator.
    built.spent[0] = -line.station_weight - line.machine_weight - line.operator_weight
    built.option[0] = built.choice[0] = 0
    best, goal, level, pivot, reach = np.inf, np.inf, 0, size, 0
    effort = _CREWS_TRIED + _CREWS_TRIED_PER_TASK * size
    while level >= 0 and effort > 0:
        start = built.start[level]
        found, effort = _next_crew(space, sequence, level, goal, effort, keeping)
        if found:
            end, crew = options.end[start, built.option[level]], options.crew[start, built.option[level]]
            spent = built.spent[level] + options.cost[start, built.option[level]]
            reach = max(reach, end)
            if end < size:
                for member in range(crew):
                    built.hired[built.crew[level, member]] = level + 1
                level += 1
                built.start[level], built.spent[level], built.heads[level] = end, spent, built.heads[level - 1] + crew
                built.option[level] = built.choice[level] = 0
                continue
            best, goal = spent, spent - TIE
            _keep(built, sharing, level, size, rows)
            if built.spent[0] + options.ahead[0] >= goal:
                break
            if not line.greedy:
                continue
        level -= 1
        if line.greedy and level >= 0:
            # Steps 4 to 6: each station in turn hands its last task to the next one, and the rest is filled again.
            level = pivot = min(pivot - 1, level)
            if level < 0:
                break
            start, built.choice[level] = built.start[level], 0
            while (
                built.option[level] < options.counts[start]
                and options.end[start, built.option[level]] == built.start[level + 1]
            ):
                built.option[level] += 1
        for operator in range(len(built.hired)):
            if built.hired[operator] > level:
                built.hired[operator] = 0
    return best if best < np.inf else INFEASIBLE * (size - reach)


@inner
def _next_crew(
    space: Workspace, sequence: Ints, level: int, goal: float, effort: int, keeping: bool
) -> tuple[bool, int]:
    """Step 3: move this station on to its next stretch and crew that work. Also returns the effort left."""
    product, line, options, sharing, built, _, _, restrictions = space
    start = built.start[level]
    if options.counts[start] == UNLISTED:
        options.counts[start] = 0
        scan_stretches(line, restrictions, sequence, options, start)
    while built.option[level] < options.counts[start] and effort > 0:
        option, choice = built.option[level], built.choice[level]
        end, size = options.end[start, option], options.crew[start, option]
        hopeful = built.spent[level] + options.cost[start, option] + options.ahead[end] < goal
        hopeful &= options.work[end] <= line.cycle * (line.headcount - built.heads[level] - size)
        hopeful &= end == len(sequence) or level + 1 < line.limit
        for place in range(start, end if keeping and hopeful and not choice else start):
            hopeful &= not detour(restrictions, sequence[place], level + 1)
        if hopeful and not choice:
            count = list_candidates(line, sequence[start:end], built.hired, built.candidates[level], built.ranks)
            built.candidate_count[level], choice = count, (1 << size) - 1
        elif hopeful:
            # The next number with as many bits set.
            carried = choice + (choice & -choice)
            choice = carried | ((choice ^ carried) >> 2) // (choice & -choice)
        if not hopeful or choice >> built.candidate_count[level]:
            built.option[level], built.choice[level] = option + 1, 0
            continue
        built.choice[level], member = choice, 0
        for candidate in range(built.candidate_count[level]):
            if choice >> candidate & 1:
                built.crew[level, member] = built.candidates[level, candidate]
                member += 1
        effort -= 1
        if share_out(product, line, sharing, sequence, start, end, built.crew[level][:size]):
            return True, effort
    return False, effort


@inner
def _keep(built: PartialLine, sharing: Sharing, last: int, size: int, rows: Ints) -> None:
    for level in range(last + 1):
        for place in range(built.start[level], built.start[level + 1] if level < last else size):
            rows[place, 0], rows[place, 1] = level + 1, built.crew[level, sharing.member[place]]
            rows[place, 2] = sharing.begin[place]
