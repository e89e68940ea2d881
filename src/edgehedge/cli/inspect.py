"""edgehedge inspect"""

import argparse
import hashlib
import math
import os
import sys
from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import replace
from typing import Any

from edgehedge.cli import console, inputs
from edgehedge.cli import options as shared
from edgehedge.cli.preview import preview
from edgehedge.errors import Guess, InputError, collecting_notes, counted, note
from edgehedge.formats import registry
from edgehedge.formats.files.output import atomic_text, check_writable, extension
from edgehedge.formats.files.source import opened
from edgehedge.formats.reading import COMPANIONS, Reading
from edgehedge.formats.study import roles
from edgehedge.formats.study.cells import FAILED_LOOKUP
from edgehedge.formats.study.loading import SOLVING
from edgehedge.formats.study.parts import Study
from edgehedge.formats.study.reading import stated
from edgehedge.formats.study.survey import Found, surveyed
from edgehedge.formats.study.template import template
from edgehedge.formats.study.values import Unfit
from edgehedge.formats.study.writing import study_text
from edgehedge.instance import notes_of
from edgehedge.solve.options import ruled, state

_SEAL = "# Written by edgehedge inspect ({}), which never replaces a study that was edited.\n"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help=shared.FILE_HELP)
    parser.add_argument(
        "-o", "--output", metavar="STUDY.toml", help="save the study (default: print it)"
    )
    shared.add_reading_options(parser)
    shared.add_solving_options(parser)


def run(options: argparse.Namespace) -> int:
    given = inputs.prepare(options)
    for key, value in options.flags.items():  # they must load again
        try:
            SOLVING[key]("none" if value is None else value)
        except Unfit as fault:
            raise InputError(f"--{key.replace('_', '-')} {fault}") from None
    statement = ruled(state(options.problem, options.minimize), **shared.rule_options(options))
    folder = None if options.output in (None, "-") else os.path.dirname(options.output) or "."
    if folder is not None:
        _check_output(options.output, given.files)
    if given.study is not None:
        shown = preview(given.read(), statement)
        if options.output is None:
            console.show("\n".join(shown))
            return console.SUCCESS
        return _hand_over(study_text(given.study, (), folder), shown, options.output)

    reading = Reading.of(given.reading | {"strict": given.strict})
    copies = {file: _bytes(file) for file in given.files if not os.path.isfile(file)}

    def found(file: Any) -> Any:  # a pipe can be read only once
        return inputs.Copy(file, copies[file]) if file in copies else file

    try:
        tables = {name: found(getattr(reading, name)) for name in COMPANIONS}
        study, instance = registry.read_as(found(given.file), replace(reading, **tables))
    except InputError as error:
        blocks: list[Found] = []
        with suppress(InputError):
            blocks = [] if given.strict else surveyed(found(given.file), reading)
        if not blocks:
            raise
        note(str(error))
        text = template(given.file, reading, options.flags, blocks, str(error), folder)
        return _hand_over(text, [], options.output, ", to fill in")
    study = roles.with_files(study, lambda file: getattr(file, "path", file))
    study = _with_failed_lookups(study, found)
    edges = replace(study.edges, units=reading.units, cancel_fee=reading.cancel_fee)
    study = replace(study, edges=edges, options={**study.options, **options.flags})
    guesses = [text for text in notes_of(instance) if isinstance(text, Guess)]
    to_check = f", with {counted(len(guesses), 'guess', 'guesses')} to check" * bool(guesses)
    text = study_text(study, guesses, folder)
    return _hand_over(text, preview(instance, statement), options.output, to_check)


def _with_failed_lookups(study: Study, found: Callable[[Any], Any]) -> Study:
    """Without a study, #N/A is a blank. Each table that needs to says so in its `cells`."""

    def can_be_read(draft: Study) -> bool:
        with suppress(InputError), collecting_notes(privately=True):
            stated(roles.with_files(draft, found))
            return True
        return False

    def saying(places: Collection[str]) -> Study:
        def said(place: str, part: Any) -> Any:
            blank = 0.0 if getattr(part, "missing", "") == "zero" else math.nan
            return replace(part, cells={FAILED_LOOKUP: blank}) if place in places else part

        tables = {name: said(f"vertices.{name}", part) for name, part in study.vertices.items()}
        return replace(study, edges=said("edges", study.edges), vertices=tables)

    tables = [f"vertices.{name}" for name in study.vertices]
    drafts = map(saying, ([], ["edges"], tables, ["edges", *tables]))
    return next(filter(can_be_read, drafts), study)


def _hand_over(text: str, shown: list[str], output: str | None, remark: str = "") -> int:
    """Where the study is printed, what else is shown is a comment in it."""
    if output in (None, "-"):
        if hasattr(sys.stdout, "reconfigure"):
            sys.stdout.reconfigure(encoding="utf-8")  # as TOML is
        console.show("\n".join([text, *(f"# {line}".rstrip() for line in shown)]).rstrip())
        return console.SUCCESS
    with atomic_text(str(output)) as file:
        file.write(_sealed(text))
    if shown:
        console.show("\n".join(shown))
    console.tell(f"wrote the study to {output}{remark}")
    return console.SUCCESS


def _sealed(text: str) -> str:
    return _SEAL.format(hashlib.sha256(text.encode()).hexdigest()[:8]) + text


def _check_output(path: str, files: list[str]) -> None:
    check_writable(path, inputs=files)
    if any(extension(path) in kind.extensions for kind in registry.FORMATS.values()):
        raise InputError(f"cannot write {path}: a study is saved as .toml")
    old = _bytes(path).decode(errors="replace") if os.path.isfile(os.path.expanduser(path)) else ""
    if old and old != _sealed(old.partition("\n")[2]):
        raise InputError(
            f"cannot write {path}: it was written or edited by hand, and that would be lost; "
            "remove it, or choose another name"
        )


def _bytes(file: str) -> bytes:
    with opened(file) as source:
        return source.whole()
