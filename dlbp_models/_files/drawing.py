"""From a result, a plan or an instance to the picture of it."""

from typing import Any

from dlbp_models._core import registry
from dlbp_models._core.errors import InputError, figure, suggest
from dlbp_models._core.instance import Instance
from dlbp_models._core.plan import group
from dlbp_models._core.rules import Check
from dlbp_models._files.given import as_instance, check
from dlbp_models._pictures.curves import Convergence, Fronts
from dlbp_models._pictures.labels import one_line
from dlbp_models._pictures.lanes import station_loads
from dlbp_models._pictures.product import ProductGraph
from dlbp_models._pictures.style import Nothing, Picture

KINDS = ("line", "loads", "product", "convergence")


def require_kind(kind: str) -> None:
    if kind not in KINDS:
        raise InputError(f"unknown picture '{kind}'. {suggest(kind, KINDS)}")


def picture_of(thing: Any, kind: str = "line", instance: Any = None, model: str | None = None) -> Picture:
    """A front and a bare instance have one picture each, whatever the kind."""
    if isinstance(thing, Instance):
        return ProductGraph(thing.name, thing, None)
    if hasattr(thing, "points"):
        return Fronts([thing]) if thing.points else Nothing("The front has no point.")
    if kind == "convergence":
        return Convergence([thing])
    instance = getattr(thing, "_instance", None) if instance is None else as_instance(instance)
    if instance is None:
        raise InputError("a picture needs a result from dlbp.solve, or a plan together with instance=...")
    verdict = check(instance, thing)
    title = f"{one_line(instance.name, 80)}: {_outcome(thing, verdict)}"
    if kind == "product":
        return _route(instance, verdict, model)
    if not verdict.plan:
        return Nothing("There is no plan." if getattr(thing, "objective", 0) is None else "The plan does no task.")
    return registry.get(instance.problem).pictures.get(kind, station_loads)(instance, verdict, title)


def _outcome(thing: Any, verdict: Check) -> str:
    if not verdict.valid:
        return "not a valid plan"
    objective: Any = getattr(thing, "objective", verdict.objective)
    shown = objective if isinstance(objective, list) else figure(round(objective, 4))
    return f"objective {shown} ({getattr(thing, 'status', 'valid')})"


def _route(instance: Instance, verdict: Check, model: str | None) -> ProductGraph:
    """Each model has a route of its own, so one is shown."""
    routes = group(verdict.plan, lambda row: row.get("model"))
    if model is not None and model not in routes:
        raise InputError(f"the plan has no model '{model}'. {suggest(model, filter(None, routes))}")
    model = next(iter(routes), None) if model is None else model
    notes = {row["task"]: f"at {row['station']}{row.get('side', '')[:1].upper()}" for row in routes.get(model, [])}
    whose = f" of model {one_line(str(model), 20)}" if len(routes) > 1 else ""
    return ProductGraph(f"{one_line(instance.name, 80)}: the route{whose}, with stations", instance, notes)
