"""Restrictions: rules of a real line that every problem takes. They only ever remove plans."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, NamedTuple

from dlbp_models._core.errors import listing

if TYPE_CHECKING:
    from dlbp_models._core.instance import Instance

KINDS = ("allowed_stations", "required", "together", "apart")


class Restriction(NamedTuple):
    """One restriction of an instance. It concerns some tasks or, if it is `required`, perhaps a part."""

    kind: str
    tasks: tuple[str, ...] = ()
    stations: tuple[int, ...] = ()
    part: str | None = None

    def __str__(self) -> str:
        if self.part is not None:
            return f"part '{self.part}' is required"
        names = listing(map(repr, self.tasks))
        return {
            "allowed_stations": f"task {names} is allowed only at station {listing(self.stations)}",
            "required": f"task {names} is required",
            "together": f"tasks {names} stay together",
            "apart": f"tasks {names} stay apart",
        }[self.kind]


def restrictions_of(instance: Instance) -> list[Restriction]:
    tasks = instance.tasks
    return [
        *(Restriction("allowed_stations", (one.id,), one.allowed_stations) for one in tasks if one.allowed_stations),
        *(Restriction("required", (one.id,)) for one in tasks if one.required or instance.require_all),
        *(Restriction("required", part=part.id) for part in instance.parts if part.required),
        *(Restriction("together", members) for members in instance.together),
        *(Restriction("apart", members) for members in instance.apart),
    ]


def with_only(instance: Instance, kept: Iterable[Restriction] = ()) -> Instance:
    """The instance with these of its restrictions, and no others."""
    kept = list(kept)
    if kept == instance._restrictions:
        return instance
    pinned, required = ({one.tasks for one in kept if one.kind == kind} for kind in ("allowed_stations", "required"))
    parts = {one.part for one in kept}

    def task_with(task: Any) -> Any:
        allowed = task.allowed_stations if (task.id,) in pinned else None
        return task.model_copy(update={"allowed_stations": allowed, "required": (task.id,) in required})

    return instance._varied(
        tasks=tuple(map(task_with, instance.tasks)),
        parts=tuple(part.model_copy(update={"required": part.id in parts}) for part in instance.parts),
        require_all=False,
        **{kind: tuple(one.tasks for one in kept if one.kind == kind) for kind in ("together", "apart")},
    )
