"""The heuristics' defaults and operators, held against the papers."""

import numpy as np
import pytest

import dlbp_models as dlbp
from dlbp_models._heuristics import INFEASIBLE
from dlbp_models._heuristics.operators import cross_all, roulette
from dlbp_models._heuristics.sequences import graph_of, ints, repair
from dlbp_models.problems.correlation.heuristics.aga import AgaParameters, adapted
from dlbp_models.problems.hazard.heuristics.ibo import IboParameters, Idea, distance
from dlbp_models.problems.multi_manned.heuristics.annealing import GsaParameters, HsaParameters
from dlbp_models.problems.two_sided.heuristics.pso import PsoParameters
from dlbp_models.problems.u_line.heuristics.iaga import IagaParameters, adaptation, insertion, mask_crossover

PUBLISHED = {
    AgaParameters: "population=200 crossover=.4949 crossover_step=.4141 mutation=.0657 mutation_step=.0717",
    IagaParameters: "population=100 iterations=1000 crossover=.9 mutation=.3",
    HsaParameters: "temperature=100 final_temperature=0 moves=100 cooling=.8614",
    GsaParameters: "population=80 crossover=.9 mutation=.05 temperature=1000 final_temperature=.01 moves=100 "
    "cooling=.9267",
    IboParameters: "population=10 clusters=5 p1=.8 p2=.4 p3=.5 iterations=500",
    PsoParameters: "inertia_max=.7 inertia_min=.3 inertia_step=.1 acceleration=2 population=100 swarms=4 bounce=.5 "
    "iterations=1500",
}


@pytest.mark.parametrize("kind", PUBLISHED)
def test_the_defaults_are_the_papers(kind):
    for name, value in (setting.split("=") for setting in PUBLISHED[kind].split()):
        assert getattr(kind(), name) == float(value), name


def test_roulette_favours_the_cheap_and_skips_the_invalid():
    drawn = roulette(np.random.default_rng(0), np.array([-4.0, 0, 4, INFEASIBLE]), (18_000,))
    assert np.bincount(drawn, minlength=4) == pytest.approx([10_000, 6000, 2000, 0], rel=0.06)


def test_crossover_keeps_the_chosen_places_and_fills_in_the_others_order():
    children = np.zeros((1, 6), np.int64)
    cross_all(ints([[0, 1, 2, 3, 4, 5]]), ints([[5, 3, 0, 1, 4, 2]]), np.array([[1, 0, 0, 0, 1, 1]], bool), children)
    assert children.tolist() == [[0, 3, 1, 2, 4, 5]]


def test_aga_moves_its_rates_by_their_steps():
    assert adapted(AgaParameters(), 0.5, 0.5, improved=True) == pytest.approx((0.9141, 0.4283))
    assert adapted(AgaParameters(), 0.3, 0.99, improved=False) == (0, 1)


def test_iaga_protects_its_fitter_individuals_until_they_converge():
    assert adaptation(np.array([-8.0, -6, -2, 0, INFEASIBLE])).tolist() == [0.5, 0.75, 1, 1, 1]
    assert adaptation(np.array([-8.0, -8])).tolist() == [1, 1]


def test_the_mask_names_the_parent_of_each_task_and_its_bit():
    first, second = ints([[0, 1, 2, 3, 1, 1, 1, 1]]), ints([[2, 0, 3, 1, 0, 0, 0, 0]])
    child = np.zeros_like(first)
    mask_crossover(first, second, np.array([[0, 1, 1, 0]], bool), child)
    assert child.tolist() == [[0, 2, 3, 1, 1, 1, 0, 0]]


def test_insertion_moves_a_task_and_keeps_precedence():
    graph, random = graph_of(dlbp.generate("u_line", 20).product).without_conflicts(), np.random.default_rng(0)
    genes = np.hstack([random.permuted(np.tile(np.arange(20), (100, 1)), axis=1), np.ones((100, 20), np.int64)])
    for row in genes:
        repair(graph, row[:20])
    before = genes[:, :20].copy()
    insertion(graph, genes, np.arange(100), random.random((100, 3)))
    assert (genes[:, :20] != before).any(axis=1).sum() > 30
    for order in genes[:, :20]:
        repaired = order.copy()
        repair(graph, repaired)
        assert repaired.tolist() == order.tolist()


def test_ibo_distance_is_that_of_the_papers_example():
    assert distance(Idea(ints([1, 3, 5, 7, 13]), 0, 4), Idea(ints([1, 3, 13, 5, 7]), 0, 3)) == 0.5


@pytest.mark.parametrize(("routes", "visited", "sampled"), [(20, 8, 0), (8, 8, 0), (3, 3, 300)])
def test_annealing_visits_every_route_or_samples_them(routes, visited, sampled):
    tasks = [{"id": part + way, "time": 1, "machines": ["m"], "splits": part} for part in "ABC" for way in "12"]
    limits = {"max_operators_per_station": 1, "max_machines_per_station": 1}
    line = dlbp.create("multi_manned", cycle_time=3, tasks=tasks, operators=[{"id": "o", "machines": ["m"]}], **limits)
    schedule = {"temperature": 8, "final_temperature": 1, "cooling": 0.5, "moves": 10}
    result = dlbp.solve(line, method="hsa", parameters=schedule | {"routes": routes})
    assert result.evaluations == sampled + visited * (1 + 3 * 10)
