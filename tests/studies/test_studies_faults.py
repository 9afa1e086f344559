"""Faults planted in methods and in stored runs make `dlbp validate` fail."""

import json

import pytest
from support.studies import line_of, own_study, plant

import dlbp_models as dlbp
from dlbp_models._core.front import Front, Point
from dlbp_models._studies import job


@pytest.fixture
def validate(cli, tmp_path):
    def run(*methods):
        study = own_study(tmp_path, f"quick = {{ runs = 3, methods = {json.dumps(methods)} }}")
        status, _, err = cli("validate", study, "--quick", "--out", tmp_path / "out", "--jobs", 1)
        return status, err

    return run


def proving(stations, bound):
    """An exact method that reports this plan and this bound, whatever is true."""

    def method(run):
        run.take_bound()
        run.best = None if stations is None else run.checked(line_of(stations))
        run.best_cost = stations or float("inf")
        run.raise_bound(bound)

    return method


def test_sound_methods_pass(validate, monkeypatch):
    plant(monkeypatch, "right", proving(3, 3))
    plant(monkeypatch, "unfinished", proving(5, 3))
    status, err = validate("right", "unfinished", "own")
    assert status == 0 and "fault" not in err


@pytest.mark.parametrize(
    ("stations", "bound", "proved"),
    [(4, 4, "an optimum of 4"), (6, 4, "a bound of 4"), (None, float("inf"), "that there is no plan")],
)
def test_a_heuristic_that_beats_a_proof_is_caught(validate, monkeypatch, tmp_path, stations, bound, proved):
    plant(monkeypatch, "wrong", proving(stations, bound))
    status, err = validate("wrong", "own")
    fault = f"A heuristic beats a proof: own on pairs.json, seed 0 found 3, but wrong proved {proved}."
    assert status == 1 and fault in err
    assert fault in (tmp_path / "out/study.md").read_text()


def test_exact_methods_that_disagree_are_caught(validate, monkeypatch):
    plant(monkeypatch, "wrong", proving(4, 4))
    status, err = validate("milp", "wrong")
    assert status == 1 and "Two exact methods disagree: milp on pairs.json, seed 0 found 3" in err


def test_a_bound_that_its_own_run_refutes_is_caught(validate, monkeypatch):
    plant(monkeypatch, "wrong", proving(3, 4))
    status, err = validate("wrong")
    assert status == 1 and "none is better than 4" in err


def test_an_invalid_plan_is_caught(validate, monkeypatch):
    plant(monkeypatch, "crammed", lambda run: run.offer(row | {"station": 1} for row in line_of(3)), "heuristics")
    status, err = validate("crammed")
    assert status == 1 and "fails the check" in err and "(and 2 more)" in err


@pytest.mark.parametrize("change", [{"plan": line_of(3)[:-1]}, {"plan": [{"job": 1}]}, {"objective": 6}])
def test_a_stored_plan_is_checked_again(validate, tmp_path, change):
    assert validate("own")[0] == 0
    stored = next((tmp_path / "out/.runs").glob("*.json"))
    stored.write_text(json.dumps(json.loads(stored.read_text()) | change))
    status, err = validate("own")
    assert status == 1 and "fails the check" in err


@pytest.mark.parametrize(
    ("bound", "complete", "fault"),
    [(0.0, False, None), (0.0, True, "proved a front that lacks it"), (0.5, False, "with bound 0.5")],
)
def test_a_front_that_beats_an_exact_one_is_caught(cli, monkeypatch, tmp_path, bound, complete, fault):
    """The planted exact front misses the perfectly smooth plan with both tasks on one side."""
    tasks = [{"id": "a", "time": 2}, {"id": "b", "time": 4}]
    instance = dlbp.create("two_sided", cycle_time=9, models={"A": 1}, tasks=tasks)
    dlbp.write(instance, tmp_path / "line.json")
    study = '[experiments.fronts]\ninstances = ["line.json"]\nmethods = ["milp", "pso"]\ntables = ["indicators"]'
    (tmp_path / "study.toml").write_text(study)

    def planted(run):
        exact = run.method.exact
        plan = [{"task": "a", "station": 1, "side": "L", "start": 0}]
        plan += [{"task": "b", "station": 1, "side": "R" if exact else "L", "start": 2}]
        measures = {
            key: dlbp.check(instance, plan).measures[key] for key in ("mated_stations", "stations", "smoothness")
        }
        point = Point(measures=measures, bound=bound if exact else None, proven=False, plan=plan)
        names = {"problem": "two_sided", "instance": "line", "method": run.method.name, "objectives": list(measures)}
        return Front(**names, status="feasible", points=[point], complete=exact and complete, seconds=0)

    monkeypatch.setattr(job, "_answer", planted)
    status, _, err = cli("validate", tmp_path / "study.toml", "--out", tmp_path / "out", "--jobs", 1)
    assert status == (1 if fault else 0) and (fault or "Made 11 runs") in err
