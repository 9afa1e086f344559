"""With an empty compile cache, `auto` answers by the solver while another process compiles."""

import json
import os
import subprocess
import sys
import time

import pytest
from support.enumeration import optimum
from support.questions import answer, question
from support.tiny import VARIANT_IDS, VARIANTS, tiny

import dlbp_models as dlbp
from dlbp_models._kernels import background, compiled
from dlbp_models._kernels.background import BackgroundCompiler, compile_lock
from dlbp_models._solving import first_use


@pytest.fixture
def compiler(monkeypatch):
    """No search is compiled until `auto` has asked `ends_after` times whether it is."""

    class Compiler:
        ends_after, asked, starts = float("inf"), 0, 0

        def __init__(self, problem):
            Compiler.starts += 1

        def has_ended(self):
            Compiler.asked += 1
            return Compiler.asked > Compiler.ends_after

    def call(kernel, *arguments, really=compiled._InPlaceKernel.__call__):
        if Compiler.asked <= Compiler.ends_after:
            background.require_leave_to_compile()
        return really(kernel, *arguments)

    monkeypatch.delenv("DLBP_COMPILE")
    monkeypatch.setattr(first_use, "BackgroundCompiler", Compiler)
    monkeypatch.setattr(compiled._InPlaceKernel, "__call__", call)
    return Compiler


@pytest.mark.parametrize(("problem", "fields"), VARIANTS, ids=VARIANT_IDS)
def test_the_solver_stands_in_for_any_question(compiler, problem, fields):
    for seed in range(3):
        data = tiny(problem, seed, **fields)
        result, best = dlbp.solve(dlbp.create(**data)), optimum(data)
        assert (result.status, result.objective) == ("infeasible" if best is None else "optimal", pytest.approx(best))
        data, names, current = question(problem, seed, **fields)
        result = dlbp.solve(dlbp.create(**data), objective=names, current=current or None)
        assert result.status in ("optimal", "infeasible")
        assert result.objective == pytest.approx(answer(data, names, current))
    assert compiler.starts


def test_classic_keeps_all_four_measures(compiler):
    instance = dlbp.generate("classic", 7)
    result = dlbp.solve(instance)
    assert compiler.starts and (result.status, result.objective) == ("optimal", dlbp.solve(instance, "dp").objective)


def test_the_time_limit_holds_and_the_result_says_why_it_is_poor(compiler, clock):
    clock.runs_out_when(lambda: compiler.asked > 3)
    result = dlbp.solve(dlbp.generate("hazard", 40))
    assert (result.status, result.stopped_by) == ("feasible", "time_limit")
    assert any("still being compiled" in note for note in result.notes)


def test_the_search_takes_over_once_it_is_compiled(compiler):
    compiler.ends_after = 1
    result = dlbp.solve(dlbp.generate("hazard", 24), time_limit=None)
    assert (compiler.starts, result.status, result.proven_by, result.notes) == (1, "optimal", "dp", [])


def test_a_study_and_a_named_search_wait(compiler):
    instance = dlbp.generate("hazard", 8)
    dlbp.compare([instance], methods=["auto"], jobs=1)
    assert dlbp.solve(instance, "dp").proven_by == "dp" and not compiler.starts


def test_the_compiler_outlives_the_command_and_is_shared(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    dlbp.write(dlbp.generate("multi_manned", 8, "and_or", 2), path := tmp_path / "line.json")

    def solve():
        command = [sys.executable, "-m", "dlbp_models", "solve", path, "--json"]
        return json.loads(subprocess.check_output(command, env=os.environ | {"DLBP_COMPILE": ""}))

    first = solve()
    assert (first["status"], first["solver"]) == ("optimal", "highs")
    with pytest.raises(TimeoutError):
        for _ in range(600):  # until the compiler holds the lock
            with compile_lock("multi_manned").acquire(blocking=False):
                pass
            time.sleep(0.1)
    joined = BackgroundCompiler("multi_manned")
    assert joined._process is None
    while not joined.has_ended():
        time.sleep(0.1)
    second = solve()
    assert (second["objective"], second["proven_by"], second["solver"]) == (first["objective"], "dp", None)


@pytest.mark.parametrize(("method", "solver"), [("auto", "highs"), ("dp", None)])
def test_with_no_folder_for_the_code_auto_still_does_not_wait_and_nothing_is_left(method, solver, tmp_path):
    (tmp_path / "cache").write_text("a file in the way")
    (scratch := tmp_path / "scratch").mkdir()
    dlbp.write(dlbp.generate("multi_manned", 8, "and_or", 2), path := tmp_path / "line.json")
    settings = {"DLBP_COMPILE": "", "NUMBA_CACHE_DIR": str(tmp_path / "cache"), "TMPDIR": str(scratch)}
    command = [sys.executable, "-m", "dlbp_models", "solve", path, "--method", method, "--json"]
    done = subprocess.run(command, env=os.environ | settings, capture_output=True, text=True, check=True)
    assert json.loads(done.stdout)["solver"] == solver
    assert "happens on every run" in done.stderr and "happens once" not in done.stderr
    assert not list(scratch.iterdir())
