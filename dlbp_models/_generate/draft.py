"""An instance in the making, and the draws that the problems' generators share."""

from collections.abc import Callable
from dataclasses import dataclass
from math import ceil
from random import Random
from typing import Any

from dlbp_models._generate.products import Fields

SHORTEST, LONGEST = 3, 20  # task times, before they vary by station, operator or model
MOST_VALUES = 150_000  # past this, a table by task and station (or operator) has one number per task
MOST_PAIRS = 12_500
_STATION_LISTS = ("station_area", "area_cost", "station_cost")


@dataclass(frozen=True)
class Draft:
    dice: Random
    tasks: list[Fields]
    contents: dict[str, range]
    given: Fields  # the caller's own top-level fields, already validated

    def cycle_time(self, default: float = 35) -> float:
        return self.given.get("cycle_time", default)

    def base_time(self) -> int:
        return self.dice.randint(SHORTEST, LONGEST)

    def fitted(self, time: float) -> float:
        """The time, cut down to the cycle time if the caller chose a short one."""
        return min(time, self.cycle_time())

    def varied(self, base: int) -> float:
        """The time of a task at one station, or in one operator's hands."""
        return self.fitted(max(1, base + self.dice.randint(-2, 3)))

    def route(self) -> list[Fields]:
        """The tasks of one complete disassembly, in a valid order."""
        route = []
        done: set[str] = set()
        present = {self.tasks[0].get("splits")}
        for task in self.tasks:
            ready = done.issuperset(task.get("after", ())) and done.isdisjoint(task.get("conflicts", ()))
            ready &= "after_any" not in task or not done.isdisjoint(task["after_any"])
            if ready and ("splits" not in task or task["splits"] in present):
                route.append(task)
                done.add(task["id"])
                present.discard(task.get("splits"))
                present.update(task.get("yields", ()))
        return route

    def stations_in_turn(self, time: Callable[[Fields], float], cycle_time: float) -> int:
        """The stations that `route` takes when each is filled in turn: a limit that some plan keeps."""
        stations, load = 1, 0.0
        for task in self.route():
            if load and load + time(task) > cycle_time:
                stations, load = stations + 1, 0.0
            load += time(task)
        return stations

    def line_length(self) -> int:
        """The stations on offer for a partial disassembly: the caller's, or about enough for a whole route."""
        lists = [
            len(value) for field, value in self.given.items() if field in _STATION_LISTS and isinstance(value, list)
        ]
        work = len(self.route()) * min((SHORTEST + LONGEST) / 2 / self.cycle_time(), 1)
        return min(lists, default=self.given.get("max_stations") or max(3, ceil(work) + 1))

    def near_pairs(self) -> list[tuple[str, str]]:
        """Every pair of tasks, or in a large product those that are listed close together."""
        ids = [task["id"] for task in self.tasks]
        reach = max(2, MOST_PAIRS // len(ids))
        return [(first, second) for index, first in enumerate(ids, 1) for second in ids[index : index + reach]]

    def parts(self) -> list[Fields]:
        """Values: a subassembly is worth less than its parts, and the whole product nothing."""
        single = [span[0] for span in self.contents.values() if len(span) == 1]
        worth = [0]
        for _ in single:
            worth.append(worth[-1] + self.dice.randint(5, self.dice.choice([90, 230])))
        parts = []
        for name, span in self.contents.items():
            share = 1 if len(span) == 1 else 0 if len(span) == len(single) else self.dice.uniform(0.3, 0.75)
            parts.append({"id": name, "value": round(share * (worth[span[-1]] - worth[span[0] - 1]))})
        return parts

    def without_parts(self) -> None:
        """Where parts have no value, only those of an AND/OR graph mean anything."""
        for task in self.tasks:
            if "splits" not in task:
                del task["yields"]


def by_station(stations: int, rows: int, draw: Callable[[], Any]) -> Any:
    """A draw for each station, or a single one if a table of that many rows would be too large."""
    return [draw() for _ in range(stations)] if stations * rows <= MOST_VALUES else draw()
