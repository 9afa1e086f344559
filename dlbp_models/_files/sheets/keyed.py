"""Numbers that come with a column per model, operator or station."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeVar

from dlbp_models._core.errors import InputError
from dlbp_models._files.sheets.cells import Cell
from dlbp_models._files.sheets.quoting import NONE_WORDS, as_text, tidy
from dlbp_models._files.sheets.sheet import Rows, Value
from dlbp_models._files.sheets.table import Row, Table
from dlbp_models._files.sheets.vocabulary import STATION

Item = TypeVar("Item")


def is_station(key: str) -> bool:
    return STATION.fullmatch(key) is not None


def per_station(items: Mapping[str, Item], what: str) -> list[Item]:
    """In station order, from keys such as `2`, `S2` or `station 2`."""
    numbered = {int(match[1]): item for key, item in items.items() if (match := STATION.fullmatch(key))}
    if sorted(numbered) != list(range(1, len(items) + 1)):
        raise InputError(f"{what} are for stations {', '.join(items)}. Number the stations 1, 2, 3 with no gap.")
    return [numbered[station] for station in sorted(numbered)]


def read_keyed(
    table: Table, row: Row, field: str, number: Callable[[Cell], float], *, by_station: bool, required: bool = False
) -> Any:
    """A number from the plain column, or else a list or a map from the keyed ones. None if all are empty."""
    plain = table.cell(row, field)
    cells = {key: table.cell(row, field, key) for key in table.keys(field)}
    given = {
        key: cell
        for key, cell in cells.items()
        if not cell.blank and tidy(str(cell.value)).casefold() not in NONE_WORDS
    }
    if not plain.blank:
        if given:
            plain.refuse(f"the row also has a {field} under '{next(iter(given.values())).title}'. Keep one kind.")
        return number(plain)
    if by_station and given:
        ordered = per_station(cells, f"the {field} columns")
        return [0 if cell.blank and field != "time" else number(cell) for cell in ordered]
    if given or (not by_station and any(cell.value is not None for cell in cells.values())):
        return {key: number(cell) for key, cell in given.items()}
    return number(next(iter(cells.values()), plain)) if required else None


def columns(field: str, values: Sequence[Any]) -> Rows:
    """The columns, each under its title, that hold these numbers, lists and maps."""
    maps = [
        {str(station): number for station, number in enumerate(value, 1)} if isinstance(value, list) else value
        for value in values
    ]
    plain: list[Value] = [None if isinstance(value, dict) else value for value in maps]
    keys = dict.fromkeys(key for value in maps if isinstance(value, dict) for key in value)
    if not keys and {} in maps:
        raise InputError(f"no task has a {field} to write. Give one a {field}, or use JSON.")
    keyed: Rows = [
        [f"{field}: {as_text(key)}", *(value.get(key, "-") if isinstance(value, dict) else None for value in maps)]
        for key in keys
    ]
    return keyed if keyed and all(value is None for value in plain) else [[field, *plain], *keyed]
