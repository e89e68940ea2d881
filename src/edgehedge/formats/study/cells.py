"""A study's `cells`: words that stand for numbers."""

import re
from collections.abc import Mapping
from typing import Any

from edgehedge.formats.cells.numbers import Numbers, is_number
from edgehedge.formats.cells.text import cell_text


class Worded(Numbers):
    def __init__(self, words: Mapping[str, float], *settings: Any) -> None:
        super().__init__(*settings)
        self.words = {_spelling(word): value for word, value in words.items()} | dict(words)
        self.is_literal = not any(not word or is_number(word) for word in words)

    def weight(self, cell: Any) -> float:
        return super().weight(meaning(self, cell))


def meaning(numbers: Numbers, cell: Any) -> Any:
    """The number that the study gives the word in `cell`, or else the cell."""
    words = numbers.words
    return words.get(cell_text(cell), words.get(_spelling(cell), cell)) if words else cell


def anew(numbers: Numbers, with_words: bool) -> Numbers:
    """For another column of the table, which may be in another currency."""
    settings = numbers.mark, numbers.settled
    return Worded(numbers.words, *settings) if with_words and numbers.words else Numbers(*settings)


def _spelling(cell: Any) -> str:
    """In which `Yes` is `yes`, and 1.0 is 1."""
    return re.sub(r"^(\d+)[.,]0{1,2}$", r"\1", cell_text(cell).casefold())
