"""Generated data for the task-correlation problem."""

from dlbp_models._generate.draft import Draft
from dlbp_models._generate.products import Fields


def generate(draft: Draft) -> Fields:
    draft.without_parts()
    for task in draft.tasks:
        task["time"] = draft.fitted(draft.base_time())
    pairs = draft.near_pairs()
    chosen = draft.dice.sample(range(len(pairs)), round(min(0.6 * len(pairs), 4.3 * len(draft.tasks))))
    cycle_time = draft.cycle_time(30)
    return {
        "cycle_time": cycle_time,
        "max_stations": draft.stations_in_turn(lambda task: task["time"], cycle_time) + 3,
        "correlations": [[*pairs[index], draft.dice.choice([1, 3, 5])] for index in sorted(chosen)],
    }
