"""A command's FILE, which is data or a study, and the options in force for it."""

import argparse
import io
import os
import shlex
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from types import MappingProxyType
from typing import Any

from edgehedge.cli import options as shared
from edgehedge.errors import InputError, listed, note, quoted
from edgehedge.formats import registry
from edgehedge.formats.files.output import extension
from edgehedge.formats.files.source import opened
from edgehedge.formats.reading import COMPANIONS, UNNAMED, Reading
from edgehedge.formats.results.saved_result import SavedResult
from edgehedge.formats.study import roles
from edgehedge.formats.study.opening import instance_of, naming
from edgehedge.formats.study.parts import Study
from edgehedge.instance import Instance
from edgehedge.instance.rules import PROVISIONS
from edgehedge.statement import RULE_KEYWORDS

Copies = Mapping[str, bytes]


class Copy(io.BytesIO):
    """A file's bytes, which messages call by that file's name."""

    def __init__(self, path: str, data: bytes) -> None:
        super().__init__(data)
        self.path, self.name = path, "standard input" if path == "-" else path


@dataclass(frozen=True)
class Input:
    """`reading` is for a result's file. `study` already holds the flags that overrule it."""

    file: str
    reading: dict[str, Any]
    study: Study | None = None
    strict: bool = False

    @property
    def files(self) -> list[str]:
        """Those that no output may replace."""
        if self.study is None:
            named = [self.reading.get(name) for name in COMPANIONS]
        else:
            named = [part.file for _, part in roles.parts(self.study)]
            named.append(self.study.options.get("start"))
        return list(dict.fromkeys([self.file, *filter(None, named)]))

    def read(self, copies: Copies = MappingProxyType({})) -> Instance:
        """`copies` stand in for the files of their names."""

        def found(path: Any) -> Any:
            return Copy(path, copies[path]) if path in copies else path

        if self.study is not None:
            with naming(self.file):
                return instance_of(roles.with_files(self.study, found))
        tables = {name: found(self.reading.get(name)) for name in COMPANIONS}
        try:
            return registry.read(found(self.file), strict=self.strict, **self.reading | tables)
        except InputError as error:
            raise InputError(f"{error}{self._pointer(error)}") from None

    def _pointer(self, error: InputError) -> str:
        kind = registry.named_format(self.file, None)
        is_table = self.reading.get("format", kind) not in registry.WHOLE_INSTANCES
        has_advice = "edgehedge inspect" in str(error) or "edgehedge.read_study" in str(error)
        if not is_table or has_advice or not _all_exist(self.files):
            return ""
        return f". To say what it means in a study, run: edgehedge inspect {shlex.quote(self.file)}"


def prepare(
    options: argparse.Namespace, saved: SavedResult | None = None, carried: Iterable[str] = ()
) -> Input:
    """Put into `options` what is in force: a flag, or the `saved` plan's, or the study's.

    The reading options that are `carried` are taken from the plan too. No table is read yet.
    """
    flags = {key: getattr(options, key) for key in shared.SOLVING_FLAGS if hasattr(options, key)}
    study = None
    if _is_study(options.file):
        from edgehedge.formats.study.loading import load

        study = load(options.file)
    own = dict(study.options) if study else {}
    stated = own | (_of_the_plan(saved, own, flags) if saved else {}) | flags
    vars(options).update(shared.DEFAULTS | stated, flags=flags)

    recorded = saved.reading if saved else {}
    carried = set(carried) & set(recorded.get("overruled", ()) if study else recorded)
    reading = shared.reading_options(options)
    for name in sorted(carried & recorded.keys() - reading.keys()):
        is_file = name in COMPANIONS
        reading[name] = _found(recorded[name], name, options.file) if is_file else recorded[name]
        if name in PROVISIONS:
            note(f"using the {name} that the plan records, which may overrule the file's own")
    Reading.of(reading)  # a fault in a flag is not the file's
    if study is None:
        return Input(options.file, reading, strict=options.strict)

    from edgehedge.formats.study.overruling import overruled

    in_force = {key: value for key, value in stated.items() if key != "start"}
    in_force |= {key: own[key] for key in own.keys() & {"start"}}  # no output may replace that one
    with naming(options.file + f", with the flags for {listed(list(reading))}" * bool(reading)):
        study = replace(overruled(study, reading), options=in_force)
        roles.check(study)
    return Input(options.file, reading | {"overruled": list(reading)} if reading else {}, study)


def leave_out(options: argparse.Namespace, *keys: str) -> None:
    """Drop, with a note, these keys of a study, for which the command has no use."""
    for key in keys:
        if key not in options.flags and vars(options).get(key) not in (None, ()):
            note(f"the study's {key} was left out, since {options.command} has no use for it here")
            delattr(options, key)


def _all_exist(files: list[str]) -> bool:
    return all(file == "-" or os.path.isfile(file) for file in files)


def _is_study(file: str) -> bool:
    if extension(file) != ".toml" and os.path.isfile(file):
        with suppress(InputError), opened(file) as source:
            return registry.is_study(source)
    return extension(file) == ".toml"


def _of_the_plan(saved: SavedResult, own: dict[str, Any], flags: dict[str, Any]) -> dict[str, Any]:
    plan = {key: getattr(saved, key) for key in ("problem", "minimize", *RULE_KEYWORDS)}
    if other := [key for key in plan if own.get(key, plan[key]) != plan[key] and key not in flags]:
        note(f"the plan and the study differ in {listed(other)}: using the plan's")
    return plan


def _found(path: str, flag: str, file: str) -> str:
    """A table that a result names: where it was, or else beside the edges."""
    beside = os.path.join(os.path.dirname(file), os.path.basename(path))
    for place in (path, beside) if path != UNNAMED else ():
        if os.path.isfile(place):
            note(f"using --{flag} {quoted(place, 200)}, as the plan did")
            return place
    raise InputError(f"the plan was made with --{flag} {quoted(path, 200)}; say where that is now")
