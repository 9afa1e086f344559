"""The most even way to cut a straight line's sequence anew. It shifts whole runs of tasks, which no short chain can."""

import math

from dlbp_models._solving.evening.layout import Job, Layout, Place


def best_cuts(layout: Layout, cycle: float, most_load: float, most_steps: int) -> tuple[dict[Job, Place], int]:
    """The jobs to move, each by one stop, and the steps spent. None move if that would take more than `most_steps`."""
    places = [place for places in layout.stops for place in places]
    sizes = [len(place.worker.jobs) for place in places]
    steps = sum(size * size for size in sizes)
    if not len(places) == len(layout.stops) == len(layout.workers) or steps > most_steps:
        return {}, 0
    sequence = [job for place in places for job in layout.jobs_at(place.station)]
    # For each stop, by where its jobs end: the least balance so far, and where they then start.
    layers: list[dict[int, tuple[float, int]]] = [{0: (0, 0)}]
    first = 0
    for stop, place in enumerate(places):
        last = first + sum(sizes[stop : stop + 2])
        reachable = range(min(layers[-1], default=last), last)
        loads = {at: layout.load_at(sequence[at], place) for at in reachable}
        ends: dict[int, tuple[float, int]] = {}
        for start, (balance, _) in layers[-1].items():
            load = 0.0
            for at in range(start, last):
                if (load := load + loads[at]) > most_load:
                    break
                if at + 1 >= first and (total := balance + (cycle - load) ** 2) < ends.get(at + 1, (math.inf,))[0]:
                    ends[at + 1] = total, start
        layers.append(ends)
        first += sizes[stop]
    moves, end = {}, len(sequence)
    for place, ends in zip(reversed(places), reversed(layers), strict=False):
        start = ends[end][1] if end in ends else end
        moves.update({job: place for job in sequence[start:end] if job.place is not place})
        end = start
    return moves, steps
