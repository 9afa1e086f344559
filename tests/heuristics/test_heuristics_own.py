"""A user's function is counted, stopped and told its limits as the built-in heuristics are."""

import contextlib
import math
import pickle
import signal
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from support.tiny import tiny

import dlbp_models as dlbp
from dlbp_models._core.run import Run
from dlbp_models.decoders import Decoder, Stop

PHONE = dlbp.read("phone_generated_correlations")


def draws(decoder, seed, count):
    return np.random.default_rng(seed).random((count, decoder.size))


def endless(instance, seed):
    decoder, random = Decoder(instance), np.random.default_rng(seed)
    while True:
        with contextlib.suppress(Exception):
            decoder.cost(random.random(decoder.size))


def best_of(instance, seed, count=30):
    decoder = Decoder(instance)
    return decoder.plan(min(draws(decoder, seed, count), key=decoder.cost))


def test_a_budget_stops_it_and_it_matches_our_random_search_on_the_same_draws():
    theirs, ours = (dlbp.solve(PHONE, method, parameters={"evaluations": 250}) for method in (endless, "random"))
    assert (theirs.evaluations, theirs.stopped_by, theirs.notes) == (250, None, [])
    assert (theirs.objective, theirs.plan) == (ours.objective, ours.plan)
    decoder = Decoder(PHONE)
    so_far = np.minimum.accumulate([decoder.cost(keys) for keys in draws(decoder, 0, 250)])
    assert [point["objective"] for point in theirs.history[:-1]] == sorted(set(so_far), reverse=True)
    assert all(point["objective"] == so_far[point["evaluations"] - 1] for point in theirs.history)
    assert theirs.history[-1]["evaluations"] == 250


def test_the_time_limit_stops_it(monkeypatch):
    monkeypatch.setattr(Run, "remaining", lambda run: float(run.evaluations < 40))
    result = dlbp.solve(PHONE, endless)
    assert (result.status, result.stopped_by, result.evaluations) == ("feasible", "time_limit", 40)


def test_ctrl_c_keeps_its_best_plan():
    def interrupted(instance, seed):
        best_of(instance, seed)
        signal.raise_signal(signal.SIGINT)
        endless(instance, seed)

    def deaf(instance, seed):
        signal.raise_signal(signal.SIGINT)
        raise AssertionError

    result = dlbp.solve(PHONE, interrupted)
    assert (result.stopped_by, result.evaluations, result.plan) == ("interrupt", 30, dlbp.solve(PHONE, best_of).plan)
    assert dlbp.solve(PHONE, deaf).stopped_by == "interrupt"
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_an_overrun_without_the_decoder_is_not_called_a_stop(clock):
    plan = best_of(PHONE, 0)
    result = dlbp.solve(PHONE, lambda *_: clock.runs_out_at(0) or plan, time_limit=0.01, parameters={"evaluations": 5})
    assert (result.status, result.stopped_by, result.evaluations, result.history) == ("feasible", None, None, [])
    assert "past its time limit of 0.01 s" in result.notes[0]
    assert "neither counted nor limited" in result.notes[1]


def test_it_is_told_its_limits_and_parameters():
    told = []

    def curious(instance, seed, evaluations, time_limit=None, step=1):
        decoder = Decoder(instance)
        best_of(instance, seed, 3)
        told.append((evaluations, time_limit, step, decoder.evaluations_left, decoder.seconds_left <= 50))

    result = dlbp.solve(PHONE, curious, time_limit=50, parameters={"evaluations": 10, "step": 2})
    dlbp.solve(PHONE, curious, time_limit=None)
    assert told == [(10, 50, 2, 7, True), (None, None, 1, math.inf, False)]
    assert result.parameters == {"evaluations": 10, "step": 2}
    for parameters, message in (({"stepp": 1}, "Did you mean 'step'"), ({"evaluations": 0}, "evaluations")):
        with pytest.raises(dlbp.InputError, match=message):
            dlbp.solve(PHONE, curious, parameters=parameters)


def test_what_counts_as_an_evaluation():
    kept = Decoder(PHONE)  # made before the run

    def asking(instance, seed):
        first, second, third = draws(kept, seed, 3)
        kept.cost(first), kept.penalty(first), kept.objectives(first)  # 1
        kept.cost(first)  # 2
        kept.plan(second)  # 3
        kept.plan(first)
        with ThreadPoolExecutor(1) as pool:
            pool.submit(lambda: Decoder(instance, "greedy").cost(third)).result()  # 4
        roomier = dlbp.create(**instance.to_dict() | {"cycle_time": 999})
        Decoder(roomier).cost(third)  # 5, and no plan of this run

    result = dlbp.solve(PHONE, asking)
    assert result.evaluations == 5
    assert pickle.loads(pickle.dumps(kept)).size == kept.size
    assert dlbp.check(PHONE, result.plan).valid


def test_what_it_returns_is_its_answer_unless_it_was_stopped():
    def worst(instance, seed):
        decoder, seen = Decoder(instance), {}
        with contextlib.suppress(Stop):
            for keys in draws(decoder, seed, 31):
                seen[decoder.cost(keys)] = keys
        return decoder.plan(seen[max(seen)])

    result, best = dlbp.solve(PHONE, worst), dlbp.solve(PHONE, best_of)
    assert result.objective == dlbp.check(PHONE, worst(PHONE, 0)).objective > best.objective
    assert "decoded a better plan" in result.notes[0]
    assert dlbp.solve(PHONE, worst, parameters={"evaluations": 30}).objective == best.objective


def test_an_exception_comes_through_with_the_users_line():
    def broken(instance, seed):
        best_of(instance, seed)
        return [][seed]

    with pytest.raises(IndexError) as caught:
        dlbp.solve(PHONE, broken)
    assert "[][seed]" in str(caught.traceback[-1].statement)
    assert Decoder(PHONE).seconds_left == math.inf


def test_the_penalty_is_the_stations_too_many_and_the_objectives_are_the_checks():
    washer = dlbp.read("washer")
    unlimited = dlbp.create(**washer.to_dict() | {"max_stations": None})
    decoder, free, penalties = Decoder(washer, "greedy"), Decoder(unlimited, "greedy"), set()
    for keys in [*draws(decoder, 0, 30), decoder.keys(washer.product.order)]:
        measures = dlbp.check(unlimited, free.plan(keys)).measures
        point = [measures[name] for name in ("mated_stations", "stations", "smoothness")]
        assert free.objectives(keys) == pytest.approx(point, abs=1e-6)
        assert (free.penalty(keys), free.graded_cost(keys)) == (0, free.cost(keys))
        penalties.add(penalty := decoder.penalty(keys))
        assert penalty == max(0, point[0] - washer.station_limit)
        if penalty:
            assert (decoder.graded_cost(keys), decoder.objectives(keys)) == (1e100 * penalty, (math.inf,) * 3)
    assert len(penalties) > 1


def test_of_several_plans_solve_takes_the_one_that_leads_the_front():
    def several(instance, seed):
        decoder = Decoder(instance)
        return [decoder.plan(keys) for keys in draws(decoder, seed, 50)]

    instance = dlbp.create(**tiny("two_sided", 18, max_stations=None))
    theirs, ours = (dlbp.solve(instance, method, parameters={"evaluations": 50}) for method in (several, "random"))
    assert (theirs.evaluations, theirs.measures) == (50, ours.measures)


def test_a_stopped_function_gets_the_front_of_all_it_decoded():
    instance = dlbp.create(**tiny("two_sided", 18, max_stations=None))
    theirs, ours = (dlbp.pareto(instance, method, parameters={"evaluations": 300}) for method in (endless, "random"))
    assert (theirs.evaluations, theirs.stopped_by) == (300, None)
    assert theirs.points == ours.points
    assert len(theirs.points) > 1
