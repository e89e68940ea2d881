"""The keywords `rules`, `units` and `cancel_fee`."""

import math
import re
from typing import Any

import numpy as np

from edgehedge.arrays import Floats
from edgehedge.errors import InputError, quoted
from edgehedge.formats.cells.formula_text import NUMBER
from edgehedge.formats.rules.columns import Columns
from edgehedge.formats.rules.sums import sums_of
from edgehedge.instance import Instance, provisions_of
from edgehedge.instance.attributes import Attribute, edge_values
from edgehedge.instance.rules import LARGEST, Provisions, checked_rules

_WORDS = {"inf": math.inf, "": math.nan}  # JSON and the command line have no infinity


def provided(
    instance: Instance,
    rules: Any = None,
    units: Any = None,
    cancel_fee: Any = None,
    *,
    is_matrix: bool = False,
) -> Provisions:
    """`rules` join its own, and replace those of their names. The others replace its own."""
    given = provisions_of(instance)
    if added := checked_rules(rules):
        merged = tuple({rule.name: rule for rule in (*given.rules, *added)}.values())
        given = given._replace(
            rules=merged, sums=sums_of(merged, Columns.of(instance), given.rules)
        )
    if units is not None:
        columns, counts = _for_each(instance, units, "units", is_matrix)
        is_whole = (counts >= 0) & (counts == np.floor(counts))
        columns.require(is_whole, "units must be a whole number of at least 0, or inf", counts)
        given = given._replace(units=counts)
    if cancel_fee is not None:
        given = given._replace(fees=_fees(instance, cancel_fee, is_matrix))
    return given


def _fees(instance: Instance, given: Any, is_matrix: bool) -> Floats:
    if isinstance(given, str) and given.strip().endswith("%") and given not in instance.attributes:
        if not (share := re.fullmatch(rf"\s*({NUMBER})\s*%\s*", given)):
            raise InputError(f"cancel_fee must be a share such as 30%, not {quoted(given)}")
        with np.errstate(over="ignore", invalid="ignore"):
            given = np.abs(instance.first_stage) * float(share[1]) / 100
    columns, fees = _for_each(instance, given, "cancel_fee", is_matrix)
    fees = np.where(np.isnan(fees), np.inf, fees + 0.0)
    is_good = (fees >= 0) & ((fees <= LARGEST) | (fees == np.inf))
    columns.require(is_good, "cancel_fee must be a number of at least 0, or inf", fees)
    return fees


def _for_each(instance: Instance, given: Any, key: str, is_matrix: bool) -> tuple[Columns, Floats]:
    """From a number, a formula, or a value for each edge."""
    now = Attribute(lambda: np.where(np.isinf(instance.first_stage), np.nan, instance.first_stage))
    columns = Columns.of(instance, first_stage=now)
    if isinstance(given, str):
        if given in columns.named or given.strip().lower() not in _WORDS:
            return columns, columns.numbers(given, key)
        given = _WORDS[given.strip().lower()]
    if not hasattr(given, "__iter__") or getattr(given, "ndim", 1) == 0:
        given = np.full(len(columns.edges), given)
    values = edge_values(given, columns.graph, key, is_matrix)
    if values.dtype == object:
        values = np.fromiter((_WORDS.get(v, v) for v in values), dtype=object, count=len(values))
    return columns, columns._replace(named={key: Attribute(values)}).numbers(key, key)
