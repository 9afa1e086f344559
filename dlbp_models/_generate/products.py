"""Random products with an exact number of tasks. Tasks are listed after everything they can depend on."""

from collections.abc import Callable
from random import Random
from typing import Any, NamedTuple

Fields = dict[str, Any]
Span = tuple[int, int]  # a subassembly: its first and last part

REACH = 6  # a task depends only on the few before it, which keeps the graph as narrow as a real product's


class Shape(NamedTuple):
    tasks: list[Fields]
    contents: dict[str, range]  # the numbers of the parts inside each part or subassembly


def precedence(dice: Random, size: int) -> Shape:
    """A graph with AND and OR predecessors and a few conflicts, in which each task lies on some route."""
    tasks: list[Fields] = []
    lineages: list[int] = []  # per task, the bits of one set of tasks that leads to it
    conflicts: list[int] = []

    def coherent(lineage: int) -> bool:
        return all(lineage & pair != pair for pair in conflicts)

    for index in range(size):
        near = range(max(0, index - REACH), index)
        task: Fields = {"id": str(index + 1)}
        lineage = 1 << index
        if len(near) > 1 and dice.random() < 0.22:
            options = dice.sample(near, 2)
            task["after_any"] = [str(option + 1) for option in sorted(options)]
            lineage |= lineages[options[0]]
        count = dice.choices([0, 1, 2], [65, 20, 15] if "after_any" in task else [17, 48, 35])[0]
        for first in sorted(dice.sample(near, min(count, len(near)))):
            if coherent(lineage | lineages[first]):
                task.setdefault("after", []).append(str(first + 1))
                lineage |= lineages[first]
        strangers = [other for other in near if not lineage >> other & 1]
        if strangers and dice.random() < 0.07:
            rival = dice.choice(strangers)
            task["conflicts"] = [str(rival + 1)]
            conflicts.append(1 << rival | 1 << index)
        tasks.append(task | {"yields": [f"P{index + 1}"]})
        lineages.append(lineage)
    return Shape(tasks, {f"P{part}": range(part, part + 1) for part in range(1, size + 1)})


def and_or(dice: Random, size: int) -> Shape:
    """An AND/OR graph of a row of parts: a task cuts a run of neighbouring parts in two."""
    parts = size // 3 + 2
    cuts = _one_route(dice, parts)
    spans = list(cuts)
    missing, failures = size - (parts - 1), 0
    while missing:
        fresh = _alternative(dice, cuts, dice.choice(spans), most=2 if failures < 30 else 3)
        if failures > 60:  # no alternative fits, but one more part always takes exactly one more task
            fresh = [((1, parts + 1), parts)]
            parts += 1
        if not 0 < len(fresh) <= missing:
            failures += 1
            continue
        spans += [span for span, _ in fresh if span not in cuts]
        for span, cut in fresh:
            cuts.setdefault(span, []).append(cut)
        missing, failures = missing - len(fresh), 0
    spans.sort(key=lambda span: (span[0] - span[1], span[0]))
    ways = [(span, cut) for span in spans for cut in cuts[span]]
    tasks = [
        {"id": str(number), "splits": _name(span), "yields": [_name(half) for half in _halves(span, cut)]}
        for number, (span, cut) in enumerate(ways, 1)
    ]
    pieces = sorted([*spans, *((part, part) for part in range(1, parts + 1))])
    return Shape(tasks, {_name(span): range(span[0], span[1] + 1) for span in pieces})


def _name(span: Span) -> str:
    return f"P{span[0]}" if span[0] == span[1] else f"A{span[0]}_{span[1]}"


def _halves(span: Span, cut: int) -> tuple[Span, Span]:
    return (span[0], cut), (cut + 1, span[1])


def _one_route(dice: Random, parts: int) -> dict[Span, list[int]]:
    """One way to take the product apart; most tasks take a part off one end."""
    cuts: dict[Span, list[int]] = {}
    waiting = [(1, parts)]
    while waiting:
        first, last = span = waiting.pop()
        if first < last:
            cut = dice.choice([first, last - 1, dice.randrange(first, last)])
            cuts[span] = [cut]
            waiting += _halves(span, cut)
    return cuts


def _alternative(dice: Random, cuts: dict[Span, list[int]], span: Span, most: int) -> list[tuple[Span, int]]:
    """The new tasks that make two successive cuts of `span` in the other order, if there are any."""
    outer = dice.choice(cuts[span])
    half = dice.choice(_halves(span, outer))
    if half not in cuts or len(cuts[span]) >= most:
        return []
    inner = dice.choice(cuts[half])
    if inner in cuts[span]:
        return []
    rest = _halves(span, inner)[inner < outer]
    return [(span, inner)] if rest in cuts else [(span, inner), (rest, outer)]


KINDS: dict[str, Callable[[Random, int], Shape]] = {"precedence": precedence, "and_or": and_or}
