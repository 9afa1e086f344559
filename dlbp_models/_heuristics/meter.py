"""How the public decoder finds the run that calls it, and charges its evaluations to that run."""

from __future__ import annotations

import threading
from collections import OrderedDict
from contextlib import ExitStack
from contextvars import ContextVar
from itertools import count
from typing import TYPE_CHECKING, Self

from dlbp_models._core.interrupt import stopping_on_interrupt
from dlbp_models._core.lazy import lazy_imports
from dlbp_models._heuristics.tracker import Stop, Tracker

with lazy_imports():
    from dlbp_models._kernels.compiled import compiling

if TYPE_CHECKING:
    from dlbp_models._core.instance import Instance
    from dlbp_models._core.run import Run
    from dlbp_models._heuristics.decoder import Decoder
    from dlbp_models._kernels.bits import Floats

_REMEMBERED = 100_000

_current: ContextVar[Meter | None] = ContextVar("meter", default=None)
_running: list[Meter] = []
_serials = count()


def meter_for(instance: Instance) -> Meter | None:
    """The meter of the function that is running. The threads that it starts find it by their instance."""
    if meter := _current.get():
        return meter
    found = [meter for meter in _running if meter.run.instance is instance]
    return found[0] if len(found) == 1 else None


class Meter(Tracker):
    """Tracks a user's function inside a `with` block, which `Stop` and Ctrl-C end quietly."""

    def __init__(self, run: Run, budget: int | None) -> None:
        super().__init__(run, budget)
        self.serial = next(_serials)  # a decoder remembers this and not the meter, so that it can be pickled
        self.stopped = False
        self._lock = threading.Lock()
        self._exits = ExitStack()
        self._recent: OrderedDict[int, None] = OrderedDict()  # hashes of keys
        self._recorded: tuple[int, float] | None = None
        self._compared: tuple[Instance, bool] = run.instance, True

    def __enter__(self) -> Self:
        self._exits.callback(_current.reset, _current.set(self))
        self._exits.callback(_running.remove, self)
        _running.append(self)
        return self

    def __exit__(self, kind: object, error: BaseException | None, trace: object) -> bool:
        self._exits.close()
        self.run.interrupted |= isinstance(error, KeyboardInterrupt)
        self.stopped |= self.run.interrupted
        return isinstance(error, Stop | KeyboardInterrupt)

    def evaluate(self, decoder: Decoder, keys: Floats) -> float:
        """The cost of one row of keys. Raises `Stop` instead once the run is at a limit."""
        with self._lock:
            if not self.run.evaluations:
                # Not sooner: Ctrl-C must break at once into a function that never comes here to be stopped.
                self._exits.enter_context(stopping_on_interrupt(self.run))
                self._exits.enter_context(compiling(self.run))
            try:
                self.spend(1)
            except Stop:
                self.stopped = True
                raise
        genes = decoder.genes(keys[None])
        costs = decoder.costs(genes)
        with self._lock:
            self._recent[hash(keys.tobytes())] = None
            if len(self._recent) > _REMEMBERED:
                self._recent.popitem(last=False)
            if self._is_the_runs(decoder.instance):
                self.consider(decoder, genes, costs, keys[None])
                if self.report() or self.run.evaluations == 1:
                    self.record(self.run.best_cost)
        cost: float = costs.item(0)
        return cost

    def has_evaluated(self, keys: Floats) -> bool:
        return hash(keys.tobytes()) in self._recent

    def record(self, cost: float) -> None:
        """We cannot see the function's iterations, so in its history each evaluation is one."""
        if self._recorded != (self.run.evaluations, cost):
            self._recorded = self.run.evaluations, cost
            self.run.record(*self._recorded)

    def _is_the_runs(self, instance: Instance) -> bool:
        """A function may decode a changed copy of its instance. That counts too, but the plans are not the run's."""
        if instance is not self.run.instance and instance is not self._compared[0]:
            self._compared = instance, instance.to_dict() == self.run.instance.to_dict()
        return instance is self.run.instance or self._compared[1]
