"""The study file: which instances, methods, seeds and sweeps, and what to show of the runs."""

import tomllib
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, InstanceOf, ValidationError, model_validator

from dlbp_models._core.errors import InputError, suggest
from dlbp_models._core.instance import Instance, require_format
from dlbp_models._files.read import naming

FORMAT = 2
PARAMETER = "param."
ARGUMENT = "extend."

TableKind = Literal[
    "comparison", "summary", "sensitivity", "line", "schemes", "iterations", "calibration", "settings",
    "front_sizes", "indicators", "anova", "tukey", "exact_front",
]  # fmt: skip
FigureKind = Literal["box_plots", "convergence", "times", "sensitivity", "main_effects", "fronts", "exact_front"]
FRONT_VIEWS = {"front_sizes", "indicators", "anova", "tukey", "exact_front", "fronts"}
CALIBRATION_VIEWS = {"calibration", "settings", "main_effects"}

FileName = Annotated[str, Field(pattern=r"^\w[\w-]*$")]
Seconds = Annotated[float, Field(gt=0, allow_inf_nan=False)]


class _Part(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)

    @model_validator(mode="before")
    @classmethod
    def _known_fields(cls, data: Any) -> Any:
        for key in data if isinstance(data, dict) else ():
            if key not in cls.model_fields:
                raise ValueError(unknown("field", key, cls.model_fields))
        return data


class InstanceEntry(_Part):
    # From Python, `file` may be an instance itself.
    file: str | Path | InstanceOf[Instance] | None = None
    generate: dict[str, Any] | None = None
    problem: str | None = None
    columns: dict[str, str | list[str]] = {}
    sheet: str | None = None
    precedence: str | None = None
    set: dict[str, Any] = {}
    data: str | None = None

    @model_validator(mode="after")
    def _one_origin(self) -> Self:
        if (self.file is None) == (self.generate is None):
            raise ValueError("give either `file` or `generate`")
        return self


class MethodEntry(_Part):
    method: str | Callable[..., Any] | None = None
    parameters: dict[str, Any] = {}
    solver: str | None = None
    solver_options: dict[str, Any] = {}
    time_limit: Seconds | None = None


class Claim(_Part):
    says: str
    table: TableKind | None = None
    column: str
    test: Literal["equals", "at_most", "at_least", "lowest", "highest", "falls", "rises", "constant"]
    value: bool | float | str | None = None
    method: str | None = None
    where: dict[str, list[Any]] = {}

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.test in ("equals", "at_most", "at_least") and self.value is None:
            raise ValueError(f"the test {self.test} needs a `value`")
        if self.test in ("at_most", "at_least") and isinstance(self.value, str):
            raise ValueError(f"the test {self.test} needs a number as its `value`")
        if self.test in ("lowest", "highest") and self.method is None:
            raise ValueError(f"the test {self.test} needs the `method` that should lead")
        return self


class PaperFigures(_Part):
    columns: list[str]
    rows: dict[str, list[float | str]]

    @model_validator(mode="after")
    def _rectangular(self) -> Self:
        for name, row in self.rows.items():
            if len(row) != len(self.columns):
                raise ValueError(f"the row {name!r} needs {len(self.columns)} values, one for each column")
        return self


class Experiment(_Part):
    title: str = ""
    about: str = ""
    instances: list[str] = Field(min_length=1)
    methods: list[str] = Field(min_length=1)
    runs: int = Field(10, ge=1, le=100_000)
    seed: int = Field(0, ge=0, lt=2**30)
    time_limit: Seconds = 60
    threads: int = Field(1, ge=1)
    # The method that supplies the reference front, and is no rival of the others.
    reference: str | None = None
    objective: str | list[str] | None = None
    # The line as it runs today: a file, or from Python whatever `solve` takes.
    current: Any = None
    extend: str | Callable[..., Any] | None = None
    solver_options: dict[str, Any] = {}
    parameters: dict[str, Any] = {}
    sweep: dict[str, Annotated[list[Any], Field(min_length=1)]] = {}
    box_behnken: dict[str, Annotated[list[int | float], Field(min_length=3, max_length=3)]] = {}
    tables: list[TableKind] = Field(["comparison"], min_length=1)
    figures: list[FigureKind] = []
    measures: list[str] | None = None
    iterations: list[int] = []
    paper: dict[TableKind, PaperFigures] = {}
    claims: list[Claim] = []

    @property
    def wants_fronts(self) -> bool:
        return self.tables[0] in FRONT_VIEWS

    @model_validator(mode="after")
    def _views_fit(self) -> Self:
        views = {*self.tables, *self.figures}
        if views & FRONT_VIEWS and views - FRONT_VIEWS:
            raise ValueError("tables of fronts and tables of single plans need separate experiments")
        if views & FRONT_VIEWS and (self.objective is not None or self.current is not None):
            raise ValueError("a front has objectives of its own, so it takes no `objective` or `current`")
        if (self.box_behnken or views & CALIBRATION_VIEWS) and not 3 <= len(self.box_behnken) <= 7:
            raise ValueError("a calibration needs 3 to 7 parameters in `box_behnken`")
        if self.reference is not None and self.reference not in self.methods:
            raise ValueError(f"the reference {self.reference!r} is not among `methods`")
        if "iterations" in self.tables and not self.iterations:
            raise ValueError("list the `iterations` at which to read the runs")
        for kind in [*self.paper, *(claim.table for claim in self.claims if claim.table)]:
            if kind not in self.tables:
                raise ValueError(f"the table {kind} is used but is not among `tables`")
        return self


class Study(_Part):
    format: Literal[1, 2] = 2
    name: FileName
    title: str = ""
    source: str = ""
    instances: dict[str, InstanceEntry] = {}
    methods: dict[str, MethodEntry] = {}
    experiments: dict[FileName, Experiment] = Field(min_length=1)


def unknown(kind: str, name: str, known: Iterable[str]) -> str:
    return f"unknown {kind} {name!r}. {suggest(name, known)}"


def parse(data: dict[str, Any]) -> Study:
    try:
        return Study.model_validate(data)
    except ValidationError as error:
        first = error.errors()[0]
        place = ".".join(map(str, first["loc"][:4])) or "top level"
        raise InputError(f"{place}: {first['msg'].removeprefix('Value error, ')}") from None


def load(path: Path, quick: bool) -> Study:
    try:
        data = tomllib.loads(path.read_text(encoding="utf-8-sig"))
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be read as a UTF-8 TOML file: {error}") from None
    name = "".join(character if character.isalnum() else "_" for character in path.stem)
    with naming(path):
        require_format(data.get("format", FORMAT), FORMAT)
        # Both forms are checked, so that a slip in one is not found only when it is needed.
        full, short = (parse({"name": name} | _resolved(data, form)) for form in (False, True))
    if quick and short != full:
        return short.model_copy(update={"title": f"{short.title or short.name} (quick form: fewer and shorter runs)"})
    return full


def _resolved(data: dict[str, Any], quick: bool) -> dict[str, Any]:
    """The file with each method's and experiment's `quick` table laid over it, or dropped."""
    resolved = dict(data)
    for section in ("methods", "experiments"):
        if isinstance(data.get(section), dict):
            resolved[section] = {name: _overlaid(entry, quick) for name, entry in data[section].items()}
    return resolved


def _overlaid(entry: Any, quick: bool) -> Any:
    if not isinstance(entry, dict) or not isinstance(entry.get("quick"), dict):
        return entry
    return {key: value for key, value in entry.items() if key != "quick"} | (entry["quick"] if quick else {})
