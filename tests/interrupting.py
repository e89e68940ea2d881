"""Ctrl-C at a chosen point of a search."""

import itertools
import signal

from edgehedge.search.state import Search

_CHECK = Search.check


def interrupt_after(checks, monkeypatch):
    calls = itertools.count()

    def check_and_interrupt(search):
        if next(calls) == checks:
            signal.raise_signal(signal.SIGINT)
        _CHECK(search)

    monkeypatch.setattr(Search, "check", check_and_interrupt)
