"""The check of a plan: its broken rules, objective and measures."""

from collections.abc import Iterator
from dataclasses import replace
from math import fsum, inf
from typing import Any

from dlbp_models._core import rules
from dlbp_models._core.clock import fits
from dlbp_models._core.errors import figure, listing
from dlbp_models._core.plan import Plan, Row, by_station, group, tasks_of
from dlbp_models._core.rules import Check, Violation, tidy
from dlbp_models.problems.multi_manned.data import MultiMannedInstance
from dlbp_models.problems.multi_manned.runnable import runnable, running_cycle


def check(instance: MultiMannedInstance, plan: Plan) -> Check:
    def time(row: Row) -> float:
        return instance.task[row["task"]].time_for(row["operator"]) or 0

    found: list[Violation] = []
    scheduled, order = instance.workload == "scheduled", {task: at for at, task in enumerate(instance.product.order)}
    plan = rules.known_rows(rules.rows_on_line(instance, plan, found), "operator", instance.skills, found)
    plan.sort(key=lambda row: (row["station"], row["start"], order[row["task"]]) if scheduled else (row["station"],))
    stations = by_station(plan)
    found += rules.route(instance, plan, complete=True)
    found += rules.waiting(instance, plan, time) if scheduled else rules.precedence(instance, plan)
    found += rules.no_empty_station(list(stations))
    found += _line_staff(instance, plan)

    table, workloads, paces = [], {}, {}
    for station, rows in stations.items():
        crew = group(rows, lambda row: row["operator"])
        machines = sorted({machine for row in rows for machine in instance.task[row["task"]].machines})
        load, capacity = fsum(map(time, rows)), instance.cycle_time * len(crew)
        found += _station_staff(instance, station, list(crew), machines)
        for operator, own in crew.items() if scheduled else ():
            found += rules.timeline(instance, own, time, f"Operator '{operator}' at station {station}")
        if not scheduled and not fits(load, capacity):
            limit = f"the {figure(capacity)} that its crew of {len(crew)} has in a cycle"
            found.append(Violation("cycle_time", f"Station {station} takes {figure(load)}, over {limit}."))
        for operator, own in crew.items():
            who = f"operator {operator} at station {station}"
            workloads[who] = fsum(map(time, own))
            if scheduled:
                paces[who] = rules.latest_end(filter(time, own), time)
        if not scheduled:
            paces[f"station {station}"] = tidy(load) / len(crew) if len(crew) > 1 else tidy(load)
        work = {operator: tasks_of(own) for operator, own in crew.items()}
        table.append(rules.station_row(station, rows, load, capacity, operators=work, machines=machines))

    counts = {
        "stations": len(stations),
        "machines": sum(len(line["machines"]) for line in table),
        "operators": len({row["operator"] for row in plan}),
    }
    measures: dict[str, Any] = counts | {"tasks": len(plan)}
    measures |= rules.balance([line["load"] for line in table], counts["operators"] * instance.cycle_time)
    notes: list[str] = []
    if not found:
        measures["runnable"], notes = (True, []) if scheduled else runnable(instance, stations, time)
    check = Check(found, tidy(instance.fitness(**counts)), measures, table, plan, notes, workloads, paces)
    if scheduled:
        return replace(check, _latest_end=rules.latest_end(plan, time))
    if instance.working_time is None:  # only the output needs the running cycle, which takes a search
        return check
    return replace(check, _running_cycle=running_cycle(instance, stations, time) if measures.get("runnable") else inf)


def _line_staff(instance: MultiMannedInstance, plan: Plan) -> Iterator[Violation]:
    staff = group(plan, lambda row: row["operator"])
    for operator, rows in staff.items():
        if len(places := by_station(rows)) > 1:
            yield Violation("one_station", f"Operator '{operator}' works at more than one station: {listing(places)}.")
        for row in rows:
            if instance.task[row["task"]].time_for(operator) is None:
                yield Violation("operator_time", f"Operator '{operator}' has no time for task '{row['task']}'.")
    if instance.max_operators is not None and len(staff) > instance.max_operators:
        limit = instance.max_operators
        yield Violation("max_operators", f"The line has {len(staff)} operators, over the limit of {limit}.")


def _station_staff(
    instance: MultiMannedInstance, station: int, crew: list[str], machines: list[str]
) -> Iterator[Violation]:
    has = f"Station {station} has"
    if len(machines) > (limit := instance.max_machines_per_station):
        yield Violation("max_machines_per_station", f"{has} {len(machines)} machine types, over the limit of {limit}.")
    if len(crew) > (limit := instance.max_operators_per_station):
        yield Violation("max_operators_per_station", f"{has} {len(crew)} operators, over the limit of {limit}.")
    if len(crew) > len(machines):
        yield Violation("crew_size", f"{has} more operators ({len(crew)}) than machine types ({len(machines)}).")
    for operator in crew:
        if lacking := [machine for machine in machines if machine not in instance.skills[operator]]:
            yield Violation("skills", f"{has} machine {listing(lacking)}, which operator '{operator}' cannot work.")
