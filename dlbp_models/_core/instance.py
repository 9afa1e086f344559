"""The fields that all five problems share. Each problem's `data.py` adds its own."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from functools import cache, cached_property
from inspect import get_annotations
from numbers import Real
from typing import TYPE_CHECKING, Any, Literal, Self, cast, get_origin

from pydantic import BaseModel, ConfigDict, Field, PrivateAttr, ValidationError, model_validator

from dlbp_models._core import pace
from dlbp_models._core.clock import Clock
from dlbp_models._core.errors import InputError, listing
from dlbp_models._core.explain import explain
from dlbp_models._core.fields import (
    Amount,
    Count,
    Flag,
    FrozenMap,
    Group,
    Id,
    Ids,
    Number,
    OwnData,
    Positive,
    Share,
    Stations,
    Text,
    each,
)
from dlbp_models._core.notebook import html_table
from dlbp_models._core.product import Product
from dlbp_models._core.restrictions import Restriction, restrictions_of
from dlbp_models._core.slips import slips_in

if TYPE_CHECKING:
    import networkx as nx

FORMAT = 2
MOST_TASKS = 20_000


class Record(BaseModel):
    """An immutable record that compares by its fields alone."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    def to_dict(self) -> dict[str, Any]:
        """The fields that were given, as JSON holds them."""
        return {name: _plain(value) for name, value in self._values().items() if name in self.model_fields_set}

    def _values(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in type(self).model_fields}

    def _compared(self) -> tuple[Any, ...]:
        return tuple(self._values().values())

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Record) and type(self) is type(other) and self._compared() == other._compared()

    def __hash__(self) -> int:
        return hash(self._compared())

    def __getstate__(self) -> dict[Any, Any]:
        return super().__getstate__() | {"__dict__": self._values()}  # cached properties are not worth sending


def _plain(value: Any) -> Any:
    if isinstance(value, Record):
        return value.to_dict()
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    return [_plain(item) for item in value] if isinstance(value, tuple | list) else value


def _flat(fields: Mapping[str, Any]) -> dict[str, Any]:
    row: dict[str, Any] = {}
    for name, value in fields.items():
        if isinstance(value, Mapping):
            row |= {f"{name}: {key}": item for key, item in value.items()}
        else:
            row[name] = value
    return row


class Part(Record):
    id: Id
    name: Text | None = None
    value: Number = 0
    area: Amount = 0
    required: Flag = False


class Task(Record):
    id: Id
    name: Text | None = None
    if TYPE_CHECKING:  # a problem's own task may widen it
        time: Any
    else:
        time: Amount
    after: Ids = ()
    after_any: Ids = ()
    conflicts: Ids = ()
    splits: Id | None = None
    yields: Ids = ()
    value: Number = 0
    allowed_stations: Stations | None = None
    required: Flag = False
    data: OwnData = Field(default_factory=FrozenMap)
    """The user's own figures and notes. No rule of ours reads them, so they take no part in equality."""

    def _compared(self) -> tuple[Any, ...]:
        return tuple(value for name, value in self._values().items() if name != "data")

    @property
    def _least_time(self) -> float:
        """No station can do it in a shorter cycle."""
        return min(each(self.time), default=0)

    @property
    def _instructions(self) -> Mapping[str, Any]:
        """What a station's sheet says of it, beside its name and its times."""
        return self.data

    def _is_lacking(self, row: Mapping[str, Any]) -> bool:
        """Whether the row is for a product model that does not have this task."""
        return False


class Instance(Record):
    """A product and a line to take it apart on. Make one with `dlbp.create` or `dlbp.read`."""

    format: Literal[1, 2] = 2
    problem: str
    name: Text = "unnamed"
    source: Text | None = None
    # None only where the shortest cycle is asked for, and no method ever sees such an instance.
    cycle_time: Positive = None  # type: ignore[assignment]
    demand: Positive | None = None
    working_time: Positive | None = None
    breaks: Amount = 0
    efficiency: Share = 1
    shifts: Positive = 1
    working_period: pace.Period = "shift"
    max_stations: Count | None = None
    tasks: tuple[Task, ...]
    parts: tuple[Part, ...] = ()
    require_all: Flag = False
    together: tuple[Group, ...] = ()
    apart: tuple[Group, ...] = ()
    # What was assumed or left out when it was read. Every result repeats it.
    _assumptions: tuple[str, ...] = PrivateAttr(())

    @classmethod
    def __pydantic_init_subclass__(cls, **keywords: Any) -> None:
        """A subclass of a built-in problem's instances belongs to another problem, so it must not inherit the name."""
        inherited = (getattr(base, "model_fields", {}).get("problem") for base in cls.__bases__)
        named = cls.model_fields["problem"].annotation
        if get_origin(named) is Literal and any(field and field.annotation == named for field in inherited):
            cls.model_fields["problem"] = Instance.model_fields["problem"]

    @classmethod
    def _from_dict(cls, data: Mapping[str, Any]) -> Self:
        require_format(data.get("format", FORMAT), FORMAT)
        tasks = data.get("tasks")
        if isinstance(tasks, Sequence) and len(tasks) > MOST_TASKS:
            raise InputError(f"{len(tasks):,} tasks is past the limit of {MOST_TASKS:,} tasks.")
        try:
            return cls.model_validate(dict(data))
        except ValidationError as error:
            raise InputError(explain(error, cls, data)) from None

    @model_validator(mode="before")
    @classmethod
    def _migrate(cls, data: Any) -> Any:
        if isinstance(data, dict) and data.get("format") == 1:
            return cls._defaults_of_format_1() | data | {"format": FORMAT}
        return data

    @classmethod
    def _defaults_of_format_1(cls) -> dict[str, Any]:
        """The fields whose default has changed since."""
        return {}

    def _assuming(self, assumptions: Iterable[str]) -> Self:
        self._assumptions = tuple(dict.fromkeys([*self._assumptions, *assumptions]))
        return self

    def to_dict(self) -> dict[str, Any]:
        fields = {"format": FORMAT, "problem": self.problem} | super().to_dict()
        tables = {name: fields.pop(name) for name in ("tasks", "parts") if name in fields}
        return fields | tables

    def replace(self, **fields: Any) -> Self:
        """A copy with some top-level fields changed, checked like any new instance. It takes all that `create` does."""
        if "problem" not in fields and all(isinstance(value, Real | str | None) for value in fields.values()):
            return self._from_dict(overridden(self.to_dict(), fields))._assuming(self._assumptions)
        from dlbp_models import create

        kept = self.to_dict()
        # What a graph says of its product belongs with its tasks.
        for name in kept.keys() & getattr(fields.get("tasks"), "graph", {}).keys():
            del kept[name]
        return cast(Self, create(**overridden(kept, fields)))._assuming(() if "tasks" in fields else self._assumptions)

    def to_networkx(self) -> "nx.DiGraph[str]":
        """The product as a new graph, which `create(tasks=...)` takes back whole.

        A node is a task, and carries its fields. An edge is marked `after=True`, `after_any=True`, or `splits` with
        the subassembly that one task yields and the other splits. `graph.graph["parts"]` holds any parts.
        """
        from dlbp_models._core.network import graph_of

        return graph_of(self)

    def _varied(self, **fields: Any) -> Self:
        """A quick copy with no checks, for changes that leave the product as it is."""
        copy = self.model_construct(self.model_fields_set | fields.keys(), **self._values() | fields)
        vars(copy)["product"] = self.product
        copy._assumptions = self._assumptions
        return copy

    @property
    def has_cycle_time(self) -> bool:
        return self.cycle_time is not None

    @cached_property
    def _restrictions(self) -> list[Restriction]:
        return restrictions_of(self)

    @property
    def rows(self) -> list[dict[str, Any]]:
        """A flat dict for each task, ready for `pandas.DataFrame`. A time per model has a key for each model."""
        return [_flat(task.to_dict()) for task in self.tasks]

    def _repr_html_(self) -> str:
        return html_table(f"{self.name} ({self.problem})", self.rows, self._facts())

    def _counts(self) -> list[str]:
        counts = {
            "task": len(self.tasks),
            "precedence relation": sum(len(clause) for needs in self.product.needs.values() for clause in needs),
            "conflict": len({frozenset((task.id, other)) for task in self.tasks for other in task.conflicts}) or None,
            "alternative way": sum(len(ways) - 1 for ways in self.product.splitters.values()) or None,
        }
        return [f"{count} {noun}{'s' * (count != 1)}" for noun, count in counts.items() if count is not None]

    def _facts(self) -> dict[str, Any]:
        """The fields beside the tasks, with other tables only counted."""
        fields = {name: value for name, value in self.to_dict().items() if value not in (None, [])}
        return {
            name: len(value) if isinstance(value, list) and isinstance(value[0], list | dict) else value
            for name, value in fields.items()
            if name not in ("format", "problem", "name", "tasks")
        }

    @cached_property
    def task(self) -> Mapping[str, Any]:
        """The tasks by id."""
        return {task.id: task for task in self.tasks}

    @cached_property
    def product(self) -> Product:
        return Product(self.tasks)

    @cached_property
    def clock(self) -> Clock:
        return Clock(self.cycle_time, self._times())

    @cached_property
    def station_limit(self) -> int | None:
        """The most stations a plan may use: `max_stations`, or the length of the per-station lists if that is less."""
        limits = [len(value) for _, value in self._station_fields() if isinstance(value, tuple)]
        return min([*limits, self.max_stations] if self.max_stations else limits, default=None)

    @cached_property
    def _parts(self) -> Mapping[str | None, Part]:
        return {part.id: part for part in self.parts}

    def area(self, part: str | None) -> float:
        return self._parts[part].area if part in self._parts else 0

    def gain(self, task: Task) -> float:
        """The task's own value, plus that of what it yields, minus that of what it splits."""
        parts = self._parts
        released = sum(parts[part].value for part in task.yields if part in parts)
        return task.value + released - (parts[task.splits].value if task.splits in parts else 0)

    def _times(self) -> Iterable[float]:
        """Every duration in the instance."""
        return (time for task in self.tasks for time in each(task.time))

    def _load_terms(self) -> Iterable[float]:
        """Every worker's load is a sum of these."""
        return self._times()

    def _capacities(self) -> Iterable[Iterable[float]]:
        """Each limit on a station, with the amounts that count against it."""
        longest = self.cycle_time * self._largest_pool()
        return [[self.cycle_time, *(time for time in self._times() if time <= longest)]]

    def _largest_pool(self) -> int:
        """The most workers who may share a station's load among them."""
        return 1

    def _lifted_limits(self) -> dict[str, Any]:
        """The fields that can leave an instance with no plan, each with a value at which it limits nothing."""
        return {"max_stations": None}

    def _require_cycle_time(self) -> None:
        if not self.has_cycle_time:
            raise InputError("the field 'cycle_time' is missing. Set it, or solve with cycle_time as first objective.")

    def _ample_cycle(self) -> float:
        """A cycle time in which a lone worker could do everything."""
        total = math.fsum(self._times()) or 1
        digit = 10.0 ** min(math.floor(math.log10(total)), 0)  # a short decimal keeps the clock exact
        return math.ceil(total) if digit == 1 else float(f"{math.ceil(total / digit) * digit:.3g}")

    def _station_fields(self) -> Iterable[tuple[str, Any]]:
        """Each field that may be a list per station, with a description of it."""
        return ()

    def _check_fields(self) -> None:
        """A problem's own checks across fields; they raise ValueError."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not self.tasks:
            raise ValueError("there are no tasks. List at least one under 'tasks'.")
        require_unique("task", [task.id for task in self.tasks])
        require_unique("part", [part.id for part in self.parts])
        self.product  # noqa: B018 (building it finds unknown ids and cycles)
        self._settle_cycle_time()
        self._check_groups()
        self._check_station_lists()
        self._check_fields()
        return self

    @property
    def _net_time(self) -> Fraction | None:
        """What is left of the working time for making products."""
        return (
            None
            if self.working_time is None
            else pace.net_time(self.working_time, **self._pace("breaks", "efficiency"))
        )

    def _pace(self, *names: str) -> dict[str, Any]:
        """Those of these fields that are given. One that a user's problem declares anew is the user's own."""
        return {name: getattr(self, name) for name in names if name in self.model_fields_set - self._own_fields()}

    @classmethod
    @cache
    def _own_fields(cls) -> frozenset[str]:
        return frozenset(name for kind in cls.__mro__ if kind is not Instance for name in get_annotations(kind))

    def _settle_cycle_time(self) -> None:
        net_time = self._net_time
        if net_time is None and (idle := self._pace("breaks", "efficiency", "shifts")):
            raise ValueError(
                f"'{next(iter(idle))}' needs 'working_time' beside it, and never changes a given cycle time."
            )
        if self.demand is not None:
            if net_time is None or "cycle_time" in self.model_fields_set:
                raise ValueError("'demand' takes the place of 'cycle_time', and needs 'working_time' beside it.")
            vars(self)["cycle_time"] = pace.cycle_for(self.demand, net_time, **self._pace("shifts"))
        elif not self.has_cycle_time and self.station_limit is None:
            raise ValueError(
                "the field 'cycle_time' is missing. Add it, or pass --set cycle_time=VALUE. 'demand' and "
                "'working_time' can take its place; 'max_stations' alone asks for the shortest cycle."
            )

    def _check_groups(self) -> None:
        for kind in ("together", "apart"):
            for members in getattr(self, kind):
                if unknown := [task for task in members if task not in self.task]:
                    raise ValueError(f"'{kind}', group [{listing(members)}]: there is no task '{unknown[0]}'.")

    def _check_station_lists(self) -> None:
        lengths = {len(value): where for where, value in self._station_fields() if isinstance(value, tuple)}
        if len(lengths) > 1:
            (short, first), (long, second) = sorted(lengths.items())[:2]
            raise ValueError(
                f"lists per station differ in length: {first} has {short} and {second} has {long}. "
                "Give each one number per station."
            )

    def _slips(self) -> list[str]:
        """Data that are valid, but probably not what was meant."""
        return slips_in(self.tasks, [part.id for part in self.parts], self.product)

    def _assumed_by_models(self) -> list[str]:
        """What a model that is built for a user has to assume."""
        return []

    def _costs(self) -> Iterable[float]:
        """What a problem that is run for profit charges for its tasks."""
        return ()

    def _nothing_pays(self) -> bool:
        costs = list(self._costs())
        return bool(costs) and min(costs) >= 0 and all(self.gain(task) <= 0 for task in self.tasks)

    def _check_pairs(self, field: str, pairs: Iterable[tuple[str, str, Any]], *, ordered: bool) -> None:
        seen = set()
        for first, second, _ in pairs:
            where = f"'{field}', pair [{first}, {second}]"
            for task in (first, second):
                if task not in self.task:
                    raise ValueError(f"{where}: there is no task '{task}'. Correct the id or remove the pair.")
            if first == second:
                raise ValueError(f"{where}: a task cannot be paired with itself. Remove the pair.")
            key = (first, second) if ordered or first < second else (second, first)
            if key in seen:
                raise ValueError(f"{where}: the pair is listed twice. Keep one.")
            seen.add(key)


def overridden(fields: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """A cycle time and a demand say the same thing, so a new one of either replaces the other."""
    rivals = {other for name, other in (("cycle_time", "demand"), ("demand", "cycle_time")) if changes.get(name)}
    merged = {name: value for name, value in fields.items() if name not in rivals} | dict(changes)
    return {name: value for name, value in merged.items() if (name, value is None) != ("cycle_time", True)}


def require_unique(kind: str, ids: Iterable[str]) -> None:
    for name, times in Counter(ids).items():
        if times > 1:
            raise ValueError(f"{kind} id '{name}' is repeated ({times} times). Give each {kind} its own id.")


def require_format(found: Any, newest: int) -> None:
    if isinstance(found, bool) or not isinstance(found, int | float) or not found >= 1:
        raise InputError(f"'format' must be {newest}, not {found!r}.")
    if found > newest:
        raise InputError(f"format {found} is newer than this release reads (format {newest}). Upgrade dlbp_models.")
