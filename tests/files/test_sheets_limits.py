"""Each limit on input is met with a message that names it."""

import json
import struct
import tracemalloc
import zipfile
import zlib

import pytest
from support.tables import workbook

import dlbp_models as dlbp
from dlbp_models._core.instance import MOST_TASKS
from dlbp_models._files import limits

SHEET = "xl/worksheets/sheet1.xml"


def with_member(tmp_path, chunks, name=SHEET, compression=zipfile.ZIP_DEFLATED):
    """A sound workbook with one member replaced."""
    sound = workbook(tmp_path / "sound.xlsx", tasks=[["id", "time"], [1, 2]])
    with zipfile.ZipFile(sound) as old, zipfile.ZipFile(tmp_path / "a.xlsx", "w", compression, compresslevel=1) as new:
        for member in set(old.namelist()) - {name}:
            new.writestr(member, old.read(member))
        with new.open(name, "w") as file:
            file.writelines(chunks)
    return tmp_path / "a.xlsx"


def refused(path, said):
    with pytest.raises(dlbp.InputError, match=f"{path.name}: .*{said}"):
        dlbp.read(path, "correlation", cycle_time=5)


@pytest.mark.parametrize("form", ["json", "csv", "xlsx", "alb"])
def test_file_size(tmp_path, form):
    with (tmp_path / f"a.{form}").open("wb") as file:
        file.truncate(limits.MOST_FILE_BYTES + 1)
    refused(tmp_path / f"a.{form}", "file size limit of 50 MB")


def test_unpacked_size(tmp_path):
    refused(with_member(tmp_path, [b" " * 2**20] * 101), "unpacked size limit of 100 MB")


def test_a_member_that_hides_its_size_is_not_unpacked(tmp_path):
    path = with_member(tmp_path, [b" " * 2**20] * 101, "xl/styles.xml")
    content = bytearray(path.read_bytes())
    entry = content.rindex(b"PK\x01\x02")
    struct.pack_into("<I", content, entry + 16, zlib.crc32(b" " * 10))
    struct.pack_into("<I", content, entry + 24, 10)
    path.write_bytes(content)
    dlbp.read(tmp_path / "sound.xlsx", "correlation", cycle_time=5)  # so that imports are not measured
    tracemalloc.start()
    try:
        refused(path, "not a readable .xlsx")
        assert tracemalloc.get_traced_memory()[1] < 60 * 2**20
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("content", "said"),
    [
        ([b"<row>", b"<c/>", limits.MOST_CELLS + 1], "2,000,000 cells"),
        ([b"<a>", b"<b/>", limits.MOST_XML_ELEMENTS], "6,000,000 XML elements"),
        ([b"<a>", b"<a>", 1000], "nesting limit of 100"),
        ([b'<!DOCTYPE a [<!ENTITY b "c">]><a>', b"&b;", 10], "XML entities"),
    ],
    ids=["cells", "elements", "nesting", "entities"],
)
def test_xml_in_a_workbook(tmp_path, content, said):
    start, piece, times = content
    refused(with_member(tmp_path, [start, piece * times]), said)


def test_a_compression_with_no_bound_on_its_output(tmp_path):
    refused(with_member(tmp_path, [b"<a/>"], compression=zipfile.ZIP_BZIP2), "compression")


def test_json_nesting(tmp_path):
    (tmp_path / "a.json").write_text("[" * 100_000)
    refused(tmp_path / "a.json", "nesting limit of 20")


@pytest.mark.parametrize(
    ("name", "piece", "times", "said"),
    [
        ("a.csv", "1,2\n", limits.MOST_CELLS // 2, "2,000,000 cells"),
        ("a.csv", "1,", limits.MOST_COLUMNS, "16,384 columns"),
        ("a.json", "1,", limits.MOST_JSON_VALUES, "5,000,000 values"),
        ("a.alb", "1\n", limits.MOST_LINES, "1,000,000 lines"),
    ],
)
def test_cells_columns_and_lines(tmp_path, name, piece, times, said):
    (tmp_path / name).write_text("id,time\n" + piece * times)
    refused(tmp_path / name, said)


def test_short_rows_under_a_wide_header_count_in_full(tmp_path):
    header = ",".join(["id", *(f"time {station}" for station in range(1, 1001))])
    (tmp_path / "a.csv").write_text(header + "".join(f"\n{task},1" for task in range(2001)))
    refused(tmp_path / "a.csv", "2,000,000 cells")


@pytest.mark.parametrize("count", [MOST_TASKS + 1, 2 * MOST_TASKS])
@pytest.mark.parametrize("form", ["json", "csv", "alb"])
def test_task_count(tmp_path, form, count):
    texts = {
        "json": lambda: json.dumps({"tasks": [{"id": task, "time": 1} for task in range(count)]}),
        "csv": lambda: "id,time\n" + "".join(f"{task},1\n" for task in range(count)),
        "alb": lambda: "<task times>\n" + "".join(f"{task} 1\n" for task in range(count)),
    }
    (tmp_path / f"a.{form}").write_text(texts[form]())
    refused(tmp_path / f"a.{form}", "limit of 20,000 tasks")


def test_a_workbook_that_could_not_be_read_back_is_not_written(tmp_path):
    instance = dlbp.create("hazard", cycle_time=5, tasks=[{"id": "1", "time": [1] * limits.MOST_COLUMNS}])
    with pytest.raises(dlbp.InputError, match="16,384 columns"):
        dlbp.write(instance, tmp_path / "a.xlsx")
    assert not list(tmp_path.iterdir())
