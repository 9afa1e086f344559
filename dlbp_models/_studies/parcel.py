"""Sending a job to another process, with the user's own functions and classes in it."""

import copyreg
import io
import marshal
import pickle
import sys
from functools import cached_property
from types import CodeType
from typing import Any

import cloudpickle

if sys.version_info < (3, 12):  # it holds a lock there, which would keep a user's instance class from the workers
    copyreg.pickle(cached_property, lambda own: (cached_property, (own.func,), {"attrname": own.attrname}))


class _Pickler(cloudpickle.Pickler):
    def reducer_override(self, thing: Any) -> Any:
        if isinstance(thing, CodeType):  # cloudpickle would drop its file's name, which an error must show
            return marshal.loads, (marshal.dumps(thing),)
        return super().reducer_override(thing)


class Parcel:
    """Stands for a thing, and unpickles as it."""

    def __init__(self, thing: object) -> None:
        self._thing = thing

    def __reduce__(self) -> tuple[Any, ...]:
        _Pickler(file := io.BytesIO()).dump(self._thing)
        return pickle.loads, (file.getvalue(),)
