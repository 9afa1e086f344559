"""A problem of your own: task times are random, and each station must finish in time with a given probability.

Times are independent and normal, so a station is safe if mean + z × deviation ≤ cycle time, for the quantile z.
"""

from dataclasses import replace
from itertools import combinations
from math import hypot
from statistics import NormalDist

import pyomo.environ as pyo
from pydantic import Field

import dlbp_models as dlbp
from dlbp_models import modelling, rules


class RandomTask(dlbp.Task):
    deviation: float = Field(0, ge=0, allow_inf_nan=False)


class RandomTimes(dlbp.Instance):
    tasks: tuple[RandomTask, ...]
    probability: float = Field(0.95, ge=0.5, lt=1)


def check(instance, plan):
    line, z = rules.straight_line(instance, plan), NormalDist().inv_cdf(instance.probability)
    late = [
        dlbp.Violation("probability", f"Station {station['station']} is late too often.")
        for station in line.stations
        if z * hypot(*(instance.task[task].deviation for task in station["tasks"])) > station["idle"] + 1e-9
    ]
    return replace(line, violations=line.violations + late)


def build(instance, scope):
    model, z = modelling.straight_line(instance), NormalDist().inv_cdf(instance.probability)
    cycle, pairs = instance.cycle_time, list(combinations(instance.task, 2))
    model.both = pyo.Var(pairs, model.stations, bounds=(0, 1))

    @model.Constraint(pairs, model.stations, [0, 1])
    def both_only_if(model, first, second, station, which):
        return model.both[first, second, station] <= model.assign[(first, second)[which], station]

    @model.Constraint(model.stations)
    def in_time(model, station):
        """z² × variance ≤ (cycle − mean)², multiplied out. The square of a binary is the binary."""
        time = {task.id: task.time for task in instance.tasks}
        alone = sum(
            ((z * task.deviation) ** 2 + task.time * (2 * cycle - task.time)) * model.assign[task.id, station]
            for task in instance.tasks
        )
        shared = sum(2 * time[first] * time[second] * model.both[first, second, station] for first, second in pairs)
        return alone - shared <= cycle**2 * model.opened[station]

    model.objective = pyo.Objective(expr=sum(model.opened.values()))
    return model


PROBLEM = dlbp.register(
    dlbp.Problem(
        name="random_times",
        title="straight line; fewest stations that each finish in time with a given probability",
        instance=RandomTimes,
        rules=check,
        formulations={"milp": modelling.Formulation(build)},
    )
)

if __name__ == "__main__":
    tasks = [  # made-up data
        {"id": "cover", "time": 12, "deviation": 3},
        {"id": "battery", "time": 8, "deviation": 1, "after": ["cover"]},
        {"id": "board", "time": 18, "deviation": 5, "after": ["cover"]},
        {"id": "speaker", "time": 6, "deviation": 2, "after": ["cover"]},
        {"id": "screen", "time": 10, "deviation": 4, "after": ["battery", "board"]},
    ]
    for probability in (0.5, 0.9, 0.98):
        result = dlbp.solve(dlbp.create("random_times", cycle_time=30, probability=probability, tasks=tasks))
        print(f"in time with probability {probability}: {result.objective} stations, {result.status}")
