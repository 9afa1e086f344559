"""Which problem a table is for."""

from collections.abc import Mapping, Sequence
from typing import Any

from dlbp_models._core import registry
from dlbp_models._core.errors import listing, warn
from dlbp_models._core.instance import Instance
from dlbp_models._core.problem import Problem
from dlbp_models._files.sheets import evidence, numbers
from dlbp_models._files.sheets.keyed import is_station
from dlbp_models._files.sheets.settings import problem_name
from dlbp_models._files.sheets.shapes import shapes, task_shapes
from dlbp_models._files.sheets.table import Table

# A column on the left hints at a problem that has the field on the right.
_HINTS = {"value": "cost", "model": "models", "operator": "operators", "worker": "operators", "station": "switching"}


def named(asked: object, stated: Sequence[str]) -> Problem | None:
    """The problem that the user asks for, or else one that the file states."""
    if asked:
        return registry.get(asked)
    names = [problem_name(text) for text in stated]
    return next((registry.get(name) for name in names if name in registry.BUILT_IN or name in registry.names()), None)


def infer(tasks: Table, fields: Mapping[str, Any], overrides: Mapping[str, Any], sheets: set[str]) -> Problem:
    """The first built-in problem among those that use the most of what the file holds, and have what they need."""
    given = {*tasks.columns, *fields, *overrides, *sheets, *(h.kind for h in tasks.headings.values() if h.kind)}
    parts = {**fields, **overrides}.get("parts")
    priced = isinstance(parts, list | tuple) and any(isinstance(part, Mapping) and part.get("value") for part in parts)
    given.update(["value"] * priced)
    given.update([_HINTS[name] for name in given if name in _HINTS])
    pays = priced or any(_figures(tasks, "value")) or any(cost < 0 for cost in _figures(tasks, "cost"))
    by_name = not all(map(is_station, tasks.keys("time")))

    def suits(problem: Problem) -> bool:
        needed = {name for name, shape in shapes(problem.instance).items() if shape.required} - shapes(Instance).keys()
        hinted = by_name and all(
            name in given for name, shape in task_shapes(problem.instance).items() if shape.required
        )
        return (pays or not needs_values(problem)) and (not needed or hinted or bool(needed & given))

    def fit(problem: Problem) -> int:
        known = task_shapes(problem.instance)
        used = len(given & {*known, *shapes(problem.instance)})
        lacking = sum(shape.required and name not in given for name, shape in known.items())
        keyed = sum(
            known[name].per_name or (known[name].per_station and all(map(is_station, tasks.keys(name))))
            for name in tasks.columns
            if tasks.keys(name) and name in known
        )
        return used + 2 * keyed - lacking

    problem = max(filter(suits, registry.guessed()), key=fit)
    own = {*task_shapes(problem.instance), *shapes(problem.instance)} - {*task_shapes(Instance), *shapes(Instance)}
    if tasks.keys("time") and not by_name and not (needs_values(problem) or own & given):
        columns = tasks.given("time")
        tasks.sheet.refuse(
            f"the columns {listing(map(tasks.quoted, columns), most=4)} can be read in several ways. If they are "
            f"stopwatch readings, pass {' '.join(f'--column time={tasks.flag(c)}' for c in columns[:12])} for their "
            "mean. If each is for a model, pass --problem two_sided; if for a station, --problem hazard."
        )
    warn(f"{tasks.sheet.file}: assumed the problem is {problem.name} ({problem.title}). Choose another with --problem.")
    return problem


def needs_values(problem: Problem) -> bool:
    """A problem that charges for tasks is run for profit, and does none unless something pays."""
    return "cost" in task_shapes(problem.instance)


def _figures(tasks: Table, field: str) -> list[float]:
    """A cell that is no number counts as a value, so that its mistake is reported and not dropped."""
    cells = [cell for column in tasks.given(field) for cell in tasks.column(column) if not cell.blank]
    return [1 if (number := numbers.parse(evidence.shown(cell))) is None else number for cell in cells]
