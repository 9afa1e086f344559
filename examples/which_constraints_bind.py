"""Ask which constraints of Zhang et al. (2022) bind on their washing machine, and add a valid inequality."""

from math import ceil

import pyomo.environ as pyo

import dlbp_models as dlbp

washer = dlbp.read("washer_13_u_line")  # the published product, with generated values, times and areas
model = dlbp.build(washer, "paper")
model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
print(f"The paper's model: profit {dlbp.solve(model).objective}, relaxation {dlbp.relaxation(model):.1f}")

# A row with a dual holds the relaxation's bound down. Dropping its family shows what it does to the optimum itself.
for part in dlbp.components(model):
    if part["kind"] == "constraint" and part["equations"] and part["size"]:
        family = model.find_component(part["name"])
        priced = sum(abs(model.dual[row]) > 1e-9 for row in family.values())
        family.deactivate()
        result = dlbp.solve(model)
        family.activate()
        broken = ", ".join(sorted({violation.rule for violation in result.violations})) or "no rule"
        print(
            f"Eq. ({part['equations'][0]}) {part['name']}: {priced} of {part['size']} rows have a dual; "
            f"without them the profit is {result.objective}, and the plan breaks {broken}"
        )

# The relaxation does these tasks whole, but opens its last station by a fraction. A plan must open all of it.
dlbp.relaxation(model)
route = [task for task in washer.tasks if model.done[task.id].value > 0.99]
needed = ceil(sum(task.time for task in route) / washer.cycle_time)
print(f"The relaxation's route needs {needed} stations, and it opens {pyo.value(sum(model.opened.values())):.2f}")
model.cover = pyo.Constraint(expr=model.opened[needed] >= 1 - sum(1 - model.done[task.id] for task in route))
print(f"With the inequality: profit {dlbp.solve(model).objective}, relaxation {dlbp.relaxation(model):.1f}")
