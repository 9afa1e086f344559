"""Products as researchers hold them: matrices, DataFrames and NetworkX graphs."""

import io
import random

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from support.enumeration import optimum, plans
from support.plans import assert_proves
from support.tiny import VARIANTS, tiny

import dlbp_models as dlbp

D = [[-1, 0, 0], [1, -1, -1], [0, 1, 0], [0, 0, 1]]
# The first task comes before the other two.
FORK = [[0, 1, 1], [0, 0, 0], [0, 0, 0]]
FORKED = [{"id": "a", "time": 4}, {"id": "b", "time": 9, "after": ["a"]}, {"id": "c", "time": 5, "after": ["a"]}]


def labelled(matrix, labels="abc", shuffled=True):
    frame = pd.DataFrame(matrix, index=list(labels), columns=list(labels))
    return frame.iloc[::-1, np.roll(range(len(labels)), 1)] if shuffled else frame


def routes(instance):
    """The complete routes, by an enumeration that knows nothing of the package."""
    data = instance.to_dict() | {"problem": "correlation", "max_stations": 1}
    return {frozenset(row["task"] for row in plan) for plan in plans(data)}


@pytest.mark.parametrize(
    "times",
    [
        {1: 4, 2: 9, 3: 5},
        {"3": 5, "1": 4, "2": 9},
        pd.Series([4, 9, 5]),
        pd.Series([4, 9, 5], [1, 2, 3]),
        np.array([4, 9, 5]),
    ],
)
def test_times_are_read_however_they_are_held(times):
    assert dlbp.tasks_from_matrices(times, D=D) == dlbp.tasks_from_matrices([4, 9, 5], D=D)


def test_the_keys_of_the_times_are_the_ids():
    assert dlbp.tasks_from_matrices({"a": 4, "b": 9, "c": 5}, precedence=FORK) == FORKED
    assert dlbp.tasks_from_matrices({"c": 5, "a": 4, "b": 9}, precedence=FORK, task_ids="abc") == FORKED


@pytest.mark.parametrize("name", ["precedence", "S"])
@pytest.mark.parametrize(
    "matrix",
    [
        FORK,
        np.array(FORK, dtype=bool),
        np.array(FORK, dtype=float),
        pd.DataFrame(FORK),
        labelled(FORK),
        labelled(FORK).replace(0, np.nan),
        labelled(FORK).replace(0, np.nan).astype("boolean"),
        pd.read_csv(io.StringIO(labelled(FORK).to_csv())),
        pd.DataFrame(FORK, columns=list("abc")),
        nx.to_scipy_sparse_array(nx.DiGraph(np.array(FORK))),
    ],
)
def test_a_precedence_matrix(name, matrix):
    tasks = dlbp.tasks_from_matrices({"a": 4, "b": 9, "c": 5}, **{name: matrix})
    assert sorted(tasks, key=lambda task: task["id"]) == FORKED


@pytest.mark.parametrize("frame", [pd.DataFrame(FORK), pd.DataFrame(FORK).iloc[::-1], pd.DataFrame(FORK).iloc[:, ::-1]])
def test_labels_that_count_from_0(frame):
    tasks = dlbp.tasks_from_matrices({2: 5, 0: 4, 1: 9}, precedence=frame)
    assert {task["id"]: (task["time"], task.get("after")) for task in tasks} == {
        "0": (4, None),
        "1": (9, ["0"]),
        "2": (5, ["0"]),
    }


def test_numbered_tasks_out_of_order_need_a_labelled_matrix_of_pairs():
    line, matrix = dlbp.create(cycle_time=9, tasks=[{"id": task, "time": 1} for task in "2031"]), np.zeros((4, 4))
    matrix[0, 1] = 7
    with pytest.raises(dlbp.InputError, match="listed as 2, 0, 3, 1"):
        line.replace(correlations=matrix)
    assert line.replace(correlations=pd.DataFrame(matrix)).correlations == (("0", "1", 7),)
    assert line.replace(correlations=np.array([[0, 1, 0.5]])).correlations == (("0", "1", 0.5),)


def test_a_labelled_disassembly_matrix():
    frame = pd.DataFrame(D, index=["radio", "inside", "board", "coil"], columns=list("abc"))[list("cab")]
    tasks = dlbp.tasks_from_matrices(pd.Series({"b": 9, "a": 4, "c": 5}), D=frame)
    assert {task["id"]: (task["time"], task["splits"], task["yields"]) for task in tasks} == {
        "a": (4, "radio", ["inside"]),
        "b": (9, "inside", ["board"]),
        "c": (5, "inside", ["coil"]),
    }


def test_times_by_model_or_station():
    by_model = pd.DataFrame({"A": [4, 9, 5], "B": [1, None, 2]}, index=list("abc"))
    assert [task["time"] for task in dlbp.tasks_from_matrices(by_model, precedence=FORK)][:2] == [
        {"A": 4, "B": 1},
        {"A": 9},
    ]
    by_station = dlbp.tasks_from_matrices(pd.DataFrame([[4, 3], [9, 8], [5, 4]]), precedence=FORK)
    assert by_station[1]["time"] == [9, 8]


def test_float32_times_fill_the_cycle():
    tasks = dlbp.tasks_from_matrices(pd.Series([12.3, 17.7, 30], dtype="float32"), precedence=FORK)
    assert_proves(dlbp.solve(dlbp.create(cycle_time=30, tasks=tasks)), 2)


@pytest.mark.parametrize(
    ("times", "matrices", "message"),
    [
        ([4, 9, 5], {"D": FORK}, "precedence="),
        ([4, 9, 5], {"D": FORK[:2]}, "precedence="),
        ([4, 9, 5], {"D": labelled(FORK)}, "precedence="),
        ([4, 9, 5], {"precedence": labelled(FORK)}, "different orders"),
        ([4, 9, 5], {"precedence": pd.DataFrame(FORK).iloc[:, ::-1]}, "different orders"),
        ([4, 9, 5], {"precedence": np.zeros((3, 3, 3))}, "one number"),
        ([4, 9, 5], {"precedence": FORK, "task_ids": 3}, "list of ids"),
        ([4, 9, 5], {"D": [[0, 1, 0], [-1, 0, 1], [0, -1, 0]]}, "precedence="),
        ([4, 9, 5], {"S": [[0, 1, 0], [-1, 0, 1], [0, -1, 0]]}, "also has them conflict"),
        ([4, 9, 5], {"S": [[0, 1, 0], [1, 0, 0], [0, 0, 0]]}, "cycle"),
        ([4, 9, 5], {}, "give a matrix"),
        ([4, 9, 5], {"precedence": D}, "one of 0, 1"),
        ([4, 9, 5], {"precedence": FORK[:2]}, "2 rows"),
        ([4, 9, 5], {"precedence": ["011", "000", "000"]}, "list of rows"),
        ([4, 9, 5], {"precedence": [[0, "x", 0]] * 3}, "must be a number"),
        ({"a": 4, "b": 9, "x": 5}, {"precedence": labelled(FORK)}, "lack c and have the unknown x"),
        ({1: 4, "1": 9, 2: 5}, {"precedence": FORK}, "repeated"),
        (pd.Series([9, 4, 5], [1, 0, 2]), {"precedence": FORK}, "out of order"),
        ({4, 9, 5}, {"precedence": FORK}, "not a set"),
        # Task 4 follows three tasks, of which only the middle one conflicts with both others.
        ([1] * 4, {"S": [[0, -1, 0, 1], [-1, 0, -1, 1], [0, -1, 0, 1], [0] * 4]}, "Give D too"),
    ],
)
def test_matrices_that_could_mislead_are_refused(times, matrices, message):
    with pytest.raises(dlbp.InputError, match=message):
        dlbp.tasks_from_matrices(times, **matrices)


def test_the_papers_matrix_s_alone_gives_the_washer():
    """Matrix S of Zhang et al. (2022), with + for 1, - for -1 and . for 0."""
    text = """.++++++++++++ ..--+----++-- .-.--++--+++- .--.---+++-++ ..--.----++-- .-.--.---.+-- .-.---.--.-+-
        .--.---.-+-+- .--.----.+--+ ............. ...-..---..-- .-..--..-.-.- .--.----.+--."""
    matrix = [["-.+".index(mark) - 1 for mark in row] for row in text.split()]
    tasks = dlbp.tasks_from_matrices([1] * 13, S=matrix)
    washer = dlbp.read("washer_13_u_line").product
    product = dlbp.create(cycle_time=13, tasks=tasks).product
    assert product.needs == washer.needs
    assert product.excludes == washer.excludes


@pytest.mark.parametrize("kind", ["precedence", "and_or"])
def test_matrix_s_alone_gives_the_routes_of_the_product_that_it_came_from(kind):
    for seed in range(60):
        instance = dlbp.create(**tiny("correlation", seed, kind, cycle_time=100, correlations=None))
        ids, known = instance.product.ids, routes(instance)
        later = nx.transitive_closure(instance.product.graph)
        together = {(one, other) for route in known for one in route for other in route}
        matrix = [[-1 if (a, b) not in together else int(later.has_edge(a, b)) for b in ids] for a in ids]
        if all((task, task) in together for task in ids):
            again = instance.replace(tasks=dlbp.tasks_from_matrices(dict.fromkeys(ids, 1), S=matrix, task_ids=ids))
            assert routes(again) == known


PAIRS = {"correlations": "correlation", "switching": "hazard", "increments": "classic"}


@pytest.mark.filterwarnings("ignore:.*nothing pays")
@pytest.mark.parametrize("size", [2, 3, 4])
@pytest.mark.parametrize("ids", ["abcd", "1234"])
@pytest.mark.parametrize("field", PAIRS)
def test_pairs_may_be_a_matrix(field, ids, size, tmp_path):
    ids, matrix = ids[:size], np.zeros((size, size))
    matrix[0, 1], matrix[size - 1, 0] = 2, 2.5 * (size > 2)
    tasks = [{"id": task, "time": 1} for task in ids]
    wanted = {(ids[0], ids[1], 2), *[(ids[-1], ids[0], 2.5)] * (size > 2)}
    plain = dlbp.create(PAIRS[field], cycle_time=9, tasks=tasks)
    dlbp.write(plain, tmp_path / "line.json")
    frames = [pd.DataFrame(matrix), labelled(matrix, ids), pd.read_csv(io.StringIO(labelled(matrix, ids).to_csv()))]
    for given in (matrix, matrix.tolist(), *frames):
        for instance in (
            dlbp.create(PAIRS[field], cycle_time=9, tasks=tasks, **{field: given}),
            dlbp.create(PAIRS[field], cycle_time=9, tasks=pd.DataFrame(tasks), **{field: given}),
            dlbp.read(tmp_path / "line.json", **{field: given}),
            plain.replace(**{field: given}),
        ):
            assert set(getattr(instance, field)) == wanted


def test_a_symmetric_matrix_counts_each_pair_once():
    line = dlbp.create(cycle_time=20, tasks=FORKED)
    assert_proves(dlbp.solve(line.replace(correlations=[[0, 3, 0], [3, 0, 0], [0, 0, 0]])), -2)
    full = line.replace(correlations=[[1, 3, 0], [3, 1, 0], [0, 0, 1]])
    assert (full.correlations, full._assumptions) == ((("a", "b", 3),), ("Not used: the diagonal of correlations.",))
    with pytest.raises(dlbp.InputError, match="'b' and 'a' both 3 and 2"):
        line.replace(correlations=[[0, 3, 0], [2, 0, 0], [0, 0, 0]])
    with pytest.raises(dlbp.InputError, match="2 rows"):
        line.replace(correlations=np.zeros((2, 2)))


def test_three_pairs_of_three_tasks_stay_pairs():
    line = dlbp.create(cycle_time=9, tasks=[{"id": number, "time": 1} for number in (1, 2, 3)])
    pairs = [[1, 2, 3], [2, 3, 1], [3, 1, 5]]
    for given in (pairs, np.array(pairs), pd.DataFrame(pairs), pd.DataFrame(pairs, columns=["a", "b", "r"])):
        assert line.replace(correlations=given).correlations == (("1", "2", 3), ("2", "3", 1), ("3", "1", 5))
    with pytest.raises(dlbp.InputError, match="no task '4'"):
        line.replace(correlations=[[1, 2, 5], [2, 3, 1], [1, 4, 2]])


@pytest.mark.filterwarnings("ignore:.*nothing pays")
def test_a_switching_matrix_for_each_station():
    stack = np.zeros((2, 3, 3))
    stack[0, 0, 1], stack[1, 0, 1], stack[1, 2, 1] = 1, 2, 3
    for given in (stack, stack.tolist(), list(map(labelled, stack))):
        instance = dlbp.create("hazard", cycle_time=20, tasks=FORKED, switching=given)
        assert instance.switching == (("a", "b", (1, 2)), ("c", "b", (0, 3)))


def test_replace_takes_tables_graphs_and_another_problem():
    line = dlbp.create(name="radio", cycle_time=9, tasks=[{"id": "x", "time": 1}])
    wanted = dlbp.create(name="radio", cycle_time=9, tasks=FORKED)
    assert line.replace(tasks=pd.DataFrame(FORKED)) == line.replace(tasks=wanted.to_networkx()) == wanted
    assert wanted.replace(parts=pd.DataFrame([{"id": "p", "value": 3}])).parts[0].value == 3
    assert dlbp.solve(wanted.replace(problem="classic")).objective[0] == 2


@pytest.mark.filterwarnings("ignore::dlbp_models.DlbpWarning")
@pytest.mark.parametrize(("problem", "fields"), VARIANTS)
def test_a_graph_loses_nothing_of_the_product(problem, fields):
    for seed in range(40):
        data = tiny(problem, seed, **fields)
        random.Random(seed).choice(data["tasks"]).update(data={"kg": [1, 2]}, required=True, name="the one")
        instance = dlbp.create(**data)
        line = {name: value for name, value in data.items() if name not in ("tasks", "parts")}
        again = dlbp.create(tasks=instance.to_networkx(), **line)
        assert again == instance
        assert [task.data for task in again.tasks] == [task.data for task in instance.tasks]
        assert set(instance.to_networkx().edges) == set(instance.product.graph.edges)


def test_a_graph_made_or_changed_by_hand():
    graph = nx.DiGraph([(1, 3), (2, 3)], cycle_time=10)
    nx.set_node_attributes(graph, {1: 5, 2: 10, 3: 5}, "time")
    graph.add_node(4, time=10, after=np.array([3]))
    assert dlbp.create(tasks=nx.compose(graph, nx.DiGraph([(1, 4)]))).task["4"].after == ("3", "1")
    assert dlbp.create(tasks=graph).task["3"].after == ("1", "2")
    nx.set_edge_attributes(graph, True, "after_any")
    instance = dlbp.create(tasks=graph, cycle_time=12)
    assert (instance.cycle_time, instance.task["3"].after, instance.task["3"].after_any) == (12, (), ("1", "2"))
    assert_proves(dlbp.solve(instance), optimum(instance.to_dict()))
    changed = instance.to_networkx()
    changed.remove_edge("3", "4")
    assert instance.replace(tasks=changed).task["4"].after == ()
    assert instance.task["4"].after == ("3",)


def test_plain_edges_do_not_turn_alternatives_into_requirements():
    washer = dlbp.read("washer_13_u_line")
    graph = washer.to_networkx()
    for *_, marks in graph.edges(data=True):
        marks.clear()
    assert washer.replace(tasks=graph) == washer


@pytest.mark.parametrize(
    ("kind", "node", "edge", "message"),
    [
        (nx.Graph, {}, {}, "DiGraph"),
        (nx.DiGraph, {}, {"type": "OR"}, "type='OR'.*after_any=True"),
        (nx.DiGraph, {}, {"weight": -1}, "weight=-1"),
        (nx.DiGraph, {}, {"after_any": "no"}, "True or False"),
        (nx.DiGraph, {"id": "c"}, {}, "has the id 'c'"),
        (nx.DiGraph, {"duration": 3}, {}, "unknown field 'duration'"),
        (nx.DiGraph, {"after": "a"}, {}, "list of ids"),
        (nx.DiGraph, {"after_any": float("nan")}, {}, "list of ids"),
        (nx.DiGraph, {}, {"splits": "lid"}, "yields nothing"),
        (nx.DiGraph, {}, {"after": False}, "no meaning"),
        (lambda edges: nx.DiGraph(edges, max_station=1), {}, {}, "Did you mean 'max_stations'"),
    ],
)
def test_a_graph_that_is_not_understood_is_refused(kind, node, edge, message):
    graph = kind([("a", "b", edge)])
    graph.add_nodes_from([("a", {"time": 1}), ("b", {"time": 1} | node)])
    with pytest.raises(dlbp.InputError, match=message):
        dlbp.create(cycle_time=5, tasks=graph)
