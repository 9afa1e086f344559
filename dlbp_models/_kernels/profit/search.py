"""The search for a line whose profit depends only on the route and the number of stations."""

from typing import NamedTuple

from dlbp_models._kernels.lanes import Activity, Lane, timed
from dlbp_models._kernels.parameters import fits_in_memory
from dlbp_models._kernels.profit.fitter import new_dead_ends
from dlbp_models._kernels.profit.improve import improving
from dlbp_models._kernels.profit.incumbent import Incumbent
from dlbp_models._kernels.profit.lengths import Lengths
from dlbp_models._kernels.profit.line import ProfitLine
from dlbp_models._kernels.profit.prefixes import Prefixes
from dlbp_models._kernels.profit.proof import Proof

_FITTERS = 3  # each keeps a byte for every move at every depth
_MOST_TASKS_TO_SQUEEZE = 1000


class Search(NamedTuple):
    lanes: list[Lane]  # they share their memory, so must take turns
    helpers: list[Lane]  # they look for plans, and may have another core


def route_search(incumbent: Incumbent, line: ProfitLine, megabytes: float) -> Search:
    tasks = len(line.profit)
    if not fits_in_memory(incumbent.run, _FITTERS * (tasks + line.stations) * 2 * tasks / 2**20):
        return Search([timed(_bounding(incumbent, line))], [])
    dead_ends = new_dead_ends(line, 0.9 * megabytes)
    proof = Proof(incumbent, line, dead_ends, Prefixes(incumbent.run, line, 0.1 * megabytes))
    lanes = [timed(proof.listing()), timed(proof.retrying()), timed(improving(incumbent, line, dead_ends), delay=0.02)]
    squeezes = not line.floor.peak and tasks <= _MOST_TASKS_TO_SQUEEZE
    return Search(lanes, [timed(proof.squeezing(), delay=0.05)] if squeezes else [])


def _bounding(incumbent: Incumbent, line: ProfitLine) -> Activity:
    lengths = Lengths(line, incumbent.rounding)
    for _ in lengths.tune_best():
        incumbent.raise_bound(float(lengths.bound.max()))
        yield True
