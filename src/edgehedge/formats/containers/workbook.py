"""Excel workbooks, read by calamine."""

import datetime
import posixpath
import re
import zipfile
from collections.abc import Iterator
from typing import Any
from xml.etree import ElementTree

from edgehedge.errors import InputError, optional_module, quoted
from edgehedge.formats.cells.text import UNCALCULATED
from edgehedge.formats.containers.table import Choice, ListTable, Row
from edgehedge.formats.files import limits
from edgehedge.formats.files.archives import opened_archive
from edgehedge.formats.files.source import Source, check_parsed_whole

_REFERENCE = re.compile(rb"""\sr\s*=\s*["']([A-Za-z]*)(\d+)""")
# calamine gives a blank for an error, and for a formula that was never worked out.
_ERROR = re.compile(rb"""<(?:\w+:)?c(\s[^>]*\bt=["']e["'][^>]*)>.{0,9000}?v>(#[^<]{1,20})<""", re.S)
_FORMULA = re.compile(  # the cell's attributes; the tag of its saved value, if any; and that value
    rb"<(?:\w+:)?c(\s[^>]*)>\s*<(?:\w+:)?f\b[^>]*>(?:(?<=/>)|[^<]*<[^>]*>)\s*"
    rb"(?:<(?:\w+:)?(v|is)\b[^>]*>\s*([^<]*))?"
)
# Such a formula's saved value may be empty, as from IF(A1, "", 1).
_is_text = re.compile(rb"""\st=["'](str|inlineStr)["']""").search
_RECALCULATE = re.compile(rb"""fullCalcOnLoad\s*=\s*["'](?:1|true)""")


def open_sheets(source: Source, choose: Choice) -> dict[str, "SheetTable"]:
    calamine = optional_module("python_calamine", "reading xlsx")
    with opened_archive(source, "xlsx") as archive:
        archive.NameToInfo |= {m.filename.lower(): m for m in archive.infolist()}  # case is ignored
        if "xl/workbook.xml" not in archive.NameToInfo:
            raise InputError("it is a zip archive, but no xlsx workbook; unpack it")
        check_parsed_whole(sum(member.file_size for member in archive.infolist()))
        if archive.testzip():
            raise zipfile.BadZipFile("a checksum fails")
        members = _sheet_members(archive)
        try:
            book = calamine.CalamineWorkbook.from_filelike(source.seekable())
            is_stale = bool(_RECALCULATE.search(archive.read("xl/workbook.xml")))
            found = [s for s in book.sheets_metadata if s.typ == calamine.SheetTypeEnum.WorkSheet]
            names = [sheet.name for sheet in found]
            shown = [s.name for s in found if s.visible == calamine.SheetVisibleEnum.Visible]
            sheets = {}
            for name in choose(names, shown or names):
                sheets[name] = SheetTable(book, name, archive.read(members[name]), is_stale)
                sheets[name].is_hidden = name not in (shown or names)
        except BaseException as error:  # a Rust panic is not an Exception
            if isinstance(error, calamine.CalamineError) or "Panic" in type(error).__name__:
                raise zipfile.BadZipFile(error) from None
            raise
    return sheets


class SheetTable(ListTable):
    def __init__(self, book: Any, name: str, xml: bytes, is_stale: bool) -> None:
        _check_extent(name, xml)
        sheet = book.get_sheet_by_name(name)
        grid = [list(map(_cell, row)) for row in sheet.to_python(skip_empty_area=False)]
        # A program that cannot calculate saves 0 for each formula, and asks to be recalculated.
        formulas = _FORMULA.findall(xml) if b"<f" in xml or b":f" in xml else []
        saved = [(cell, value) for cell, _, value in formulas if value and is_stale]
        zeros = [cell for cell, value in saved if value == b"0"]
        self.has_doubtful_zeros = 0 < len(zeros) < len(saved)
        unsaved = [c for c, tag, value in formulas if not (value or (tag and _is_text(c)))]
        for row, column, text in _hidden_faults(xml, unsaved + zeros * (len(zeros) == len(saved))):
            grid += [[] for _ in range(row + 1 - len(grid))]
            grid[row] += [""] * (column + 1 - len(grid[row]))
            grid[row][column] = text
        self.spans = _unmerge(grid, sheet.merged_cell_ranges or [])
        super().__init__([Row(line, cells) for line, cells in enumerate(grid, 1)])


def _unmerge(grid: list[list[Any]], merges: list[Any]) -> dict[int, list[range]]:
    """Repeats a tall cell in each lower row that has a cell of its own. Returns the wide ones."""
    spans: dict[int, list[range]] = {}
    lower = []
    for (top, left), (bottom, right) in sorted(merges):
        for row, cells in enumerate(grid[top : bottom + 1], top):
            if left < right:
                spans.setdefault(row + 1, []).append(range(left, right + 1))
            if row > top and left < min(len(cells), len(grid[top])):
                cells[left] = ""
                lower.append((cells, left, grid[top][left]))
    for cells, left, value in [each for each in lower if any(cell != "" for cell in each[0])]:
        cells[left] = value
    return spans


def _cell(value: Any) -> Any:
    if type(value) is bool:
        return str(value).upper()
    is_time = isinstance(value, datetime.date | datetime.time | datetime.timedelta)
    return str(value).removesuffix(" 00:00:00") if is_time else value


def _sheet_members(archive: zipfile.ZipFile) -> dict[str, str]:
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): posixpath.join("/xl", link.get("Target", "")) for link in links}
    return {
        sheet.attrib["name"]: posixpath.normpath(targets[value]).lstrip("/").lower()
        for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
        for key, value in sheet.attrib.items()
        if key.endswith("}id")
    }


def _position(letters: bytes, digits: bytes) -> tuple[int, int]:
    column = 0
    for letter in letters.upper()[:9]:
        column = 26 * column + letter - ord("A") + 1
    return int(digits[:12]) - 1, column - 1


def _check_extent(name: str, xml: bytes) -> None:
    """calamine allocates the whole rectangle up to the farthest cell that holds something."""
    row, letters, widest, is_placed = 0, b"", 0, not re.search(rb"<(?:\w+:)?c>", xml)
    for found in re.finditer(rb"<(?:\w+:)?c(\s[^>]*[^/])>", xml):
        if reference := _REFERENCE.search(found[1]):
            row = max(row, int(reference[2][:12]))
            letters = max(letters, reference[1].upper().rjust(9))
        else:
            is_placed = False
    if not is_placed:  # such a cell follows the one before it, in its row
        row = max([row, *(int(digits[:12]) for _, digits in _REFERENCE.findall(xml))])
        widest = max(part.count(b"c>") + part.count(b"/>") for part in xml.split(b"row>"))
    if row * (_position(letters.strip(), b"1")[1] + 1 + widest) > limits.SHEET_CELLS:
        raise InputError(
            f"sheet {quoted(name)} reaches row {row:,}, which with its width is "
            f"past the limit of {limits.SHEET_CELLS:,} cells; delete stray cells, or use CSV"
        )


def _hidden_faults(xml: bytes, unsaved: list[bytes]) -> Iterator[tuple[int, int, str]]:
    found = _ERROR.findall(xml) if b't="e"' in xml or b"t='e'" in xml else []
    for attributes, text in found + [(cell, UNCALCULATED.encode()) for cell in unsaved]:
        if (reference := _REFERENCE.search(attributes)) and reference[1]:
            yield *_position(reference[1], reference[2]), text.decode(errors="replace")
