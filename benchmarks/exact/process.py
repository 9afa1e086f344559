"""A method in a process of its own, kept warm from one run to the next."""

import json
import queue
import subprocess
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil

ROOT = Path(__file__).resolve().parents[2]
_PATIENCE = 600  # seconds past the limit, mostly for a first compile
_SAMPLE = 0.1  # seconds between looks at the memory


class Solver:
    def __init__(self, command: list[str]) -> None:
        self._command = command
        self._process: subprocess.Popen[str] | None = None

    def solve(self, request: dict[str, Any], time_limit: float, watch_memory: bool = False) -> dict[str, Any]:
        """The process's answer, or the status "error" if it dies or hangs."""
        if self._process is None:
            pipe = subprocess.PIPE
            self._process = subprocess.Popen(self._command, stdin=pipe, stdout=pipe, text=True, cwd=ROOT)
        process, answers = self._process, queue.SimpleQueue[str]()
        assert process.stdin is not None and process.stdout is not None
        with suppress(OSError):
            print(json.dumps(request | {"time_limit": time_limit}), file=process.stdin, flush=True)
        threading.Thread(target=lambda: answers.put(process.stdout.readline()), daemon=True).start()
        started, peak, line = time.monotonic(), 0, None
        while line is None and time.monotonic() < started + time_limit + _PATIENCE:
            peak = max(peak, self._memory() if watch_memory else 0)
            with suppress(queue.Empty):
                line = answers.get(timeout=_SAMPLE)
        if not line:
            self.close()
            return {"status": "error", "seconds": time.monotonic() - started}
        return json.loads(line) | ({"megabytes": round(peak / 1e6)} if watch_memory else {})

    def _tree(self) -> list[psutil.Process]:
        with suppress(psutil.NoSuchProcess):
            if self._process is not None:
                parent = psutil.Process(self._process.pid)
                return [parent, *parent.children(recursive=True)]
        return []

    def _memory(self) -> int:
        resident = 0
        for member in self._tree():
            with suppress(psutil.NoSuchProcess):
                resident += member.memory_info().rss
        return resident

    def close(self) -> None:
        for member in self._tree():
            with suppress(psutil.NoSuchProcess):
                member.kill()
        process, self._process = self._process, None
        if process is not None:
            process.wait()
