"""A user's function of a built model and its instance, which changes the model."""

import inspect
from collections.abc import Callable
from typing import Any

from dlbp_models._core.errors import InputError

Extension = Callable[[Any, Any], object]


def require_extension(extend: Any, **arguments: Any) -> None:
    """Refuse what cannot be called with a model, an instance and these arguments."""
    if not callable(extend):
        raise InputError(f"extend must be a function of the model and the instance, not {extend!r}.")
    signature = inspect.signature(extend)
    try:
        signature.bind_partial(None, None, **arguments)  # first, since a misspelt argument is also a missing one
        signature.bind(None, None, **arguments)
    except TypeError as error:
        given = ", ".join(["model", "instance", *(f"{name}=..." for name in arguments)])
        raise InputError(f"extend is called with ({given}), but its function takes {signature}: {error}.") from None


def apply_extension(extend: Extension, model: Any, instance: Any) -> None:
    require_extension(extend)
    returned = extend(model, instance)
    if isinstance(returned, type(model)) and returned is not model:
        raise InputError("the function given as extend returns another model. Change the one that it is given.")
