"""The options that say how a file is read or written."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, fields
from typing import Any, NamedTuple, cast

from edgehedge.checks import whole_number
from edgehedge.errors import Guess, InputError, collecting_notes, counted, note, printable, quoted
from edgehedge.formats.instances.saved_provisions import amounts
from edgehedge.instance import Instance, Missing, derived, reading_of, with_provisions
from edgehedge.instance.rules import PROVISIONS, Rule, checked_rules, keywords_of, rule_formulas
from edgehedge.statement import Statement


@dataclass(frozen=True)
class Reading:
    """Each field is a keyword of `read`, a flag of the command, and a key of a result's `reading`.

    None leaves the choice to what the file shows.
    """

    format: str | None = None
    bipartite: bool | None = None
    missing: Missing = "unavailable"
    sheet: str | None = None
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    header_line: int | None = None
    layout: str | None = None
    columns: Mapping[str, str] | None = None
    scenarios: tuple[str, ...] | None = None
    ignore: tuple[str, ...] | None = None
    header: bool | None = None
    vertices: Any = None
    requests: Any = None
    draws: int | None = None
    draw_seed: int | None = None
    rules: tuple[Rule, ...] | None = None
    units: Any = None
    cancel_fee: Any = None
    strict: bool = False  # not recorded, since it changes no instance
    overruled: tuple[str, ...] | None = None  # only recorded: the options that overruled a study

    def __post_init__(self) -> None:
        for name, choices in _CHOICES.items():
            if (value := getattr(self, name)) not in choices:
                listed = ", ".join(repr(choice) for choice in choices if choice is not None)
                raise InputError(f"{name} must be one of {listed}, not {quoted(value)}")
        if type(cast(object, self.sheet)) is int:
            object.__setattr__(self, "sheet", str(self.sheet))
        for name in ("format", "sheet", "encoding", "delimiter"):
            if not isinstance(value := getattr(self, name), str | None):
                raise InputError(f"{name} must be text, not {quoted(value)}")
        line = self.header_line
        if line is not None and (type(line) is not int or line < 1):
            raise InputError(f"header_line must be a line number, from 1, not {quoted(line)}")
        for name, least in (("draws", 1), ("draw_seed", 0)):
            if (value := getattr(self, name)) is not None:
                object.__setattr__(self, name, whole_number(value, name, least=least))
        for name in ("scenarios", "ignore", "overruled"):
            object.__setattr__(self, name, _column_names(getattr(self, name), name))
        object.__setattr__(self, "rules", checked_rules(self.rules) or None)
        if self.columns is not None:
            if not isinstance(self.columns, Mapping) or not set(self.columns) <= set(ROLES):
                raise InputError(
                    f"columns must map some of {', '.join(ROLES)} to column names, "
                    f"not {quoted(self.columns)}"
                )
            object.__setattr__(self, "columns", {k: str(v) for k, v in self.columns.items()})

    @classmethod
    def of(cls, options: Mapping[str, Any]) -> "Reading":
        if unknown := [name for name in options if name not in KEYWORDS]:
            raise InputError(f"unknown option {unknown[0]!r}: choose from {', '.join(KEYWORDS)}")
        return cls(**{name: value for name, value in options.items() if value is not None})

    @property
    def formulas(self) -> list[Any]:
        """What may name a table's columns, besides the roles."""
        of_rules = (each for rule in self.rules or () for each in rule_formulas(rule))
        return [self.units, self.cancel_fee, *of_rules]

    @contextmanager
    def minding_guesses(self, file: object = None) -> Iterator[None]:
        """If `strict`, the guesses made inside the block are one error, and no notes."""
        if not self.strict:
            yield
            return
        with collecting_notes(privately=True) as notes:
            yield
        if guesses := [text for text, _ in notes if isinstance(text, Guess)]:
            each = " ".join(f"({number}) {text}." for number, text in enumerate(guesses, 1))
            name = f"{os.fsdecode(file)}: " if isinstance(file, str | os.PathLike) else ""
            count = counted(len(guesses), "guess", "guesses")
            advice = "To settle a guess in a study, run edgehedge inspect"
            raise InputError(printable(f"{name}a strict reading refuses {count}: {each} {advice}"))
        for text, category in notes:
            note(text, category)

    def stamp(self, instance: Instance) -> Instance:
        """`instance` with these rules, units and fees, remembering all for the results saved."""
        instance = with_provisions(instance, **{name: vars(self)[name] for name in PROVISIONS})
        if (self.draws, self.draw_seed) != (None, None) and "draws" not in reading_of(instance):
            note("nothing was drawn, since no vertex table gives a chance")
        recorded = {**self.recorded(), **reading_of(instance), "bipartite": instance.bipartite}
        for name in ("units", "cancel_fee"):
            if not isinstance(recorded.get(name), str | None):
                recorded[name] = amounts(getattr(instance, name))
        return derived(instance, reading=recorded)

    def recorded(self) -> dict[str, Any]:
        """The options that were given, as keywords of `read`."""
        given = {key: value for key, value in vars(self).items() if value is not None}
        del given["strict"]
        if self.rules:
            given["rules"] = list(map(keywords_of, self.rules))
        for name in given.keys() & set(COMPANIONS):
            is_path = isinstance(given[name], str | os.PathLike)
            given[name] = os.fsdecode(given[name]) if is_path else UNNAMED
        return {**given, "bipartite": bool(self.bipartite)}


class Writing(NamedTuple):
    format: str
    layout: str
    statement: Statement
    portable: bool = False

    @property
    def minimizes(self) -> bool:
        """Whether a model file's objective is the negation of the form's."""
        return self.statement.minimize or self.portable


OPTIONS = tuple(field.name for field in fields(Reading))
KEYWORDS = tuple(name for name in OPTIONS if name != "overruled")
ROLES = ("u", "v", "first_stage", "scenario", "weight", "probability", "edge")
MATRIX_LAYOUTS = "matrix", "adjacency"
COMPANIONS = "vertices", "requests"
UNNAMED = "-"  # stands in a result for a table that was no named file
_CHOICES: dict[str, tuple[object, ...]] = {
    "bipartite": (None, False, True),
    "header": (None, False, True),
    "strict": (False, True),
    "missing": ("unavailable", "zero", "error"),
    "decimal": (None, ".", ","),
    "layout": (None, "wide", "long", *MATRIX_LAYOUTS),
}


def _column_names(names: object, option: str) -> tuple[str, ...] | None:
    if names is None:
        return None
    if isinstance(names, str):
        return (names,)
    try:
        return tuple(map(str, names))  # type: ignore[call-overload]
    except TypeError:
        raise InputError(f"{option} must be a list of column names, not {quoted(names)}") from None
