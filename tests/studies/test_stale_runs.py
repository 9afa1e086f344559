"""A study never reports a run of code or data that has since changed, and a quick one spares the full tables."""

import re
import subprocess
import sys

import pytest

import dlbp_models as dlbp

PLAN = """
def mine(instance, seed):
    size = {}
    return [{{"task": task.id, "station": 1 + number // size}} for number, task in enumerate(instance.tasks)]
"""
HELPER = "import config\n\ndef size():\n    return config.SIZE\n"
CACHED = "from functools import cache\n\n@cache\ndef size():\n    return int(open('size.txt').read())\n"
WAYS = {
    "a module's module": ("import helper\n" + PLAN.format("helper.size()"), HELPER, "SIZE = {}"),
    "an import in a function": (PLAN.format("0\n    import helper\n    size = helper.size()"), HELPER, "SIZE = {}"),
    "an import by name": (PLAN.format("__import__('helper').size()"), HELPER, "SIZE = {}"),
    "a file read on import": (
        "import helper\n" + PLAN.format("helper.size()"),
        HELPER,
        "SIZE = int(open('size.txt').read())",
    ),
    "a file read once": ("import helper\n" + PLAN.format("helper.size()"), CACHED, ""),
    "a file read by a library": ("import numpy\n" + PLAN.format("int(numpy.loadtxt('size.txt'))"), "", ""),
}


@pytest.mark.parametrize("way", WAYS)
def test_a_change_behind_the_users_function_is_noticed(tmp_path, way):
    mine, helper, config = WAYS[way]
    (tmp_path / "mine.py").write_text(mine)
    (tmp_path / "helper.py").write_text(helper)
    (tmp_path / "line.csv").write_text("cycle time,9\nid,time\n1,1\n2,1\n3,1\n4,1\n")

    def study(size):
        (tmp_path / "config.py").write_text(config.format(size))
        (tmp_path / "size.txt").write_text(str(size))
        flags = ["--methods", "mine.py:mine", "--reference", "none", "--runs", "2", "--jobs", "1", "--out", "out"]
        command = [sys.executable, "-B", "-m", "dlbp_models", "compare", "line.csv", *flags]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
        return int(re.search(r"reused (\d)", done.stderr)[1])

    assert [study(2), study(2), study(1)] == [0, 2, 0]


STUDY = """
format = 2
[experiments.one]
instances = ["phone"]
methods = ["random"]
runs = 3
parameters = { evaluations = 10 }
quick = { runs = 1 }
"""


def test_neither_a_quick_nor_an_adapted_study_replaces_the_full_tables(tmp_path):
    (study := tmp_path / "mine.toml").write_text(STUDY)

    def page(**options):
        return dlbp.validate(study, out=tmp_path / "out", jobs=1, **options).saved[0].name

    assert [page(quick=True), page()] == ["mine.md", "mine.md"]
    full = (tmp_path / "out" / "mine" / "runs.csv").read_text()
    assert [page(quick=True), page(quick=True), page(methods=["aga"])] == [
        "mine-quick.md",
        "mine-quick.md",
        "mine-2.md",
    ]
    assert (tmp_path / "out" / "mine" / "runs.csv").read_text() == full and page() == "mine.md"


@pytest.mark.parametrize(("number", "is_pooled"), [(1, True), (2, False)])
def test_a_study_file_of_format_1_still_generates_pooled_crews(tmp_path, number, is_pooled):
    text = STUDY.replace("format = 2", f"format = {number}").replace("phone", "crew")
    (study := tmp_path / "mine.toml").write_text(
        f"{text}[instances]\ncrew.generate = {{ problem = 'multi_manned', tasks = 4 }}"
    )
    dlbp.validate(study, out=tmp_path, jobs=1)
    assert all(('"start"' not in run.read_text()) == is_pooled for run in (tmp_path / ".runs").glob("*.json"))
    assert len(list((tmp_path / ".runs").glob("*.json"))) == 3
