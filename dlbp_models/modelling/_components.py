"""A model's components: listed with their sizes, and found by the paper's equation numbers."""

import re
from typing import Any

import pyomo.environ as pyo

from dlbp_models._core.errors import InputError, listing

_KINDS = {pyo.Objective: "objective", pyo.Expression: "expression", pyo.Var: "variable", pyo.Constraint: "constraint"}
# A component's `doc` opens with its equations, as in "Eqs. (2), (3): what it means."
_DOC = re.compile(r"(?:(Eqs?\. \([^:]*\)): )?(.*)", re.DOTALL)


def components(model: Any) -> list[dict[str, Any]]:
    """A row for each objective, expression, variable and constraint of a model, ready for `pandas.DataFrame`.

    Each has `name` (for `model.find_component`), `kind`, `size`, `active`, `equations` and `meaning`. `size` counts
    the rows or variables of a family, and `active` those that are neither deactivated nor fixed.
    """
    in_force = {id(part) for part in _model(model).component_objects(tuple(_KINDS), active=True)}
    rows = []
    for part in model.component_objects(tuple(_KINDS)):
        numbers, meaning = _described(part)
        free = (getattr(one, "active", True) and not getattr(one, "fixed", False) for one in part.values())
        sizes = {"size": len(part), "active": sum(free) if id(part) in in_force else 0}
        rows.append({"name": part.name, "kind": _KINDS[part.ctype], **sizes, "equations": numbers, "meaning": meaning})
    return rows


def equation(model: Any, number: int | str) -> list[Any]:
    """The components that state an equation of the paper, such as 7 or "3.10". Some equations have several."""
    if isinstance(number, float):
        raise InputError(f'give the equation\'s number as text, such as "{number}": as numbers, 3.1 and 3.10 are one.')
    stating: dict[str, list[Any]] = {}
    for part in _model(model).component_objects(tuple(_KINDS)):
        for own in _described(part)[0]:
            stating.setdefault(own, []).append(part)
    if (wanted := re.sub(r"(?i)^eq\.?|[\s()]", "", str(number))) in stating:
        return stating[wanted]
    known = sorted(stating, key=lambda own: [(len(digits), digits) for digits in own.split(".")])
    raise InputError(
        f"the model has no Eq. ({wanted}). Its numbered equations: {listing(known, most=30) or 'none'}. "
        'A paper\'s model comes from dlbp.build(instance, "paper").'
    )


def _model(model: Any) -> Any:
    if not isinstance(model, pyo.ConcreteModel):
        raise InputError(f"expected a Pyomo model, not a {type(model).__name__}. See dlbp.build.")
    return model


def _described(part: Any) -> tuple[list[str], str]:
    found = _DOC.fullmatch(part.doc or "")
    assert found is not None
    return re.findall(r"\(([^()]+)\)", found[1] or ""), found[2][:1].upper() + found[2][1:]
