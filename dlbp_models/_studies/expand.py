"""From an experiment to its runs: every case, by every method, with every seed."""

import inspect
import pkgutil
import runpy
import sys
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import Any

import dlbp_models as dlbp
from dlbp_models._core import registry
from dlbp_models._core.errors import InputError
from dlbp_models._core.instance import Instance
from dlbp_models._files.read import naming
from dlbp_models._solving import running
from dlbp_models._studies import box_behnken, provenance
from dlbp_models._studies.definition import PARAMETER, Experiment, InstanceEntry, MethodEntry, Study, unknown
from dlbp_models._studies.job import Case, Job, Method
from dlbp_models._studies.table import show


def jobs_of(study: Study, experiment: Experiment, folder: Path) -> list[Job]:
    """`folder` is where the study's relative paths start."""
    entries = {label: study.methods.get(label, MethodEntry()) for label in experiment.methods}
    targets = {label: _target(entry.method or label, folder) for label, entry in entries.items()}
    jobs = []
    for case in _cases(study, experiment, folder):
        for label, entry in entries.items():
            for method in _variants(_method(label, targets[label], entry, experiment, case.instance), experiment):
                seeds = range(experiment.seed, experiment.seed + (1 if method.exact else experiment.runs))
                jobs += [Job(case, method, seed, experiment.wants_fronts) for seed in seeds]
    sets_parameters = (
        experiment.parameters or experiment.box_behnken or any(key.startswith(PARAMETER) for key in experiment.sweep)
    )
    if sets_parameters and all(job.method.exact for job in jobs):
        raise InputError("parameters go to the heuristics, and there is none. Add one to the methods.")
    return jobs


def _combinations(sweep: Mapping[str, list[Any]]) -> list[dict[str, Any]]:
    distinct = ({repr(value): value for value in values}.values() for values in sweep.values())
    return [dict(zip(sweep, values, strict=True)) for values in product(*distinct)]


def _label(name: str, values: Mapping[str, Any]) -> str:
    settings = (f"{key}={value if isinstance(value, float) else show(value)}" for key, value in values.items())
    return ", ".join(filter(None, [name, *settings]))


def _cases(study: Study, experiment: Experiment, folder: Path) -> Iterator[Case]:
    sweep = {key: values for key, values in experiment.sweep.items() if not key.startswith(PARAMETER)}
    for name in dict.fromkeys(experiment.instances):
        entry = study.instances.get(name, InstanceEntry(file=name))
        instance = _instance(entry, folder)
        data = entry.data or ("generated" if entry.generate else instance.source or "source not stated")
        for values in _combinations(sweep):
            label = _label("" if values and len(experiment.instances) == 1 else name, values)
            with naming(label):
                yield Case(label, _changed(instance, values), name, data, values)


def _instance(entry: InstanceEntry, folder: Path) -> Instance:
    if isinstance(entry.file, Instance):
        return entry.file
    if entry.file is not None:
        source = folder / entry.file if (folder / entry.file).is_file() else entry.file
        return dlbp.read(source, **{"problem": entry.problem} | entry.set)
    arguments = (entry.generate or {}) | entry.set
    if not {"problem", "tasks"} <= arguments.keys():
        raise InputError("`generate` needs a `problem` and a number of `tasks`.")
    return dlbp.generate(**arguments)


def _changed(instance: Instance, values: Mapping[str, Any]) -> Instance:
    """A key is a top-level field, or one of the problem's `sweeps`."""
    problem = registry.get(instance.problem)
    fields = {key: value for key, value in values.items() if key not in problem.sweeps}
    instance = instance.replace(**fields) if fields else instance
    for key in (key for key in values if key not in fields):
        instance = problem.sweeps[key](instance, values[key])
    return instance


def _target(method: str | Callable[..., Any], folder: Path) -> tuple[str, Callable[..., Any] | None]:
    if isinstance(method, str) and ":" not in method:
        return method, None
    function = _load_function(method, folder) if isinstance(method, str) else method
    return provenance.fingerprint(function), function


def _load_function(reference: str, folder: Path) -> Callable[..., Any]:
    """A user's heuristic, named as file.py:function or module:function."""
    place, _, name = reference.rpartition(":")
    try:
        if place.endswith(".py"):
            path = (folder / place).resolve()
            if str(path.parent) not in sys.path:
                sys.path.append(str(path.parent))  # like a script, it may import the files beside it
            function = runpy.run_path(str(path)).get(name)
        else:
            function = pkgutil.resolve_name(reference)
    except Exception as error:
        raise InputError(f"{reference} cannot be loaded ({type(error).__name__}: {error}).") from None
    if not callable(function):
        raise InputError(f"{place} has no function '{name}'. Name one that takes an instance and a seed.")
    return function


def _method(
    label: str, target: tuple[str, Any], entry: MethodEntry, experiment: Experiment, instance: Instance
) -> Method:
    name, function = target
    problem = registry.get(instance.problem)
    known = _front_methods(instance) if experiment.wants_fronts else problem.all_methods
    if function is None and name not in known:
        raise InputError(f"{problem.name}: {unknown('method', name, known)}")
    if function is not None and experiment.wants_fronts:
        raise InputError(f"{label} gives one plan, not a front. Compare it in an experiment of single plans.")
    exact = function is None and name not in problem.heuristics
    running.new_run(instance, name, solver=entry.solver)  # refuses a missing solver before any run starts
    parameters = entry.parameters | ({} if exact else experiment.parameters)
    return Method(label, name, function, exact, parameters, entry.solver, entry.time_limit or experiment.time_limit)


def _front_methods(instance: Instance) -> list[str]:
    problem = registry.get(instance.problem)
    if problem.front is None:
        raise InputError(f"{problem.name} has one objective, and so no front. Use the table `comparison`.")
    return [*problem.front.methods, *problem.heuristics]


def _variants(method: Method, experiment: Experiment) -> Iterator[Method]:
    """A heuristic at each swept setting, and then at each point of the Box-Behnken design."""
    if method.exact:
        yield method
        return
    sweep = {
        key.removeprefix(PARAMETER): values for key, values in experiment.sweep.items() if key.startswith(PARAMETER)
    }
    settings: list[tuple[dict[str, Any], tuple[int, ...]]] = [(values, ()) for values in _combinations(sweep)]
    if factors := experiment.box_behnken:
        for levels in box_behnken.design(len(factors)):
            settings.append(
                ({name: factors[name][level + 1] for name, level in zip(factors, levels, strict=True)}, levels)
            )
    for values, levels in settings:
        variant = replace(
            method, label=_label(method.label, values), parameters=method.parameters | values, levels=levels
        )
        _require_signature(variant)
        yield variant


def _require_signature(method: Method) -> None:
    try:
        if method.function is not None:
            inspect.signature(method.function).bind("instance", "seed", **method.parameters)
    except TypeError as error:
        raise InputError(f"{method.label} must take an instance, a seed and its parameters: {error}.") from None
