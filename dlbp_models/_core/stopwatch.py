"""Elapsed time that can be paused, for compiling."""

import threading
import time


class Stopwatch:
    def __init__(self) -> None:
        self._lock = threading.RLock()
        self._started = time.perf_counter()
        self._paused_at = 0.0
        self._pauses = 0

    def elapsed(self) -> float:
        with self._lock:
            return (self._paused_at if self._pauses else time.perf_counter()) - self._started

    @property
    def paused(self) -> bool:
        return self._pauses > 0

    def pause(self) -> None:
        """Pauses nest: the watch runs again once each has been resumed."""
        with self._lock:
            if not self._pauses:
                self._paused_at = time.perf_counter()
            self._pauses += 1

    def resume(self) -> None:
        with self._lock:
            self._pauses -= 1
            if not self._pauses:
                self._started += time.perf_counter() - self._paused_at
