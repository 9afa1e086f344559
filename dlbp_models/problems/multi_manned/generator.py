"""Generated data for the multi-manned line."""

from dlbp_models._generate.draft import MOST_VALUES, Draft
from dlbp_models._generate.products import Fields

MACHINES = "abcde"
SLOWEST = 3  # the most that `Draft.varied` adds to a time


def generate(draft: Draft) -> Fields:
    draft.without_parts()
    dice, most_machines = draft.dice, draft.given.get("max_machines_per_station", 3)
    own = draft.given.get("operators")
    for task in draft.tasks:
        known = sorted(dice.choice(own)["machines"] if own else MACHINES)
        task["time"] = draft.base_time()
        task["machines"] = sorted(dice.sample(known, min(dice.choice([1, 1, 2]), most_machines, len(known))))
    needs = _machines_by_station(draft, most_machines)
    operators = own or _operators(draft, needs)
    for task in draft.tasks:
        if len(operators) * len(draft.tasks) <= MOST_VALUES:
            task["time"] = {operator["id"]: draft.varied(task["time"]) for operator in operators}
        else:
            task["time"] = draft.fitted(task["time"])
    return {
        "cycle_time": draft.cycle_time(),
        "max_stations": len(needs) + 1,
        "max_operators_per_station": 3,
        "max_machines_per_station": most_machines,
        "max_operators": len(needs) + 1,
        "operators": operators,
    }


def _machines_by_station(draft: Draft, most_machines: int) -> list[set[str]]:
    """The machines of each station in a plan that holds even for the slowest operators, one to a station."""
    stations: list[set[str]] = [set()]
    load = 0.0
    for task in draft.route():
        time = draft.fitted(task["time"] + SLOWEST)
        if load + time > draft.cycle_time() or len(stations[-1].union(task["machines"])) > most_machines:
            stations.append(set())
            load = 0.0
        stations[-1].update(task["machines"])
        load += time
    return stations


def _operators(draft: Draft, needs: list[set[str]]) -> list[Fields]:
    """Someone for each station of that plan, the first of whom works every machine, and two to spare."""
    operators = []
    for number, needed in enumerate([set(MACHINES), *needs[1:], set(), set()], 1):
        others = [machine for machine in MACHINES if machine not in needed]
        extra = draft.dice.sample(others, max(0, draft.dice.choice([3, 4, 4]) - len(needed)))
        operators.append({"id": f"u{number}", "machines": sorted(needed.union(extra))})
    return operators
