"""Describes the public surface. Run by a release, it prints what `released/` should hold."""

import contextlib
import dataclasses
import inspect
import io
import json
import re
import tempfile
from pathlib import Path

import edgehedge as eh
from edgehedge.cli import main

CREWS = str(Path(__file__).resolve().parents[1] / "examples" / "crews.csv")


def printed(*arguments):
    with contextlib.redirect_stdout(io.TextIOWrapper(io.BytesIO(), "utf-8")) as output:
        main(arguments)
    return output.buffer.getvalue().decode()


def parameters(name, function):
    for place, (key, parameter) in enumerate(inspect.signature(function).parameters.items()):
        if parameter.kind not in (parameter.VAR_KEYWORD, parameter.VAR_POSITIONAL):
            where = "keyword" if parameter.kind is parameter.KEYWORD_ONLY else place
            default = "required" if parameter.default is parameter.empty else parameter.default
            yield f"{name}: {key}, {where}, {default!r}"


def python_names():
    for name in eh.__all__:
        yield name
        if inspect.isfunction(thing := getattr(eh, name)):
            yield from parameters(name, thing)
            continue
        if dataclasses.is_dataclass(thing) or thing is eh.Instance:
            yield from parameters(name, thing)
        for member in (*vars(thing), *getattr(thing, "__annotations__", ())):
            if not member.startswith("_"):
                yield f"{name}.{member}"
                if inspect.isfunction(method := getattr(thing, member, None)):
                    yield from parameters(f"{name}.{member}", method)


def flags():
    def listed(*command):
        return re.findall(r"^    ([a-z][\w-]+)", printed(*command, "--help"), re.MULTILINE)

    commands = [(name,) for name in listed()] + [("generate", name) for name in listed("generate")]
    for command in commands:
        for flag in set(re.findall(r"(?:^  |, )(--?[a-z][\w-]*)", printed(*command, "-h"), re.M)):
            yield f"edgehedge {' '.join(command)} {flag}"


def keys(name, document):
    if isinstance(document, dict):
        for key, value in document.items():
            yield f"{name}.{key}"
            yield from keys(f"{name}.{key}", value)
    elif isinstance(document, list):
        for value in document:
            yield from keys(name, value)


def json_keys():
    with tempfile.TemporaryDirectory() as folder:
        runs = {
            "result": ("solve", CREWS, "--json", "--fix", "2", "--forbid", "0"),
            "holdout": ("solve", CREWS, "--json", "--holdout", "1"),
            "analysis": ("analyze", CREWS, "--json"),
            "sample": ("sample", CREWS, "--json", "--replications", "2", "--threads", "1"),
            "batch": ("solve", CREWS, "--json", "-o", folder),
            "instance": ("convert", CREWS, "-", "--to", "json"),
        }
        for name, arguments in runs.items():
            yield from keys(name, json.loads(printed(*arguments)))


def surface():
    return {*python_names(), *flags(), *json_keys()}


if __name__ == "__main__":
    print("\n".join(sorted(surface())))
