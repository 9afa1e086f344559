"""Pictures of plans, products, fronts and convergence.

Each function draws on `ax` and returns it. With no `ax` it makes a pyplot figure large enough for the labels.
In place of a result, `line`, `loads` and `product` take a plan (rows or a path) together with `instance=`.
"""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from matplotlib.axes import Axes

from dlbp_models._core.errors import InputError
from dlbp_models._core.result import Result
from dlbp_models._files.drawing import picture_of
from dlbp_models._pictures.curves import Convergence, Fronts
from dlbp_models._pictures.style import Picture, inches

if TYPE_CHECKING:
    from dlbp_models._core.front import Front

__all__ = ["convergence", "front", "line", "loads", "product"]


def line(result: Any, ax: Axes | None = None, *, instance: Any = None) -> Axes:
    """The line as its problem sees it: loads, the U, or timelines with their waiting and switching."""
    return _show(picture_of(result, "line", instance), ax)


def loads(result: Any, ax: Axes | None = None, *, instance: Any = None) -> Axes:
    """The work of each station, operator or side against the cycle time."""
    return _show(picture_of(result, "loads", instance), ax)


def product(result: Any, ax: Axes | None = None, *, instance: Any = None, model: str | None = None) -> Axes:
    """The product's graph. Given a result, not an instance, it marks the route (of `model`, or else the first)."""
    return _show(picture_of(result, "product", instance, model), ax)


def front(front: "Front | Sequence[Front]", ax: Axes | None = None) -> Axes:
    """A Pareto front, or several to compare. Proven points are filled."""
    if not isinstance(front, Sequence):
        return _show(picture_of(front), ax)
    if not front:
        raise InputError("there is no front to draw. Give at least one.")
    return _show(Fronts(front), ax)


def convergence(result: Result | Sequence[Result], ax: Axes | None = None, *, against: str = "iteration") -> Axes:
    """Heuristics' best objective by "iteration", "evaluations" or "seconds". An optimal result adds its level."""
    return _show(Convergence(result if isinstance(result, Sequence) else [result], against), ax)


def _show(picture: Picture, ax: Axes | None) -> Axes:
    if ax is None:
        from matplotlib import pyplot  # Importing it picks a backend, which callers with their own axes may not want.

        ax = pyplot.figure(figsize=inches(picture), layout="constrained").add_subplot()
    picture.draw(ax)
    return ax
