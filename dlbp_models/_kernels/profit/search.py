"""The search for a line whose profit depends only on the route and the number of stations."""

from dlbp_models._kernels.lanes import Lane, timed
from dlbp_models._kernels.profit.fitter import new_dead_ends
from dlbp_models._kernels.profit.improve import improving
from dlbp_models._kernels.profit.incumbent import Incumbent
from dlbp_models._kernels.profit.line import ProfitLine
from dlbp_models._kernels.profit.prefixes import Prefixes
from dlbp_models._kernels.profit.proof import Proof


def route_search(incumbent: Incumbent, line: ProfitLine, megabytes: float) -> list[Lane]:
    dead_ends = new_dead_ends(line, 0.9 * megabytes)
    proof = Proof(incumbent, line, dead_ends, Prefixes(incumbent.run, line, 0.1 * megabytes))
    return [timed(proof.listing()), timed(proof.retrying()), timed(improving(incumbent, line, dead_ends), delay=0.02)]
