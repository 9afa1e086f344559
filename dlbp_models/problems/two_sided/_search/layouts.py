"""One line for all the groups. Once it is settled which sides are open, the groups are independent."""

from collections.abc import Generator, Sequence
from functools import reduce
from itertools import zip_longest
from operator import or_

from dlbp_models._core.plan import Plan, Row
from dlbp_models.problems.two_sided._search.line import BOTH, LEFT, RIGHT
from dlbp_models.problems.two_sided._search.searcher import Layout, Question, Searcher, Verdict, Witness, sides_of
from dlbp_models.problems.two_sided.data import TwoSidedInstance

Answer = Generator[float, None, list[Witness] | Verdict]

_START = 500  # what one start costs in Python, in the search's steps


def joint_layout(witnesses: Sequence[Witness]) -> Layout:
    return tuple(reduce(or_, sides) for sides in zip_longest(*(each.layout for each in witnesses), fillvalue=0))


def decide(searcher: Searcher, question: Question) -> Answer:
    """Plan each group alone. While their lines differ too much, fix the open sides of one more station."""
    deadline = searcher.steps + 2 * searcher.budget * len(searcher.groups)
    starts: list[Layout] = [()]
    verdict = Verdict.NO
    while starts:
        if searcher.steps > deadline:
            return Verdict.UNKNOWN
        start = starts.pop()
        yield searcher.spend(_START)
        answer = yield from _each_alone(searcher, question._replace(start=start))
        if answer is Verdict.UNKNOWN:
            verdict = answer
        elif isinstance(answer, list):
            joint = joint_layout(answer)
            if question.admits(joint):
                return answer
            # The stack takes the sides that the plans in hand use last, and so tries them first.
            for _, sides in sorted((sides == joint[len(start)], sides) for sides in (LEFT, RIGHT, BOTH)):
                if sides_of((*start, sides)) <= question.sides:
                    starts.append((*start, sides))
    return verdict


def _each_alone(searcher: Searcher, question: Question) -> Answer:
    witnesses = []
    for group in range(len(searcher.groups)):
        answer = yield from searcher.ask(group, question)
        if answer is Verdict.NO:
            return answer
        if isinstance(answer, Witness):
            witnesses.append(answer)
    return witnesses if len(witnesses) == len(searcher.groups) else Verdict.UNKNOWN


def with_work(searcher: Searcher, question: Question, idle: list[Witness]) -> Answer:
    """A line needs an open side. If no group's route takes any time, one group has to take another route."""
    verdict = Verdict.NO
    for group in range(len(idle)):
        answer = yield from searcher.ask(group, question._replace(busy=True))
        if isinstance(answer, Witness):
            return [*idle[:group], answer, *idle[group + 1 :]]
        if answer is Verdict.UNKNOWN:
            verdict = answer
    return verdict


def to_plan(instance: TwoSidedInstance, groups: Sequence[Sequence[str]], witnesses: Sequence[Witness]) -> Plan:
    """The rows. A station with no open side is dropped, and its tasks, which take no time, join a neighbour."""
    layout, clock = joint_layout(witnesses), instance.clock
    usual = {task.id: task.sides[0] for task in instance.tasks}
    numbers = [sum(map(bool, layout[: station + 1])) for station in range(len(layout))]
    rows = {}
    for models, witness in zip(groups, witnesses, strict=True):
        places = list(zip(instance.product.order, *(column.tolist() for column in witness[1:4]), strict=True))
        for index, model in enumerate(models):
            timed = []
            for (task, done, station, side), start in zip(places, witness.start[index].tolist(), strict=True):
                if done >> index & 1:
                    closed = not layout[station]
                    time = (instance.cycle_time if numbers[station] else 0) if closed else clock.time(start)
                    letter = {LEFT: "L", RIGHT: "R"}.get(side, usual[task])
                    timed.append(Row(task=task, station=max(numbers[station], 1), side=letter, model=model, start=time))
            rows[model] = sorted(timed, key=lambda row: (row["station"], row["start"]))
    return [row for model in instance.models for row in rows[model]]
