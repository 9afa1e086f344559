"""What every complete disassembly must contain, found without search."""

from collections import defaultdict
from functools import cached_property

from dlbp_models._core.numbered import exclusive_groups
from dlbp_models.problems.multi_manned.shop import Counts, Shop

_ROUTE_STEPS = 60_000  # routes times tasks


class Choices:
    """A choice is a set of tasks with the same predecessors that conflict with each other and with nothing else.

    Once those predecessors are done, a complete plan does exactly one task of the choice. The ways to split a
    subassembly are a choice, and so is a lone task with no conflict. A choice is named by its first task.
    """

    def __init__(self, shop: Shop) -> None:
        self.shop = shop
        rivals = shop.instance.product.conflicts
        groups = exclusive_groups(
            shop.tasks,
            kind=lambda task: frozenset(shop.needs[task]) if shop.rivals[task] else None,
            excludes=lambda task, other: other in rivals[task],
        )
        self.members = {one[0]: one for one in groups if all(len(shop.rivals[task]) == len(one) - 1 for task in one)}
        self.of = {task: choice for choice, members in self.members.items() for task in members}
        # No two tasks of a plan open the same choice, so work summed along these links is never counted twice.
        self.opens: dict[str, list[str]] = defaultdict(list)
        for choice in self.members:
            if len(shop.needs[choice]) == 1 and shop.instance.product.exclusive(shop.needs[choice][0]):
                for task in shop.needs[choice][0]:
                    self.opens[task].append(choice)

    @cached_property
    def due(self) -> frozenset[str]:
        """The choices that every complete plan makes."""
        mandatory = self.shop.instance.product.mandatory
        return frozenset(one for one in self.members if not any(map(mandatory.isdisjoint, self.shop.needs[one])))

    def work_from(self, skipped: frozenset[str] = frozenset()) -> dict[str, int]:
        """Each task's least ticks with all that follows from it alone, the `skipped` choices aside."""
        shop, work = self.shop, dict[str, int]()
        too_much = shop.cycle * shop.most_operators + 1
        for task in reversed(shop.tasks):
            later = [self.members[choice] for choice in self.opens[task] if choice not in skipped]
            work[task] = shop.fastest.get(task, too_much) + sum(min(map(work.__getitem__, tasks)) for tasks in later)
        return work

    def routes(self) -> list[list[str]] | None:
        """Every complete set of tasks, if there are conflicts outside the choices and the sets are few."""
        shop = self.shop
        if len(self.of) == len(shop.tasks):
            return None
        routes = shop.instance.product.among(shop.tasks).routes(_ROUTE_STEPS // len(shop.tasks))
        return None if routes is None else [[shop.tasks[task] for task in route] for route in routes]


def least_counts(choices: Choices) -> Counts:
    """No line has fewer stations, fewer machines or fewer operators."""
    shop = choices.shop
    mandatory, due = shop.instance.product.mandatory, choices.due
    work = choices.work_from(due)
    total = sum(min(map(work.__getitem__, choices.members[choice])) for choice in due)
    total = max(total, sum(shop.fastest.get(task, 0) for task in mandatory))
    types = len({machine for task in mandatory for machine in shop.machines[task]})
    operators = max(1, -(-total // shop.cycle))
    stations = max(-(-operators // shop.most_crew), -(-types // shop.most_types))
    operators = max(operators, stations)
    return Counts(stations, max(operators, types), operators)
