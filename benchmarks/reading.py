"""How reading and checking grow from 500 to 5,000 tasks. Prints a Markdown table.

    python benchmarks/reading.py

The generator thins out its pair data and per-station tables as instances grow, which would flatter the larger size.
So the larger instance is ten copies of the smaller one, side by side, and holds ten times as much of everything.
"""

import gc
import tempfile
import time
import warnings
from functools import partial
from pathlib import Path

import dlbp_models as dlbp

PROBLEMS = ("correlation", "u_line", "multi_manned", "hazard", "two_sided")
TASKS, COPIES, REPEATS = 500, 10, 3
STEPS = ("read .json", "read .csv", "read .xlsx", "check")


def copies(problem, count):
    """A generated product, `count` times over, with one time for each task unless it has one for each model."""
    data = dlbp.generate(
        problem, TASKS, seed=1, **{"workload": "pooled"} if problem == "multi_manned" else {}
    ).to_dict()
    for limit in ("max_stations", "max_operators", "station_area", "area_cost", "station_cost", "parts"):
        data.pop(limit, None)
    tasks = [_single_numbers(task, keep_maps="models" in data) for task in data["tasks"]]
    data["tasks"] = [_renamed(task, copy) for copy in range(count) for task in tasks]
    for table in data.keys() & {"correlations", "switching"}:
        pairs = data[table][:: max(1, len(data[table]) // (2 * TASKS))]
        data[table] = [[f"{copy}_{a}", f"{copy}_{b}", _first(n)] for copy in range(count) for a, b, n in pairs]
    if "operators" in data:
        data["operators"] = [{"id": f"by {task['id']}", "machines": task["machines"]} for task in data["tasks"]]
    return dlbp.create(**data)


def _first(value):
    return value[0] if isinstance(value, list) else next(iter(value.values())) if isinstance(value, dict) else value


def _single_numbers(task, keep_maps):
    fields = task.keys() & ({"cost", "hazard"} if keep_maps else {"cost", "hazard", "time"})
    return task | {field: _first(task[field]) for field in fields}


def _renamed(task, copy):
    lists = task.keys() & {"after", "after_any", "conflicts", "yields"}
    return task | {"id": f"{copy}_{task['id']}"} | {key: [f"{copy}_{name}" for name in task[key]] for key in lists}


def long_plan(instance):
    """A station for each task of a complete route. Only a plan's length matters here, not whether it is a good one."""
    done = {}
    for task in instance.product.order:
        if instance.product.ready(task, done) and done.keys().isdisjoint(instance.product.conflicts[task]):
            side = getattr(instance.task[task], "sides", ["front"])[0]
            done[task] = {"task": task, "station": len(done) + 1, "side": side, "operator": f"by {task}", "start": 0}
    return [row | {"model": model} for model in getattr(instance, "models", [None]) for row in done.values()]


def seconds(action):
    times = []
    for _ in range(REPEATS):
        gc.collect()
        start = time.process_time()
        action()
        times.append(time.process_time() - start)
    return min(times)


def measure(instance, folder):
    """CPU seconds by step. A CSV file holds the tasks alone, so it has no pairs, and is given its operators."""
    rest = {name: value for name, value in instance.to_dict().items() if name == "operators"}
    alone = instance.model_copy(update={"correlations": (), "switching": (), "operators": ()})
    for form, thing in (("json", instance), ("csv", alone), ("xlsx", instance)):
        dlbp.write(thing, folder / f"instance.{form}")
    return [
        seconds(partial(dlbp.read, folder / "instance.json")),
        seconds(partial(dlbp.read, folder / "instance.csv", **rest)),
        seconds(partial(dlbp.read, folder / "instance.xlsx")),
        seconds(partial(dlbp.check, instance, long_plan(instance))),
    ]


def main():
    warnings.simplefilter("ignore", dlbp.DlbpWarning)  # the copies have no parts, and their CSV files no operators
    print(f"CPU milliseconds at {TASKS:,} and {TASKS * COPIES:,} tasks, and their ratio; the best of {REPEATS} runs.\n")
    print(f"| Problem | {' | '.join(STEPS)} |\n| --- |{' ---: |' * len(STEPS)}")
    with tempfile.TemporaryDirectory() as folder:
        for problem in PROBLEMS:
            small, large = (measure(copies(problem, count), Path(folder)) for count in (1, COPIES))
            cells = (f"{a * 1000:,.0f} / {b * 1000:,.0f} ({b / a:.0f}×)" for a, b in zip(small, large, strict=True))
            print(f"| `{problem}` | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
