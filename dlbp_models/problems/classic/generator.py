"""Generated data for the classic problem."""

from dlbp_models._generate.draft import Draft
from dlbp_models._generate.products import Fields


def generate(draft: Draft) -> Fields:
    draft.without_parts()
    dice, cycle_time = draft.dice, draft.cycle_time(40)
    for task in draft.tasks:
        task["time"] = draft.fitted(draft.base_time())
        task["hazardous"] = dice.random() < 0.25
        task["demand"] = dice.randint(1, 100) if dice.random() < 0.5 else 0
    # Neighbours are in each other's way, but never so much that a task passes the cycle time.
    increments = []
    for pair in zip(draft.tasks[::2], draft.tasks[1::2], strict=False):
        for first, second in (pair, pair[::-1]) if dice.random() < 0.3 else ():
            if second["time"] + (time := dice.randint(1, 4)) <= cycle_time:
                increments.append([first["id"], second["id"], time])
    return {"cycle_time": cycle_time, "increments": increments}
