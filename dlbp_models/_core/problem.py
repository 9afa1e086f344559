"""What a problem is made of."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, get_args

from dlbp_models._core.errors import InputError
from dlbp_models._core.goal import Goal
from dlbp_models._core.instance import Instance, Task
from dlbp_models._core.lazy import Lazy
from dlbp_models._core.plan import Plan, Row, clean_plan
from dlbp_models._core.restriction_checks import broken_restrictions
from dlbp_models._core.rules import Check
from dlbp_models._core.variant import kept_by_variant

if TYPE_CHECKING:
    from dlbp_models._core.extension import Extension
    from dlbp_models._core.front import TradeOff
    from dlbp_models._core.run import Run
    from dlbp_models._core.stage import Stage
    from dlbp_models._generate.draft import Draft
    from dlbp_models._heuristics.decoder import Decoder
    from dlbp_models._pictures.style import Picture
    from dlbp_models.modelling.formulation import Formulation
    from dlbp_models.modelling.terms import Terms

Fields = dict[str, Any]


@dataclass(frozen=True, kw_only=True)
class Problem:
    """A kind of line. Hand it to `dlbp.register`.

    Attributes:
        name: what files and `--problem` call it.
        title: a line about it, for `dlbp list` and reports.
        instance: its fields, as a subclass of `dlbp.Instance`.
        rules: from an instance and a plan to a `dlbp.Check`. Every plan is held against it.
        goal: `dlbp.Goal(maximise=True)` if a higher objective is better.
        formulations: its Pyomo models by name. Each is also a method, and `auto` solves the one named "milp".
        nonlinear: the names of those that need SCIP.
        columns: from an instance to the keys of a plan's rows, among task, station, side, operator, model and start.
        objectives: which of "default", "stations", "moves", "balance" and "cycle_time" users may choose. Add the
            last two only if a station's load is the sum of its tasks' times, and the cycle time limits nothing else.
        partial: whether disassembly may stop anywhere.
        defaults: from an instance to the value of any column that a row may leave out.

    The other fields are hooks for the built-in searches, heuristics and pictures, and may change between releases.
    """

    name: str
    title: str = ""
    instance: type[Instance]
    rules: Callable[[Any, Plan], Check]
    goal: Goal = field(default_factory=Goal)
    formulations: Mapping[str, Formulation] = field(default_factory=dict)
    nonlinear: tuple[str, ...] = ("minlp",)
    columns: Callable[[Any], tuple[str, ...]] = lambda instance: ("task", "station")
    defaults: Callable[[Any], Mapping[str, Any]] = lambda instance: {}
    objectives: tuple[str, ...] = ("default", "stations", "moves")
    partial: bool = False

    # Offers a quick plan and bound before any exact method.
    first_plan: Callable[[Run], None] = lambda run: None
    methods: Mapping[str, Callable[[Run], None]] = field(default_factory=dict)
    heuristics: Mapping[str, Callable[[Run], None]] = field(default_factory=dict)
    # Solves `milp` as a series of models, such as relaxations that it tightens.
    solve_milp: Callable[[Run], None] | None = None
    # What restrictions and chosen objectives are written in, from (model, instance); by default a straight line's.
    terms: Callable[[Any, Any], Terms] | None = None
    # Searches a stage of a list of objectives, or a restricted instance, if it can. What it leaves open goes to `milp`.
    search_stage: Callable[[Run, Stage], None] | None = None
    # Searches for all the objectives of a `Ranking` at once, at a fixed cycle time. What it leaves open goes in stages.
    search_list: Callable[[Any], None] | None = None
    # The kinds of restriction, and the objectives, that `dp` and each heuristic can honour.
    keeps: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    # An instance with the same plans, for when any plan will do.
    plainest: Callable[[Any], Instance] = lambda instance: instance
    # These two spare the pass that evens loads from checking hopeless changes. From (instance, row): what the row adds
    # to its worker's load, if not just the task's time; infinite if that worker cannot do it.
    row_load: Callable[[Any, Row], float] | None = None
    # From (instance, station, its tasks in order): the part of the cost that depends on which tasks it has.
    station_price: Callable[[Any, int, list[str]], float] | None = None
    front: TradeOff | None = None
    # (instance, greedy)
    decoder: Callable[[Any, bool], Decoder] | None = None
    generator: Callable[[Draft], Fields] | None = None
    # "line" and "loads", from (instance, check, title).
    pictures: Mapping[str, Callable[[Any, Check, str], Picture]] = field(default_factory=dict)
    # Changes that a sweep can make besides setting a field, from (instance, value).
    sweeps: Mapping[str, Callable[[Any, object], Instance]] = field(default_factory=dict)
    # A file that names no problem is taken for this one only if it states a field of each of these groups.
    signs: tuple[tuple[str, ...], ...] = ()
    # The fields that a lone task table leaves unsaid, from (its fields, a function that records an assumption).
    assume: Callable[[Fields, Callable[[str], None]], Fields] = lambda fields, say: {}

    def __post_init__(self) -> None:
        if not (isinstance(self.name, str) and self.name.isidentifier()):
            raise InputError(f"a problem's name is letters, digits and underscores, not {self.name!r}.")
        if not (isinstance(self.instance, type) and issubclass(self.instance, Instance)):
            raise InputError(f"{self.name}: `instance` must be dlbp.Instance or a subclass of it.")
        if "milp" not in self.formulations and "auto" not in self.methods:
            raise InputError(f'{self.name}: `formulations` needs a model named "milp", which is solved by default.')
        for name, formulation in self.formulations.items():
            if not isinstance(formulation, Lazy) and not hasattr(formulation, "build"):
                raise InputError(f"{self.name}: give the model '{name}' as dlbp.modelling.Formulation(your_function).")

    @property
    def task(self) -> type[Task]:
        """The class of its tasks, to subclass for a field of your own."""
        return get_args(self.instance.model_fields["tasks"].annotation)[0]

    def variant(self, name: str, *, extend: Extension | None = None, **fields: Any) -> Problem:
        """A problem like this one, for `dlbp.register`. It has the models and pictures, but no search or heuristic.

        Args:
            extend: a function of a model and its instance, which puts the variant's rules into each of the models.
            fields: those of `Problem` that differ, usually `instance` and `rules`.
        """
        if not issubclass(fields.get("instance", self.instance), self.instance):
            raise InputError(f'{name}: `instance` must be a subclass of dlbp.get_problem("{self.name}").instance.')
        return Problem(name=name, **kept_by_variant(self, extend) | fields)

    @property
    def exact_methods(self) -> list[str]:
        return list(dict.fromkeys(["auto", *self.formulations, *self.methods]))

    @property
    def all_methods(self) -> list[str]:
        return [*self.exact_methods, *self.heuristics]

    def check(self, instance: Instance, plan: Any) -> Check:
        rows = clean_plan(plan, self.columns(instance), self.defaults(instance))
        check = self.rules(instance, rows)
        if not isinstance(check, Check):
            raise InputError(f"{self.name}: `rules` must return a dlbp.Check, not a {type(check).__name__}.")
        if not instance._restrictions:
            return check
        return replace(check, violations=[*check.violations, *broken_restrictions(instance, rows)])

    def cost(self, instance: Instance, objective: Any) -> float:
        return self.goal.cost(instance, objective)
