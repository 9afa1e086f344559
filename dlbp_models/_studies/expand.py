"""From an experiment to its runs: every case, by every method, with every seed."""

import inspect
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

import dlbp_models as dlbp
from dlbp_models._core import registry
from dlbp_models._core.errors import InputError, listing
from dlbp_models._core.extension import Extension, require_extension
from dlbp_models._core.instance import Instance
from dlbp_models._core.objectives import ask
from dlbp_models._core.plan import Plan
from dlbp_models._files.functions import load_function
from dlbp_models._files.given import rows_of
from dlbp_models._files.read import naming
from dlbp_models._heuristics.own import keywords_for
from dlbp_models._solving import running
from dlbp_models._solving.questions.answering import require_support
from dlbp_models._studies import box_behnken
from dlbp_models._studies.definition import ARGUMENT, PARAMETER, Experiment, InstanceEntry, MethodEntry, Study, unknown
from dlbp_models._studies.fingerprint import fingerprint
from dlbp_models._studies.job import DEFAULT, Case, Job, Method
from dlbp_models._studies.table import show


def jobs_of(study: Study, experiment: Experiment, folder: Path) -> list[Job]:
    """`folder` is where the study's relative paths start."""
    entries = {label: study.methods.get(label, MethodEntry()) for label in experiment.methods}
    targets = {label: _target(entry.method or label, folder) for label, entry in entries.items()}
    swept = _swept_parameters(experiment)
    _require_known_owners([*experiment.parameters, *swept], entries)
    jobs = []
    for case in _cases(study, experiment, folder):
        for label, entry in entries.items():
            method = _method(label, targets[label], entry, experiment, case)
            given = _meant_for(method, entries, experiment.parameters)
            method = replace(method, parameters=method.parameters | given)
            for variant in _variants(method, _meant_for(method, entries, swept), experiment.box_behnken):
                seeds = range(experiment.seed, experiment.seed + (1 if method.exact else experiment.runs))
                jobs += [Job(case, variant, seed, experiment.wants_fronts) for seed in seeds]
    for_heuristics = experiment.box_behnken or any("." not in key for key in [*experiment.parameters, *swept])
    if for_heuristics and all(job.method.exact for job in jobs):
        raise InputError("parameters go to the heuristics, and there is none. Add one, or write METHOD.NAME=VALUE.")
    if experiment.solver_options and not any(job.method.solver_options for job in jobs):
        raise InputError(f"solver options cannot be honoured, since no solver is run by {listing(entries)}.")
    return jobs


def _swept_parameters(experiment: Experiment) -> dict[str, list[Any]]:
    sweep = experiment.sweep
    return {key.removeprefix(PARAMETER): values for key, values in sweep.items() if key.startswith(PARAMETER)}


def _owners(prefix: str, entries: Mapping[str, MethodEntry]) -> list[str]:
    """The methods that "PREFIX.NAME" is for: the one with that label, or else all those of that name."""
    return [prefix] if prefix in entries else [label for label, entry in entries.items() if entry.method == prefix]


def _require_known_owners(keys: list[str], entries: Mapping[str, MethodEntry]) -> None:
    for key in keys:
        prefix, dot, _ = key.rpartition(".")
        if dot and not _owners(prefix, entries):
            raise InputError(f"the parameter {key} is for an {unknown('method', prefix, entries)}")


def _meant_for(method: Method, entries: Mapping[str, MethodEntry], values: Mapping[str, Any]) -> dict[str, Any]:
    """A plain name is for every heuristic. "METHOD.NAME" is for that method alone, and prevails."""
    found = {key: value for key, value in values.items() if "." not in key and not method.exact}
    for key, value in values.items():
        prefix, dot, name = key.rpartition(".")
        if dot and method.label in _owners(prefix, entries):
            found[name] = value
    return found


def _combinations(sweep: Mapping[str, list[Any]]) -> list[dict[str, Any]]:
    distinct = ({repr(value): value for value in values}.values() for values in sweep.values())
    return [dict(zip(sweep, values, strict=True)) for values in product(*distinct)]


def _label(name: str, values: Mapping[str, Any]) -> str:
    settings = (f"{key}={value if isinstance(value, float) else show(value)}" for key, value in values.items())
    return ", ".join(filter(None, [name, *settings]))


def _cases(study: Study, experiment: Experiment, folder: Path) -> Iterator[Case]:
    sweep = {key: values for key, values in experiment.sweep.items() if not key.startswith(PARAMETER)}
    extend = load_function(experiment.extend, folder) if isinstance(experiment.extend, str) else experiment.extend
    for name in dict.fromkeys(experiment.instances):
        entry = study.instances.get(name, InstanceEntry(file=name))
        instance = instance_of(entry, folder, study.format)
        data = entry.data or ("generated" if entry.generate else instance.source or "source not stated")
        own_problem = None if instance.problem in registry.BUILT_IN else registry.get(instance.problem)
        for values in _combinations(sweep):
            label = _label("" if values and len(experiment.instances) == 1 else name, values)
            with naming(label):
                extension = _with_arguments(extend, values, instance)
                changed = _changed(instance, {key: value for key, value in values.items() if not _is_argument(key)})
                asked = _asked(changed, experiment, folder)
                yield Case(label, changed, name, data, values, extension, own_problem, *asked)


def _is_argument(key: str) -> bool:
    return key.startswith(ARGUMENT)


def _with_arguments(extend: Extension | None, values: Mapping[str, Any], instance: Instance) -> Extension | None:
    """The extension, with the swept values of its arguments."""
    arguments = {key.removeprefix(ARGUMENT): value for key, value in values.items() if _is_argument(key)}
    if extend is None:
        if arguments:
            raise InputError(
                f"{ARGUMENT}{next(iter(arguments))} is an argument of the extension. Give one with extend."
            )
        return None
    fields = {*type(instance).model_fields, *registry.get(instance.problem).sweeps}
    for key in values.keys() & inspect.signature(extend).parameters.keys() - fields:
        raise InputError(f"'{key}' is no field of the instance. For the extension's argument, write {ARGUMENT}{key}.")
    require_extension(extend, **arguments)
    return partial(extend, **arguments) if arguments else extend


def _asked(instance: Instance, experiment: Experiment, folder: Path) -> tuple[tuple[str, ...], Plan | None]:
    """The names of the objectives, and the rows of the current line."""
    given = folder / experiment.current if isinstance(experiment.current, str) else experiment.current
    current = None if given is None else rows_of(instance, given)
    if experiment.wants_fronts:
        instance._require_cycle_time()
    return ask(registry.get(instance.problem), instance, experiment.objective, current).asked, current


def instance_of(entry: InstanceEntry, folder: Path, study_format: int) -> Instance:
    """A study of format 1 generates instances with the defaults of that format."""
    if isinstance(entry.file, Instance):
        return entry.file
    if entry.file is not None:
        source = folder / entry.file if (folder / entry.file).is_file() else entry.file
        fields: dict[str, Any] = {"problem": entry.problem, "columns": entry.columns, "sheet": entry.sheet}
        fields["precedence"] = entry.precedence and folder / entry.precedence
        return dlbp.read(source, **fields | entry.set)
    arguments: dict[str, Any] = {"format": study_format} | (entry.generate or {}) | entry.set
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
    function = load_function(method, folder) if isinstance(method, str) else method
    return fingerprint(function), function


def _method(label: str, target: tuple[str, Any], entry: MethodEntry, experiment: Experiment, case: Case) -> Method:
    """What a method cannot honour is refused here, before any run starts."""
    name, function = target
    problem = registry.get(case.instance.problem)
    known = _front_methods(case.instance) if experiment.wants_fronts else problem.all_methods
    if function is None and name not in known:
        raise InputError(f"{problem.name}: {unknown('method', name, known)}")
    exact = function is None and name not in problem.heuristics
    if case.extend is not None:
        running.formulation_to_extend(problem, function or name)
    runs_solver = exact and running.uses_solver(problem, name)
    if entry.solver_options and not runs_solver:
        raise InputError(f"the method '{label}' runs no solver, so it cannot honour solver options.")
    options = experiment.solver_options | entry.solver_options if runs_solver else {}
    run = running.new_run(case.instance, name, solver=entry.solver, threads=experiment.threads, solver_options=options)
    if case.objectives != DEFAULT and (function or case.extend):
        raise InputError(f"{'a function' if function else 'an extended model'} cannot pursue chosen objectives.")
    if function is None and not experiment.wants_fronts:
        require_support(run, ask(problem, case.instance, case.objectives, case.current).names)
    limit = entry.time_limit or experiment.time_limit
    return Method(label, name, function, exact, entry.parameters, entry.solver, limit, (), options, experiment.threads)


def _front_methods(instance: Instance) -> list[str]:
    problem = registry.get(instance.problem)
    if problem.front is None:
        raise InputError(f"{problem.name} has one objective, and so no front. Use the table `comparison`.")
    return [*problem.front.methods, *problem.heuristics]


def _variants(method: Method, sweep: Mapping[str, list[Any]], factors: Mapping[str, list[Any]]) -> Iterator[Method]:
    """The method at each swept setting, and then a heuristic at each point of the Box-Behnken design."""
    settings: list[tuple[dict[str, Any], tuple[int, ...]]] = [(values, ()) for values in _combinations(sweep)]
    if factors and not method.exact:
        for levels in box_behnken.design(len(factors)):
            settings.append(
                ({name: factors[name][level + 1] for name, level in zip(factors, levels, strict=True)}, levels)
            )
    for values, levels in settings:
        variant = replace(
            method, label=_label(method.label, values), parameters=method.parameters | values, levels=levels
        )
        if method.function is not None:
            keywords_for(method.function, method.label, variant.parameters)
        yield variant
