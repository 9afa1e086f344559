"""Plans, results and fronts as sheets, and plans back from them."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from dlbp_models._core import registry
from dlbp_models._core import result as results
from dlbp_models._core.instance import Instance, require_format
from dlbp_models._core.result import alerts, work_list
from dlbp_models._files.leftovers import Ledger
from dlbp_models._files.moves import changes, placing
from dlbp_models._files.sheets import book, frames, own_data, values
from dlbp_models._files.sheets.cells import Cell, Names
from dlbp_models._files.sheets.headers import PLAN, SHEETS
from dlbp_models._files.sheets.quoting import TOTALS, as_item, as_text
from dlbp_models._files.sheets.shapes import Kind, Shape
from dlbp_models._files.sheets.sheet import Mistakes, Rows, Sheet, Strong, Value
from dlbp_models._files.sheets.table import HEADER_WITHIN, Row, Table, find_header, rows_of
from dlbp_models._files.sheets.vocabulary import normal
from dlbp_models._files.station_pages import Page, station_pages
from dlbp_models._files.summary import solved_instance, summary

_SIDES = ("L", "R", "front", "back")


def read_plan(path: Path, instance: Instance, whole: bool) -> list[dict[str, Any]]:
    return _read(book.load(path, PLAN, Ledger()), instance, whole)


def read_frame_plan(frame: Any, instance: Instance, whole: bool) -> list[dict[str, Any]]:
    return _read([frames.parse(frame)], instance, whole)


class _PlanTable(Table):
    def _split(self, rows: list[Row]) -> tuple[list[Row], Row, list[Row]]:
        """A printed result lists a U-line's tasks under `front` and `back`, and ends with its status."""
        end = next((n for n, row in enumerate(rows) if n and row.values[0] == "status" and _ends(row)), len(rows))
        for position, row in enumerate(rows[:HEADER_WITHIN]):
            if {"station", "front", "back"} <= {normal(str(value)) for value in row.values}:
                self.vocabulary = replace(PLAN, required=("station",))
                return rows[:position], row, rows[position + 1 : end]
        return super()._split(rows[:end])

    def _survey(self) -> None:
        super()._survey()
        last = self.column(self.given("station")[0])[-1].value if self.rows else None
        if isinstance(last, str) and TOTALS.fullmatch(last.strip()):
            self.rows.pop()


def _ends(row: Row) -> bool:
    return re.match("optimal|feasible", " ".join(str(cell.value) for cell in row.filled()[1:])) is not None


def _fit(sheet: Sheet) -> int:
    return 0 if find_header(list(rows_of(sheet))[:HEADER_WITHIN], PLAN) is None else 2


def _read(sheets: Sequence[Sheet], instance: Instance, whole: bool) -> list[dict[str, Any]]:
    """Unless the `whole` plan is wanted, only the tasks' places are read, and a task with no station is left out.

    Other columns, such as `time`, are there for people to read. The instance has the last word on them.
    """
    source = book.Book(sheets, SHEETS, "plan", _fit)
    problem = registry.get(instance.problem)
    columns, defaults = problem.columns(instance), problem.defaults(instance)
    table = _PlanTable(source.main, PLAN.extended(dict.fromkeys(columns, Shape(Kind.OTHER))))
    facts = source.sheet("result")
    for row in [*table.above, *(rows_of(facts) if facts else ())]:
        if row.cell(0).value == "format":
            require_format(table.number(row.cell(1)), results.FORMAT)
    for row in table.rows:
        if not (cell := table.cell(row, "format")).blank:
            require_format(table.number(cell), results.FORMAT)
    if len({table.cell(row, "point").text() for row in table.rows}) > 1:
        table.sheet.refuse("these are the plans of a whole front. Keep the rows of one point.")
    sides = [side for side in ("front", "back") if side in table and "side" in columns and "side" not in table]
    columns = columns if whole else placing(columns)
    for column in columns:
        if column not in table and column not in defaults and not (sides and column in ("task", "side")):
            table.sheet.refuse(f"the header has no '{column}' column. A plan needs {', '.join(columns)}.")
    # An unknown name is for `check` to report, as a broken rule.
    names = {
        "task": Names("task", instance.task, closed=False),
        "model": Names("model", getattr(instance, "models", ()), closed=False),
        "operator": Names("operator", getattr(instance, "skills", ()), closed=False),
    }

    def entry(column: str, cell: Cell) -> Any:
        if cell.blank and column in defaults:
            return defaults[column]
        if column in names:
            return cell.reference(names[column])
        if column == "side":
            return cell.refuse("the side is missing.") if cell.blank else cell.choice(_SIDES)
        if column == "station":
            return values.station_or_number(cell, table.decimal_mark)
        return table.number(cell) if column in PLAN.numbers else own_data.read([cell])[0]

    def tasks(cell: Cell) -> list[str]:
        """One task, or a station's tasks in the order done."""
        if cell.blank:
            return [] if normal(cell.title) not in ("task", "id") else [cell.reference(names["task"])]
        if (one := cell.reference(names["task"])) in instance.task:
            return [one]
        spaced = re.sub(r"\s*(->|→)\s*", ", ", cell.value) if type(cell.value) is str else cell.value
        return [instance_tasks.find_loosely(task) or task for task in cell.holding(spaced).references(names["task"])]

    instance_tasks = Names("task", instance.task)
    plan: list[dict[str, Any]] = []
    with Mistakes() as mistakes:
        for row in [row for row in table.rows if whole or not table.cell(row, "station").blank]:
            for listed in sides or ["task"]:
                with mistakes.noted():
                    for task in tasks(table.cell(row, listed)):
                        own = {"task": task} | ({"side": listed} if sides else {})
                        plan.append({c: own[c] if c in own else entry(c, table.cell(row, c)) for c in columns})
    return plan


def write_result(result: Any, path: Path) -> None:
    """A CSV file gets the plan of a result or a check, or the points of a front."""
    data, instance = result.to_dict(), solved_instance(result)
    columns = registry.get(instance.problem).columns(instance)
    if "points" in data:
        numbered = list(enumerate(data["points"], 1))
        points = [{"point": n, **p["measures"], "bound": p["bound"], "proven": p["proven"]} for n, p in numbered]
        plans = [{"point": number, **row} for number, point in numbered for row in work_list(instance, point["plan"])]
        sheets = {"points": _rows(points, ["point"]), "plans": _rows(plans, ["point", *columns])}
    else:
        sheets = {"plan": _rows(work_list(instance, result.plan), columns)}
        sheets["loads"] = _rows(result.stations, ["station"])
        if result._current is not None:
            sheets["moves"] = _rows(changes(instance, result.plan, result._current), ["task"])
    is_broken = isinstance(result, results.Result) and bool(result.violations)
    if lines := alerts(result):
        sheets = _opening_with("violations" if is_broken else "warning", lines, sheets, workbook=book.is_workbook(path))
    if not book.is_workbook(path):  # with no `result` sheet, the format number needs a column
        name, (header, *rows) = next(iter(sheets.items()))
        sheets[name] = [[*header, "format"], *([*row, data["format"]] for row in rows)]
    facts = {"format": data["format"]} | summary(result)
    sheets["result"] = [["item", "value"], *([name, _cell(value)] for name, value in facts.items())]
    if book.is_workbook(path) and "points" not in data:
        for page in station_pages(instance, result.plan, result.stations, result._current):
            sheets[f"station {page.station}"] = _page(instance.name, page, is_valid=not is_broken)
    book.save(sheets, path)


def _opening_with(title: str, lines: list[str], sheets: dict[str, Rows], *, workbook: bool) -> dict[str, Rows]:
    """The alerts as a workbook's first sheet, or as the first column of a lone table."""
    if workbook:
        return {title: [[_cell(line)] for line in lines], **sheets}
    header, *rows = sheets["plan"]
    first, *later = rows or [[None] * len(header)]
    return {"plan": [[title, *header], [_cell(" ".join(lines)), *first], *([None, *row] for row in later)]}


def _page(name: str, page: Page, *, is_valid: bool) -> Rows:
    title = f"{'' if is_valid else 'Not a valid plan. '}Station {page.station}: {name}"
    rows: Rows = [[_cell(title)], list(map(_cell, page.header))]
    for cells, is_total in page.rows:
        rows.append([Strong(value) if is_total and isinstance(value, str) else _cell(value) for value in cells])
    return rows


def _rows(records: Sequence[Mapping[str, Any]], always: Sequence[str]) -> Rows:
    columns = list(dict.fromkeys([*always, *(column for record in records for column in record)]))
    return [list(columns), *([_cell(record.get(column)) for column in columns] for record in records)]


def _cell(value: Any) -> Value:
    if isinstance(value, Mapping):
        return as_text("; ".join(f"{key}: {_cell(entry)}" for key, entry in value.items())) if value else None
    if isinstance(value, list | tuple):
        return ", ".join(as_item(str(item)) for item in value) or None
    if isinstance(value, bool):
        return "yes" if value else "no"
    return as_text(value) if isinstance(value, str) else value
