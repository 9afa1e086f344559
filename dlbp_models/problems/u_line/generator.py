"""Generated data for the U-line."""

from math import ceil

from dlbp_models._generate.draft import Draft
from dlbp_models._generate.products import Fields


def generate(draft: Draft) -> Fields:
    dice, stations = draft.dice, draft.line_length()
    for task in draft.tasks:
        task["time"] = draft.fitted(draft.base_time())
        task["cost_rate"] = dice.randint(5, 25) / 10
    parts = draft.parts()
    for part in parts:
        size = len(draft.contents[part["id"]])
        area = dice.uniform(0.1, 0.65) if size == 1 else min(0.65 * size**0.35, 1.6) + dice.uniform(0, 0.12)
        part["area"] = round(area, 2)
    fields = {"cycle_time": draft.cycle_time(), "parts": parts}
    if draft.given.get("station_area", ...) is None:
        return fields | {"station_cost": [dice.randint(25, 60) for _ in range(stations)]}
    areas = [dice.randint(7, 18) / 10 for _ in range(stations)]
    areas[0] = max(areas[0], _room_for_first_task(draft, parts))
    return fields | {"station_area": areas, "area_cost": [dice.randint(20, 50) for _ in range(stations)]}


def _room_for_first_task(draft: Draft, parts: list[Fields]) -> float:
    """An area in which the first task alone is a valid plan, under either area rule."""
    area = {part["id"]: part["area"] for part in parts}
    first = draft.tasks[0]
    needed = max(sum(area[part] for part in first["yields"]), area.get(first.get("splits"), 0))
    return ceil(needed * 10) / 10
