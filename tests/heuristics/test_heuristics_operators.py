"""The heuristics' defaults and operators, held against the papers."""

import numpy as np
import pytest
from pymoo.algorithms.moo.spea2 import SPEA2Survival
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.operators.crossover.sbx import SBX
from pymoo.operators.mutation.pm import PM
from pymoo.operators.survival.rank_and_crowding import RankAndCrowding
from pymoo.util.nds.non_dominated_sorting import NonDominatedSorting
from scipy.stats import ks_2samp

import dlbp_models as dlbp
from dlbp_models._core.run import Run
from dlbp_models._heuristics import INFEASIBLE
from dlbp_models._heuristics.decoder import decoder_for
from dlbp_models._heuristics.operators import cross_all, roulette, tournament
from dlbp_models._heuristics.sequences import ints, repair, without_conflicts
from dlbp_models.problems.correlation.heuristics.aga import AgaParameters, adapted
from dlbp_models.problems.hazard.heuristics.ibo import IboParameters, Idea, distance
from dlbp_models.problems.multi_manned.heuristics.annealing import GsaParameters, HsaParameters
from dlbp_models.problems.two_sided.heuristics.pso import PsoParameters
from dlbp_models.problems.two_sided.heuristics.rivals import by_rank_and_crowding, by_strength, vary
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


def test_a_tournament_takes_the_cheaper_of_two():
    drawn = tournament(np.random.default_rng(0), np.array([4.0, -4, INFEASIBLE]), (18_000,))
    assert np.bincount(drawn) == pytest.approx([6000, 10_000, 2000], rel=0.06)


def test_random_strings_on_a_u_line_execute_each_task_on_the_toss_of_a_coin():
    decoder = decoder_for(dlbp.generate("u_line", 20), greedy=False)
    executed = decoder.genes(decoder.random_keys(np.random.default_rng(0), 2000))[:, 20:].sum(axis=1)
    assert (executed.mean(), executed.var()) == pytest.approx((10, 5), rel=0.1)


@pytest.mark.parametrize(("ours", "pymoos"), [(by_rank_and_crowding, RankAndCrowding), (by_strength, SPEA2Survival)])
def test_the_rivals_of_pso_keep_the_survivors_that_pymoo_keeps(ours, pymoos):
    random = np.random.default_rng(0)
    for trial in range(30):
        points = random.random((60, 3))
        if trial % 3:  # one large front
            points /= points.sum(axis=1, keepdims=True)
        if trial % 3 == 2 and ours is by_strength:  # with repeats, among which crowding has ties
            points = points[random.integers(9, size=60)]
        # The cut leaves most of a front, or it would fall among its extreme points, which tie.
        most = 30 if trial % 3 else sum(map(len, NonDominatedSorting().do(points)[:2])) - 2
        population = Population.new(F=points)
        expected = pymoos().do(Problem(n_obj=3), population, n_survive=most, random_state=random).get("F")
        assert sorted(points[ours(points, most)].tolist()) == sorted(expected.tolist())


@pytest.mark.parametrize("parents", [(0.02, 0.5), (0.97, 0.9)])
def test_the_rivals_of_pso_vary_keys_as_pymoo_does(parents):
    random, problem = np.random.default_rng(0), Problem(n_var=2, xl=0.0, xu=1.0)
    keys = np.tile(np.array(parents)[:, None], (4000, 2))
    crossed = SBX()._do(problem, np.stack([keys[::2], keys[1::2]]), random_state=random)[0]
    mutated = PM()._do(problem, keys[::2], random_state=random)
    for rates, expected in (((1.0, 0.0), crossed), ((0.0, 1.0), mutated)):
        children = keys.copy()
        vary(random, children, *rates)
        assert ks_2samp(children[::2].ravel(), expected.ravel()).statistic < 0.03


def test_crossover_keeps_the_chosen_places_and_fills_in_the_others_order():
    children = np.zeros((1, 6), np.int64)
    cross_all(ints([[0, 1, 2, 3, 4, 5]]), ints([[5, 3, 0, 1, 4, 2]]), np.array([[1, 0, 0, 0, 1, 1]], bool), children, 6)
    assert children.tolist() == [[0, 3, 1, 2, 4, 5]]


def test_aga_moves_its_rates_by_their_steps():
    assert adapted(AgaParameters(), 0.5, 0.5, improved=True) == pytest.approx((0.9141, 0.4283))
    assert adapted(AgaParameters(), 0.3, 0.99, improved=False) == (0, 1)


@pytest.mark.parametrize("tasks", [10, 12, 14, 15])
def test_aga_reaches_the_optimum_in_nine_runs_of_ten(tasks, monkeypatch):
    instance = dlbp.generate("correlation", tasks, seed=1)
    optimum = dlbp.solve(instance, "dp").objective
    monkeypatch.setattr(Run, "should_stop", lambda run: run.best_cost <= optimum)
    assert sum(dlbp.solve(instance, "aga", seed=seed).objective == optimum for seed in range(10)) >= 9


def test_aga_finds_a_route_that_random_orders_seldom_take():
    # The last task is reached by passing over a rival at each of 14 steps.
    tasks = [{"id": "go0", "time": 0}]
    for step in range(1, 15):
        tasks += [
            {"id": way + str(step), "time": 0, "after": [f"go{step - 1}"], "splits": str(step)} for way in ("go", "end")
        ]
    instance = dlbp.create(cycle_time=1, tasks=tasks, correlations=[["go0", "go14", 5]])
    assert dlbp.solve(instance, "aga", parameters={"population": 4, "iterations": 300}).objective == -4


def test_gsa_cools_to_the_papers_final_temperature():
    result = dlbp.solve(dlbp.generate("multi_manned", 6), "gsa", parameters={"routes": 1, "moves": 1})
    assert 1000 * 0.9267 ** len(result.history) <= 0.01 < 1000 * 0.9267 ** (len(result.history) - 1)


def test_iaga_protects_its_fitter_individuals_until_they_converge():
    assert adaptation(np.array([-8.0, -6, -2, 0, INFEASIBLE])).tolist() == [0.5, 0.75, 1, 1, 1]
    assert adaptation(np.array([-8.0, -8])).tolist() == [1, 1]


def test_the_mask_names_the_parent_of_each_task_and_its_bit():
    first, second = ints([[0, 1, 2, 3, 1, 1, 1, 1]]), ints([[2, 0, 3, 1, 0, 0, 0, 0]])
    child = np.zeros_like(first)
    mask_crossover(first, second, np.array([[0, 1, 1, 0]], bool), child)
    assert child.tolist() == [[0, 2, 3, 1, 1, 1, 0, 0]]


def test_insertion_moves_a_task_and_keeps_precedence():
    decoder = decoder_for(dlbp.generate("u_line", 20), greedy=False)
    product, random = without_conflicts(decoder.product), np.random.default_rng(0)
    genes = np.hstack([random.permuted(np.tile(np.arange(20), (100, 1)), axis=1), np.ones((100, 20), np.int64)])
    for row in genes:
        repair(product, row[:20], decoder.scratch)
    before = genes[:, :20].copy()
    insertion(product, genes, np.arange(100), random.random((100, 2)))
    assert (genes[:, :20] != before).any(axis=1).sum() > 30
    for order in genes[:, :20]:
        repaired = order.copy()
        repair(product, repaired, decoder.scratch)
        assert repaired.tolist() == order.tolist()


def test_ibo_distance_is_that_of_the_papers_example():
    assert distance(Idea(ints([1, 3, 5, 7, 13]), 0, 4), Idea(ints([1, 3, 13, 5, 7]), 0, 3)) == 0.5


@pytest.mark.parametrize(("routes", "visited", "sampled"), [(20, 8, 0), (8, 8, 0), (4, 4, 400)])
def test_annealing_visits_every_route_or_samples_them(routes, visited, sampled):
    tasks = [{"id": part + way, "time": 1, "machines": ["m"], "splits": part} for part in "ABC" for way in "12"]
    limits = {"max_operators_per_station": 1, "max_machines_per_station": 1}
    line = dlbp.create("multi_manned", cycle_time=3, tasks=tasks, operators=[{"id": "o", "machines": ["m"]}], **limits)
    schedule = {"temperature": 8, "final_temperature": 1, "cooling": 0.5, "moves": 10}
    result = dlbp.solve(line, method="hsa", parameters=schedule | {"routes": routes})
    assert result.evaluations == sampled + visited * (1 + 3 * 10)
