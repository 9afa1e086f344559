"""`minlp` and the exact fronts, as the user's process sees them. The solving is done in the worker."""

import math

from pydantic import Field

from dlbp_models._core.front import Proof, TradeOff
from dlbp_models._core.plan import Plan
from dlbp_models._core.run import Parameters, Run
from dlbp_models._milp.method import solvers_own_proof
from dlbp_models._milp.remote import in_worker


class FrontParameters(Parameters):
    longest: int | None = Field(None, ge=1, description="The most mated stations to search.")


def minlp(run: Run) -> None:
    """The smallest line, and among those the smoothest."""

    def take_smoother(plan: Plan) -> None:
        run.best = run.checked(plan)

    with solvers_own_proof(run) as needed:
        if needed:
            in_worker(run, ".shrinking:solve")
    if run.best is not None and run.proven:
        in_worker(run, ".front:smoothen", on_message=take_smoother)


def exact_front(run: Run, proof: Proof) -> None:
    """On SCIP smoothness is solved as it stands, unless the method is `milp`."""
    longest = run.parameters(FrontParameters).longest
    run.problem.hook("first_plan")(run)
    if run.bound == math.inf:
        proof.finished = proof.complete = True
        return
    run.solver_used = run.solver
    arguments = {"longest": longest, "nonlinear": run.method == "minlp" or (run.method, run.solver) == ("auto", "scip")}
    try:
        in_worker(run, ".front:trace", arguments, on_message=lambda newer: vars(proof).update(vars(newer)))
    finally:
        run.points += [run.best] if run.best is not None else []
        run.points[:] = [check for check in run.points if check.measures["mated_stations"] <= (longest or math.inf)]


TRADE_OFF = TradeOff(
    objectives=("mated_stations", "stations", "smoothness"),
    methods=dict.fromkeys(["auto", "milp", "minlp"], ".methods:exact_front"),
)
