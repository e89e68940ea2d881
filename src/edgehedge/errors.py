"""How bad input and notes reach the caller."""

import importlib
import re
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from types import ModuleType

_STEERING = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")

Notes = list[tuple[str, type[Warning]]]
_collected: ContextVar[Notes | None] = ContextVar("notes", default=None)
_notebooks: ContextVar[tuple[list[str], ...]] = ContextVar("notebooks", default=())


class InputError(ValueError):
    """The input cannot be used. The message names the place and the cause."""


class Note(UserWarning):
    """Something about the input that was handled, but that its author should know."""


class Guess(str):
    """The text of a note that owns up to a guess: another sensible reading changes the answer.

    `key` is the study's key that settles it, such as edges.first_stage.
    """

    key = ""


class FalseBoundWarning(RuntimeWarning):
    """A plan beat a bound that edgehedge had proved. The plan is sound; the bound is dropped."""


def note(message: str, category: type[Warning] = Note) -> None:
    """Warn, at the line where the caller's own code entered this package."""
    for notebook in _notebooks.get():
        notebook.append(message)
    if (notes := _collected.get()) is not None:
        notes.append((message, category))
        return
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").partition(".")[0] == __package__:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


def prefixed(lead: str, message: str) -> str:
    """A guess stays one."""
    text = type(message)(lead + message)
    if isinstance(text, Guess):
        vars(text).update(vars(message))
    return text


def guess(message: str, key: str = "") -> None:
    """A note that a result lists among its guesses, and that a strict reading refuses."""
    text = Guess(message)
    text.key = key
    note(text)


@contextmanager
def collecting_notes(*, privately: bool = False) -> Iterator[Notes]:
    """Keep this thread's notes. `warnings.catch_warnings` would take every other thread's too.

    Those collected `privately` are not copied by `keeping_notes` either.
    """
    notes: Notes = []
    token, copies = _collected.set(notes), _notebooks.set(() if privately else _notebooks.get())
    try:
        yield notes
    finally:
        _collected.reset(token)
        _notebooks.reset(copies)


@contextmanager
def keeping_notes() -> Iterator[list[str]]:
    """Copies of the notes that this thread makes meanwhile, which go on as they would have."""
    notes: list[str] = []
    token = _notebooks.set((*_notebooks.get(), notes))
    try:
        yield notes
    finally:
        _notebooks.reset(token)


def printable(text: object) -> str:
    """Text that cannot steer a terminal: control and direction characters are spelled out."""
    return _STEERING.sub(lambda found: ascii(found[0])[1:-1], str(text))


def quoted(value: object, most: int = 60) -> str:
    """A user's value as a message shows it: escaped, and cut short."""
    text = printable(repr(value))
    return text if len(text) <= most else f"{text[: most - 3]}..."


def counted(count: int, noun: str, plural: str = "") -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def listed(names: Sequence[str], most: int = 8) -> str:
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if names[most:] else "")


def optional_module(name: str, purpose: str) -> ModuleType:
    """Import a library that only the extra `all` installs."""
    try:
        return importlib.import_module(name)
    except ImportError as error:
        raise InputError(
            f"{purpose} needs the package {name.partition('.')[0]}, which is not installed; "
            "install it, or edgehedge with its extra 'all': pip install 'edgehedge[all]'"
        ) from error
