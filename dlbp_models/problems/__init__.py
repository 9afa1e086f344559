"""The problems. A new one is a folder with a `PROBLEM`, and its name here."""

from collections.abc import Mapping
from importlib import import_module
from typing import Any

from dlbp_models._core.errors import InputError, suggest
from dlbp_models._core.instance import FORMAT, Instance, require_format
from dlbp_models._core.problem import Problem

NAMES = ("correlation", "u_line", "multi_manned", "hazard", "two_sided")


def get(name: object) -> Problem:
    if name not in NAMES:
        raise InputError(f"unknown problem {name!r}. {suggest(name, NAMES)}")
    return import_module(f"{__name__}.{name}").PROBLEM


def from_dict(data: Mapping[str, Any]) -> Instance:
    require_format(data.get("format", FORMAT), FORMAT)  # first: a newer format may have problems that this one lacks
    if data.get("problem") is None:
        raise InputError(f"the field 'problem' is missing. Add it, or pass --problem. {suggest('', NAMES)}")
    instance = get(data["problem"]).instance._from_dict(data)
    instance._warn_of_loose_parts()
    return instance


def create(problem: str = "correlation", **fields: Any) -> Instance:
    """An instance from the fields of the JSON format, such as `cycle_time` and `tasks` (a list of dicts)."""
    return from_dict({"problem": problem, **fields})
