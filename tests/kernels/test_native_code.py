"""Kernels that run without Numba: their arguments, their files, and what falls back on Numba."""

import gc
import importlib
import os
import subprocess
import sys
from collections import namedtuple

import numpy as np
import pytest

from dlbp_models._core.registry import BUILT_IN
from dlbp_models._kernels import compiled, emit, folders, native, sources

FILES = {
    "native_helper": "from dlbp_models._kernels.compiled import inner\n@inner\ndef helper(x):\n    return 2 * x\n",
    "native_kernels": """
import numpy as np
from dlbp_models._kernels.compiled import in_place_kernel, leading_zeros, trailing_zeros
from native_helper import helper

@in_place_kernel
def twice(pair):
    return helper(pair.left)

@in_place_kernel
def mixed(table, flag, more, records):
    records[0].count += more[0] if flag else -1
    records[0].size = table[1, 2] * np.exp(more[1])

@in_place_kernel
def ends(word):
    return trailing_zeros(word), leading_zeros(word)

@in_place_kernel
def fails(word):
    if word:
        raise ValueError("no")
    return word == 0
""",
}
Pair, Swapped = namedtuple("Pair", "left right"), namedtuple("Pair", "right left")


@pytest.fixture
def load(tmp_path, monkeypatch):
    """Gives the kernels as a new process would find them."""

    def forget():
        sources.file_digest.cache_clear()
        for name in FILES:
            sys.modules.pop(name, None)

    for name, text in FILES.items():
        (tmp_path / f"{name}.py").write_text(text)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(compiled, "_IS_NATIVE", True)
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    yield lambda: forget() or importlib.import_module("native_kernels")
    forget()


def twice(load, pair=Pair(3, 10)):  # noqa: B008
    """The answer, and whether it had to be compiled."""
    kernel = load().twice
    answer = kernel(pair)
    assert all(kernel.entries.values())
    return answer, "_dispatcher" in vars(kernel)


def test_every_kind_of_argument_arrives(load):
    kernels, table = load(), np.arange(24).reshape(4, 6)
    for view in (table, table.T, table[::2, ::-1], table.astype(np.int32)):
        for flag in (True, np.False_):
            records = np.zeros(1, [("count", "i4"), ("size", "f8")])
            assert kernels.mixed(view, flag, (np.int64(-7), 1.0), records) is None
            assert records.tolist() == [(-7 if flag else -1, pytest.approx(view[1, 2] * np.e))]
    assert len(kernels.mixed.entries) == 4 and all(kernels.mixed.entries.values())


def test_the_file_follows_helpers_types_and_fields(load, tmp_path):
    assert [twice(load), twice(load)] == [(6, True), (6, False)]
    assert [twice(load, Pair(0.25, 1)), twice(load, Swapped(3, 10))] == [(0.5, True), (20, True)]
    (tmp_path / "native_helper.py").write_text(FILES["native_helper"].replace("2 *", "3 *"))
    assert [twice(load), twice(load)] == [(9, True), (9, False)]


def test_a_damaged_file_is_compiled_again_and_mended(load, tmp_path):
    twice(load)
    (path,) = tmp_path.rglob("*.nbc")
    for damage in (lambda data: b"", lambda data: data[:-9], lambda data: data[:99] + b"x" * 64 + data[163:]):
        path.write_bytes(damage(path.read_bytes()))
        assert [twice(load), twice(load)] == [(6, True), (6, False)]


def test_a_folder_that_cannot_be_made_costs_only_the_compiling(load, tmp_path, monkeypatch):
    (tmp_path / "cache").write_text("a file in the way")
    monkeypatch.setattr(native, "failures", failures := [])
    assert [twice(load), twice(load)] == [(6, True), (6, True)]
    assert failures and not folders.writable_folder(__file__).exists()


def test_numba_runs_what_cannot_stand_alone(load, monkeypatch):
    kernels = load()
    assert kernels.ends(24) == (3, 59) == (compiled.trailing_zeros(24), compiled.leading_zeros(24))
    assert list(kernels.ends.entries.values()) == [None]
    assert kernels.twice(Pair(1j, 0)) == 2j
    monkeypatch.setattr(emit, "ARRAY_FIELDS", ("as", "in", "another", "version"))
    assert kernels.twice(Pair(3, 0)) == 6 and list(kernels.twice.entries.values()) == [None]


def test_an_exception_is_not_lost(load):
    kernels = load()
    assert kernels.fails(0) is True
    with pytest.raises(RuntimeError, match="raised an exception"):
        kernels.fails(1)


def test_an_array_is_forgotten_with_its_memory():
    native.flatten([array := np.zeros(3)], [], [])
    key = id(array)
    assert key in native._arrays
    del array
    gc.collect()
    assert key not in native._arrays


@pytest.mark.skipif(not compiled._IS_NATIVE, reason="a NUMBA_ variable leaves every kernel to Numba")
@pytest.mark.parametrize("problem", BUILT_IN)
def test_a_compiled_search_loads_neither_numba_nor_pyomo(problem):
    code = (
        f"import sys, dlbp_models as dlbp; result = dlbp.solve(dlbp.generate({problem!r}, 12), 'dp'); "
        "print(result.status, *{'numba', 'pyomo', 'rich'} & set(sys.modules))"
    )
    outputs = [subprocess.check_output([sys.executable, "-c", code], text=True, env=os.environ) for _ in range(2)]
    assert outputs[1].split() == ["optimal"]


def test_code_for_another_system_is_not_used(load, monkeypatch):
    twice(load)
    with monkeypatch.context() as elsewhere:
        elsewhere.setattr(native.llvm, "get_process_triple", lambda: "x86_64-pc-another-system")
        assert native.CodeFile(load().twice.py_func, layout := ("('left', 'right')", "int", "int")).load() is None
    assert native.CodeFile(load().twice.py_func, layout).load() is not None
