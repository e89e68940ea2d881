"""JSON files: parsed strictly, with every field checked before it is used."""

import json
import math
from collections import Counter
from typing import Any

from edgehedge.errors import InputError, quoted

NUMBER = (int, float)
OPTIONAL_NUMBER = (int, float, type(None))
_KINDS: dict[type, str] = {
    str: "text",
    int: "a whole number",
    list: "a list",
    dict: "an object",
    bool: "true or false",
}
_REQUIRED: Any = object()


def parse_document(text: str, kind: str, newest: int) -> dict[str, Any]:
    """The object in `text`, which must say that it is a `kind` of version 1 to `newest`."""
    try:
        document = json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        raise InputError(
            f"line {error.lineno}, column {error.colno}: not valid JSON ({error.msg})"
        ) from None
    except RecursionError:
        raise InputError("the JSON is nested too deeply") from None
    except ValueError as error:
        raise InputError(f"not valid JSON ({str(error).partition(':')[0]})") from None
    found = document.get("format") if isinstance(document, dict) else None
    if found != kind:
        other = f", but is {quoted(found)}" if found else ""
        raise InputError(f'not an {kind} file: its "format" must be "{kind}"{other}')
    if not 1 <= (version := field(document, "version", int)) <= newest:
        raise InputError(
            f"this {kind} file has version {quoted(version)}, and this release reads up to "
            f"{newest}; a newer edgehedge may read it"
        )
    return dict(document)


def field(
    record: object,
    key: str,
    kinds: type | tuple[type, ...],
    place: str = "the file",
    default: Any = _REQUIRED,
) -> Any:
    """`record[key]`, if it is of one of `kinds`. Where a float will do, it is a finite float."""
    if not isinstance(record, dict):
        raise InputError(f"{place} must be an object, not {quoted(record)}")
    if key not in record or (record[key] is None and default is not _REQUIRED):
        if default is _REQUIRED:
            raise InputError(f'{place} has no "{key}"')
        return default
    value, allowed = record[key], kinds if isinstance(kinds, tuple) else (kinds,)
    if allowed == (int,) and type(value) is float and value.is_integer():
        return int(value)
    if float in allowed and type(value) in NUMBER:
        if abs(value) < 1e308 and math.isfinite(value):
            return float(value)
    elif object in allowed or type(value) in allowed:
        return value
    wanted = "a finite number" if float in allowed else _KINDS[allowed[0]]
    raise InputError(f'"{key}" in {place} must be {wanted}, not {quoted(value)}')


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    record = dict(pairs)
    if len(record) < len(pairs):
        key = Counter(key for key, _ in pairs).most_common(1)[0][0]
        raise ValueError(f"the key {quoted(key)} appears twice in one object")
    return record
