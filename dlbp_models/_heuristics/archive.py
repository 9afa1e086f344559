"""The Pareto archive: of all that a heuristic has evaluated, the points that no other dominates."""

from __future__ import annotations

import math
from operator import le
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from dlbp_models._core.plan import Plan
    from dlbp_models._heuristics.decoder import Decoder
    from dlbp_models._kernels.bits import Floats


class Entry(NamedTuple):
    point: list[float]
    decoder: Decoder
    keys: Floats

    def plan(self) -> Plan:
        return self.decoder.plan(self.decoder.genes(self.keys[None])[0])


class Archive:
    def __init__(self) -> None:
        # For each value of the other objectives, the entry that is best in the last.
        self._best: dict[tuple[float, ...], Entry] = {}

    def add(self, decoder: Decoder, keys: Floats, costs: Floats) -> None:
        for row, point in enumerate(decoder.objectives(costs).tolist()):
            rival = self._best.get(size := tuple(point[:-1]))
            if point[-1] < (rival.point[-1] if rival else math.inf):
                self._best[size] = Entry(point, decoder, keys[row].copy())

    def front(self) -> list[Entry]:
        """Sorted by the objectives."""
        kept: list[Entry] = []
        for _, entry in sorted(self._best.items()):
            if not any(all(map(le, other.point, entry.point)) for other in kept):
                kept.append(entry)
        return kept
