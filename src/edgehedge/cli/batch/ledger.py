"""Where a batch keeps each file's result, and whether that file is finished."""

import argparse
import hashlib
import json
import os
from collections import Counter
from dataclasses import dataclass
from io import BytesIO
from pathlib import Path
from typing import Any

from edgehedge.cli.batch.work import Answer, Job
from edgehedge.cli.inputs import Copies
from edgehedge.errors import InputError
from edgehedge.formats.files.output import atomic_text, check_writable
from edgehedge.formats.results.saved_result import FORMAT
from edgehedge.report.documents import as_json
from edgehedge.report.page.render import check_report_path

_DEFAULT_FOLDER = "edgehedge-results"
_OPENING = f'{{"format": "{FORMAT}"'.encode()
_CHANGE_NO_PLAN = {
    "files",
    "file",
    "flags",
    "output",
    "report",
    "json",
    "completions",
    "threads",
    "scheduler",
}


@dataclass(frozen=True)
class Entry:
    file: str
    result: Path
    report: Path | None

    def finished(self, fingerprint: str) -> dict[str, Any] | None:
        """The saved result, if it is up to date."""
        try:
            content = self.result.read_bytes()
        except OSError:
            return None
        try:
            saved = dict(json.loads(content))
        except (ValueError, TypeError, RecursionError):
            saved = {}
        is_cut_short = content.startswith(_OPENING) or _OPENING.startswith(content)
        if saved.get("format") != FORMAT and not is_cut_short:
            raise InputError(f"{self.result} is not a result, so it will not be overwritten")
        has_report = self.report is None or (self.report.exists() and saved.get("reported"))
        return saved if saved.get("fingerprint") == fingerprint and has_report else None

    def save(self, answer: Answer, fingerprint: str) -> None:
        """The result goes last, because it marks the file as finished."""
        if self.report is not None and answer.page is not None:
            with atomic_text(self.report) as page:
                page.write(answer.page)
        marks = {"fingerprint": fingerprint, "reported": self.report is not None}
        with atomic_text(self.result) as file:
            file.write(as_json(answer.document | marks) + "\n")


def entries(options: argparse.Namespace) -> list[Entry]:
    """Make the folders, and name each file's outputs after it."""
    if "-" in (*options.files, options.output, options.report):
        raise InputError("a batch works on named files and folders, not on -")
    results = _folder(options.output or _DEFAULT_FOLDER, "-o")
    check_writable(results / "result.json")
    reports = None if options.report is None else _folder(options.report, "--report")
    if reports:
        check_report_path(reports / "report.html")
    files = list({os.path.abspath(file): file for file in options.files}.values())
    stems = Counter(Path(file).stem.casefold() for file in files)

    def entry(file: str) -> Entry:
        name = Path(file).stem
        if stems[name.casefold()] > 1:
            name += f"-{hashlib.sha256(os.fsencode(os.path.normpath(file))).hexdigest()[:8]}"
        return Entry(file, results / f"{name}.json", reports and reports / f"{name}.html")

    return [entry(file) for file in files]


def fingerprint(job: Job, attached: Copies, points: object) -> str:
    """Changes with the bytes of any file that is read, and with any option that could matter."""
    chosen = {key: value for key, value in vars(job.options).items() if key not in _CHANGE_NO_PLAN}
    digest = hashlib.sha256(repr((sorted(chosen.items()), job.earlier, points)).encode())
    for file in job.files:
        try:
            with BytesIO(attached[file]) if file in attached else open(file, "rb") as content:
                digest.update(hashlib.file_digest(content, "sha256").digest())
        except OSError as error:
            which = "" if file == job.given.file else f"{file} "
            raise InputError(f"{which}cannot be read: {error.strerror}") from None
    return digest.hexdigest()


def _folder(name: str, flag: str) -> Path:
    folder = Path(name)
    if not folder.is_dir() and folder.suffix.lower() in (".json", ".csv", ".xlsx", ".html"):
        raise InputError(f"with several files, {flag} names a folder, not a file such as {name}")
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the folder {name}: {error.strerror}") from None
    return folder
