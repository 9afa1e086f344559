"""`balance` in a linear model: each worker's squared idle time lies above lines that touch the parabola."""

from typing import Any

import pyomo.environ as pyo

from dlbp_models._core.clock import common_step
from dlbp_models.modelling.terms import Terms

# With whole idle times and no more than this many, the lines are exact from the start.
_FIRST_LINES = 48


class Balance:
    """Adds the block `balance`. Its `total` never exceeds a plan's balance, and `refine` lifts it where it is short."""

    def __init__(self, terms: Terms, cycle: float) -> None:
        step = common_step([cycle, *terms.instance._load_terms()])
        reach = max(cycle, terms.instance.cycle_time)
        # Idle times count in units: whole steps if they are few enough for a solver's tolerances.
        self._whole = bool(step) and reach / step <= 2000
        self.unit = step if self._whole else reach / 1000
        self._workers = terms.workers()
        self._drawn: set[float] = set()
        self._short: list[float] = []
        block = self._block = terms.model.balance = pyo.Block()
        numbers = range(len(self._workers))
        block.idle = pyo.Var(numbers, doc="Below 0 for an operator whose crew pools its work.")
        block.square = pyo.Var(numbers, bounds=(0, None))
        block.lines = pyo.ConstraintList()

        @block.Constraint(numbers)
        def idle_time(block: pyo.Block, number: int) -> Any:
            load, busy = self._workers[number]
            return block.idle[number] == cycle / self.unit * busy - load / self.unit

        self.total = self.unit**2 * pyo.quicksum(block.square.values())
        # Good lines leave little idle time, so the lines lie closer there.
        for share in (number / _FIRST_LINES for number in range(_FIRST_LINES + 1)):
            self._draw(max(reach / self.unit * share**2, min(share * _FIRST_LINES, reach / self.unit)))

    def lift(self) -> None:
        """Raise the solution's squares to their true values, and note where they fell short."""
        block = self._block
        for number, idle in block.idle.items():
            is_short = idle.value is not None and (block.square[number].value or 0) < idle.value**2 - 1e-7
            # Only in a loosened model can a worker have idle time without being on the line exactly once.
            if is_short and abs(pyo.value(self._workers[number].busy) - 1) < 1e-6:
                block.square[number].set_value(idle.value**2)
                self._short.append(idle.value)

    def refine(self) -> bool:
        """Make the model exact at the solution in its variables, and at those lifted. False if it already is."""
        self.lift()
        known = len(self._drawn)
        while self._short:
            self._draw(self._short.pop(0))
        return len(self._drawn) > known

    def _draw(self, idle: float) -> None:
        """The line through the parabola at this idle time and the next whole one, or else the tangent."""
        idle = round(idle, 0 if self._whole else 9)
        if idle in self._drawn:
            return
        self._drawn.add(idle)
        block, beside = self._block, idle + self._whole
        for number, worker in enumerate(self._workers):
            block.lines.add(block.square[number] >= (idle + beside) * block.idle[number] - idle * beside * worker.busy)
