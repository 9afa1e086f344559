"""What people call each column, and each sheet."""

import difflib
import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

from dlbp_models._files.sheets.quoting import tidy, unquote

_UNITS = frozenset(
    {"s", "sec", "secs", "second", "seconds", "ms", "min", "mins", "minute", "minutes", "h", "hr", "hrs", "hours"}
    | {"tmu", "unit", "units", "m2", "m^2", "sqm", "cm2", "ft2", "$", "€", "£", "¥", "eur", "usd", "gbp", "cny", "%"}
)
_KEY_KIND = re.compile(r"(?:(?:at|by|for|of|per)[\s_]+)?(?:work)?(model|operator|worker|station)[\s_]*(?=[^\s_])", re.I)
_BRACKETED = re.compile(r"(.*?)\s*[(\[]([^()\[\]]*)[)\]]", re.S)
_LONGEST_NAME = 40
STATION = re.compile(r"(?:s|st|w|ws|station)?[\s_]*(\d{1,9})(?:[.,]0+)?", re.I)
SIDE_WORDS = {"left": "l", "right": "r", "either": "e", "any": "e"}


def normal(title: str) -> str:
    """`Cycle Time`, `cycle_time` and `cycle-time:` are one name."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", title).casefold().replace("#", "no"))


def is_unit(text: str) -> bool:
    parts = unicodedata.normalize("NFKC", text).casefold().strip("()[] .").removeprefix("in ").split("/")
    return all(part.strip() in _UNITS for part in parts)


def without_unit(title: str) -> str:
    match = _BRACKETED.fullmatch(title)
    return match[1] if match and is_unit(match[2]) else title


@dataclass(frozen=True)
class Heading:
    field: str
    key: str | None = None
    """The model, operator or station that the column is for."""
    kind: str | None = None
    """Which of those it is, if the title says."""
    guessed: bool = False
    """Whether the key may be no key at all, as in `time taken`."""
    unit: str | None = None
    """The `s` of `time s`."""


def keys_for_units(headings: dict[int, Heading]) -> dict[int, Heading]:
    """Beside `time M` and `time L`, `time S` is for the model S and not in seconds."""
    keyed = {heading.field for heading in headings.values() if heading.guessed}
    return {
        column: Heading(heading.field, heading.unit)
        if heading.unit in ("S", "H") and heading.field in keyed
        else heading
        for column, heading in headings.items()
    }


@dataclass(frozen=True)
class Vocabulary:
    """The columns of one kind of table."""

    synonyms: Mapping[str, str]
    """Each field's other names, separated by commas."""
    required: tuple[str, ...]
    numbers: tuple[str, ...] = ()
    keyed: tuple[str, ...] = ()
    """Fields that may have a column per model, operator or station. A bare `Model A` is a column of the first."""
    stand_ins: Mapping[str, str] = field(default_factory=dict)
    """Titles that mean a second field once another column has taken their first: `task` beside `id` is the name."""
    keys: frozenset[str] = frozenset()
    """Models and operators known from other sheets, whose bare names are titles too."""

    @cached_property
    def fields(self) -> dict[str, str]:
        return {normal(name): key for key, names in self.synonyms.items() for name in [key, *names.split(",")] if name}

    def recognise(self, title: str) -> Heading | None:
        name, colon, key = title.partition(":")
        if colon and tidy(key) and self.fields.get(normal(without_unit(name))) in self.keyed:
            exact = unquote(key.strip())
            return Heading(self.fields[normal(without_unit(name))], tidy(key) if exact is None else exact)
        title = tidy(title)
        for form in (title, without_unit(title)):
            if normal(form) in self.fields:
                return Heading(self.fields[normal(form)])
        if without_unit(title) in self.keys:
            return Heading(self.keyed[0], without_unit(title))
        return self._with_key(without_unit(title)) if self.keyed else None

    def hint(self, title: str) -> str:
        close = difflib.get_close_matches(normal(title), self.fields, n=1, cutoff=0.75)
        return f" Did you mean '{self.fields[close[0]]}'?" if close else ""

    def _with_key(self, title: str) -> Heading | None:
        """`time A`, `Time (model A)`, `time_s`, `t1`, `Station 2`."""
        cuts = [match.start() for match in re.finditer(r"[\s_(\[./,-]|(?<=\D)\d", title[:_LONGEST_NAME])]
        for cut in reversed(cuts):
            name = self.fields.get(normal(title[:cut]))
            key = title[cut:].strip(" \t\n_()[]./,-")
            if name and is_unit(key) and key not in self.keys:
                return Heading(name, unit=key)
            if name in self.keyed and key:
                if key not in self.keys and (kind := _KEY_KIND.match(key)):
                    return Heading(name, key[kind.end() :], kind[1].lower())
                return Heading(name, key, guessed=key not in self.keys and not STATION.fullmatch(key))
        kind = re.fullmatch(r"(?:work)?(model|operator|worker|station)[\s_]+([^\s_]+)(?:[\s_]+time)?", title, re.I)
        return Heading(self.keyed[0], kind[2], kind[1].lower()) if kind else None


_ID = "no,nr,number,index,code"
_TASK = (
    "task,tasks,task id,task no,task nr,task number,operation,operation id,op,activity,job,step,element,work element"
)
_MACHINES = "machine,machine type,machine types,tool,tools,equipment"

TASKS = Vocabulary(
    {
        "id": f"{_TASK},{_ID}",
        "name": "task name,description,task description,label,title,part name,operation name",
        "time": "times,t,task time,duration,processing time,process time,operation time,disassembly time,removal time,"
        "standard time,execution time,time required,task duration,seconds,minutes",
        "after": "predecessors,predecessor,pred,preds,immediate predecessors,immediate predecessor,and predecessors,"
        "predecessors and,precedence,precedences,preceding tasks,preceded by,depends on,dependencies,prerequisites,"
        "requires,after all,preceding task,predecessor tasks,predecessor ids,prerequisite,previous,follows,depends",
        "after_any": "or predecessors,or predecessor,predecessors or,any predecessor,any of,one of,por",
        "before": "successors,successor,immediate successors,followers,followed by,precedes",
        "conflicts": "conflict,conflicts with,excludes,exclusive with,incompatible,alternatives,sor",
        "splits": "split,subassembly,input,disassembles,takes apart",
        "yields": "yield,releases,output,outputs,produces,parts released",
        "value": "revenue,recycling value,task value",
        "cost": "costs,task cost,disassembly cost",
        "cost_rate": "cost per time,cost per unit time,cost per second",
        "hazard": "hazard penalty,penalty,hazard cost",
        "machines": _MACHINES,
        "side": "direction,operation direction,task direction,preferred side",
    },
    required=("id", "time"),
    numbers=("time", "value", "cost", "cost_rate", "hazard"),
    keyed=("time", "cost", "hazard"),
    stand_ins=dict.fromkeys(
        ["task", "tasks", "operation", "activity", "job", "step", "element", "workelement"], "name"
    ),
)
PARTS = Vocabulary(
    {
        "id": f"part,parts,part id,part no,component,subassembly,{_ID}",
        "name": "part name,description",
        "value": "revenue,recycling value,price",
        "area": "footprint,space,size",
    },
    required=("id",),
    numbers=("value", "area"),
    stand_ins={"part": "name", "component": "name"},
)
OPERATORS = Vocabulary(
    {"id": f"operator,operators,operator id,worker,{_ID}", "name": "", "machines": f"{_MACHINES},skills,skill"},
    required=("id", "machines"),
    stand_ins={"operator": "name", "worker": "name"},
)
MODELS = Vocabulary(
    {"id": "model,models,product", "share": "demand,demand share,mix,weight,quantity"},
    required=("id", "share"),
    numbers=("share",),
)
STATIONS = Vocabulary(
    {
        "id": f"station,stations,workstation,{_ID}",
        "station_area": "area,space",
        "area_cost": "cost per area",
        "station_cost": "cost,fixed cost,opening cost",
    },
    required=("id",),
    numbers=("station_area", "area_cost", "station_cost"),
)
TABLES = {"parts": PARTS, "operators": OPERATORS, "models": MODELS, "stations": STATIONS}
_PAIR = {
    "a": "from,from task,first,first task,task,task a,task 1,task i,i",
    "b": "to,to task,second,second task,other task,next,next task,task b,task 2,task j,j",
}
CORRELATIONS = Vocabulary(
    {**_PAIR, "correlation": "r,value,coefficient,score,weight"},
    required=("a", "b", "correlation"),
    numbers=("correlation",),
)
SWITCHING = Vocabulary(
    {**_PAIR, "time": "t,switching,switching time,setup,setup time,changeover,changeover time,value"},
    required=("a", "b", "time"),
    numbers=("time",),
    keyed=("time",),
)
SETTINGS = Vocabulary(
    {
        "format": "",
        "problem": "",
        "name": "instance,instance name",
        "source": "",
        "cycle_time": "cycle,takt,takt time",
        "max_stations": "maximum stations,station limit",
        "station_area": "",
        "area_cost": "",
        "area_rule": "",
        "station_cost": "",
        "switching_cost": "",
        "workload": "",
        "max_operators": "",
        "max_operators_per_station": "",
        "max_machines_per_station": "",
        "assignment": "",
        "share": "demand",
    },
    required=(),
    numbers=(
        *("format", "cycle_time", "max_stations", "station_area", "area_cost", "station_cost", "switching_cost"),
        *("max_operators", "max_operators_per_station", "max_machines_per_station", "share"),
    ),
    keyed=("share", "station_area", "area_cost", "station_cost"),
)
PLAN = Vocabulary(
    {
        "task": f"id,{_TASK}",
        "station": "workstation,mated station,station no,station number",
        "side": "",
        "operator": "worker",
        "model": "product model",
        "start": "start time,starts",
        "name": "task name,description",
        "time": "duration",
        "end": "finish,end time",
        "point": "",
    },
    required=("task", "station"),
    numbers=("start", "time", "end"),
)
SHEETS = Vocabulary(
    {
        "tasks": "task,task list,task table,operations",
        "parts": "part,components,subassemblies",
        "stations": "station,workstations",
        "operators": "operator,workers",
        "models": "model,demand",
        "correlations": "correlation,correlation matrix",
        "switching": "switching times,switching time,switching matrix,setups,setup times,changeovers",
        "settings": "setting,parameters,options",
        "plan": "",
        "result": "",
    },
    required=(),
    keyed=("switching",),
)
