"""Tells a caller how far a run of solves has come."""

from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

T = TypeVar("T")
Steps = Callable[[int, int], object] | None


def counting(answers: Iterable[T], steps: Steps, before: int, total: int) -> Iterator[T]:
    """`answers`, while `steps` is told how many of `total` are done. `before` are already."""
    if steps:
        steps(before, total)
    for done, answer in enumerate(answers, before + 1):
        if steps:
            steps(done, total)
        yield answer
