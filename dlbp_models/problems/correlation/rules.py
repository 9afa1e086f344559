"""The check of a plan: its broken rules, objective and measures."""

from dataclasses import replace
from math import fsum

from dlbp_models._core import rules
from dlbp_models._core.plan import Plan
from dlbp_models._core.rules import Check, tidy
from dlbp_models.problems.correlation.data import CorrelationInstance


def check(instance: CorrelationInstance, plan: Plan) -> Check:
    line = rules.straight_line(instance, plan)
    together = [correlation_within(instance, set(row["tasks"])) for row in line.stations]
    for row, within in zip(line.stations, together, strict=True) if instance.correlations else ():
        row["correlation"] = tidy(within)
    stations, correlation = len(line.stations), fsum(together)
    measures = {"stations": stations, "correlation": tidy(correlation)} | line.measures
    return replace(line, objective=tidy(round(stations - correlation, 12)), measures=measures)


def correlation_within(instance: CorrelationInstance, tasks: set[str]) -> float:
    pairs = ((task, *pair) for task in tasks for pair in instance.correlated[task].items())
    return fsum(correlation for task, other, correlation in pairs if task < other and other in tasks)
