"""A result, a check or a front as one HTML page, with no script and nothing to fetch."""

import base64
from collections.abc import Mapping, Sequence
from html import escape
from pathlib import Path
from typing import Any

from dlbp_models import __version__
from dlbp_models._core import registry
from dlbp_models._core.goal import gap_text
from dlbp_models._core.instance import Instance
from dlbp_models._core.result import alerts
from dlbp_models._core.shown import cell
from dlbp_models._files.atomic import write_text
from dlbp_models._files.drawing import picture_of
from dlbp_models._files.given import check
from dlbp_models._files.images import render
from dlbp_models._files.moves import changes
from dlbp_models._files.station_pages import Page, station_pages
from dlbp_models._files.summary import solved_instance, summary
from dlbp_models._pictures.product import ProductGraph
from dlbp_models._pictures.style import Picture

# Past this, the graph is too dense to read, and slow to draw.
_MOST_TASKS_IN_GRAPH = 500
# Inches that still read well when a page shrinks them to its own 7 by 9.
_PRINTED = (8.6, 11)
_SHORT_TEXT = 14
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
.broken { border-color: #b3261e; }
.total td { font-weight: 600; border-top: 1px solid #52606d; }
.printed { display: none; }
.short { white-space: nowrap; }
@page { margin: 14mm; }
@media print {
  body { margin: 0; padding: 0; font-size: 12px; print-color-adjust: exact; }
  dl { grid-template-columns: repeat(6, 1fr); gap: .3rem; }
  dl div { padding: .2rem .4rem; }
  dt, th { font-size: .85em; }
  dd { font-size: 1.1em; }
  .wide, section { overflow: visible; }
  .wide img.large { max-width: 100%; }
  .wide img { max-height: 23cm; }
  .shown, .stations > h2 { display: none; }
  .printed, .stations .lists { display: block; }
  .stations section { break-before: page; break-inside: auto; font-size: 15px; }
  .stations h3 { font-size: 26px; margin-bottom: 1rem; }
  tr { break-inside: avoid; }
}
"""


def write_report(result: Any, path: Path) -> None:
    instance = solved_instance(result)
    sentences = ("note ", "broken rule ", "assumption ")
    facts = {name: value for name, value in summary(result).items() if not name.startswith(sentences)}
    title, problem = facts.pop("instance"), registry.get(facts.pop("problem"))
    own_name = getattr(result, "_objective_name", "objective")
    facts = {own_name if name == "objective" else name: value for name, value in facts.items()}
    urgent = alerts(result)
    broken = urgent or map(str, getattr(result, "violations", ()))
    body = [f'<p class="note broken">{_text(rule)}</p>' for rule in broken]
    body += [f"<p>{_text(problem.name)}: {_text(problem.title)}</p>", _facts(facts)]
    body += [f'<p class="note">{_text(note)}</p>' for note in result.notes if note not in urgent]
    body += [f"<p>{_text(assumption)}</p>" for assumption in result.assumptions]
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
        cycle_time = point.measures.get("cycle_time", instance.cycle_time)
        line = instance._varied(cycle_time=cycle_time)
        lists = _work_lists(station_pages(line, point.plan, check(line, point.plan).stations))
        body.append(f"<details{' open' if number == 1 else ''}><summary>Point {number}</summary>{lists}</details>")
    return body


def _plan(result: Any, instance: Instance) -> list[str]:
    if not result.plan:
        return ["<p>There is no plan.</p>" if result.objective is None else "<p>The plan does no task.</p>"]
    body = ["<h2>Line</h2>", _picture(result, "line"), "<h2>Stations</h2>"]
    body += [_picture(result, "loads")] if picture_of(result, "loads") != picture_of(result, "line") else []
    body.append(_table(result.stations))
    if result._current is not None:
        moves = changes(instance, result.plan, result._current)
        body += ["<h2>Changes from the current line</h2>", _table(moves) if moves else "<p>No task moves.</p>"]
    if rules := _restrictions(instance):
        body += ["<h2>Restrictions</h2>", f"<ul>{''.join(f'<li>{_text(rule)}</li>' for rule in rules)}</ul>"]
    if len(instance.tasks) <= _MOST_TASKS_IN_GRAPH:
        body += ["<h2>Product</h2>", _picture(result, "product")]
    body += ["<h2>Convergence</h2>", _picture(result, "convergence")] if getattr(result, "history", None) else []
    lists = _work_lists(station_pages(instance, result.plan, result.stations, result._current), alerts(result)[:1])
    return [*body, f'<div class="stations"><h2>Work lists</h2>{lists}</div>']


def _restrictions(instance: Instance) -> list[str]:
    implied = "required" if instance.require_all else None
    rules = [str(rule) for rule in instance._restrictions if rule.kind != implied or rule.part is not None]
    return [f"{rule[0].upper()}{rule[1:]}." for rule in ["every task is required"] * instance.require_all + rules]


def _work_lists(pages: Sequence[Page], headlines: Sequence[str] = ()) -> str:
    """Each is printed on a page of its own, so each has the headlines."""
    top = "".join(f'<p class="note broken printed">{_text(line)}</p>' for line in headlines)
    sections = (f"<section>{top}<h3>Station {one.station}</h3>{_grid(one.header, one.rows)}</section>" for one in pages)
    return f'<div class="lists">{"".join(sections)}</div>'


def _text(value: Any) -> str:
    return escape(cell(value))


def _facts(facts: Mapping[str, Any]) -> str:
    def text(name: str, value: Any) -> str:
        if name in ("gap", "efficiency"):
            return gap_text(value) if name == "gap" else f"{value:.1%}"
        if isinstance(value, list):
            return f"[{_text(value)}]"
        is_short = not isinstance(value, float) or (name != "seconds" and round(value, 9) == value)
        return _text(value if is_short else round(value, 2 if name == "seconds" else 4))

    tiles = (f"<div><dt>{_text(name.replace('_', ' '))}</dt><dd>{text(name, facts[name])}</dd></div>" for name in facts)
    return f"<dl>{''.join(tiles)}</dl>"


def _table(rows: Sequence[Mapping[str, Any]]) -> str:
    columns = [name for name in (rows[0] if rows else ()) if any(row.get(name) is not None for row in rows)]
    return _grid([name.replace("_", " ") for name in columns], [(list(map(row.get, columns)), False) for row in rows])


def _grid(header: Sequence[str], rows: Sequence[tuple[Sequence[Any], bool]]) -> str:
    """Each row comes with whether it is a total."""
    aligns = [_look(column) for column in zip(*(cells for cells, _ in rows), strict=True)]

    def line(tag: str, cells: Sequence[Any], *, is_total: bool = False) -> str:
        texts = ("" if value is None else _text(_rounded(value)) for value in cells)
        content = "".join(f"<{tag}{align}>{text}</{tag}>" for align, text in zip(aligns, texts, strict=True))
        return f'<tr class="total">{content}</tr>' if is_total else f"<tr>{content}</tr>"

    body = "\n".join(line("td", cells, is_total=is_total) for cells, is_total in rows)
    return f'<div class="wide"><table>\n<thead>{line("th", header)}</thead>\n{body}\n</table></div>'


def _look(column: Sequence[Any]) -> str:
    """Long text wraps, and leaves short text whole."""
    if all(value is None or type(value) in (int, float) for value in column):
        return ' class="number"'
    return ' class="short"' if max(len(cell(value)) for value in column) <= _SHORT_TEXT else ""


def _rounded(value: Any) -> Any:
    return round(value, 3) if isinstance(value, float) and abs(value) >= 1 else value


def _picture(result: Any, kind: str) -> str:
    """On a screen, a picture too wide to shrink scrolls. In print it is drawn again to fit, or cut into pieces."""
    picture = picture_of(result, kind)
    width, height = picture.size
    if width <= _PRINTED[0] and height <= _PRINTED[1]:
        return _image(picture, kind, "")
    if isinstance(picture, ProductGraph):
        printed = [_image(piece, kind, " printed") for piece in picture.pieces(*_PRINTED)]
    else:
        printed = [_image(picture, kind, " printed", (min(width, _PRINTED[0]), min(height, _PRINTED[1])))]
    return "\n".join([_image(picture, kind, " shown"), *printed])


def _image(picture: Picture, kind: str, where: str, size: tuple[float, float] | None = None) -> str:
    source = base64.b64encode(render(picture, "svg", size)).decode()
    large = ' class="large"' if picture.size[0] > 16 else ""
    return f'<div class="wide{where}"><img{large} alt="Picture: {kind}" src="data:image/svg+xml;base64,{source}"></div>'
