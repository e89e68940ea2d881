"""The cells that workbooks, Parquet files and frames hand to the reader."""

import io
import re
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import python_calamine

import edgehedge as eh
from edgehedge.formats.containers import delimited, delimited_bulk
from edgehedge.formats.containers.frames import FrameTable
from edgehedge.formats.containers.parquet import ArrowTable
from edgehedge.formats.containers.workbook import SheetTable
from tests.formats.samples import assert_same, noted

HEADER = ["u", "v", "first_stage", "dry"]
SHEET = "xl/worksheets/sheet1.xml"


def workbook(folder, rows, merges=(), edit=lambda xml: xml, rename=lambda name: name):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for merge in merges:
        book.active.merge_cells(merge)
    book.save(data := io.BytesIO())
    with zipfile.ZipFile(data) as old, zipfile.ZipFile(path := folder / "a.xlsx", "w") as new:
        for name in old.namelist():
            xml = old.read(name).decode()
            new.writestr(rename(name), edit(xml) if name == SHEET else xml)
    return path


def sheet(path):
    book = python_calamine.CalamineWorkbook.from_path(path)
    with zipfile.ZipFile(path) as archive:
        return SheetTable(book, "Sheet", archive.read(SHEET), False)


def cells(table):
    return [row.cells for row in table.head]


@pytest.mark.parametrize(
    "dialect",
    [
        lambda xml: xml,
        lambda xml: xml.replace('"', "'"),
        lambda xml: re.sub(r"<(/?)(?=\w)", r"<\1x:", xml).replace("xmlns=", "xmlns:x="),
        lambda xml: re.sub(r"(<f|</c>)", r"\n  \1", xml),
    ],
    ids=["plain", "single quotes", "prefixed", "indented"],
)
@pytest.mark.parametrize(
    ("cell", "expected"),
    [
        ("><f>1+1</f>", "UNCALCULATED"),
        ("><f>1+1</f><v/>", "UNCALCULATED"),
        (' t="str"><f>1+1</f>', "UNCALCULATED"),
        (' t="str"><f t="shared" si="0"/>', "UNCALCULATED"),
        (' t="str"><f>""</f><v></v>', "^$"),
        (' t="str"><f>""</f><v/>', "^$"),
        ("><f>IF(2>1,2)</f><v>2</v>", "^2"),
        (' t="e"><f>1/0</f><v>#DIV/0!</v>', "#DIV/0!"),
    ],
)
def test_a_formula_with_no_saved_value_is_not_a_blank(tmp_path, dialect, cell, expected):
    def edit(xml):
        return dialect(re.sub('<c r="C2".*?</c>', f'<c r="C2"{cell}</c>', xml))

    path = workbook(tmp_path, [HEADER, ["a", "b", 1, 2]], edit=edit)
    assert re.search(expected, str(cells(sheet(path))[1][2]))


@pytest.mark.parametrize("part", ["sheet1.xml", "workbook.xml", "worksheets"])
def test_the_names_of_parts_ignore_case(tmp_path, part):
    rows = [HEADER, ["a", "b", 1, 2]]
    path = workbook(tmp_path, rows, rename=lambda name: name.replace(part, part.capitalize()))
    assert eh.read(path).edges == (("a", "b"),)


@pytest.mark.parametrize("top", [1, 2])
def test_a_row_merged_with_the_next_is_one_row(tmp_path, top):
    rows = [HEADER, ["a", "b", 1, 2], ["b", "c", 3, 4]]
    rows.insert(top, [])
    path = workbook(tmp_path, rows, [f"{c}{top}:{c}{top + 1}" for c in "ABCD"])
    assert noted(eh.read, path)[0].edges == (("a", "b"), ("b", "c"))


def test_merged_cells_fill_down_and_never_across(tmp_path):
    rows = [["Name", None, "Mon", None], [None, None, "Day", "Night"], ["a", "b", 1, 2]]
    table = sheet(workbook(tmp_path, rows, ["C1:D1", "A1:B2"]))
    assert cells(table)[:2] == [["Name", "", "Mon", ""], ["Name", "", "Day", "Night"]]
    assert table.spans == {1: [range(2), range(2, 4)], 2: [range(2)]}


@pytest.mark.parametrize(
    "index",
    [["A", "B"], [7, 3], pd.Index(["A", "B"], name="crew"), pd.RangeIndex(1, 3)],
    ids=str,
)
def test_a_pandas_index_labels_the_rows_of_a_matrix(tmp_path, index):
    pd.DataFrame({"Dig": [8, 2], "Lay": [3, 6]}, index).to_parquet(path := tmp_path / "a.parquet")
    instance = noted(lambda: eh.read(path, layout="matrix"))[0]
    assert instance.edges == tuple((u, v) for u in index for v in ("Dig", "Lay"))
    assert instance.first_stage.tolist() == [8, 3, 2, 6]


@pytest.mark.parametrize(
    "indexed",
    [
        lambda frame: frame.set_index(["u", "v"]),
        lambda frame: frame.set_index("u"),
        lambda frame: frame.set_axis([9, 4]),
        lambda frame: frame.set_axis(["e1", "e2"]),
    ],
)
def test_a_pandas_index_does_not_disturb_a_table_of_edges(tmp_path, indexed):
    frame = pd.DataFrame([["a", "b", 1, 2], ["b", "c", 3, 4]], columns=HEADER)
    indexed(frame).to_parquet(path := tmp_path / "a.parquet")
    assert_same(noted(eh.read, path)[0], eh.Instance.from_dataframe(frame))


@pytest.mark.parametrize(
    "about", ["{", "[]", '{"index_columns": ["gone"]}', '{"index_columns": 1}']
)
def test_faulty_pandas_metadata_is_ignored(tmp_path, about):
    table = pa.table({"u": ["a"], "v": ["b"], "first_stage": [1]}, metadata={"pandas": about})
    pq.write_table(table, path := tmp_path / "a.parquet")
    assert eh.read(path).edges == (("a", "b"),)


def test_booleans_arrive_as_those_of_python():
    kinds = ["bool", "boolean", "bool[pyarrow]", "category", "Sparse[bool]", "object"]
    frame = pd.DataFrame({kind: pd.Series([np.True_], dtype=kind) for kind in kinds})
    plain = {"a": [True, None]}
    for table in map(FrameTable, (frame, pl.DataFrame(plain))):
        assert all(cell is True for cell in cells(table)[1])
    assert cells(ArrowTable(pa, pa.table(plain)))[1][0] is True


@pytest.mark.parametrize("kind", [pl.Int128, pl.UInt128])
def test_integers_of_128_bits(kind):
    frame = pl.DataFrame([[2**100], [2], [3], [4]], dict.fromkeys(HEADER, kind))
    instance = eh.Instance.from_dataframe(frame)
    assert (instance.edges, instance.first_stage.tolist()) == (((2**100, 2),), [3])


@pytest.mark.parametrize(
    "odd",
    [
        pl.Series([[1]], dtype=pl.List(pl.Int128)),
        pl.Series([{"a": 1}], dtype=pl.Struct({"a": pl.Int128})),
        pl.Series([2**30]).cast(pl.Date),
        pl.Series([2**62]).cast(pl.Duration("ms")),
    ],
    ids=lambda series: str(series.dtype),
)
def test_odd_types_are_refused_as_weights(odd):
    with pytest.raises(eh.InputError):
        eh.Instance.from_dataframe(pl.DataFrame({"u": ["a"], "v": ["b"], "first_stage": odd}))


@pytest.mark.parametrize("start", ["x^", "xڀ"])
def test_a_label_that_looks_compressed_stays_on_the_fast_path(tmp_path, monkeypatch, start):
    scan, scans = delimited_bulk.BulkParser.scan, []
    monkeypatch.setattr(
        delimited_bulk.BulkParser, "scan", lambda *args: scans.append(scan(*args)) or scans[-1]
    )
    monkeypatch.setattr(delimited, "BULK_FROM", 0)
    monkeypatch.setattr(delimited, "_piece_size", lambda width: 3000)
    edges = tuple((f"{start}{row}", "b") for row in range(2000))
    lines = [",".join(HEADER), *(f"{u},{v},1,2" for u, v in edges)]
    (path := tmp_path / "a.csv").write_text("\n".join(lines) + "\n", encoding="utf-8")
    assert eh.read(path).edges == edges
    assert sum(each is None for each in scans) <= 1 < len(scans)  # but for the header's piece
