"""What a workbook hides. It counts only once the user says so, and is never printed."""

from collections.abc import Collection, Sequence
from dataclasses import replace

from dlbp_models._core.errors import listing
from dlbp_models._files.leftovers import Ledger, Leftover
from dlbp_models._files.sheets.sheet import Sheet

_ALL = "hidden"


def visible_if_asked(sheets: Sequence[Sheet], ledger: Ledger) -> list[Sheet]:
    if not ledger.says("ignore", _ALL):
        return list(sheets)
    ledger.leave(Leftover("all that is hidden"))
    return [_visible(sheet) for sheet in sheets if not sheet.hidden]


def _visible(sheet: Sheet) -> Sheet:
    rows = [
        (number, [None if column in sheet.hidden_columns else value for column, value in enumerate(values)])
        for number, values in sheet.rows
        if number not in sheet.hidden_rows
    ]
    return replace(sheet, rows=[row for row in rows if any(value is not None for value in row[1])])


def account_for(sheet: Sheet, chosen: Collection[str] = (), *, is_named: bool = False) -> None:
    """Once a sheet is read, whatever is hidden on it and was not left over went into the instance.

    `chosen` are the places that the user has named, and `is_named` says whether they named the sheet itself.
    """
    is_kept = sheet.ledger.says("keep", _ALL)
    rows = [number for number, _ in sheet.rows if number in sheet.hidden_rows]
    columns = {c for _, values in sheet.rows for c in sheet.hidden_columns if c < len(values) and values[c] is not None}
    left = {one.place for one in sheet.ledger.leftovers if one.sheet == sheet.name}
    places = [*map(sheet.row_place, rows), *map(sheet.column_place, sorted(columns))]
    if sheet.hidden and not is_named:
        read = f"sheet '{sheet.name}'"
    elif places := [place for place in places if place not in left and place not in chosen]:
        read = f"{listing(places)} of sheet '{sheet.name}'"
    else:
        return
    if is_kept:
        sheet.ledger.assume(f"Read although hidden: {read}.")
    else:
        doubt = f"would count, although hidden or struck through. To read all such, pass --column keep={_ALL}."
        sheet.ledger.leave(Leftover(read, doubt=doubt, handle=_ALL))
