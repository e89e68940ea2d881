"""Results go to standard output and all else to standard error. Either may be closed on us."""

import io
import os
import sys
from contextlib import suppress
from typing import TextIO

from edgehedge.errors import InputError, printable

SUCCESS, FAILURE, BAD_INPUT, INTERRUPTED = 0, 1, 2, 130


def prepare() -> None:
    """No label may stop the output, whatever the terminal's encoding."""
    for name in ("stdout", "stderr"):
        if (stream := getattr(sys, name)) is None:
            setattr(sys, name, open(os.devnull, "w"))  # noqa: SIM115
        elif isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def show(text: str) -> None:
    """Print a result. The caller has passed any text of the user's through `printable`."""
    try:
        print(text, flush=True)
    except BrokenPipeError:
        _abandon(sys.stdout)
    except OSError as error:
        raise InputError(f"cannot write to standard output: {error.strerror}") from None


def tell(message: str) -> None:
    """Print one line that is not a result."""
    try:
        print(printable(message), file=sys.stderr, flush=True)
    except OSError:
        _abandon(sys.stderr)


def finish() -> None:
    try:
        sys.stdout.flush()
    except OSError:
        _abandon(sys.stdout)


def _abandon(stream: TextIO) -> None:
    """Otherwise Python would complain when it flushes the stream on exit."""
    with suppress(OSError), open(os.devnull, "w") as nowhere:
        os.dup2(nowhere.fileno(), stream.fileno())
