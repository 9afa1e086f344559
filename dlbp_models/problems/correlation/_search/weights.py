"""Numbers per task whose sum over the tasks still to do guides or bounds the search."""

from typing import NamedTuple

import numpy as np

from dlbp_models._core.bin_packing import rounded_down
from dlbp_models._kernels.bits import Floats, Ints, next_member
from dlbp_models._kernels.compiled import in_place_kernel
from dlbp_models.problems.correlation._search.space import Space

# The columns. No load costs less than the sum of its PRICE. From TIME on, no load's weights sum to more than 1.
GUIDE, PRICE, TIME, HALVES, THIRDS, PACKING = range(6)
COLUMNS = 6
ROUNDING = 1e-7  # far above the error of any sum of weights; a bound gives this much away before it is rounded up


class Weights(NamedTuple):
    table: Floats  # [task, column]; it ends at TIME where positive correlations make counting stations a weak bound
    tails: Ints  # the stations needed from the task's own to the last
    waste: Floats  # [stations]: the least idle time, in cycles, of so many stations at the end of the line


def new_weights(
    space: Space, prices: Floats, packing: Floats, extra: list[Floats], shortfall: float, waste: Floats
) -> Weights:
    """`extra` are further columns of the same kind as `packing`."""
    table, tails = np.column_stack([weight_table(space, prices, packing), *extra]), np.ones(len(prices), np.int64)
    if not len(space.routes.forced):  # with conflicts, a task's followers may be left out
        raise_tails(space.order, space.followers, table, tails)
    table[:, GUIDE] = prices + shortfall * table[:, TIME] if len(space.correlation) else _urgency(table, tails)
    return Weights(table[:, : TIME + 1].copy() if space.most_gain else table, tails, waste)


def weight_table(space: Space, prices: Floats, packing: Floats) -> Floats:
    """Every column but the guide."""
    times, cycle = space.times, space.cycle
    table = np.zeros((len(times), COLUMNS))
    table[:, PRICE] = prices
    table[:, TIME] = times / cycle
    table[:, HALVES] = np.divide(*rounded_down(times.clip(max=cycle), cycle, 2))
    table[:, THIRDS] = np.divide(*rounded_down(times.clip(max=cycle), cycle, 3))
    table[:, PACKING] = packing
    return table


def raise_tails(order: Ints, followers: Ints, table: Floats, tails: Ints) -> None:
    """Raise each tail, in place, to what the task's followers need. None may exceed the number of tasks plus one."""
    _fill_tails(order, followers, table, tails, np.zeros((len(tails) + 2, table.shape[1])))


def _urgency(table: Floats, tails: Ints) -> Floats:
    """Mostly time, so that the fullest stations lead; then tasks that are awkward to pack or hold up many others."""
    share = table[:, TIME]
    return share * (1 + 0.02 * (share + tails / tails.max())) + 0.3 * table[:, PACKING]


@in_place_kernel
def _fill_tails(order: Ints, followers: Ints, table: Floats, tails: Ints, by_tail: Floats) -> None:
    """The followers with a tail of k or more lie between a task's station and the k-th from the end."""
    for position in range(len(tails) - 1, -1, -1):
        task = order[position]
        longest = tails[task]
        follower = next_member(followers[task], 0)
        while follower >= 0:
            longest = max(longest, tails[follower])
            for column in range(TIME, table.shape[1]):
                by_tail[tails[follower], column] += table[follower, column]
            follower = next_member(followers[task], follower + 1)
        needed = longest
        for column in range(TIME, table.shape[1]):
            weight = table[task, column]
            for tail in range(longest, 0, -1):
                weight += by_tail[tail, column]
                by_tail[tail, column] = 0
                needed = max(needed, tail - 1 + int(np.ceil(weight - ROUNDING)))
        tails[task] = min(needed, len(tails) + 1)
