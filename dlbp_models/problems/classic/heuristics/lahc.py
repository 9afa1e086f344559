"""Late acceptance hill climbing (Burke and Bykov, 2017): keep a move that is no worse than now, or than a while ago."""

from typing import Annotated

import numpy as np
from pydantic import Field

from dlbp_models._core.run import Run
from dlbp_models._heuristics.parameters import IteratingParameters
from dlbp_models._heuristics.restrictions import Restrictions
from dlbp_models._heuristics.search import Search, searching
from dlbp_models._kernels.arrays import ProductArrays
from dlbp_models._kernels.bits import Floats, Ints, copy
from dlbp_models._kernels.compiled import in_place_kernel, inner
from dlbp_models.problems.classic.heuristics.decoder import SCORE, ClassicDecoder, Line, decode

MOVES_AN_ITERATION = 200
NOW, TRIED, BEST = range(3)
_BALANCE = 2  # in a score


class LahcParameters(IteratingParameters):
    population: Annotated[int, Field(ge=1, le=10_000, description="Random sequences, of which the best starts.")] = 500
    history: Annotated[int, Field(ge=1, le=1_000_000, description="How many moves ago a while is.")] = 100
    packing: Annotated[float, Field(ge=0, le=1, description="The share of the run that seeks fewer stations.")] = 0.3


class Climb:
    """Even loads lead away from a line with a station less. So with `packing` it seeks the most uneven ones."""

    def __init__(self, decoder: ClassicDecoder, order: Ints, history: int, *, packing: bool = False) -> None:
        line = decoder.line._replace(greedy=True) if packing else decoder.line
        self._arrays = decoder.product, decoder.scratch, decoder.restrictions, line
        score, self._sign = np.empty(SCORE), -1 if packing else 1
        decode(*self._arrays, order, score)
        score[_BALANCE] *= self._sign
        # By NOW, TRIED and BEST.
        self.orders, self.scores = np.tile(order, (3, 1)), np.tile(score, (3, 1))
        self._history, self._moves = np.tile(score, (history, 1)), 0
        self._last_gain = 0

    @property
    def is_stuck(self) -> bool:
        """Every move has had its chance since the last gain, and the history has had time to settle."""
        return self._moves - self._last_gain > 2 * self.orders.shape[1] ** 2 + 5 * len(self._history)

    def advance(self, draws: Floats) -> None:
        """A move for each row of three random numbers."""
        last = _climb(*self._arrays, self.orders, self.scores, self._history, self._moves, self._sign, draws)
        self._moves, self._last_gain = self._moves + len(draws), max(self._last_gain, last)


def lahc(run: Run) -> None:
    parameters = run.parameters(LahcParameters)
    with searching(run, parameters) as search:
        decoder, is_packing = search.decoder, parameters.packing > 0
        assert isinstance(decoder, ClassicDecoder)
        climb = Climb(decoder, _start(search, parameters.population), parameters.history, packing=is_packing)
        for iteration in search.iterations(parameters.iterations):
            if is_packing and search.progress(iteration, parameters.iterations) > parameters.packing:
                climb, is_packing = Climb(decoder, climb.orders[BEST], parameters.history), False
            elif not is_packing and climb.is_stuck:
                climb = Climb(decoder, _start(search, parameters.population), parameters.history)
            draws = search.random.random((MOVES_AN_ITERATION, 3))
            for moves in search.slices(len(draws)):
                climb.advance(draws[moves])
                if not is_packing:
                    search.consider(decoder, climb.orders[BEST:], decoder.costs_of(climb.scores[BEST:]))
            if search.evaluations_left:  # the archive for a front needs keys, and a packed line its true cost
                search.evaluate_keys(decoder.keys(climb.orders[BEST].tolist())[None])


def _start(search: Search, population: int) -> Ints:
    keys = search.random_keys(population)
    genes = search.decoder.genes(keys)
    best: Ints = genes[search.evaluate(genes, keys).argmin()]
    return best


@in_place_kernel
def _climb(
    product: ProductArrays,
    scratch: Ints,
    restrictions: Restrictions,
    line: Line,
    orders: Ints,
    scores: Floats,
    history: Floats,
    moves: int,
    sign: int,
    draws: Floats,
) -> int:
    """Returns the number of the last move that gave a new best, or 0."""
    last_gain = 0
    for number in range(len(draws)):
        copy(orders[TRIED], orders[NOW])
        _move(orders[TRIED], draws[number])
        decode(product, scratch, restrictions, line, orders[TRIED], scores[TRIED])
        scores[TRIED, _BALANCE] *= sign
        earlier = history[(moves + number) % len(history)]
        if not (_is_better(scores[NOW], scores[TRIED]) and _is_better(earlier, scores[TRIED])):
            copy(orders[NOW], orders[TRIED])
            _copy_score(scores[NOW], scores[TRIED])
        if _is_better(scores[NOW], scores[BEST]):
            copy(orders[BEST], orders[NOW])
            _copy_score(scores[BEST], scores[NOW])
            last_gain = moves + number
        _copy_score(earlier, scores[NOW])
    return last_gain


@inner
def _move(order: Ints, draws: Floats) -> None:
    """Exchange two tasks, or move one to the other's place. Near places are likelier than far ones."""
    source, distance = int(draws[0] * len(order)), 1 + int(draws[1] ** 3 * len(order))
    kind = int(4 * draws[2])
    way = 1 if kind % 2 else -1
    target = min(max(source + way * distance, 0), len(order) - 1)
    if kind < 2:
        order[source], order[target] = order[target], order[source]
    else:
        for place in range(source, target, way):
            order[place], order[place + way] = order[place + way], order[place]


@inner
def _is_better(score: Floats, other: Floats) -> bool:
    """Sums of the same squares in another order may differ in their last digits."""
    for entry in range(SCORE):
        if abs(score[entry] - other[entry]) > 1e-13 * abs(other[entry]):
            return bool(score[entry] < other[entry])
    return False


@inner
def _copy_score(target: Floats, source: Floats) -> None:
    for entry in range(SCORE):
        target[entry] = source[entry]
