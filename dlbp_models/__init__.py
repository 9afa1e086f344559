"""Exact disassembly line balancing. Names load on first use, so that checking a plan never imports a solver."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from dlbp_models._api import build, export, relaxation, solve
    from dlbp_models._core.errors import DlbpWarning, InputError
    from dlbp_models._core.front import Front
    from dlbp_models._core.goal import Goal
    from dlbp_models._core.instance import Instance, Task
    from dlbp_models._core.matrices import tasks_from_matrices
    from dlbp_models._core.problem import Problem
    from dlbp_models._core.registry import get_problem, register
    from dlbp_models._core.result import Result
    from dlbp_models._core.rules import Check, Violation
    from dlbp_models._files.given import check
    from dlbp_models._files.read import create, read
    from dlbp_models._files.write import write
    from dlbp_models._generate import generate
    from dlbp_models._pareto import pareto
    from dlbp_models._studies.api import compare, sweep, validate
    from dlbp_models._tradeoff import tradeoff
    from dlbp_models.modelling._components import components, equation

__version__ = "0.1.0"

_MODULES = ("decoders", "modelling", "plot", "rules")
_HOMES = {
    "Check": "_core.rules",
    "DlbpWarning": "_core.errors",
    "Front": "_core.front",
    "Goal": "_core.goal",
    "InputError": "_core.errors",
    "Instance": "_core.instance",
    "Problem": "_core.problem",
    "Result": "_core.result",
    "Task": "_core.instance",
    "Violation": "_core.rules",
    "build": "_api",
    "check": "_files.given",
    "compare": "_studies.api",
    "components": "modelling._components",
    "create": "_files.read",
    "equation": "modelling._components",
    "export": "_api",
    "generate": "_generate",
    "get_problem": "_core.registry",
    "pareto": "_pareto",
    "read": "_files.read",
    "register": "_core.registry",
    "relaxation": "_api",
    "solve": "_api",
    "sweep": "_studies.api",
    "tasks_from_matrices": "_core.matrices",
    "tradeoff": "_tradeoff",
    "validate": "_studies.api",
    "write": "_files.write",
}

__all__ = [
    "Check",
    "DlbpWarning",
    "Front",
    "Goal",
    "InputError",
    "Instance",
    "Problem",
    "Result",
    "Task",
    "Violation",
    "build",
    "check",
    "compare",
    "components",
    "create",
    "equation",
    "export",
    "generate",
    "get_problem",
    "pareto",
    "read",
    "register",
    "relaxation",
    "solve",
    "sweep",
    "tasks_from_matrices",
    "tradeoff",
    "validate",
    "write",
]


def __getattr__(name: str) -> Any:
    if name in _MODULES:
        return import_module(f"{__name__}.{name}")
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, *_MODULES]
