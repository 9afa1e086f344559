"""`minlp`, `paper_minlp` and the exact fronts, as the user's process sees them. The worker does the solving."""

import math

from pydantic import Field

from dlbp_models._core.errors import figure
from dlbp_models._core.extension import Extension
from dlbp_models._core.front import Proof, TradeOff
from dlbp_models._core.lazy import lazy_imports
from dlbp_models._core.plan import Plan
from dlbp_models._core.run import Parameters, Run
from dlbp_models._solving.milp import solvers_own_proof
from dlbp_models._solving.remote import in_worker
from dlbp_models.problems.two_sided.first_plan import plain_cause
from dlbp_models.problems.two_sided.work import Work

with lazy_imports():
    from dlbp_models.problems.two_sided._front.extended import model_for_front, trace_extended
    from dlbp_models.problems.two_sided._front.tracing import smoothen, trace
    from dlbp_models.problems.two_sided.models.shrinking import solve as shrink


class FrontParameters(Parameters):
    longest: int | None = Field(None, ge=1, description="The most mated stations to search.")


def minlp(run: Run) -> None:
    """The smallest line, and among those the smoothest."""
    proof = Proof()

    def hear(message: Plan | Proof) -> None:
        nonlocal proof
        if isinstance(message, Proof):
            proof = message
        else:
            run.best = run.checked(message)

    with solvers_own_proof(run) as needed:
        if needed:
            in_worker(run, shrink)
    if run.best is None or not run.proven:
        return
    in_worker(run, smoothen, {"levelling": _prepare_levelling(run)}, on_message=hear)
    bound = figure(round(min(proof.bounds.values(), default=0), 6))
    unproven = f"Smoothness is not proven least: on lines of this size its bound is {bound}."
    run.note("No line of this size is smoother." if proof.finished else unproven)


def exact_front(run: Run, proof: Proof, extend: Extension | None) -> None:
    """`auto` solves smoothness as it stands on SCIP, and by outer approximation on any other solver."""
    longest = run.parameters(FrontParameters).longest
    most = longest or math.inf

    def report(newer: Proof) -> None:
        vars(proof).update(vars(newer))

    if extend is None and run.instance._restrictions:
        extend = _no_more_rules  # a built model has the restrictions' rows
    model = None if extend is None else model_for_front(run, extend)
    if model is None:  # the first plan knows nothing of a user's rules
        run.problem.first_plan(run)
    elif cause := plain_cause(Work(run.instance)):
        run.prove_infeasible(cause, by="first_plan")
    if run.bound == math.inf:
        proof.finished = proof.complete = True
        return
    run.solver_used = run.solver
    try:
        if model is None:
            lengths = [int(cost // run.instance.weight) for cost in (run.bound, run.best_cost) if math.isfinite(cost)]
            proof.covers = [int(min(length, most)) for length in (lengths[0], lengths[-1])]
            in_worker(run, trace, {"longest": longest, "levelling": _prepare_levelling(run)}, on_message=report)
        else:
            trace_extended(run, model, longest, report)
    finally:
        run.points += [run.best] if run.best is not None else []
        run.points[:] = [check for check in run.points if check.measures["mated_stations"] <= most]
    if proof.finished and not proof.complete and not run.points:
        run.note(f"No line has {longest} mated stations or fewer. Raise the parameter longest.")


def _no_more_rules(model: object, instance: object) -> None:
    pass


def _prepare_levelling(run: Run) -> bool:
    """Whether to search for smooth lines before the solver does. The paper's own method gets no such help.

    Here compiling is announced and is off the clock. The worker then finds it on the disk.
    """
    work = Work(run.instance)
    if run.method == "paper_minlp" or not work.is_worth_levelling() or run.remaining() <= 0 or run.interrupted:
        return False
    from dlbp_models._kernels.compiled import compiling
    from dlbp_models.problems.two_sided._front.levelling import compile_steps

    with compiling(run):
        compile_steps(work)
    return True


TRADE_OFF = TradeOff(
    objectives=("mated_stations", "stations", "smoothness"),
    methods=dict.fromkeys(["auto", "milp", "minlp", "paper", "paper_minlp"], exact_front),
)
