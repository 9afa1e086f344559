"""The constraints that the models share."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import combinations, pairwise
from math import lcm
from typing import Any, NamedTuple

from ortools.sat.python.cp_model import CpModel, CpSolver, IntVar, LinearExpr, LinearExprT

from benchmarks.cpsat.data import Data

Variables = dict[str, IntVar]


class Goal(NamedTuple):
    """A whole number to minimise, and the entry or entries that it stands for in a result."""

    cost: LinearExprT
    shown: Callable[[int], Any] = int


class Route(NamedTuple):
    """Which tasks are done, and where. A two-sided line has one for each product model. Stations count from 0."""

    done: Variables
    at: Mapping[str, Sequence[LinearExprT]]  # by task and station
    sides: Mapping[str, Mapping[tuple[int, str], IntVar]] | None = None  # by task, then station and side
    product_model: str | None = None


class Line(NamedTuple):
    """What restrictions and objectives need from a problem's model."""

    routes: Sequence[Route]
    workers: Sequence[tuple[LinearExprT, IntVar]]  # the load of each station, operator or side, and whether it is used
    cycle: LinearExprT  # from `achieved_cycle`
    goals: Mapping[str, Goal]  # the problem's own
    plan: Callable[[CpSolver], list[dict[str, Any]]]
    default: tuple[str, ...] = ("default",)  # the goals that "default" stands for
    load_scale: int = 1  # a load's units in one tick


def flags(model: CpModel, count: int) -> list[IntVar]:
    return [model.new_bool_var("") for _ in range(count)]


def total(terms: Iterable[tuple[int, Any]]) -> LinearExpr:
    pairs = list(terms)
    return LinearExpr.weighted_sum([variable for _, variable in pairs], [factor for factor, _ in pairs])


def weighted(terms: Sequence[tuple[Fraction, Any]], shown: Callable[[Fraction], Fraction] = Fraction) -> Goal:
    """A sum with fractions for factors, made whole."""
    scale = lcm(*(factor.denominator for factor, _ in terms))
    cost = total((int(factor * scale), variable) for factor, variable in terms)
    return Goal(cost, lambda whole: float(shown(Fraction(whole, scale))))


def achieved_cycle(model: CpModel, data: Data, needs: Iterable[LinearExprT]) -> LinearExprT:
    """The longest of these times if the cycle time is an objective, and otherwise the instance's cycle time."""
    if "cycle_time" not in data.objectives:
        return data.cycle
    cycle = model.new_int_var(0, data.cycle, "cycle")
    model.add_max_equality(cycle, list(needs))
    return cycle


def choose_route(model: CpModel, data: Data, *, complete: bool) -> Variables:
    """Which tasks are done. `precedence` adds that each has its predecessors."""
    done = {task: model.new_bool_var(f"done {task}") for task in data.order}
    for part, ways in data.splitters.items():
        model.add_at_most_one(done[task] for task in ways)
        # The flow through a subassembly is implied, but makes the relaxation of an AND/OR graph tight.
        if makers := data.yielders.get(part):
            flow = sum(done[task] for task in makers) - sum(done[task] for task in ways)
            exclusive = all(a in data.excludes[b] for a, b in combinations(makers, 2))
            unhindered = any(data.needs[task] == [makers] and data.rivals[task] <= set(ways) for task in ways)
            model.add(flow == 0 if complete and exclusive and unhindered else flow >= 0)
    for task in data.order:
        for rival in data.tasks[task].get("conflicts", []):
            model.add_at_most_one(done[task], done[rival])
        if complete:
            lacks = flags(model, len(data.needs[task]))
            for lacking, clause in zip(lacks, data.needs[task], strict=True):
                model.add_bool_and(~done[first] for first in clause).only_enforce_if(lacking)
            model.add_bool_or(done[task], *(done[rival] for rival in sorted(data.rivals[task])), *lacks)
    return done


def precedence(model: CpModel, data: Data, done: Variables) -> Iterator[tuple[str, str, IntVar]]:
    """Each (first, task, literal) for which the caller must put `first` before `task` if the literal holds."""
    for task in data.order:
        for clause in data.needs[task]:
            model.add_bool_or(~done[task], *(done[first] for first in clause))
            relies = [done[task]] if len(clause) == 1 else flags(model, len(clause))
            if len(clause) > 1:
                model.add_exactly_one(~done[task], *relies)
            for first, literal in zip(clause, relies, strict=True):
                model.add_implication(literal, done[first])
                yield first, task, literal


def place(model: CpModel, done: Variables, places: int) -> tuple[dict[str, list[IntVar]], Variables]:
    """A literal for each task and place, and the number of each task's place (0 if it is not done)."""
    at = {task: flags(model, places) for task in done}
    number = {task: model.new_int_var(0, places - 1, f"place {task}") for task in done}
    for task in done:
        model.add_exactly_one(~done[task], *at[task])
        model.add(number[task] == total(enumerate(at[task])))
    return at, number


def open_stations(model: CpModel, members: Sequence[Sequence[IntVar]], *, from_first: bool = True) -> list[IntVar]:
    """A station is open exactly when one of its members holds."""
    opened = flags(model, len(members))
    for station, literals in zip(opened, members, strict=True):
        model.add_bool_or(~station, *literals)
        model.add_bool_and(~literal for literal in literals).only_enforce_if(~station)
    for earlier, later in pairwise(opened if from_first else ()):
        model.add_implication(later, earlier)
    return opened


def in_order(solver: CpSolver, done: Variables, *keys: Mapping[str, IntVar]) -> list[str]:
    """The tasks done, sorted by these variables. Ties stay in topological order."""
    tasks = [task for task in done if solver.value(done[task])]
    return sorted(tasks, key=lambda task: [solver.value(key[task]) for key in keys])
