"""`dp` and `auto` for two-sided lines, against enumeration, `milp` and the published optima."""

import json
from collections import Counter
from itertools import islice
from random import Random

import numpy as np
import pytest
from support.clock import LIMIT
from support.enumeration import front, optimum
from support.optima import optima
from support.tiny import KINDS, tiny

import dlbp_models as dlbp
from dlbp_models._solving.running import new_run
from dlbp_models.problems.two_sided._search import auto, descent, loads, method, pairing, searcher, states, timetable
from dlbp_models.problems.two_sided._search.layouts import decide, to_plan
from dlbp_models.problems.two_sided._search.searcher import Question, Verdict

ASSIGNMENTS = ["per_model", "common"]
# Seeds of `crowded` on which each rule cuts something off.
RULES = {
    "one more task": [2, 6, 9, 24, 30, 36, 48, 49],
    "exchange": [1, 2, 43, 61, 65, 77, 90, 91],
    "no time": [9, 11, 16, 36, 49, 55],
    "empty station": [24, 173, 187, 197],
    "timetable seen": [33, 53, 130, 155, 211],
    "forks": [3, 4, 5, 7, 8, 10],
}


def search_alone(instance, **parameters):
    """Without the first plan and its bound, which settle most small instances by themselves."""
    run = new_run(instance, "dp", threads=1, time_limit=None, parameters=parameters)
    method.solve(run)
    return run.result()


def assert_proves(result, expected):
    assert (result.status, result.objective) == ("infeasible" if expected is None else "optimal", expected)
    assert not [note for note in result.notes if note.startswith("Fault")]


def line(tasks, cycle_time=10, **fields):
    tasks = [{"id": str(number)} | task for number, task in enumerate(tasks, 1)]
    return {"problem": "two_sided", "cycle_time": cycle_time, "models": {"A": 1}, "tasks": tasks} | fields


# Their time would fit two sides, but no side holds three of them.
FIVE_FOURS = line([{"time": 4}] * 5, 11)


@pytest.fixture
def unlisted_routes(monkeypatch):
    monkeypatch.setattr(method, "_MOST_CELLS", 0)


@pytest.mark.parametrize("assignment", ASSIGNMENTS)
@pytest.mark.parametrize("kind", KINDS)
def test_every_form_of_the_search_agrees_with_enumeration(kind, assignment, monkeypatch):
    for seed in range(16):
        data = tiny("two_sided", seed, kind, assignment=assignment)
        instance, expected = dlbp.create(**data), optimum(data)
        assert_proves(dlbp.solve(instance), expected)
        assert_proves(search_alone(instance), expected)
        assert_proves(search_alone(instance, memory_mb=1e-6), expected)
        with monkeypatch.context() as patch:
            patch.setattr(method, "_MOST_CELLS", 0)
            assert_proves(search_alone(instance), expected)


def answer(search, question):
    while True:
        search.restart()
        lane = decide(search, question)
        try:
            while True:
                next(lane)
        except StopIteration as end:
            if end.value is not Verdict.UNKNOWN:
                return end.value


@pytest.fixture
def rules_fired(monkeypatch):
    """Run the kernel as plain Python, and count the times that each rule cuts something off."""
    fired = Counter()

    def watch(module, name, rule):
        original = getattr(module, name)

        def watched(*arguments):
            outcome = original(*arguments)
            fired[rule(original, outcome, *arguments)] += 1
            return outcome

        monkeypatch.setattr(module, name, watched)

    def dominance(original, dominated, work, *rest):
        unranked = work._replace(outranks=np.zeros((0, 0), bool))
        return dominated and ("one more task" if original(unranked, *rest) else "exchange")

    def no_time(original, may_wait, work, path, level, position):
        task = path.candidate[level, position]
        return not may_wait and not work.time[:, task].any() and loads._rest_fits(path, level) and "no time"

    monkeypatch.setattr(searcher, "descend", descent.descend.py_func)
    watch(descent, "_is_dominated", dominance)
    watch(descent, "_is_needlessly_empty", lambda original, empty, *rest: empty and "empty station")
    watch(loads, "_may_wait", no_time)
    watch(timetable, "_seen_before", lambda original, seen, *rest: seen and "timetable seen")
    watch(states, "_at_forks", lambda original, least, *rest: least[2] > 0 and "forks")
    return fired


def crowded(seed):
    """Seven tasks that nearly fill their stations, with an OR predecessor, a conflict, a zero and decimals."""
    dice = Random(seed)
    models = dice.choice(["A", "A", "AB"])
    tasks = [{"time": dice.choice([2, 3, 4, 4, 5, 6]) / 10, "side": dice.choice("LLRE")} for _ in range(7)]
    tasks[dice.randrange(7)]["time"] = {"B": 0.3} if models == "AB" else 0
    for number in range(3, 7):
        if dice.random() < 0.6:
            tasks[number]["after"] = [str(dice.randint(1, number))]
    tasks[dice.randrange(3, 7)]["after_any"] = dice.sample("123", 2)
    tasks[6]["conflicts"] = [dice.choice("456")]
    fields = {"models": dict.fromkeys(models, 1), "assignment": "common", "max_stations": 3}
    return line(tasks, dice.choice([0.7, 0.9, 1.1]), **fields)


def ask_every_size(data):
    """Whether each line of up to three mated stations has a plan. The plans found are checked."""
    instance, found = dlbp.create(**data), {}
    gap = method._Gap(new_run(instance, "dp"), longest=3)
    search = gap.searcher(gap.times, None, megabytes=1)
    for mated, sides in [(length, count) for length in (1, 2, 3) for count in range(length, 2 * length + 1)]:
        witnesses = answer(search, Question(mated, sides))
        found[mated, sides] = witnesses is not Verdict.NO
        if found[mated, sides]:
            check = dlbp.check(instance, to_plan(instance, gap.groups, witnesses))
            assert check.valid
            assert check.objective[0] <= mated and check.objective[1] <= sides
    return found


@pytest.mark.filterwarnings("ignore:overflow")  # the hash wraps round on purpose
@pytest.mark.parametrize(("rule", "seeds"), RULES.items(), ids=list(RULES))
def test_a_rule_fires_and_rules_out_no_line_that_has_a_plan(rule, seeds, rules_fired):
    for seed in seeds:
        data = crowded(seed)
        sizes = [point[:2] for point in front(data)]
        for (mated, sides), found in ask_every_size(data).items():
            assert found == any(size[0] <= mated and size[1] <= sides for size in sizes), seed
    assert rules_fired[rule]


@pytest.mark.parametrize(
    "data",
    [
        line([{"time": 0.1, "side": "L"}, {"time": 0.2, "side": "L", "after": ["1"]}], 0.3),
        line([{"time": 0}, {"time": 0, "after": ["1"]}]),
        line([{"time": 0}, {"time": 4, "conflicts": ["1"]}]),
        line([{"time": 11}, {"time": 4, "conflicts": ["1"]}]),
        line([{"time": 10}, {"time": 0, "side": "R", "after": ["1"]}, {"time": 10, "side": "L", "after": ["2"]}]),
        line([{"time": 6, "side": "L"}, {"time": 6, "side": "R", "after": ["1"]}], max_stations=1),
        line([{"time": 9, "side": "L"}, {"time": 2, "side": "R"}, {"time": 8, "side": "R", "after_any": ["1", "2"]}]),
    ],
    ids=["decimals", "no_work", "idle_route", "long_task", "no_time_between", "waiting", "waits_for_one"],
)
def test_corner_cases(data):
    assert_proves(search_alone(dlbp.create(**data)), optimum(data))


def test_thirds_fill_a_cycle():
    chain = [{"time": 1 / 3, "after": [str(number)] if number else []} for number in range(6)]
    assert_proves(search_alone(dlbp.create(**line(chain, 1))), [2, 2])


@pytest.mark.parametrize("assignment", ASSIGNMENTS)
@pytest.mark.parametrize(("kind", "tasks"), [("precedence", 13), ("and_or", 17)])
def test_each_lane_agrees_with_milp_at_mid_size(kind, tasks, assignment, unlisted_routes):
    for seed in range(3):
        instance = dlbp.generate("two_sided", tasks, kind, seed, assignment=assignment, cycle_time=24)
        solver = dlbp.solve(instance, "milp", threads=1, time_limit=None)
        assert_proves(search_alone(instance), solver.objective)
        for index in (1, 2) if instance.product.has_conflicts else (1,):
            run = new_run(instance, "dp", time_limit=None)
            sum(islice(method.prepare(run)[index], 150))
            assert run.result().bound <= solver.objective
            # The second lane only raises the bound, and the third only finds plans.
            assert run.result().bound > [1, 1] if index == 1 else run.result().objective >= solver.objective


def test_a_search_stopped_anywhere_has_a_valid_plan_and_bound():
    instance = dlbp.read("washer", cycle_time=80, assignment="common")
    run = new_run(instance, "dp", time_limit=None)
    seen = set()
    for _ in method.prepare(run)[0]:
        result = run.result()
        assert result.bound <= [4, 7] <= (result.objective or [4, 7])
        seen.add((str(result.objective), str(result.bound)))
        if run.proven:
            break
    assert len(seen) > 2
    assert dlbp.check(instance, result).objective == [4, 7]


@pytest.mark.parametrize("kind", ["precedence", "and_or"])
def test_a_large_line_gets_a_plan_and_a_bound_at_the_limit(kind, clock):
    instance = dlbp.generate("two_sided", 300, kind, assignment="common")
    clock.runs_down_in(2000)
    result = dlbp.solve(instance, time_limit=LIMIT, threads=2, parameters={"memory_mb": 20})
    assert (result.status, result.stopped_by) == ("feasible", "time_limit")
    assert result.bound < result.objective == dlbp.check(instance, result).objective


def test_forks_bound_an_and_or_graph_with_too_many_routes_to_list():
    instance = dlbp.generate("two_sided", 200, "and_or")
    run = new_run(instance, "dp", time_limit=None)
    gap = method._Gap(run, longest=30)
    assert gap.routes is None
    search = gap.searcher(gap.times, None, megabytes=1)
    assert len(instance.product.mandatory) < 5
    assert answer(search, Question(6, 12)) is Verdict.NO


@pytest.mark.parametrize("threads", [1, 2])
def test_auto_takes_the_solvers_proof_when_the_search_gets_nowhere(threads, monkeypatch):
    def idle():
        while True:
            yield 1

    turns = iter([lambda: True] * 2)  # before and after the pairing
    monkeypatch.setattr(auto, "prepare", lambda run: [idle()])
    monkeypatch.setattr(auto, "_timer", lambda run, seconds: next(turns, lambda: False))
    result = dlbp.solve(dlbp.create(**FIVE_FOURS), threads=threads, time_limit=None, parameters={"memory_mb": 10})
    assert (result.status, result.objective, result.proven_by) == ("optimal", [2, 3], "highs")


def test_an_instance_too_large_for_the_search_goes_to_the_solver(monkeypatch):
    monkeypatch.setattr(method, "_MOST_FIXED_MB", 0)
    instance = dlbp.create(**FIVE_FOURS)
    alone = dlbp.solve(instance, "dp")
    assert alone.status == "feasible"
    assert "too large" in alone.notes[0]
    assert_proves(dlbp.solve(instance, threads=1, time_limit=None), [2, 3])


@pytest.mark.parametrize("folder", ["reference", "public/two_sided"])
def test_auto_proves_the_known_optima(folder, shared):
    rows = optima(shared / folder)
    known = {row["file"]: json.loads(row["objective"]) for row in rows if row["objective"].startswith("[")}
    assert len(known) >= 16
    for file, objective in known.items():
        assert_proves(dlbp.solve(dlbp.read(shared / folder / file, "two_sided"), threads=1, time_limit=None), objective)


@pytest.mark.parametrize("seed", range(3))
def test_tasks_with_no_precedence_get_the_straight_lines_stations_in_pairs(seed):
    dice = Random(seed)
    cuts = [sorted(dice.sample(range(15, 86), 2)) for _ in range(21)]  # so 21 stations can be filled exactly
    times = [time for first, second in cuts for time in (first, second - first, 100 - second)]
    tasks = [{"id": str(number), "time": time} for number, time in enumerate(sorted(times))]
    run = new_run(dlbp.create("two_sided", cycle_time=101, tasks=tasks), "dp", threads=1, time_limit=None)
    pairing.pair_stations(run)
    assert list(run.result().objective) == [11, 21]
