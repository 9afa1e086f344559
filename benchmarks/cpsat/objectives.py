"""The objectives that every problem has."""

from collections.abc import Iterator
from fractions import Fraction

from ortools.sat.python.cp_model import CpModel, LinearExprT

from benchmarks.cpsat.data import Data
from benchmarks.cpsat.shared import Goal, Line


def goals(model: CpModel, data: Data, line: Line) -> Iterator[Goal]:
    """In the order asked. Each is added to the model only when it is wanted, so as not to slow the earlier ones."""
    names = [name for asked in data.objectives for name in (line.default if asked == "default" else [asked])]
    for position, name in enumerate(names):
        if name in line.goals:
            yield line.goals[name]
        elif name == "stations":
            yield Goal(sum(used for _, used in line.workers))
        elif name == "cycle_time":
            yield Goal(line.cycle, lambda ticks: ticks / data.scale)
        elif name == "balance":
            yield _balance(model, data, line, own_cycle="cycle_time" in names[:position])
        elif name == "moves":
            yield _moves(data, line)
        else:
            raise ValueError(f"there is no objective '{name}'")


def _balance(model: CpModel, data: Data, line: Line, *, own_cycle: bool) -> Goal:
    cycle, longest = (line.load_scale * ticks for ticks in (line.cycle if own_cycle else data.cycle, data.cycle))
    least = longest * (1 - data.largest_pool)  # one of a pooled crew may work for longer than the cycle
    squares = []
    for load, used in line.workers:
        idle = model.new_int_var(least, longest, "")
        if own_cycle:
            model.add(idle == cycle - load).only_enforce_if(used)
            model.add(idle == 0).only_enforce_if(~used)
        else:
            model.add(idle == cycle * used - load)
        squares.append(model.new_int_var(0, max(-least, longest) ** 2, ""))
        model.add_multiplication_equality(squares[-1], idle, idle)
    return Goal(sum(squares), lambda cost: float(Fraction(cost, (line.load_scale * data.scale) ** 2)))


def _moves(data: Data, line: Line) -> Goal:
    keys = ("task", "station") if line.routes[0].sides is None else ("task", "station", "side", "model")
    kept: dict[tuple[object, ...], LinearExprT] = {}
    for route in line.routes:
        for task, stations in route.at.items():
            if route.sides is None:
                kept |= {(task, station): there for station, there in enumerate(stations, 1)}
            else:
                sides = route.sides[task].items()
                kept |= {(task, index + 1, side, route.product_model): there for (index, side), there in sides}
    rows = dict.fromkeys(tuple(row[key] for key in keys) for row in data.current)
    return Goal(sum(1 - kept.get(row, 0) for row in rows))
