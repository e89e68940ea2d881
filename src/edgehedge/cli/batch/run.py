"""edgehedge solve, on several files: each gets a result file, and a rerun skips those done."""

import argparse
import hashlib
from collections import deque
from collections.abc import Generator
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import Any

from edgehedge.cli import console, extras
from edgehedge.cli.batch import ledger
from edgehedge.cli.batch.ledger import Entry
from edgehedge.cli.batch.work import Answer, solve_file
from edgehedge.errors import InputError, counted, printable
from edgehedge.formats.files.source import opened
from edgehedge.formats.reading import COMPANIONS
from edgehedge.formats.results.saved_result import read_result
from edgehedge.parallel.pool import WorkerLost
from edgehedge.parallel.resources import thread_count
from edgehedge.parallel.tasks import ordered_map, sharing
from edgehedge.report.documents import as_json
from edgehedge.report.figures import figure, percent

Line = dict[str, Any]


def run_batch(options: argparse.Namespace) -> int:
    extras.check_pairs(options)
    entries = ledger.entries(options)
    earlier = None if options.start is None else read_result(options.start)
    points = extras.coordinates(options, None)
    settings = ledger.settings(options, earlier, points)
    options.attached = _attached(options)
    settings += "".join(hashlib.sha256(data).hexdigest() for data in options.attached.values())
    lines: dict[Entry, Line] = {}

    def record(entry: Entry, document: Line, error: str | None = None, skip: bool = False) -> None:
        lines[entry] = _line(entry, document, error, skip)
        if error is not None:
            console.tell(f"error: {error if entry.file in error else f'{entry.file}: {error}'}")
        if not options.json:
            console.show(_text(lines[entry]))

    due: dict[Entry, str] = {}
    for entry in entries:
        try:
            fingerprint = entry.fingerprint(settings)
            if saved := entry.finished(fingerprint):
                record(entry, saved, skip=True)
            else:
                due[entry] = fingerprint
        except InputError as error:
            record(entry, {}, str(error))

    cores = thread_count(options.threads, "workers")
    options.threads = 1 if options.scheduler is not None else max(1, cores // max(1, len(due)))
    shared = options, earlier, points
    with closing(_answers(list(due), shared, cores, options.scheduler)) as answers:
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
    """The tables that go with every file, by option: a worker may not share our disks."""
    attached = {}
    for name in COMPANIONS:
        if (path := getattr(options, name)) is not None:
            with opened(path) as source:
                attached[name] = source.whole()
    return attached


def _answers(
    entries: list[Entry], shared: tuple[Any, ...], cores: int, client: str | None
) -> Generator[tuple[Entry, Answer], None, None]:
    """A file that kills its worker, say for lack of memory, is found by trying it alone."""
    waiting = deque(entries)
    task = partial(_task, is_remote=client is not None)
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


def _task(entry: Entry, is_remote: bool) -> tuple[str, bytes | None]:
    try:
        return entry.file, Path(entry.file).read_bytes() if is_remote else None
    except OSError:  # it went away after the start; the worker will say so
        return entry.file, None


def _line(entry: Entry, document: Line, error: str | None, skipped: bool) -> Line:
    return {
        "file": entry.file,
        "result": None if error else str(entry.result),
        **{key: document.get(key) for key in ("status", "value", "bound", "gap")},
        "skipped": skipped,
        "error": error,
    }


def _text(line: Line) -> str:
    facts = [line["status"] or "failed"]
    if line["value"] is not None:
        facts.append(f"value {figure(line['value'])}")
    if line["gap"] and line["status"] != "optimal":
        facts.append(f"gap {percent(line['gap'])}")
    skipped = " (skipped: already done)" if line["skipped"] else ""
    return printable(f"{line['file']}: {', '.join(facts)}{skipped}")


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
