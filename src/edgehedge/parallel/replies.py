"""A task's answer and its notes, carried from another process to the caller."""

from collections.abc import Callable
from typing import Any, NamedTuple

from edgehedge.errors import InputError, Notes, collecting_notes, note


class Reply(NamedTuple):
    answer: Any
    notes: Notes
    error: InputError | None = None

    def opened(self) -> Any:
        """As if the task had run here."""
        for message, category in self.notes:
            note(message, category)
        if self.error is not None:
            raise self.error
        return self.answer


def replying(job: Callable[[Any], Any], task: Any) -> Reply:
    with collecting_notes() as notes:
        try:
            return Reply(job(task), notes)
        except InputError as error:
            return Reply(None, notes, error)
