"""Exact disassembly line balancing. Names load on first use, so that checking a plan never imports a solver."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from dlbp_models._api import build, check, export, solve
    from dlbp_models._core.errors import DlbpWarning, InputError
    from dlbp_models._core.instance import Instance
    from dlbp_models._core.matrices import tasks_from_matrices
    from dlbp_models._core.result import Result
    from dlbp_models._files.read import read
    from dlbp_models._files.write import write
    from dlbp_models._generate import generate
    from dlbp_models._problems import create

__version__ = "0.1.0"

_HOMES = {
    "DlbpWarning": "_core.errors",
    "InputError": "_core.errors",
    "Instance": "_core.instance",
    "Result": "_core.result",
    "build": "_api",
    "check": "_api",
    "create": "_problems",
    "export": "_api",
    "generate": "_generate",
    "read": "_files.read",
    "solve": "_api",
    "tasks_from_matrices": "_core.matrices",
    "write": "_files.write",
}

__all__ = [
    "DlbpWarning",
    "InputError",
    "Instance",
    "Result",
    "build",
    "check",
    "create",
    "export",
    "generate",
    "read",
    "solve",
    "tasks_from_matrices",
    "write",
]


def __getattr__(name: str) -> Any:
    if name in ("decoders", "plot"):
        return import_module(f"{__name__}.{name}")
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "decoders", "plot"]
