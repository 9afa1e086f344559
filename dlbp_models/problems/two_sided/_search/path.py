"""The stack of the depth-first search: a level for each mated station, numbered from 0."""

from typing import NamedTuple

import numpy as np

from dlbp_models._kernels.bits import Ints, words_for

NEVER = 2**62

# The columns of `Path.level`.
MATED = 0  # mated stations left, this one included
OPEN = 1  # sides that may still open
TAG = 2  # names the group and the rest of the question, so that states are remembered apart
FIXED = 3  # the sides that the question opens here, or 0 if they are the search's choice
WAY = 4  # counts through the choices of sides, first for full loads and then for any
PATTERN = 5  # the sides open here
CANDIDATES = 6
POSITION = 7  # in the list of candidates
FIRST_WAY = 8  # which choice of sides is tried first: both, right or left
MOST = 8  # column MOST + side: how many stations from here on may open that side

# The entries of `Path.cursor`.
LEVEL = 0
STEPS = 1  # work done so far
DOUBT = 2  # the deepest level at which a load was passed over undecided, or -1
PATIENCE = 3  # the most steps spent on one station's timetable
EAGER = 4  # whether full loads get a pass of their own
BUSY = 5  # whether the plan must take some time


class Path(NamedTuple):
    cursor: Ints
    order: Ints  # the topological order in which tasks are tried
    route: Ints  # [task]: the models that are allowed to do it
    sure: Ints  # [task]: the models known from the start to do it
    level: Ints  # [level, column]
    key: Ints  # [level, word]: `done` as bits, then the tag
    done: Ints  # [level, task]: the models that have done it before this station
    alive: Ints  # [level, task]: the models that may still do it
    must: Ints  # [level, task]: the models that will have to
    candidate: Ints  # [level, position]: the tasks that might fit this station
    choice: Ints  # [level, position]: the models that do it here
    ready: Ints  # [level, position]: the models that could
    blocked: Ints  # [level, position]: 1 + the position of a predecessor that was left out, or 0
    finish: Ints  # [level, model, task]: the earliest end, by chains of predecessors alone
    load: Ints  # [level, model, side]: time at this station by the side a task needs; in all at side 0
    rest: Ints  # likewise, compulsory work left for later stations
    room: Ints  # likewise, the most that `rest` may be
    total: Ints  # [level, model]: all the compulsory work left before this station


def new_path(stations: int, models: int, tasks: int) -> Path:
    def zeros(*shape: int) -> Ints:
        return np.zeros((stations + 2, *shape), np.int64)

    return Path(
        cursor=np.zeros(BUSY + 1, np.int64),
        order=np.arange(tasks, dtype=np.int64),
        level=zeros(MOST + 3),
        key=zeros(words_for(models * tasks) + 1),
        finish=zeros(models, tasks),
        total=zeros(models),
        **{name: np.zeros(tasks, np.int64) for name in ("route", "sure")},
        **{name: zeros(tasks) for name in ("done", "alive", "must", "candidate", "choice", "ready", "blocked")},
        **{name: zeros(models, 4) for name in ("load", "rest", "room")},
    )


def fixed_megabytes(stations: int, models: int, tasks: int) -> float:
    """With the two tables by pair of tasks from which the graph is made."""
    return (8 * (stations + 2) * (7 + models) + 2 * tasks) * tasks / 2**20
