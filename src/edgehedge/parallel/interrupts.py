"""Ctrl-C, as a request to stop with the best plan so far or as an order to stop everything."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager

from edgehedge.kernels import Control


def interrupting(control: Control) -> AbstractContextManager[None]:
    """The first Ctrl-C only raises a flag; a second breaks into code that does not look at it."""

    def handle() -> None:
        if control.interrupted:
            raise KeyboardInterrupt
        control.interrupt()

    return _handling(handle)


@contextmanager
def raising_ctrl_c(*, at_once: bool) -> Iterator[None]:
    """Ctrl-C is raised at the end of the block, whatever the block made of it."""
    pressed = threading.Event()

    def handle() -> None:
        pressed.set()
        if at_once:
            raise KeyboardInterrupt

    try:
        with _handling(handle):
            yield
    finally:
        if pressed.is_set():
            raise KeyboardInterrupt


@contextmanager
def _handling(handle: Callable[[], None]) -> Iterator[None]:
    """A handler that the program installed itself is left alone."""
    is_main = threading.current_thread() is threading.main_thread()
    if not is_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    signal.signal(signal.SIGINT, lambda *_: handle())
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
