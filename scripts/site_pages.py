"""MkDocs hooks, so that the pages need hold nothing but plain Markdown.

The README is the front page, and its table of pages is the menu. A page that the table lacks is
listed last. The API reference has every name of `edgehedge.__all__`.
"""

import os
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

from mkdocs.structure.files import File, Files

import edgehedge

_ROOT = Path(__file__).resolve().parents[1]
_README, _DOCS = _ROOT / "README.md", _ROOT / "docs"
_STYLE = ".rst-content table.docutils td { white-space: normal }"
_CODE_OR_LINK = re.compile(
    r"^ *```.*?^ *```|`[^`\n]*`|"
    r"\[(?P<text>[^\[\]]*)\]\((?!\w+:)(?P<path>[^)#\s]+)(?P<place>[^)]*)\)",
    re.DOTALL | re.MULTILINE,
)


def on_config(config: Any) -> None:
    unlisted = {page.relative_to(_DOCS).as_posix() for page in _DOCS.rglob("*.md")}
    menu: dict[str, list[Any]] = {}
    for section, row in re.findall(r"^\| *([^|]+?) *\|(.*)", _read(_README), re.MULTILINE):
        for title, page in re.findall(r"\[([^]]+)\]\(docs/([^)#]+\.md)\)", row):
            if page in unlisted:
                unlisted.remove(page)
                menu.setdefault(section, []).append({title: page})
    menu.setdefault("Reference", []).append("api.md")
    menu["More"] = sorted(unlisted)
    config.nav = [{"Home": "index.md"}, *({name: pages} for name, pages in menu.items() if pages)]


def on_files(files: Files, config: Any) -> None:
    entries = (f"::: edgehedge.{name}" for name in sorted(edgehedge.__all__, key=str.islower))
    files.append(File.generated(config, "api.md", content="\n\n".join(["# API", *entries])))
    files.append(File.generated(config, "index.md", content=_read(_README)))
    files.append(File.generated(config, "site.css", content=_STYLE))

    def include(path: Path) -> str:
        if path == _README:
            return "index.md"
        if path.is_relative_to(_DOCS):
            return path.relative_to(_DOCS).as_posix()
        name = f"checkout/{path.relative_to(_ROOT).as_posix()}".replace("/.", "/")
        name += ".txt" if path.suffix in ("", ".md") else ""
        if files.get_file_from_path(name) is None:
            files.append(File.generated(config, name, abs_src_path=str(path)))
        return name

    for page in files.documentation_pages():
        source = _README if page.src_uri == "index.md" else _DOCS / page.src_uri
        page.content_string = _relinked(page, source.parent, include)


def _relinked(page: File, folder: Path, include: Callable[[Path], str]) -> str:
    """A file of the checkout that a page links to joins the site. A link to a folder is dropped."""

    def relink(found: re.Match[str]) -> str:
        if found["path"] is None or not (path := (folder / found["path"]).resolve()).exists():
            return found[0]
        if path.is_dir() or not path.is_relative_to(_ROOT):
            return found["text"]
        target = os.path.relpath(include(path), os.path.dirname(page.src_uri) or ".")
        return f"[{found['text']}]({Path(target).as_posix()}{found['place']})"

    return _CODE_OR_LINK.sub(relink, page.content_string)


def _read(path: Path) -> str:
    return path.read_text(encoding="utf-8")
