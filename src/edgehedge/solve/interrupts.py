"""Ctrl-C as a request to stop with the best plan so far."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from edgehedge.kernels import Control


@contextmanager
def interrupting(control: Control) -> Iterator[None]:
    """The first Ctrl-C only raises a flag; a second breaks into code that does not look at it.

    A handler that the program installed itself is left alone.
    """
    is_main = threading.current_thread() is threading.main_thread()
    if not is_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return

    def handle(*_: object) -> None:
        if control.interrupted:
            raise KeyboardInterrupt
        control.interrupt()

    signal.signal(signal.SIGINT, handle)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
