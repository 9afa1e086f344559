"""The pieces that the compiled searches share."""

import random

import numpy as np
import pytest

import dlbp_models as dlbp
from dlbp_models._kernels import bits, table
from dlbp_models._kernels.lanes import run_lanes
from dlbp_models._solving.running import new_run


def test_bit_sets_agree_with_python_sets_across_words():
    dice = random.Random(0)
    for _ in range(200):
        first, second = ({*dice.sample([0, 1, 62, 63, 64, 65, 127, 128, 149], dice.randint(0, 5))} for _ in range(2))
        one, other = bits.pack([first, second], 150)
        start = dice.randrange(150)
        assert bits.unpack(one) == sorted(first)
        assert (bits.from_flags(np.isin(np.arange(150), [*first])[None])[0] == one).all()
        assert bits.within(one, other) == (first <= second)
        assert bits.next_shared(one, other, start) == min((k for k in first & second if k >= start), default=-1)
        assert bits.last_shared(one, other) == max(first & second, default=-1)


def test_the_table_numbers_states_as_it_grows_and_refuses_more_when_full():
    keys = np.random.default_rng(0).integers(-(2**63), 2**63 - 1, (1001, 2))
    states = table.new_table(1000, 2)
    assert [table.insert(states, key) for key in keys] == [*range(1000), table.ABSENT]
    assert [table.find(states, key) for key in keys] == [*range(1000), table.ABSENT]
    table.clear(states)
    assert table.find(states, keys[0]) == table.ABSENT


def test_a_table_keeps_within_its_megabytes():
    states = table.new_table(table.capacity_for(1, key_words=3, other_bytes=0), 3)
    assert 2**19 < states.keys.nbytes + states.slots.nbytes <= 2**20


def lane(log, name, work, slices):
    for _ in range(slices):
        log.append(name)
        yield work


def test_the_lane_that_has_worked_least_goes_next():
    log = []
    run_lanes(new_run(dlbp.read("phone"), "dp"), [lane(log, "a", 3, 2), lane(log, "b", 1, 5)], threads=1)
    assert "".join(log) == "abbbabb"


@pytest.mark.parametrize("threads", [1, 2])
def test_a_failing_lane_stops_the_others(threads):
    def failing():
        yield 10**7
        raise RuntimeError("planted")

    run = new_run(dlbp.read("phone"), "dp", time_limit=None)
    with pytest.raises(RuntimeError, match="planted"):
        run_lanes(run, [lane([], "endless", 10**5, 10**12), failing()], threads)
