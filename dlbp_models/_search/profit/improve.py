"""Good plans early, for lines on which the best routes are too tight to pack."""

from collections.abc import Generator

import numpy as np

from dlbp_models._search.profit.fitter import Fitter
from dlbp_models._search.profit.ledger import Ledger
from dlbp_models._search.profit.lengths import Lengths
from dlbp_models._search.profit.line import Line
from dlbp_models._search.profit.packing import PACKED
from dlbp_models._search.profit.turns import Activity
from dlbp_models._search.table import StateTable


def improving(ledger: Ledger, line: Line, dead_ends: StateTable) -> Activity:
    fitter = Fitter(ledger.run, line, dead_ends)
    spare = 0.1
    while True:
        packed = yield from _try_fill(ledger, fitter, 1 - spare)
        spare = min(max(spare * (0.7 if packed else 1.15), 0.001), 0.9)
        yield True


def _try_fill(ledger: Ledger, fitter: Fitter, fill: float) -> Generator[bool, None, bool]:
    lengths = Lengths(fitter.line, ledger.slop, fill)
    yield from lengths.tune_best()
    stations = lengths.best()
    for routes, _ in lengths.routes(stations, max(ledger.beat, lengths.bound[stations] - 1e9), np.inf, 1):
        if not len(routes):
            return True
        return (yield from fitter.gamble(routes[0], stations, 2000 * stations)) == PACKED
    return True
