"""Tasks from the papers' matrices."""

from collections.abc import Iterable, Sequence
from typing import Any

from dlbp_models._core.errors import InputError, listing, warn

Matrix = Iterable[Iterable[float]]


def tasks_from_matrices(
    times: Sequence[Any],
    *,
    D: Matrix,
    S: Matrix | None = None,
    task_ids: Sequence[str] | None = None,
    part_ids: Sequence[str] | None = None,
) -> list[dict[str, Any]]:
    """The `tasks` of an instance, from a disassembly matrix D and an optional succession matrix S.

    D has a row per part and a column per task: -1 where the task splits the part, +1 where it yields it.
    S has a row and a column per task: -1 is a conflict. Its +1 entries span alternative routes, so they give no
    precedence; they are only held against D. Ids default to 1, 2, 3, ...
    """
    incidence = _rows("D", D, len(times))
    ids = _ids("task_ids", task_ids, len(times))
    parts = _ids("part_ids", part_ids, len(incidence))
    tasks = []
    for column, (task, time) in enumerate(zip(ids, times, strict=True)):
        entries = {part: row[column] for part, row in zip(parts, incidence, strict=True)}
        split = [part for part, entry in entries.items() if entry < 0]
        if len(split) > 1:
            raise InputError(
                f"matrix D: task '{task}' splits {listing(split)}, but a task splits at most one subassembly. "
                "D needs a row per part and a column per task."
            )
        tasks.append({"id": task, "time": time, "yields": [part for part, entry in entries.items() if entry > 0]})
        if split:
            tasks[-1]["splits"] = split[0]
    if S is not None:
        _add_succession(tasks, _rows("S", S, len(times)))
    return tasks


def _add_succession(tasks: list[dict[str, Any]], succession: list[list[float]]) -> None:
    import networkx as nx  # slow to load, and only this needs it

    if len(succession) != len(tasks):
        raise InputError(f"matrix S has {len(succession)} rows, but needs one for each of the {len(tasks)} tasks.")
    graph: nx.DiGraph[Any] = nx.DiGraph()
    for task in tasks:
        graph.add_edge((task.get("splits"),), task["id"])
        graph.add_edges_from((task["id"], (part,)) for part in task["yields"])
    unfounded: list[str] = []
    for task, row in zip(tasks, succession, strict=True):
        marked = [(other["id"], entry) for other, entry in zip(tasks, row, strict=True) if other is not task]
        if conflicts := [other for other, entry in marked if entry < 0]:
            task["conflicts"] = conflicts
        later = nx.descendants(graph, task["id"])
        unfounded += (f"{task['id']} before {other}" for other, entry in marked if entry > 0 and other not in later)
    if unfounded:
        warn(f"matrix S puts {listing(unfounded)}, but matrix D does not. Precedence is taken from D.")


def _rows(name: str, matrix: Matrix, columns: int) -> list[list[float]]:
    try:
        rows = [list(row) for row in matrix]
    except TypeError:
        raise InputError(f"matrix {name} must be a list of rows.") from None
    for number, row in enumerate(rows, 1):
        if len(row) != columns:
            raise InputError(f"matrix {name}, row {number}: {len(row)} columns, but there are {columns} task times.")
        if any(entry not in (-1, 0, 1) for entry in row):
            raise InputError(f"matrix {name}, row {number}: entries must be -1, 0 or 1.")
    return rows


def _ids(name: str, given: Sequence[str] | None, count: int) -> list[str]:
    if given is not None and len(given) != count:
        raise InputError(f"{name} has {len(given)} entries, but needs {count}.")
    return [str(entry) for entry in (range(1, count + 1) if given is None else given)]
