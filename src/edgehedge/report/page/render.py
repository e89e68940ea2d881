"""Fills the page's template, and writes it."""

from importlib.resources import files
from typing import Any

from edgehedge.errors import InputError, optional_module, printable
from edgehedge.formats.files.output import FilePath, atomic_text, check_writable
from edgehedge.problems.protocol import Problem
from edgehedge.result import Coordinates, Result


def check_report_path(path: FilePath, *inputs: FilePath) -> None:
    """Fail before the solve if `write_report` would fail after it."""
    if path == "-":
        raise InputError("a report needs a file name, such as report.html")
    check_writable(path, inputs=inputs)
    for name in ("plotly", "jinja2", "scipy"):
        optional_module(name, "a report")


def write_report(result: Result, path: FilePath, **settings: Any) -> None:
    check_report_path(path)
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
    import jinja2
    from plotly.offline import get_plotlyjs

    from edgehedge.report.page.contents import contents

    assets = files("edgehedge.report.page")
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined)
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return environment.from_string((assets / "page.html").read_text("utf-8")).render(
        contents(result, coordinates, problem, threads, result.tail if tail is None else tail),
        title=printable(title or "Plan"),
        remark=remark,
        stylesheet=(assets / "page.css").read_text("utf-8"),
        scripts=[get_plotlyjs(), (assets / "page.js").read_text("utf-8")],
    )
