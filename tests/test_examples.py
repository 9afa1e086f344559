"""Each example runs as a user would run it: with no arguments, from another folder."""

import subprocess
import sys
from pathlib import Path

import pytest

EXAMPLES = sorted((Path(__file__).parents[1] / "examples").glob("*.py"))
SAYS = {
    "your_own_line": "3 stations, optimal",
    "extend_a_model": "With the rule: 9 stations, optimal",
    "which_constraints_bind": "With the inequality: profit 516.7, relaxation 554.7",
    "race_a_heuristic": "hill_climb: [",
    "register_a_problem": "probability 0.9: 3 stations, optimal",
    "compare_your_own": "valuations",
}


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda path: path.stem)
def test_an_example_runs(example, tmp_path):
    ran = subprocess.run([sys.executable, example], cwd=tmp_path, capture_output=True, encoding="utf-8")
    assert ran.returncode == 0, ran.stderr
    assert SAYS[example.stem] in ran.stdout
