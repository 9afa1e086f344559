"""What a run depends on besides its data: the code, the libraries and the machine."""

import hashlib
import inspect
import os
import platform
import uuid
from contextlib import suppress
from functools import cache, partial
from importlib import metadata
from pathlib import Path

import cloudpickle

_PACKAGE = Path(__file__).parent.parent
_LIBRARIES = ("dlbp_models", "pyomo", "highspy", "pyscipopt", "numba", "numpy", "scipy", "pymoo", "moocore")


@cache
def versions() -> dict[str, str]:
    """Releases, and a digest of our source, since an edited checkout keeps its version number."""
    found = {}
    for library in _LIBRARIES:
        with suppress(metadata.PackageNotFoundError):
            found[library] = metadata.version(library)
    files = sorted(_PACKAGE.rglob("*.py"), key=Path.as_posix)
    source = b"".join(file.read_bytes().replace(b"\r\n", b"\n") for file in files)
    return found | {"source": hashlib.sha256(source).hexdigest()[:12]}


@cache
def machine() -> str:
    processor = platform.machine()
    with suppress(OSError):
        lines = Path("/proc/cpuinfo").read_text().splitlines()
        processor = next((line.partition(":")[2].strip() for line in lines if line.startswith("model name")), processor)
    return f"{processor}, {os.cpu_count()} logical cores, {platform.system()}, Python {platform.python_version()}"


def fingerprint(thing: object) -> str:
    """Changes when a user's heuristic or parameter does: its file, or the values that it holds or closes over."""
    try:
        digest = hashlib.sha256(cloudpickle.dumps(thing))
    except Exception:  # with no way to tell whether it has changed, its old runs are never used
        return uuid.uuid4().hex
    while isinstance(thing, partial):
        thing = thing.func
    with suppress(OSError, TypeError):
        digest.update(Path(inspect.getfile(thing if inspect.isroutine(thing) else type(thing))).read_bytes())
    return digest.hexdigest()
