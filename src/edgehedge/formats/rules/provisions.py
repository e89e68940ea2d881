"""The keywords `rules`, `units` and `cancel_fee`."""

import math
import re
from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np

from edgehedge.arrays import Floats
from edgehedge.errors import InputError, note, quoted
from edgehedge.formats.cells.formula_text import NUMBER, names_mentioned
from edgehedge.formats.cells.text import likeness
from edgehedge.formats.rules.columns import Columns
from edgehedge.formats.rules.sums import sums_of
from edgehedge.instance import (
    Instance,
    attributes_of,
    derived,
    existing_edges,
    provisions_of,
    terms_of,
)
from edgehedge.instance.attributes import ENDS, Attribute, edge_values, end_labels
from edgehedge.instance.instance import graph_of
from edgehedge.instance.rules import LARGEST, checked_rules, joined, rule_formulas

_WORDS = {"inf": math.inf, "": math.nan}  # JSON and the command line have no infinity


def provided(
    instance: Instance,
    rules: Any = None,
    units: Any = None,
    cancel_fee: Any = None,
    *,
    is_matrix: bool = False,
    spare: Mapping[str, Attribute] | None = None,
) -> Instance:
    """`rules` join its own, and replace those of their names. The others replace its own.

    Formulas may read the `spare` columns too. Those that a rule reads become attributes, so that
    it can be worked out again from a saved instance.
    """
    given, attributes = provisions_of(instance), dict(attributes_of(instance))
    columns = Columns.of(instance, spare_columns(instance) if spare is None else spare)
    if added := checked_rules(rules):
        merged = joined(given.rules, added)
        given = given._replace(rules=merged, sums=sums_of(merged, columns, given.rules))
        formulas = [str(each) for rule in added for each in rule_formulas(rule)]
        read = names_mentioned(formulas, columns.named)
        attributes |= {name: columns.named[name] for name in read if name not in ENDS}
        for name in sorted(set(read) - {*ENDS, *terms_of(instance).ends}):
            _note_lookalikes(name, columns.named[name])
    if units is not None:
        counts = _for_each(columns, units, "units", is_matrix)
        counts = np.where(np.isnan(counts) & ~existing_edges(instance), 1.0, counts)
        is_whole = (counts >= 0) & (counts == np.floor(counts))
        columns.require(is_whole, "units must be a whole number of at least 0, or inf", counts)
        given = given._replace(units=counts)
    if cancel_fee is not None:
        given = given._replace(fees=_fees(instance, columns, cancel_fee, is_matrix))
    return derived(instance, provisions=given, attributes=attributes)


def _note_lookalikes(name: str, attribute: Attribute) -> None:
    """A slip in typing would take an edge out of its group, or out of the rule."""
    first: dict[Hashable, str] = {}
    for text in dict.fromkeys(
        attribute.values.tolist() if attribute.values.dtype == object else ()
    ):
        if isinstance(text, str) and (other := first.setdefault(likeness(text), text)) != text:
            pair = f"{quoted(other)} and {quoted(text)}"
            return note(f"the attribute {quoted(name)} has both {pair}, which the rules tell apart")


def spare_columns(instance: Instance) -> dict[str, Attribute]:
    """The first stage and the ends, under the other names that their table gave them."""
    terms, weights = terms_of(instance), instance.first_stage
    names = ["first_stage", terms.today if terms.layout == "wide" else ""]
    names += ["cell"] * (terms.layout in ("matrix", "adjacency"))
    spare = dict.fromkeys(names, Attribute(lambda: np.where(np.isinf(weights), np.nan, weights)))
    for heading, end in zip(terms.ends, ENDS, strict=True) if len(set(terms.ends)) > 1 else ():
        spare[heading] = end_labels(graph_of(instance), end)
    return {name: column for name, column in spare.items() if name}


def _fees(instance: Instance, columns: Columns, given: Any, is_matrix: bool) -> Floats:
    if isinstance(given, str) and given.strip().endswith("%") and given not in columns.named:
        if not (share := re.fullmatch(rf"\s*({NUMBER})\s*%\s*", given)):
            raise InputError(f"cancel_fee must be a share such as 30%, not {quoted(given)}")
        with np.errstate(over="ignore", invalid="ignore"):
            given = np.abs(instance.first_stage) * float(share[1]) / 100
    fees = _for_each(columns, given, "cancel_fee", is_matrix)
    fees = np.where(np.isnan(fees), np.inf, fees + 0.0)
    is_good = (fees >= 0) & ((fees <= LARGEST) | (fees == np.inf))
    columns.require(is_good, "cancel_fee must be a number of at least 0, or inf", fees)
    return fees


def _for_each(columns: Columns, given: Any, key: str, is_matrix: bool) -> Floats:
    """From a number, a formula, or a value for each edge."""
    if isinstance(given, str):
        if given in columns.named or given.strip().lower() not in _WORDS:
            return columns.numbers(given, key)
        given = _WORDS[given.strip().lower()]
    if not hasattr(given, "__iter__") or getattr(given, "ndim", 1) == 0:
        given = np.full(len(columns.edges), given)
    values = edge_values(given, columns.graph, key, is_matrix)
    if values.dtype == object:
        values = np.fromiter((_WORDS.get(v, v) for v in values), dtype=object, count=len(values))
    return columns._replace(named={key: Attribute(values)}).numbers(key, key)
