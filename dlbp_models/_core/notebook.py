"""Showing as a table in a notebook."""

from collections.abc import Mapping, Sequence
from html import escape
from typing import Any

from dlbp_models._core.shown import cell

_MOST_ROWS = 60


def html_table(
    title: str, rows: Sequence[Mapping[str, Any]], facts: Mapping[str, Any] | None = None, alerts: Sequence[str] = ()
) -> str:
    """Any alerts, a title, a line of the facts that have a value, and the first rows."""

    def line(tag: str, values: Any) -> str:
        return f"<tr>{''.join(f'<{tag}>{escape(cell(value))}</{tag}>' for value in values)}</tr>"

    columns = list(dict.fromkeys(column for row in rows for column in row))
    said = "; ".join(f"{name} {cell(value)}" for name, value in (facts or {}).items() if value is not None)
    body = "".join(line("td", (row.get(column, "") for column in columns)) for row in rows[:_MOST_ROWS])
    more = f"<p>The first {_MOST_ROWS} of {len(rows):,} rows.</p>" if len(rows) > _MOST_ROWS else ""
    head = f"<p><b>{escape(cell(title))}</b>{escape(f': {said}') if said else ''}</p>"
    alert = f'<p style="color: #b3261e">{"<br>".join(escape(cell(one)) for one in alerts)}</p>' if alerts else ""
    return f"<div>{alert}{head}<table><thead>{line('th', columns)}</thead><tbody>{body}</tbody></table>{more}</div>"
