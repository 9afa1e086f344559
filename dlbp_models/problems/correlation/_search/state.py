"""The memory of one pass of the search."""

from typing import NamedTuple

import numpy as np

from dlbp_models._kernels.bits import Floats, Ints, Records, words_for
from dlbp_models._kernels.table import StateTable, capacity_for, new_table
from dlbp_models.problems.correlation._search.space import Space

NODE = np.dtype(
    [
        ("cost", np.float64),  # of the stations so far
        ("floor", np.float64),  # no plan through this node costs less
        ("score", np.float64),  # lower is more promising
        ("parent", np.int64),
    ]
)
FRAME = np.dtype(
    [
        ("task", np.int64),  # the last one taken
        ("room", np.int64),  # the time left at the station
        ("first", np.int64),  # the first task that fits the room
        ("idle", np.int64),  # a load grown from this one is of use only if it leaves no more room than this
        ("gain", np.float64),  # the correlations within the load
    ]
)
CURSOR = np.dtype(
    [
        ("cutoff", np.float64),  # only plans that cost no more are sought
        ("effort", np.int64),  # the steps allowed for the loads of one node
        ("stations", np.int64),  # filled by each node of the layer being expanded
        ("first_child", np.int64),  # the next layer's nodes start here
        ("position", np.int64),  # of the next node in the layer
        ("node", np.int64),
        ("depth", np.int64),  # tasks in the load; -1 between nodes
        ("steps", np.int64),  # spent on the node
        ("dropped", np.float64),  # the least floor of anything given up unexplored
        ("least_left", np.float64),  # the least work, in cycles, that any load so far has left to do
        ("hurried", np.int64),  # nodes that ran out of effort
        ("full", np.bool_),  # the memory cap was reached
        ("last_parent", np.int64),  # the node before the last station of a new best plan, or -1
    ],
    align=True,
)


class Memory(NamedTuple):
    """A node is a set of finished tasks. Its key holds what decides its future, so that routes that meet again merge.

    The key is the tasks that can still be done, followed, where there are conflicts, by their OR clauses already met.
    """

    table: StateTable
    nodes: Records
    done: Ints  # [node, word]
    last_done: Ints  # the tasks of a new best plan


class Stack(NamedTuple):
    """The depth-first walk over the loads of one node. Row d belongs to the load of d tasks."""

    frames: Records
    ready: Ints  # [depth, word]: predecessors done, itself not
    pool: Ints  # [depth, word]: may yet join the load
    done: Ints  # with the load
    due: Ints  # must be in the load
    key: Ints
    heads: Ints  # the least time the station spends before the task can start
    left: Floats  # per column, a bound on the weight still to do before the load
    values: Floats  # [task or total, column]


def key_words(space: Space) -> int:
    return len(space.possible) + (words_for(len(space.masks.clauses)) if len(space.routes.forced) else 0)


def most_nodes(space: Space, megabytes: float) -> int:
    ranking = 32  # bytes a node while its layer is sorted
    return capacity_for(megabytes, key_words(space), NODE.itemsize + 8 * len(space.possible) + ranking)


def new_cursor(effort: int) -> Records:
    cursor = np.zeros(1, CURSOR)
    cursor["effort"], cursor["dropped"], cursor["depth"], cursor["last_parent"] = effort, np.inf, -1, -1
    cursor["least_left"] = np.inf
    return cursor


def new_memory(space: Space, capacity: int, key: int) -> Memory:
    words = len(space.possible)
    done = np.empty((capacity, words), np.int64)
    return Memory(new_table(capacity, key), np.empty(capacity, NODE), done, np.zeros(words, np.int64))


def new_stack(space: Space, key: int, columns: int) -> Stack:
    tasks, words = len(space.times), len(space.possible)
    return Stack(
        frames=np.zeros(tasks + 1, FRAME),
        ready=np.zeros((tasks + 1, words), np.int64),
        pool=np.zeros((tasks + 1, words), np.int64),
        done=np.zeros(words, np.int64),
        due=np.zeros(words, np.int64),
        key=np.zeros(key, np.int64),
        heads=np.zeros(tasks, np.int64),
        left=np.zeros(columns),
        values=np.zeros((tasks + 1, columns)),
    )
