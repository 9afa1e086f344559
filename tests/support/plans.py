"""Short ways to write plans and compare objectives."""

import pytest


def rows(text, *columns):
    """ "a:1 b:2" is a plan with task a at station 1 and b at station 2; further fields fill `columns`."""
    kinds = {"station": int, "start": float}
    names = ("task", "station", *columns)
    return [
        {name: kinds.get(name, str)(value) for name, value in zip(names, row.split(":"), strict=True)}
        for row in text.split()
    ]


def assert_proves(result, optimum):
    """The result is the proof of this optimum, or of infeasibility if it is None."""
    if optimum is None:
        assert (result.status, result.objective, result.plan) == ("infeasible", None, []), result
    else:
        assert result.status == "optimal", result
        assert result.objective == pytest.approx(optimum, abs=1e-9), result
        assert result.bound == result.objective
    assert not [note for note in result.notes if "Fault" in note or "fails the check" in note]
