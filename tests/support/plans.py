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


def needless_waits(instance, plan):
    """The rows that start later than their predecessors and their worker's earlier tasks make them."""

    def time(row):
        time = instance.task[row["task"]].time
        return time if isinstance(time, int | float) else time.get(row.get("model") or row["operator"], 0)

    def worker(row):
        return row.get("operator"), row.get("side")

    late = []
    for row in plan:
        line = [other for other in plan if other.get("model") == row.get("model") and other is not row]
        here = [other for other in line if other["station"] == row["station"]]
        ends = {other["task"]: 0 for other in line if other["station"] < row["station"]}
        ends |= {other["task"]: other["start"] + time(other) for other in here}
        waits = [min(ends[one] for one in clause if one in ends) for clause in instance.product.needs[row["task"]]]
        busy = [other for other in here if worker(other) == worker(row) and time(other) and time(row)]
        waits += [ends[other["task"]] for other in busy if other["start"] < row["start"]]
        if row["start"] > max(waits, default=0) + 1e-9:
            late.append(row)
    return late
