"""For each station, the loads that fit it, each in the order with the least switching."""

from collections.abc import Iterator

from dlbp_models._milp.ancestry import Ancestry
from dlbp_models._milp.loads import Load, station_loads
from dlbp_models._problems.hazard.common import task_ticks
from dlbp_models._problems.hazard.data import HazardInstance

# Past these, the columns cost more than their bound gains.
_MOST_COLUMNS = 60_000
_LONGEST_LOAD = 8


def best_sequences(instance: HazardInstance, ancestry: Ancestry, stations: int) -> list[tuple[int, Load]] | None:
    """(station, tasks in order), or None if they cannot all be listed.

    With a true OR need, the best order of a load depends on what earlier stations did, so there is no such list.
    """
    product = instance.product
    if not all(product.exclusive(clause) for needs in product.needs.values() for clause in needs):
        return None
    sequences: list[tuple[int, Load]] = []
    for station in range(1, stations + 1):
        ticks = task_ticks(instance, station)
        loads = station_loads(ancestry, ticks, instance.clock.cycle, _MOST_COLUMNS // stations)
        if loads is None or any(len(load) > _LONGEST_LOAD for load in loads):
            return None
        for load in loads:
            room = instance.clock.cycle - sum(ticks[task] for task in load)
            if (best := min(_orders(instance, load, station, room), default=None)) is not None:
                sequences.append((station, best[1]))
    return sequences


def _orders(instance: HazardInstance, load: Load, station: int, room: int) -> Iterator[tuple[int, Load]]:
    """The best order for each last task, with its switching time, if that is within `room`."""
    needs = {task: {first for clause in instance.product.needs[task] for first in clause} & set(load) for task in load}
    best: dict[tuple[frozenset[str], str], tuple[int, Load]] = {
        (frozenset([task]), task): (0, (task,)) for task in load if not needs[task]
    }
    for _ in load[1:]:
        shorter, best = best, {}
        for (done, last), (spent, order) in shorter.items():
            for task in load:
                if task not in done and needs[task] <= done:
                    longer = spent + instance.clock.ticks(instance.switching_time(last, task, station)), (*order, task)
                    if longer[0] <= room:
                        best[done | {task}, task] = min(longer, best.get((done | {task}, task), longer))
    yield from best.values()
