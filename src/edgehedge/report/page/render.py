"""Fills the page's template, and writes it."""

from importlib.resources import files
from typing import Any

from edgehedge.errors import Guess, InputError, note, optional_module, printable
from edgehedge.formats.files.output import FilePath, atomic_text, check_writable, extension
from edgehedge.problems.protocol import Problem
from edgehedge.result import Coordinates, Result


def check_report_path(path: FilePath, *inputs: FilePath) -> None:
    """Fail before the solve if `write_report` would fail after it."""
    if path == "-":
        raise InputError("a report needs a file name, such as report.html")
    check_writable(path, inputs=inputs)
    for name in ("plotly", "jinja2", "scipy"):
        optional_module(name, "a report")


def note_if_misnamed(path: FilePath) -> None:
    if (ending := extension(path)) not in ("", ".html", ".htm"):
        advice = "; for a PDF, name it .html and print it from a browser" * (ending == ".pdf")
        note(f"the report is a page of HTML, though its name ends in {ending}{advice}")


def write_report(result: Result, path: FilePath, **settings: Any) -> None:
    check_report_path(path)
    note_if_misnamed(path)
    page = render(result, **settings)
    with atomic_text(path) as file:
        file.write(page)


def render(
    result: Result,
    coordinates: Coordinates | None = None,
    *,
    title: str | None = None,
    remark: str = "",
    problem: Problem | None = None,
    threads: int | None = None,
    tail: float | None = None,
) -> str:
    from edgehedge.report.page.contents import contents

    parts = contents(result, coordinates, problem, threads, result.tail if tail is None else tail)
    script = (files(__package__) / "page.js").read_text("utf-8")
    return filled("page.html", title or "Plan", result, remark=remark, script=script, **parts)


def filled(template: str, title: str, result: Result, **parts: Any) -> str:
    """A template that extends base.html."""
    import jinja2
    from plotly.offline import get_plotlyjs

    loader = jinja2.PackageLoader("edgehedge.report", "page")
    environment = jinja2.Environment(
        loader=loader, autoescape=True, undefined=jinja2.StrictUndefined
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return environment.get_template(template).render(
        parts,
        title=printable(title),
        notes=[
            f"{'A guess: ' * isinstance(text, Guess)}{printable(text)}" for text in result.notes
        ],
        stylesheet=(files(__package__) / "page.css").read_text("utf-8"),
        plotly=get_plotlyjs(),
    )
