"""The runs so far, one JSON object a line, and where they came from."""

import hashlib
import json
import os
import platform
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path

import dlbp_models as dlbp
from benchmarks.exact.judge import Record
from benchmarks.exact.sets import Case

FORMAT = 1


def key_of(case: Case, method: str, time_limit: float, threads: int | None = None) -> str:
    """A changed instance, question, time limit or number of threads is another run. `threads` is for `auto`."""
    request = case.request() | ({"threads": threads} if threads and method == "auto" else {})
    instance = request.pop("instance")
    text = json.dumps([instance, method, float(time_limit), *sorted(request.items())], sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()[:20]


@cache
def software() -> str:
    """Versions, and a digest of the package's source."""
    files = sorted(Path(dlbp.__file__).parent.rglob("*.py"))
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in files)).hexdigest()[:8]
    others = ", ".join(f"{name} {version(name)}" for name in ("Pyomo", "highspy", "Numba"))
    return f"dlbp_models {dlbp.__version__} (source {digest}), Python {platform.python_version()}, {others}"


@cache
def hardware() -> str:
    name = platform.processor() or platform.machine()
    with suppress(OSError, StopIteration):
        lines = Path("/proc/cpuinfo").read_text().splitlines()
        name = next(line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return f"{name}, {cores} cores, {platform.system()}"


class Store:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.runs: dict[str, Record] = {}
        for line in path.read_text().splitlines() if path.exists() else ():
            with suppress(json.JSONDecodeError):  # a line cut short by a kill
                if (record := json.loads(line)).get("format") == FORMAT:
                    self.runs[record["key"]] = record

    def add(self, key: str, record: Record) -> None:
        self.runs[key] = {"format": FORMAT, "key": key, "software": software(), "hardware": hardware()} | record
        self.path.parent.mkdir(parents=True, exist_ok=True)
        with self.path.open("a") as file:
            file.write("\n" + json.dumps(self.runs[key]))  # the break comes first, to end any line cut short
