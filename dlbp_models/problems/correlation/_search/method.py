"""The `dp` method."""

import math
from itertools import islice

from dlbp_models._core.objectives import Question
from dlbp_models._core.run import Run
from dlbp_models._core.stage import Stage
from dlbp_models._core.trial import trial
from dlbp_models._kernels.compiled import rehearsal
from dlbp_models._kernels.lanes import Lane, run_lanes
from dlbp_models._kernels.parameters import SearchParameters
from dlbp_models._solving.questions.stages import stage_problem
from dlbp_models.problems.correlation._search.anneal import anneal_lane
from dlbp_models.problems.correlation._search.beam import beam_lane, repricing_lane
from dlbp_models.problems.correlation._search.branching import MOST_ROUTES_AT_ONCE, Branching
from dlbp_models.problems.correlation._search.graph import new_graph
from dlbp_models.problems.correlation._search.packing import packing_lane, reweighing_lane
from dlbp_models.problems.correlation._search.prices import price_lane, star_prices
from dlbp_models.problems.correlation._search.reprice import new_tuner, retune
from dlbp_models.problems.correlation._search.subproblem import Subproblem

# Routes are searched one by one if there are at most this many; more, if the bound over all routes at once is inexact.
_FEW_ROUTES, _MOST_ROUTES = 4, 64
_MOST_TASKS_IN_ROUTES = 8000
_STEPS_BEFORE_GIVING_WAY, _GIVING_WAY = 1_000_000, 4
_REHEARSAL_SECONDS = 2
_MOST_TASKS = 5000  # memory and the time to set up grow with the square


def dp(run: Run) -> None:
    megabytes = run.parameters(SearchParameters).memory_mb
    if is_within_reach(run) and not run.should_stop():
        search(run, megabytes, run.threads)


def is_within_reach(run: Run) -> bool:
    if len(run.instance.tasks) > _MOST_TASKS:
        run.note(f"dp searches at most {_MOST_TASKS:,} tasks, so it adds nothing to the first plan and bound.")
    return len(run.instance.tasks) <= _MOST_TASKS


def search(run: Run, megabytes: float, threads: int) -> None:
    parts: list[Subproblem] = []
    graph = new_graph(run.instance.product)
    if run.should_stop():  # on thousands of tasks, each step of setting up takes a good part of a second
        return
    whole = Subproblem(run, graph, parts)
    if run.should_stop():
        return
    parts += split(whole)
    lanes = [_until_closed(part, lane) for part in parts for lane in _lanes_of(part, megabytes)]
    if len(whole.forward.space.correlation):
        lanes.append(anneal_lane(run, whole.forward, whole.next_route))
    run_lanes(run, lanes, threads)
    parts[0].settle(-math.inf)  # the last plan found may have closed parts whose lanes had ended


def split(whole: Subproblem) -> list[Subproblem]:
    """A part for each route where that pays: without conflicts, bounds are stronger and steps quicker."""
    graph = whole.graph
    most = _FEW_ROUTES if whole.forward.space.routes.forced.all() else _MOST_ROUTES
    most = min(most, _MOST_TASKS_IN_ROUTES // len(graph.ids))
    routes = graph.routes(4 * most) if any(graph.conflicts) else None  # some under way come to nothing
    if routes is None or len(routes) > most:
        return [whole]
    return [Subproblem(whole.run, graph.along(route), whole.parts) for route in routes]


def _lanes_of(part: Subproblem, megabytes: float) -> list[Lane]:
    space = part.forward.space
    part.prices = star_prices(space)
    directions = [False, True] if part.graph.is_plain else [False]
    if not len(space.correlation):
        beams = [beam_lane(part, backwards, megabytes / len(directions)) for backwards in directions]
        if part.is_bin_packing:
            return [*beams, packing_lane(part), reweighing_lane(part)]
        return [price_lane(part), *beams]
    beams = [_giving_way(part, beam_lane(part, backwards, megabytes / 2 / len(directions))) for backwards in directions]
    if space.routes.forced.all():
        return [price_lane(part), *beams, repricing_lane(part, megabytes / 2)]
    routes = Branching(part, lambda route: _lanes_of(route, megabytes / 2 / MOST_ROUTES_AT_ONCE))
    return [price_lane(part), *beams, routes.lane()]


def _giving_way(part: Subproblem, beam: Lane) -> Lane:
    """A beam with fixed prices that has had no quick success gets less time than the lanes that tune them."""
    done = 0.0
    for work in beam:
        done += work
        yield work * (_GIVING_WAY if part.groups is not None and done > _STEPS_BEFORE_GIVING_WAY else 1)


def _until_closed(part: Subproblem, lane: Lane) -> Lane:
    for work in lane:
        if part.closed:
            part.settle(-math.inf)  # a better plan elsewhere may have closed it
            return
        yield work


@rehearsal("correlation")
def _rehearse(run: Run) -> None:
    graph = new_graph(run.instance.product)
    route = sorted(run.instance.product.rank[row["task"]] for row in run.best_plan or ())
    part = Subproblem(run, graph.along(route), [])
    part.weights(part.forward)
    whole = Subproblem(run, graph, [])
    whole.parts.append(whole)
    list(price_lane(whole))
    list(packing_lane(part))
    for lane in (anneal_lane(run, whole.forward), repricing_lane(whole, megabytes=1)):
        list(islice(lane, 5))
    assert whole.groups is not None
    space = whole.forward.space
    retune(space, new_tuner(space, whole.groups), space.possible, whole.prices, whole.cutoff, 1)
    stage = Stage(Question(run.problem), "balance", cycle=run.instance.cycle_time)
    run.problem.search_stage(trial(run, _REHEARSAL_SECONDS, problem=stage_problem(stage)), stage)  # type: ignore[misc]
