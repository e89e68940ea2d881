"""One file of a batch, solved on a worker."""

import argparse
import io
import os
import tempfile
from dataclasses import dataclass, field, replace
from typing import Any

from edgehedge.cli import extras, planning
from edgehedge.cli import options as shared
from edgehedge.errors import InputError, collecting_notes
from edgehedge.formats.registry import read
from edgehedge.formats.results.result_file import result_document
from edgehedge.formats.results.saved_result import SavedResult
from edgehedge.instance import Instance
from edgehedge.result import Coordinates


@dataclass(frozen=True)
class Answer:
    """The result file's contents and the report's, or else the `error`."""

    document: dict[str, Any] = field(default_factory=dict)
    page: str | None = None
    notes: list[str] = field(default_factory=list)
    error: str | None = None


def solve_file(
    options: argparse.Namespace,
    earlier: SavedResult | None,
    points: Coordinates | None,
    task: tuple[str, bytes | None],
) -> Answer:
    """`task` is a file's name, with its bytes if the worker may not share our disks."""
    with collecting_notes() as notes:
        answer = _solved(options, earlier, points, *task)
    return replace(answer, notes=[message for message, _ in notes])


def _solved(
    options: argparse.Namespace,
    earlier: SavedResult | None,
    points: Coordinates | None,
    file: str,
    content: bytes | None,
) -> Answer:
    reading = shared.reading_options(options)
    try:
        keywords = dict(reading)
        for name, data in options.attached.items():
            keywords[name] = copy = io.BytesIO(data)
            copy.name = reading[name]
        instance = read(file, **keywords) if content is None else _sent(file, content, keywords)
        outcome = planning.plan(options, earlier, instance)
        page = None
        if options.report is not None:
            from edgehedge.report.page.render import render

            title, remark = extras.report_title(file), outcome.remark
            page = render(outcome.result, points, title=title, remark=remark, threads=1)
        document = {**result_document(outcome.result, reading), **outcome.more}
        return Answer(document, page)
    except InputError as error:
        return Answer(error=str(error))
    except Exception as error:  # whatever one file does, the others must go on
        return Answer(error=f"{type(error).__name__}: {error}")


def _sent(file: str, content: bytes, reading: dict[str, Any]) -> Instance:
    with tempfile.TemporaryDirectory() as folder:
        with open(path := os.path.join(folder, os.path.basename(file)), "wb") as copy:
            copy.write(content)
        try:
            return read(path, **reading)
        except InputError as error:
            raise InputError(str(error).replace(path, file)) from None
