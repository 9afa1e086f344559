"""A local search that lowers `balance` by chains of moves: a worker who is given a task may hand another one on."""

from collections.abc import Callable

from dlbp_models._core.clock import TOLERANCE
from dlbp_models._solving.evening.cuts import best_cuts
from dlbp_models._solving.evening.layout import Job, Layout, Place, Worker

_LONGEST_CHAIN = 4
_FARTHEST = 4  # stops that a job goes in one move
_STEPS_PER_ROW = 6  # to time or price a station


class Chains:
    """The work is counted in steps, each about one look at a move, so the same plan always gives the same result."""

    def __init__(self, layout: Layout, cycle: float, steps: int, confirm: Callable[["Chains"], bool]) -> None:
        self.layout, self.cycle, self.steps, self.confirm = layout, cycle, steps, confirm
        self.changes = 0
        self._most_load = cycle * (1 + TOLERANCE)
        self._least_gain = 1e-9 * cycle**2
        # The jobs moved so far, with the places that they left.
        self._chain: dict[Job, Place] = {}
        self._refused: set[tuple[Job, Place]] = set()

    def descend(self, is_stopped: Callable[[], bool]) -> None:
        """The busiest workers go first, and longer chains are tried only when no shorter one gains."""
        self._recut()
        length = 1
        while length <= _LONGEST_CHAIN:
            before = self.changes
            for worker in sorted(self.layout.workers, key=lambda worker: -worker.load):
                if self.steps <= 0 or is_stopped():
                    return
                self.changes += self._extend(worker, worker.load, 0, length)
            length = min(length, 2) if self.changes > before else length + 1

    def _recut(self) -> None:
        moves, steps = best_cuts(self.layout, self.cycle, self._most_load, self.steps // 2)
        self.steps -= steps
        if not moves or any(job.is_tied for job in moves):
            return
        self._chain.update({job: job.place for job in moves})
        for job, place in moves.items():
            self.layout.move(job, place)
        if self._holds():
            self.changes += 1
        else:
            self._turn_round()
        self._chain.clear()
        self._refused.clear()

    def _extend(self, giver: Worker, ceiling: float, gain: float, length: int) -> bool:
        """Move one of the giver's jobs, and then up to `length` - 1 more. Undoes them unless the whole chain gains.

        The next to give is the taker, or the giver again if still above `ceiling`, the load of the worker who began.
        """
        layout, cycle, chain = self.layout, self.cycle, self._chain
        for job in giver.jobs.copy():
            self.steps -= 1
            is_relieved = giver.load - job.load <= ceiling
            if job in chain or job.is_tied or not (is_relieved or length > 1) or self.steps < 0:
                continue
            home, (first, last) = job.place, layout.window(job)
            lifted = gain - job.load * (2 * (cycle - giver.load) + job.load)
            for places in layout.stops[max(first, home.stop - _FARTHEST) : min(last, home.stop + _FARTHEST) + 1]:
                for place in places:
                    if (taker := place.worker) is giver:
                        continue
                    self.steps -= 1
                    load = job.loads[place] if place in job.loads else layout.load_at(job, place)
                    total = lifted + load * (2 * (cycle - taker.load) - load)
                    gains = is_relieved and total > self._least_gain and taker.load + load <= self._most_load
                    goes_on = length > 1 and (load if is_relieved else taker.load + load) <= ceiling
                    if not (gains or goes_on) or (job, place) in self._refused:
                        continue
                    self.steps -= 2
                    chain[job] = home
                    layout.move(job, place)
                    kept = gains and self._holds()
                    if goes_on and not kept:
                        kept = self._extend(taker if is_relieved else giver, ceiling, total, length - 1)
                    del chain[job]
                    if kept:
                        return True
                    layout.move(job, home)
        return False

    def _holds(self) -> bool:
        """Whether the chain keeps the rules that loads and precedence do not show, the cheapest first."""
        layout, chain = self.layout, self._chain
        if any(other.place.station == job.place.station for job in chain for other in job.apart):
            return False
        stations = sorted({place.station for job, home in chain.items() for place in (home, job.place)})
        if layout.is_timed or layout.problem.station_price:
            self.steps -= _STEPS_PER_ROW * sum(len(job.rows) for at in stations for job in layout.jobs_at(at))
        if layout.problem.station_price and self._changes_price(stations):
            return False
        if layout.is_timed and any(layout.rows_at(station, self.cycle) is None for station in stations):
            return False
        if self.confirm(self):
            return True
        self._refused.update((job, job.place) for job in chain)
        return False

    def _changes_price(self, stations: list[int]) -> bool:
        after = self.layout.price(stations)
        self._turn_round()
        before = self.layout.price(stations)
        self._turn_round()
        return abs(after - before) > 1e-9 * max(1, abs(before))

    def _turn_round(self) -> None:
        """Undo the chain, or redo it."""
        for job, other in list(self._chain.items()):
            self._chain[job] = job.place
            self.layout.move(job, other)
