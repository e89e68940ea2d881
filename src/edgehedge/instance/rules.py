"""Rules over groups of edges, several units on an edge, and fees for cancelling."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, fields
from decimal import Decimal
from numbers import Integral, Real
from typing import Any, Literal, NamedTuple, get_args

import numpy as np
from numpy.typing import NDArray

from edgehedge.arrays import Floats, Indices
from edgehedge.errors import InputError, quoted
from edgehedge.sparse import Sparse

Stage = Literal["both", "now", "later"]
BOTH, NOW, LATER = range(3)  # as `Sums.stage` has them
PROVISIONS = "rules", "units", "cancel_fee"
VERTEX = "vertex"  # in `per`: either end
SIDE = "side"  # of such a vertex, in its group's name, if some label is on both
LARGEST = 1e100  # so that a penalty times a sum cannot overflow


@dataclass(frozen=True)
class Rule:
    """A limit on a sum over each group of some edges.

    A formula is a number, an attribute's name, or an SQL expression over attributes.

    Args:
        name: What results and errors call it.
        where: A formula that picks the edges; all of them by default.
        per: Attributes, each combination of whose values is a group. "vertex" groups the edges
            at each vertex, whichever end it is.
        window: An attribute of whole numbers or dates, and a length. Each group then has a sum
            for every span of that length.
        total: A formula for what one unit of an edge counts.
        at_least: A formula that is the same throughout a group.
        at_most: Likewise.
        penalty: For each 1 by which a sum is outside its limits. Without it, the rule must hold.
        stage: "both" counts the commitments that a scenario keeps and the edges that it adds;
            "now", the commitments; "later", what a scenario adds.
    """

    name: str
    _: KW_ONLY
    where: str | None = None
    per: Sequence[str] = ()
    window: tuple[str, int] | None = None
    total: str | float = 1
    at_least: str | float | None = None
    at_most: str | float | None = None
    penalty: float | None = None
    stage: Stage = "both"

    def __post_init__(self) -> None:
        given: dict[str, Any] = vars(self)
        if not isinstance(given["name"], str) or not self.name.strip():
            raise InputError(f"a rule's name must be some text, not {quoted(self.name)}")
        for key, (demand, settle) in _KEYS.items():
            try:
                given[key] = settle(given[key])
            except (TypeError, ValueError, OverflowError):
                cause = f"{key} must be {demand}, not {quoted(given[key])}"
                raise InputError(f"the rule {quoted(self.name)}: {cause}") from None
        if self.at_least is None and self.at_most is None:
            raise InputError(f"the rule {quoted(self.name)} has no limit: give at_least or at_most")


def _formula(given: Any) -> str | float:
    if isinstance(given, str):
        return str(given)
    if not isinstance(given, Real | Decimal) or math.isnan(given):
        raise ValueError
    return int(given) if isinstance(given, Integral) else float(given)


def _text(given: Any, choices: Sequence[str] = ()) -> str:
    if not isinstance(given, str) or (choices and given not in choices):
        raise ValueError
    return str(given)


def _per(given: Any) -> tuple[str, ...]:
    return tuple(dict.fromkeys(map(_text, [given] if isinstance(given, str) else given)))


def _window(given: Any) -> tuple[str, int]:
    name, length = given
    if isinstance(length, bool) or not length == int(length) >= 1:
        raise ValueError
    return _text(name), int(length)


def _penalty(given: Any) -> float | None:
    if isinstance(given, bool) or not (0 <= given <= LARGEST or given == math.inf):
        raise ValueError
    return None if given == math.inf else float(given)


def _optional(settle: Callable[[Any], Any], default: Any = None) -> Callable[[Any], Any]:
    return lambda given: default if given is None else settle(given)


_KEYS: dict[str, tuple[str, Callable[[Any], Any]]] = {
    "where": ("a formula, as text", _optional(_text)),
    "per": ("a list of attributes' names", _optional(_per, ())),
    "window": ("an attribute's name and a whole length of at least 1", _optional(_window)),
    "total": ("a number or a formula", _optional(_formula, 1)),
    "at_least": ("a number or a formula", _optional(_formula)),
    "at_most": ("a number or a formula", _optional(_formula)),
    "penalty": ("a number of at least 0", _optional(_penalty)),
    "stage": ("'both', 'now' or 'later'", lambda given: _text(given, get_args(Stage))),
}


def checked_rules(given: Any) -> tuple[Rule, ...]:
    """The keyword `rules`. A file gives each as a mapping of its keywords."""
    if given is None or isinstance(given, Rule):
        return () if given is None else (given,)
    if isinstance(given, str | bytes | Mapping) or not isinstance(given, Iterable):
        raise InputError(f"rules must be a list of rules, not {quoted(given)}")
    named: dict[str, Rule] = {}
    for number, each in enumerate(given, 1):
        rule = each if isinstance(each, Rule) else _from_keywords(each, number)
        if rule.name in named:
            raise InputError(f"two rules are named {quoted(rule.name)}")
        named[rule.name] = rule
    return tuple(named.values())


def joined(own: Iterable[Rule], added: Iterable[Rule]) -> tuple[Rule, ...]:
    """One that is `added` takes the place of one of its name."""
    return tuple({rule.name: rule for rule in (*own, *added)}.values())


def _from_keywords(given: Any, number: int) -> Rule:
    if not isinstance(given, Mapping):
        raise InputError(f"rule {number} must be a rule, with a name, not {quoted(given)}")
    if "name" not in given:
        raise InputError(f"rule {number} has no name")
    if unknown := [key for key in given if key != "name" and key not in _KEYS]:
        cause = f"unknown key {quoted(unknown[0])}: choose from {', '.join(_KEYS)}"
        raise InputError(f"the rule {quoted(given['name'])}: {cause}")
    keywords = dict(given)
    for key, word in (("at_least", "-inf"), ("at_most", "inf"), ("penalty", "inf")):
        if isinstance(value := keywords.get(key), str) and value == word:
            keywords[key] = float(word)
    return Rule(**keywords)


def rule_formulas(rule: Rule) -> list[str | float]:
    """With the attributes that it names."""
    named = *rule.per, *(rule.window or ())[:1]
    formulas = rule.where, rule.total, rule.at_least, rule.at_most
    return [*(name for name in named if name != VERTEX), *(f for f in formulas if f is not None)]


def keywords_of(rule: Rule) -> dict[str, Any]:
    """Those that are not the defaults, as JSON and TOML can hold them."""
    keywords = {f.name: value for f in fields(rule) if (value := vars(rule)[f.name]) != f.default}
    for key, value in keywords.items():
        if isinstance(value, tuple) or value in (math.inf, -math.inf):
            keywords[key] = list(value) if isinstance(value, tuple) else str(value)
    return keywords


class Sums(NamedTuple):
    """The rules worked out: a row for each sum, rule by rule."""

    matrix: Sparse  # by edge, what one unit counts; a row has no edge twice, and no zeros
    least: Floats  # −∞ for none
    most: Floats
    penalty: Floats  # ∞ if the sum must keep to its limits
    stage: NDArray[np.int8]
    rule: Indices  # its position among the rules
    group: Callable[[int], dict[str, Any]]  # a row's attributes; a window's is [first, last]


class Provisions(NamedTuple):
    """What an instance allows and asks beyond its weights and its vertices' facts."""

    rules: tuple[Rule, ...] = ()
    sums: Sums | None = None  # if there are rules
    units: Floats | None = None  # by edge: a whole number, or ∞
    fees: Floats | None = None  # by edge: ∞ if it cannot be cancelled
    # By vertex, the largest capacity in the scenarios that these were taken from.
    largest: Indices | None = None

    @property
    def has_units(self) -> bool:
        return self.units is not None and bool((self.units != 1).any())

    @property
    def has_fees(self) -> bool:
        return self.fees is not None and bool(np.isfinite(self.fees).any())

    @property
    def given(self) -> list[str]:
        """The keywords that can change an answer."""
        in_force = {"rules": self.rules, "units": self.has_units, "cancel_fee": self.has_fees}
        return [name for name, is_given in in_force.items() if is_given]
