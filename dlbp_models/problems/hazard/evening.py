"""What the pass that evens loads needs to know of this line."""

from itertools import pairwise

from dlbp_models._core.fields import at_station
from dlbp_models.problems.hazard.data import HazardInstance


def station_price(instance: HazardInstance, station: int, tasks: list[str]) -> float:
    price = sum(
        at_station(cost, station) for task in map(instance.task.__getitem__, tasks) for cost in (task.cost, task.hazard)
    )
    return price + instance.switching_cost * sum(instance.switching_time(*pair, station) for pair in pairwise(tasks))
