"""Parts, operators, models and stations, and the like in a user's problem."""

from dlbp_models._core.errors import InputError
from dlbp_models._files.leftovers import as_argument
from dlbp_models._files.sheets import headers
from dlbp_models._files.sheets.book import Book
from dlbp_models._files.sheets.keyed import per_station
from dlbp_models._files.sheets.records import Fields, read_records
from dlbp_models._files.sheets.shapes import Kind, Shape, Shapes, shapes
from dlbp_models._files.sheets.sheet import Sheet
from dlbp_models._files.sheets.table import Table


def read(book: Book, known: Shapes) -> Fields:
    """`known` are the problem's fields, as far as it is known yet."""
    fields: Fields = {}
    for name in book.sheets:
        is_own = name in known and known[name].kind is Kind.RECORDS
        if (sheet := book.sheet(name)) and (is_own or name in headers.TABLES):
            try:
                fields |= _read(name, sheet, known, shapes(known[name].record) if is_own else None)
            except InputError as error:
                cure = f"To solve without the sheet, pass --column ignore={as_argument(sheet.name or '')}."
                raise InputError(f"{error}\n{cure}") from None
    return fields


def _read(name: str, sheet: Sheet, known: Shapes, own: Shapes | None) -> Fields:
    vocabulary = headers.TABLES.get(name, headers.RECORDS)
    if own is not None:
        return {name: read_records(Table(sheet, vocabulary.extended(own)), own)}
    if name == "stations":
        lists = [field for field, shape in known.items() if shape.per_station]
        return _stations(Table(sheet, vocabulary.extended(dict.fromkeys(lists, Shape(Kind.NUMBER)))))
    rows = read_records(Table(sheet, vocabulary), vocabulary.shapes)
    return {name: {row["id"]: row["share"] for row in rows} if name == "models" else rows}


def _stations(table: Table) -> Fields:
    rows = read_records(table, table.vocabulary.shapes)
    ordered = per_station(dict(zip(table.ids(), table.rows, strict=True)), "the rows of the stations sheet")
    given = [field for field in table.vocabulary.numbers if any(field in row for row in rows)]
    lists = {field: [table.number(table.cell(row, field)) for row in ordered] for field in given}
    return lists or {"max_stations": len(rows)}
