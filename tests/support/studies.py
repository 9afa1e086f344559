"""A line whose optimum is plain, and heuristics for it whose results are known in advance."""

from dataclasses import replace

import dlbp_models as dlbp
from dlbp_models._core import registry
from dlbp_models._studies import job

# Two tasks fit a station, so three stations are optimal.
PAIRS = dlbp.create(name="pairs", cycle_time=10, tasks=[{"id": str(number), "time": 5} for number in range(1, 7)])

_OWN = """
import os, pathlib, time

def logged(instance, seed, hold=None):
    '''Uses 3 + seed % 3 stations, and logs each start. Seeds from `hold` on wait for the file `go`.'''
    print("starting")
    folder = pathlib.Path(__file__).parent
    with open(folder / "starts", "a") as log:
        log.write(f"{seed} {os.getpid()}\\n")
    while hold is not None and seed >= hold and not (folder / "go").exists():
        time.sleep(0.02)
    stations = [[1, 1, 2, 2, 3, 3], [1, 1, 2, 2, 3, 4], [1, 1, 2, 3, 4, 5]][seed % 3]
    return [{"task": task.id, "station": station} for task, station in zip(instance.tasks, stations)]
"""
_STUDY = """
[methods]
own = { method = "own.py:logged" }

[experiments.trial]
instances = ["pairs.json"]
methods = ["own"]
runs = 12
"""


def line_of(stations):
    """A valid plan for PAIRS with 3 to 6 stations."""
    return [{"task": str(number), "station": max((number + 1) // 2, number - 6 + stations)} for number in range(1, 7)]


def by_seed(instance, seed):
    return line_of(3 + seed % 3)


def own_study(folder, more=""):
    """Write PAIRS, a heuristic and a study of it. `more` is added to the experiment."""
    dlbp.write(PAIRS, folder / "pairs.json")
    (folder / "own.py").write_text(_OWN)
    (folder / "study.toml").write_text(_STUDY + more)
    return folder / "study.toml"


def starts(folder):
    """The seed and process id of each run that `logged` has begun."""
    log = folder / "starts"
    return [tuple(map(int, line.split())) for line in log.read_text().splitlines()] if log.exists() else []


def plant(monkeypatch, name, method, kind="methods"):
    """Register a function of a run as a method of the correlation problem, in this process."""
    monkeypatch.setattr(job, "_warm_up", lambda *_: None)
    problem = registry.get("correlation")
    planted = replace(problem, **{kind: {**getattr(problem, kind), name: method}})
    monkeypatch.setitem(registry._registered, "correlation", planted)
