"""Plans that differ by no more than a solver's tolerances."""

import json
import random
from pathlib import Path

import pyomo.environ as pyo
import pytest
from support.hairline import hairline
from support.plans import assert_proves
from support.questions import answer
from support.tiny import VARIANT_IDS, VARIANTS

import dlbp_models as dlbp
from dlbp_models._solving.tolerances import has_near_ties, is_fine, overload_cuts, with_room

FAULTS = Path(__file__).parents[1] / "fixtures/faults"
pytestmark = pytest.mark.filterwarnings("ignore::dlbp_models.DlbpWarning")


def with_hair(name, factor):
    """The file, with the millionths in its times multiplied by this."""
    data = json.loads((FAULTS / name).read_text())
    for task in data["tasks"]:
        task["time"] = round(int(task["time"]) + task["time"] % 1 * factor, 11)
    return data


@pytest.mark.parametrize("factor", [10, 1, 0.1, 1e-3])
@pytest.mark.parametrize(("name", "whole", "hairs"), [("highs_cycle.json", 5, 2), ("scip_cycle.json", 7, 3)])
def test_the_shortest_cycle_is_exact(name, whole, hairs, factor, solver):
    result = dlbp.solve(dlbp.create(**with_hair(name, factor)), objective="cycle_time", solver=solver)
    assert (result.status, result.objective, result.notes) == ("optimal", round(whole + hairs * factor / 1e6, 11), [])


def test_the_shortest_cycle_in_millions_is_exact(solver):
    data = with_hair("highs_cycle.json", 1)
    tasks = [task | {"time": round(task["time"] * 1e6)} for task in data["tasks"]]
    assert_proves(dlbp.solve(dlbp.create(**data | {"tasks": tasks}), objective="cycle_time", solver=solver), 5_000_002)


@pytest.mark.parametrize(("problem", "fields"), VARIANTS, ids=VARIANT_IDS)
def test_what_is_called_optimal_is(problem, fields, solver):
    proven = 0
    for seed, places in [(0, 8), (6, 6), (11, 8), (29, 8), (31, 7), (41, 7), (47, 6)]:
        data, names = hairline(problem, seed, places, **fields)
        result = dlbp.solve(dlbp.create(**data), "milp", objective=names, solver=solver, threads=1)
        assert not [note for note in result.notes if "Fault" in note]
        if result.status in ("optimal", "infeasible"):
            best = answer(data, names)
            assert result.objective == (best and pytest.approx(best, rel=2e-12, abs=2e-12)), (seed, places)
            proven += 1
        else:
            assert result.notes
    assert proven >= 4


@pytest.mark.parametrize("core", [1e6, 3e7, -2e6])
@pytest.mark.parametrize("extend", [None, lambda *_: None], ids=["stock", "extended"])
def test_cents_beside_a_million(core, extend, other_solver):
    data = json.loads((FAULTS / "glpk_million.json").read_text())
    data["tasks"][0] |= {"cost": -core, "required": core < 0}
    result = dlbp.solve(dlbp.create(**data), "milp", solver=other_solver, extend=extend)
    assert (result.status, result.objective) == ("optimal", round(core + 8.33, 2))


@pytest.mark.parametrize("method", ["milp", "paper"])
def test_a_start_at_a_loss_is_improved(method, other_solver):
    data = json.loads((FAULTS / "glpk_million.json").read_text())
    data["tasks"][0] |= {"cost": 20, "required": True}
    start = [{"task": "core", "station": 1, "side": "front"}]
    assert_proves(dlbp.solve(dlbp.create(**data), method, solver=other_solver, warm_start=start), -11.67)


def test_an_earlier_objective_in_fine_steps_is_no_fault():
    data, names = json.loads((FAULTS / "fault_note.json").read_text()), ["balance", "cycle_time", "stations"]
    result = dlbp.solve(dlbp.create(**data), objective=names)
    assert result.objective == pytest.approx(answer(data, names), rel=1e-12)
    assert result.objective[0] - 10 < result.bound[0] <= result.objective[0]
    assert not [note for note in result.notes if "Fault" in note]


@pytest.mark.parametrize("objective", ["default", "cycle_time"])
def test_times_and_values_of_full_precision_are_still_proven(objective, solver):
    dice = random.Random(1)
    tasks = [{"id": task, "time": dice.uniform(1, 5), "value": dice.uniform(1, 9)} for task in "abcdefgh"]
    required = objective == "cycle_time"
    instance = dlbp.create("hazard", cycle_time=7, max_stations=3, tasks=tasks, require_all=required)
    best = min(
        max(sum(task["time"] for at, task in enumerate(tasks) if code // 3**at % 3 == one) for one in range(3))
        for code in range(3**8)
    )
    result = dlbp.solve(instance, "milp", objective=objective, solver=solver)
    assert_proves(result, best if required else dlbp.solve(instance, "dp").objective)


@pytest.mark.parametrize(
    ("numbers", "fine"),
    [
        ([30, 7, 0], False),
        ([1 / 3, 2 / 7], False),
        ([61 / 3600, 0.5], False),
        ([5, 5.000002], True),
        ([1, 2**0.5], True),
    ],
)
def test_which_numbers_are_too_fine(numbers, fine):
    assert is_fine(numbers) is fine


def test_numbers_drawn_at_random_have_no_near_ties():
    dice = random.Random(0)
    drawn = [30, *(round(dice.uniform(1, 20), 4) for _ in range(12))]
    assert is_fine(drawn) and not has_near_ties(drawn)
    assert has_near_ties([*drawn, drawn[1] + 1e-5]) and has_near_ties([7.000002, 1.000001, 2.000003])


@pytest.mark.parametrize("extend", [None, lambda *_: None], ids=["stock", "extended"])
def test_a_blunt_solver_proves_nothing_about_near_ties_in_start_times(extend, other_solver):
    result = dlbp.solve(FAULTS / "cbc_near_ties.json", "milp", solver=other_solver, extend=extend)
    assert result.status in ("feasible", "unknown") and "misjudges times" in result.notes[0]
    assert dlbp.solve(FAULTS / "cbc_near_ties.json", "milp").status == "optimal"


def test_a_balance_of_next_to_nothing_is_not_taken_for_the_least():
    data, names = hairline("multi_manned", 328, 6, workload="pooled")
    result = dlbp.solve(dlbp.create(**data), objective=names)
    assert result.bound <= answer(data, names) <= result.objective * (1 + 1e-6)


def test_room_is_taken_back_and_an_overload_is_cut_off_wherever_it_is_one():
    model, times = pyo.ConcreteModel(), {"a": 2.000001, "b": 3, "c": 1}
    model.assign = pyo.Var(list(times), [1, 2, 3], within=pyo.Binary, initialize=lambda _, task, at: int(at == 1))
    model.assign["c", 1] = 0

    @model.Constraint([1, 2, 3])
    def fine(model, station):
        return sum(time * model.assign[task, station] for task, time in times.items()) <= (6 if station == 3 else 5)

    model.coarse = pyo.Constraint(expr=model.assign["a", 1] + model.assign["c", 1] <= 1)
    written = model.fine[1].expr
    with with_room(model, careful=False):
        assert (model.fine[1].slack() > 0, model.coarse.ub) == (True, 1)
    assert model.fine[1].expr is written
    assert list(map(str, overload_cuts(model))) == [f"assign[a,{at}] + assign[b,{at}]  <=  1" for at in (1, 2)]
