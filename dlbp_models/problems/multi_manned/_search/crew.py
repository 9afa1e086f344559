"""Whether one crew can do one station's load, and who then does what."""

from typing import NamedTuple

from dlbp_models._kernels.bits import Ints
from dlbp_models._kernels.compiled import inner
from dlbp_models.problems.multi_manned._search.states import ChoiceGraph

FITS, FAILS, UNDECIDED = 1, 0, -1
NEVER = 2**61  # the end of a task that is not at the station


class Station(NamedTuple):
    """A load in topological order, a crew, and room to work out their shift. A seat is a place in the crew."""

    load: Ints  # [place]
    crew: Ints  # [seat]
    earlier: Ints  # [clause]: met at an earlier station
    seat: Ints  # [place]: who does it
    fastest: Ints  # [place]: the crew's least time for it
    flexible: Ints  # [place]: it may wait for either of two tasks of the load
    tail: Ints  # [task]: the least time from its end to the end of the load
    end: Ints  # [task]
    free: Ints  # [seat]: the end of its last task
    trail: Ints  # [depth, 4]: the backtracking's stack
    effort: Ints  # [steps left]


@inner
def release(graph: ChoiceGraph, earlier: Ints, end: Ints, task: int) -> int:
    """When the task's waiting is over, given the ends of the tasks at its station."""
    start = 0
    for link in range(graph.needs.start[task], graph.needs.start[task + 1]):
        clause = graph.needs.items[link]
        if not earlier[clause]:
            first = NEVER
            for member in range(graph.members.start[clause], graph.members.start[clause + 1]):
                first = min(first, end[graph.members.items[member]])
            start = max(start, first)
    return start


@inner
def share_out(station: Station, times: Ints, size: int, seats: int) -> int:
    """Give each task to the crew's fastest operator for it, and return the total time."""
    total = 0
    for place in range(size):
        task, best = station.load[place], 0
        for seat in range(1, seats):
            if times[task, station.crew[seat]] < times[task, station.crew[best]]:
                best = seat
        station.seat[place] = best
        station.fastest[place] = times[task, station.crew[best]]
        total += station.fastest[place]
    station.effort[0] -= size * seats
    return total


@inner
def occupy_everyone(station: Station, times: Ints, size: int, seats: int, slack: int) -> int:
    """After `share_out`: find each operator a task of their own, losing at most `slack` time in all."""
    trail, seat, place = station.trail, 0, 0
    while seat < seats:
        if place < size:
            station.effort[0] -= 1 + seat
            loss = times[station.load[place], station.crew[seat]] - station.fastest[place]
            taken = loss > slack
            for other in range(seat):
                taken |= trail[other, 0] == place
            if taken:
                place += 1
            else:
                trail[seat, 0], trail[seat, 1] = place, loss
                seat, place, slack = seat + 1, 0, slack - loss
        elif seat == 0:
            return FAILS
        elif station.effort[0] < 0:
            return UNDECIDED
        else:
            seat -= 1
            place, slack = trail[seat, 0] + 1, slack + trail[seat, 1]
    for seat in range(seats):
        station.seat[trail[seat, 0]] = seat
    return FITS


@inner
def _find_tails(graph: ChoiceGraph, station: Station, size: int) -> None:
    """A task holds up another when it is the only one of the load in a clause that the other still needs."""
    for place in range(size):
        station.tail[station.load[place]] = 0
        station.end[station.load[place]] = 0
    for place in range(size - 1, -1, -1):
        task = station.load[place]
        station.flexible[place] = 0
        for link in range(graph.needs.start[task], graph.needs.start[task + 1]):
            clause, present, only = graph.needs.items[link], 0, 0
            for member in range(graph.members.start[clause], graph.members.start[clause + 1]):
                if station.end[graph.members.items[member]] == 0:
                    present, only = present + 1, graph.members.items[member]
            station.flexible[place] |= present > 1
            if present == 1 and not station.earlier[clause]:
                station.tail[only] = max(station.tail[only], station.fastest[place] + station.tail[task])
        station.end[task] = NEVER


@inner
def _latest_start(graph: ChoiceGraph, station: Station, times: Ints, shape: tuple[int, int, int], now: int) -> int:
    """The latest start worth trying next, or -1 if the tasks left cannot fit from `now` on.

    It is the earliest end of any task left: a schedule that starts nothing by then could end that task sooner.
    """
    size, seats, cycle = shape
    latest, room = cycle, 0
    for seat in range(seats):
        room += cycle - max(station.free[seat], now)
    for place in range(size):
        task = station.load[place]
        if station.end[task] != NEVER:
            continue
        room -= station.fastest[place]
        ready, soonest = release(graph, station.earlier, station.end, task), NEVER
        if ready == NEVER:
            continue
        for seat in range(seats):
            time = times[task, station.crew[seat]]
            start = max(ready, station.free[seat]) if time else ready
            latest, soonest = min(latest, start + time), min(soonest, max(start, now) + time)
        if soonest + station.tail[task] > cycle and not station.flexible[place]:
            return -1
    return latest if room >= 0 else -1


@inner
def schedule(graph: ChoiceGraph, station: Station, times: Ints, shape: tuple[int, int, int]) -> int:
    """After `share_out`: try the schedules in order of start, then of place. An operator may be left with no task.

    `shape` is the load's size, the crew's size and the cycle time. The caller resets `station.end` afterwards.
    """
    size, seats, cycle = shape
    _find_tails(graph, station, size)
    for seat in range(seats):
        station.free[seat] = 0
    trail = station.trail  # the option taken, its start, its operator's previous end, and the latest start allowed
    depth = option = 0
    while depth < size:
        now, last = (trail[depth - 1, 1], trail[depth - 1, 0] // seats) if depth else (0, -1)
        if option == 0:
            station.effort[0] -= 4 * size * seats
            trail[depth, 3] = _latest_start(graph, station, times, shape, now)
        if option == size * seats or trail[depth, 3] < now:
            if depth == 0:
                return FAILS
            if station.effort[0] < 0:
                return UNDECIDED
            depth -= 1
            station.end[station.load[last]] = NEVER
            station.free[station.seat[last]] = trail[depth, 2]
            option = trail[depth, 0] + 1
            continue
        place, seat = option // seats, option % seats
        task = station.load[place]
        start = release(graph, station.earlier, station.end, task) if station.end[task] == NEVER else NEVER
        if start > trail[depth, 3]:
            option = (place + 1) * seats
            continue
        time = times[task, station.crew[seat]]
        start = max(start, station.free[seat]) if time else start
        in_order = start > now or (start == now and place > last)
        if in_order and start <= trail[depth, 3] and start + time + station.tail[task] <= cycle:
            trail[depth, 0], trail[depth, 1], trail[depth, 2] = option, start, station.free[seat]
            station.seat[place], station.end[task] = seat, start + time
            if time:
                station.free[seat] = start + time
            depth, option = depth + 1, 0
        else:
            option += 1
    return FITS
