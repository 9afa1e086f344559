"""A study, run on the user's own files or with the user's own methods."""

import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from dlbp_models._core.errors import InputError, listing, warn
from dlbp_models._files.functions import load_function
from dlbp_models._files.read import INSTANCE_READERS
from dlbp_models._studies.definition import InstanceEntry, MethodEntry, Study
from dlbp_models._studies.expand import instance_of


def files_in(sources: Iterable[Any]) -> list[Any]:
    """The sources, with each folder replaced by the instance files in it."""
    found: list[Any] = []
    for source in sources:
        is_folder = isinstance(source, str | os.PathLike) and os.path.isdir(source)
        found += _instance_files(Path(source)) if is_folder else [source]
    return found


def _instance_files(folder: Path) -> list[Path]:
    """Those of the commonest kind, since a collection often comes with a table of optima or a licence."""
    kinds = [sorted(path for path in folder.iterdir() if path.suffix.lower() == kind) for kind in INSTANCE_READERS]
    files = [path for path in max(kinds, key=len) if not path.name.upper().startswith(("README", "LICEN", "."))]
    if not files:
        raise InputError(f"{folder}: holds no instance file. Their names end in {listing(INSTANCE_READERS)}.")
    if others := [path.name for kind in kinds for path in kind if path not in files]:
        warn(f"{folder}: only the {files[0].suffix} files are read, and not {listing(others)}.")
    return files


def adapted(study: Study, folder: Path, files: Sequence[Any], methods: Sequence[str]) -> Study:
    """Files are read as the problem of each experiment's first instance. Claims about other instances are dropped."""
    instances, entries, experiments = dict(study.instances), dict(study.methods), {}
    labels = [method.rpartition(":")[2] for method in methods]
    for label, method in zip(labels, methods, strict=True):
        if ":" in method:
            if label in entries or any(label in one.methods for one in study.experiments.values()):
                raise InputError(f"the study already has a method '{label}'. Give your function another name.")
            entries[label] = MethodEntry(method=load_function(method))
    stems = [Path(file).stem for file in files]
    names = stems if len(set(stems)) == len(stems) else list(map(str, files))
    for title, experiment in study.experiments.items():
        changes: dict[str, Any] = {"methods": list(dict.fromkeys([*experiment.methods, *labels]))}
        if files:
            first = experiment.instances[0]
            problem = instance_of(study.instances.get(first, InstanceEntry(file=first)), folder, study.format).problem
            for name, file in zip(names, files, strict=True):
                instances[name] = InstanceEntry(
                    file=Path(file).absolute() if os.path.isfile(file) else file, problem=problem
                )
            changes |= {"instances": names, "claims": [], "paper": {}, "about": ""}
        experiments[title] = experiment.model_copy(update=changes)
    return study.model_copy(update={"instances": instances, "methods": entries, "experiments": experiments})
