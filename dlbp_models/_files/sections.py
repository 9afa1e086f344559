"""The field's benchmark files: `<section>` headers followed by rows (.alb, .txt), and Scholl's .IN2."""

import re
import warnings
from collections.abc import Container, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NoReturn

from dlbp_models._core import fields, pace, registry
from dlbp_models._core.errors import InputError
from dlbp_models._core.instance import MOST_TASKS, overridden
from dlbp_models._core.problem import Problem
from dlbp_models._core.rules import tidy
from dlbp_models._files import problem_choice
from dlbp_models._files.leftovers import Ledger, Leftover
from dlbp_models._files.limits import MOST_LINES
from dlbp_models._files.request import Request
from dlbp_models._files.sheets import numbers, titles
from dlbp_models._files.sheets.shapes import shapes, task_shapes
from dlbp_models._files.text import read_text

_START_UP = "fix start-up cost of each workstation"
_RUNNING = "cost of running a workstation per unit time"
_ALWAYS_READ = ("number of tasks", "cycle time", "task times", "precedence relations", "number of stations")
_AFTER_TASK = re.compile(r"\s*[,;:]\s*|\s+")
_RANDOM = "z_alpha"
_GROUPS = {"linked tasks": "together", "incompatible tasks": "apart"}
_INCREMENTS = "sequence dependencies"
_LINE_FIELDS = {_START_UP: "station_cost", _RUNNING: "station_cost", _INCREMENTS: "increments", **_GROUPS}
_TASK_FIELDS = {
    "task directions": "side",
    "recycling value": "value",
    "cost of performing task": "cost",
    "hazardous": "hazardous",
    "demand": "demand",
}


@dataclass
class _Line:
    number: int
    text: str

    def fail(self, message: str) -> NoReturn:
        raise InputError(f"line {self.number}: {message}")

    @property
    def words(self) -> list[str]:
        return re.split(r"[\s,;]+", self.text)

    def task(self, word: str, tasks: Container[str]) -> str:
        if word not in tasks:
            self.fail(f"unknown task '{word[:40]}'. Correct the id, or give it a time.")
        return word

    def value(self, word: str, kind: Any = fields.number, what: str = "the value") -> Any:
        try:
            number = float(word.replace(",", "."))
        except ValueError:
            self.fail(f"{what} must be a number, not '{word[:40]}'.")
        try:
            return kind(int(number) if number.is_integer() else number)
        except ValueError as error:
            self.fail(f"{what} {error}.")


@dataclass
class _Section:
    title: str
    header: _Line
    rows: list[_Line] = field(default_factory=list)

    def single(self, kind: Any) -> Any:
        if len(self.rows) != 1:
            self.header.fail(f"{self.title} must be followed by one number, but has {len(self.rows)} rows.")
        return self.rows[0].value(self.rows[0].text, kind, self.title)

    def by_task(self) -> dict[str, tuple[_Line, str]]:
        found: dict[str, tuple[_Line, str]] = {}
        for line in self.rows:
            words = _AFTER_TASK.split(line.text, maxsplit=1)
            if len(words) != 2:
                line.fail(f"a row of {self.title} is a task and its value, not '{line.text[:40]}'.")
            if words[0] in found:
                line.fail(f"task '{words[0]}' is repeated in {self.title}. Keep one row.")
            found[words[0]] = line, words[1]
        return found


def read_instance(path: Path, request: Request) -> dict[str, Any]:
    request.require_no_table()
    overrides = request.overrides
    ledger = request.ledger
    rows = read_text(path, ledger).splitlines()
    if len(rows) > MOST_LINES:
        raise InputError(f"is past the limit of {MOST_LINES:,} lines.")
    lines = [_Line(number, text.strip()) for number, text in enumerate(rows, 1) if text.strip()]
    has_headers = any(line.text.startswith("<") for line in lines)
    sections = _sections(lines, ledger) if has_headers else _scholl_sections(lines, path)
    if "task times" not in sections:
        raise InputError("there is no <task times> section. Add one, with a row 'task time' for each task.")
    if _RANDOM in sections:
        sections["variance"] = _take_variances(sections["task times"])
    wanted = {name: section for name, section in sections.items() if not ledger.says("ignore", name)}
    problem = registry.get(overrides["problem"]) if overrides.get("problem") else _infer(wanted, ledger)
    used = {
        name: section
        for name, section in sections.items()
        if name == "task times" or (name in wanted and _uses(problem, name))
    }
    tasks = _tasks(used, ledger)
    for name in [name for name in sections if name not in used]:
        _leave(name, sections[name], tasks if name in wanted else {}, request)

    data: dict[str, Any] = {"problem": problem.name, "tasks": list(tasks.values())}
    if "cycle time" in used and "cycle_time" not in overrides:
        data["cycle_time"] = used["cycle time"].single(fields.positive)
    if "number of stations" in used:
        data["max_stations"] = used["number of stations"].single(fields.count)
    for name in [name for name in _GROUPS if name in used]:
        data[_GROUPS[name]] = [_group(line, tasks) for line in used[name].rows]
    if _INCREMENTS in used:
        data["increments"] = [_increment(line, tasks) for line in used[_INCREMENTS].rows]
    if (_START_UP in used or _RUNNING in used) and "station_cost" not in overrides:
        data["station_cost"] = _station_cost(used, overridden(data, overrides))
    return data


def _group(line: _Line, tasks: Container[str]) -> list[str]:
    if len(set(line.words)) < 2:
        line.fail(f"a row names two different tasks, as 'a,b', not '{line.text[:40]}'.")
    return [line.task(word, tasks) for word in line.words]


def _increment(line: _Line, tasks: Container[str]) -> list[Any]:
    if len(line.words) != 3:
        line.fail(f"a sequence dependency is 'a b time', not '{line.text[:40]}'.")
    first, second, time = line.words
    return [line.task(first, tasks), line.task(second, tasks), line.value(time, fields.amount, "the time")]


def _station_cost(sections: Mapping[str, _Section], given: Mapping[str, Any]) -> float:
    start_up, running = (sections[n].single(fields.amount) if n in sections else 0 for n in (_START_UP, _RUNNING))
    if not running:
        return start_up
    try:
        cycle_time = given.get("cycle_time") or _cycle_from_demand(given)
        return tidy(start_up + running * fields.positive(cycle_time))
    except (KeyError, TypeError, ValueError, ZeroDivisionError):
        sections[_RUNNING].header.fail(
            "the cost of a station needs a cycle time above 0. Pass --set cycle_time=VALUE, or station_cost=VALUE."
        )


def _cycle_from_demand(given: Mapping[str, Any]) -> float:
    net = pace.net_time(given["working_time"], given.get("breaks", 0), fields.share(given.get("efficiency", 1)))
    return pace.cycle_for(given["demand"], net, given.get("shifts", 1))


def has_sections(path: Path) -> bool:
    """Whether a text file is a benchmark file, and not a table."""
    with warnings.catch_warnings(action="ignore"):  # the reader proper will give them
        text = read_text(path)
    return re.search(r"^[^\S\n]*<[^<>\n]*>\s*$|\A\s*\d+\s*$", text.replace("\r", "\n"), re.M) is not None


def _leave(name: str, section: _Section, tasks: Mapping[str, dict[str, Any]], request: Request) -> None:
    """A section with a value for each task becomes the tasks' own data."""
    rows = [_AFTER_TASK.split(line.text) for line in section.rows]
    is_by_task = all(len(row) == 2 and row[0] in tasks for row in rows) and len(rows) == len({row[0] for row in rows})
    is_ours = name in _TASK_FIELDS or name in _LINE_FIELDS
    is_kept = is_by_task and (name in _TASK_FIELDS or titles.is_amount(name))
    if is_kept:
        for task, word in rows:
            number = numbers.parse(word)
            tasks[task].setdefault("data", {})[section.title.strip("<> ")] = word if number is None else number
    if is_kept or not rows or name == "order strength":  # the last follows from the precedence
        doubt = ""
    elif is_ours:
        reader = next(one for one in registry.BUILT_IN if _uses(registry.get(one), name))
        doubt = f"would be lost. --problem {reader} keeps it." * request.is_lossless
    elif name == _RANDOM:
        doubt = "asks for random times, which this release cannot honour. It can balance the mean times."
    else:
        doubt = "is not understood, and could change the answer."
    request.ledger.leave(Leftover(section.title, doubt=doubt, handle=name))


def _take_variances(times: _Section) -> _Section:
    """Beside <z_alpha>, a row is a task, its mean time and its variance."""
    variances = _Section("<variance>", times.header)
    for line in times.rows:
        if len(words := line.text.split()) == 3:
            line.text = f"{words[0]} {words[1]}"
            variances.rows.append(_Line(line.number, f"{words[0]} {words[2]}"))
    return variances


def _leave_rest(lines: list[_Line], end: str, ledger: Ledger) -> None:
    """What follows the mark of an end. Words are a remark; a section or a row of numbers is not."""
    if lines:
        data = [line for line in lines if re.fullmatch(r"<(?!end>).*>|[\d\s,;.]+", line.text, re.I)]
        doubt = f"holds '{data[0].text[:40]}'. Move that above the {end}." if data else ""
        ledger.leave(Leftover(f"the text after {end}", doubt=doubt, handle="end"))


def _sections(lines: list[_Line], ledger: Ledger) -> dict[str, _Section]:
    sections: dict[str, _Section] = {}
    current = None
    for position, line in enumerate(lines):
        name = " ".join(line.text.strip("<>").lower().split())
        if not line.text.startswith("<"):
            if current is None:
                line.fail(f"expected a section header such as <number of tasks>, not '{line.text[:40]}'.")
            current.rows.append(line)
        elif name == "end":
            _leave_rest(lines[position + 1 :], "<end>", ledger)
            break
        elif name in sections:
            line.fail(f"the section {line.text} is repeated. Join the two.")
        else:
            current = sections[name] = _Section(line.text, line)
    return sections


def _scholl_sections(lines: list[_Line], path: Path) -> dict[str, _Section]:
    """A task count, a time per line, then pairs, perhaps ended by -1,-1."""
    if path.suffix.lower() == ".txt" and all(len(line.words) == 1 for line in lines):
        raise InputError(
            "this is one column of numbers, whose first may be a time or the number of tasks. Make it a table with the "
            "columns id and time; or if it is in Scholl's format, end its name in .IN2."
        )
    count = lines[0].value(lines[0].text, fields.count, "the task count that starts a file with no <section> headers")
    times, pairs = lines[1 : count + 1], lines[count + 1 :]
    if len(times) < count:
        lines[0].fail(f"the file promises {count} task times, but has only {len(times)} more lines.")
    for task, line in enumerate(times, 1):
        if "," in line.text:
            line.fail(f"expected the time of task {task} of {count}, not '{line.text[:40]}'. Correct the task count.")
    numbered = [_Line(line.number, f"{task} {line.text}") for task, line in enumerate(times, 1)]
    return {
        "task times": _Section("the task times", lines[0], numbered),
        "precedence relations": _Section("the pairs", lines[0], pairs),
    }


def _uses(problem: Problem, section: str) -> bool:
    if section in _TASK_FIELDS:  # values matter only where costs do
        return _TASK_FIELDS[section].replace("value", "cost") in task_shapes(problem.instance)
    return section in _ALWAYS_READ or _LINE_FIELDS.get(section) in shapes(problem.instance)


def _infer(sections: Mapping[str, _Section], ledger: Ledger) -> Problem:
    own = {name: field for name, field in (_TASK_FIELDS | _LINE_FIELDS).items() if name not in _GROUPS}
    # A benchmark's section of zeros still tells which problem the file was made for.
    return problem_choice.choose(
        {own[name]: one.title for name, one in sections.items() if name in own and one.rows}, ledger
    )


def _tasks(sections: Mapping[str, _Section], ledger: Ledger) -> dict[str, dict[str, Any]]:
    if len(sections["task times"].rows) > MOST_TASKS:
        sections["task times"].header.fail(f"the file is past the limit of {MOST_TASKS:,} tasks.")
    tasks: dict[str, dict[str, Any]] = {}
    for task, (line, word) in sections["task times"].by_task().items():
        if len(times := word.split()) > 1 and all(one.lower() == "inf" or one[0].isdigit() for one in times):
            line.fail(
                f"task '{task}' has {len(times)} times, as for several workers or robots. {problem_choice.NO_SUCH_LINE}"
            )
        tasks[task] = {"id": task, "time": line.value(word, fields.amount, f"the time of task '{task}'")}
    if "number of tasks" in sections and (count := sections["number of tasks"].single(fields.count)) != len(tasks):
        sections["number of tasks"].rows[0].fail(
            f"{count} tasks are promised, but {len(tasks)} have times. Correct one."
        )
    for name, key in _TASK_FIELDS.items():
        kind = fields.flag if key == "hazardous" else fields.number
        for task, (line, word) in sections[name].by_task().items() if name in sections else ():
            value = word.upper() if key == "side" else line.value(word, kind, f"the {key} of '{task}'")
            tasks[line.task(task, tasks)][key] = value
    arcs = sections["precedence relations"].rows if "precedence relations" in sections else []
    for position, line in enumerate(arcs):
        words = line.words
        if words[:2] == ["-1", "-1"]:
            _leave_rest(arcs[position + 1 :], "-1,-1", ledger)
            break
        if len(words) < 2 or words[2:] not in ([], ["1"], ["2"]):
            line.fail(f"a precedence row is 'a,b', 'a b 1' (AND) or 'a b 2' (OR), not '{line.text[:40]}'.")
        relation = "after_any" if words[2:] == ["2"] else "after"
        tasks[line.task(words[1], tasks)].setdefault(relation, []).append(line.task(words[0], tasks))
    return tasks
