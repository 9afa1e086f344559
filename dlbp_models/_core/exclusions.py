"""Which pairs of tasks are never in one plan. The table takes a bit for each pair: 50 MB at 20,000 tasks."""

from collections.abc import Iterator, Mapping
from functools import reduce
from operator import and_

import numpy as np
from numpy.typing import NDArray

from dlbp_models._core.numbered import Numbered

Words = NDArray[np.uint64]


class Exclusions(Mapping[str, frozenset[str]]):
    """A task excludes those it conflicts with, and whatever excludes every member of one of its clauses.

    A task that excludes itself is in no plan. Rows become sets only on demand, since there may be many pairs.
    """

    def __init__(self, product: Numbered) -> None:
        self._ids, self._rank = product.ids, {task: rank for rank, task in enumerate(product.ids)}
        self._sets: dict[str, frozenset[str]] = {}
        words = -(-len(product.ids) // 64)
        self._bits = np.zeros((64 * words, words), "<u8")
        self._bytes = self._bits.view(np.uint8)
        for task, rivals in enumerate(product.conflicts):
            for rival in rivals:
                self._bytes[task, rival >> 3] |= 1 << (rival & 7)
        everything = np.packbits(np.arange(64 * words) < len(product.ids), bitorder="little")
        changed = list(map(bool, product.conflicts))
        while any(changed):
            for task, clauses in enumerate(product.needs):
                for clause in clauses:
                    if any(map(changed.__getitem__, clause)):
                        self._bits[task] |= reduce(and_, map(self._bits.__getitem__, clause))
                        changed[task] = True
                if changed[task] and self._has(task, task):
                    self._bytes[task] = everything
            changed = _make_symmetric(self._bits)[: len(changed)].tolist()

    def _has(self, task: int, other: int) -> bool:
        return bool(self._bytes.item(task, other >> 3) >> (other & 7) & 1)

    def holds(self, task: str, other: str) -> bool:
        return self._has(self._rank[task], self._rank[other])

    def table(self, rows: slice | int = slice(None)) -> NDArray[np.bool_]:
        """[task, other], by their numbers."""
        tasks = len(self._ids)
        return np.unpackbits(self._bytes[:tasks][rows], axis=-1, count=tasks, bitorder="little").view(np.bool_)

    def __getitem__(self, task: str) -> frozenset[str]:
        if task not in self._sets:
            others = self.table(self._rank[task]).nonzero()[0].tolist()
            self._sets[task] = frozenset(self._ids[other] for other in others) - {task}
        return self._sets[task]

    def __iter__(self) -> Iterator[str]:
        return iter(self._ids)

    def __len__(self) -> int:
        return len(self._ids)


def _make_symmetric(bits: Words) -> NDArray[np.bool_]:
    """Add the transpose of a square bit matrix to it, in blocks of 64 by 64. Gives the rows that grew."""
    blocks = bits.reshape(-1, 64, bits.shape[1])
    grown = np.zeros(blocks.shape[:2], np.bool_)
    for row, band in enumerate(blocks):
        used = np.flatnonzero(np.bitwise_or.reduce(band))
        fresh = _transposed(band.take(used, axis=1)).T & ~blocks[used, :, row]
        blocks[used, :, row] |= fresh
        grown[used] |= fresh != 0
    return grown.ravel()


def _transposed(blocks: Words) -> Words:
    """Transpose each column of 64 words in place, by swapping ever smaller corners (Warren, Hacker's Delight)."""
    for size in (32, 16, 8, 4, 2, 1):
        shift, mask = np.uint64(size), np.uint64((2**64 - 1) // (2**size + 1))
        upper, lower = blocks.reshape(32 // size, 2, size, blocks.shape[1]).swapaxes(0, 1)
        differing = (upper >> shift ^ lower) & mask
        lower ^= differing
        upper ^= differing << shift
    return blocks
