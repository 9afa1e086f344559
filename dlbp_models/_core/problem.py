"""What a problem registers. Code that is slow to import is named as "module:attribute", and loaded on use."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from importlib import import_module
from typing import Any

from dlbp_models._core.goal import Goal
from dlbp_models._core.instance import Instance
from dlbp_models._core.plan import Plan, clean_plan
from dlbp_models._core.rules import Check


def load(reference: str, package: str = "dlbp_models") -> Any:
    """The thing that "module:attribute" names. A module that starts with a dot is relative to `package`."""
    module, _, attribute = reference.partition(":")
    if not module.startswith((".", "dlbp_models")):
        module = f"dlbp_models.{module}"
    return getattr(import_module(module, package), attribute)


@dataclass(frozen=True)
class Problem:
    name: str
    title: str
    instance: type[Instance]
    goal: Goal
    rules: Callable[[Any, Plan], Check]
    # The columns of a plan's rows, and the value of any that a row may leave out.
    columns: Callable[[Any], tuple[str, ...]] = lambda instance: ("task", "station")
    defaults: Callable[[Any], Mapping[str, Any]] = lambda instance: {}
    # Pyomo formulations; each is also a method, unless `methods` has one of the same name.
    formulations: Mapping[str, str] = field(default_factory=dict)
    # Exact methods and heuristics: functions of a Run.
    methods: Mapping[str, str] = field(default_factory=dict)
    heuristics: Mapping[str, str] = field(default_factory=dict)
    # Whatever else shared code needs from a problem, such as "first_plan", "generator" or "picture".
    hooks: Mapping[str, str] = field(default_factory=dict)

    def load(self, reference: str) -> Any:
        """Load a reference; ".paper:FORMULATION" is in this problem's folder."""
        return load(reference, f"dlbp_models.problems.{self.name}")

    def hook(self, name: str) -> Any:
        return self.load(self.hooks[name])

    @property
    def exact_methods(self) -> dict[str, str]:
        """`auto` is `milp` for a problem that has nothing better."""
        return dict.fromkeys(["auto", *self.formulations], "_solving.milp:run_milp") | dict(self.methods)

    @property
    def all_methods(self) -> dict[str, str]:
        return self.exact_methods | dict(self.heuristics)

    def check(self, instance: Instance, plan: Any) -> Check:
        return self.rules(instance, clean_plan(plan, self.columns(instance), self.defaults(instance)))

    def cost(self, instance: Instance, objective: Any) -> float:
        return self.goal.cost(instance, objective)
