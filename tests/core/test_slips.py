"""Warnings about products that break no rule."""

import warnings
from collections import Counter

import pytest
from support.enumeration import plans
from support.tiny import tiny

import dlbp_models as dlbp
from dlbp_models._core.slips import released_twice


def test_a_subassembly_is_said_to_be_released_twice_only_if_a_plan_does_so():
    warned = 0
    for seed in range(60):
        data = tiny("correlation", seed, max_stations=None) | {"cycle_time": 1000, "max_stations": 1}
        with warnings.catch_warnings(action="ignore"):
            instance = dlbp.create(**data)
        for part in released_twice(instance.tasks, instance.product):
            counts = (Counter(p for row in plan for p in instance.task[row["task"]].yields) for plan in plans(data))
            assert any(count[part] > 1 for count in counts), seed
            warned += 1
    assert warned


def test_alternative_routes_to_a_subassembly_get_no_warning():
    tasks = [
        {"id": 1, "time": 1, "splits": "whole", "yields": ["core", "screw"]},
        {"id": 2, "time": 1, "splits": "whole", "yields": ["core"]},
        {"id": 3, "time": 1, "splits": "core", "yields": ["screw"]},
    ]
    with warnings.catch_warnings(action="error"):
        assert len(dlbp.create(cycle_time=5, tasks=tasks).tasks) == 3


@pytest.mark.parametrize("spelling", ["Core", " core", "core."])
def test_a_subassembly_spelt_two_ways_gets_a_warning(spelling):
    tasks = [{"id": 1, "time": 1, "yields": ["core"]}, {"id": 2, "time": 1, "splits": spelling}]
    with pytest.warns(dlbp.DlbpWarning, match="spell them alike"):
        dlbp.create(cycle_time=5, tasks=tasks)
