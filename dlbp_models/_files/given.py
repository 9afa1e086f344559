"""Instances and plans in whatever form a caller gives them."""

import os
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field, fields, replace
from typing import Any

from dlbp_models._core import registry, result
from dlbp_models._core.errors import InputError
from dlbp_models._core.instance import Instance, require_format
from dlbp_models._core.lazy import lazy_imports
from dlbp_models._core.objectives import postings, with_line_measures
from dlbp_models._core.plan import Plan, clean_plan
from dlbp_models._core.result import Result
from dlbp_models._core.rules import Check
from dlbp_models._files.moves import Current, placing
from dlbp_models._files.read import PathLike, naming, read, read_plan
from dlbp_models._files.request import is_frame, is_model

with lazy_imports():
    from dlbp_models._files.sheets.plans import read_frame_plan
    from dlbp_models._solving.solved_plan import solved_plan


def as_instance(instance: Instance | PathLike) -> Instance:
    if isinstance(instance, str | os.PathLike):
        return read(instance)
    if is_frame(instance):
        raise InputError("a task table needs its cycle time. Use dlbp.read(frame, cycle_time=...).")
    if not isinstance(instance, Instance):
        raise InputError(
            f"expected an instance or a path, not a {type(instance).__name__}. See dlbp.create, dlbp.read."
        )
    return instance


@dataclass(frozen=True)
class CheckedPlan(Check):
    """A check that remembers what it was held against, so that it can be drawn and reported as a result can."""

    assumptions: list[str] = field(default_factory=list, compare=False)
    _instance: Instance | None = field(default=None, repr=False, compare=False)
    _current: Current = field(default=None, repr=False, compare=False)

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {"assumptions": self.assumptions}


def check(instance: Instance | PathLike, plan: Any, *, current: Any = None) -> Check:
    """A plan's objective, measures and every broken rule, with no solver. `write` makes a report of it.

    `plan` is rows, a DataFrame, a result, a path or a solved Pyomo model. So is `current`, the line to count moves
    from.
    """
    instance = as_instance(instance)
    with _naming_file(plan):
        rows = _rows(instance, plan, whole=True)
        instance = at_own_cycle(instance, rows)
        verdict = with_line_measures(instance, registry.get(instance.problem).check(instance, rows))
    today = None if current is None else postings(rows_of(instance, current))
    if today is not None:
        verdict = replace(verdict, measures=verdict.measures | {"moves": len(today - postings(verdict.plan))})
    found = {entry.name: getattr(verdict, entry.name) for entry in fields(Check)}
    return CheckedPlan(**found, assumptions=list(instance._assumptions), _instance=instance, _current=today)


def at_own_cycle(instance: Instance, rows: Any) -> Instance:
    """An instance with no cycle time takes the one that the plan needs."""
    if instance.has_cycle_time:
        return instance
    ample = instance._varied(cycle_time=instance._ample_cycle())
    needed = registry.get(instance.problem).check(ample, rows).cycle_needed
    return instance._varied(cycle_time=needed) if needed else ample


def rows_of(instance: Instance, current: Any) -> Plan:
    """The rows of the line as it runs today. They need only say where each task is done."""
    problem = registry.get(instance.problem)
    with _naming_file(current):
        rows = _rows(instance, current, whole=False)
        return clean_plan(rows, placing(problem.columns(instance)), problem.defaults(instance))


def _naming_file(plan: Any) -> AbstractContextManager[None]:
    return naming(plan) if isinstance(plan, str | os.PathLike) else nullcontext()


def _rows(instance: Instance, plan: Any, *, whole: bool) -> Any:
    plan = read_plan(plan, instance, whole) if isinstance(plan, str | os.PathLike) else plan
    plan = read_frame_plan(plan, instance, whole) if is_frame(plan) else plan
    plan = solved_plan(plan, instance) if is_model(plan) else plan
    if isinstance(plan, Mapping) and "plan" in plan:
        require_format(plan.get("format", result.FORMAT), result.FORMAT)
        plan = plan["plan"]
    return plan.plan if isinstance(plan, Result | Check) else list(plan) if isinstance(plan, Iterator) else plan
