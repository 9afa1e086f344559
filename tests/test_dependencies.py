"""The oldest releases that the package accepts."""

import errno
import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement

from dlbp_models._kernels.background import compile_lock

PROJECT = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text(encoding="utf-8"))["project"]
FAULTY = {"llvmlite": "0.44.0", "openpyxl": "3.1.1", "filelock": "3.23.0", "pydantic": "2.14.2", "scipy": "1.14.0"}


@pytest.mark.parametrize(("name", "faulty"), FAULTY.items())
def test_a_release_that_is_known_to_fail_is_not_accepted(name, faulty):
    (wanted,) = (one for one in map(Requirement, PROJECT["dependencies"]) if one.name == name)
    assert faulty not in wanted.specifier


@pytest.mark.filterwarnings("ignore")
def test_the_compilers_lock_works_where_there_is_no_flock(tmp_path, monkeypatch):
    def unsupported(*_):
        raise OSError(errno.ENOSYS, "Function not implemented")

    monkeypatch.setattr(pytest.importorskip("fcntl"), "flock", unsupported)
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    with compile_lock("hazard").acquire(blocking=False) as lock:
        assert lock.is_locked
