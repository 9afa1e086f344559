"""A workbook is a zip archive of XML. It is measured here before openpyxl reads it, and scanned for what that skips."""

import io
import zipfile
from contextlib import suppress
from dataclasses import dataclass, field
from typing import IO, Any
from xml.etree.ElementTree import iterparse
from xml.parsers import expat

from openpyxl.utils import range_boundaries

from dlbp_models._core.errors import InputError
from dlbp_models._files import limits

_SMALLEST_MEMBER = 4096  # As on a disk, so that a host of empty members counts too.


def unpack(content: bytes) -> bytes:
    """The same archive, uncompressed. A member that is longer than it claims is never unpacked past the claim."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(max(member.file_size, _SMALLEST_MEMBER) for member in archive.infolist()) > limits.MOST_UNPACKED_BYTES:
            megabytes = limits.MOST_UNPACKED_BYTES // 2**20
            raise InputError(f"is past the unpacked size limit of {megabytes} MB. Delete unused sheets.")
        members = {member.filename: _read(archive, member) for member in archive.infolist()}
    markup = [data for data in members.values() if b"<" in data[:100]]
    limits.require_cells(sum(data.count(tag) for data in markup for tag in (b"<c ", b"<c>", b"<c/")))
    if sum(data.count(b"<") - data.count(b"</") for data in markup) > limits.MOST_XML_ELEMENTS:
        raise InputError(f"is past the limit of {limits.MOST_XML_ELEMENTS:,} XML elements. Delete unused sheets.")
    for data in markup:
        _require_shallow(data)
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w") as plain:
        for name, data in members.items():
            plain.writestr(name, data)
    return out.getvalue()


def _read(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise zipfile.BadZipFile("it uses a compression that spreadsheets do not")
    with archive.open(member) as file:
        return file.read(member.file_size)


def _require_shallow(data: bytes) -> None:
    depth = 0

    def enter(*_: object) -> None:
        nonlocal depth
        depth += 1
        if depth > limits.MOST_XML_NESTING:
            raise InputError(f"is past the nesting limit of {limits.MOST_XML_NESTING} levels of XML.")

    def leave(_: str) -> None:
        nonlocal depth
        depth -= 1

    def refuse_entity(*_: object) -> None:
        raise zipfile.BadZipFile("it defines XML entities, which can grow without limit")

    parser = expat.ParserCreate()
    parser.StartElementHandler, parser.EndElementHandler, parser.EntityDeclHandler = enter, leave, refuse_entity
    with suppress(expat.ExpatError):  # Pictures are not XML. openpyxl reports a damaged part if it needs it.
        parser.Parse(data, True)


@dataclass
class Marks:
    """What openpyxl does not tell of a sheet when it reads row by row."""

    merged: list[tuple[int, int, int, int]] = field(default_factory=list)
    hidden_rows: list[int] = field(default_factory=list)
    hidden_columns: set[int] = field(default_factory=set)
    unsaved: set[str] = field(default_factory=set)
    """The cells of formulas with no result, which openpyxl cannot tell from a result of empty text."""


def scan(source: IO[bytes]) -> Marks:
    marks, number = Marks(), 0
    for _, element in iterparse(source):
        space, _, tag = element.tag.rpartition("}")
        if tag == "c" and element.find(f"{space}}}f") is not None and element.find(f"{space}}}v") is None:
            marks.unsaved.add(element.get("r", ""))
        elif tag == "mergeCell":
            bounds: Any = range_boundaries(element.attrib["ref"])
            marks.merged.append((bounds[1], bounds[0] - 1, bounds[3], bounds[2] - 1))
        elif tag == "col" and _is_hidden(element.attrib, "width"):
            last = min(int(element.attrib["max"]), limits.MOST_COLUMNS)
            marks.hidden_columns.update(range(max(int(element.attrib["min"]) - 1, 0), last))
        elif tag == "row":
            number = int(element.get("r", number + 1))
            marks.hidden_rows += [number] * _is_hidden(element.attrib, "ht")
            element.clear()
    return marks


def _is_hidden(attributes: dict[str, str], size: str) -> bool:
    return attributes.get("hidden") in ("1", "true") or float(attributes.get(size, 1)) < 0.5
