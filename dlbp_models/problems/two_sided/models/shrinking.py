"""The `milp` method: ask the solver for a shorter line, then for fewer open sides, until it proves there is none."""

import math
from collections.abc import Callable

from dlbp_models._core.errors import ModelTooLargeError
from dlbp_models._core.run import Run
from dlbp_models.problems.two_sided.first_plan import draw_layout
from dlbp_models.problems.two_sided.least_work import bound_by_lightest_routes
from dlbp_models.problems.two_sided.models.relaxation import Relaxation
from dlbp_models.problems.two_sided.work import Shape

_BEAM_WIDTHS = (1, 1, 1, 2, 2, 3)
# Shares of the time left.
_FOR_ROUTES, _FOR_BEAMS, _FOR_LENGTH = 0.3, 0.3, 0.7
# With fewer tasks than this, the model of the line itself soon gives the bound of the lightest route.
_MANY_TASKS = 60
# A solver's bound may be too high by its tolerances.
_NOISE = 1e-3


def solve(run: Run) -> None:
    """This runs in the worker process."""
    try:
        shrink(Relaxation(run), countdown(run, run.remaining()))
    except ModelTooLargeError as error:
        if run.best is None or run.method == "auto":
            raise
        run.note(f"The solver was not asked for a better plan: {error}")


def countdown(run: Run, seconds: float) -> Callable[[], float]:
    """A function that gives what is left of these seconds."""
    end = run.stopwatch.elapsed() + seconds
    return lambda: min(end - run.stopwatch.elapsed(), run.remaining())


def shrink(relaxation: Relaxation, left: Callable[[], float]) -> None:
    """Give the run the smallest line and its proof, as far as the seconds `left` allow."""
    run, work = relaxation.run, relaxation.work
    if work.instance.product.has_conflicts and len(work.tasks) >= _MANY_TASKS:
        bound_by_lightest_routes(run, work, countdown(run, _FOR_ROUTES * left()))
    _improve_by_beams(relaxation, countdown(run, _FOR_BEAMS * left()))
    shortest = _shorten(relaxation, countdown(run, left() * (1 if run.best is None else _FOR_LENGTH)))
    _close_sides(relaxation, left, shortest)
    if not shortest and _shorten(relaxation, left):
        _close_sides(relaxation, left, shortest=True)


def _improve_by_beams(relaxation: Relaxation, left: Callable[[], float]) -> None:
    run, work, windows = relaxation.run, relaxation.work, relaxation.windows
    floor = work.cost(*windows.smallest_line())
    for width in _BEAM_WIDTHS:
        if run.best_cost <= max(floor, run.bound) or left() <= 0:
            return
        if layout := draw_layout(windows, relaxation.dice, width, should_stop=lambda: left() <= 0):
            run.offer(work.plan(layout))


def _shorten(relaxation: Relaxation, left: Callable[[], float]) -> bool:
    """Whether it is proven, in the end, that no line is shorter than the best."""
    run, work = relaxation.run, relaxation.work
    while True:
        mated = work.longest_line() + 1 if run.best is None else run.best.measures["mated_stations"]
        beyond = math.inf if run.best is None else work.cost(mated, mated)
        if run.proven or (run.best is not None and (mated == 1 or run.bound >= beyond)):
            return True
        if left() <= 0 or not _ask(relaxation, Shape.at_most(mated - 1), left, beyond):
            return False


def _close_sides(relaxation: Relaxation, left: Callable[[], float], shortest: bool) -> None:
    """Unless the line is known to be the `shortest`, this improves the plan but proves nothing."""
    run = relaxation.run
    while run.best is not None and not run.proven and left() > 0:
        mated, sides = run.best.measures["mated_stations"], run.best.measures["stations"]
        if not _ask(relaxation, Shape((mated, mated), (mated, sides - 1)), left, run.best_cost if shortest else None):
            return


def _ask(relaxation: Relaxation, shape: Shape, left: Callable[[], float], beyond: float | None) -> bool:
    """Solve once among lines of this shape; all others cost `beyond` or more. True if the next step is worth taking."""
    run, work, before = relaxation.run, relaxation.work, relaxation.run.best_cost

    def bound(cost: float) -> None:
        if beyond is not None:
            run.raise_bound(min(cost - _NOISE, beyond), run.solver)

    model = relaxation.build(shape).model
    outcome = relaxation.solve(model, left(), lambda layout: run.offer(work.plan(layout)), bound)
    if outcome.ending == "infeasible":
        bound(math.inf)
        return beyond is not None and run.bound >= beyond
    if outcome.bound is not None:
        bound(outcome.bound)
    return outcome.ending == "optimal" and (run.best_cost < before or relaxation.tighten())
