"""Time runs out at every point of every method. Each still gives a true answer, and says why it stopped."""

import math
from functools import cache

import pytest
from support.clock import LIMIT, spread

import dlbp_models as dlbp
from dlbp_models._core import registry

# A run that reads its clock more often than this is stopped at this many points, spread over its length.
POINTS_OF_A_SEARCH, POINTS_OF_A_MODEL = 40, 8
LISTS = ["balance", "cycle_time", "default,cycle_time,moves"]
pytestmark = [pytest.mark.filterwarnings("ignore::dlbp_models.DlbpWarning"), pytest.mark.usefixtures("solver_here")]


@cache
def line(problem, restricted):
    plain = dlbp.generate(problem, 5, seed=1)
    if not restricted:
        return plain
    plan, data = dlbp.solve(plain, "dp").plan, plain.to_dict()
    last = max(row["station"] for row in plan)
    for task in data["tasks"]:
        task |= {"required": True} if task["id"] == plan[0]["task"] else {}
        task |= {"allowed_stations": [max(last - 1, 1), last + 1]} if task["id"] == plan[-1]["task"] else {}
    return dlbp.create(**data | ({} if plain.station_limit else {"max_stations": last + 1}))


def stopped_everywhere(clock, call, points, longest=600):
    """The answer with ample time, and those for each point at which time may run out."""
    clock.runs_out_at(longest)
    whole, readings, answers = call(), min(clock.readings, longest), []
    for reading in spread(readings, points):
        clock.runs_out_at(reading)
        answers.append(call())
    for reading in spread(readings, points // 2):
        clock.runs_down_in(reading)
        answers.append(call())
    assert any(answer.stopped_by == "time_limit" for answer in answers) or whole.status in ("optimal", "infeasible")
    return whole, answers


def assert_true_at_every_stop(clock, instance, method, **settings):
    problem = registry.get(instance.problem)
    points = POINTS_OF_A_MODEL if method in problem.formulations or "extend" in settings else POINTS_OF_A_SEARCH
    whole, results = stopped_everywhere(
        clock, lambda: dlbp.solve(instance, method, time_limit=LIMIT, threads=1, **settings), points
    )
    leads_with_profit = problem.goal.maximise and settings.get("objective", "default").startswith("default")

    def cost(objective):
        first, *later = objective if isinstance(objective, list) else [objective]
        return [round(value, 6) for value in (-first if leads_with_profit else first, *later)]

    for result in results:
        assert not [note for note in result.notes if "Fault" in note]
        if result.plan:
            judged = instance.replace(cycle_time=None) if settings.get("objective") == "cycle_time" else instance
            assert dlbp.check(judged, result).valid
        if result.bound is not None and whole.plan:
            assert cost(result.bound) <= cost(whole.objective)
        if result.status == "infeasible":
            assert not whole.plan
        elif result.status != "optimal" and (method not in problem.heuristics or not result.plan):
            assert result.stopped_by or result.notes


@pytest.mark.parametrize("restricted", [False, True], ids=["plain", "restricted"])
@pytest.mark.parametrize(
    ("problem", "method"), [(name, method) for name in registry.BUILT_IN for method in registry.get(name).all_methods]
)
def test_every_method(problem, method, restricted, clock):
    known, instance = registry.get(problem), line(problem, restricted)
    if restricted and method in known.methods and method not in ("auto", *known.keeps, *known.formulations):
        with pytest.raises(dlbp.InputError, match="cannot keep"):
            dlbp.solve(instance, method)
        return
    parameters = {"evaluations": 200} if method in known.heuristics else None
    assert_true_at_every_stop(clock, instance, method, parameters=parameters)


@pytest.mark.parametrize("objective", LISTS)
@pytest.mark.parametrize("problem", registry.BUILT_IN)
def test_chosen_objectives(problem, objective, clock):
    instance = line(problem, restricted=True)
    current = dlbp.solve(line(problem, restricted=False), "dp")
    assert_true_at_every_stop(clock, instance, "auto", objective=objective, current=current)


@pytest.mark.parametrize("problem", registry.BUILT_IN)
def test_an_extended_model(problem, clock):
    assert_true_at_every_stop(clock, line(problem, restricted=True), "auto", extend=lambda *_: None)


@pytest.mark.parametrize("problem", registry.BUILT_IN)
def test_the_explanation_of_no_plan(problem, clock):
    data = line(problem, restricted=False).to_dict()
    pair = [task["id"] for task in data["tasks"][:2]]
    instance = dlbp.create(**data | {"require_all": True, "together": [pair], "apart": [pair]})
    assert_true_at_every_stop(clock, instance, "auto")


@pytest.mark.parametrize(("problem", "method"), [("two_sided", "auto"), ("two_sided", "pso"), ("classic", "auto")])
def test_a_front(problem, method, clock):
    instance = line(problem, restricted=False)
    parameters = {"evaluations": 200} if method == "pso" else None
    whole, fronts = stopped_everywhere(
        clock,
        lambda: dlbp.pareto(instance, method, time_limit=LIMIT, threads=1, parameters=parameters),
        POINTS_OF_A_MODEL,
        longest=math.inf,
    )
    for front in fronts:
        assert all(dlbp.check(instance, point.plan).valid for point in front.points)
        assert all(point.measures in [one.measures for one in whole.points] for point in front.points if point.proven)
        assert front.status == "optimal" or front.stopped_by or front.notes or method == "pso"


def test_a_large_pinned_line_keeps_its_plan(shared, clock):
    instance = dlbp.read(shared / "large/pinned2000.json")
    for reading in range(1, 16):
        clock.runs_out_at(reading)
        result = dlbp.solve(instance, objective="balance", time_limit=LIMIT, threads=1)
        assert result.stopped_by == "time_limit"


@pytest.mark.parametrize("problem", ["two_sided", "multi_manned"])
def test_another_solver_that_uses_up_its_time(problem, other_solver, clock):
    instance = dlbp.generate(problem, 7, seed=2)
    assert_true_at_every_stop(clock, instance, "milp", solver=other_solver)
