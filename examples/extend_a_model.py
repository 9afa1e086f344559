"""Add a rule to the model of Cheng et al. (2022): no station of the phone's line may have more than three tasks."""

import dlbp_models as dlbp

phone = dlbp.read("phone", cycle_time=60, max_stations=10)
print("As published:", dlbp.solve(phone).objective, "stations")

model = dlbp.build(phone, "paper")


@model.Constraint(model.stations)
def few_tasks(model, station):
    return sum(model.assign[task, station] for task in model.tasks) <= 3 * model.opened[station]


result = dlbp.solve(model)
print("With the rule:", result.objective, "stations,", result.status)
dlbp.export(model, "phone.lp")
