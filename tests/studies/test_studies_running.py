"""Stored runs, worker processes and a Dask cluster."""

import json
import os
import signal
import socket
import subprocess
import sys
import threading
import time
from contextlib import ExitStack, contextmanager

import numpy as np
import psutil
import pytest
from support.studies import PAIRS, by_seed, line_of, own_study, plant, starts

import dlbp_models as dlbp
from dlbp_models._solving import remote
from dlbp_models._studies import provenance, workers

HOLD_AT_SIX = "parameters = { hold = 6 }"
DLBP = [sys.executable, "-c", "from dlbp_models._cli.app import main; main()"]


def wait_until(condition):
    deadline = time.monotonic() + 180
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


@contextmanager
def process(*arguments, **options):
    with subprocess.Popen(list(map(str, arguments)), **options) as started:
        try:
            yield started
        finally:
            started.kill()


def held(folder):
    return [pid for seed, pid in starts(folder) if seed >= 6]


def is_gone(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")
@pytest.mark.parametrize(("stop", "status"), [("SIGKILL", -9), ("SIGINT", 130), ("SIGTERM", 130)])
def test_a_study_stopped_half_way_resumes_to_the_same_table(tmp_path, stop, status):
    study, out = own_study(tmp_path, HOLD_AT_SIX), tmp_path / "out"
    with process(*DLBP, "validate", study, "--out", out, "--jobs", 2, stderr=subprocess.PIPE, text=True) as first:
        wait_until(lambda: len(held(tmp_path)) == 2)
        first.send_signal(getattr(signal, stop))
        assert first.wait(180) == status
        wait_until(lambda: all(map(is_gone, held(tmp_path))))
        assert "Traceback" not in first.stderr.read()
    (tmp_path / "starts").unlink()
    (tmp_path / "go").touch()

    resumed = dlbp.validate(study, out=out, jobs=1)
    assert (resumed.reused, resumed.made) == (6, 6)
    assert [seed for seed, _ in starts(tmp_path)] == list(range(6, 12))
    unbroken = dlbp.validate(study, jobs=1)
    assert unbroken.made == 12 and unbroken.differences(out) == []


def test_sigterm_ends_a_study_even_if_the_run_that_took_it_finishes(monkeypatch):
    def proving(run):
        made.append(run)
        signal.raise_signal(signal.SIGTERM)
        run.offer(line_of(3))
        run.raise_bound(3)

    made = []
    plant(monkeypatch, "proving", proving)
    with pytest.raises(KeyboardInterrupt):
        dlbp.sweep(PAIRS, {"cycle_time": [10, 11]}, "proving", jobs=1)
    assert len(made) == 1 and signal.getsignal(signal.SIGTERM) is signal.SIG_DFL


def test_a_run_that_cannot_be_stored_is_still_reported(tmp_path):
    study, out = own_study(tmp_path), tmp_path / "out"
    dlbp.validate(study, out=out, jobs=1)
    for stored in list(out.glob(".runs/*.json")):
        stored.unlink()
        stored.mkdir()
    with pytest.warns(dlbp.DlbpWarning, match="could not be stored"):
        assert len(dlbp.validate(study, out=out, jobs=1).runs) == 12


def test_a_change_is_never_answered_from_old_runs(tmp_path, monkeypatch):
    def study(instance=PAIRS, stations=4, **settings):
        def fixed(instance, seed, spare=0):
            return line_of(stations + spare)

        report = dlbp.sweep(instance, {}, fixed, runs=2, out=tmp_path, jobs=1, **settings)
        return report.reused, report.tables[0].rows[0]["objective"]

    monkeypatch.setattr("dlbp_models._studies.figures.save", lambda *_: None)
    assert [study(), study()] == [(0, 4), (2, 4)]
    assert study(seed=1) == (1, 4)
    assert study(PAIRS.replace(correlations=[["1", "2", 1]])) == (0, 3)
    assert study(stations=5) == (0, 5)
    assert study(parameters={"spare": 2}) == (0, 6)
    assert study(time_limit=5) == (0, 4)
    monkeypatch.setitem(provenance.versions(), "dlbp_models", "99.0")
    assert study() == (0, 4)


def test_a_change_deep_in_a_large_parameter_is_seen(tmp_path, monkeypatch):
    def weighted(instance, seed, weights):
        return line_of(3 + int(weights.sum()))

    def best(weights):
        report = dlbp.compare(
            PAIRS, weighted, runs=1, parameters={"weights": weights}, reference=None, out=tmp_path, jobs=1
        )
        return report.reused, report.tables[0].rows[0]["best"]

    monkeypatch.setattr("dlbp_models._studies.figures.save", lambda *_: None)
    assert [best(np.zeros(5000)), best(np.zeros(5000)), best(np.eye(1, 5000, 2500)[0])] == [(0, 3), (1, 3), (0, 4)]


def test_an_edited_heuristic_and_an_unreadable_run_are_run_again(tmp_path):
    study = own_study(tmp_path)

    def made():
        return dlbp.validate(study, out=tmp_path / "out", jobs=1).made

    assert [made(), made()] == [12, 0]
    cut, newer, *_ = (tmp_path / "out/.runs").glob("*.json")
    cut.write_text(cut.read_text()[:40])
    newer.write_text(json.dumps(json.loads(newer.read_text()) | {"format": 3}))
    assert made() == 2
    own = tmp_path / "own.py"
    own.write_text(own.read_text().replace("seed % 3]", "seed % 2]"))
    assert made() == 12


def test_against_finds_a_changed_value(cli, tmp_path):
    def validate(out, *more):
        return cli("validate", own_study(tmp_path), "--jobs", 1, "--out", tmp_path / out, *more)

    validate("first")
    assert validate("second", "--against", tmp_path / "first")[0] == 0
    table = tmp_path / "first/study/trial-comparison.csv"
    table.write_text(table.read_text().replace("feasible,3,", "feasible,2,"))
    status, out, _ = validate("second", "--against", tmp_path / "first")
    assert status == 1 and "best was 2, and is now 3" in out


def test_a_crash_costs_only_its_own_run():
    def crashing(instance, seed):
        if seed == 1:
            os._exit(3)
        return [{"task": task.id, "station": station} for station, task in enumerate(instance.tasks, 1)]

    report = dlbp.compare(PAIRS, crashing, runs=5, reference=None, jobs=2)
    assert [run["objective"] for run in report.runs] == [6, None, 6, 6, 6]
    assert "seed 1 failed: its worker process failed" in report.faults[0]


def test_a_solver_that_crashes_is_a_fault_of_the_study(monkeypatch):
    monkeypatch.setattr(remote._Worker, "submit", lambda worker, job: worker.kill())
    line = dlbp.generate("correlation", tasks=12, seed=1)
    report = dlbp.compare(line, "paper", reference=None, jobs=1)
    assert report.runs[0]["status"] == "feasible"
    assert "Fault in highs: its process ended unexpectedly" in report.faults[0]


def test_a_hung_run_is_stopped(monkeypatch):
    monkeypatch.setattr(workers, "GRACE_SECONDS", 0)
    report = dlbp.compare(PAIRS, lambda *_: time.sleep(600), runs=1, time_limit=0.01, reference=None, jobs=2)
    assert "far past its time limit" in report.faults[0]


@contextmanager
def dask_cluster(folder, size):
    """Its address, and its workers' processes."""
    pytest.importorskip("distributed")
    contact, dask = folder / "scheduler.json", [sys.executable, "-m", "dask"]
    common = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    common += ["--scheduler-file", contact]
    with ExitStack() as running:
        running.enter_context(process(*dask, "scheduler", *common, "--port", 0))
        worker = [*dask, "worker", *common, "--nthreads", 1, "--no-nanny", "--local-directory", folder]
        cluster = [running.enter_context(process(*worker)) for _ in range(size)]
        wait_until(lambda: contact.exists() and contact.read_text().endswith("}"))
        yield json.loads(contact.read_text())["address"], cluster


ON_A_CLUSTER = """
import functools, sys
import dlbp_models as dlbp
import only_here

base = dlbp.get_problem("correlation")

class Line(base.instance):
    problem: str = "mine"

    @functools.cached_property
    def size(self):
        return len(self.tasks)

def one_each(instance, seed):
    return [{"task": task.id, "station": station} for station, task in enumerate(instance.tasks[: instance.size], 1)]

def failing(instance, seed):
    raise KeyError("hoist")

dlbp.register(base.variant("mine", instance=Line))
line = dlbp.create("mine", cycle_time=9, tasks=[{"id": task, "time": 5} for task in "abc"])
report = dlbp.compare(line, [one_each, failing, only_here.heuristic], runs=1, reference=None, scheduler=sys.argv[1])
print([run["objective"] for run in report.runs], *report.faults, sep="\\n")
"""


def test_a_users_classes_errors_and_modules_on_a_dask_cluster(tmp_path):
    (tmp_path / "script.py").write_text(ON_A_CLUSTER)
    (tmp_path / "only_here.py").write_text("def heuristic(instance, seed):\n    return []\n")
    with dask_cluster(tmp_path, 1) as (address, _):
        printed = subprocess.check_output([sys.executable, tmp_path / "script.py", address], text=True, timeout=180)
    objectives, failure, lack = printed.splitlines()
    assert objectives == "[3, None, None]"
    assert 'at script.py, line 19: raise KeyError("hoist")' in failure
    assert "lacks the module 'only_here'" in lack


def test_a_dask_cluster_that_loses_a_worker_gives_the_local_results(tmp_path):
    study = own_study(tmp_path, HOLD_AT_SIX)
    with (
        dask_cluster(tmp_path, 2) as (address, cluster),
        process(*DLBP, "validate", study, "--out", tmp_path / "out", "--scheduler", address) as client,
    ):
        wait_until(lambda: set(held(tmp_path)) == {worker.pid for worker in cluster})
        [lost] = [seed for seed, pid in starts(tmp_path) if seed >= 6 and pid == cluster[0].pid]
        cluster[0].kill()
        cluster[0].wait()
        (tmp_path / "go").touch()
        assert client.wait(180) == 0

    assert (lost, cluster[1].pid) in starts(tmp_path)
    local = dlbp.validate(study, jobs=1)
    assert len(local.runs) == 12 and local.differences(tmp_path / "out") == []


def test_a_scheduler_that_does_not_answer_gets_one_message(cli, tmp_path, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(workers, "_CONNECT_SECONDS", 0.2)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        status, _, err = cli("validate", own_study(tmp_path), "--out", tmp_path / "out", "--scheduler", address)
    assert status == 2 and f"No Dask scheduler answers at {address}" in err


def test_a_heuristic_that_cannot_be_sent_to_a_worker_is_told_the_cure():
    lock = threading.Lock()
    [fault] = dlbp.compare(PAIRS, lambda *_: lock and None, runs=1, reference=None, jobs=2).faults
    assert "use one job" in fault


def test_a_worker_with_other_versions_refuses_the_run(monkeypatch):
    def as_if_elsewhere(job):
        monkeypatch.setattr(provenance, "versions", lambda: job.versions | {"numpy": "1.0"})
        return execute(job)

    execute = workers.execute
    monkeypatch.setattr(workers, "execute", as_if_elsewhere)
    [fault] = dlbp.compare(PAIRS, by_seed, runs=1, reference=None, jobs=1).faults
    assert "other versions {'numpy': '1.0'}" in fault
