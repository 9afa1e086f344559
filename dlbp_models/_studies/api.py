"""compare, sweep and validate."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from dlbp_models import _bundled
from dlbp_models._core import registry
from dlbp_models._core.errors import InputError
from dlbp_models._core.extension import Extension
from dlbp_models._core.instance import Instance
from dlbp_models._core.termination import terminating_like_ctrl_c
from dlbp_models._files.given import as_instance
from dlbp_models._files.read import PathLike, naming
from dlbp_models._studies import definition
from dlbp_models._studies.adapting import adapted, files_in
from dlbp_models._studies.definition import Study
from dlbp_models._studies.expand import jobs_of
from dlbp_models._studies.faults import find_faults
from dlbp_models._studies.folder import Identity, make_folder, require_no_input
from dlbp_models._studies.job import Job, digest
from dlbp_models._studies.outcome import Outcome, Trial
from dlbp_models._studies.pages import page_of
from dlbp_models._studies.report import Report
from dlbp_models._studies.runner import run_all

Source = Instance | PathLike
OneMethod = str | Callable[..., Any]
Methods = OneMethod | Sequence[OneMethod] | Mapping[str, OneMethod | Mapping[str, Any]]

STORE = ".runs"


class _Loaded(NamedTuple):
    study: Study
    path: Path | None = None
    bundled: bool = False
    quick: bool = False
    # Whether it runs on other instances or methods than its file names.
    is_adapted: bool = False

    def named_errors(self) -> AbstractContextManager[None]:
        return nullcontext() if self.path is None else naming(self.path)

    def identity(self, plan: Mapping[str, list[Job]]) -> Identity:
        if self.path is not None and not self.is_adapted:
            return f"bundled {self.study.name}" if self.bundled else self.path
        every = [job for jobs in plan.values() for job in jobs]
        return digest(
            [(job.case.label, job.case.key, job.method.label, job.method.key, job.seed, job.front) for job in every]
        )


def compare(
    instances: Source | Sequence[Source],
    methods: Methods,
    *,
    objective: str | Sequence[str] | None = None,
    current: Any = None,
    runs: int = 10,
    seed: int = 0,
    time_limit: float = 60,
    solver: str | None = None,
    parameters: Mapping[str, Any] | None = None,
    reference: str | None = "auto",
    front: bool = False,
    extend: Extension | None = None,
    solver_options: Mapping[str, Any] | None = None,
    threads: int = 1,
    out: PathLike | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> Report:
    """Hold methods against each other, and against the optimum, on each instance.

    Args:
        methods: names from `dlbp list` and your own functions. A dict gives them labels, and its values may be
            dicts of `method`, `parameters`, `solver` and `time_limit`.
        objective: what to optimise, with `current` for "moves", as in `solve`.
        runs: seeds for each heuristic, counted from `seed`. An exact method runs once.
        parameters: given to every heuristic, or as "ibo.population" to one method. {"evaluations": N} gives each
            heuristic the same budget.
        reference: the exact method to add if `methods` has none; None to add none.
        front: compare Pareto fronts, as from `pareto`, by their indicators.
        extend: a function of the built model and the instance, as in `solve`. Every method must solve a model.
        solver_options: given to every method that runs a solver.
        threads: the most cores that one run may use.
        out: a folder for the tables and figures, and for the stored runs from which a study resumes.
        jobs: worker processes; by default one per core. With 1, the runs are made in this process.
        scheduler: the address of a Dask scheduler to send the runs to.
    """
    sources = [instances] if isinstance(instances, Instance | str | os.PathLike) else list(instances)
    require_no_input(out, sources := files_in(sources))
    loaded, entries = [as_instance(source) for source in sources], _method_entries(methods, solver)
    exact = {name for instance in loaded for name in registry.get(instance.problem).exact_methods}
    is_exact = [isinstance(entry["method"], str) and entry["method"] in exact for entry in entries.values()]
    experiment = _settings(runs, seed, time_limit, threads, parameters, extend, solver_options)
    experiment |= {"title": "Comparison", "objective": objective, "current": current}
    if reference and entries and not any(is_exact):
        experiment["reference"] = _unused(reference, entries)
        entries = {experiment["reference"]: {"method": reference, "solver": solver}} | entries
    if front:
        tests = ["anova", "tukey"] if len(loaded) > 1 and len(is_exact) > 1 else []
        experiment |= {"tables": ["indicators", "front_sizes", *tests], "figures": ["fronts"]}
    else:
        experiment["tables"] = ["comparison", "summary"] if len(loaded) > 1 else ["comparison"]
        experiment["figures"] = [] if all(is_exact) else ["box_plots", "convergence"]
    return _run([_study_of_one("comparison", loaded, entries, experiment)], out, jobs, scheduler)


def sweep(
    instance: Source,
    values: Mapping[str, Iterable[Any]],
    methods: Methods = "auto",
    *,
    objective: str | Sequence[str] | None = None,
    current: Any = None,
    runs: int = 10,
    seed: int = 0,
    time_limit: float = 60,
    solver: str | None = None,
    parameters: Mapping[str, Any] | None = None,
    extend: Extension | None = None,
    solver_options: Mapping[str, Any] | None = None,
    threads: int = 1,
    out: PathLike | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> Report:
    """Solve an instance at every combination of `values`, such as {"cycle_time": [30, 40]}.

    A key is a top-level field, "param.NAME" for a heuristic's parameter, or "extend.NAME" for an argument of the
    `extend` function. The rest is as in `compare`.
    """
    grid = {key: _plain_list(key, entries) for key, entries in values.items()}
    require_no_input(out, [instance])
    experiment = _settings(runs, seed, time_limit, threads, parameters, extend, solver_options)
    experiment |= {"objective": objective, "current": current}
    experiment |= {"title": "Sweep", "sweep": grid, "tables": ["sensitivity"], "figures": ["sensitivity"]}
    if any(key.startswith(definition.PARAMETER) for key in grid):
        experiment |= {"tables": ["comparison"], "figures": ["box_plots"]}
    study = _study_of_one("sweep", [as_instance(instance)], _method_entries(methods, solver), experiment)
    return _run([study], out, jobs, scheduler)


def validate(
    study: PathLike | None = None,
    *,
    quick: bool = False,
    instances: Sequence[PathLike] = (),
    methods: Sequence[str] = (),
    out: PathLike | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> Report:
    """Run a study file, or a bundled study by name, or with no `study` all the bundled ones.

    `quick` lays each `quick` table of the file over its settings. `instances`, files or folders of them, take the place
    of the study's own, and `methods` join its own. The rest is as in `compare`.
    """
    bundled = {path.stem: path for path in sorted(_bundled.folder("validation").glob("*.toml"))}
    if study is None:
        paths = list(bundled.values())
    elif os.path.isfile(study):
        paths = [Path(study)]
    elif os.fspath(study) in bundled:
        paths = [bundled[os.fspath(study)]]
    else:
        raise InputError(definition.unknown("study or file", os.fspath(study), bundled))
    ours = {path.resolve() for path in bundled.values()}
    studies = [_Loaded(definition.load(path, quick), path, path.resolve() in ours, quick) for path in paths]
    if instances or methods:
        if study is None:
            raise InputError("name the study that is to run on these instances or methods.")
        require_no_input(out, files := files_in(instances))
        studies = [
            studies[0]._replace(study=adapted(studies[0].study, paths[0].parent, files, methods), is_adapted=True)
        ]
    return _run(studies, out, jobs, scheduler)


def _settings(
    runs: int,
    seed: int,
    time_limit: float,
    threads: int,
    parameters: Mapping[str, Any] | None,
    extend: Extension | None,
    solver_options: Mapping[str, Any] | None,
) -> dict[str, Any]:
    limits = {"runs": runs, "seed": seed, "time_limit": time_limit, "threads": threads}
    return limits | {"parameters": parameters or {}, "extend": extend, "solver_options": solver_options or {}}


def _plain_list(key: str, entries: Iterable[Any]) -> list[Any]:
    if isinstance(entries, str) or not isinstance(entries, Iterable):
        raise InputError(f"the values of {key} must be a list, not {entries!r}.")
    return [entry.tolist() if hasattr(entry, "tolist") else entry for entry in entries]


def _unused(label: str, taken: Mapping[str, Any]) -> str:
    candidates = (label if number == 1 else f"{label} ({number})" for number in range(1, len(taken) + 2))
    return next(candidate for candidate in candidates if candidate not in taken)


def _method_entries(methods: Methods, solver: str | None) -> dict[str, dict[str, Any]]:
    labelled: dict[str, Any] = {}
    if isinstance(methods, Mapping):
        labelled = dict(methods)
    else:
        for method in [methods] if isinstance(methods, str) or callable(methods) else methods:
            name = method.rpartition(":")[2] if isinstance(method, str) else getattr(method, "__name__", "own")
            labelled[_unused(name, labelled)] = method
    return {
        label: {"method": label, "solver": solver} | (dict(entry) if isinstance(entry, Mapping) else {"method": entry})
        for label, entry in labelled.items()
    }


def _study_of_one(name: str, instances: list[Instance], methods: dict[str, Any], experiment: dict[str, Any]) -> _Loaded:
    named: dict[str, Any] = {}
    for instance in instances:
        named[_unused(instance.name, named)] = {"file": instance}
    experiments = {name: experiment | {"instances": list(named), "methods": list(methods)}}
    data = {"name": name, "title": experiment["title"], "instances": named, "methods": methods}
    try:
        return _Loaded(definition.parse(data | {"experiments": experiments}))
    except InputError as error:  # the caller gave arguments, and knows of no experiment
        raise InputError(str(error).removeprefix(f"experiments.{name}.")) from None


def _run(studies: list[_Loaded], out: PathLike | None, processes: int | None, scheduler: str | None) -> Report:
    """All the studies' runs share one queue, and a run that two experiments need is made once."""
    if processes is not None and processes < 1:
        raise InputError(f"jobs must be 1 or more, not {processes}.")
    planned = [_plan(loaded) for loaded in studies]
    every = [job for plan in planned for jobs in plan.values() for job in jobs]
    records, reused = run_all(every, None if out is None else make_folder(Path(out) / STORE), processes, scheduler)
    pages = []
    for loaded, plan in zip(studies, planned, strict=True):
        outcomes = {
            name: Outcome(loaded.study.experiments[name], [Trial(job, records[job.key]) for job in jobs])
            for name, jobs in plan.items()
        }
        with loaded.named_errors():
            pages.append(replace(page_of(loaded.study, loaded.identity(plan), outcomes), quick=loaded.quick))
    report = Report(pages, find_faults(Trial(job, records[job.key]) for job in every), len(records) - reused, reused)
    if out is not None:
        with terminating_like_ctrl_c():
            report.faults += report._save(Path(out))
    return report


def _plan(loaded: _Loaded) -> dict[str, list[Job]]:
    folder = Path() if loaded.path is None else loaded.path.parent
    with loaded.named_errors():
        return {
            name: jobs_of(loaded.study, experiment, folder) for name, experiment in loaded.study.experiments.items()
        }
