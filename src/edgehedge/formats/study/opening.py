"""From a study to its instance."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from edgehedge.errors import InputError, collecting_notes, keeping_notes, note, printable
from edgehedge.formats.files.output import FilePath
from edgehedge.instance import Instance, derived, reading_of

if TYPE_CHECKING:
    from edgehedge.formats.study.parts import Study

_KEYS = {  # for the flags that the readers advise
    r"--(missing|layout) (\w+)": r'\1 = "\2"',
    r"--decimal ([.,])": r'decimal = "\1"',
    r"--column first_stage=NAME": 'first_stage = "NAME"',
    r"--bipartite": "bipartite = true",
    r"--no-bipartite": "bipartite = false",
    r"--(decimal|encoding)": r"\1",
}


def read_study(path: FilePath) -> tuple[Instance, dict[str, Any]]:
    """Load a study: a TOML file that names some tables, and says what they mean.

    Args:
        path: The study. The files that it names are relative to it.

    Returns:
        The instance, and the options for `solve(instance, **options)`.

    Raises:
        InputError: The study does not fit its tables. The message names the key or the cell.
    """
    from edgehedge.formats.results.saved_result import read_result
    from edgehedge.formats.study import choices, loading, roles

    study = loading.load(path)
    with naming(path):
        roles.check(study)
        instance, options = instance_of(study), dict(study.options)
        for key in options.keys() & {"fix", "forbid"}:
            options[key] = choices.named_edges(instance, options[key], key, every=key == "forbid")
        if "start" in options:
            options["start"] = choices.starting_edges(read_result(options["start"]), instance)
    return instance, options


def instance_of(study: "Study") -> Instance:
    from edgehedge.formats.study.reading import stated

    with keeping_notes() as notes, _advising_keys():
        instance = stated(study)
    reading = {**reading_of(instance), "missing": study.edges.missing}
    return derived(instance, notes=tuple(notes), reading=reading)


@contextmanager
def naming(study: object) -> Iterator[None]:
    """An error inside the block gets the study's name."""
    try:
        yield
    except InputError as error:
        raise InputError(printable(f"{study}: {error}")) from None


@contextmanager
def _advising_keys() -> Iterator[None]:
    """Notes and errors inside the block speak of a study's keys, rather than of flags."""

    def reworded(text: str) -> str:
        for flag, key in _KEYS.items() if "--" in text else ():
            text = re.sub(rf"(?<=[ (]){flag}", key, text)
        return text

    try:
        with collecting_notes(privately=True) as notes:
            yield
    except InputError as error:
        raise InputError(reworded(str(error))) from None
    finally:
        for text, category in notes:
            note(reworded(text), category)
