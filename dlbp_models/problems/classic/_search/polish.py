"""Improving the best plan by the heuristic's hill climbing, where the sweeps are too narrow for the product."""

import numpy as np

from dlbp_models._core.plan import tasks_of
from dlbp_models._kernels.lanes import Lane
from dlbp_models._solving.questions.ranking import Ranking
from dlbp_models.problems.classic.goal import MEASURES
from dlbp_models.problems.classic.heuristics.decoder import ClassicDecoder
from dlbp_models.problems.classic.heuristics.lahc import BEST, Climb

_HISTORY = 20
_TASKS_DECODED_AT_ONCE = 100_000


def polish(run: Ranking, moves: int, seed: list[int]) -> Lane:
    """The decoder cuts for the fewest stations and then for balance, so it serves only the problem's own order."""
    if run.question.names != MEASURES:
        return
    decoder, number = ClassicDecoder(run.instance, greedy=False), run.instance.product.index
    order = decoder.genes(decoder.keys([number[task] for task in tasks_of(run.best_plan or [])])[None])[0]
    climb, random = Climb(decoder, order, _HISTORY), np.random.default_rng([run.seed, *seed])
    at_once = min(_TASKS_DECODED_AT_ONCE // decoder.size, moves)
    try:
        for _ in range(moves // at_once):
            climb.advance(random.random((at_once, 3)))
            yield at_once * decoder.size
    finally:
        if not climb.scores[BEST, 0]:
            run.offer(decoder.plan(climb.orders[BEST]))
