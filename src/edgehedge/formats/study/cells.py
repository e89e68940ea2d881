"""A study's `cells`: words that stand for numbers."""

import re
from collections.abc import Mapping
from typing import Any

from edgehedge.formats.cells.numbers import NotANumber, Numbers, is_number
from edgehedge.formats.cells.text import cell_text

FAILED_LOOKUP = "#N/A"


class Worded(Numbers):
    """As a study reads them, which does not take a failed lookup for a blank."""

    def __init__(self, words: Mapping[str, float], *settings: Any) -> None:
        super().__init__(*settings)
        self.words = {_spelling(word): value for word, value in words.items()} | dict(words)
        self.is_literal = not any(not word or is_number(word) for word in words)

    def weight(self, cell: Any) -> float:
        return super().weight(checked_meaning(self, cell))


def meaning(numbers: Numbers, cell: Any) -> Any:
    """The number that the study gives the word in `cell`, or else the cell."""
    words = numbers.words
    return words.get(cell_text(cell), words.get(_spelling(cell), cell)) if words else cell


def checked_meaning(numbers: Numbers, cell: Any) -> Any:
    cell = meaning(numbers, cell)
    if isinstance(numbers, Worded) and isinstance(cell, str) and cell.strip() == FAILED_LOOKUP:
        raise NotANumber(
            f"{FAILED_LOOKUP} is a lookup that failed; correct it, or say what it means, as in "
            f'cells = {{ "{FAILED_LOOKUP}" = "unavailable" }}'
        )
    return cell


def anew(numbers: Numbers, with_words: bool) -> Numbers:
    """For another column of the table, which may be in another currency."""
    settings = numbers.mark, numbers.settled
    is_worded = with_words and isinstance(numbers, Worded)
    return Worded(numbers.words, *settings) if is_worded else Numbers(*settings)


def _spelling(cell: Any) -> str:
    """In which `Yes` is `yes`, and 1.0 is 1."""
    return re.sub(r"^(\d+)[.,]0{1,2}$", r"\1", cell_text(cell).casefold())
