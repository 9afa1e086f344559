"""Verdicts on a paper's claims, computed from the cells of our tables."""

import math
import operator
from collections import Counter
from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import Any, NamedTuple

from dlbp_models._core.errors import InputError
from dlbp_models._studies.definition import Claim, unknown
from dlbp_models._studies.table import TIME_LIMITED, Row, Table, show

COLUMNS = {"claim": "Claim", "verdict": "Verdict", "test": "Test", "evidence": "Our runs"}
# How a verdict starts, the longer start first.
_KINDS = {"holds in": "Hold in some cases", "holds": "Hold", "does not hold": "Do not hold", "undecided": "Undecided"}
_WORDING = {
    "equals": "is {value}",
    "at_most": "is at most {value}",
    "at_least": "is at least {value}",
    "lowest": "is strictly lowest for {method}",
    "highest": "is strictly highest for {method}",
    "falls": "never rises, and ends lower",
    "rises": "never falls, and ends higher",
    "constant": "does not change",
}
_ORDER: dict[str, Callable[[Any, Any], bool]] = {
    "at_most": operator.lt,
    "lowest": operator.lt,
    "at_least": operator.gt,
    "highest": operator.gt,
    "falls": operator.gt,
    "rises": operator.lt,
}


class _Finding(NamedTuple):
    holds: bool | None
    tied: bool
    evidence: str


def judge(claim: Claim, table: Table) -> Row:
    """One row of the claims page. A case with a missing value, such as an unproven optimum, decides nothing."""
    for key in [claim.column, *claim.where]:
        if key not in table.columns:
            raise InputError(f"claim {claim.says!r}: {unknown('column', key, table.columns)}")
    rows = [row for row in table.rows if all(row.get(key) in allowed for key, allowed in claim.where.items())]
    try:
        findings = list(_findings(claim, rows))
    except TypeError:
        raise InputError(f"claim {claim.says!r}: the test {claim.test} needs numbers in '{claim.column}'.") from None
    scope = "".join(f" ({', '.join(map(show, allowed))})" for allowed in claim.where.values())
    test = _WORDING[claim.test].format(value=show(claim.value), method=claim.method)
    return {
        "claim": claim.says,
        "verdict": _verdict(findings),
        "test": f"In {table.name}, “{table.columns[claim.column]}”{scope} {test}",
        "evidence": "; ".join(finding.evidence for finding in findings),
        TIME_LIMITED: any(row.get(TIME_LIMITED) for row in rows),
    }


def tally(studies: dict[str, Table]) -> Table:
    """How many of each study's claims have each kind of verdict."""
    rows = []
    for title, table in studies.items():
        verdicts = [row["verdict"] for row in table.rows]
        counts = Counter(next(kind for kind in _KINDS if verdict.startswith(kind)) for verdict in verdicts)
        rows.append({"study": title} | {kind: counts[kind] for kind in _KINDS})
    order = ("holds", "holds in", "does not hold", "undecided")
    return Table({"study": "Study"} | {kind: _KINDS[kind] for kind in order}, rows)


def _verdict(findings: list[_Finding]) -> str:
    results = [finding.holds for finding in findings]
    passed, failed = results.count(True), results.count(False)
    others = {"tied": sum(finding.tied for finding in findings), "undecided": results.count(None)}
    counts = [f"{count} {kind}" if len(results) > 1 else kind for kind, count in others.items() if count]
    rest = f" ({', '.join(counts)})" if counts else ""
    if passed and failed:
        return f"holds in {passed} of {passed + failed} cases{rest}"
    if passed or failed:
        return ("holds" if passed else "does not hold") + rest
    return "undecided"


def _findings(claim: Claim, rows: list[Row]) -> Iterator[_Finding]:
    along_rows = claim.test in ("falls", "rises", "constant")
    groups: dict[str, list[Row]] = {}
    for row in rows:
        groups.setdefault(row.get("method" if along_rows else "case", ""), []).append(row)
    for name, group in groups.items():
        values = [row.get(claim.column) for row in group]
        labelled = len(group) > 1 and not along_rows
        shown = [
            f"{row.get('method', '') if labelled else ''} {show(row.get(claim.column), claim.column)}" for row in group
        ]
        evidence = ", ".join(map(str.strip, shown))
        holds = None if None in values else _holds(claim, group, values)
        if holds is False and claim.column == "seconds" and any(row.get(TIME_LIMITED) for row in group):
            holds = None  # a stopped run would have taken longer, by no known amount
        yield _Finding(holds, holds is False and _is_tied(claim, group), f"{name}: {evidence}" if name else evidence)


def _holds(claim: Claim, rows: list[Row], values: list[Any]) -> bool | None:
    if claim.test == "equals":
        return all(_same(value, claim.value) for value in values)
    if claim.test == "constant":
        return all(_same(*pair) for pair in pairwise(values)) if len(values) > 1 else None

    def before(first: Any, second: Any) -> bool:
        return not _same(first, second) and _ORDER[claim.test](first, second)

    if claim.test in ("at_most", "at_least"):
        return not any(before(claim.value, value) for value in values)
    if len(values) < 2:
        return None
    if claim.test in ("falls", "rises"):
        return before(values[0], values[-1]) and not any(before(later, earlier) for earlier, later in pairwise(values))
    own = [row[claim.column] for row in rows if row.get("method") == claim.method]
    rivals = [row[claim.column] for row in rows if row.get("method") != claim.method]
    return all(before(own[0], rival) for rival in rivals) if own else None


def _is_tied(claim: Claim, rows: list[Row]) -> bool:
    """Whether a method that fails to lead shares the lead, or values that fail to move stay level."""
    if claim.test in ("falls", "rises"):
        return all(_same(row[claim.column], rows[0][claim.column]) for row in rows)
    if claim.test not in ("lowest", "highest"):
        return False
    lead = (min if claim.test == "lowest" else max)(row[claim.column] for row in rows)
    return any(row.get("method") == claim.method and _same(row[claim.column], lead) for row in rows)


def _same(first: Any, second: Any) -> bool:
    if isinstance(first, int | float) and isinstance(second, int | float):
        return math.isclose(first, second, rel_tol=1e-9, abs_tol=1e-9)
    return bool(first == second)
