"""Every set of tasks that one station of a straight line could do."""

from collections.abc import Mapping

from dlbp_models._core.ancestry import Ancestry

Load = tuple[str, ...]


def station_loads(ancestry: Ancestry, ticks: Mapping[str, int], cycle: int, most: int) -> list[Load] | None:
    """The loads, each in topological order; None if there are more than `most`.

    A load fits the cycle and has no two tasks that exclude each other. Each need of its tasks is met within it, or by
    a task that could be done earlier: one that neither needs a task of the load nor is excluded by one.
    """
    product = ancestry.product
    # A task too long for this station may fit an earlier one, and so still meet a need.
    order = [task for task in product.order if task in product.possible]
    bits = [ancestry.bit[task] for task in order]
    needs = [[ancestry.mask(clause) for clause in product.needs[task]] for task in order]
    rivals = [ancestry.mask(product.excludes[task]) for task in order]

    def could_be_earlier(candidates: int) -> int:
        for bit, clauses in zip(bits, needs, strict=True):
            if candidates & bit:
                for clause in clauses:
                    if not clause & candidates:
                        candidates ^= bit
                        break
        return candidates

    loads: list[Load] = []
    pending: list[tuple[tuple[int, ...], int, int, int, int]] = [((), 0, 0, could_be_earlier(sum(bits)), cycle)]
    while pending:
        load, inside, barred, earlier, room = pending.pop()
        for added in range(load[-1] + 1 if load else 0, len(order)):
            if ticks[order[added]] > room or bits[added] & barred:
                continue
            if not all(clause & (inside | earlier) for clause in needs[added]):
                continue
            still_earlier = could_be_earlier(earlier & ~bits[added] & ~rivals[added])
            longer, within = (*load, added), inside | bits[added]
            if all(clause & (within | still_earlier) for member in longer for clause in needs[member]):
                loads.append(tuple(order[member] for member in longer))
                pending.append((longer, within, barred | rivals[added], still_earlier, room - ticks[order[added]]))
        if len(loads) > most:
            return None
    return loads
