"""The field's benchmark files: `<section>` headers followed by rows (.alb, .txt), and Scholl's .IN2."""

import re
import warnings
from collections.abc import Container, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NoReturn

from dlbp_models._core import fields, registry
from dlbp_models._core.errors import InputError, listing, warn
from dlbp_models._core.instance import MOST_TASKS, overridden
from dlbp_models._core.problem import Problem
from dlbp_models._core.rules import tidy
from dlbp_models._files.limits import MOST_LINES
from dlbp_models._files.request import Request
from dlbp_models._files.sheets.shapes import shapes, task_shapes
from dlbp_models._files.text import read_text

_START_UP = "fix start-up cost of each workstation"
_RUNNING = "cost of running a workstation per unit time"
_ALWAYS_READ = ("number of tasks", "cycle time", "task times", "precedence relations", "number of stations")
# These only describe the file, or belong to problems of other kinds, so the answer does not hang on them.
_HARMLESS = re.compile("order strength|ghg .*")
_RESTRICTING = re.compile("incompatib|linked|zon(e|ing)|preced|predec|succe|station|sector|fixed|assign|setup|parallel")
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
            words = re.split(r"\s*[,;:]\s*|\s+", line.text, maxsplit=1)
            if len(words) != 2:
                line.fail(f"a row of {self.title} is a task and its value, not '{line.text[:40]}'.")
            if words[0] in found:
                line.fail(f"task '{words[0]}' is repeated in {self.title}. Keep one row.")
            found[words[0]] = line, words[1]
        return found


def read_instance(path: Path, request: Request) -> dict[str, Any]:
    request.require_no_table()
    overrides = request.overrides
    rows = read_text(path).splitlines()
    if len(rows) > MOST_LINES:
        raise InputError(f"is past the limit of {MOST_LINES:,} lines.")
    lines = [_Line(number, text.strip()) for number, text in enumerate(rows, 1) if text.strip()]
    has_headers = any(line.text.startswith("<") for line in lines)
    sections = _sections(lines) if has_headers else _scholl_sections(lines)
    if "task times" not in sections:
        raise InputError("there is no <task times> section. Add one, with a row 'task time' for each task.")
    problem = registry.get(overrides["problem"]) if overrides.get("problem") else _infer(path, sections)
    used = {name: section for name, section in sections.items() if _uses(problem, name)}
    unused = {name: section for name, section in sections.items() if name not in used}
    _require_harmless(problem, unused, used)
    if unused:
        warn(f"{path}: {problem.name} does not use {listing(one.title for one in unused.values())}.{_readers(unused)}")

    tasks = _tasks(used)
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
        cycle_time = given.get("cycle_time") or given["working_time"] / given["demand"]
        return tidy(start_up + running * fields.positive(cycle_time))
    except (KeyError, TypeError, ValueError, ZeroDivisionError):
        sections[_RUNNING].header.fail(
            "the cost of a station needs a cycle time above 0. Pass --set cycle_time=VALUE, or station_cost=VALUE."
        )


def has_sections(path: Path) -> bool:
    """Whether a text file is a benchmark file, and not a table."""
    with warnings.catch_warnings(action="ignore"):  # the reader proper will give them
        text = read_text(path)
    return re.search(r"^[^\S\n]*<[^<>\n]*>\s*$|\A\s*\d+\s*$", text.replace("\r", "\n"), re.M) is not None


def _require_harmless(problem: Problem, unused: Mapping[str, _Section], used: Mapping[str, _Section]) -> None:
    """Refuse a section that restricts the line, or that pairs tasks. One with a figure for each task does neither."""
    tasks = used["task times"].by_task()
    for name, section in unused.items():
        if name in _LINE_FIELDS or name in _TASK_FIELDS or _HARMLESS.fullmatch(name) or not section.rows:
            continue
        rows = [re.split(r"[\s,;:]+", line.text) for line in section.rows]
        per_task = sorted(row[0] for row in rows) == sorted(tasks)
        paired = all(len(row) > 1 and row[0] in tasks and row[1] in tasks and row[0] != row[1] for row in rows)
        if _RESTRICTING.search(name) or (paired and (not per_task or "," in section.rows[0].text)):
            section.header.fail(
                f"{problem.name} cannot honour {section.title}, and the answer may hang on it. "
                "To solve without it, delete the section."
            )


def _sections(lines: list[_Line]) -> dict[str, _Section]:
    sections: dict[str, _Section] = {}
    current = None
    for position, line in enumerate(lines):
        name = " ".join(line.text.strip("<>").lower().split())
        if not line.text.startswith("<"):
            if current is None:
                line.fail(f"expected a section header such as <number of tasks>, not '{line.text[:40]}'.")
            current.rows.append(line)
        elif name == "end":
            for later in lines[position + 1 :]:
                if later.text.startswith("<") and " ".join(later.text.strip("<>").lower().split()) not in (
                    *sections,
                    "end",
                ):
                    later.fail(f"the section {later.text} stands after <end>. Move it up, or delete it.")
            if position + 1 < len(lines):
                warn(f"the text after <end>, from line {lines[position + 1].number}, is not read.")
            break
        elif name in sections:
            line.fail(f"the section {line.text} is repeated. Join the two.")
        else:
            current = sections[name] = _Section(line.text, line)
    return sections


def _scholl_sections(lines: list[_Line]) -> dict[str, _Section]:
    """A task count, a time per line, then pairs, perhaps ended by -1,-1."""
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


def _readers(unused: Mapping[str, _Section]) -> str:
    """Which problem would read each section."""
    titles: dict[str, list[str]] = {}
    for name, section in unused.items():
        if reader := next((one for one in registry.BUILT_IN if _uses(registry.get(one), name)), None):
            titles.setdefault(reader, []).append(section.title)
    if list(map(len, titles.values())) == [len(unused)]:
        return f" --problem {next(iter(titles))} does."
    return "".join(f" --problem {reader} uses {listing(own)}." for reader, own in titles.items())


def _infer(path: Path, sections: Mapping[str, _Section]) -> Problem:
    """The first problem among those that use the most sections."""
    problems = registry.guessed()
    if "recycling value" not in sections:  # nothing pays, so a problem run for profit would do no task
        problems = [problem for problem in problems if not _uses(problem, "recycling value")]
    problem = max(problems, key=lambda problem: sum(_uses(problem, name) for name in sections))
    warn(f"{path}: assumed the problem is {problem.name} ({problem.title}). Choose another with --problem.")
    return problem


def _tasks(sections: Mapping[str, _Section]) -> dict[str, dict[str, Any]]:
    if len(sections["task times"].rows) > MOST_TASKS:
        sections["task times"].header.fail(f"the file is past the limit of {MOST_TASKS:,} tasks.")
    tasks: dict[str, dict[str, Any]] = {}
    for task, (line, word) in sections["task times"].by_task().items():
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
    for line in sections["precedence relations"].rows if "precedence relations" in sections else ():
        words = line.words
        if words[:2] == ["-1", "-1"]:
            break
        if len(words) < 2 or words[2:] not in ([], ["1"], ["2"]):
            line.fail(f"a precedence row is 'a,b', 'a b 1' (AND) or 'a b 2' (OR), not '{line.text[:40]}'.")
        relation = "after_any" if words[2:] == ["2"] else "after"
        tasks[line.task(words[1], tasks)].setdefault(relation, []).append(line.task(words[0], tasks))
    return tasks
