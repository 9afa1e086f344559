"""The compile cache, on a kernel whose helper, constant and record type each lie in a file of their own."""

import errno
import importlib
import os
import subprocess
import sys

import numba
import pytest
from numba.core.caching import IndexDataCacheFile

FILES = {
    "toy_numbers": "FACTOR = 2\nUNUSED = 0\n",
    "toy_record": "from collections import namedtuple\nPair = namedtuple('Pair', 'left right')\n",
    "toy_deep": "from dlbp_models._kernels.compiled import primitive\n@primitive\ndef deep(x):\n    return x + 1\n",
    "toy_helper": (
        "from dlbp_models._kernels.compiled import inner\nfrom toy_deep import deep\nfrom toy_numbers import FACTOR\n"
        "@inner\ndef helper(x):\n    return FACTOR * deep(x)\n"
    ),
    "toy_other": "def other():\n    return 0\n",
    "toy_kernel": (
        "import toy_helper\nfrom dlbp_models._kernels.compiled import kernel\nfrom toy_other import other\n"
        "@kernel\ndef work(pair):\n    return toy_helper.helper(pair.left)\n"
    ),
}


class Toy:
    def __init__(self, folder):
        self.folder = folder

    def run(self, left=3):
        """The answer after importing everything anew, and whether it had to be compiled."""
        importlib.import_module("dlbp_models._kernels.sources").file_digest.cache_clear()
        forget()
        work = importlib.import_module("toy_kernel").work
        pair = importlib.import_module("toy_record").Pair(left=left, right=10)
        return work(pair), bool(work.stats.cache_misses)

    def edit(self, name, old, new):
        """The file keeps its size and its date, as it may after an upgrade."""
        path = self.folder / f"{name}.py"
        before = path.stat()
        path.write_text(path.read_text().replace(old, new))
        os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))

    def in_new_process(self):
        code = (
            "import sys, toy_kernel, toy_record; print(toy_kernel.work(toy_record.Pair(left=3, right=10)), "
            "len(toy_kernel.work.stats.cache_misses), 'numba.np.linalg' in sys.modules)"
        )
        env = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path), "NUMBA_CACHE_DIR": ""}
        return subprocess.run(
            [sys.executable, "-B", "-c", code], env=env, capture_output=True, text=True
        ).stdout.split()


def forget():
    for name in FILES.keys() - {"toy_record"}:
        sys.modules.pop(name, None)


@pytest.fixture
def toy(tmp_path, monkeypatch):
    for name, text in FILES.items():
        (tmp_path / f"{name}.py").write_text(text)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    toy = Toy(tmp_path)
    assert toy.run() == (8, True)
    yield toy
    forget()
    sys.modules.pop("toy_record")


@pytest.mark.parametrize("pattern", ["*.nbi", "*.nbc"])
def test_a_damaged_file_is_compiled_again_and_mended(toy, pattern):
    (path,) = toy.folder.rglob(pattern)
    damages = [
        lambda data: b"",
        lambda data: data[: len(data) // 2],
        lambda data: data[: len(data) // 2] + bytes(64) + data[len(data) // 2 + 64 :],
    ]
    for damage in damages:
        path.write_bytes(damage(path.read_bytes()))
        assert [toy.run(), toy.run()] == [(8, True), (8, False)]


def test_an_index_that_points_to_the_wrong_code_is_not_believed(toy):
    assert toy.run(0.5) == (3, True)
    first, second = toy.folder.rglob("*.nbc")
    one, other = first.read_bytes(), second.read_bytes()
    first.write_bytes(other)
    second.write_bytes(one)
    assert toy.run() == (8, True)


def test_a_full_disk_costs_a_compilation_and_never_brings_back_old_code(toy, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    toy.edit("toy_deep", "x + 1", "x + 2")
    monkeypatch.setattr(IndexDataCacheFile, "_save_data", full)
    assert [toy.run(), toy.run()] == [(10, True), (10, True)]


def test_the_cache_follows_helpers_and_constants_and_nothing_else(toy):
    toy.edit("toy_deep", "x + 1", "x + 2")
    assert toy.run() == (10, True)
    toy.edit("toy_numbers", "FACTOR = 2", "FACTOR = 3")
    assert toy.run() == (15, True)
    toy.edit("toy_numbers", "UNUSED = 0", "UNUSED = 1")
    toy.edit("toy_other", "return 0", "return 1")
    os.utime(toy.folder / "toy_kernel.py", (0, 0))
    assert toy.run() == (15, False)


def test_a_new_process_loads_without_numbas_compiler_and_notices_swapped_fields(toy):
    assert toy.in_new_process() == ["8", "0", "False"]
    toy.edit("toy_record", "left right", "right left")
    assert toy.in_new_process()[:2] == ["8", "1"]


def test_loading_falls_back_on_numbas_own_way(toy, monkeypatch):
    monkeypatch.delattr(numba.core.runtime, "rtsys")
    assert toy.run() == (8, False)
