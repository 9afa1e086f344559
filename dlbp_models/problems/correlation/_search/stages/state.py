"""What a pass needs beyond that of the plain search."""

from typing import NamedTuple

import numpy as np

from dlbp_models._kernels.bits import Floats, Ints, Records
from dlbp_models.problems.correlation._search.stages.restrictions import Restrictions
from dlbp_models.problems.correlation._search.stages.windows import Windows
from dlbp_models.problems.correlation._search.weights import COLUMNS

# The costs. One that the stage does not name stays the same in all nodes of a state.
STATIONS, DEFAULT, BALANCE, MOVES = range(4)
COSTS = 4
# Two more columns of weights. The least sum of the first gives the most work that can be left. The second is 1 for a
# task that no later station can do, so its least sum is 0 unless every route needs such a task.
MINUS_TICKS, OVERDUE = COLUMNS, COLUMNS + 1

WALK = np.dtype(
    [
        ("largest", np.int64),  # the most tasks that leave one for each station that must follow
        ("leeway", np.int64),  # a load is dominated if a task could join it and still leave this much room
        ("deadlines", np.int64),  # how many bind this load
        ("most_moves", np.float64),  # that the load may add to the fewest possible
    ]
)


class Aims(NamedTuple):
    objective: int
    most: Floats  # [cost]
    emphasis: Floats  # [cost]: the weight of its bound in a node's score
    fewest: int  # stations; no plan with fewer is of use
    even_load: float  # the ticks that balance is measured against
    tick_squared: float  # in the units of balance; 0 if balance is not wanted
    counts_moves: bool


class Walk(NamedTuple):
    """For the loads of one node. Row d belongs to the load of d tasks."""

    limits: Records  # one record
    load: Ints
    sure: Ints  # the tasks that every way to finish does
    due: Ints  # [depth, word]: must be in the load
    moves: Ints  # [depth]: the rows of the running line that the load has given up
    later: Ints  # the tasks that the running line has at later stations
    deadlines: Ints  # stations
    spare: Ints  # [deadline]: the time that this station can still give to idling and to tasks not due by then
    work: Ints  # [station]: the time of the tasks due there
    arrivals: Ints  # [station]: the number of tasks that cannot be done sooner
    costs: Floats  # [cost], with the load
    floors: Floats  # [cost]


class Staging(NamedTuple):
    restrictions: Restrictions
    windows: Windows
    aims: Aims
    walk: Walk
    costs: Floats  # [node, cost]
    rivals: Ints  # [node]: the one before it with the same state, or -1


def new_walk(tasks: int, words: int, stations: int) -> Walk:
    load, sure, later = np.zeros((3, words), np.int64)
    deadlines, spare, work, arrivals = np.zeros((4, stations), np.int64)
    due, moves = np.zeros((tasks + 1, words), np.int64), np.zeros(tasks + 1, np.int64)
    costs, floors = np.zeros((2, COSTS))
    return Walk(np.zeros(1, WALK), load, sure, due, moves, later, deadlines, spare, work, arrivals, costs, floors)
