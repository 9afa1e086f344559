"""The pass that follows `auto` and `dp` when no objective was asked for."""

from dlbp_models._core.interrupt import stopping_on_interrupt
from dlbp_models._core.objectives import imbalance
from dlbp_models._core.rules import Check
from dlbp_models._core.run import Run
from dlbp_models._solving.earliest import start_early
from dlbp_models._solving.evening.chains import Chains
from dlbp_models._solving.evening.layout import Layout

# The other exact methods are there to put a model to the test, so their plans stay the solver's.
_METHODS = ("auto", "dp")
_STEPS_PER_ROW, _FEWEST_STEPS, _MOST_STEPS = 150, 4_000, 12_000
_STEPS_PER_CHECKED_ROW = 15
# Past this, laying the plan out and checking it once more would be a noticeable share of a solve.
_MOST_ROWS = 2_000
_MOST_ROWS_CHECKED_OFTEN = 200


def even_loads(run: Run, *, at_own_cycle: bool = False) -> None:
    """Replace the run's plan by one with the same objective and a lower `balance`, if a short search finds one.

    With `at_own_cycle`, the cycle that the plan achieves is the one to keep, and to measure `balance` against.
    """
    if run.method not in _METHODS or "balance" not in run.problem.objectives or run.interrupted or run.best is None:
        return
    start = run.best
    if len(start.workloads) < 2 or not 0 < len(start.plan) <= _MOST_ROWS:
        return
    cycle = start.cycle_needed if at_own_cycle else run.instance.cycle_time
    steps = min(max(_STEPS_PER_ROW * len(start.plan), _FEWEST_STEPS), _MOST_STEPS)

    def adopt(search: Chains) -> bool:
        search.steps -= _STEPS_PER_CHECKED_ROW * len(start.plan)
        check = run.problem.check(run.instance, search.layout.plan(cycle))
        if not _is_more_even(check, run.best or start, cycle) or (at_own_cycle and check.cycle_needed != cycle):
            return False
        run.best = check
        return True

    with stopping_on_interrupt(run):
        # One check of the outcome is usually enough. Only if that fails is each change checked as it is made.
        hopeful = Chains(Layout(run.problem, run.instance, start.plan), cycle, steps, confirm=lambda search: True)
        hopeful.descend(lambda: run.interrupted)
        if hopeful.changes and not adopt(hopeful) and len(start.plan) <= _MOST_ROWS_CHECKED_OFTEN:
            careful = Chains(Layout(run.problem, run.instance, start.plan), cycle, steps, confirm=adopt)
            careful.descend(lambda: run.interrupted)
    if run.best is not start:
        start_early(run)


def _is_more_even(check: Check, other: Check, cycle: float) -> bool:
    """A note is a warning, such as that a pooled plan cannot be run, and is too high a price."""
    return (
        check.valid
        and check.objective == other.objective
        and len(check.notes) <= len(other.notes)
        and imbalance(check.workloads.values(), cycle) < imbalance(other.workloads.values(), cycle)
    )
