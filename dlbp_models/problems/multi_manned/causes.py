"""Why an instance has no plan, where that can be seen without search."""

from dlbp_models._core.errors import listing
from dlbp_models.problems.multi_manned.bounds import Choices
from dlbp_models.problems.multi_manned.shop import Counts, Shop


def plain_cause(choices: Choices, least: Counts) -> str | None:
    shop = choices.shop
    if task := _unavoidable_obstacle(choices):
        cause = _why_undoable(shop, task)
        return (
            cause if task in shop.instance.product.mandatory else f"Every route has a task that cannot be done. {cause}"
        )
    if least.operators > shop.most_operators:
        capped = shop.most_operators == shop.instance.max_operators
        limit = f"max_operators is {shop.most_operators}" if capped else f"only {shop.most_operators} can be employed"
        return f"The tasks need at least {least.operators} operators, but {limit}."
    if least.stations > shop.most_stations:
        return f"The tasks need at least {least.stations} stations, but max_stations is {shop.most_stations}."
    return None


def _unavoidable_obstacle(choices: Choices) -> str | None:
    """A task that nobody can do, if every way through some choice that must be made leads to such a task."""
    shop, leads_to = choices.shop, dict[str, str]()

    def dead_end(choice: str) -> bool:
        return all(task in leads_to for task in choices.members[choice])

    for task in reversed(shop.tasks):
        if task not in shop.fastest:
            leads_to[task] = task
        elif blocked := next(filter(dead_end, choices.opens[task]), None):
            leads_to[task] = leads_to[blocked]
    return next((leads_to[task] for task in reversed(shop.tasks) if task in choices.due and dead_end(task)), None)


def _why_undoable(shop: Shop, task: str) -> str:
    machines = shop.machines[task]
    if len(machines) > shop.most_types:
        return f"Task '{task}' needs {len(machines)} machine types, but max_machines_per_station is {shop.most_types}."
    if not shop.able(machines):
        return f"Task '{task}' needs {listing(sorted(machines))}, and no operator can work that set of machines."
    if all(shop.instance.task[task].time_for(one) is None for one in shop.able(machines)):
        return f"Task '{task}' has no time for any operator who can work its machines."
    limit = "the cycle time" if shop.scheduled or shop.most_crew == 1 else f"{shop.most_crew} times the cycle time"
    return f"No operator who can work the machines of task '{task}' does it within {limit}."
