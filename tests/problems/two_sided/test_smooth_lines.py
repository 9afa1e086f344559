"""The bounds on smoothness and the search for smooth lines, against enumeration and on the washing machine."""

from functools import cache
from math import inf, sqrt
from random import Random

import pytest
from support import enumeration
from support.raw import Raw
from support.tiny import tiny

import dlbp_models as dlbp
from dlbp_models._solving.running import new_run
from dlbp_models.problems.two_sided._front import evenness, partitions
from dlbp_models.problems.two_sided._front.epsilon import StockSolver
from dlbp_models.problems.two_sided._front.levelling import Leveller
from dlbp_models.problems.two_sided._front.standings import Standings
from dlbp_models.problems.two_sided._front.tracing import Sweep
from dlbp_models.problems.two_sided.models.relaxation import Relaxation
from dlbp_models.problems.two_sided.windows import Windows
from dlbp_models.problems.two_sided.work import Slot, Work

ASSIGNMENTS = ("per_model", "common")


@cache
def smoothest(seed, assignment):
    """An instance, and the least smoothness of each size of line that it has."""
    data, least = tiny("two_sided", seed, assignment=assignment, max_stations=2 + (assignment == "common")), {}
    for mated, loads in enumeration._two_sided_lines(Raw(data), lambda loads: tuple(sorted(loads))):
        size = mated, len(loads)
        least[size] = min(least.get(size, inf), sqrt(enumeration.squared_smoothness(loads)))
    return dlbp.create(**data), least


def disguised_washer(cycle_time):
    """The washing machine with its tasks renamed and shuffled."""
    data, dice = dlbp.read("washer", cycle_time=cycle_time).to_dict(), Random(1)
    tasks = dice.sample(data["tasks"], len(data["tasks"]))
    name = {task["id"]: f"t{at}" for at, task in enumerate(tasks)}
    tasks = [task | {"id": name[task["id"]], "after": [name[one] for one in task.get("after", [])]} for task in tasks]
    return dlbp.create(**data | {"name": "appliance", "tasks": tasks})


@pytest.mark.parametrize("assignment", ASSIGNMENTS)
@pytest.mark.parametrize(
    ("most_tasks", "most_listing"), [(0, 0), (0, 1000), (12, 1000)], ids=["any total", "listed totals", "partitions"]
)
def test_no_line_beats_the_bound_of_its_size(assignment, most_tasks, most_listing, monkeypatch):
    monkeypatch.setattr(partitions, "_MOST_TASKS", most_tasks)
    monkeypatch.setattr(evenness, "_MOST_LISTING", most_listing)
    met = 0
    for seed in range(25):
        instance, least = smoothest(seed, assignment)
        bounds = evenness.Evenness(Windows(Work(instance)))
        for size, smoothness in least.items():
            assert bounds.least_smoothness(size) <= smoothness + 1e-12, (seed, size)
            met += 0 < smoothness <= bounds.least_smoothness(size) + 1e-12
    assert met


def test_the_bound_knows_which_side_the_work_is_on():
    """The left has 18 or 20, and the right 10 or 8. Four sides of 7 would be even, but the sides forbid them."""
    tasks = [{"id": str(at), "time": 1, "side": side} for at, side in enumerate("L" * 18 + "R" * 8)]
    instance = dlbp.create("two_sided", cycle_time=10, tasks=[*tasks, {"id": "either", "time": 2}])
    bounds = evenness.Evenness(Windows(Work(instance)))
    assert bounds.least_smoothness((2, 4)) == pytest.approx(sqrt((4**2 + 4**2) / 4))  # 9, 9 and 5, 5
    assert bounds.least_smoothness((3, 4)) == pytest.approx(sqrt((1 + 1 + 2**2) / 4))  # 7, 7, 6 and 8


@pytest.mark.parametrize("assignment", ASSIGNMENTS)
def test_levelling_gives_valid_plans_and_mostly_the_smoothest(assignment):
    reached = []
    for seed in range(15):
        instance, least = smoothest(seed, assignment)
        work = Work(instance)
        for size, smoothness in list(least.items())[:2]:
            standings = Standings(Windows(work), offer=lambda plan: None)
            leveller = Leveller(standings, Random(seed))
            for _ in range(6):
                if not standings.is_settled(size) and (layout := leveller.attempt(size, lambda: inf)):
                    check = dlbp.check(instance, work.plan(layout))
                    assert check.valid and check.objective[0] <= size[0] and check.objective[1] <= size[1], seed
                    standings.record(layout)
            reached.append(standings.target(size) <= smoothness + 1e-9)
    assert sum(reached) >= 0.8 * len(reached) > 0


@pytest.mark.parametrize(("places", "proven"), [("1L 1R 2L 2R 3L 3R", True), ("1L 1R 2L 2R 3L 4L", False)])
def test_a_point_is_proven_once_every_smaller_size_has_a_worse_bound(places, proven):
    """Eighteen tasks of 3 cannot be even on five sides, whatever the best such line is; on six they can."""
    instance = dlbp.create("two_sided", cycle_time=14, tasks=[{"id": str(at), "time": 3} for at in range(18)])
    run, proofs = new_run(instance, "milp"), []
    relaxation = Relaxation(run)
    run.raise_bound(relaxation.work.cost(3, 5))
    standings = Standings(relaxation.windows, run.offer_point)
    slots = [Slot(int(station), side, start) for station, side in places.split() for start in (0, 3, 6)]
    standings.record({"A": dict(zip(relaxation.work.tasks, slots, strict=True))})
    run.interrupted = True
    Sweep(StockSolver(relaxation, standings), None, None, proofs.append).sweep()
    assert (bool(proofs[-1].settled), proofs[-1].finished) == (proven, False)


def test_the_washers_front_is_proven_whatever_its_tasks_are_called():
    instance = disguised_washer(100)
    front = dlbp.pareto(instance, time_limit=None, threads=1)
    assert (front.status, front.complete) == ("optimal", True)
    expected = [(3, 6, 0.038311), (4, 7, 0.023509), (5, 9, 0.005713), (6, 11, 0.0025)]
    for point, values in zip(front.points, expected, strict=True):
        measures = dlbp.check(instance, point.plan).measures
        assert [measures[name] for name in front.objectives] == pytest.approx(values, abs=1e-6)
