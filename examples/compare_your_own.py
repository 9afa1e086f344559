"""Put your own heuristic and your own model on the bench, and write the tables for a paper to ./my-study."""

import numpy as np
import pyomo.environ as pyo

import dlbp_models as dlbp
from dlbp_models.decoders import Decoder


def climb(instance, seed, changes=1):
    """The decoder counts each evaluation, keeps the best plan, and stops us at the budget or the time limit."""
    decoder, dice = Decoder(instance), np.random.default_rng(seed)
    keys = dice.random(decoder.size)
    cost = decoder.graded_cost(keys)  # finite even for keys that give no valid plan
    while True:
        trial = keys.copy()
        trial[dice.integers(decoder.size, size=changes)] = dice.random(changes)
        if (trial_cost := decoder.graded_cost(trial)) <= cost:
            keys, cost = trial, trial_cost


def sample_front(instance, seed):
    """A method with several objectives returns several plans."""
    decoder, dice = Decoder(instance), np.random.default_rng(seed)
    found = {decoder.objectives(keys): keys for keys in dice.random((200, decoder.size))}
    return [decoder.plan(keys) for keys in found.values()]


def least_peak_energy(model, instance):
    """Replace the objective by the most energy that any station uses."""
    energy = {task.id: task.data["energy"] for task in instance.tasks}
    model.peak, model.under_peak = pyo.Var(), pyo.ConstraintList()
    for station in range(1, instance.max_stations + 1):
        model.under_peak.add(sum(energy[task] * model.assign[task, station] for task in energy) <= model.peak)
    model.objective.deactivate()
    model.peak_energy = pyo.Objective(expr=model.peak)


bench = {"out": "my-study", "jobs": 1}

# Equal budgets, and one parameter for `climb` alone. Several instances end with a summary and its tests.
lines = [dlbp.generate("correlation", 12, seed=seed, name=f"line {seed}") for seed in range(3)]
parameters = {"evaluations": 40, "climb.changes": 2}
race = dlbp.compare(lines, [climb, "random"], runs=4, parameters=parameters, reference="milp", **bench)

# Your front and PSO's, measured against the proven one.
sided = dlbp.generate("two_sided", 6, seed=1, models={"A": 1}, name="two sides")
budget = {"evaluations": 200}
fronts = dlbp.compare(sided, [sample_front, "pso"], front=True, runs=2, parameters=budget, reference="milp", **bench)

# Your model on your own data, at each cycle time. A row with no plan says why.
measured = [("a", 4, 9), ("b", 5, 2), ("c", 6, 3), ("d", 3, 8)]
tasks = [{"id": name, "time": time, "data": {"energy": energy}} for name, time, energy in measured]
line = dlbp.create(name="press", cycle_time=10, max_stations=2, tasks=tasks)
options = {"presolve": "off"}
energy = dlbp.sweep(line, {"cycle_time": range(7, 12, 2)}, extend=least_peak_energy, solver_options=options, **bench)

for report in (race, fronts, energy):
    print(*report.tables, f"Tables in CSV and LaTeX: {report.saved[0].with_suffix('')}\n", sep="\n")
    assert not report.faults, report.faults
print("LP bounds:", {formulation: dlbp.relaxation(lines[0], formulation) for formulation in ("paper", "milp")})
