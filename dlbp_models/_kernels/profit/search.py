"""The search for a line whose profit depends only on the route and the number of stations."""

from dlbp_models._kernels.profit.fitter import new_dead_ends
from dlbp_models._kernels.profit.improve import improving
from dlbp_models._kernels.profit.incumbent import Incumbent
from dlbp_models._kernels.profit.line import ProfitLine
from dlbp_models._kernels.profit.prefixes import Prefixes
from dlbp_models._kernels.profit.proof import Proof
from dlbp_models._kernels.profit.turns import Activity


def route_search(incumbent: Incumbent, line: ProfitLine, megabytes: float) -> dict[Activity, float]:
    """Its activities, each with the seconds that it waits before its first turn."""
    dead_ends = new_dead_ends(line, 0.9 * megabytes)
    proof = Proof(incumbent, line, dead_ends, Prefixes(incumbent.run, line, 0.1 * megabytes))
    return {proof.listing(): 0, proof.retrying(): 0, improving(incumbent, line, dead_ends): 0.02}
