"""How bad input and notes reach the caller."""

import warnings


class InputError(ValueError):
    """The input cannot be used. The message names the place and the cause."""


class Note(UserWarning):
    """Something about the input that was handled, but that its author should know."""


def note(message: str) -> None:
    warnings.warn(message, Note, stacklevel=3)
