"""Seeded instances of 3 to 7 tasks, full of awkward cases and small enough to enumerate."""

import random
from itertools import combinations, permutations

KINDS = ("precedence", "or", "conflicts", "and_or", "mixed")
VARIANTS = [
    ("correlation", {}),
    ("u_line", {"area_rule": "stored"}),
    ("u_line", {"area_rule": "peak"}),
    ("multi_manned", {"workload": "pooled"}),
    ("multi_manned", {"workload": "scheduled"}),
    ("hazard", {}),
    ("two_sided", {"assignment": "per_model"}),
    ("two_sided", {"assignment": "common"}),
]
VARIANT_IDS = ["-".join([problem, *fields.values()]) for problem, fields in VARIANTS]


def tiny(problem, seed, kind=None, **fields):
    """A raw JSON instance. `kind` cycles with the seed by default; `fields` replace fields, and None drops one."""
    kind = kind or KINDS[seed % len(KINDS)]
    if kind not in KINDS:
        raise ValueError(f"kind must be one of {KINDS}")
    dice = _Dice(f"{problem} {kind} {seed}")
    models = dice.choice([1, 2, 2, 2, 3])
    most = {1: 6, 2: 4, 3: 3}[models] if problem == "two_sided" else 6
    size = dice.randint(max(3, most - 2), most) + (kind in ("and_or", "mixed", "conflicts"))
    tasks = _product(dice, kind, size)
    data = {"format": 1, "problem": problem, "name": f"tiny_{problem}_{kind}_{seed}", "tasks": tasks}
    data["cycle_time"] = dice.scaled(dice.cycle)
    if dice.chance(0.55):
        data["max_stations"] = dice.choice([1, 2, 2, 3, 3, 3, 4])
    if problem == "two_sided":
        data["models"] = {model: dice.choice([1, 1, 2, 0.5, 0.3]) for model in "ABC"[:models]}
    _DETAILS[problem](dice, data)
    if dice.chance(0.5):
        dice.shuffle(tasks)
    return {key: value for key, value in (data | fields).items() if value is not None}


class _Dice(random.Random):
    def __init__(self, seed):
        super().__init__(seed)
        self.decimal = self.chance(0.35)
        self.cycle = self.choice([3, 6, 7, 10, 12])

    def chance(self, probability):
        return self.random() < probability

    def scaled(self, ticks):
        return ticks / 10 if self.decimal else ticks

    def time(self, too_long=0.01):
        if self.chance(too_long):
            return self.scaled(self.cycle + self.randint(1, 2))
        return self.scaled(0 if self.chance(0.13) else self.randint(1, self.cycle * self.choice([2, 3, 4]) // 4))

    def money(self, low, high):
        return self.randint(low * 4, high * 4) / 4 if self.decimal else self.randint(low, high)

    def some(self, items, most):
        return sorted(self.sample(list(items), min(len(items), self.randint(1, most))))

    def per_station(self, stations, draw):
        return [draw() for _ in range(stations)] if stations and self.chance(0.6) else draw()


def _product(dice, kind, size):
    tasks = [{"id": str(number)} for number in range(1, size + 1)]
    if kind in ("and_or", "mixed"):
        _add_subassemblies(dice, tasks, loose=kind == "mixed")
    density = {"and_or": 0, "mixed": 0.25}.get(kind, dice.choice([0.35, 0.6, 0.85]))
    for index, task in enumerate(tasks[1:], 1):
        earlier = [other["id"] for other in tasks[:index]]
        if kind != "precedence" and index > 1 and dice.chance(density):
            task["after_any"] = sorted(dice.sample(earlier, min(index, dice.choice([2, 2, 3]))))
        if dice.chance(density / 3 if "after_any" in task else density):
            task["after"] = dice.some(earlier, 2)
    for _ in range({"conflicts": dice.randint(1, 3), "mixed": dice.randint(0, 1)}.get(kind, 0)):
        task, other = dice.sample(tasks, 2)
        task["conflicts"] = sorted({*task.get("conflicts", []), other["id"]})
    return tasks


def _add_subassemblies(dice, tasks, loose):
    """Tasks split subassemblies in rising order and yield only later ones, so no cycle arises."""
    splits = [0]
    for _ in tasks[1:]:
        splits.append(splits[-1] + dice.chance(0.6))
    for task, level in zip(tasks, splits, strict=True):
        task["yields"] = []
        if not (loose and dice.chance(0.25)):
            task["splits"] = f"A{level}"
    for level in range(1, splits[-1] + 1):
        makers = [task for task, own in zip(tasks, splits, strict=True) if own < level]
        if not loose:
            parent = dice.choice(makers)["splits"]
            makers = [task for task in makers if task["splits"] == parent]
        for task in dice.sample(makers, min(len(makers), dice.choice([0, 1, 2, 2, 3] if loose else [1, 2, 2]))):
            task["yields"].append(f"A{level}")
    for task in tasks:
        task["yields"].append("P" if loose and dice.chance(0.3) else f"P{task['id']}")


def _add_parts(dice, data, areas):
    for task in data["tasks"]:
        if "yields" not in task and dice.chance(0.7):
            task["yields"] = [f"P{task['id']}"]
        if dice.chance(0.6):
            task["value"] = dice.money(-6, 20)
    names = {part for task in data["tasks"] for part in [*task.get("yields", []), task.get("splits")] if part}
    data["parts"] = [{"id": name, "value": dice.money(-3, 8 if name[0] == "A" else 20)} for name in sorted(names)]
    for part in data["parts"] if areas else []:
        if dice.chance(0.9):
            part["area"] = dice.randint(1, 6 if part["id"][0] == "A" else 4) / 10


def _correlation(dice, data):
    for task in data["tasks"]:
        task["time"] = dice.time()
    if dice.chance(0.7):
        low = dice.choice([0, -4, -4])
        pairs = [dice.sample(pair, 2) for pair in combinations([task["id"] for task in data["tasks"]], 2)]
        data["correlations"] = [[a, b, dice.money(low, 5)] for a, b in pairs if dice.chance(0.5)]


def _u_line(dice, data):
    stations = dice.choice([0, 0, 2, 3, 4])
    _add_parts(dice, data, areas=True)
    hard = dice.chance(0.15)
    for task in data["tasks"]:
        task["time"] = dice.time(too_long=0.7 if hard else 0.03)
        if dice.chance(0.5):
            task["cost"] = dice.money(0, 6)
        if dice.chance(0.5):
            task["cost_rate"] = dice.choice([0.1, 0.5, 1, 1.5])
    if dice.chance(0.8):
        data["station_area"] = dice.per_station(stations, lambda: dice.randint(3, 9) / 10)
        if dice.chance(0.7):
            data["area_cost"] = dice.per_station(stations, lambda: dice.money(0, 8))
    if dice.chance(0.8):
        data["station_cost"] = dice.per_station(stations, lambda: dice.money(0, 8))


def _hazard(dice, data):
    stations = dice.choice([0, 2, 3, 3, 4])
    _add_parts(dice, data, areas=False)
    for task in data["tasks"]:
        task["time"] = dice.per_station(stations, lambda: dice.time(too_long=0.05))
        for field in ("cost", "hazard"):
            if dice.chance(0.5):
                task[field] = dice.per_station(stations, lambda: dice.money(0, 7))
    if dice.chance(0.85):
        data["station_cost"] = dice.per_station(stations, lambda: dice.money(0, 10))
    if dice.chance(0.8):
        times = [dice.scaled(ticks) for ticks in (0, 1, 1, 2, dice.cycle // 2, dice.cycle)]
        pairs = [pair for pair in permutations([task["id"] for task in data["tasks"]], 2) if dice.chance(0.65)]
        data["switching"] = [[a, b, dice.per_station(stations, lambda: dice.choice(times))] for a, b in pairs]
        if dice.chance(0.8):
            data["switching_cost"] = dice.choice([0, 0.5, 1, 2])


def _multi_manned(dice, data):
    machines = "abc"[: dice.choice([2, 3, 3])]
    staff = [f"u{number}" for number in range(1, dice.choice([3, 4, 4]) + 1)]
    skills = [list(machines) if one == "u1" or dice.chance(0.55) else sorted(dice.sample(machines, 2)) for one in staff]
    data["operators"] = [{"id": one, "machines": known} for one, known in zip(staff, skills, strict=True)]
    data["max_operators_per_station"] = dice.choice([1, 2, 2, 3, 3])
    data["max_machines_per_station"] = dice.choice([1, 2, 2, 2, 3, 3, 3, 3])
    if dice.chance(0.5):
        data["max_operators"] = dice.choice([2, 3, 3, 4, 4])
    for task in data["tasks"]:
        task["machines"] = dice.some(machines, min(dice.choice([1, 2]), data["max_machines_per_station"]))
        able = [one for one in staff if dice.chance(0.85)] or staff
        task["time"] = {one: dice.time(too_long=0.05) for one in able} if dice.chance(0.6) else dice.time()


def _two_sided(dice, data):
    if "max_stations" in data and dice.chance(0.3):
        data["max_stations"] = 1
    for task in data["tasks"]:
        present = [model for model in data["models"] if dice.chance(0.9)] or ["A"]
        task["time"] = {model: dice.time() for model in present} if dice.chance(0.75) else dice.time()
        if dice.chance(0.8):
            task["side"] = dice.choice("LLRRE")


_DETAILS = {
    "correlation": _correlation,
    "u_line": _u_line,
    "hazard": _hazard,
    "multi_manned": _multi_manned,
    "two_sided": _two_sided,
}
