"""Answering a stage: by the plain search where that is enough, and otherwise by this one."""

import math

from dlbp_models._core.restrictions import with_only
from dlbp_models._core.run import Run
from dlbp_models._core.stage import Stage
from dlbp_models._core.trial import trial
from dlbp_models._kernels.lanes import Lane, Lanes
from dlbp_models._kernels.parameters import SearchParameters
from dlbp_models._solving.questions.stages import solve_plain, stage_problem
from dlbp_models.problems.correlation._search.graph import new_graph
from dlbp_models.problems.correlation._search.method import is_within_reach, split
from dlbp_models.problems.correlation._search.packing import packing_lane
from dlbp_models.problems.correlation._search.prices import price_lane, star_prices
from dlbp_models.problems.correlation._search.stages.part import Part
from dlbp_models.problems.correlation._search.stages.passes import Passes
from dlbp_models.problems.correlation._search.subproblem import Subproblem

# In `auto`, the model gets its turn once the search has gained nothing for this share of the time, or these seconds.
_PATIENCE, _MOST_PATIENCE = 0.6, 120
# Past this many tasks × stations, the model would get nowhere either.
_LARGEST_MODEL = 4000
_MOST_BEAMS = 3  # of one part


def search_stage(run: Run, stage: Stage) -> None:
    megabytes, instance = run.parameters(SearchParameters).memory_mb, run.instance
    counts = {"stations"} if any(instance.correlated.values()) else {"stations", "default"}
    if stage.names <= counts and not instance._restrictions:
        _count_stations(run, stage)
    elif is_within_reach(run):
        if run.best is None and stage.objective and not stage.limits and stage.objective not in counts:
            _find_any_plan(run, stage, megabytes)
        search(run, stage, megabytes)


def _count_stations(run: Run, stage: Stage) -> None:
    """With no correlations, the problem's own objective is the number of stations."""
    problem = stage.question.problem
    most = round(min([*stage.limits.values(), run.instance.station_limit or len(run.instance.tasks)]))

    def take_bound(stations: float, by: str) -> None:
        if stage.objective or stations == math.inf:
            run.raise_bound(stations, by)

    plain = trial(
        run,
        instance=problem.plainest(run.instance)._varied(max_stations=most),
        problem=problem,
        enough=None if stage.objective else math.inf,
        on_plan=lambda check: run.offer(check.plan),
        on_bound=take_bound,
    )
    if run.best is not None:
        plain.offer(run.best.plan)
    solve_plain(plain)
    plain.pass_on_bound()
    run.learn_from(plain, all_notes=plain.best is not None)


def _find_any_plan(run: Run, stage: Stage, megabytes: float) -> None:
    """With no costs to heed, the dominance rules hold and nothing draws the beam away from what is urgent."""
    free = Stage(stage.question, None)
    finder = trial(run, problem=stage_problem(free), enough=math.inf, on_plan=lambda check: run.offer(check.plan))
    search(finder, free, megabytes)
    if finder.answer is False:
        run.prove_infeasible(by="dp")


def search(run: Run, stage: Stage, megabytes: float) -> None:
    if not (parts := _parts(run, stage)):
        return
    lanes = [_until_closed(part, lane) for part in parts for lane in _lanes_of(part, megabytes)]
    if len(parts) == 1 and len(parts[0].space.routes.forced) and not stage.limits:
        lanes.append(_until_closed(parts[0], _paced_lane(parts[0], megabytes / _MOST_BEAMS)))
    with Lanes(run, lanes) as shared:
        shared.advance(until=_Patience(run, parts).is_spent, threads=run.threads)
    parts[0].settle(-math.inf)  # the last plan found may have closed parts whose lanes had ended


def _parts(run: Run, stage: Stage) -> list[Part]:
    problem, instance = stage.question.problem, with_only(run.instance)
    plain = trial(run, instance=instance if "default" in stage.names else problem.plainest(instance), problem=problem)
    graph = new_graph(instance.product)
    if run.should_stop():
        return []
    problem.first_plan(plain)  # the steps that tune prices take their size from a plan's cost
    routes: list[Subproblem] = []
    routes += split(Subproblem(plain, graph, routes))
    parts: list[Part] = []
    parts += [Part(run, stage, route, parts) for route in routes]
    return parts


def _lanes_of(part: Part, megabytes: float) -> list[Lane]:
    relaxed, space = part.relaxed, part.space
    relaxed.prices = star_prices(space)
    ways = [(False, False), (False, True), *([(True, True)] if relaxed.graph.is_plain else [])]
    beams = [Passes(part, megabytes / _MOST_BEAMS, backwards=back, shortest=short).lane() for back, short in ways]
    if not relaxed.is_bin_packing:
        return [*([price_lane(relaxed)] if part.is_correlated else []), *beams]
    return [*beams, packing_lane(relaxed)]


def _paced_lane(part: Part, megabytes: float) -> Lane:
    """Full stations may run out of work before a late pin, on a task that the bounds cannot count on being done.

    This lane spreads the work evenly up to the last pin, until there is a plan. It proves nothing.
    """
    run, stage = part.run, Stage(part.stage.question, "balance", cycle=part.run.instance.cycle_time)
    aside = trial(run, problem=stage_problem(stage), on_plan=lambda check: run.offer(check.plan))
    paced = Part(aside, stage, part.relaxed, [])
    paced.fewest = max((min(one.stations) for one in run.instance._restrictions if one.stations), default=0)
    for work in Passes(paced, megabytes, backwards=False, shortest=False).lane() if paced.fewest > 1 else ():
        if run.best is not None:
            return
        yield work


def _until_closed(part: Part, lane: Lane) -> Lane:
    for work in lane:
        if part.closed:
            part.settle(-math.inf)  # a better plan elsewhere may have closed it
            return
        yield work


class _Patience:
    """Says when `auto` should hand the stage on to the model."""

    def __init__(self, run: Run, parts: list[Part]) -> None:
        self.run, self.parts, self.seconds = run, parts, min(_PATIENCE * run.remaining(), _MOST_PATIENCE)
        self.standing, self.since = (run.best_cost, run.bound), run.stopwatch.elapsed()

    def is_spent(self) -> bool:
        run = self.run
        if (standing := (run.best_cost, run.bound)) != self.standing:
            self.standing, self.since = standing, run.stopwatch.elapsed()
        if run.method != "auto" or run.stopwatch.elapsed() < self.since + self.seconds:
            return False
        return len(run.instance.tasks) * max(part.fewest for part in self.parts) <= _LARGEST_MODEL
