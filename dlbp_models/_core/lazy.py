"""Imports that wait until a name is used. Pyomo, Numba and Matplotlib each take up to a second to load."""

import builtins
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from types import SimpleNamespace
from typing import Any

_lock = threading.Lock()


class Lazy:
    """Stands for `from module import name`, and imports it when it is called or an attribute is read."""

    def __init__(self, module: str, name: str) -> None:
        self._module, self._name = module, name

    def _load(self) -> Any:
        return getattr(import_module(self._module), self._name)

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        return self._load()(*arguments, **keywords)

    def __getattr__(self, attribute: str) -> Any:
        if attribute.startswith("_"):  # pickle and its like probe for these
            raise AttributeError(attribute)
        return getattr(self._load(), attribute)

    def __repr__(self) -> str:
        return f"{self._module}.{self._name}"


@contextmanager
def lazy_imports() -> Iterator[None]:
    """Each `from package.module import name` in the block gives a `Lazy`. Checkers still see a plain import."""
    thread = threading.get_ident()

    def postpone(name: str, globals: Any = None, locals: Any = None, fromlist: Any = (), level: int = 0) -> Any:
        if threading.get_ident() != thread or not fromlist or not name.startswith("dlbp_models."):
            return eager(name, globals, locals, fromlist, level)
        return SimpleNamespace(**{each: Lazy(name, each) for each in fromlist})

    with _lock:
        eager, builtins.__import__ = builtins.__import__, postpone
        try:
            yield
        finally:
            builtins.__import__ = eager
