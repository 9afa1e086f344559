"""Changes that a sweep can make besides setting a field."""

from collections import Counter

from dlbp_models._core.errors import InputError
from dlbp_models.problems.multi_manned.data import MultiMannedInstance


def train_operators(instance: MultiMannedInstance, skills: object) -> MultiMannedInstance:
    """Each operator works this many machine types: first their own, then those that the fewest operators work.

    The order does not depend on `skills`, so a larger number never takes a skill away.
    """
    if not isinstance(skills, int) or skills < 1:
        raise InputError(f"skills must be a whole number of machine types, 1 or more, not {skills!r}.")
    staff = Counter(machine for operator in instance.operators for machine in operator.machines)
    machines = sorted({*staff, *(machine for task in instance.tasks for machine in task.machines)})
    operators = []
    for operator in instance.operators:
        order = sorted(machines, key=lambda machine: (machine not in operator.machines, staff[machine]))
        operators.append(operator.to_dict() | {"machines": sorted(order[:skills])})
    return instance.replace(operators=operators)
