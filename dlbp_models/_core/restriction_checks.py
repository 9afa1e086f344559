"""The restrictions that a plan breaks."""

from collections.abc import Iterator

from dlbp_models._core.errors import listing
from dlbp_models._core.instance import Instance
from dlbp_models._core.plan import Plan, Row, group
from dlbp_models._core.restrictions import Restriction
from dlbp_models._core.rules import Violation


def broken_restrictions(instance: Instance, plan: Plan) -> Iterator[Violation]:
    """Where rows name a product model, each model is judged by itself, and `together` means one side."""
    routes = group(plan, lambda row: row.get("model")) or {None: []}
    for model, rows in routes.items():
        who, placed = f"Model '{model}': " if len(routes) > 1 else "", {row["task"]: row for row in rows}
        for restriction in instance._restrictions:
            if fault := _fault(instance, restriction, placed):
                yield Violation(restriction.kind, f"{who}{fault}")


def _fault(instance: Instance, restriction: Restriction, placed: dict[str, Row]) -> str | None:
    if restriction.part is not None:
        return _missing_part(instance, restriction.part, placed)
    rows, rule = [placed[task] for task in restriction.tasks if task in placed], str(restriction)
    stations = [row["station"] for row in rows]
    spots = [f"{row['station']}{row['side']}" if "model" in row else str(row["station"]) for row in rows]
    broken = {
        "allowed_stations": not set(stations) <= set(restriction.stations),
        "required": not rows,
        "together": len(set(spots)) > 1,
        "apart": len(set(stations)) < len(stations),
    }[restriction.kind]
    if not broken:
        return None
    where = listing(f"'{row['task']}' is at {spot}" for row, spot in zip(rows, spots, strict=True))
    return f"{rule[0].upper()}{rule[1:]}, but {where or 'it is not done'}."


def _missing_part(instance: Instance, part: str, placed: dict[str, Row]) -> str | None:
    if placed.keys().isdisjoint(instance.product.yielders.get(part, ())):
        return f"Part '{part}' is required, but no task of the plan yields it."
    splitter = next((task for task in instance.product.splitters.get(part, ()) if task in placed), None)
    return splitter and f"Part '{part}' is required, but task '{splitter}' splits it."
