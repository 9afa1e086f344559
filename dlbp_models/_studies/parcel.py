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

from dlbp_models._studies.job import Job, Record, execute

if sys.version_info < (3, 12):  # it holds a lock there, which would keep a user's instance class from the workers
    copyreg.pickle(cached_property, lambda own: (cached_property, (own.func,), {"attrname": own.attrname}))


class _Pickler(cloudpickle.Pickler):
    def reducer_override(self, thing: Any) -> Any:
        if isinstance(thing, CodeType):  # cloudpickle would drop its file's name, which an error must show
            return marshal.loads, (marshal.dumps(thing),)
        return super().reducer_override(thing)


def pack(job: Job) -> bytes:
    """As plain bytes, since Dask's scheduler would unpickle anything else and pickle it again in its own way."""
    _Pickler(file := io.BytesIO()).dump(job)
    return file.getvalue()


def execute_packed(parcel: bytes) -> Record:
    try:
        job = pickle.loads(parcel)
    except ModuleNotFoundError as error:
        return Record(error=f"its worker lacks the module '{error.name}'. Install it on every worker")
    except Exception as error:  # unpickling imports the user's modules, which may raise anything
        return Record(error=f"its worker could not load it ({type(error).__name__}: {error})")
    return execute(job)
