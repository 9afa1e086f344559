"""A greedy plan and a crude bound, so that even a run cut short has an answer."""

from heapq import heapify, heappop, heappush

from dlbp_models._core.fields import at_station, each
from dlbp_models._core.frontier import Frontier
from dlbp_models._core.plan import Plan, Row
from dlbp_models._core.profit import most_profit
from dlbp_models._core.run import Run
from dlbp_models.problems.hazard.data import HazardInstance

# How many tasks that do not fit are passed over before a station is closed.
_PATIENCE = 20


def start(run: Run) -> None:
    run.offer(greedy_plan(run.instance))
    run.raise_bound(-max(takings(run.instance) - min(each(run.instance.station_cost)), 0), by="bound")


def best_profits(instance: HazardInstance) -> dict[str, float]:
    return {task.id: instance.gain(task) - min(each(task.cost)) - min(each(task.hazard)) for task in instance.tasks}


def takings(instance: HazardInstance) -> float:
    """The most that a plan can earn before it pays for stations."""
    return most_profit(instance.product, best_profits(instance))


def greedy_plan(instance: HazardInstance) -> Plan:
    """Fill each station with the most profitable tasks that fit, then stop where the profit peaked."""
    clock, frontier, worth = instance.clock, Frontier(instance.product), best_profits(instance)
    waiting = [(-worth[task], task) for task in frontier.open]
    heapify(waiting)
    plan: Plan = []
    profit, best = 0.0, (0.0, 0)
    for station in range(1, (instance.station_limit or len(instance.tasks)) + 1):
        room, last = clock.cycle, None
        passed: list[tuple[float, str]] = []
        while waiting and (len(passed) < _PATIENCE or last is None):
            if (task := (entry := heappop(waiting))[1]) not in frontier.open:
                continue
            switch = 0 if last is None else instance.switching_time(last, task, station)
            time = clock.ticks(switch) + clock.ticks(at_station(instance.task[task].time, station))
            if time > room:
                passed.append(entry)
                continue
            plan.append(Row(task=task, station=station))
            profit += instance.profit(instance.task[task], station) - instance.switching_cost * switch
            profit -= at_station(instance.station_cost, station) if last is None else 0
            room, last, best = room - time, task, max(best, (profit, -len(plan)))
            for opened in frontier.do(task):
                heappush(waiting, (-worth[opened], opened))
        if last is None and instance.station_limit is None:
            break
        for entry in passed:
            heappush(waiting, entry)
        if not waiting or (last is None and instance.stations_alike):
            break
    return plan[: -best[1]]
