"""The sets of instances, each with its time limit and the methods that run on it by default."""

import csv
import json
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import dlbp_models as dlbp

METHODS = ("auto", "cpsat", "milp", "paper")
SINGLE_THREADED = ("milp", "paper")
PROBLEMS = ("correlation", "u_line", "multi_manned", "hazard", "two_sided")
# A problem, its variant, and the task counts of a precedence graph and of an AND/OR graph of the papers' sizes.
_FAMILIES = [
    ("correlation", {}, 20, 35),
    ("u_line", {"area_rule": "stored"}, 20, 40),
    ("u_line", {"area_rule": "peak"}, 12, 30),
    ("multi_manned", {"workload": "pooled"}, 14, 42),
    ("multi_manned", {"workload": "scheduled"}, 12, 35),
    ("hazard", {}, 14, 30),
    ("two_sided", {"assignment": "per_model"}, 30, 30),
    ("two_sided", {"assignment": "common"}, 26, 30),
]


class Case(NamedTuple):
    name: str
    instance: dlbp.Instance
    known: Any = None  # the objective in optima.csv
    known_optimal: bool = False


class InstanceSet(NamedTuple):
    cases: Callable[[Path, int], Iterator[Case]]  # from the data folder and a seed
    time_limit: float
    methods: tuple[str, ...] = ("auto", "cpsat")
    watch_memory: bool = False


def _read(path: Path, problem: str | None) -> dlbp.Instance:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", dlbp.DlbpWarning)  # about sections that the problem does not use
        return dlbp.read(path, problem)


def _listed(folder: str, data: Path, seed: int) -> Iterator[Case]:
    for row in csv.DictReader((data / folder / "optima.csv").read_text().splitlines()):
        path = data / folder / row["file"]
        yield Case(path.stem, _read(path, row.get("problem")), json.loads(row["objective"]), row["status"] == "optimal")


def _large(data: Path, seed: int) -> Iterator[Case]:
    yield Case("otto_n1000_1", _read(data / "public/other/otto_n1000_1.txt", "correlation"))
    for problem in PROBLEMS:
        instance = dlbp.generate(problem, 500, seed=seed)
        yield Case(instance.name, instance)


def _generated(data: Path, seed: int) -> Iterator[Case]:
    for problem, variant, *sizes in _FAMILIES:
        for kind, tasks in zip(("precedence", "and_or"), sizes, strict=True):
            instance = dlbp.generate(problem, tasks, kind, seed, **variant)
            yield Case("_".join([instance.name, *variant.values()]), instance)


SETS = {
    "reference": InstanceSet(partial(_listed, "reference"), 60, METHODS),
    "scholl": InstanceSet(partial(_listed, "public/scholl"), 10, ("auto",)),
    "and_or": InstanceSet(partial(_listed, "public/and_or"), 10),
    "two_sided": InstanceSet(partial(_listed, "public/two_sided"), 10),
    "profit": InstanceSet(partial(_listed, "public/profit"), 10),
    "large": InstanceSet(_large, 30, ("auto",), watch_memory=True),
    "generated": InstanceSet(_generated, 10),
}
