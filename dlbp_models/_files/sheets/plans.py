"""Plans, results and fronts as sheets, and plans back from them."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from dlbp_models._core import registry
from dlbp_models._core import result as results
from dlbp_models._core.instance import Instance, require_format
from dlbp_models._files.sheets import book
from dlbp_models._files.sheets.cells import Cell, Names
from dlbp_models._files.sheets.headers import PLAN
from dlbp_models._files.sheets.quoting import as_item, as_text
from dlbp_models._files.sheets.sheet import Rows, Value
from dlbp_models._files.sheets.table import Table, rows_of
from dlbp_models._files.summary import solved_instance, summary, work_list

# Written for people to read. The instance has the last word on them.
_DERIVED = ("name", "time", "end", "point")
_SIDES = ("L", "R", "front", "back")


def read_plan(path: Path, instance: Instance) -> list[dict[str, Any]]:
    source = book.Book(path, "plan", PLAN)
    table = Table(source.main, PLAN)
    for row in [*table.above, *(rows_of(source.sheets["result"]) if "result" in source.sheets else ())]:
        if row.cell(0).value == "format":
            require_format(table.number(row.cell(1)), results.FORMAT)
    for row in table.rows:
        if not (cell := table.cell(row, "format")).blank:
            require_format(table.number(cell), results.FORMAT)
    if len({table.cell(row, "point").text() for row in table.rows}) > 1:
        table.sheet.refuse("these are the plans of a whole front. Keep the rows of one point.")
    problem = registry.get(instance.problem)
    columns, defaults = problem.columns(instance), problem.defaults(instance)
    for column in columns:
        if column not in table and column not in defaults:
            table.sheet.refuse(f"the header has no '{column}' column. A plan needs {', '.join(columns)}.")
    for column in [column for column in table.columns if column not in (*columns, *_DERIVED, "format")]:
        table.drop(column, "this instance's plans do not use it")
    table.warn_of_unread()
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
        return table.number(cell)

    return [{column: entry(column, table.cell(row, column)) for column in columns} for row in table.rows]


def write_result(result: Any, path: Path) -> None:
    """A CSV file gets the plan of a result, or the points of a front."""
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
    if not book.is_workbook(path):  # with no `result` sheet, the format number needs a column
        name, (header, *rows) = next(iter(sheets.items()))
        sheets[name] = [[*header, "format"], *([*row, data["format"]] for row in rows)]
    facts = {"format": data["format"]} | summary(result)
    sheets["result"] = [["item", "value"], *([name, _cell(value)] for name, value in facts.items())]
    book.save(sheets, path)


def _rows(records: Sequence[Mapping[str, Any]], always: Sequence[str]) -> Rows:
    columns = list(dict.fromkeys([*always, *(column for record in records for column in record)]))
    return [list(columns), *([_cell(record.get(column)) for column in columns] for record in records)]


def _cell(value: Any) -> Value:
    if isinstance(value, Mapping):
        return as_text("; ".join(f"{key}: {_cell(entry)}" for key, entry in value.items())) if value else None
    if isinstance(value, list):
        return ", ".join(as_item(str(item)) for item in value) or None
    if isinstance(value, bool):
        return "yes" if value else "no"
    return as_text(value) if isinstance(value, str) else value
