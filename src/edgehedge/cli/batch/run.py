"""edgehedge solve, on several files: each gets a result file, and a rerun skips those done."""

import argparse
from collections import deque
from collections.abc import Generator
from contextlib import closing, suppress
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

from edgehedge.cli import console, extras, inputs
from edgehedge.cli.batch import ledger
from edgehedge.cli.batch.ledger import Entry
from edgehedge.cli.batch.work import Answer, Job, solve_file
from edgehedge.errors import Guess, InputError, counted, printable
from edgehedge.formats.files.output import check_writable
from edgehedge.formats.files.source import opened
from edgehedge.formats.reading import COMPANIONS
from edgehedge.formats.results.saved_result import read_result
from edgehedge.parallel.pool import WorkerLost
from edgehedge.parallel.resources import thread_count
from edgehedge.parallel.tasks import ordered_map, sharing
from edgehedge.report.documents import as_json
from edgehedge.report.figures import figure, percent
from edgehedge.result import as_read

Line = dict[str, Any]


def run_batch(options: argparse.Namespace) -> int:
    extras.check_pairs(options)
    entries = ledger.entries(options)
    earlier = cache(read_result)
    if hasattr(options, "start"):
        earlier(options.start)  # a fault in it is the command's, not each file's
    points = extras.coordinates(options, None)
    attached = _attached(options)
    lines: dict[Entry, Line] = {}

    def record(entry: Entry, document: Line, error: str | None = None, skip: bool = False) -> None:
        lines[entry] = _line(entry, document, error, skip)
        if error is not None:
            console.tell(f"error: {error if entry.file in error else f'{entry.file}: {error}'}")
        if not options.json:
            console.show(_text(lines[entry]))

    due: dict[Entry, str] = {}
    jobs: dict[Entry, Job] = {}
    for entry in entries:
        try:
            given = inputs.prepare(own := argparse.Namespace(**vars(options), file=entry.file))
            job = Job(own, given, None if own.start is None else earlier(own.start))
            fingerprint = ledger.fingerprint(job, attached, points)
            if saved := entry.finished(fingerprint):
                record(entry, saved, skip=True)
            else:
                check_writable(entry.result, inputs=given.files)
                due[entry], jobs[entry] = fingerprint, job
        except InputError as error:
            record(entry, {}, str(error))

    cores = thread_count(getattr(options, "threads", None), "workers")
    threads = 1 if options.scheduler is not None else max(1, cores // max(1, len(due)))
    for job in jobs.values():
        job.options.threads = min(threads, job.options.threads or threads)
    with closing(_answers(jobs, (attached, points), cores, options.scheduler)) as answers:
        for entry, answer in answers:
            for message in answer.notes:
                console.tell(f"note: {entry.file}: {message.removeprefix(f'{entry.file}: ')}")
            try:
                if answer.error is not None:
                    raise InputError(answer.error)
                entry.save(answer, due[entry])
                record(entry, answer.document)
            except InputError as error:
                record(entry, {}, str(error))
    return _conclude([lines[entry] for entry in entries], entries[0].result.parent, options.json)


def _attached(options: argparse.Namespace) -> dict[str, bytes]:
    """The tables that go with every file, by name: a worker may not share our disks."""
    attached = {}
    for name in COMPANIONS:
        if (path := getattr(options, name)) is not None:
            with opened(path) as source:
                attached[path] = source.whole()
    return attached


def _answers(
    jobs: dict[Entry, Job], shared: tuple[Any, ...], cores: int, client: str | None
) -> Generator[tuple[Entry, Answer], None, None]:
    """A file that kills its worker, say for lack of memory, is found by trying it alone."""
    waiting = deque(jobs)

    def task(entry: Entry) -> Job:
        return jobs[entry] if client is None else _packed(jobs[entry], shared[0])

    while waiting:
        try:
            tasks = map(task, list(waiting))
            for answer in ordered_map(solve_file, tasks, *shared, workers=cores, client=client):
                yield waiting.popleft(), answer
        except WorkerLost:
            try:
                with sharing(*shared, workers=2, client=client) as apart:  # 1 would be in here
                    (answer,) = apart.map(solve_file, [task(waiting[0])])
            except WorkerLost as error:
                answer = Answer(error=str(error))
            yield waiting.popleft(), answer


def _packed(job: Job, attached: inputs.Copies) -> Job:
    with suppress(OSError):  # a file went away after the start; the worker will say so
        files = (file for file in job.files if file not in attached)
        return replace(job, copies={file: Path(file).read_bytes() for file in files})
    return job


def _line(entry: Entry, document: Line, error: str | None, skipped: bool) -> Line:
    return {
        "file": entry.file,
        "result": None if error else str(entry.result),
        **{key: document.get(key) for key in ("status", "value", "bound", "gap")},
        **({"guesses": document["guesses"]} if document.get("guesses") else {}),
        "skipped": skipped,
        "error": error,
    }


def _text(line: Line) -> str:
    facts = [line["status"] or "failed"]
    if line["value"] is not None:
        facts.append(f"value {figure(line['value'])}")
    if line["gap"] and line["status"] != "optimal":
        facts.append(f"gap {percent(line['gap'])}")
    caveat = as_read(map(Guess, line.get("guesses", ())))
    skipped = " (skipped: already done)" if line["skipped"] else ""
    return printable(f"{line['file']}: {', '.join(facts)}{caveat}{skipped}")


def _conclude(lines: list[Line], folder: Path, wants_json: bool) -> int:
    failed = sum(line["error"] is not None for line in lines)
    skipped = sum(line["skipped"] for line in lines)
    if wants_json:
        console.show(as_json({"format": "edgehedge-batch", "version": 1, "files": lines}))
    else:
        console.show(
            f"{counted(len(lines), 'file')}: {len(lines) - failed - skipped} solved, "
            f"{skipped} skipped, {failed} failed. The results are in {printable(folder)}."
        )
    if failed:
        return console.BAD_INPUT
    return console.FAILURE if any(line["value"] is None for line in lines) else console.SUCCESS
