"""The check of a plan: its broken rules, objective and measures."""

from collections.abc import Iterator
from math import fsum

from dlbp_models._core import rules
from dlbp_models._core.clock import fits
from dlbp_models._core.errors import figure
from dlbp_models._core.fields import at_station
from dlbp_models._core.plan import Plan, Row, by_station
from dlbp_models._core.rules import Check, Violation, tidy
from dlbp_models.problems.u_line.data import SIDES, ULineInstance


def check(instance: ULineInstance, plan: Plan) -> Check:
    found: list[Violation] = []
    plan = rules.known_rows(rules.rows_on_line(instance, plan, found), "side", SIDES, found)
    plan.sort(key=_along_the_line)
    stations = by_station(plan)
    tasks = [instance.task[row["task"]] for row in plan]
    loads = {station: fsum(instance.task[row["task"]].time for row in rows) for station, rows in stations.items()}
    split = {task.splits for task in tasks}
    stores = {task.id: fsum(instance.area(part) for part in task.yields if part not in split) for task in tasks}
    if not plan:
        found.append(Violation("no_task", "The plan must do at least one task."))
    found += rules.route(instance, plan, complete=False)
    found += rules.precedence(instance, plan)
    found += rules.no_empty_station(list(stations))
    found += rules.cycle_time(instance, loads)

    table = []
    for station, rows in stations.items():
        found += _area(instance, station, rows, stores)
        sides = {side: [row["task"] for row in rows if row["side"] == side] for side in SIDES}
        table.append(rules.station_row(station, rows, loads[station], instance.cycle_time, **sides))
        if instance.station_area is not None:
            table[-1] |= {
                "stored_area": tidy(fsum(stores[row["task"]] for row in rows)),
                "area": instance.room(station),
            }

    gain = fsum(instance.gain(task) for task in tasks)
    costs = {
        "task_cost": fsum(task.cost + task.cost_rate * task.time for task in tasks),
        "area_cost": fsum(instance.rent(station) for station in stations),
        "station_cost": fsum(at_station(instance.station_cost, station) for station in stations),
    }
    terms = {"gain": gain, **costs, "stored_area": fsum(stores.values())}
    measures = {"stations": len(stations), "tasks": len(plan)} | {name: tidy(term) for name, term in terms.items()}
    measures |= rules.balance(list(loads.values()), len(stations) * instance.cycle_time)
    return Check(found, tidy(round(gain - fsum(costs.values()), 11)), measures, table, plan)


def _along_the_line(row: Row) -> tuple[int, int]:
    return (0, row["station"]) if row["side"] == "front" else (1, -row["station"])


def _area(instance: ULineInstance, station: int, rows: Plan, stores: dict[str, float]) -> Iterator[Violation]:
    room, stored = instance.room(station), 0.0
    if room is None:
        return
    for row in rows:
        subassembly = instance.task[row["task"]].splits
        needed = stored + instance.area(subassembly)
        if instance.area_rule == "peak" and instance.area(subassembly) > 0 and not fits(needed, room):
            yield Violation(
                "peak_area",
                f"As task '{row['task']}' starts at station {station}, '{subassembly}' and the parts stored there "
                f"take an area of {figure(needed)}, over the station's {figure(room)}.",
            )
        stored += stores[row["task"]]
    if not fits(stored, room):
        yield Violation("area", f"Station {station} stores parts of area {figure(stored)}, over its {figure(room)}.")
