"""What a variant takes over from its problem: all that still holds, whatever the variant's rule or objective is."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

from dlbp_models._core.extension import Extension, apply_extension
from dlbp_models._core.lazy import Lazy

if TYPE_CHECKING:
    from dlbp_models._core.problem import Problem

_KEPT = ("rules", "nonlinear", "columns", "defaults", "partial", "terms", "pictures", "sweeps", "assume")


def kept_by_variant(problem: Problem, extend: Extension | None) -> dict[str, Any]:
    """Searches, first plans and the objective's step all rest on the problem's own rules, so they stay behind."""
    formulations = {}
    for name, own in problem.formulations.items():
        own = own._load() if isinstance(own, Lazy) else own
        formulations[name] = replace(own, build=partial(_build, own.build, extend), suggest=_nothing)
    entries = problem.goal.entries
    return {name: getattr(problem, name) for name in _KEPT} | {
        "title": f"a variant of {problem.name}",
        "instance": type(problem.instance.__name__, (problem.instance,), {"__module__": __name__}),
        "formulations": formulations,
        "goal": replace(problem.goal, step=_no_step, scale=None),
        "objectives": ("default", "stations", "moves", *(entry for entry in entries if entry != "stations")),
        # An objective of several entries needs the method that takes them in turn.
        "methods": dict.fromkeys(["auto", "milp"], problem.methods["milp"]) if entries else {},
    }


def _build(build: Any, extend: Extension | None, instance: Any, scope: Any) -> Any:
    model = build(instance, scope)
    if extend is not None:
        apply_extension(extend, model, instance)
    return model


def _nothing(model: Any, instance: Any) -> None:
    return None


def _no_step(instance: Any) -> float:
    return 0
