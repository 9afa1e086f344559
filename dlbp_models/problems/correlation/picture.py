"""Station loads against the cycle time."""

from dlbp_models._core.plan import by_station
from dlbp_models._core.rules import Check
from dlbp_models._pictures.lanes import Lanes, lane_of
from dlbp_models.problems.correlation.data import CorrelationInstance


def line(instance: CorrelationInstance, check: Check, title: str) -> Lanes:
    return Lanes(title, [lane_of(instance, rows) for rows in by_station(check.plan).values()], instance.cycle_time)
