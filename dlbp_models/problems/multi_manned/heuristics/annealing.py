"""Hybrid (HSA) and genetic (GSA) simulated annealing, sections 4.3 and 4.4 of Chen et al. (2023)."""

import math
from collections.abc import Callable, Iterator
from itertools import cycle
from typing import Annotated, Any, NamedTuple, Self, cast

import numpy as np
from numba import njit
from pydantic import Field, model_validator

from dlbp_models._core.run import Run
from dlbp_models._heuristics.operators import cross
from dlbp_models._heuristics.parameters import Count, HeuristicParameters, Population, Probability
from dlbp_models._heuristics.routes import random_orders, routes_to_visit
from dlbp_models._heuristics.search import Search, searching
from dlbp_models._heuristics.sequences import repair
from dlbp_models._kernels.bits import Floats, Ints
from dlbp_models._kernels.compiled import kernel
from dlbp_models.problems.multi_manned.heuristics.decoder import TIE, MultiMannedDecoder, Workspace, build_line

Temperature = Annotated[float, Field(ge=0)]
Cooling = Annotated[float, Field(gt=0, lt=1)]

_MOVES = 100  # at each temperature, in the paper
_STALL = 100
_GSA_DRAWS = 13
_MEMORY_BITS = 14

# Each separately compiled caller of `build_line` would optimise it all over again, for seconds.
_pasted = njit(inline="always")


class HsaParameters(HeuristicParameters):
    temperature: Temperature = 100
    final_temperature: Temperature = 0
    cooling: Cooling = 0.8614
    moves: Count | None = _MOVES  # None fits them to the budget
    stall: Count | None = _STALL
    routes: Count = 20

    @model_validator(mode="before")
    @classmethod
    def _fit_the_budget(cls, given: dict[str, Any]) -> dict[str, Any]:
        return given if given.get("evaluations") is None else {"moves": None} | given

    @model_validator(mode="after")
    def _cools(self) -> Self:
        if self.temperature <= self.final_temperature:
            raise ValueError("temperature must be above final_temperature")
        return self

    @property
    def patience(self) -> float:
        """The temperatures without a gain that end a route. Nothing else ends a schedule that cools to 0."""
        return self.stall or (math.inf if self.final_temperature else _STALL)

    @property
    def fewest_temperatures(self) -> float:
        if not self.final_temperature:
            return self.patience
        return min(math.ceil(math.log(self.final_temperature / self.temperature, self.cooling)), self.patience)


class GsaParameters(HsaParameters):
    temperature: Temperature = 1000
    final_temperature: Temperature = 0.01
    cooling: Cooling = 0.9267
    stall: Count | None = None
    population: Population = 80
    crossover: Probability = 0.9
    mutation: Probability = 0.05


class Pool(NamedTuple):
    """Orders of one route and their costs. The last row is the best seen; HSA has one other."""

    orders: Ints
    costs: Floats
    # The repair maps many orders to one sequence, so the costs of recent sequences are kept, by hash.
    seen: Ints
    seen_costs: Floats


# Makes so many moves at one temperature.
Step = Callable[[Search, Pool, float, int], None]


def hsa(run: Run) -> None:
    def step(search: Search, pool: Pool, temperature: float, moves: int) -> None:
        for part in search.slices(moves):
            draws = search.random.random((part.stop - part.start, 4 + pool.orders.shape[1]))
            _perturb(_workspace(search), pool, draws, temperature)
            search.consider(search.decoder, pool.orders[-1:], pool.costs[-1:])

    parameters = run.parameters(HsaParameters)
    with searching(run, parameters) as search:
        _anneal(search, parameters, step, members=1, children=1)


def gsa(run: Run) -> None:
    def step(search: Search, pool: Pool, temperature: float, moves: int) -> None:
        children = np.zeros((2, pool.orders.shape[1]), np.int64)
        for done in range(0, moves, _MOVES):
            draws = search.random.random((min(moves - done, _MOVES), _GSA_DRAWS))
            for part in search.slices(2 * len(draws)):
                _mate(_workspace(search), pool, draws, children, (part.start, part.stop), temperature, rates)
                search.consider(search.decoder, pool.orders[-1:], pool.costs[-1:])

    parameters = run.parameters(GsaParameters)
    rates = float(parameters.crossover), float(parameters.mutation)
    with searching(run, parameters) as search:
        _anneal(search, parameters, step, members=parameters.population, children=2)


def _anneal(search: Search, parameters: HsaParameters, step: Step, members: int, children: int) -> None:
    """Anneal each route in turn. A budget is shared equally among them, and they are visited until it is spent."""
    routes = routes_to_visit(search, parameters.routes)
    share = search.evaluations_left / len(routes)
    fitting = (share - members) / children / parameters.fewest_temperatures if search.budget else _MOVES
    moves = parameters.moves or int(min(max(fitting, 1), _MOVES))
    for route in cycle(routes) if search.budget else routes:
        end = search.run.evaluations + share
        orders = random_orders(search, route, members)
        costs = search.evaluate(orders)
        memory = np.zeros(2**_MEMORY_BITS, np.int64), np.zeros(2**_MEMORY_BITS)
        pool = Pool(np.vstack([orders, orders[costs.argmin()]]), np.append(costs, costs.min()), *memory)
        for temperature in _temperatures(parameters, pool):
            step(search, pool, temperature, moves)
            search.record()
            if not search.evaluations_left:
                return
            if search.run.evaluations >= end:
                break


def _temperatures(parameters: HsaParameters, pool: Pool) -> Iterator[float]:
    temperature, stalled = float(parameters.temperature), 0
    while temperature > parameters.final_temperature and stalled < parameters.patience:
        best = pool.costs[-1]
        yield temperature
        stalled = 0 if pool.costs[-1] < best else stalled + 1
        temperature *= parameters.cooling


def _workspace(search: Search) -> Workspace:
    return cast(MultiMannedDecoder, search.decoder).workspace


@kernel
def _perturb(space: Workspace, pool: Pool, draws: Floats, temperature: float) -> None:
    """HSA steps 7 to 9, once per row of draws: shuffle, rotate or swap."""
    size = pool.orders.shape[1]
    order = np.zeros(size, np.int64)
    for move in range(len(draws)):
        kind, one = int(3 * draws[move, 0]), int(size * draws[move, 1])
        for place in range(size):
            order[place] = pool.orders[0, (place + one) % size if kind == 1 else place]
        if kind == 0:
            for place in range(size):
                other = int((place + 1) * draws[move, 4 + place])
                order[place], order[other] = order[other], order[place]
        elif kind == 2:
            other = (one + 1 + int((size - 1) * draws[move, 2])) % size
            order[one], order[other] = order[other], order[one]
        _compete(space, pool, order, temperature * -np.log1p(-draws[move, 3]))


@kernel
def _mate(
    space: Workspace,
    pool: Pool,
    draws: Floats,
    children: Ints,
    births: tuple[int, int],
    temperature: float,
    rates: tuple[float, float],
) -> None:
    """GSA steps 6 to 9, once per row of draws: two parents exchange a section, and each child may swap two tasks.

    `births` is the range of children to judge. It may part two siblings, and the second then waits in `children`.
    """
    members, size = len(pool.costs) - 1, pool.orders.shape[1]
    section = np.zeros(size, np.bool_)
    for birth in range(*births):
        draw = draws[birth // 2]
        if birth % 2 == 0:
            for place in range(size):
                inside = (place < int(size * draw[1])) != (place <= int(size * draw[2]))
                section[place] = inside and draw[0] < rates[0]
            for child in range(2):
                donor, parent = int(members * draw[4 - child]), int(members * draw[3 + child])
                cross(pool.orders[donor], pool.orders[parent], section, children[child], len(space.line.machines))
        order, own = children[birth % 2], 5 + 4 * (birth % 2)
        if draw[own] < rates[1]:
            one, other = int(size * draw[own + 1]), int(size * draw[own + 2])
            order[one], order[other] = order[other], order[one]
        _compete(space, pool, order, temperature * -np.log1p(-draw[own + 3]))


@_pasted
def _compete(space: Workspace, pool: Pool, order: Ints, allowance: float) -> None:
    """The order replaces the least fit member unless it is worse by more than the allowance (Metropolis, Eq. 28)."""
    best, worst = len(pool.costs) - 1, 0
    cost = _cost(space, pool, order[: repair(space.product, order, space.scratch)])
    for member in range(best):
        if pool.costs[member] > pool.costs[worst]:
            worst = member
    for member, wins in ((worst, cost <= pool.costs[worst] + allowance), (best, cost < pool.costs[best] - TIE)):
        if wins:
            pool.costs[member] = cost
            for place in range(len(order)):
                pool.orders[member, place] = order[place]


@_pasted
def _cost(space: Workspace, pool: Pool, sequence: Ints) -> float:
    key = 1
    for task in sequence:
        key = (key + task + (key >> 29)) * 0x5851F42D4C957F2D
    slot = key >> 40 & len(pool.seen) - 1
    if pool.seen[slot] != key | 1:
        pool.seen[slot], pool.seen_costs[slot] = key | 1, build_line(space, sequence)
    cost: float = pool.seen_costs[slot]
    return cost
