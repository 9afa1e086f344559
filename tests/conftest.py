import os
import signal
from pathlib import Path

import pytest
from support.clock import Clock, supervise_here

from dlbp_models._cli.app import main
from dlbp_models._core import stopwatch
from dlbp_models._solving import remote

SHARED = Path(__file__).parents[2] / "shared"

# `auto` must use its search, whatever the compile cache holds.
os.environ["DLBP_COMPILE"] = "wait"

# A shell starts background jobs with Ctrl-C ignored, and the tests that send it would then wait for ever.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session")
def shared():
    if not (SHARED / "reference").is_dir():
        pytest.skip("../shared, which holds the reference instances and public benchmarks, is absent")
    return SHARED


@pytest.fixture
def cli(capsys):
    """Run the command in this process, and give its exit status, standard output and standard error."""

    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return stop.value.code, *capsys.readouterr()

    return run


@pytest.fixture
def clock(monkeypatch):
    """It stands still until the test says otherwise."""
    monkeypatch.setattr(stopwatch, "time", controlled := Clock())
    return controlled


@pytest.fixture
def solver_here(monkeypatch):
    """Solvers run in the test's own process, and so by its clock."""
    monkeypatch.setattr(remote, "_supervise", supervise_here)
