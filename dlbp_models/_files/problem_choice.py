"""Which problem a file is taken for when it names none: the one that honours all that it states, and adds nothing."""

from collections.abc import Collection, Mapping
from itertools import chain

from dlbp_models._core import registry
from dlbp_models._core.errors import InputError, listing
from dlbp_models._core.instance import Instance
from dlbp_models._core.problem import Problem
from dlbp_models._files.leftovers import Ledger
from dlbp_models._files.sheets.shapes import shapes, task_shapes

# What a file may state besides fields.
BY_NAME, BY_STATION, LAYOUT = "times by name", "times by station", "layout"
NO_SUCH_LINE = "This needs the problem `line`, which this release does not have."
# These bear on the answer only where tasks may be left undone for profit.
_WITH_VALUES = ("cost", "cost_rate", "hazard", "area")


def choose(stated: Mapping[str, str], ledger: Ledger, cure: str = "") -> Problem:
    """`stated` says where the file gives each field, other than those that every problem honours."""
    idle = ("machines", *(() if "value" in stated else _WITH_VALUES))  # tools alone are only notes
    weighty = {name: where for name, where in stated.items() if name not in idle}
    for problem in map(registry.get, registry.BUILT_IN):
        if weighty.keys() <= _honours(problem) and all(weighty.keys() & group for group in problem.signs):
            if problem.signs:
                ledger.assume(f"The problem is taken to be {problem.name}, because of {listing(weighty.values())}.")
            return problem
    options = [_option(problem, weighty) for problem in map(registry.get, registry.BUILT_IN) if _suits(problem, stated)]
    lacking = f" {NO_SUCH_LINE}" * _needs_line(weighty)
    complaint = f"no problem honours {listing(weighty.values())} without adding what the file does not say.{lacking}"
    raise InputError("\n".join([f"{complaint} Choose one:", *options, *filter(None, [cure])]))


def _honours(problem: Problem) -> set[str]:
    of_tasks = task_shapes(problem.instance)
    own = (shapes(problem.instance).keys() - shapes(Instance)) | (of_tasks.keys() - task_shapes(Instance))
    times = [BY_NAME] * of_tasks["time"].per_name + [BY_STATION] * of_tasks["time"].per_station
    return {*own, *times, *chain(*problem.signs)}


def _suits(problem: Problem, stated: Collection[str]) -> bool:
    """Whether `--problem` would read the file, and is either the plain problem or makes use of something in it."""
    honoured, of_tasks = _honours(problem), task_shapes(problem.instance)
    needed = {name for name in honoured & of_tasks.keys() if of_tasks[name].required}
    if needed - {*stated} or ({BY_NAME, BY_STATION} & {*stated}) - honoured:
        return False
    return not problem.signs or bool((honoured & {*stated}) - {"machines", *_WITH_VALUES})


def _option(problem: Problem, stated: Mapping[str, str]) -> str:
    limits = [name for name, shape in shapes(problem.instance).items() if shape.required and name.startswith("max_")]
    flags = "".join(f" --set {name}=N" for name in limits if name not in stated)
    flags += " --set require_all=true" * (problem.partial and "value" not in stated)
    unused = [where for name, where in stated.items() if name not in _honours(problem)]
    return f"--problem {problem.name}{flags} ({problem.title})" + f", without {listing(unused)}" * bool(unused)


def _needs_line(stated: Collection[str]) -> bool:
    has_home = {"side", "max_operators_per_station", "max_machines_per_station"} & {*stated}
    return LAYOUT in stated or (BY_NAME in stated and not has_home)
