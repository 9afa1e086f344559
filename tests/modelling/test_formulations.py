"""The pages in formulations/ name real components, and cover every equation of their paper."""

import re
from pathlib import Path

import pytest
from support.tiny import VARIANTS, tiny

import dlbp_models as dlbp
from dlbp_models._core import registry
from dlbp_models.modelling.formulation import Scope

PAGES = Path(__file__).parents[2] / "formulations"
EQUATIONS = {
    "correlation": [f"({number})" for number in range(1, 9)],
    "u_line": [f"({number})" for number in range(1, 13)],
    "multi_manned": [f"({number})" for number in range(1, 28)],
    "hazard": [f"({number})" for number in range(1, 12)],
    "two_sided": [f"(3.{number})" for number in range(1, 18)],
}


def column(text, title):
    """The cells under this title, in every table that has it."""
    cells = []
    for table in re.findall(r"(?:^\|.*\n)+", text, re.MULTILINE):
        header, _, *rows = ([cell.strip() for cell in line.split("|")] for line in table.splitlines())
        cells += [row[header.index(title)] for row in rows] if title in header else []
    return cells


def named(text):
    return {name for cell in column(text, "Component") for name in re.findall(r"`(\w+)`", cell)}


def sections(problem):
    return {part.split("\n")[0]: part for part in (PAGES / f"{problem}.md").read_text("utf-8").split("\n## ")}


def components(problem, formulations, stock=False):
    registered, found = registry.get(problem), set()
    instances = [
        dlbp.create(**tiny(name, seed, **fields)) for name, fields in VARIANTS if name == problem for seed in range(10)
    ]
    for name in formulations & registered.formulations.keys():
        for instance in instances:
            model = registered.formulations[name].build(instance, Scope(stock))
            found |= {component.local_name for component in model.component_objects()}
    return found


@pytest.mark.parametrize("problem", EQUATIONS)
def test_every_equation_is_a_component_of_the_papers_model(problem):
    text = sections(problem)["The paper's model"]
    assert column(text, "Eq.") == EQUATIONS[problem]
    assert len(named(text)) >= len(EQUATIONS[problem])
    assert named(text) - components(problem, {"paper", "minlp"}) == set()


@pytest.mark.parametrize("problem", EQUATIONS)
def test_the_strong_model_has_the_components_named(problem, monkeypatch):
    found = components(problem, {"milp"})
    monkeypatch.setattr("dlbp_models.problems.correlation.models.strong._MOST_LOADS", 0)
    names = named(sections(problem)["The strong model"])
    assert names
    assert names - found - components(problem, {"milp"}) == set()


def test_the_stock_hazard_model_has_the_components_named():
    names = named(sections("hazard")["What `--method milp` adds"])
    assert names
    assert names - components("hazard", {"milp"}, stock=True) == set()


def test_the_route_has_the_components_named():
    names = named((PAGES / "README.md").read_text("utf-8"))
    assert names
    assert names - components("correlation", {"paper"}) == set()


@pytest.mark.parametrize("problem", EQUATIONS)
def test_each_equation_is_found_by_its_number(problem):
    text = sections(problem)["The paper's model"]
    model = dlbp.build(
        dlbp.create(**tiny(problem, 3, max_stations=3, **{"station_area": 9} if problem == "u_line" else {})), "paper"
    )
    for number, cell in zip(column(text, "Eq."), column(text, "Component"), strict=False):
        found = {part.local_name for part in dlbp.equation(model, number)}
        assert found == set(re.findall(r"`(\w+)`", cell)), number
