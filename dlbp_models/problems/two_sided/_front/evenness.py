"""A bound on smoothness from the loads alone: the longest task, the total work, and the step that divides them."""

from fractions import Fraction
from math import ceil, gcd, inf, lcm, sqrt

from dlbp_models.problems.two_sided._front.partitions import smoothest_partitions
from dlbp_models.problems.two_sided.work import Work


class Evenness:
    """Loads are counted in steps, the largest amount that divides them all."""

    def __init__(self, work: Work) -> None:
        loads = {
            (group, task): sum((work.shares[model] * work.ticks[model][task] for model in group), Fraction())
            for group in work.groups
            for task in work.tasks
        }
        parts = [share * ticks for model, share in work.shares.items() for ticks in work.ticks[model].values()]
        # Where routes differ, the models of a group need not all do a task.
        self.fixed = work.mandatory.issuperset(work.tasks)
        parts = list(loads.values()) if self.fixed else parts
        step = Fraction(gcd(*(part.numerator for part in parts)) or 1, lcm(*(part.denominator for part in parts)))
        self.step = float(step) / work.clock.scale
        self.total = int(sum(loads.values()) / step)
        certain = {job: int(load / step) for job, load in loads.items() if job[1] in work.mandatory}
        self.longest = max(certain.values(), default=0)
        self.partitions = smoothest_partitions(work)

    def least_smoothness(self, sides: int) -> float:
        """No line with just this many open sides is smoother: at best, all but the fullest fall short alike."""
        if self.partitions is not None:
            return self.partitions.get(sides, inf)
        peak = max(self.longest, ceil(Fraction(self.total, sides))) if self.fixed else self.longest
        short = sides * peak - self.total
        if sides == 1 or short <= 0:
            return 0
        each, more = divmod(short, sides - 1)
        return self.step * sqrt((more * (each + 1) ** 2 + (sides - 1 - more) * each**2) / sides)
