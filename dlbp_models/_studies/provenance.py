"""What a run depends on besides its data: the code, the libraries and the machine."""

import hashlib
import os
import platform
from contextlib import suppress
from functools import cache
from importlib import metadata
from pathlib import Path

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
