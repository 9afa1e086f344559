"""What must surely come before each task, as bit sets over the product's topological order."""

from collections.abc import Iterable, Iterator, Mapping

from dlbp_models._core.product import Product


class Ancestry:
    def __init__(self, product: Product) -> None:
        self.product = product
        self.bit = {task: 1 << position for position, task in enumerate(product.order)}
        # The tasks that come before this one in every plan that does it.
        self.before = dict(zip(product.order, product.numbered.ancestors(), strict=True))

    def mask(self, tasks: Iterable[str]) -> int:
        return sum(self.bit[task] for task in tasks)

    def members(self, mask: int) -> Iterator[str]:
        while mask:
            yield self.product.order[(mask & -mask).bit_length() - 1]
            mask &= mask - 1

    def heads(self, ticks: Mapping[str, int]) -> dict[str, int]:
        """The least work done by the end of each task."""
        heads: dict[str, int] = {}
        for task in self.product.order:
            sure = sum(ticks[first] for first in self.members(self.before[task]))
            cheapest = (min(heads[first] for first in clause) for clause in self.product.needs[task])
            heads[task] = ticks[task] + max([sure, *cheapest])
        return heads

    def tails(self, ticks: Mapping[str, int]) -> dict[str, int]:
        """The least work from the start of each task on, in complete disassembly."""
        tails = dict(ticks)
        for task in self.product.mandatory:
            for first in self.members(self.before[task]):
                tails[first] += ticks[task]
        return tails


def stations_for(work: int, cycle: int) -> int:
    return max(-(-work // cycle), 1)
