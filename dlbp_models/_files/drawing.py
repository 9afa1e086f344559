"""From a result, a plan or an instance to the picture of it."""

from dataclasses import replace
from typing import Any

from dlbp_models._core import registry
from dlbp_models._core.errors import InputError, figure, suggest
from dlbp_models._core.instance import Instance
from dlbp_models._core.plan import group
from dlbp_models._core.rules import Check, rule_names
from dlbp_models._files.given import as_instance, at_own_cycle, check
from dlbp_models._files.moves import arrivals
from dlbp_models._pictures.curves import Convergence, Fronts
from dlbp_models._pictures.labels import one_line
from dlbp_models._pictures.lanes import station_loads
from dlbp_models._pictures.marks import Marks, signs_of
from dlbp_models._pictures.product import ProductGraph
from dlbp_models._pictures.style import Nothing, Picture

KINDS = ("line", "loads", "product", "convergence")


def require_kind(kind: str) -> None:
    if kind not in KINDS:
        raise InputError(f"unknown picture '{kind}'. {suggest(kind, KINDS)}")


def picture_of(thing: Any, kind: str = "line", instance: Any = None, model: str | None = None) -> Picture:
    """A front and a bare instance have one picture each, whatever the kind."""
    if isinstance(thing, Instance):
        return ProductGraph(thing.name, thing, None, Marks(signs_of(thing)))
    if hasattr(thing, "points"):
        return Fronts([thing]) if thing.points else Nothing("The front has no point.")
    if kind == "convergence":
        return Convergence([thing])
    instance = getattr(thing, "_instance", None) if instance is None else as_instance(instance)
    if instance is None:
        raise InputError("a picture needs a result from dlbp.solve, or a plan together with instance=...")
    verdict = thing if isinstance(thing, Check) else check(instance, thing)
    instance = at_own_cycle(instance, verdict.plan)
    title = f"{one_line(instance.name, 80)}: {_outcome(thing, verdict)}"
    marks = Marks(signs_of(instance), arrivals(instance, verdict.plan, getattr(thing, "_current", None)))
    if kind == "product":
        return _route(instance, verdict, model, marks)
    if not verdict.plan:
        return Nothing("There is no plan." if getattr(thing, "objective", 0) is None else "The plan does no task.")
    picture: Any = registry.get(instance.problem).pictures.get(kind, station_loads)(instance, verdict, title)
    return replace(picture, marks=marks) if hasattr(picture, "marks") else picture


def _outcome(thing: Any, verdict: Check) -> str:
    if not verdict.valid:
        return f"not a valid plan (breaks {one_line(rule_names(verdict.violations), 50)})"
    objective: Any = getattr(thing, "objective", verdict.objective)
    shown = objective if isinstance(objective, list) else figure(round(objective, 4))
    chosen = getattr(thing, "objectives", ["default"])
    name = "objective" if chosen == ["default"] else ", ".join(chosen).replace("_", " ")
    return f"{name} {shown} ({getattr(thing, 'status', 'valid')})"


def _route(instance: Instance, verdict: Check, model: str | None, marks: Marks) -> ProductGraph:
    """Each model has a route of its own, so one is shown."""
    routes = group(verdict.plan, lambda row: row.get("model"))
    if model is not None and model not in routes:
        raise InputError(f"the plan has no model '{model}'. {suggest(model, filter(None, routes))}")
    model = next(iter(routes), None) if model is None else model
    notes = {row["task"]: f"at {row['station']}{row.get('side', '')[:1].upper()}" for row in routes.get(model, [])}
    whose = f" of model {one_line(str(model), 20)}" if len(routes) > 1 else ""
    marks = replace(marks, moved=[(task, own) for task, own in marks.moved if own == model])
    caution = "not a valid plan; " if verdict.plan and not verdict.valid else ""
    return ProductGraph(
        f"{one_line(instance.name, 80)}: {caution}the route{whose}, with stations", instance, notes, marks
    )
