"""A straight line whose stations have crews of operators, with skills and machines."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any, Literal

from dlbp_models._core.errors import suggest
from dlbp_models._core.fields import Count, Id, Ids, Text, TimeOrMap
from dlbp_models._core.instance import Instance, Record, Task, require_unique


class Operator(Record):
    id: Id
    name: Text | None = None
    machines: Ids


class MultiMannedTask(Task):
    time: TimeOrMap
    machines: Ids

    def time_for(self, operator: str) -> float | None:
        """None if the task's times leave this operator out. Skills are another matter."""
        return self.time.get(operator) if isinstance(self.time, Mapping) else self.time

    @property
    def _instructions(self) -> Mapping[str, Any]:
        return {"machines": self.machines, **self.data}


class MultiMannedInstance(Instance):
    problem: Literal["multi_manned"] = "multi_manned"
    tasks: tuple[MultiMannedTask, ...]
    max_operators_per_station: Count
    max_machines_per_station: Count
    max_operators: Count | None = None
    workload: Literal["pooled", "scheduled"] = "scheduled"
    operators: tuple[Operator, ...]

    @classmethod
    def _defaults_of_format_1(cls) -> dict[str, Any]:
        return {"workload": "pooled"}

    def to_dict(self) -> dict[str, Any]:
        fields = super().to_dict()
        tables = {name: fields.pop(name) for name in ("operators", "tasks", "parts") if name in fields}
        return fields | {"workload": self.workload} | tables

    @cached_property
    def skills(self) -> Mapping[str, frozenset[str]]:
        return {operator.id: frozenset(operator.machines) for operator in self.operators}

    @cached_property
    def denominators(self) -> tuple[int, int, int]:
        """What the objective divides stations, machines and operators by, each less one."""
        tasks = len(self.tasks)
        stations, machines, operators = (
            max(tasks * most - 1, 1) for most in (1, self.max_machines_per_station, self.max_operators_per_station)
        )
        return stations, machines, operators

    def fitness(self, stations: int, machines: int, operators: int) -> float:
        counts = (stations, machines, operators)
        return sum((count - 1) / denominator for count, denominator in zip(counts, self.denominators, strict=True))

    def _lifted_limits(self) -> dict[str, Any]:
        types = len({machine for task in self.tasks for machine in task.machines})
        lifted = {"max_operators_per_station": len(self.operators), "max_machines_per_station": types}
        return super()._lifted_limits() | {"max_operators": None} | lifted

    def _largest_pool(self) -> int:
        return min(self.max_operators_per_station, len(self.operators)) if self.workload == "pooled" else 1

    def _check_fields(self) -> None:
        if not self.operators:
            raise ValueError("there are no operators. List at least one under 'operators'.")
        require_unique("operator", [operator.id for operator in self.operators])
        for task in self.tasks:
            if not task.machines:
                raise ValueError(f"task '{task.id}': 'machines' is empty. List at least one machine type.")
            for operator in task.time if isinstance(task.time, Mapping) else ():
                if operator not in self.skills:
                    cure = suggest(operator, self.skills)
                    raise ValueError(f"task '{task.id}': 'time' names the unknown operator '{operator}'. {cure}")
