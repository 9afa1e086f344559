"""Ask which constraints of Cheng et al. (2022) bind on the phone, and tighten the model with a valid inequality."""

from math import ceil

import pyomo.environ as pyo

import dlbp_models as dlbp

phone = dlbp.read("phone", cycle_time=34)
model = dlbp.build(phone, "paper")
model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
print(f"Optimum {dlbp.solve(model).objective}, linear relaxation {dlbp.relaxation(model):.3f}")

# A row with a dual holds the relaxation's bound up. Dropping a family shows what it does for the optimum itself.
for part in dlbp.components(model):
    if part["kind"] == "constraint" and part["equations"]:
        family = model.find_component(part["name"])
        priced = sum(abs(model.dual[row]) > 1e-9 for row in family.values())
        family.deactivate()
        result = dlbp.solve(model)
        family.activate()
        broken = ", ".join(sorted({violation.rule for violation in result.violations})) or "no rule"
        print(
            f"Eq. {', '.join(part['equations'])} ({part['name']}): {priced} of {part['size']} rows have a dual. "
            f"Without it: {result.objective} stations, breaking {broken}"
        )

# The least work of any route, in cycles and rounded up, is a whole number of stations that every line needs.
work = model.clone()
work.objective.expr = sum(task.time * work.done[task.id] for task in phone.tasks)
needed = ceil(dlbp.relaxation(work) / phone.cycle_time)
model.enough_stations = pyo.Constraint(expr=model.measure["stations"] >= needed)
print(f"With the inequality: optimum {dlbp.solve(model).objective}, linear relaxation {dlbp.relaxation(model):.3f}")
