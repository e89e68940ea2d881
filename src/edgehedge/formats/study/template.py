"""A study to fill in, for a file that could not be read without one."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from edgehedge.formats.reading import Reading
from edgehedge.formats.study.parts import Edges, Study
from edgehedge.formats.study.survey import Found
from edgehedge.formats.study.writing import comment, literal, relative, study_text

_MOST_BLOCKS, _MOST_HEADINGS = 20, 40
_ROLES = """\
# For a row for each edge, fill in these headings, and remove each line's #:
# u = ""
# v = ""
# first_stage = ""
# scenarios = []
# For a matrix, use these instead. u is the heading of the column of labels:
# layout = "matrix"
# u = ""
# headings = ["day", "part"]  # if the range has several header rows, a name for each
# attributes = []  # other columns that describe a row
# cells = { "" = "unavailable" }"""


def template(
    file: str,
    reading: Reading,
    options: Mapping[str, Any],
    blocks: Sequence[Found],
    reason: str,
    folder: str | None,
) -> str:
    """The widest block stands as the edges. It has no roles yet, so the study is refused."""
    widest = max(blocks, key=lambda block: len(block.headings))
    kept: tuple[str, ...] = "format", "encoding", "delimiter", "decimal", "bipartite", "missing"
    kept += "units", "cancel_fee"
    keys = {key: getattr(reading, key) for key in kept}
    edges = Edges(file, sheet=widest.sheet, range=widest.range or None, **keys)
    lines = [*comment(f"This study needs filling in. {reason}"), ""]
    lines += [study_text(Study(edges, options=options), (), folder).rstrip()]
    lines += [*_headings(widest), _ROLES]
    others = [block for block in blocks if block is not widest]
    if others:
        lines += ["", "# The file also holds these. Each could be the edges, or a vertex table."]
    for number, block in enumerate(others[:_MOST_BLOCKS], 1):
        place = {"file": relative(file, folder), "sheet": block.sheet, "range": block.range or None}
        lines += _unfilled(f"vertices.table{number}", place | {"vertex": ""})
        lines += _headings(block)
    if others[_MOST_BLOCKS:]:
        lines += ["", f"# ... and {len(others) - _MOST_BLOCKS} more."]
    if reading.vertices is not None:
        lines += _unfilled(
            "vertices.table", {"file": relative(reading.vertices, folder), "vertex": ""}
        )
    if reading.requests is not None:
        log = {"file": relative(reading.requests, folder), "vertex": "", "time": ""}
        lines += _unfilled("requests", log)
    return "\n".join(lines) + "\n"


def _unfilled(table: str, keys: Mapping[str, str | None]) -> Iterator[str]:
    yield from ("", f"# [{table}]")
    yield from (f"# {key} = {literal(value)}" for key, value in keys.items() if value is not None)


def _headings(block: Found) -> list[str]:
    shown = ", ".join(map(literal, block.headings[:_MOST_HEADINGS]))
    lead = (
        "Its first row"
        if block.header_rows == 1
        else f"The last of {block.header_rows} header rows"
    )
    return comment(f"{lead}: {shown}{', ...' * bool(block.headings[_MOST_HEADINGS:])}")
