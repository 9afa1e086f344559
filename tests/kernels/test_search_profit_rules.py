"""Each part of the profit searches against enumeration. A whole search can hide a fault that these cannot."""

from itertools import islice

import numpy as np
import pytest
from support.enumeration import _u_layouts, optimum, u_line_profit
from support.knotty import HAZARD_SHAPES, SHAPES, U_LINE_SHAPES, knotty
from support.raw import Raw, exact

import dlbp_models as dlbp
from dlbp_models._kernels.bits import pack, unpack
from dlbp_models._kernels.lanes import run_lanes
from dlbp_models._kernels.profit.fitter import Fitter, new_dead_ends
from dlbp_models._kernels.profit.graph import product_graph
from dlbp_models._kernels.profit.incumbent import Incumbent
from dlbp_models._kernels.profit.lengths import Lengths
from dlbp_models._kernels.profit.packing import IMPOSSIBLE, PACKED
from dlbp_models._kernels.profit.polish import Polisher
from dlbp_models._kernels.profit.prefixes import Prefixes
from dlbp_models._kernels.profit.search import route_search
from dlbp_models._kernels.profit.squeezing import new_squeeze, placements, squeeze
from dlbp_models._solving.running import new_run
from dlbp_models.problems.hazard._search import method as hazard
from dlbp_models.problems.hazard._search.beam import Beam
from dlbp_models.problems.hazard._search.sequences import Sequencer, worth_in_nodes
from dlbp_models.problems.u_line._search import auto as u_line_auto
from dlbp_models.problems.u_line._search.method import read_line

PLENTY = 10**9


def start(data):
    return new_run(dlbp.create(**data), "dp", time_limit=None)


def line_of(instance):
    if instance.problem == "u_line":
        return read_line(instance)
    return hazard.plain_line(instance, product_graph(instance), hazard.read_costing(instance))


def outcome(attempt):
    while True:
        try:
            next(attempt)
        except StopIteration as end:
            return end.value


def fewest_stations(raw, route):
    """That the route fits, or None."""
    if raw.data["problem"] == "u_line":
        lengths = range(1, min(raw.limit, len(route)) + 1)
        return next((length for length in lengths if any(True for _ in _u_layouts(raw, route, length))), None)
    reached = {frozenset()}
    for length in range(1, raw.limit + 1):
        blocks = {(done, block) for done in reached for block in raw.blocks(route, done)}
        reached = {done | block for done, block in blocks if sum(exact(raw.tasks[t]["time"]) for t in block) <= 1}
        if route in reached:
            return length
    return None


def check_packing(data):
    """Maximal loads, one order per load, fronts before backs, and dead ends shared by all routes and lengths."""
    raw, run = Raw(data), start(data)
    line, number = line_of(run.instance), run.instance.product.order.index
    fitter = Fitter(run, line, new_dead_ends(line, 1))
    for turn, route in enumerate(filter(None, raw.routes(complete=False))):
        fewest, bits = fewest_stations(raw, route), pack([map(number, route)], len(raw.tasks))[0]
        for length in range(1, line.stations + 1):
            attempt = (
                fitter.exhaust(bits, length, PLENTY, turn // 2) if turn % 2 else fitter.gamble(bits, length, PLENTY)
            )
            assert outcome(attempt) == (PACKED if fewest and fewest <= length else IMPOSSIBLE), (data["name"], route)


@pytest.mark.parametrize("shape", ["plain", *U_LINE_SHAPES])
def test_packing_decides_every_route_and_length(shape):
    for seed in range(20):
        check_packing(knotty(shape, seed, 7))


def check_listing(data):
    """Prices, measures of load and hopeless prefixes leave out no route that fits, but for one with a useless task."""
    raw, run = Raw(data), start(data)
    line, order = line_of(run.instance), run.instance.product.order
    prefixes = Prefixes(run, line, 1)
    lengths, profit = Lengths(line, 1e-9), dict(zip(order, line.profit, strict=True))
    fewest = {route: fewest_stations(raw, route) for route in raw.routes(complete=False) if route}

    def has_useless_task(route):
        needed = {first for task in route for clause in raw.needs[task] for first in clause}
        return len(route) > 1 and not line.has_areas and any(profit[task] <= 0 for task in route - needed)

    for length in np.flatnonzero(lengths.bound > -np.inf).tolist():
        lengths.tune(length)
        for route in fewest:
            outcome(prefixes.learn(pack([map(order.index, route)], len(order))[0], length))
        fitting = [route for route in fewest if fewest[route] and fewest[route] <= length]
        earned = {route: u_line_profit(raw, route, length) for route in fitting if not has_useless_task(route)}
        for route, value in earned.items():
            assert value <= lengths.bound[length] + 1e-9
            batches = lengths.routes(length, float(value) - 1e-6, float(value) + 1e-6, prefixes)
            listed = {frozenset(order[task] for task in unpack(bits)) for routes, _ in batches for bits in routes}
            assert route in listed <= set(fewest), data["name"]
    return prefixes.hopeless.used[0]


@pytest.mark.parametrize("shape", U_LINE_SHAPES)
def test_listing_misses_no_route(shape):
    hopeless_prefixes = [check_listing(knotty(shape, seed, 7)) for seed in range(15)]
    assert any(hopeless_prefixes)


def test_a_task_that_earns_nothing_may_be_the_or_predecessor_that_saves_a_station():
    tasks = [
        {"id": "shortcut", "time": 0, "value": -1},
        {"id": "first", "time": 5, "value": 20},
        {"id": "long", "time": 10, "value": 20, "after": ["first"]},
        {"id": "either", "time": 5, "value": 20, "after_any": ["shortcut", "long"]},
    ]
    run = start({"problem": "hazard", "cycle_time": 10, "station_cost": 5, "tasks": tasks})
    line = line_of(run.instance)
    listing, retrying, _ = route_search(Incumbent(run, line.profit), line, 1).lanes
    run_lanes(run, [listing, retrying])
    assert (run.result().status, run.result().objective) == ("optimal", 49)


def check_beam(data, nodes_for_sequences=np.inf):
    """Merged states, dominance by load and profit, and the priced bound, with no other search to find the optimum."""
    run, best = start(data), optimum(data)
    costing = hazard.read_costing(run.instance)
    run.offer([])
    beam = Beam(Incumbent(run, costing.profit.max(axis=1)), product_graph(run.instance), costing, 10)
    for _ in beam.widening(nodes_for_sequences):
        assert -run.bound >= best - 1e-9, data["name"]
        if run.proven:
            break
    assert (run.result().status, run.result().objective, run.notes) == ("optimal", pytest.approx(best), [])


@pytest.mark.parametrize("shape", HAZARD_SHAPES)
def test_the_beam_alone_finds_the_optimum(shape):
    for seed in range(30):
        check_beam(knotty(shape, seed, 8))


@pytest.mark.parametrize("shape", SHAPES)
def test_annealing_gives_valid_plans_and_mostly_the_best(shape):
    hits = []
    for seed in range(10):
        data = knotty(shape, seed, 7)
        run = start(data)
        run.problem.first_plan(run)
        if run.best_plan is None:
            continue
        if shape in U_LINE_SHAPES:
            polisher = u_line_auto.polisher(run, read_line(run.instance))
        else:
            costing = hazard.read_costing(run.instance)
            polisher = Polisher(run, product_graph(run.instance), costing, hazard.plain_floor(costing))
        polishing = polisher.polishing()
        list(islice(polishing, 5))
        polishing.close()
        hits.append(-run.best_cost == pytest.approx(optimum(data)))
    assert sum(hits) > len(hits) / 2


def timed_knotty(shape, seed):
    """No task of time 0, which the bound by sequences cannot take. Every third has more ticks than that bound keeps."""
    data = knotty(shape, seed, 7)
    more = 0.0007 if seed % 3 == 0 else 0
    for task in data["tasks"]:
        task["time"] = (np.maximum(task["time"], 0.1) + more).round(4).tolist()
    return data


def check_sequences(data):
    """Whatever the prices, the bound of every step on the way to each plan is at least that plan's profit."""
    run, best = start(data), optimum(data)
    graph, costing = product_graph(run.instance), hazard.read_costing(run.instance)
    beam = Beam(Incumbent(run, costing.profit.max(axis=1)), graph, costing, 10)
    beam._appraisers[0].pricer.tune(50)
    sequencer = Sequencer(graph, costing, run.instance.product, beam._appraisers[0].pricer.prices)
    list(sequencer.tuning(100, lambda: False))
    assert sequencer.bound >= best - 1e-9, data["name"]
    beam._bounds = [lambda memory, at, beat, steps: sequencer.appraise(memory, at, best - 1e-6, steps)]
    list(beam._sweep(10_000))
    beam._offer()
    assert -run.best_cost == pytest.approx(best), data["name"]
    return sequencer.bound < best + 0.5


@pytest.mark.parametrize("shape", HAZARD_SHAPES)
def test_the_bound_by_sequences_never_cuts_off_the_optimum(shape):
    assert sum(check_sequences(timed_knotty(shape, seed)) for seed in range(30)) > 5
    for seed in range(5):
        check_beam(timed_knotty(shape, seed), nodes_for_sequences=0)


def test_a_task_of_no_time_keeps_the_bound_by_sequences_out():
    tasks = [{"id": "a", "time": 0, "value": 1}, {"id": "b", "time": 1, "value": 1}]
    instance = dlbp.create(problem="hazard", cycle_time=2, tasks=tasks)
    assert worth_in_nodes(hazard.read_costing(instance)) == np.inf


def check_squeezing(data):
    """It fits a route exactly when enumeration does, given time, and what it gives is a valid plan."""
    raw, run = Raw(data), start(data)
    line, number, found = line_of(run.instance), run.instance.product.order.index, []
    for route in filter(None, raw.routes(complete=False)):
        stations = fewest_stations(raw, route)
        state = new_squeeze(line, sorted(map(number, route)), stations or min(line.stations, len(route)), seed=1)
        fits = squeeze(line.graph, state, 300)
        if fits and state.sizes[: np.count_nonzero(state.sizes)].all():
            check = run.checked(line.plan(placements(state)))
            assert {row["task"] for row in check.plan} == route and stations
        found += [fits] if stations else []
    return found


@pytest.mark.parametrize("shape", ["plain", "roomy", "stored"])
def test_squeezing_fits_nearly_every_route_that_can_be_fitted(shape):
    found = [fits for seed in range(15) for fits in check_squeezing(knotty(shape, seed, 7))]
    assert sum(found) > 0.95 * len(found) > 20
