"""The metaheuristics through `solve`: valid, repeatable, never `optimal`, and optimal on the small references."""

import json
import subprocess
import sys

import numpy as np
import pytest
from support.enumeration import front, optimum
from support.optima import optima
from support.tiny import VARIANTS, tiny

import dlbp_models as dlbp
from dlbp_models._core import registry
from dlbp_models._core.run import Run
from dlbp_models.decoders import Decoder

PAPERS = {
    "correlation": ["aga"],
    "u_line": ["iaga"],
    "multi_manned": ["hsa", "gsa"],
    "hazard": ["ibo"],
    "two_sided": ["pso"],
}
METHODS = [(problem, method) for problem in registry.BUILT_IN for method in registry.get(problem).heuristics]


def brief(method, **more):
    annealing = {"moves": 10, "stall": 3, "routes": 2}
    return (annealing if method in ("hsa", "gsa") else {"population": 8, "iterations": 6}) | more


def outcome(result):
    return result.plan, result.evaluations, [(point["iteration"], point["objective"]) for point in result.history]


@pytest.mark.parametrize(("problem", "method"), METHODS)
def test_plans_are_valid_and_claim_nothing(problem, method):
    cases = [tiny(problem, seed, **fields) for name, fields in VARIANTS if name == problem for seed in range(10)]
    cost, solved = registry.get(problem).cost, 0
    for index, data in enumerate(cases):
        instance, best = dlbp.create(**data), optimum(data)
        result = dlbp.solve(instance, method=method, parameters=brief(method, decoder=["best", "greedy"][index % 2]))
        assert result.bound is None
        assert result.evaluations > 0
        assert result.status == ("unknown" if result.objective is None else "feasible")
        if result.objective is not None:
            assert dlbp.check(instance, result.plan).valid
            assert cost(instance, result.objective) >= cost(instance, best) - 1e-9
            solved += 1
    assert solved >= len(cases) / 3


@pytest.mark.parametrize(("problem", "method"), METHODS)
def test_the_seed_alone_decides_the_run(problem, method, monkeypatch):
    instance = dlbp.generate(problem, 30)
    first, other = (dlbp.solve(instance, method=method, seed=seed, parameters=brief(method)) for seed in (1, 2))
    # As on a very slow machine, where the clock is read after every evaluation.
    monkeypatch.setattr("dlbp_models._heuristics.search._SLICE_SECONDS", 0)
    assert outcome(dlbp.solve(instance, method=method, seed=1, parameters=brief(method))) == outcome(first)
    assert outcome(other) != outcome(first)
    costs = [registry.get(problem).cost(instance, point["objective"]) for point in first.history]
    assert costs == sorted(costs, reverse=True)
    assert first.history[-1]["objective"] == pytest.approx(first.objective)
    assert first.history[-1]["evaluations"] == first.evaluations


@pytest.mark.parametrize(("problem", "method"), METHODS)
def test_a_stopped_run_keeps_its_best_plan(problem, method, monkeypatch):
    monkeypatch.setattr(Run, "remaining", lambda run: float(run.evaluations < 250))
    instance = dlbp.generate(problem, 20)
    result = dlbp.solve(instance, method=method)
    assert (result.status, result.stopped_by) == ("feasible", "time_limit")
    assert result.evaluations < 550
    assert result.history[-1]["evaluations"] == result.evaluations


@pytest.mark.parametrize(("problem", "method"), METHODS)
@pytest.mark.parametrize("budget", [1, 333])
def test_a_budget_is_spent_exactly(problem, method, budget):
    result = dlbp.solve(dlbp.generate(problem, 12), method=method, parameters={"evaluations": budget})
    assert (result.evaluations, result.stopped_by) == (budget, None)
    if budget > 1:
        assert (result.history[-1]["evaluations"], result.history[-1]["objective"]) == (budget, result.objective)
        assert outcome(dlbp.solve(dlbp.generate(problem, 12), method, parameters=result.parameters)) == outcome(result)


@pytest.mark.parametrize(
    ("problem", "method", "parameters", "used"),
    [
        ("hazard", "gwo", {}, 6001),  # its default 500 iterations take 5,010
        ("hazard", "gwo", {"iterations": 3}, 40),
        ("multi_manned", "gsa", {"stall": 1, "moves": 7}, 6001),
    ],
)
def test_only_a_given_iteration_count_ends_a_run_before_its_budget(problem, method, parameters, used):
    result = dlbp.solve(dlbp.generate(problem, 12), method, parameters={"evaluations": 6001} | parameters)
    assert result.evaluations == used


@pytest.mark.parametrize(("problem", "method"), METHODS)
def test_one_task_is_enough(problem, method):
    task = {"id": "a", "time": 1, "value": 5, "machines": ["m"]}
    crew = {
        "operators": [{"id": "o", "machines": ["m"]}],
        "max_operators_per_station": 1,
        "max_machines_per_station": 1,
    }
    if problem != "multi_manned":
        crew, _ = {}, task.pop("machines")
    instance = dlbp.create(problem, cycle_time=1, tasks=[task], **crew)
    assert [row["task"] for row in dlbp.solve(instance, method=method, parameters=brief(method)).plan] == ["a"]


@pytest.mark.parametrize(("problem", "method"), [(problem, method) for problem in PAPERS for method in PAPERS[problem]])
def test_the_best_of_ten_seeds_is_optimal_up_to_16_tasks(problem, method, shared):
    folder, tried = shared / "reference", 0
    for row in optima(folder):
        instance = dlbp.read(folder / row["file"])
        if instance.problem == problem and len(instance.tasks) <= 16:
            best = pytest.approx(json.loads(row["objective"]), abs=1e-6)
            assert any(dlbp.solve(instance, method=method, seed=seed).objective == best for seed in range(10)), row
            tried += 1
    assert tried


def points_of(found):
    return np.array([list(point.measures.values()) for point in found.points])


@pytest.mark.parametrize("method", ["pso", "nsga2", "spea2"])
@pytest.mark.parametrize("seed", [0, 1, 18, 23, 44])
def test_a_heuristic_front_is_unproven_and_never_beats_the_true_one(method, seed):
    data = tiny("two_sided", seed, max_stations=None)
    instance, exact = dlbp.create(**data), np.array(front(data))
    found = dlbp.pareto(instance, method=method, parameters={"population": 40, "iterations": 10})
    assert found.status == "feasible"
    assert len(found.points) > 1 or len(exact) == 1
    for point, measures in zip(found.points, points_of(found), strict=True):
        assert (point.proven, point.bound) == (False, None)
        assert dlbp.check(instance, point.plan).valid
        assert (exact <= measures + 1e-6).all(axis=1).any()
        assert (points_of(found) <= measures).all(axis=1).sum() == 1


@pytest.mark.parametrize("seed", [13, 18, 29])
def test_pso_finds_fronts_whose_smooth_lines_leave_room_unused(seed):
    data = tiny("two_sided", seed, max_stations=None)
    found = dlbp.pareto(dlbp.create(**data), method="pso", parameters={"iterations": 200})
    assert points_of(found) == pytest.approx(np.array(front(data)))


def test_the_commands_take_a_seed_and_parameters(cli, tmp_path):
    code, out, _ = cli("solve", "phone", "--method", "aga", "--seed", 3, "--param", "iterations=4", "--json")
    result = json.loads(out)
    assert (code, result["status"], result["bound"], result["seed"]) == (0, "feasible", None, 3)
    assert (result["evaluations"], len(result["history"])) == (200 + 4 * 100, 5)
    path = tmp_path / "line.json"
    path.write_text(json.dumps(tiny("two_sided", 18, max_stations=None)))
    code, out, _ = cli("pareto", path, "--method", "pso", "--param", "iterations=10", "--json")
    assert code == 0
    assert len(json.loads(out)["points"]) > 1


def test_a_first_run_announces_compiling_and_loads_no_solver(tmp_path, monkeypatch):
    script = """
import sys
import dlbp_models as dlbp
from dlbp_models._core.stopwatch import Stopwatch
pauses, pause = [], Stopwatch.pause
Stopwatch.pause = lambda watch: pauses.append(pause(watch))
for _ in range(2):
    dlbp.solve("phone", "random", parameters={"iterations": 1})
    print(len(pauses) > 0)
    pauses.clear()
print(sorted({"pyomo", "highspy", "pyscipopt"} & set(sys.modules)))
"""
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert done.stdout.split() == ["True", "False", "[]"]
    assert done.stderr.count("Compiling random") == 1


def test_a_population_that_would_not_fit_in_memory_is_refused():
    with pytest.raises(dlbp.InputError, match="use at most"):
        dlbp.solve(dlbp.generate("two_sided", 700), method="pso", parameters={"population": 10_000})


def test_each_ablation_changes_ibo():
    instance = dlbp.generate("hazard", 30)
    switches = [{}, {"use_crossover": False}, {"use_mutation": False}, {"use_clustering": False}]
    runs = [dlbp.solve(instance, method="ibo", parameters={"iterations": 30} | switch) for switch in switches]
    assert len({repr(outcome(run)) for run in runs}) == 4
    # Random thinking once an iteration, then one child for each mutation and two for each crossover.
    assert [run.evaluations for run in runs[1:3]] == [10 + 30 * 11, 10 + 30 * 21]


@pytest.mark.parametrize(
    ("problem", "method", "parameters", "message"),
    [
        ("correlation", "aga", {"mutation": 2}, "mutation"),
        ("correlation", "aga", {"populaton": 10}, "population"),
        ("correlation", "aga", {"iterations": None}, "evaluations"),
        ("hazard", "ibo", {"evaluations": 0}, "evaluations"),
        ("u_line", "iaga", {"decoder": "quick"}, "greedy"),
        ("multi_manned", "hsa", {"cooling": 1}, "cooling"),
        ("multi_manned", "gsa", {"temperature": 0.001}, "final_temperature"),
        ("two_sided", "pso", {"swarms": 200}, "population"),
        ("two_sided", "spea2", {"population": 5000}, "population"),
    ],
)
def test_a_bad_parameter_is_named(problem, method, parameters, message):
    with pytest.raises(dlbp.InputError, match=message):
        dlbp.solve(dlbp.generate(problem, 8), method=method, parameters=parameters)


@pytest.mark.parametrize("problem", registry.BUILT_IN)
def test_a_users_heuristic_can_use_the_decoder(problem):
    def best_of_fifty(instance, seed):
        decoder = Decoder(instance)
        return decoder.plan(min(np.random.default_rng(seed).random((50, decoder.size)), key=decoder.cost))

    instance = dlbp.generate(problem, 12)
    result = dlbp.solve(instance, method=best_of_fifty, seed=3)
    assert result.status == "feasible"
    assert result.objective == dlbp.check(instance, best_of_fifty(instance, 3)).objective


def test_a_front_too_slow_to_check_after_the_time_limit_is_cut_short(monkeypatch):
    offer = Run.offer_point

    def slowly(run, plan):
        offer(run, plan)
        monkeypatch.setattr(run.stopwatch, "elapsed", lambda: 1000)

    monkeypatch.setattr(Run, "offer_point", slowly)
    found = dlbp.pareto("washer", "pso", parameters={"evaluations": 3000})
    assert found.points
    assert any("after checking 1 of the" in note for note in found.notes)
