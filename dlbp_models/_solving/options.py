"""A user's solver options: whether the solver knows them, and what they do to a proof."""

import math
import subprocess
from collections.abc import Mapping
from fnmatch import fnmatchcase
from typing import Any

from dlbp_models._core.errors import InputError, suggest

# With these a solver's bound stays true: they steer its search, or end it early. Any other option, such as a
# tolerance or a cutoff, may cut off the optimum.
_SAFE = {
    "highs": """mip_rel_gap mip_abs_gap time_limit mip_max_* objective_target *_iteration_limit threads parallel
        random_seed presolve mip_detect_symmetry mip_allow_restart mip_heuristic_* mip_pool_* mip_lp_age_limit
        mip_pscost_minreliable simplex_*strategy output_flag log_* mip_report_level mip_min_logging_interval write_*""",
    "scip": """limits/* heuristics/* branching/* nodeselection/* randomization/* display/* timing/* parallel/*
        separating/max* separating/*/freq presolving/max* presolving/*/maxrounds propagating/max* propagating/*/freq
        conflict/enable lp/threads lp/initalgorithm lp/resolvealgorithm lp/pricing misc/usesymmetry""",
    # These report no bound of their own when a gap ends the search, so a gap is not safe.
    "cbc": "threads randomCbcSeed randomSeed maxNodes presolve preprocess cuts heuristics* log",
    "glpk": "tmlim memlim seed first last mostf drtom pcost dfs bfs bestp bestb fpump gomory mir cover clique cuts",
    "gurobi": "TimeLimit NodeLimit Threads Seed Presolve Cuts Heuristics MIPFocus Symmetry Method",
    "cplex": "timelimit threads randomseed emphasis_mip",
}


def weakening(solver: str, options: Mapping[str, Any]) -> list[str]:
    """The options under which nothing that the solver proves is believed."""
    patterns = next((safe.lower().split() for family, safe in _SAFE.items() if family in solver), [])
    return [name for name in options if not any(fnmatchcase(name.lower(), pattern) for pattern in patterns)]


def checked_options(solver: str, options: Mapping[str, Any] | None) -> dict[str, Any]:
    """Refuse what the solver would ignore or die of. Values come back in the form that it takes."""
    if options is None:
        return {}
    if not isinstance(options, Mapping) or not all(isinstance(name, str) for name in options):
        raise InputError(f"solver options are names with values, as in {{'mip_rel_gap': 0.01}}, not {options!r}.")
    for name, value in options.items():
        if isinstance(value, float) and math.isnan(value):
            raise _bad_value(solver, name, value)
    check = {"highs": _for_highs, "scip": _for_scip, "cbc": _for_cbc, "glpk": _for_glpk}.get(solver)
    return {name: check(name, value) if check else value for name, value in options.items()}


def _bad_value(solver: str, name: str, value: Any) -> InputError:
    return InputError(f"{solver} does not take {value!r} for its option '{name}'.")


def _for_highs(name: str, value: Any) -> Any:
    import highspy

    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    status, default = highs.getOptionValue(name)
    if status == highspy.HighsStatus.kError:
        known = [option for option in dir(highs.getOptions()) if not option.startswith("_")]
        raise InputError(f"highs has no option '{name}'. {suggest(name, known)}")
    typed = _typed_like(default, value)
    if typed is None or highs.setOptionValue(name, typed) == highspy.HighsStatus.kError:
        raise _bad_value("highs", name, value)
    return typed


def _for_scip(name: str, value: Any) -> Any:
    import pyscipopt
    from pyomo.common.tee import capture_output

    scip = pyscipopt.Model()
    if name not in (defaults := scip.getParams()):
        raise InputError(f"scip has no option '{name}'. {suggest(name, defaults)}")
    if (typed := _typed_like(defaults[name], value)) is None:
        raise _bad_value("scip", name, value)
    try:
        with capture_output(capture_fd=True):
            scip.setParam(name, typed)
    except (ValueError, TypeError, OverflowError):
        raise _bad_value("scip", name, value) from None
    return typed


def _typed_like(default: Any, value: Any) -> Any:
    """The value in the type of the option's default, or None if that would change its meaning."""
    if isinstance(default, bool):
        words = {"true": True, "on": True, "1": True, "false": False, "off": False, "0": False}
        return words.get(str(value).lower())
    if isinstance(default, str):
        return ("on" if value else "off") if isinstance(value, bool) else str(value)
    try:
        number = float(str(value))
    except ValueError:
        return None
    if isinstance(default, int):
        return int(number) if number.is_integer() and abs(number) < 2**63 else None
    return None if math.isnan(number) else number


def _for_cbc(name: str, value: Any) -> Any:
    answer = _answer_of("cbc", f"-{name}", str(value), "-quit")
    if any(f"{complaint} for {name}" in answer for complaint in ("No match", "Short match", "Multiple matches")):
        raise InputError(f"cbc has no option '{name}'.")
    if any(complaint in answer for complaint in ("illegal", "valid range", "Possible options")):
        raise _bad_value("cbc", name, value)
    return value


def _for_glpk(name: str, value: Any) -> Any:
    words = [] if value is None or value is True or value == "" else [str(value)]
    answer = _answer_of("glpk", f"--{name}", *words, "--version")
    if "Invalid option" in answer:
        raise InputError(f"glpk has no option '{name}'.")
    if "Invalid" in answer or "specified" in answer:
        raise _bad_value("glpk", name, value)
    return value if words else ""


def _answer_of(solver: str, *arguments: str) -> str:
    import pyomo.environ as pyo

    command = [pyo.SolverFactory(solver).executable(), *arguments]
    return subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, text=True, check=False).stdout
