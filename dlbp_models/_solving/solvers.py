"""Which solver a name means. The two that come as wheels are chosen without importing Pyomo."""

from dlbp_models._core.errors import InputError

_OURS = ("highs", "scip")
# Other interfaces to the same solvers. That to CBC reports no bound.
_SAME = {"appsi_highs": "highs", "scip_direct": "scip", "appsi_cbc": "cbc", "highs": "highs", "scip": "scip"}


def choose_solver(name: str | None, *, nonlinear: bool) -> str:
    if name is None:
        return "scip" if nonlinear else "highs"
    solver = _SAME.get(str(name).lower(), str(name))
    if nonlinear and solver == "highs":
        raise InputError("HiGHS cannot take a nonlinear model. Use --solver scip, or a linear method such as milp.")
    if solver not in _OURS and not _installed(solver):
        raise InputError(f"the solver '{solver}' is not installed, or Pyomo does not know it. Use highs or scip.")
    return solver


def _installed(solver: str) -> bool:
    import pyomo.environ as pyo
    from pyomo.common.tee import capture_output

    # Pyomo takes any other name for the path of a program, and would run it.
    if solver not in pyo.SolverFactory:
        return False
    try:
        with capture_output(capture_fd=True):  # Gurobi prints its licence
            return bool(pyo.SolverFactory(solver).available(exception_flag=False))
    except Exception:  # each interface fails in its own way when its library is missing
        return False
