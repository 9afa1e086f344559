"""The check of a plan: its broken rules, objective and measures."""

from collections.abc import Iterator, Sequence
from math import fsum, sqrt
from typing import Any

from dlbp_models._core import rules
from dlbp_models._core.errors import listing
from dlbp_models._core.plan import Plan, Row, group, tasks_of
from dlbp_models._core.rules import Check, Violation, tidy
from dlbp_models.problems.two_sided.data import SIDES, TwoSidedInstance


def check(instance: TwoSidedInstance, plan: Plan) -> Check:
    def time(row: Row) -> float:
        return instance.task[row["task"]].time_for(row["model"])

    found: list[Violation] = []
    plan = rules.rows_on_line(instance, plan, found, "mated station")
    plan = rules.known_rows(rules.known_rows(plan, "model", instance.models, found), "side", SIDES, found)
    models, order = list(instance.models), {task: at for at, task in enumerate(instance.product.order)}
    plan.sort(key=lambda row: (models.index(row["model"]), row["station"], row["start"], order[row["task"]]))
    by_model = group(plan, lambda row: row["model"])
    for model in models:
        who = f"Model '{model}': " if len(models) > 1 else ""
        found += rules.route(instance, by_model.get(model, []), complete=True, who=who)
        found += rules.waiting(instance, by_model.get(model, []), time, who)
    found += _places(instance, plan)

    table, loads, paces = [], {}, {}
    for (station, side), rows in sorted(group(plan, lambda row: (row["station"], row["side"])).items()):
        for model, own in group(rows, lambda row: row["model"]).items():
            found += rules.timeline(instance, own, time, f"Model '{model}' at station {station}{side}")
            line = {"station": station, "side": side, "model": model}
            table.append(line | rules.station_row(station, own, fsum(map(time, own)), instance.cycle_time))
        if any(map(time, rows)):
            paces[f"station {station}{side}"] = rules.latest_end(filter(time, rows), time)
            loads[station, side] = fsum(instance.shares[row["model"]] * time(row) for row in rows)
    last = max((row["station"] for row in plan), default=0)
    found += rules.no_empty_station(sorted({station for station, _ in loads}), "Mated station", last)

    measures: dict[str, Any] = {"mated_stations": last, "stations": len(loads)}
    measures["smoothness"] = tidy(round(smoothness(list(loads.values())), 11))
    measures |= rules.balance(list(loads.values()), len(loads) * instance.cycle_time)
    workloads = {f"station {station}{side}": load for (station, side), load in loads.items()}
    return Check(found, [last, len(loads)], measures, table, plan, [], workloads, paces, rules.latest_end(plan, time))


def smoothness(loads: Sequence[float]) -> float:
    """How far the open sides' loads fall short of the largest, as a root mean square."""
    largest = max(loads, default=0)
    return sqrt(fsum((largest - load) ** 2 for load in loads) / max(len(loads), 1))


def _places(instance: TwoSidedInstance, plan: Plan) -> Iterator[Violation]:
    by_task = group(plan, lambda row: row["task"])
    for task in dict.fromkeys(tasks_of(plan)):
        places = sorted({(row["station"], row["side"]) for row in by_task[task]})
        if any(side not in instance.task[task].sides for _, side in places):
            yield Violation("side", f"Task '{task}' must be done on side {instance.task[task].side}.")
        if instance.assignment == "common" and len(places) > 1:
            where = listing(f"{station}{side}" for station, side in places)
            yield Violation("common", f"Task '{task}' is done at {where}, but must have one place for all models.")
