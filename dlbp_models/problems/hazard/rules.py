"""The check of a plan: its broken rules, objective and measures."""

from itertools import pairwise
from math import fsum

from dlbp_models._core import rules
from dlbp_models._core.fields import at_station
from dlbp_models._core.plan import Plan, by_station, tasks_of
from dlbp_models._core.rules import Check, Violation, tidy
from dlbp_models.problems.hazard.data import HazardInstance


def check(instance: HazardInstance, plan: Plan) -> Check:
    found: list[Violation] = []
    plan = sorted(rules.rows_on_line(instance, plan, found), key=lambda row: row["station"])
    stations = by_station(plan)

    def total(field: str, rows: Plan) -> float:
        return fsum(at_station(getattr(instance.task[row["task"]], field), row["station"]) for row in rows)

    switching = {
        station: fsum(instance.switching_time(first, second, station) for first, second in pairwise(tasks_of(rows)))
        for station, rows in stations.items()
    }
    loads = {station: total("time", rows) + switching[station] for station, rows in stations.items()}
    found += rules.route(instance, plan, complete=False)
    found += rules.precedence(instance, plan)
    found += rules.cycle_time(instance, loads)

    gain = fsum(instance.gain(instance.task[row["task"]]) for row in plan)
    costs = {
        "task_cost": total("cost", plan),
        "hazard": total("hazard", plan),
        "switching_cost": instance.switching_cost * fsum(switching.values()),
        "station_cost": fsum(at_station(instance.station_cost, station) for station in stations),
    }
    terms = {"gain": gain, **costs, "switching_time": fsum(switching.values())}
    measures = {"stations": len(stations), "tasks": len(plan)} | {name: tidy(term) for name, term in terms.items()}
    measures |= rules.balance(list(loads.values()), len(stations) * instance.cycle_time)
    table = [
        rules.station_row(station, rows, loads[station], instance.cycle_time, switching=tidy(switching[station]))
        for station, rows in stations.items()
    ]
    return Check(found, tidy(round(gain - fsum(costs.values()), 11)), measures, table, plan)
