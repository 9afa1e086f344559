"""Tasks from the papers' matrices."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from dlbp_models._core.errors import InputError, listing
from dlbp_models._core.grid import Grid, ids_of, in_numbered_order, labels_of, positions
from dlbp_models._core.succession import add_predecessors

Fields = dict[str, Any]


def tasks_from_matrices(
    times: Any,
    *,
    D: Any = None,
    S: Any = None,
    precedence: Any = None,
    task_ids: Sequence[str] | None = None,
    part_ids: Sequence[str] | None = None,
) -> list[dict[str, Any]]:
    """The `tasks` of an instance, from their times and one or more matrices.

    A matrix is nested lists, an array or a DataFrame. Labels are ids, and are matched in whatever order they come.
    With no labels and no `task_ids` or `part_ids`, the ids are 1, 2, 3, ...

    Args:
        times: a list; a dict or Series by task; or a DataFrame with a column for each model, operator or station.
        D: a row per part and a column per task: -1 where the task splits the part, +1 where it yields it.
        S: a row and a column per task: -1 for a conflict, +1 where the row's task may come before the column's.
            Beside D or `precedence`, its +1 entries are only held against them.
        precedence: a row and a column per task: 1 where the row's task must come before the column's.
    """
    given = {"D": D, "S": S, "precedence": precedence}
    grids = {name: Grid.of(f"matrix {name}", matrix) for name, matrix in given.items() if matrix is not None}
    if not grids:
        raise InputError("give a matrix beside the times: D, S or precedence.")
    labels = [grid.column_labels or (None if name == "D" else grid.row_labels) for name, grid in grids.items()]
    named = next(filter(None, labels), None) if task_ids is None else ids_of(task_ids, "task_ids")
    time_labels, values = _labelled(times)
    if task_ids is None and time_labels is None:
        _require_one_order(grids)
    by_task = _by_task(time_labels, values, named, is_dict=isinstance(times, Mapping))
    ids, tasks = list(by_task), [{"id": task, "time": time} for task, time in by_task.items()]
    if precedence is not None:
        rows = grids["precedence"].holding_only(0, 1).square(ids)
        for task, column in zip(tasks, zip(*rows, strict=True), strict=True):
            task |= {"after": after} if (after := _marked(ids, column, 1, task)) else {}
    if D is not None:
        _add_parts(tasks, grids["D"].holding_only(-1, 0, 1), part_ids, has_precedence=precedence is not None)
    if S is not None:
        _add_succession(tasks, grids["S"].holding_only(-1, 0, 1).square(ids), is_alone=len(grids) == 1)
    return tasks


def _require_one_order(grids: Mapping[str, Grid]) -> None:
    """Times with no labels follow the matrices, which must then agree on the order of the tasks."""
    orders = set()
    for name, grid in grids.items():
        counted = [str(number) for number in range(len(grid.rows[0]) if grid.rows else 0)]
        edges = [grid.column_labels] if name == "D" else [grid.column_labels, grid.row_labels]
        is_counted = any(edge and set(edge) == set(counted) for edge in edges)
        orders |= {tuple(edge or counted) for edge in edges if edge or is_counted}
    if len(orders) > 1 and len(set(map(frozenset, orders))) == 1:
        raise InputError("the matrices' labels come in different orders. Give the times as a dict or Series by task.")


def _by_task(labels: list[str] | None, values: list[Any], ids: list[str] | None, *, is_dict: bool) -> dict[str, Any]:
    """The times in the order of the matrices' columns, whose ids may be known."""
    if labels is None:
        if ids is not None and len(ids) != len(values):
            raise InputError(f"there are {len(values)} times for the {len(ids)} tasks {listing(ids)}.")
        return dict(zip(ids or map(str, range(1, len(values) + 1)), values, strict=True))
    # Tasks that are numbered through have the columns of those numbers, in whatever order their times are listed.
    numbered = in_numbered_order(labels)
    if ids is None and numbered != labels and not is_dict:
        raise InputError(
            "the times' index is out of order, and the matrices have no labels. Pass times.sort_index() if the index "
            "numbers the columns, or times.to_numpy() if the times are in the columns' order."
        )
    ids = ids or numbered
    return {task: values[at] for task, at in zip(ids, positions(labels, ids, "the times"), strict=True)}


def _labelled(times: Any) -> tuple[list[str] | None, list[Any]]:
    if isinstance(times, Mapping):
        return ids_of(times, "the times"), list(times.values())
    if hasattr(times, "iloc"):
        labels = labels_of(times.index, "the times")
        return labels, list(_time_rows(times) if times.ndim == 2 else times.to_numpy())
    if isinstance(times, str | set | frozenset) or not hasattr(times, "__len__"):
        raise InputError(f"the times must be a list, or a dict by task, not a {type(times).__name__}.")
    return None, list(times)


def _time_rows(frame: Any) -> Iterator[Any]:
    """A lone column is the time. Several are models or operators, or stations if they are numbered through."""
    titles, columns = list(frame.columns), [series.to_numpy() for _, series in frame.items()]
    by_station = titles in (list(range(len(titles))), list(range(1, len(titles) + 1)))
    for row, known in zip(zip(*columns, strict=True), frame.notna().to_numpy(), strict=True):
        by_title = {title: time for title, time, is_known in zip(titles, row, known, strict=True) if is_known}
        yield row[0] if len(row) == 1 else list(row) if by_station else by_title


def _marked(ids: Sequence[str], entries: Sequence[float], mark: int, task: Fields) -> list[str]:
    return [other for other, entry in zip(ids, entries, strict=True) if entry == mark and other != task["id"]]


def _add_parts(tasks: list[Fields], grid: Grid, part_ids: Sequence[str] | None, *, has_precedence: bool) -> None:
    rows = grid.with_columns([task["id"] for task in tasks]).rows
    if not has_precedence and _relates_tasks(grid.rows):
        raise InputError(
            "matrix D looks like a matrix of precedence between tasks. D has a row per part, with -1 where a task "
            "splits it. Pass a 0/1 matrix as precedence=, with 1 where the row's task comes before the column's."
        )
    parts = grid.row_labels or [str(number) for number in range(1, len(rows) + 1)]
    if part_ids is not None:
        parts = ids_of(part_ids, "part_ids")
        if grid.row_labels is not None:
            rows = [rows[at] for at in positions(grid.row_labels, parts, "the rows of matrix D")]
        if len(parts) != len(rows):
            raise InputError(f"part_ids has {len(parts)} entries, but needs {len(rows)}.")
    for column, task in enumerate(tasks):
        entries = {part: row[column] for part, row in zip(parts, rows, strict=True)}
        split = [part for part, entry in entries.items() if entry < 0]
        if len(split) > 1:
            raise InputError(
                f"matrix D: task '{task['id']}' splits {listing(split)}, but a task splits at most one subassembly. "
                "D needs a row per part and a column per task."
            )
        task |= {"yields": [part for part, entry in entries.items() if entry > 0]}
        task |= {"splits": split[0]} if split else {}


def _relates_tasks(rows: list[list[float]]) -> bool:
    """Whether a matrix has no -1 at all, or one opposite each 1."""
    mirrored = [[-entry for entry in column] for column in zip(*rows, strict=True)]
    return rows == mirrored or not any(-1 in row for row in rows)


def _add_succession(tasks: list[Fields], rows: list[list[float]], *, is_alone: bool) -> None:
    ids = [task["id"] for task in tasks]
    for task, row in zip(tasks, rows, strict=True):
        task |= {"conflicts": conflicts} if (conflicts := _marked(ids, row, -1, task)) else {}
    later = {task["id"]: _marked(ids, row, 1, task) for task, row in zip(tasks, rows, strict=True)}
    followers = {task: set(others) for task, others in later.items()}
    for task in tasks:
        if both := [other for other in task.get("conflicts", ()) if task["id"] in followers[other]]:
            raise InputError(
                f"matrix S puts {both[0]} before {task['id']}, and also has them conflict. In S, -1 means that two "
                "tasks are never both done. If it means 'after' in yours, replace each -1 by 0."
            )
    if is_alone:
        add_predecessors(tasks, later)
    elif unfounded := _unfounded(tasks, later):
        raise InputError(
            f"matrix S puts {listing(unfounded)}, but the other matrices do not. Add these to `precedence`, or set "
            "them to 0 in S."
        )


def _unfounded(tasks: list[Fields], later: Mapping[str, list[str]]) -> list[str]:
    import networkx as nx  # slow to load

    graph: nx.DiGraph[Any] = nx.DiGraph()
    for task in tasks:
        graph.add_edges_from((first, task["id"]) for first in [(task.get("splits"),), *task.get("after", ())])
        graph.add_edges_from((task["id"], (part,)) for part in task.get("yields", ()))
    reached = {task: nx.descendants(graph, task) for task in later}
    return [
        f"{task} before {other}" for task, others in later.items() for other in others if other not in reached[task]
    ]
