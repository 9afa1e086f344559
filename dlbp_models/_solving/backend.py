"""One call to a solver: what goes in, and what comes back."""

import threading
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import pyomo.environ as pyo

from dlbp_models._core.errors import InputError, listing
from dlbp_models._core.lazy import lazy_imports
from dlbp_models._core.run import Run
from dlbp_models._solving.options import weakening
from dlbp_models._solving.tolerances import has_near_ties, is_fine, with_room

with lazy_imports():
    from dlbp_models._solving.highs import optimise as on_highs
    from dlbp_models._solving.other_solvers import optimise as on_other_solver
    from dlbp_models._solving.scip import optimise as on_scip

Ending = Literal["optimal", "infeasible", "unbounded", "stopped", "failed"]

_BACKENDS = {"highs": on_highs, "scip": on_scip}
# These have been seen to lose plans where a row with no room has near ties.
_BLUNT = ("cbc", "glpk")
# Pyomo's writers share a counter, and fail when two threads are inside them.
PYOMO_WRITERS = threading.Lock()
# For a small model that is solved many times, whose proof is all that takes time.
FOR_PROOFS = {
    "highs": {f"mip_heuristic_run_{name}": False for name in ("rins", "rens", "root_reduced_cost", "feasibility_jump")}
    | {"mip_pscost_minreliable": 0, "mip_allow_restart": False}
}
# Solver options that are in the objective's units.
_SCALED = {
    *("mip_abs_gap", "objective_bound", "objective_target", "limits/absgap", "limits/primal", "limits/dual"),
    *("allowablegap", "cutoff", "mipgapabs", "bestobjstop", "bestbdstop", "mip_tolerances_absmipgap", "mipabsstop"),
}


@dataclass(frozen=True)
class Call:
    model: pyo.ConcreteModel
    run: Run
    # Start from the values that the model's integer variables have.
    warm: bool = False
    # Tight tolerances and no presolve: slower, for a second opinion.
    careful: bool = False
    tuning: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    # The model's objective is the user's, times this.
    scale: float = 1
    # Report the duals of a linear programme. Only HiGHS does.
    duals: bool = False
    # Called as the solver goes: with a better solution in the model's variables, and with a better bound.
    on_solution: Callable[[], object] = lambda: None
    on_bound: Callable[[float], object] = lambda bound: None

    @property
    def presolve(self) -> bool:
        return not (self.careful or getattr(self.model, "_skip_presolve", False))

    @property
    def user_options(self) -> dict[str, Any]:
        options = self.run.solver_options.items()
        return {name: float(value) * self.scale if name.lower() in _SCALED else value for name, value in options}

    @property
    def has_near_ties(self) -> bool:
        return any(map(has_near_ties, self.run.instance._capacities()))

    @contextmanager
    def room(self, only: Collection[int] | None = None) -> Iterator[bool]:
        """Gives whether the solver's proofs can be believed.

        The rows are read only for an instance whose numbers need it, since that takes as long as writing them.
        """
        run = self.run
        if run.instance is None or not any(map(is_fine, run.instance._capacities())):
            yield True
            return
        with with_room(self.model, self.careful, only) as is_exposed:
            if is_blunt := is_exposed and run.solver in _BLUNT and self.has_near_ties:
                run.note_obstacle(f"{run.solver} misjudges times that are this close, so it proves nothing. Use highs.")
            yield not is_blunt

    def start_values(self, variables: list[Any]) -> dict[int, float]:
        known = enumerate(variables if self.warm else ())
        return {at: variable.value for at, variable in known if variable.is_integer() and variable.value is not None}


@dataclass(frozen=True)
class Outcome:
    ending: Ending
    # Whether the model's variables hold a solution.
    solved: bool = False
    # On the model's objective, in its own sense.
    bound: float | None = None
    detail: str = ""
    # By the index of each row in its family.
    duals: Mapping[Any, float] = field(default_factory=dict)

    def without_proof(self) -> "Outcome":
        """An ending of "optimal" with no bound proves nothing, but still says that the solver has finished."""
        return replace(self, ending=self.ending if self.ending in ("optimal", "failed") else "stopped", bound=None)


class Guard:
    """Keeps a callback's exception, which would corrupt the solver on its way through, until the solve ends."""

    def __init__(self) -> None:
        self.error: BaseException | None = None

    def __call__(self, callback: Callable[..., None]) -> Callable[..., None]:
        def guarded(*arguments: Any) -> None:
            try:
                callback(*arguments)
            except BaseException as error:
                self.error = self.error or error

        return guarded

    def raise_error(self) -> None:
        if self.error is not None:
            raise self.error


def optimise(call: Call) -> Outcome:
    """Solve to a gap of zero, or until the run should stop."""
    call.run.solver_used = call.run.solver
    backend = _BACKENDS.get(call.run.solver, on_other_solver)
    doubted = weakening(call.run.solver, call.run.solver_options)
    with call.room() as is_believed:
        outcome = backend(replace(call, on_bound=lambda bound: None) if doubted else call)
    if doubted:
        return replace(outcome, ending="failed" if outcome.ending == "failed" else "stopped", bound=None)
    if not is_believed:
        return outcome.without_proof()
    if outcome.ending == "stopped" and call.run.solver_options and call.run.remaining() > 0:
        call.run.note_obstacle(
            f"{call.run.solver} ended with no proof, under the options {listing(call.run.solver_options)}."
        )
    return outcome


def active_objective(model: pyo.ConcreteModel) -> Any:
    objectives = list(model.component_data_objects(pyo.Objective, active=True))
    if len(objectives) != 1:
        raise InputError(
            f"the model has {len(objectives)} active objectives, but needs one. "
            "To use your own, add it and call model.objective.deactivate()."
        )
    return objectives[0]


def set_values(variables: list[Any], values: Any) -> None:
    for variable, value in zip(variables, values, strict=True):
        if not variable.fixed:
            variable.set_value(round(value) if variable.is_integer() else float(value), skip_validation=True)
