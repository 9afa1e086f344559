"""Generated data for the two-sided, mixed-model line."""

from dlbp_models._generate.draft import Draft
from dlbp_models._generate.products import Fields


def generate(draft: Draft) -> Fields:
    draft.without_parts()
    dice = draft.dice
    usual = {"A": 0.5, "B": 0.3, "C": 0.2} if len(draft.tasks) > 20 else {"A": 0.5, "B": 0.3}
    models = draft.given.get("models", usual)
    for task in draft.tasks:
        base = draft.base_time()
        # Every model has the first part, so that the line always has work.
        lacking = [model for model in models if dice.random() < 0.13 and task is not draft.tasks[0]]
        task["time"] = {
            model: 0 if model in lacking else draft.fitted(base + dice.randint(-2, 2) / 2) for model in models
        }
        task["side"] = dice.choice("LRE")
    in_turn = draft.stations_in_turn(lambda task: max(task["time"].values()), draft.cycle_time())
    return {"cycle_time": draft.cycle_time(), "models": models, "max_stations": in_turn}
