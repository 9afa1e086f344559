"""A bound on the balance still to come that sees how badly long tasks pack, and ignores precedence.

Give each task a price. A station's squared idle time, less the prices of its tasks, is at least some constant, which a
knapsack finds. So the balance is at least the prices of all tasks, plus that constant for each station. Any prices give
a true bound; the best are the duals of the linear programme that covers the tasks with station loads.
"""

from collections.abc import Generator

import numpy as np

from dlbp_models._kernels.bits import Ints
from dlbp_models.problems.classic._search.space import PRICE_LEFT, PRICE_UNIT, Space

_LONGEST_CYCLE, _MOST_TASKS, _MOST_ROUNDS = 1000, 400, 60
_STEPS_A_ROUND = 100_000
_UNREACHED = -(2**61)


def with_prices(space: Space) -> Generator[float, None, Space]:
    """For a plain product on a line of `space.fewest` stations. It comes back unchanged if it is too large."""
    from scipy.optimize import linprog

    if space.cycle > _LONGEST_CYCLE or space.target != space.cycle or len(space.time) > _MOST_TASKS:
        return space
    times, kind, counts = np.unique(space.time, return_inverse=True, return_counts=True)
    # Slack at a cost keeps the programme feasible while it has few loads.
    slack = np.hstack([np.eye(len(times) + 1), -np.eye(len(times) + 1)])
    loads, costs = list(slack.T), [4.0 * space.cycle**2] * slack.shape[1]
    for _ in range(_MOST_ROUNDS):
        duals = linprog(costs, A_eq=np.array(loads).T, b_eq=[*counts, space.fewest]).eqlin.marginals
        price = np.round(duals[:-1] * PRICE_UNIT).astype(np.int64)[kind]
        dearest, taken = _dearest_loads(space.time, price, space.cycle)
        squares = np.arange(space.cycle, -1, -1) ** 2
        gain = duals[-1] - squares + dearest / PRICE_UNIT
        if gain.max() < 1e-3:
            break
        for work in np.flatnonzero(gain >= 1e-3):
            loads.append(np.append(np.bincount(kind[taken[work]], minlength=len(times)), 1))
            costs.append(squares[work])
        yield _STEPS_A_ROUND
    filling = [(PRICE_UNIT * squares[-room - 1 :] - dearest[: room + 1]).min() for room in range(space.cycle + 1)]
    root = space.root.copy()
    root[PRICE_LEFT] = price.sum()
    return space._replace(price=price, filling=np.array(filling, np.int64), root=root)


def _dearest_loads(time: Ints, price: Ints, cycle: int) -> tuple[Ints, np.ndarray]:
    """For each amount of work, the highest price of tasks that take exactly that, and which they are."""
    dearest, taken = np.full(cycle + 1, _UNREACHED), np.zeros((cycle + 1, len(time)), bool)
    dearest[0] = 0
    for task, (ticks, own) in enumerate(zip(time, price, strict=True)):
        before = dearest[: cycle + 1 - ticks]
        better = np.flatnonzero((before > _UNREACHED) & (before + own > dearest[ticks:]))
        dearest[better + ticks], taken[better + ticks] = before[better] + own, taken[better]
        taken[better + ticks, task] = True
    return dearest, taken
