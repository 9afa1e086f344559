"""A digest of a user's heuristic, extension, problem or parameter, which changes whenever its code or values do."""

import dis
import hashlib
import inspect
import io
import sys
import sysconfig
import threading
import uuid
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from importlib import import_module
from importlib.machinery import ModuleSpec
from importlib.util import find_spec, resolve_name
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle

from dlbp_models._core.instance import Instance

_PACKAGE = Path(__file__).parent.parent
_STANDARD_LIBRARY = Path(sysconfig.get_path("stdlib"))
# These decide nothing, and cannot be pickled.
_HANDLES = (type(threading.Lock()), type(threading.RLock()), io.TextIOWrapper)


def fingerprint(thing: object) -> str:
    content = io.BytesIO()
    try:
        _Describer(content).dump(thing)
    except Exception:  # with no way to tell whether it has changed, its old runs are never used
        return uuid.uuid4().hex
    return hashlib.sha256(content.getvalue()).hexdigest()


def is_users(file: str) -> bool:
    """Whether code from this file is the user's own, rather than ours, Python's or an installed library's."""
    path = Path(file)
    installed = {"site-packages", "dist-packages"}.intersection(path.parts) or file.startswith("<frozen")
    return not (installed or path.is_relative_to(_PACKAGE) or path.is_relative_to(_STANDARD_LIBRARY))


class _Describer(cloudpickle.Pickler):
    """Pickles code by its content. A plain pickle holds only its name, or else ids that differ in every session."""

    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file)
        self._met: dict[int, tuple[int, Any]] = {}

    def persistent_id(self, thing: Any) -> Any:
        """What to pickle in its place, or None to pickle the thing itself."""
        if isinstance(thing, FunctionType | type | ModuleType):
            if id(thing) in self._met:
                return self._met[id(thing)][0]
            self._met[id(thing)] = len(self._met), thing
            return _definition(thing)
        if isinstance(thing, CodeType):
            return [thing.co_code, thing.co_consts, thing.co_names, thing.co_varnames]
        if isinstance(thing, set | frozenset):
            return sorted(thing, key=repr)
        if isinstance(thing, Instance):  # without what it has worked out and kept since
            return [type(thing), thing.to_dict()]
        if isinstance(thing, cached_property):
            return [thing.func]
        if isinstance(thing, _HANDLES):
            return type(thing).__name__
        if type(thing).__module__.startswith(("numba.", "functools")) and hasattr(thing, "__wrapped__"):
            return [thing.__wrapped__]  # compiled or cached
        return None


def _definition(thing: Any) -> list[Any]:
    home = thing.__name__ if isinstance(thing, ModuleType) else thing.__module__ or ""
    release = getattr(sys.modules.get(home.partition(".")[0]), "__version__", None)
    file = _file(thing, home)
    parts: list[Any] = [getattr(thing, "__qualname__", home), str(release), _digest_of(file)]
    if isinstance(thing, FunctionType):
        parts += [thing.__code__, thing.__defaults__, thing.__kwdefaults__]
        parts += [cell.cell_contents for cell in thing.__closure__ or ()]
        if is_users(file):
            names = dict.fromkeys(_names(thing.__code__))
            parts += [vars(thing), {name: thing.__globals__[name] for name in names if name in thing.__globals__}]
            parts += _imported_by(thing.__code__, thing.__globals__.get("__package__"))
    elif isinstance(thing, ModuleType) and _is_users_module(thing.__spec__):
        parts += [{name: value for name, value in vars(thing).items() if not name.startswith("__")}]
    elif isinstance(thing, type) and home.partition(".")[0] not in sys.stdlib_module_names and is_users(file):
        parts += [thing.__bases__, getattr(thing, "model_fields", None), _members(thing)]
    return parts


def _file(thing: Any, home: str) -> str:
    """Empty for a class that was defined in a notebook."""
    if isinstance(thing, FunctionType):
        return thing.__code__.co_filename
    return getattr(sys.modules.get(home), "__file__", None) or ""


def _digest_of(file: str) -> str | None:
    """An installed library counts by its file too, since it may be the user's own package."""
    with suppress(OSError, ValueError):
        if file.endswith(".py"):
            return hashlib.sha256(Path(file).read_bytes()).hexdigest()
    return None


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


def _imported_by(code: CodeType, package: str | None) -> Iterator[ModuleType]:
    """The user's own modules that a function imports as it runs. They are imported now, to see what they hold."""
    steps = [step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG"]
    for level, members, step in zip(steps, steps[1:], steps[2:], strict=False):
        if step.opname == "IMPORT_NAME":
            name = resolve_name("." * level.argval + step.argval, package)
            for one in (name, *(f"{name}.{member}" for member in members.argval or ())):
                with suppress(ImportError):  # a member that is no module, or a module that the function can do without
                    if _is_users_module(find_spec(one.partition(".")[0])):
                        yield import_module(one)
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _imported_by(constant, package)


def _is_users_module(spec: ModuleSpec | None) -> bool:
    places = [] if spec is None else [spec.origin] if spec.has_location else spec.submodule_search_locations or []
    return any(is_users(str(place)) for place in places)


def _members(kind: type) -> dict[str, Any]:
    """Methods and constants, without what Python and pydantic keep in a class."""
    return {
        name: member
        for name, member in vars(kind).items()
        if inspect.isfunction(member) or not (name.startswith(("__", "_abc_")) or inspect.ismemberdescriptor(member))
    }
