"""`dlbp compile` reaches every kernel in the package."""

import subprocess
import sys

import pytest

from dlbp_models._cli import compile as command
from dlbp_models._core.errors import InputError

# In a new process, where no other test has called a kernel. One that only kernels call is kept within them.
UNREACHED = """
import importlib, pathlib, re
import dlbp_models
from dlbp_models._cli.compile import compile_all
compile_all()
root, kernels, called = pathlib.Path(dlbp_models.__file__).parent, [], []
for path in root.rglob("*.py"):
    for decorator, name in re.findall(r"^@(kernel|in_place_kernel|inner|njit).*\\ndef (\\w+)", path.read_text(), re.M):
        module = importlib.import_module(".".join(path.relative_to(root.parent).with_suffix("").parts))
        function = getattr(module, name)
        called += [vars(module).get(used) for used in getattr(function, "py_func", function).__code__.co_names]
        kernels += [function] if decorator.endswith("kernel") else []
unused = [one for one in kernels if not (getattr(one, "signatures", None) or getattr(one, "entries", None))]
print(len(kernels) > 20, [one for one in unused if not any(one is other for other in called)])

def variants():
    return sum(len(getattr(one, "signatures", None) or getattr(one, "entries", ())) for one in kernels)

before, many_routes = variants(), dlbp_models.generate("multi_manned", 67, "and_or")
for instance in (many_routes, many_routes.replace(apart=[[task.id for task in many_routes.tasks[:2]]])):
    dlbp_models.solve(instance, "gsa", parameters={"routes": 200, "evaluations": 2000})
print(variants() - before)
"""


def test_no_kernel_is_left_to_compile():
    lines = subprocess.check_output([sys.executable, "-c", UNREACHED], text=True).splitlines()
    assert lines[-3:] == ["Everything is compiled.", "True []", "0"]


def test_a_cache_that_cannot_be_written_is_an_error(monkeypatch):
    monkeypatch.setattr(command, "failures", ["No space left on device"])
    monkeypatch.setattr(command, "_run_searches", lambda problem: None)
    monkeypatch.setattr(command, "_run_heuristics", lambda problem: None)
    with pytest.raises(InputError, match=r"No space left.*NUMBA_CACHE_DIR"):
        command.compile_all()
