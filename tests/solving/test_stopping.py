"""Time limits, signals, memory, threads and forks: what stops a solve, and what must not."""

import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import pyomo.environ as pyo
import pytest
from pyomo.opt import SolverResults, TerminationCondition
from support.plans import assert_proves

import dlbp_models as dlbp
from dlbp_models._core import processes
from dlbp_models._core.interrupt import stopping_on_interrupt
from dlbp_models._core.run import Run
from dlbp_models._solving import guarded, remote
from dlbp_models._solving.running import new_run
from dlbp_models._solving.stock import solve_stock

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and fork")


def python(script):
    return subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, timeout=120, check=True
    ).stdout


@pytest.fixture
def deaf_solver(monkeypatch):
    """It gives its solutions, and then heeds neither the clock nor a signal."""
    solve_program = guarded._solve_program

    def deaf(run, **arguments):
        emit = run.emit
        run.emit = lambda message: isinstance(message, list) and emit(message)
        solve_program(run, **arguments)
        time.sleep(3600)

    monkeypatch.setattr(guarded, "_solve_program", deaf)


def test_the_time_limit_holds_for_a_built_model(model, deaf_solver, clock):
    clock.runs_out_when(lambda: any(variable.value for variable in model.assign.values()))
    result = dlbp.solve(model)
    assert (result.status, result.stopped_by) == ("feasible", "time_limit")
    assert all(model.assign[row["task"], row["station"]].value == 1 for row in result.plan)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_keeps_the_plan_of_a_built_model(number, model, deaf_solver, monkeypatch):
    keep = Run.keep

    def keep_and_signal(run, check):
        keep(run, check)
        if not run.interrupted:
            signal.raise_signal(number)

    monkeypatch.setattr(Run, "keep", keep_and_signal)
    handler = signal.getsignal(number)
    result = dlbp.solve(model, time_limit=None)
    assert (result.status, result.stopped_by) == ("feasible", "interrupt")
    assert signal.getsignal(number) == handler


def test_a_signal_reaches_nested_runs(instance):
    outer, inner = new_run(instance, "auto"), new_run(instance, "auto")
    with stopping_on_interrupt(outer), stopping_on_interrupt(inner):
        signal.raise_signal(signal.SIGTERM)
    assert outer.stopped_by == inner.stopped_by == "interrupt"


@pytest.mark.parametrize("error", [MemoryError(), RuntimeError("can't start new thread")])
def test_running_out_of_memory_keeps_the_plan(error, instance, monkeypatch):
    def fail(*_, **__):
        raise error

    monkeypatch.setattr(remote, "_supervise", fail)
    result = dlbp.solve(instance, "milp")
    assert (result.status, result.stopped_by) == ("feasible", "memory")
    assert "memory ran out" in result.notes[0]


def test_a_worker_that_runs_out_of_memory_keeps_the_plan(instance):
    run = new_run(instance, "milp")
    run.problem.first_plan(run)
    run.take_bound()
    remote.in_worker(run, lambda run: bytearray(2**62))
    assert (run.result().status, run.result().stopped_by) == ("feasible", "memory")


@pytest.mark.parametrize("crash", [False, True])
def test_a_solver_that_crashes_or_gives_up_late_proves_nothing(crash, monkeypatch, clock):
    def solve(model, **_):
        clock.runs_out_at(0)
        if crash:
            raise RuntimeError("Solver (cbc) did not exit normally")
        results = SolverResults()
        results.solver.termination_condition = TerminationCondition.infeasible
        return results

    monkeypatch.setattr(pyo, "SolverFactory", lambda name: SimpleNamespace(solve=solve))
    run = new_run(dlbp.read("phone"), "paper")
    run.solver = "cbc"
    run.problem.first_plan(run)
    run.take_bound()
    solve_stock(run, run.problem.formulations["paper"])
    result = run.result()
    assert (result.status, result.bound) == ("feasible", None)
    assert "did not exit normally" in result.notes[0] if crash else result.stopped_by == "time_limit"


def test_solving_from_threads(model, instance, tmp_path):
    def work(number):
        own = model if number % 2 else dlbp.build(instance, "paper")
        dlbp.export(dlbp.build(instance), tmp_path / f"{number}.lp")
        return dlbp.solve(own, threads=1 + number % 3)

    with ThreadPoolExecutor(2) as pool:
        for result in pool.map(work, range(8)):
            assert_proves(result, -2)
    remote.dismiss_workers()


@posix
def test_solving_in_a_forked_pool_after_using_threads():
    script = """
import multiprocessing, signal, dlbp_models as dlbp
def work(threads):
    line = dlbp.create(cycle_time=10, tasks=[{"id": j, "time": 4} for j in "abc"])
    handlers = []
    dlbp.solve(line, extend=lambda *_: handlers.append(signal.getsignal(signal.SIGTERM)), threads=threads)
    return dlbp.solve(dlbp.build(line, "paper"), threads=threads).objective, handlers == [signal.SIG_DFL]
print(work(4))
with multiprocessing.get_context("fork").Pool(1) as pool:
    print(pool.map(work, [4, 1]))
"""
    assert python(script).splitlines() == ["(2, False)", "[(2, True), (2, True)]"]


def test_nothing_waits_on_the_workers_standard_input(instance):
    """On Windows, that would hang the loading of NumPy and its like."""
    heard = []
    remote.in_worker(new_run(instance, "milp"), lambda run: run.emit(os.read(0, 1)), on_message=heard.append)
    assert heard == [b""]


def test_on_windows_the_worker_has_its_own_group_and_dies_with_its_children(monkeypatch):
    commands = []
    windows = SimpleNamespace(CREATE_NEW_PROCESS_GROUP=512, run=lambda command, **_: commands.append(command))
    for module in (remote, processes):
        monkeypatch.setattr(module, "sys", SimpleNamespace(platform="win32"))
        monkeypatch.setattr(module, "subprocess", windows)
    assert processes.apart() == {"creationflags": 512}
    remote._kill_with_children(7)
    assert commands == [["taskkill", "/F", "/T", "/PID", "7"]]
