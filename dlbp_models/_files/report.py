"""A result as one HTML page, with no script and nothing to fetch."""

import base64
from collections.abc import Mapping, Sequence
from html import escape
from pathlib import Path
from typing import Any

from dlbp_models import __version__
from dlbp_models._core import registry
from dlbp_models._core.goal import gap_text
from dlbp_models._core.instance import Instance
from dlbp_models._core.plan import Plan, by_station, group
from dlbp_models._core.result import work_list
from dlbp_models._core.shown import cell
from dlbp_models._files.atomic import write_text
from dlbp_models._files.drawing import picture_of
from dlbp_models._files.images import render
from dlbp_models._files.summary import solved_instance, summary

# Past this, the graph is too dense to read, and slow to draw.
_MOST_TASKS_IN_GRAPH = 500
_WORKER = ("side", "operator", "model")
_STEP = ("task", "name", "start", "time", "end")
_PAGE = """<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="generator" content="dlbp_models {version}">
<meta name="format" content="{format}">
<title>{title}</title>
<style>{style}</style>
</head>
<body>
<h1>{title}</h1>
{body}
</body>
</html>
"""
_STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; color: #1f2933; background: white; max-width: 72rem; margin: 2rem auto;
  padding: 0 1rem; overflow-wrap: break-word; }
h1 { margin-bottom: .2rem; }
h2 { margin-top: 2rem; border-bottom: 1px solid #d5d9de; break-after: avoid; }
h3 { margin: 0 0 .3rem; font-size: 1rem; }
dl { display: grid; grid-template-columns: repeat(auto-fill, minmax(9rem, 1fr)); gap: .5rem; }
dl div { background: #f1f2f4; border-radius: 4px; padding: .4rem .7rem; }
dt, th { font-size: .8rem; color: #52606d; }
dd { margin: 0; font-size: 1.15rem; font-weight: 600; }
.note { border-left: 4px solid #f0a23c; padding: .3rem .8rem; }
.wide, section { overflow-x: auto; }
.wide img { max-width: 100%; }
.wide img.large { max-width: none; }
.lists { display: grid; grid-template-columns: repeat(auto-fill, minmax(min(100%, 26rem), 1fr)); gap: 1.5rem 2.5rem; }
summary { cursor: pointer; font-weight: 600; padding: .5rem 0; }
section { break-inside: avoid; }
table { border-collapse: collapse; width: 100%; }
th, td { text-align: left; vertical-align: top; padding: .2rem .6rem; border-bottom: 1px solid #e4e7eb; }
.number { text-align: right; font-variant-numeric: tabular-nums; }
@media print { .wide img.large { max-width: 100%; } body { margin: 0; } }
"""


def write_report(result: Any, path: Path) -> None:
    instance = solved_instance(result)
    facts = {name: value for name, value in summary(result).items() if not name.startswith("note ")}
    title, problem = facts.pop("instance"), registry.get(facts.pop("problem"))
    own_name = getattr(result, "_objective_name", "objective")
    facts = {own_name if name == "objective" else name: value for name, value in facts.items()}
    body = [f"<p>{_text(problem.name)}: {_text(problem.title)}</p>", _facts(facts)]
    body += [f'<p class="note">{_text(note)}</p>' for note in result.notes]
    body += _front(result, instance) if hasattr(result, "points") else _plan(result, instance)
    page = {"title": _text(title), "style": _STYLE, "body": "\n".join(body)}
    write_text(path, _PAGE.format(version=__version__, format=result.to_dict()["format"], **page))


def _front(front: Any, instance: Instance) -> list[str]:
    points = [
        {"point": number, **point.measures, "bound": point.bound, "proven": point.proven}
        for number, point in enumerate(front.points, 1)
    ]
    body = ["<h2>Front</h2>", _picture(front, "line"), _table(points), "<h2>Work lists</h2>"]
    for number, point in enumerate(front.points, 1):
        lists = _work_lists(instance, point.plan)
        body.append(f"<details{' open' if number == 1 else ''}><summary>Point {number}</summary>{lists}</details>")
    return body


def _plan(result: Any, instance: Instance) -> list[str]:
    if not result.plan:
        return ["<p>There is no plan.</p>" if result.objective is None else "<p>The plan does no task.</p>"]
    body = ["<h2>Line</h2>", _picture(result, "line"), "<h2>Stations</h2>"]
    body += [_picture(result, "loads")] if picture_of(result, "loads") != picture_of(result, "line") else []
    body += [_table(result.stations), "<h2>Work lists</h2>", _work_lists(instance, result.plan)]
    if len(instance.tasks) <= _MOST_TASKS_IN_GRAPH:
        body += ["<h2>Product</h2>", _picture(result, "product")]
    return body + (["<h2>Convergence</h2>", _picture(result, "convergence")] if result.history else [])


def _work_lists(instance: Instance, plan: Plan) -> str:
    """A list for each station; or for each side, operator and model there."""
    sections = []
    for station, rows in by_station(plan).items():
        left_first = sorted(rows, key=lambda row: (row.get("model", ""), row.get("side") == "R"))
        for who, own in group(left_first, lambda row: tuple(row.get(name) for name in _WORKER)).items():
            details = "".join(f", {name} {_text(value)}" for name, value in zip(_WORKER, who, strict=True) if value)
            steps = [{name: step.get(name) for name in _STEP} for step in work_list(instance, own)]
            sections.append(f"<section><h3>Station {station}{details}</h3>{_table(steps)}</section>")
    return f'<div class="lists">{"".join(sections)}</div>'


def _text(value: Any) -> str:
    return escape(cell(value))


def _facts(facts: Mapping[str, Any]) -> str:
    def text(name: str, value: Any) -> str:
        if name in ("gap", "efficiency"):
            return gap_text(value) if name == "gap" else f"{value:.1%}"
        if isinstance(value, list):
            return f"[{_text(value)}]"
        return _text(round(value, 2 if name == "seconds" else 4) if isinstance(value, float) else value)

    tiles = (f"<div><dt>{_text(name.replace('_', ' '))}</dt><dd>{text(name, facts[name])}</dd></div>" for name in facts)
    return f"<dl>{''.join(tiles)}</dl>"


def _table(rows: Sequence[Mapping[str, Any]]) -> str:
    columns = [name for name in (rows[0] if rows else ()) if any(row[name] is not None for row in rows)]
    align = {name: ' class="number"' if type(rows[0][name]) in (int, float) else "" for name in columns}
    head = "".join(f"<th{align[name]}>{_text(name.replace('_', ' '))}</th>" for name in columns)
    lines = ("".join(f"<td{align[name]}>{_text(row[name])}</td>" for name in columns) for row in rows)
    body = "\n".join(f"<tr>{line}</tr>" for line in lines)
    return f'<div class="wide"><table>\n<tr>{head}</tr>\n{body}\n</table></div>'


def _picture(result: Any, kind: str) -> str:
    """A picture too wide to shrink scrolls instead."""
    picture = picture_of(result, kind)
    source = base64.b64encode(render(picture, "svg")).decode()
    size = ' class="large"' if picture.size[0] > 16 else ""
    return f'<div class="wide"><img{size} alt="Picture: {kind}" src="data:image/svg+xml;base64,{source}"></div>'
