"""A shop as the arrays that the search's kernels read and work in."""

from collections.abc import Iterable

import numpy as np

from dlbp_models._kernels.arrays import lists, memberships
from dlbp_models._kernels.bits import Ints, words_for
from dlbp_models.problems.multi_manned._search.crew import NEVER, Station
from dlbp_models.problems.multi_manned._search.records import PROGRESS, CrewLine, Scratch
from dlbp_models.problems.multi_manned._search.states import ChoiceGraph, Position
from dlbp_models.problems.multi_manned.bounds import Choices
from dlbp_models.problems.multi_manned.shop import Counts, Shop

MOST_TYPES = 62  # a set of machine types is one word


def obstacle(shop: Shop) -> str | None:
    """Why the search's whole numbers cannot hold this instance, if they cannot."""
    if len(shop.types) > MOST_TYPES:
        return f"it has {len(shop.types)} machine types, and the search takes {MOST_TYPES}"
    stations = shop.most_operators + 1
    if shop.price(Counts(stations, (stations + 1) * len(shop.types), stations)) >= NEVER:
        return "max_machines_per_station and max_operators_per_station are too large for the search"
    if _too_long(shop) * (len(shop.tasks) + 1) >= NEVER:
        return "its times have too many digits for the search"
    return None


def _too_long(shop: Shop) -> int:
    return shop.cycle * shop.most_crew + 1


def _type_bits(shop: Shop, sets: Iterable[frozenset[str]]) -> Ints:
    bit = {machine: 1 << number for number, machine in enumerate(shop.types)}
    return np.array([sum(bit.get(machine, 0) for machine in machines) for machines in sets], np.int64)


def graph_of(choices: Choices) -> ChoiceGraph:
    shop, number = choices.shop, choices.shop.number
    product = shop.instance.product.among(shop.tasks)
    clauses: dict[tuple[int, ...], int] = {}  # tasks share their equal clauses, which keeps a state's key short
    needs = [[clauses.setdefault(tuple(clause), len(clauses)) for clause in own] for own in product.needs]
    return ChoiceGraph(
        needs=lists(needs),
        supports=memberships(list(clauses), len(needs)),
        members=lists(list(clauses)),
        rivals=lists(product.conflicts),
        opens=lists([[number[choice] for choice in choices.opens[task]] for task in shop.tasks]),
        choice=np.array([number[choices.of[task]] if task in choices.of else -1 for task in shop.tasks], np.int64),
        machines=_type_bits(shop, (shop.machines[task] for task in shop.tasks)),
    )


def line_of(shop: Shop, graph: ChoiceGraph) -> CrewLine:
    skills = _type_bits(shop, shop.skills.values())
    column = {operator: index for index, operator in enumerate(shop.skills)}
    times = np.full((len(shop.tasks), len(skills)), _too_long(shop), np.int64)
    for task, row, machines in zip(shop.tasks, times, graph.machines, strict=True):
        if not shop.is_uniform(task):
            given = shop.times(task)
            row[[column[operator] for operator in given]] = list(given.values())
        elif task in shop.fastest:
            row[machines & ~skills == 0] = shop.fastest[task]
    twin, latest = [], dict[tuple[int, bytes], int]()
    for operator, known in enumerate(skills):
        kind = (known, times[:, operator].tobytes())
        twin.append(latest.get(kind, -1))
        latest[kind] = operator
    versatility = np.array([int(known).bit_count() for known in skills]) / len(shop.types)
    return CrewLine(
        shop.cycle,
        shop.scheduled,
        shop.most_crew,
        shop.most_types,
        shop.most_operators,
        *shop.prices,
        product_words=words_for(len(shop.tasks) + _clauses(graph)),
        times=times,
        skills=skills,
        twin=np.array(twin, np.int64),
        worth=0.5 * shop.prices.operators * versatility**2,
    )


def _clauses(graph: ChoiceGraph) -> int:
    return len(graph.members.start) - 1


def working_room(line: CrewLine, graph: ChoiceGraph) -> tuple[Position, Station, Scratch]:
    tasks, operators = line.times.shape

    def ints(*shape: int, fill: int = 0) -> Ints:
        return np.full(shape, fill, np.int64)

    clauses, seats = _clauses(graph), line.most_crew
    position = Position(ints(tasks), ints(clauses), ints(clauses), *(ints(tasks) for _ in range(4)))
    station = Station(
        load=ints(tasks),
        crew=ints(seats),
        earlier=ints(clauses),
        seat=ints(tasks),
        fastest=ints(tasks),
        flexible=ints(tasks),
        tail=ints(tasks),
        end=ints(tasks, fill=NEVER),
        free=ints(seats),
        trail=ints(tasks + 1, 4),
        effort=ints(1),
    )
    scratch = Scratch(
        progress=np.zeros(1, PROGRESS),
        key=ints(line.product_words + words_for(operators)),
        fastest=ints(tasks),
        soonest=ints(tasks, fill=NEVER),
        path=ints(tasks + 1, 3),
        available=ints(operators),
        able=ints(operators),
        merit=np.zeros(operators),
        picks=ints(seats),
    )
    return position, station, scratch
