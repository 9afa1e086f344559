"""The sets of instances, each with its time limit and the methods that run on it by default."""

import csv
import json
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import dlbp_models as dlbp

METHODS = ("auto", "cpsat", "milp", "paper")
SINGLE_THREADED = ("milp", "paper")
PROBLEMS = ("correlation", "u_line", "multi_manned", "hazard", "two_sided")  # the papers' five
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
    """A question, and what is known of its answer. A known list may give only the first entries."""

    name: str
    instance: dlbp.Instance
    known: Any = None  # some plan is this good
    floor: Any = None  # no plan is better
    infeasible: bool = False
    objective: Sequence[str] = ("default",)
    current: Sequence[Mapping[str, Any]] = ()

    def request(self) -> dict[str, Any]:
        asked = {"objective": list(self.objective)} if tuple(self.objective) != ("default",) else {}
        return {"instance": self.instance.to_dict()} | asked | ({"current": self.current} if self.current else {})


class Folder(NamedTuple):
    """The files that a table lists or, if there is no table, every file."""

    path: str
    problems: tuple[str | None, ...] = (None,)  # each file is read as each of these
    objective: str = "default"
    table: str = "optima.csv"

    def __call__(self, data: Path, seed: int) -> Iterator[Case]:
        folder = data / self.path
        if (folder / self.table).exists():
            rows = list(csv.DictReader((folder / self.table).read_text().splitlines()))
        else:
            files = sorted(path.name for path in folder.iterdir() if path.suffix in (".txt", ".alb", ".json"))
            files = [file for file in files if not file.endswith(".current.json")]
            rows = [{"file": file, "problem": problem} for problem in self.problems for file in files]
        if not rows:
            raise FileNotFoundError(f"{folder} holds no instance")
        for row in rows:
            path = folder / row["file"]
            # cases.csv gives the question under `objective`, where optima.csv gives the answer.
            asked, value = (
                (row["objective"], row["value"]) if "value" in row else (self.objective, row.get("objective"))
            )
            known, floor = _known(row, json.loads(value or "null"))
            instance = _read(path, row.get("problem") or self.problems[0])
            current = json.loads((folder / row["current"]).read_text()) if row.get("current") else ()
            yield Case(path.stem, instance, known, floor, row.get("status") == "infeasible", asked.split(","), current)


class InstanceSet(NamedTuple):
    cases: Callable[[Path, int], Iterator[Case]]  # from the data folder and a seed
    time_limit: float
    methods: tuple[str, ...] = ("auto", "cpsat")
    watch_memory: bool = False

    def is_in(self, data: Path) -> bool:
        return not isinstance(self.cases, Folder) or (data / self.cases.path).is_dir()


def _read(path: Path, problem: str | None) -> dlbp.Instance:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", dlbp.DlbpWarning)  # about sections that the problem does not use
        return dlbp.read(path, problem)


def _known(row: Mapping[str, Any], value: Any) -> tuple[Any, Any]:
    if value is None and row.get("stations"):
        return [int(row["stations"])], [int(row["stations"])]
    return value, value if row.get("status") == "optimal" else json.loads(row.get("bound") or "null")


def _large(data: Path, seed: int) -> Iterator[Case]:
    if (otto := data / "public/other/otto_n1000_1.txt").exists():
        yield Case(otto.stem, _read(otto, "correlation"))
    for problem in PROBLEMS:
        instance = dlbp.generate(problem, 500, seed=seed, **{"workload": "pooled"} if problem == "multi_manned" else {})
        yield Case(instance.name, instance)


def _generated(data: Path, seed: int) -> Iterator[Case]:
    for problem, variant, *sizes in _FAMILIES:
        for kind, tasks in zip(("precedence", "and_or"), sizes, strict=True):
            instance = dlbp.generate(problem, tasks, kind, seed, **variant)
            yield Case("_".join([instance.name, *variant.values()]), instance)


SETS = {
    "reference": InstanceSet(Folder("reference"), 60, METHODS),
    "scholl": InstanceSet(Folder("public/scholl", ("correlation",)), 10, ("auto",)),
    "and_or": InstanceSet(Folder("public/and_or", ("correlation",)), 10),
    "two_sided": InstanceSet(Folder("public/two_sided", ("two_sided",)), 10),
    "profit": InstanceSet(Folder("public/profit", ("u_line", "hazard")), 10),
    "real_lines": InstanceSet(Folder("real_lines", table="cases.csv"), 10),
    "shortest_cycle": InstanceSet(Folder("public/shortest_cycle", ("correlation",), "cycle_time"), 20),
    "classic": InstanceSet(Folder("public/classic", ("classic",)), 20),
    "sequence": InstanceSet(Folder("public/sequence", ("classic",)), 20),
    "hard": InstanceSet(Folder("hard", table="records.csv"), 20, ("auto",), watch_memory=True),
    "otto": InstanceSet(Folder("public/otto", ("correlation",)), 10, ("auto",)),
    "large": InstanceSet(_large, 30, ("auto",), watch_memory=True),
    "generated": InstanceSet(_generated, 10),
}
