"""From a `Study` to TOML that loads back equal, and that a person can correct."""

import json
import math
import os
import re
import textwrap
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from edgehedge.errors import Guess, InputError, printable, quoted
from edgehedge.formats.study.parts import Study
from edgehedge.formats.study.roles import given, parts
from edgehedge.formats.study.values import UNAVAILABLE
from edgehedge.instance.rules import keywords_of

_WIDTH = 100


def study_text(study: Study, guesses: Iterable[Guess] = (), folder: str | None = None) -> str:
    """Paths are relative to `folder`, where the study will be; without one, they stay as given."""
    top = {"draws": study.draws, "draw_seed": study.draw_seed, "unit": study.unit or None}
    top = {**study.options, **{key: value for key, value in top.items() if value is not None}}
    tables: dict[tuple[str, ...], dict[str, Any]] = {(): top}
    for place, part in parts(study):
        tables[tuple(place.split(".", 1))] = keys = given(part)
        for name, sheet in keys.pop("sheets", {}).items():
            tables["edges", "sheets", name] = dict(sheet)
    places = {".".join(path) for path in tables if path}
    places |= {".".join((*path, key)) for path, keys in tables.items() for key in keys}
    remarks: dict[str, list[str]] = {}
    for guess in dict.fromkeys(guesses):
        place = guess.key
        while place and place not in places:
            place = place.rpartition(".")[0]
        remarks.setdefault(place or "edges", []).extend(comment(f"Guess: {guess}"))
    blocks = ["\n".join(_table(path, keys, remarks, folder)) for path, keys in tables.items()]
    for rule in study.rules:
        blocks.append("\n".join(["[[rules]]", *_table((), keywords_of(rule), {}, folder)]))
    return "\n\n".join(filter(None, blocks)) + "\n"


def comment(text: str) -> list[str]:
    lines = textwrap.wrap(
        printable(text), _WIDTH - 2, break_long_words=False, break_on_hyphens=False
    )
    return [f"# {line}" for line in lines]


def literal(value: Any) -> str:
    if isinstance(value, Mapping):
        pairs = ", ".join(f"{_key(key)} = {literal(item)}" for key, item in value.items())
        return f"{{ {pairs} }}" if pairs else "{}"
    if isinstance(value, tuple | list):
        return f"[{', '.join(map(literal, value))}]"
    if isinstance(value, str):
        return _string(value)
    if value is None:
        return '"none"'  # a time limit
    if math.isnan(value):
        return f'"{UNAVAILABLE}"'
    return str(value).lower().removesuffix(".0")


def relative(file: Any, folder: str | None) -> str:
    """Links among the folders are followed, as they will be by `..`."""
    if (name := os.fsdecode(file)) == "-" or folder is None:
        return name
    head, tail = os.path.split(os.path.expanduser(name))
    return os.path.relpath(os.path.join(os.path.realpath(head), tail), os.path.realpath(folder))


def _table(
    path: tuple[str, ...], keys: dict[str, Any], remarks: dict[str, list[str]], folder: str | None
) -> Iterator[str]:
    if path:
        yield f"[{'.'.join(map(_key, path))}]"
        yield from remarks.pop(".".join(path), ())
    for key, value in keys.items():
        yield from remarks.pop(".".join((*path, key)), ())
        if key in ("file", "start"):
            value = relative(value, folder)
        elif key == "scenarios" and all(name == formula for name, formula in value.items()):
            value = list(value)
        yield from _lines(key, value)


def _lines(key: str, value: Any) -> list[str]:
    line = f"{key} = {literal(value)}"
    if len(line) > _WIDTH and isinstance(value, Mapping):
        return [f"{key}.{_key(name)} = {literal(item)}" for name, item in value.items()]
    if len(line) > _WIDTH and isinstance(value, tuple | list):
        rows = [" "]
        for item in map(literal, value):
            rows += [" "] * (rows[-1] != " " and len(rows[-1]) + len(item) + 2 > _WIDTH)
            rows[-1] += f" {item},"
        return [f"{key} = [", *rows, "]"]
    return [line]


def _key(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else _string(name)


def _string(text: str) -> str:
    """JSON's escapes are TOML's. Whatever could steer a terminal is escaped too."""
    if re.search(r"[\ud800-\udfff]", text):
        raise InputError(f"a study cannot hold {quoted(text)}, which is not valid Unicode")
    if re.search(r'["\\]', text) and "'" not in text and printable(text) == text:
        return f"'{text}'"
    signs = json.dumps(text, ensure_ascii=False)
    return "".join(sign if printable(sign) == sign else f"\\u{ord(sign):04x}" for sign in signs)
