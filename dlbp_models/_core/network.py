"""A product as a NetworkX graph, and back."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from dlbp_models._core.errors import InputError
from dlbp_models._core.fields import identifiers

if TYPE_CHECKING:
    import networkx as nx

    from dlbp_models._core.instance import Instance, Task

_RELATIONS = ("after", "after_any")
_EDGES = "An edge is an AND predecessor, or with after_any=True an OR predecessor."
# What NetworkX's readers of GraphML, GEXF and DOT files put among a graph's attributes.
_FROM_FILES = ("node_default", "edge_default", "mode", "graph", "node", "edge")


def graph_of(instance: "Instance") -> "nx.DiGraph[str]":
    import networkx as nx  # slow to load

    graph: nx.DiGraph[str] = nx.DiGraph()
    graph.graph |= {"parts": [part.to_dict() for part in instance.parts]} if instance.parts else {}
    for task in instance.tasks:
        fields = {name: value for name, value in task.to_dict().items() if name not in ("id", *_RELATIONS)}
        graph.add_nodes_from([(task.id, fields)])
    for task in instance.tasks:
        for first in _in_both_orders(task):
            graph.add_edge(first, task.id, **{name: True for name in _RELATIONS if first in getattr(task, name)})
        for first in instance.product.yielders.get(task.splits or "", ()):
            graph.add_edge(first, task.id, splits=task.splits)
    return graph


def _in_both_orders(task: "Task") -> Iterator[str]:
    """A task may be in both lists, and has one edge. This keeps the order of each."""
    for first in task.after:
        yield from task.after_any[: task.after_any.index(first)] if first in task.after_any else ()
        yield first
    yield from task.after_any


def fields_of(graph: Any) -> dict[str, Any]:
    """The graph's own attributes, and its `tasks`."""
    if not graph.is_directed():
        raise InputError("the tasks' graph has no directions. Use a DiGraph, with an edge from each predecessor.")
    tasks = {node: dict(fields) for node, fields in graph.nodes(data=True)}
    for node, task in tasks.items():
        if str(task.setdefault("id", node)) != str(node):
            raise InputError(f"the node {node!r} has the id {task['id']!r}. A node is its task's id, so keep only one.")
        for name in task.keys() & {*_RELATIONS, "yields"}:
            try:
                task[name] = list(identifiers(task[name]))
            except ValueError as error:
                raise InputError(f"task {node!r}: '{name}' {error}.") from None
    for node, task in tasks.items():
        for first, _, marks in graph.in_edges(node, data=True):
            for name in _relations(tasks[first], task, marks):
                task.setdefault(name, []).append(first)
    own = {name: value for name, value in graph.graph.items() if name not in _FROM_FILES}
    return own | {"tasks": list(tasks.values())}


def _relations(first: dict[str, Any], task: dict[str, Any], marks: dict[str, Any]) -> list[str]:
    """The fields of a task that an edge into it adds to."""
    edge = f"the edge from {first['id']!r} to {task['id']!r}"
    for name, value in marks.items():
        # NetworkX gives each edge from a 0/1 matrix a weight, and each from a file may have an id.
        if name not in (*_RELATIONS, "splits", "id") and (name, value) != ("weight", 1):
            raise InputError(f"{edge} has {name}={value!r}, which is not understood. {_EDGES} Remove the attribute.")
        if name in _RELATIONS and value not in (True, False):
            raise InputError(f"{edge}: '{name}' must be True or False, not {value!r}.")
    if marked := [name for name in _RELATIONS if marks.get(name)]:
        return marked
    # The nodes' own fields may already say what the edge stands for, and that may be less than AND.
    if str(task.get("splits", "")) in first.get("yields", ()) or str(first["id"]) in task.get("after_any", ()):
        return []
    if "splits" in marks:
        raise InputError(f"{edge} is marked 'splits', but the one yields nothing that the other splits. Remove it.")
    if "after" in marks:
        raise InputError(f"{edge} has after=False, and so no meaning. {_EDGES}")
    return ["after"]
