"""The search for a list of objectives: the fewest stations first, then ever wider sweeps in both directions."""

import itertools
import math
from collections.abc import Generator, Iterator, Sequence
from typing import Any

import numpy as np

from dlbp_models._core.lazy import lazy_imports
from dlbp_models._core.objectives import Question
from dlbp_models._core.plan import tasks_of
from dlbp_models._core.rules import Check
from dlbp_models._core.run import Run, noise
from dlbp_models._kernels.bits import Ints
from dlbp_models._kernels.compiled import rehearsal
from dlbp_models._kernels.lanes import Lane, run_lanes
from dlbp_models._kernels.parameters import SearchParameters
from dlbp_models._solving.questions.answering import solve_restricted
from dlbp_models._solving.questions.ranking import Ranking
from dlbp_models._solving.questions.stages import solve_plain
from dlbp_models.problems.classic._search.blocks import find_blocks
from dlbp_models.problems.classic._search.expand import Pool, rehash
from dlbp_models.problems.classic._search.prices import with_prices
from dlbp_models.problems.classic._search.profile import balance_to_come
from dlbp_models.problems.classic._search.space import BALANCE, COSTS, Layout, can_reverse, lay_out
from dlbp_models.problems.classic._search.sweep import Sweep
from dlbp_models.problems.classic.first_plan import offer_cut, plain_line
from dlbp_models.problems.classic.goal import MEASURES

with lazy_imports():  # it needs Numba, which a small line does without
    from dlbp_models.problems.classic._search.polish import polish

MOST_TASKS = 2000  # the tables grow with the square
_FIRST_WIDTH, _GROWTH = 16, 5
# Between wide sweeps, hill climbing improves the best plan. That tightens the next sweep too.
_WIDTH_TO_POLISH, _MOVES_A_WIDTH, _MOST_MOVES = 400, 5, 100_000
_WIDTH_TO_PROFILE = 2000
_WIDTH_FOR_BOUNDS, _MOST_TASKS_FOR_BLOCKS = 400, 400
OUT_OF_MEMORY = "The search has used all of memory_mb. Raise that parameter to search further."
# The share of the time that the fewest stations may take, and the share where that only gives a bound.
_SHARE_FOR_STATIONS, _SHARE_FOR_A_BOUND = 0.7, 0.1


def search(run: Ranking) -> None:
    megabytes = run.parameters(SearchParameters).memory_mb
    fewest = _fewest_stations(run)
    if run.should_stop():
        return
    directions = [False, True] if can_reverse(run.instance, run.question) else [False]
    layouts = [
        layout
        for backwards in directions
        if (layout := layout_or_note(run, run.question, fewest=fewest, backwards=backwards))
    ]
    lanes = [_widen(run, layout, megabytes / len(layouts)) for layout in layouts]
    run_lanes(run, lanes or [polish(run, _MOST_MOVES, seed=[])], run.threads)


def layout_or_note(run: Run, question: Question, **options: Any) -> Layout | None:
    if len(run.instance.tasks) > MOST_TASKS:
        run.note(f"Beyond the fewest stations, dp searches at most {MOST_TASKS:,} tasks.")
        return None
    if (layout := lay_out(run.instance, question, **options)) is None:
        run.note("The times or demands have too many digits for dp to search beyond the fewest stations. Round them.")
    return layout


def _fewest_stations(run: Ranking) -> int:
    """A bound on the stations, and a plan, from the search for the plain line."""

    def try_plan(check: Check) -> None:
        if (judged := run.problem.check(run.instance, check.plan)).valid:
            run.keep(judged)
        else:
            offer_cut(run, tasks_of(check.plan))

    instance, comes_first = run.instance, run.question.names[0] == "stations"
    share = _SHARE_FOR_STATIONS if comes_first and not instance.increments else _SHARE_FOR_A_BOUND
    plain = plain_line(
        run, share * run.remaining(), method="dp", on_plan=try_plan, enough=None if comes_first else math.inf
    )
    (solve_restricted if instance._restrictions else solve_plain)(plain)
    run.learn_from(plain, all_notes=plain.bound == math.inf)
    if plain.bound > 0 and (comes_first or plain.bound == math.inf):
        run.raise_floor(0, plain.bound, "dp")
    return round(plain.bound) if 0 < plain.bound < math.inf else 1


def widths() -> Iterator[int]:
    return (_FIRST_WIDTH * _GROWTH**sweep for sweep in itertools.count())


def tells_apart(run: Run, unit: float, count: int) -> bool:
    """Whether a checked plan's value of so many units differs from that of one more. If not, the result says so."""
    if unit < 4 * noise(count * unit):
        run.note("An objective keeps 13 digits, too few to tell plans apart at this size. Rescale or round the data.")
        return False
    return True


def _widen(run: Ranking, layout: Layout, megabytes: float) -> Lane:
    wants_profile = can_reverse(run.instance, run.question) and run.question.names[:2] == ("stations", "balance")
    for width in widths():
        if width == _WIDTH_FOR_BOUNDS and wants_profile and run.settled == 1:
            layout = layout._replace(space=(yield from with_prices(layout.space)))
        if width >= _WIDTH_FOR_BOUNDS and not len(layout.space.blocks.mean) and _suits_blocks(run):
            layout = yield from _with_blocks(run, layout)
        sweep = Sweep(layout, width, _known(run, layout), megabytes)
        try:
            yield from sweep.lane()
        except MemoryError:
            run.note(OUT_OF_MEMORY)
            return
        finally:
            for plan in sweep.found:
                run.offer(plan)
        ends = [tuple(costs[layout.space.order].tolist()) for costs in sweep.known]
        lowest = min([*ends, *filter(None, [sweep.dropped])], default=None)
        _raise_floors(run, layout, lowest)
        if sweep.dropped is None or lowest in ends:
            return
        if width >= _WIDTH_TO_PROFILE and wants_profile and run.costs[0] == layout.space.fewest:
            wants_profile = False
            table = yield from balance_to_come(layout.space, int(_known(run, layout)[0, BALANCE]), megabytes)
            layout = layout if table is None else layout._replace(space=layout.space._replace(to_come=table))
        if width >= _WIDTH_TO_POLISH and not len(layout.space.to_come):
            yield from polish(run, min(width * _MOVES_A_WIDTH, _MOST_MOVES), seed=[width, layout.space.backwards])


def _suits_blocks(run: Ranking) -> bool:
    """They slow a sweep, and gain little until the entries before hazard are settled."""
    names, product = run.question.names, run.instance.product
    is_open = ("hazard", "demand") in itertools.pairwise(names) and run.settled >= names.index("hazard")
    return is_open and product.is_plain and len(product.ids) <= _MOST_TASKS_FOR_BLOCKS


def _with_blocks(run: Ranking, layout: Layout) -> Generator[float, None, Layout]:
    space, product = layout.space, run.instance.product.numbered
    needs = product.successors if space.backwards else [[first for (first,) in own] for own in product.needs]
    blocks = yield from find_blocks(list(map(list, needs)), space.hazardous, space.demand, space.backwards)
    return layout._replace(space=space._replace(blocks=blocks))


def _known(run: Ranking, layout: Layout) -> Ints:
    """The costs of the best plan so far, if there is one."""
    if run.best is None:
        return np.zeros((0, COSTS), np.int64)
    known = np.zeros((1, COSTS), np.int64)
    for cost, value in zip(layout.space.order, run.costs, strict=True):
        known[0, cost] = round(value / layout.units[cost])
    return known


def _raise_floors(run: Ranking, layout: Layout, lowest: Sequence[int] | None) -> None:
    """No plan is better than `lowest`, taken in order. With None there is no plan."""
    if lowest is None:
        run.raise_floor(0, math.inf, "dp")
        return
    for position, (cost, count) in enumerate(zip(layout.space.order, lowest, strict=True)):
        unit = layout.units[cost]
        if not tells_apart(run, unit, count):
            return
        run.raise_floor(position, count * unit, "dp")
        if count < run.costs[position] / unit - 0.5:
            return


@rehearsal("classic")
def _rehearse(run: Run) -> None:
    tasks = [{"id": str(number), "time": number} for number in range(1, 9)]
    plain = run.instance._from_dict({"problem": "classic", "cycle_time": 13, "tasks": tasks})
    layout = lay_out(plain, Question(run.problem, MEASURES), fewest=3)
    assert layout is not None
    list(balance_to_come(layout.space, known=100, megabytes=1))
    list(Sweep(layout, 1, np.zeros((0, COSTS), np.int64), megabytes=10).lane())
    rehash(Pool(layout.space.root[None], np.zeros(1, np.int32), np.zeros(1, np.int64)), layout.space.key_end)
