"""Models as LP and MPS files. What is written is the audited program, so nothing of the model can drop out."""

import re
from pathlib import Path
from typing import Any

from pyomo.common.collections import ComponentMap
from pyomo.opt import guess_format

from dlbp_models._core.errors import InputError
from dlbp_models._solving.audit import Audit
from dlbp_models._solving.backend import PYOMO_WRITERS, active_objective

_LONGEST_NAME = 200
# What some reader takes for a keyword, or for the start of a number.
_RESERVED = re.compile(
    r"""([\d.,()]|inf|nan|e\d).* | e | (min|max)(imi[sz]e|imum)? | s\.?t\.? | subject | such | to | that | bounds?
    | bin(ary|aries)? | gen(erals?)? | int(egers?|s)? | semis? | sos[12]? | s[12] | end(ata)? | free | lazy | user
    | name | rows | columns | rhs | ranges | objsense | objname | marker | sets | indicators | [qc]section | qc?matrix
    | quadobj | usercuts | lazycons | delayedrows | modelcuts | gencons | pwl(obj|nam|con)? | one_var_constant""",
    re.IGNORECASE | re.VERBOSE,
)


class _Labeler:
    """Readable names that both formats accept. Any other character becomes its code, as in `a_20_b` for "a b"."""

    def __init__(self, originals: dict[int, Any]) -> None:
        self._originals = originals
        self._taken: set[str] = set()

    def __call__(self, component: Any) -> str:
        name = self._originals.get(id(component), component).getname(fully_qualified=True)
        name = name.replace("'", "").translate(str.maketrans("[]", "()"))
        label = re.sub(r"[^A-Za-z0-9_(),.]", lambda found: f"_{ord(found[0]):x}_", name)[:_LONGEST_NAME]
        if _RESERVED.fullmatch(label) or not label:
            label = f"_{label}"
        while label in self._taken:
            label += f"_{len(self._taken)}"
        self._taken.add(label)
        return label


def write_model(model: Any, path: Path) -> None:
    """The path ends in .lp or .mps."""
    audit, kind = Audit(model), path.suffix.lower().removeprefix(".")
    program = audit.program
    if kind == "mps" and program.ordered_sets:
        name = audit.constraints[program.ordered_sets[0].source].name
        raise InputError(f"readers of MPS files do not agree on special ordered sets such as '{name}'. Use .lp.")
    plain = program.to_model()
    plain.name = re.sub(r"[^A-Za-z0-9_.-]", "_", model.name)  # it goes into a comment
    originals = {id(plain.objective): active_objective(model)}
    originals |= zip(map(id, plain.x.values()), audit.variables, strict=True)
    for block, ordered in zip(plain.ordered_sets.values(), program.ordered_sets, strict=True):
        originals[id(block.members)] = audit.constraints[ordered.source]
    for copy, row in zip(plain.rows.values(), program.rows, strict=True):
        originals[id(copy)] = audit.constraints[row.source]
        if row.nonlinear and copy.body.polynomial_degree() not in (0, 1, 2):
            raise InputError(
                f"the format cannot hold the constraint '{originals[id(copy)].name}': it is not quadratic."
            )
    if plain.objective.polynomial_degree() not in (0, 1, 2):
        raise InputError(f"the format cannot hold the objective '{active_objective(model).name}': it is not quadratic.")
    options = {"labeler": _Labeler(originals)} | (_mps_options(plain) if kind == "mps" else {})
    try:
        with PYOMO_WRITERS:
            plain.write(str(path), format=guess_format(f"model.{kind}"), io_options=options, int_marker=kind == "mps")
    except (ValueError, RuntimeError) as error:
        raise InputError(f"the format cannot hold this model. Pyomo says: {error}") from None
    if kind == "lp":  # SCIP takes a square only with no space before the 2
        path.write_bytes(path.read_bytes().replace(b" ^ 2", b"^2"))


def _mps_options(plain: Any) -> dict[str, Any]:
    return {
        # A variable that is only in products needs a column all the same. Pyomo writes no marker around such a
        # column, so the continuous ones must come before the first.
        "include_all_variable_bounds": True,
        "column_order": ComponentMap((variable, variable.is_integer()) for variable in plain.x.values()),
        # Minimising is the default, and GLPK refuses the section that would say so.
        "skip_objective_sense": plain.objective.is_minimizing(),
    }
