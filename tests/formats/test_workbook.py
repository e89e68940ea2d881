import datetime
import sys

import openpyxl
import pandas as pd
import pytest

import edgehedge as eh
from tests.formats.samples import EXPECTED, assert_same, noted

ROWS = [
    ["u", "v", "first_stage", "dry", "wet"],
    ["probability", None, None, 0.4, 0.6],
    ["a", "b", 3, 1.5, 1200],
    ["b", "c", -2, "5", 0],
]


def workbook(tmp_path, **sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path := tmp_path / "book.xlsx")
    return path


def test_the_one_sheet_with_a_table_is_found(tmp_path):
    indented = [["Plan"], [], *([None, *row] for row in ROWS)]
    instance, notes = noted(eh.read, workbook(tmp_path, about=[["Read me"]], plan=indented))
    assert_same(instance, EXPECTED)
    assert "sheet 'plan'" in notes


def test_two_tables_need_a_choice(tmp_path):
    path = workbook(tmp_path, old=ROWS[:3], new=ROWS)
    with pytest.raises(eh.InputError, match=r"'old', 'new'.*--sheet"):
        eh.read(path)
    assert_same(eh.read(path, sheet="New"), EXPECTED)
    with pytest.raises(eh.InputError, match="no sheet 'x'"):
        eh.read(path, sheet="x")


def test_typed_cells_as_names(tmp_path):
    rows = [["u", "v", "now", datetime.datetime(2024, 1, 31), 2025], [7, "007", 1, 2, 3]]
    instance = eh.read(workbook(tmp_path, a=rows))
    assert (instance.vertices, instance.scenario_names) == (("7", "007"), ("2024-01-31", "2025"))


@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        ("#DIV/0!", "#DIV/0!"),
        ("=1+1", "UNCALCULATED"),
        (True, "TRUE"),
        (datetime.date(2024, 1, 5), "2024-01-05"),
    ],
)
def test_a_faulty_cell_is_not_a_blank(tmp_path, cell, cause):
    with pytest.raises(eh.InputError, match=f"row 5, column 5.*{cause}"):
        eh.read(workbook(tmp_path, a=[*ROWS, ["c", "d", 1, 2, cell]]))


def test_merged_labels_as_pandas_writes_them(tmp_path):
    frame = pd.DataFrame({"u": ["a", "a"], "v": ["b", "c"], "now": [1, 2]}).set_index(["u", "v"])
    frame.to_excel(path := tmp_path / "a.xlsx")
    assert eh.read(path).edges == (("a", "b"), ("a", "c"))


def test_a_far_stray_cell_is_refused_before_allocating(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1000000"] = 1
    book.save(path := tmp_path / "a.xlsx")
    with pytest.raises(eh.InputError, match="past the limit"):
        eh.read(path)


def test_a_missing_extra_is_named(tmp_path, monkeypatch):
    path = workbook(tmp_path, a=ROWS)
    for name in ("python_calamine", "xlsxwriter"):
        monkeypatch.setitem(sys.modules, name, None)
    for attempt in (lambda: eh.read(path), lambda: eh.write(EXPECTED, path)):
        with pytest.raises(eh.InputError, match="its extra 'all'"):
            attempt()
