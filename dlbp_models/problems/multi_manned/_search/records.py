"""What the search's kernels pass to one another."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dlbp_models._kernels.bits import Ints
from dlbp_models._kernels.table import StateTable

COST, BOUND, PARENT, LOAD = 0, 1, 2, 3  # columns of a state's facts; the load's words come last
FINISHED = -1.0  # the rank of a whole plan, ahead of every other

# What one layer's expansion carries from slice to slice.
PROGRESS = np.dtype(
    [
        ("parent", "i8"),
        ("depth", "i8"),  # tasks in the load, or -1 between parents
        ("candidate", "i8"),  # the next task to try
        ("loads", "i8"),  # loads left to try for this parent
        ("steps", "i8"),  # left in this slice
        ("cost", "i8"),  # of the parent
        ("bound", "i8"),
        ("work", "i8"),
        ("vacancies", "i8"),
        ("spent", "f8"),  # the worth of the operators it has hired
        ("target", "i8"),  # only a cost below this is wanted
        ("dropped", "i8"),  # the least bound of anything left unexplored
        ("cutoff", "f8"),  # a rank that will not make the beam
    ]
)


class CrewLine(NamedTuple):
    cycle: int
    scheduled: bool
    most_crew: int
    most_types: int
    most_operators: int
    station_cost: int
    machine_cost: int
    operator_cost: int
    product_words: int  # of a key; the hired operators' words follow
    times: Ints  # [task, operator]
    skills: Ints  # [operator]: a bit for each machine type
    twin: Ints  # [operator]: the previous one with the same skills and times, or -1
    worth: NDArray[np.float64]  # [operator]: a small penalty that saves versatile people for later


class Mode(NamedTuple):
    relaxed: bool
    named: bool  # False lets an operator serve several stations: only their number is kept
    stations_left: int  # after this one
    loads: int  # to try for a parent
    crews: int  # to keep for a load
    effort: int  # to spend on the crews of a load
    full: int  # return for pruning at this many children


class Layer(NamedTuple):
    table: StateTable
    facts: Ints  # [state, column]
    rank: NDArray[np.float64]


class Scratch(NamedTuple):
    """Working room for one parent."""

    progress: NDArray[np.void]  # one PROGRESS record
    key: Ints
    fastest: Ints  # [task]: among the free operators
    soonest: Ints  # [task]: its earliest end within the load
    path: Ints  # [depth, 3]: the load's machine types, least work and largest crew
    available: Ints  # [operator]
    able: Ints  # operators who can work the load's machines, the best first
    merit: NDArray[np.float64]  # beside `able`
    picks: Ints  # [seat]: a place in `able`
