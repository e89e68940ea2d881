"""Which of a workbook's sheets to open."""

from collections.abc import Callable, Collection

from edgehedge.errors import InputError, quoted

Choice = Callable[[list[str], list[str]], Collection[str]]
"""From the names of all the sheets, and of the visible ones, to those that are wanted."""


def sheet_named(names: list[str], wanted: str) -> str:
    """In any case, or by its number."""
    found = [name for name in names if name.strip().casefold() == wanted.strip().casefold()]
    found += [name for number, name in enumerate(names, 1) if str(number) == wanted]
    if not found:
        raise InputError(f"no sheet {quoted(wanted)}; there are {', '.join(map(quoted, names))}")
    return found[0]
