"""The front of the four measures, by sweeps that keep every way to a state which no other way beats."""

import numpy as np

from dlbp_models._core.errors import InputError
from dlbp_models._core.extension import Extension
from dlbp_models._core.front import Proof, TradeOff
from dlbp_models._core.objectives import Question
from dlbp_models._core.restrictions import with_only
from dlbp_models._core.run import Run
from dlbp_models._core.trial import trial
from dlbp_models._kernels.lanes import Lane, run_lanes
from dlbp_models._kernels.parameters import SearchParameters
from dlbp_models.problems.classic._search.method import OUT_OF_MEMORY, layout_or_note, tells_apart, widths
from dlbp_models.problems.classic._search.space import BALANCE, COSTS, DEMAND, Layout
from dlbp_models.problems.classic._search.sweep import Sweep
from dlbp_models.problems.classic.goal import MEASURES


def trace(run: Run, proof: Proof, extend: Extension | None) -> None:
    if extend is not None or run.solver_options:
        raise InputError(
            "the front of classic comes from a search and not from a Pyomo model, so it cannot honour "
            f"{'solver options' if extend is None else 'extend'}. Use restrictions, or solve."
        )
    megabytes = run.parameters(SearchParameters).memory_mb
    first = trial(run, instance=with_only(run.instance))
    run.problem.first_plan(first)
    if first.best is not None and run.problem.check(run.instance, first.best.plan).valid:
        run.offer_point(first.best.plan)
    proof.covers = [1, min(run.instance.station_limit or len(run.instance.tasks), len(run.instance.tasks))]
    if layout := layout_or_note(run, Question(run.problem, MEASURES), is_front=True):
        run_lanes(run, [_widen(run, proof, layout, megabytes)])


def _widen(run: Run, proof: Proof, layout: Layout, megabytes: float) -> Lane:
    known = np.zeros((0, COSTS), np.int64)
    for width in widths():
        sweep = Sweep(layout, width, known, megabytes)
        try:
            yield from sweep.lane()
        except MemoryError:
            run.note(OUT_OF_MEMORY)
            return
        finally:
            for plan in sweep.found:
                run.offer_point(plan)
        known = np.array([costs for costs in sweep.known if (sweep.known <= costs).all(axis=1).sum() == 1], np.int64)
        known = known.reshape(-1, COSTS)
        if sweep.dropped is None:
            break
    if all(tells_apart(run, layout.units[cost], known[:, cost].max(initial=0)) for cost in (BALANCE, DEMAND)):
        proof.settled = {tuple(point.objective[:-1]) for point in run.points}  # type: ignore[index]
        proof.finished = proof.complete = True


TRADE_OFF = TradeOff(MEASURES, {"auto": trace, "dp": trace})
