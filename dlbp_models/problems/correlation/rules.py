"""The check of a plan: its broken rules, objective and measures."""

from math import fsum

from dlbp_models._core import rules
from dlbp_models._core.plan import Plan, by_station, tasks_of
from dlbp_models._core.rules import Check, Violation, tidy
from dlbp_models.problems.correlation.data import CorrelationInstance


def check(instance: CorrelationInstance, plan: Plan) -> Check:
    found: list[Violation] = []
    plan = sorted(rules.rows_on_line(instance, plan, found), key=lambda row: row["station"])
    stations = by_station(plan)
    loads = {station: fsum(instance.task[row["task"]].time for row in rows) for station, rows in stations.items()}
    found += rules.route(instance, plan, complete=True)
    found += rules.precedence(instance, plan)
    found += rules.no_empty_station(list(stations))
    found += rules.cycle_time(instance, loads)

    together = {station: _correlation(instance, set(tasks_of(rows))) for station, rows in stations.items()}
    correlation = fsum(together.values())
    table = [
        rules.station_row(station, rows, loads[station], instance.cycle_time) for station, rows in stations.items()
    ]
    for line in table if instance.correlations else ():
        line["correlation"] = tidy(together[line["station"]])
    measures = {"stations": len(stations), "correlation": tidy(correlation), "tasks": len(plan)}
    measures |= rules.balance(list(loads.values()), len(stations) * instance.cycle_time)
    return Check(found, tidy(round(len(stations) - correlation, 12)), measures, table, plan)


def _correlation(instance: CorrelationInstance, tasks: set[str]) -> float:
    pairs = ((task, *pair) for task in tasks for pair in instance.correlated[task].items())
    return fsum(correlation for task, other, correlation in pairs if task < other and other in tasks)
