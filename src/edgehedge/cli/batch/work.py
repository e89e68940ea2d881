"""One file of a batch, solved on a worker."""

import argparse
from dataclasses import dataclass, field, replace
from typing import Any

from edgehedge.cli import extras, planning
from edgehedge.cli.inputs import Copies, Input
from edgehedge.errors import InputError, collecting_notes
from edgehedge.formats.results.result_file import result_document
from edgehedge.formats.results.saved_result import SavedResult
from edgehedge.result import Coordinates


@dataclass(frozen=True)
class Answer:
    """The result file's contents and the report's, or else the `error`."""

    document: dict[str, Any] = field(default_factory=dict)
    page: str | None = None
    notes: list[str] = field(default_factory=list)
    error: str | None = None


@dataclass(frozen=True)
class Job:
    """A file with the options in force for it, and `copies` if the worker has other disks."""

    options: argparse.Namespace
    given: Input
    earlier: SavedResult | None
    copies: Copies = field(default_factory=dict)

    @property
    def files(self) -> list[str]:
        return [file for file in self.given.files if file != self.options.start]


def solve_file(attached: Copies, points: Coordinates | None, job: Job) -> Answer:
    with collecting_notes() as notes:
        answer = _solved(attached, points, job)
    return replace(answer, notes=[message for message, _ in notes])


def _solved(attached: Copies, points: Coordinates | None, job: Job) -> Answer:
    try:
        instance = job.given.read({**attached, **job.copies})
        outcome = planning.plan(job.options, job.earlier, instance)
        page = None
        if job.options.report is not None:
            from edgehedge.report.page.render import render

            title, remark = extras.report_title(job.given.file), outcome.remark
            page = render(outcome.result, points, title=title, remark=remark, threads=1)
        document = {**result_document(outcome.result, job.given.reading), **outcome.more}
        return Answer(document, page)
    except InputError as error:
        return Answer(error=str(error))
    except Exception as error:  # whatever one file does, the others must go on
        return Answer(error=f"{type(error).__name__}: {error}")
