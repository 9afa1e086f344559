"""For each station, the loads that fit it, each in the orders that no other order beats."""

from collections.abc import Iterator
from typing import NamedTuple

from dlbp_models._core.ancestry import Ancestry
from dlbp_models.modelling._columns import Column
from dlbp_models.modelling._loads import Load, station_loads
from dlbp_models.problems.hazard.data import HazardInstance
from dlbp_models.problems.hazard.models.shared import task_ticks

# Past these, the columns cost more than their bound gains.
_MOST_COLUMNS = 60_000
_MOST_STEPS = 3_000_000


class _Order(NamedTuple):
    switching: int
    tasks: Load
    # The needs, as (task, number), that the order leaves to earlier stations.
    relies_on: frozenset[tuple[str, int]]


def best_sequences(instance: HazardInstance, ancestry: Ancestry, stations: int) -> list[Column] | None:
    """None if there are too many to list."""
    sequences: list[Column] = []
    steps = 0
    for station in range(1, stations + 1):
        ticks = task_ticks(instance, station)
        loads = station_loads(ancestry, ticks, instance.clock.cycle, _MOST_COLUMNS // stations)
        if loads is None:
            return None
        for load in loads:
            orders = [_Order(0, (), frozenset())]
            room = instance.clock.cycle - sum(ticks[task] for task in load)
            for _ in load:
                if (steps := steps + len(orders) * len(load)) > _MOST_STEPS:
                    return None
                alike: dict[tuple[frozenset[str], str], list[_Order]] = {}
                for order in _one_longer(instance, orders, load, station):
                    if order.switching <= room:
                        alike.setdefault((frozenset(order.tasks), order.tasks[-1]), []).append(order)
                orders = [order for rivals in alike.values() for order in _unbeaten(rivals)]
            sequences += (Column(station, order.tasks) for order in _unbeaten(orders))
    return sequences


def _one_longer(instance: HazardInstance, orders: list[_Order], load: Load, station: int) -> Iterator[_Order]:
    product = instance.product
    for order in orders:
        done = set(order.tasks)
        for task in (task for task in load if task not in done):
            unmet = {number: clause for number, clause in enumerate(product.needs[task]) if done.isdisjoint(clause)}
            if any(_only_here(instance, clause, load) for clause in unmet.values()):
                continue
            switch = instance.switching_time(order.tasks[-1], task, station) if done else 0
            relies_on = order.relies_on.union((task, number) for number in unmet)
            yield _Order(order.switching + instance.clock.ticks(switch), (*order.tasks, task), relies_on)


def _only_here(instance: HazardInstance, clause: tuple[str, ...], load: Load) -> bool:
    """Whether no earlier station can meet the need: each task that would is in the load, or excluded by it."""
    return all(first in load or not instance.product.excludes[first].isdisjoint(load) for first in clause)


def _unbeaten(orders: list[_Order]) -> list[_Order]:
    """An order is beaten by one that switches no longer and relies on no more."""
    kept: list[_Order] = []
    for order in sorted(orders, key=lambda order: (order.switching, len(order.relies_on))):
        if not any(other.relies_on <= order.relies_on for other in kept):
            kept.append(order)
    return kept
