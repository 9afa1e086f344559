"""A model that the user has loosened is solved as it stands, and its result says which rules the plan breaks."""

import csv
import gc
import json
import re
from itertools import permutations

import openpyxl
import pyomo.environ as pyo
import pytest
from support.enumeration import optimum
from support.plain_pyomo import families, in_model_units, plain_optimum
from support.plans import assert_proves
from support.tiny import VARIANT_IDS, VARIANTS, tiny

import dlbp_models as dlbp
from dlbp_models import plot

pytestmark = pytest.mark.filterwarnings("ignore::dlbp_models.DlbpWarning")


def no_cycle(model, instance):
    model.cycle_time.deactivate()


@pytest.fixture
def chain():
    """Three stations, or one with no cycle time."""
    tasks = [{"id": "a", "time": 6}, {"id": "b", "time": 6, "after": ["a"]}, {"id": "c", "time": 6, "after": ["b"]}]
    return dlbp.create(name="chain", cycle_time=10, working_time=900, tasks=tasks)


@pytest.fixture
def overloaded(chain):
    return dlbp.solve(chain, "paper", extend=no_cycle)


def assert_as_plain_pyomo(instance, model, **settings):
    wanted, result = plain_optimum(model.clone()), dlbp.solve(model, threads=1, **settings)
    assert result.status == ("infeasible" if wanted is None else "optimal"), result
    if wanted is not None:
        assert in_model_units(instance, result.objective) == pytest.approx(wanted, abs=1e-6)
        assert pyo.value(model.objective) == pytest.approx(wanted, abs=1e-6)
        assert result.bound == result.objective
        assert result.violations == dlbp.check(instance, result.plan).violations
    return result


@pytest.mark.parametrize(("problem", "fields"), VARIANTS, ids=VARIANT_IDS)
def test_dropping_any_family_of_a_papers_rows_gives_what_plain_pyomo_gives(problem, fields):
    """Each family is dropped from the first three models that have rows in it."""
    dropped, broken = {}, set()
    for seed in range(25):
        instance = dlbp.create(**tiny(problem, seed, max_stations=3, **fields))
        for name in families(dlbp.build(instance, "paper")):
            family = name.rpartition(".")[2]
            if (tries := dropped.get(family, 0)) < 3:
                dropped[family], model = tries + 1, dlbp.build(instance, "paper")
                model.find_component(name).deactivate()
                broken |= {found.rule for found in assert_as_plain_pyomo(instance, model).violations}
    every = {rows.local_name for rows in model.component_objects(pyo.Constraint)}
    # These have rows only under a chosen objective, and never in a built model.
    assert every - dropped.keys() <= {"switch_at_most", "switch_if_filled"}
    assert broken


def test_the_washer_without_its_cycle_time(solver):
    model = dlbp.build(dlbp.read("washer_13_u_line"), "paper")
    model.cycle_time.deactivate()
    result = dlbp.solve(model, solver=solver)
    assert_proves(result, 567.1)
    assert {found.rule for found in result.violations} == {"cycle_time"}
    model.cycle_time.activate()
    assert_proves(result := dlbp.solve(model, solver=solver), 516.7)
    assert (result.violations, result.notes) == ([], [])


def by_replacing(model, limit=18):
    def fits(model, station):
        return sum(6 * model.assign[task, station] for task in model.tasks) <= limit * model.opened[station]

    model.del_component(model.cycle_time)
    model.cycle_time = pyo.Constraint(model.stations, rule=fits)


def by_block(model):
    model.spare = pyo.Block()
    rows = model.cycle_time
    model.del_component(rows)
    model.spare.rows = rows
    model.spare.deactivate()


LOOSENINGS = {
    "family deactivated": lambda model: model.cycle_time.deactivate(),
    "row deactivated": lambda model: model.cycle_time[1].deactivate(),
    "family deleted": lambda model: model.del_component("cycle_time"),
    "row deleted": lambda model: model.cycle_time.__delitem__(1),
    "family cleared": lambda model: model.cycle_time.clear(),
    "limit raised": lambda model: model.cycle_time[1].set_value(model.cycle_time[1].body <= 8),
    "replaced": by_replacing,
    "in a deactivated block": by_block,
}


@pytest.mark.parametrize("use", ["built", "clone", "extend"])
@pytest.mark.parametrize("how", LOOSENINGS)
def test_every_way_to_loosen_a_row(how, use, chain):
    LOOSENINGS[how](model := dlbp.build(chain, "paper"))
    if use == "extend":
        result = dlbp.solve(chain, "paper", extend=lambda model, instance: LOOSENINGS[how](model))
    else:
        result = dlbp.solve(model.clone() if use == "clone" else model)
    assert_proves(result, 1)
    assert [found.rule for found in result.violations] == ["cycle_time"]
    assert "cycle_time" in result.notes[0]


def test_a_loop_over_a_mutable_cycle_time(chain):
    model, found = dlbp.build(chain, "paper"), {}
    model.takt = pyo.Param(initialize=10, mutable=True)
    by_replacing(model, model.takt)
    result = None
    for takt in (6, 12, 18, 11, 5):
        model.takt = takt
        result = dlbp.solve(model, warm_start=result)
        found[takt] = result.objective, len(result.violations)
    assert found == {6: (3, 0), 12: (2, 1), 18: (1, 1), 11: (3, 0), 5: (None, 0)}


def test_an_invalid_start_is_still_refused_where_no_rule_is_gone(chain, overloaded):
    with pytest.raises(dlbp.InputError, match="warm start is not a valid plan"):
        dlbp.solve(dlbp.build(chain), warm_start=overloaded)


def test_a_bound_or_domain_that_is_widened(chain):
    model = dlbp.build(chain, "paper")
    model.opened.domain = pyo.NonNegativeReals
    result = assert_as_plain_pyomo(chain, model)
    assert result.objective < 3


def test_a_restriction_that_is_dropped(chain):
    model = dlbp.build(chain.replace(cycle_time=18, apart=[["a", "c"]]))
    model.restrictions.deactivate()
    assert_proves(result := dlbp.solve(model), 1)
    assert [found.rule for found in result.violations] == ["apart"]


def test_an_infeasible_instance_may_have_a_feasible_model(chain):
    assert_proves(dlbp.solve(chain.replace(cycle_time=5), "paper", extend=no_cycle), 1)


def test_a_term_of_the_objective_that_is_rewritten(instance):
    model = dlbp.build(instance, "paper")
    model.measure["stations"] = 0.3 * sum(model.opened.values())
    assert_proves(result := dlbp.solve(model), -2.7)
    assert (result.measures["stock_objective"], result.violations) == (-2, [])


def test_a_row_that_raises_a_cost_above_the_plans_own():
    tasks = [{"id": task, "time": 2, "value": 9} for task in "ab"]
    instance = dlbp.create(
        "hazard", cycle_time=9, max_stations=1, tasks=tasks, switching=[["a", "b", 1]], switching_cost=1
    )
    model = dlbp.build(instance, "paper")
    model.slow = pyo.Constraint(expr=model.switching_time[1] >= 2.5)
    assert_proves(result := dlbp.solve(model), 15.5)
    assert result.measures["stock_objective"] in (17, 18)


def test_a_task_that_is_done_twice_is_listed_twice():
    instance = dlbp.create("u_line", cycle_time=9, max_stations=1, tasks=[{"id": "a", "time": 2, "value": 9}])
    model = dlbp.build(instance, "paper")
    model.placed_once.deactivate()
    model.open_if_used.deactivate()
    model.assign.fix(1)
    assert [found.rule for found in dlbp.solve(model).violations] == ["repeated_task"]


@pytest.mark.parametrize(
    ("problem", "rows", "rule"),
    [
        ("two_sided", ["waiting"], "waiting"),
        ("two_sided", ["after_arrival"], "start"),
        ("multi_manned", ["wait"], "waiting"),
    ],
)
def test_start_times_are_the_models_own(problem, rows, rule):
    first, second = {"id": "a", "time": 2 / 3}, {"id": "b", "time": 2 / 3, "after": ["a"]}
    if problem == "two_sided":
        line = {"tasks": [first | {"side": "L"}, second | {"side": "R"}]}
    else:
        line = {"tasks": [first | {"machines": ["x"]}, second | {"machines": ["y"]}], "workload": "scheduled"}
        line |= {"max_operators_per_station": 2, "max_machines_per_station": 2}
        line["operators"] = [{"id": name, "machines": ["x", "y"]} for name in "uv"]
    instance = dlbp.create(problem, cycle_time=1, **line)
    model = dlbp.build(instance, "paper")
    for name in rows:
        model.component(name).deactivate()
    result = assert_as_plain_pyomo(instance, model)
    assert (result.measures.get("mated_stations") or result.measures["stations"]) == 1
    assert [found.rule for found in result.violations] == [rule]
    assert not result.measures.keys() & {"cycle_achieved", "bottleneck", "efficiency", "runnable"}


@pytest.mark.parametrize("excess", [1e-6, 1e-8, 1e-10])
@pytest.mark.parametrize(
    ("problem", "dropped", "best"),
    [("correlation", "precedence", 2), ("hazard", "precedence", 9), ("two_sided", "precedence", [2, 2])],
)
def test_a_slip_on_a_row_that_is_still_there_is_cut_off(problem, dropped, best, excess, solver):
    """The two tasks overrun the cycle by less than the solver's tolerance."""
    more = {"hazard": {"value": 9}, "two_sided": {"side": "L"}}.get(problem, {})
    tasks = [{"id": "a", "time": 5, **more}, {"id": "b", "time": 5 + excess, "after": ["a"], **more}]
    line = {"max_stations": 2}
    if problem == "hazard":
        tasks[1]["time"], line = 4, {"max_stations": 1, "switching": [[*pair, 1 + excess] for pair in ("ab", "ba")]}
    model = dlbp.build(dlbp.create(problem, cycle_time=10, tasks=tasks, **line), "paper")
    model.component(dropped).deactivate()
    assert_proves(result := dlbp.solve(model, solver=solver), best)
    assert {found.rule for found in result.violations} <= {"precedence"}


def test_a_model_whose_plan_cannot_be_read_is_refused(chain):
    model = dlbp.build(chain, "paper")
    model.del_component("assign")
    with pytest.raises(dlbp.InputError, match="not part of this model"):
        dlbp.solve(model)
    for name in families(model):
        model.del_component(name)
    with pytest.raises(dlbp.InputError, match="no component 'assign'"):
        dlbp.solve(model)


def test_a_model_with_deleted_variables_and_expressions_can_be_cloned():
    model = dlbp.build(dlbp.create(**tiny("two_sided", 5, max_stations=4)), "paper")
    wanted = dlbp.solve(model).objective
    for name in ("smoothness", "falls_short", "below_peak", "side_load", "shortfall", "peak_load"):
        model.del_component(name)
    gc.collect()
    assert_proves(dlbp.solve(model.clone()), wanted)


def classic_line(times, **fields):
    tasks = [{"id": str(at), "time": time, "demand": at} for at, time in enumerate(times)]
    tasks[-1] |= {"hazardous": True, "after": ["0"]}
    return dlbp.create("classic", tasks=tasks, **fields)


def test_the_four_entries_of_a_loosened_classic_model():
    instance = classic_line([3.1, 4.25, 5, 2.3], cycle_time=8.4)
    model = dlbp.build(instance)
    for name in ("precedence", "in_sequence"):
        model.component(name).deactivate()
    model.assign.setub(1)
    model.position.setub(1)
    free = dlbp.solve(instance.replace(tasks=[task.to_dict() | {"after": []} for task in instance.tasks]))
    assert_proves(result := dlbp.solve(model), free.objective)
    assert [found.rule for found in result.violations] == ["precedence"]
    assert dlbp.check(instance, model).objective == free.objective


def test_balance_is_exact_in_a_users_objective_or_row():
    times, cycle = [3.17, 4.25, 5.01, 2.33], 8.4
    least = min((cycle - sum(one[:2])) ** 2 + (cycle - sum(one[2:])) ** 2 for one in permutations(times))
    model = dlbp.build(classic_line(times, cycle_time=cycle))
    model.even = pyo.Constraint(expr=model.measure["balance"] <= least - 1e-4)
    assert_proves(dlbp.solve(model), None)
    model = dlbp.build(classic_line(times, cycle_time=cycle))
    model.objective.expr = model.measure["balance"]
    assert_proves(dlbp.solve(model), least)


def test_a_classic_station_that_may_open_twice():
    model = dlbp.build(dlbp.generate("classic", 5, seed=6))
    model.opened.domain = pyo.NonNegativeIntegers
    result = dlbp.solve(model)
    assert result.status == "optimal"
    assert result.objective == pytest.approx([pyo.value(term) for term in model.measure.values()], abs=1e-4)


@pytest.mark.parametrize("component", ["measure", "balance"])
def test_a_classic_model_without_its_entries_is_refused(component):
    model = dlbp.build(dlbp.generate("classic", 5))
    model.del_component(component)
    with pytest.raises(dlbp.InputError, match="model"):
        dlbp.solve(model)


def test_the_variables_are_left_at_the_optimum(solver):
    """An earlier solution has the same plan, and longer switches than it needs."""
    model = dlbp.build(dlbp.generate("hazard", 5, seed=4).replace(max_stations=4), "paper")
    model.opened[2].setlb(1)
    assert dlbp.solve(model, solver=solver, threads=1).objective == pytest.approx(pyo.value(model.objective))


def test_pareto_refuses_a_loosened_model():
    instance = dlbp.create("two_sided", cycle_time=5, tasks=[{"id": "a", "time": 6}])
    with pytest.raises(dlbp.InputError, match="drops or changes within_cycle"):
        dlbp.pareto(instance, "paper", extend=lambda model, instance: model.within_cycle.deactivate())


def test_no_other_result_has_violations():
    data = tiny("correlation", 5)
    for result in (dlbp.solve(dlbp.create(**data)), dlbp.solve(dlbp.build(dlbp.create(**data)))):
        assert_proves(result, optimum(data))
        assert result.violations == result.to_dict()["violations"] == []
        assert "violations" not in repr(result)


def test_measures_that_no_longer_hold_are_left_out(chain, overloaded):
    assert dlbp.solve(chain).measures.keys() - overloaded.measures.keys() == {
        "idle_time",
        "efficiency",
        "output_per_shift",
    }
    assert (overloaded.measures["stations"], overloaded.measures["cycle_achieved"]) == (1, 18)
    assert overloaded.stations == [{"station": 1, "tasks": ["a", "b", "c"], "load": 18}]


SAID = "Station 1 takes 18, over the cycle time of 10."


@pytest.mark.filterwarnings("error::dlbp_models.DlbpWarning")
def test_every_display_says_so_first(chain, overloaded, tmp_path):
    def words(html):
        return re.sub("<[^>]*>", "", html).replace("&#x27;", "'").strip()

    headline = "This plan breaks the instance's rules: cycle_time."
    assert repr(overloaded).startswith("Result(violations=[Violation(rule='cycle_time'")
    assert words(overloaded._repr_html_()).startswith(headline + SAID)
    for draw in (plot.line, plot.loads, plot.product):
        ax = draw(overloaded)
        assert (ax.get_title("left") or ax.get_title()).startswith("chain: not a valid plan")
    for suffix in ("json", "csv", "xlsx", "html"):
        dlbp.write(overloaded, path := tmp_path / f"result.{suffix}")
        assert suffix == "html" or dlbp.check(chain, path).violations == overloaded.violations
    stored = json.loads((tmp_path / "result.json").read_text())
    assert list(stored.items())[1] == ("violations", [{"rule": "cycle_time", "message": SAID}])
    table = list(csv.reader((tmp_path / "result.csv").read_text("utf-8-sig").splitlines()))
    assert [row[0] for row in table[:2]] == ["violations", f"{headline} {SAID}"]
    book = openpyxl.load_workbook(tmp_path / "result.xlsx")
    assert list(book.worksheets[0].values) == [(headline,), (SAID,)]
    assert book["station 1"]["A1"].value.startswith("Not a valid plan")
    assert words((tmp_path / "result.html").read_text("utf-8").split("</h1>")[1]).startswith(f"{headline}\n{SAID}")


def test_the_command_says_so_first(chain, tmp_path, cli):
    dlbp.write(chain, tmp_path / "chain.json")
    (tmp_path / "loose.py").write_text("def drop(model, instance):\n    model.cycle_time.deactivate()\n")
    status, out, _ = cli("solve", tmp_path / "chain.json", "--method", "paper", "--extend", f"{tmp_path}/loose.py:drop")
    assert status == 0
    assert out.splitlines()[:2] == ["This plan breaks the instance's rules: cycle_time.", f"- {SAID}"]


def test_a_study_says_so_first_and_finds_no_fault(chain, tmp_path):
    """The strong model has other rows that rest on the cycle time, so the two may differ."""
    for _ in ("made", "stored"):
        report = dlbp.compare(chain, ["paper", "milp"], extend=no_cycle, out=tmp_path, jobs=1)
        assert report.faults == []
        assert [(row["best"], row["violations"]) for row in report.rows] == [(1, "cycle_time"), (3, None)]
        assert str(report.tables[0]).startswith("Broken rules")
        assert report.runs[0]["violations"] == "cycle_time"
    assert report.reused == 2
