"""Each rule of `check`, broken alone."""

import pytest
from support.enumeration import best_plan, optimum
from support.plans import rows
from support.tiny import VARIANT_IDS, VARIANTS, tiny

import dlbp_models as dlbp


def task(name, time=2, **fields):
    return {"id": name, "time": time, **fields}


def broken(instance, plan):
    return sorted({violation.rule for violation in dlbp.check(instance, plan).violations})


STRAIGHT = dlbp.create(
    cycle_time=6,
    max_stations=3,
    tasks=[task("a"), task("b", after=["a"]), task("c", after_any=["a", "b"], conflicts=["d"]), task("d", 3)],
    correlations=[["a", "b", 2], ["c", "b", -0.5]],
)


@pytest.mark.parametrize(
    ("plan", "rule"),
    [
        ("a:1 b:1 c:1 z:1", "unknown_task"),
        ("a:1 b:1 c:2 c:2", "repeated_task"),
        ("a:1 b:1 c:2 d:2", "conflict"),
        ("a:1 b:1", "incomplete"),
        ("b:1 a:1 c:2", "precedence"),
        ("b:1 a:2 d:2", "precedence"),
        ("c:1 a:1 b:1", "precedence"),
        ("a:1 b:1 c:3", "empty_station"),
        ("a:1 b:1 d:1", "cycle_time"),
    ],
)
def test_correlation_rule(plan, rule):
    assert broken(STRAIGHT, rows(plan)) == [rule]


def test_station_limit():
    assert broken(STRAIGHT.replace(max_stations=2), rows("a:1 b:2 c:3")) == ["max_stations"]


def test_correlation_counts_each_pair_once():
    assert dlbp.check(STRAIGHT, rows("a:1 b:1 c:1")).objective == 1 - 2 + 0.5


def test_every_broken_rule_is_listed():
    assert set(broken(STRAIGHT, rows("b:1 d:1 c:1 a:3"))) == {"conflict", "precedence", "empty_station", "cycle_time"}


def test_a_load_equal_to_the_cycle_time_fits():
    instance = dlbp.create(cycle_time=0.3, tasks=[task("a", 0.1), task("b", 0.2)])
    assert dlbp.check(instance, rows("a:1 b:1")).valid
    assert broken(instance.replace(cycle_time=0.2999999999), rows("a:1 b:1")) == ["cycle_time"]


@pytest.mark.parametrize(
    ("plan", "rule"), [("a:1 b:1 c:1", "conflict"), ("b:1 a:1", "precedence"), ("a:1", "incomplete")]
)
def test_subassembly_rule(plan, rule):
    tasks = [task("a", splits="whole", yields=["half"]), task("b", splits="half"), task("c", splits="half")]
    assert broken(dlbp.create(cycle_time=9, tasks=tasks), rows(plan)) == [rule]


U_LINE = dlbp.create(
    "u_line",
    cycle_time=5,
    station_area=[5, 4, 9],
    area_cost=2,
    station_cost=1,
    tasks=[
        task("a", splits="whole", yields=["half", "lid"], cost=1, cost_rate=0.5),
        task("b", splits="half", yields=["core"]),
        task("c", after=["b"], value=7),
    ],
    parts=[{"id": "whole"}, {"id": "half", "area": 4, "value": 3}, {"id": "lid", "area": 2}, {"id": "core", "area": 1}],
)


@pytest.mark.parametrize(
    ("plan", "rule"),
    [
        ("", "no_task"),
        ("a:1:front b:1:front c:2:left", "unknown_side"),
        ("a:1:back b:2:front", "precedence"),
        ("a:1:front b:1:back c:2:back", "precedence"),
        ("a:1:front b:3:front", "empty_station"),
        ("a:1:front b:1:front c:1:back", "cycle_time"),
        ("a:1:front", "area"),
    ],
)
def test_u_line_rule(plan, rule):
    assert broken(U_LINE, rows(plan, "side")) == [rule]


def test_u_line_peak_area():
    plan = rows("a:1:front b:1:front", "side")
    assert broken(U_LINE, plan) == []
    assert broken(U_LINE.replace(area_rule="peak"), plan) == ["peak_area"]


def test_u_line_profit():
    check = dlbp.check(U_LINE, rows("a:1:front b:2:front c:1:back", "side"))
    assert (check.valid, check.objective) == (True, 7 - 1 - 0.5 * 2 - 2 * (5 + 4) - 2)


HAZARD = dlbp.create(
    "hazard",
    cycle_time=5,
    station_cost=[1, 2, 3],
    switching_cost=3,
    switching=[["a", "b", [2, 1, 0]]],
    tasks=[task("a", value=9), task("b", [2, 2, 6], value=20, cost=1, hazard=[5, 4, 3]), task("c", after=["b"])],
)


@pytest.mark.parametrize(
    ("plan", "rule"),
    [("a:1 b:1", "cycle_time"), ("b:3", "cycle_time"), ("c:1", "precedence"), ("a:4", "max_stations")],
)
def test_hazard_rule(plan, rule):
    assert broken(HAZARD, rows(plan)) == [rule]


@pytest.mark.parametrize(("plan", "profit"), [("", 0), ("b:1 a:1", 29 - 1 - 5 - 1), ("a:2 b:2", 29 - 1 - 4 - 3 - 2)])
def test_hazard_profit(plan, profit):
    check = dlbp.check(HAZARD, rows(plan))
    assert (check.valid, check.objective) == (True, profit)


CREWS = dlbp.create(
    "multi_manned",
    workload="pooled",
    cycle_time=5,
    max_operators_per_station=2,
    max_machines_per_station=3,
    operators=[*({"id": name, "machines": ["x", "y", "z"]} for name in "uvw"), {"id": "novice", "machines": ["x"]}],
    tasks=[
        task("a", machines=["x"]),
        task("b", machines=["y"], after=["a"]),
        task("c", {"u": 2, "w": 2, "novice": 2}, machines=["z"]),
    ],
)


@pytest.mark.parametrize(
    ("plan", "fields", "rule"),
    [
        ("a:1:u b:1:u c:2:w", {"max_operators": 1}, "max_operators"),
        ("a:1:u b:1:v c:1:u", {"max_machines_per_station": 2}, "max_machines_per_station"),
        ("a:1:u b:1:v c:1:w", {}, "max_operators_per_station"),
        ("a:1:u b:1:u c:2:u", {}, "one_station"),
        ("a:1:u b:1:u c:2:v", {}, "operator_time"),
        ("a:1:novice b:1:u c:2:w", {}, "skills"),
        ("a:1:u b:1:u c:1:u", {}, "cycle_time"),
        ("b:1:u a:1:u c:2:w", {}, "precedence"),
        ("a:1:u b:1:u c:3:w", {}, "empty_station"),
    ],
)
def test_pooled_rule(plan, fields, rule):
    assert broken(CREWS.replace(**fields), rows(plan, "operator")) == [rule]


def test_crew_is_no_larger_than_its_machines():
    instance = CREWS.replace(tasks=[task("a", machines=["x"]), task("b", machines=["x"])])
    assert broken(instance, rows("a:1:u b:1:v", "operator")) == ["crew_size"]


def test_unknown_operator():
    assert broken(CREWS, rows("a:1:u b:1:u c:2:w c:2:nobody", "operator")) == ["unknown_operator"]


@pytest.mark.parametrize(
    ("plan", "rule"),
    [
        ("a:1:u:0 b:1:v:1 c:1:u:2", "waiting"),
        ("a:1:u:0 b:1:v:2 c:1:u:1", "overlap"),
        ("a:1:u:0 b:1:v:3.5 c:1:u:2", "cycle_time"),
        ("a:1:u:-1 b:1:v:2 c:1:u:2", "start"),
        ("b:1:v:0 a:2:u:0 c:2:u:2", "precedence"),
    ],
)
def test_scheduled_rule(plan, rule):
    assert broken(CREWS.replace(workload="scheduled"), rows(plan, "operator", "start")) == [rule]


def test_a_pooled_plan_says_whether_it_can_be_run():
    plan = rows("a:1:u b:1:v c:1:u", "operator")
    roomy, tight = dlbp.check(CREWS, plan), dlbp.check(CREWS.replace(cycle_time=3), plan)
    assert (roomy.valid, roomy.measures["runnable"], roomy.notes) == (True, True, [])
    assert (tight.valid, tight.measures["runnable"]) == (True, False)
    assert "cannot be run" in tight.notes[0]


# Chen et al. (2023), Tables 3 to 6: the crew limit; stations, machines and operators; the printed fitness.
@pytest.mark.parametrize(
    ("crew", "counts", "fitness"),
    [
        (3, (6, 16, 13), 0.2108),
        (3, (6, 13, 13), 0.1958),
        (1, (13, 23, 13), 0.4736),
        (2, (7, 16, 13), 0.2561),
        (3, (7, 15, 14), 0.2259),
        (3, (6, 14, 13), 0.2008),
        (3, (7, 16, 16), 0.2409),
        (3, (6, 15, 12), 0.2008),
        (3, (5, 15, 9), 0.1706),
        (3, (5, 15, 8), 0.1656),
    ],
)
def test_the_papers_fitness_follows_from_its_counts(crew, counts, fitness):
    stations, machines, operators = counts

    def shared_out(total, station):
        return total // stations + (station < total % stations)

    tasks, plan = [], []
    for number in range(67):
        turn, station = divmod(number, stations)
        tasks.append(task(str(number), 1, machines=["xyz"[turn % shared_out(machines, station)]]))
        operator = f"{station}.{turn % shared_out(operators, station)}"
        plan.append({"task": str(number), "station": station + 1, "operator": operator})
    staff = [{"id": name, "machines": ["x", "y", "z"]} for name in sorted({row["operator"] for row in plan})]
    check = dlbp.check(CREWS.replace(cycle_time=67, tasks=tasks, operators=staff, max_operators_per_station=crew), plan)
    assert check.valid
    assert tuple(check.measures[name] for name in ("stations", "machines", "operators")) == counts
    assert round(check.objective, 4) == fitness


TWO_SIDED = dlbp.create(
    "two_sided",
    cycle_time=5,
    models={"P": 3, "Q": 1},
    tasks=[task("a", side="L"), task("b", {"P": 2}, after=["a"]), task("c", {"P": 1, "Q": 3})],
)
MODEL_Q = "a:1:L:Q:0 b:1:R:Q:2 c:1:R:Q:0"


def two_sided_rows(text):
    return rows(text, "side", "model", "start")


@pytest.mark.parametrize(
    ("plan", "rule"),
    [
        ("a:1:R:P:0 b:1:R:P:2 c:1:L:P:0", "side"),
        ("a:1:L:P:0 b:1:R:P:1 c:1:R:P:0", "waiting"),
        ("a:1:L:P:0 b:1:R:P:2 c:1:L:P:1", "overlap"),
        ("a:1:L:P:0 b:1:R:P:4 c:1:R:P:0", "cycle_time"),
        ("a:2:L:P:0 b:1:R:P:2 c:1:R:P:0", "precedence"),
        ("a:1:L:P:0 b:1:R:P:2 c:3:R:P:0", "empty_station"),
        ("a:1:L:P:0 b:1:R:P:2", "incomplete"),
        ("a:1:L:P:0 b:1:R:P:2 c:1:R:P:0 a:1:L:Z:0", "unknown_model"),
    ],
)
def test_two_sided_rule(plan, rule):
    assert broken(TWO_SIDED, two_sided_rows(f"{plan} {MODEL_Q}")) == [rule]


def test_common_assignment():
    plan = two_sided_rows(f"a:1:L:P:0 b:1:R:P:2 c:1:L:P:2 {MODEL_Q}")
    assert broken(TWO_SIDED, plan) == []
    assert broken(TWO_SIDED.replace(assignment="common"), plan) == ["common"]


def test_smoothness_weighs_models_by_share():
    check = dlbp.check(TWO_SIDED, two_sided_rows(f"a:1:L:P:0 b:1:R:P:2 c:1:R:P:0 {MODEL_Q}"))
    assert check.objective == [1, 2]
    assert check.measures["smoothness"] == pytest.approx(((3 - 2) ** 2 / 2) ** 0.5)


def test_a_task_of_time_zero_opens_nothing():
    instance = dlbp.create("two_sided", cycle_time=5, tasks=[task("a", side="L"), task("b", 0, side="R")])
    assert dlbp.check(instance, rows("a:1:L:0 b:1:R:0", "side", "start")).objective == [1, 1]


@pytest.mark.parametrize(("problem", "fields"), VARIANTS, ids=VARIANT_IDS)
def test_check_scores_plans_as_enumeration_does(problem, fields):
    solved = [(data, plan) for seed in range(15) if (plan := best_plan(data := tiny(problem, seed, **fields)))]
    assert solved
    for data, plan in solved:
        check = dlbp.check(dlbp.create(**data), plan)
        assert check.violations == []
        assert check.objective == pytest.approx(optimum(data))


@pytest.mark.parametrize(
    ("plan", "message"),
    [
        ([{"task": "a"}], "row 1 has no 'station'"),
        ([{"task": "a", "station": 0}], "whole number of 1 or more"),
        ([("a", 1)], "row 1 must have task, station"),
        (7, "a plan is a list of rows"),
        ({"format": 2, "plan": []}, "newer than this release"),
    ],
)
def test_a_malformed_plan_is_bad_input(plan, message):
    with pytest.raises(dlbp.InputError, match=message):
        dlbp.check(STRAIGHT, plan)
