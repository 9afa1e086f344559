"""Models as LP and MPS files."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pyomo.environ as pyo
from pyomo.opt import guess_format

from dlbp_models._core.errors import InputError
from dlbp_models._files.atomic import replacing, require_writable
from dlbp_models._files.read import PathLike

_LONGEST_NAME = 200


class _Labeler:
    """Readable names that both formats accept. Any other character becomes its code, as in `a_20_b` for "a b"."""

    def __init__(self) -> None:
        self._taken: set[str] = set()

    def __call__(self, component: Any) -> str:
        name = component.getname(fully_qualified=True).replace("'", "").translate(str.maketrans("[]", "()"))
        label = re.sub(r"[^A-Za-z0-9_(),.]", lambda found: f"_{ord(found[0]):x}_", name)[:_LONGEST_NAME]
        if label in self._taken:
            label += f"_{len(self._taken)}"
        self._taken.add(label)
        return label


def export_model(make_model: Callable[[], pyo.ConcreteModel], destination: PathLike) -> None:
    path = Path(destination)
    kind = path.suffix.lower().removeprefix(".")
    if kind not in ("lp", "mps"):
        raise InputError(f"{path}: the name of a model file must end in .lp or .mps.")
    require_writable(path)
    model = make_model()
    name, model.name = model.name, re.sub(r"[^A-Za-z0-9_.-]", "_", model.name)  # it goes into a comment
    try:
        with replacing(path) as scratch:
            form = guess_format(f"model.{kind}")
            model.write(str(scratch), format=form, io_options={"labeler": _Labeler()}, int_marker=kind == "mps")
    except (ValueError, RuntimeError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(f"{path}: the format cannot hold this model. Pyomo says: {error}") from None
    finally:
        model.name = name
